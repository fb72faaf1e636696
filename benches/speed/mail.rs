//! Importing the few certificates in a large mailbox.

use std::fmt::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use keyring_format::Encoding;
use rand_core::Rng;

use crate::lab::Lab;
use crate::report::{Report, count, memory, time};
use crate::{Result, samples};

const MEBIBYTES: [usize; 2] = [30, 250];
const MESSAGES_PER_CERTIFICATE: usize = 100;
const MOST_GROWTH: f64 = 1.5;

pub fn measure(lab: &mut Lab, report: &mut Report) -> Result {
    let (mut rows, mut per_mebibyte) = (Vec::new(), Vec::new());
    let certificates = samples::mixed(1000, lab.now)?;
    for size in MEBIBYTES {
        let (mut mailbox, mut messages, mut sent) = (String::new(), 0, certificates.iter());
        while mailbox.len() < size << 20 {
            let sample = if messages % MESSAGES_PER_CERTIFICATE == 0 { sent.next() } else { None };
            let armor =
                sample.map(|it| it.certificate.export(Encoding::Armor, lab.now)).transpose()?;
            message(&mut mailbox, messages, &String::from_utf8(armor.unwrap_or_default())?)?;
            messages += 1;
        }
        let (path, sent) = (lab.path(&format!("{size}.mbox")), certificates.len() - sent.len());
        std::fs::write(&path, mailbox)?;
        let (_, usage) = lab.import(&path, &format!("mail-{size}"), sent)?;
        rows.push(vec![
            format!("{size} MiB"),
            count(messages),
            count(sent),
            time(usage.time),
            memory(usage.peak),
        ]);
        per_mebibyte.push([usage.time.as_secs_f64(), usage.peak as f64].map(|it| it / size as f64));
    }
    let [time, peak] = [0, 1].map(|at| per_mebibyte[1][at] / per_mebibyte[0][at]);
    report.goal(
        &format!("A mailbox, from {} to {} MiB", MEBIBYTES[0], MEBIBYTES[1]),
        &format!("time and memory per MiB within {MOST_GROWTH}×"),
        format!("{time:.2}× and {peak:.2}×"),
        time.max(peak) <= MOST_GROWTH,
    );
    report.table(
        "Mailboxes",
        &["Size", "Messages", "Certificates", "`import`", "Peak memory"],
        &rows,
    );
    Ok(())
}

/// Text with a quoted reply, the same as quoted-printable HTML, and in every tenth a 48 KiB attachment.
fn message(out: &mut String, number: usize, armor: &str) -> Result {
    let line =
        |at| format!("Thanks, {}: the notes for Tuesday are fine.", samples::name(number + at));
    let text: String =
        (0..30).map(|at| format!("{}{}\n", if at < 10 { "" } else { "> " }, line(at))).collect();
    let html: String = (0..30)
        .map(|at| format!("<p class=3D\"note\">=\n{}</p>\n", line(at).replace('é', "=C3=A9")))
        .collect();
    let from = samples::address(number);
    write!(
        out,
        "From {from} Fri Jan 15 12:00:00 2027\nFrom: {from}\nTo: me@example.org\n\
         Subject: Notes {number}\nMessage-ID: <{number}@example.org>\nMIME-Version: 1.0\n\
         Content-Type: multipart/mixed; boundary=outer\n\n\
         --outer\nContent-Type: multipart/alternative; boundary=inner\n\n\
         --inner\nContent-Type: text/plain; charset=utf-8\n\n{text}\n{armor}\n\
         --inner\nContent-Type: text/html; charset=utf-8\n\
         Content-Transfer-Encoding: quoted-printable\n\n<html><body>\n{html}</body></html>\n--inner--\n"
    )?;
    if number % 10 == 5 {
        let mut bytes = vec![0; 48 << 10];
        samples::random(number).fill_bytes(&mut bytes);
        out.push_str("--outer\nContent-Type: application/octet-stream; name=notes.bin\n");
        out.push_str("Content-Transfer-Encoding: base64\n\n");
        bytes.chunks(57).try_for_each(|chunk| writeln!(out, "{}", STANDARD.encode(chunk)))?;
    }
    Ok(out.write_str("--outer--\n\n")?)
}
