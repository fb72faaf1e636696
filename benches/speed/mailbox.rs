//! Writes a synthetic mbox of ordinary mail, with a key in a few messages.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::Result;

const WORDS: &str = "the of and to in that for you with meeting agenda please current message \
    Thursday review metadata budget Bruno curve update thanks, attached. schedule über your:";

/// Of every 20 messages, 10 are plain text, 9 are text with HTML, and 1 has an attachment.
const CYCLE: u64 = 20;
const ATTACHMENT_LEN: usize = 300 << 10;

struct Writer {
    random: ChaCha8Rng,
    words: Vec<&'static str>,
}

/// Writes at least `size` bytes. Each of `keys` is in one message, at even distances.
pub fn write(path: &Path, size: u64, keys: &[String]) -> Result {
    let mut file = BufWriter::new(File::create(path)?);
    let mut writer =
        Writer { random: ChaCha8Rng::seed_from_u64(1), words: WORDS.split(' ').collect() };
    let (mut written, mut sent) = (0, 0);
    for number in 0.. {
        let key = keys.get(sent).filter(|_| written >= size * sent as u64 / keys.len() as u64);
        sent += usize::from(key.is_some());
        let content = match (key, number % CYCLE) {
            (Some(key), _) => format!("Content-Type: text/plain\n\n{}\n{key}", writer.prose(5)),
            (None, _) if written >= size => break,
            (None, 0) => writer.with_attachment(),
            (None, 1..=9) => writer.with_html(),
            (None, _) => format!("Content-Type: text/plain; charset=utf-8\n\n{}", writer.prose(40)),
        };
        let message = format!("{}{content}\n", writer.headers(number));
        file.write_all(message.as_bytes())?;
        written += message.len() as u64;
    }
    Ok(file.flush()?)
}

impl Writer {
    fn headers(&mut self, number: u64) -> String {
        let received = "Received: from mail.example.org (mail.example.org [192.0.2.7])\n\tby \
            mx.example.net with ESMTPS; Mon, 4 Jan 2027 10:00:00 +0000\n";
        format!(
            "From ada@example.org Mon Jan  4 10:00:00 2027\n{}DKIM-Signature: v=1; b={}\n\
             From: Ada <ada@example.org>\nTo: bob@example.net\nSubject: {}\n\
             Date: Mon, 4 Jan 2027 10:00:00 +0000\nMessage-ID: <{number}@example.org>\n",
            received.repeat(4),
            self.base64(256).trim_end().replace('\n', "\n\t"),
            self.line(),
        )
    }

    fn with_html(&mut self) -> String {
        let row = |_| {
            let (line, link) = (self.line(), self.link());
            format!(
                "<tr><td style=\"padding:8px;font-family:Arial,sans-serif\"><p>{line}&nbsp;\
                 <a href=\"{link}\">more</a></p></td></tr>\n"
            )
        };
        let html = format!(
            "<html><body><table>\n{}</table></body></html>\n",
            String::from_iter((0..60).map(row))
        );
        let part = |kind, text: &str| {
            let headers = format!(
                "Content-Type: text/{kind}; charset=utf-8\nContent-Transfer-Encoding: quoted-printable"
            );
            format!("--part\n{headers}\n\n{}", quoted_printable(text))
        };
        let parts = part("plain", &self.prose(60)) + &part("html", &html);
        format!("Content-Type: multipart/alternative; boundary=part\n\n{parts}--part--\n")
    }

    fn with_attachment(&mut self) -> String {
        format!(
            "Content-Type: multipart/mixed; boundary=part\n\n--part\n\n{}--part\n\
             Content-Type: application/octet-stream; name=report.bin\n\
             Content-Transfer-Encoding: base64\n\n{}--part--\n",
            self.prose(10),
            self.base64(ATTACHMENT_LEN),
        )
    }

    /// Every tenth line is a link, and the second half is quoted.
    fn prose(&mut self, lines: usize) -> String {
        let line = |at| {
            let text = if at % 10 == 9 { self.link() } else { self.line() };
            format!("{}{text}\n", if at * 2 < lines { "" } else { "> " })
        };
        (0..lines).map(line).collect()
    }

    fn line(&mut self) -> String {
        let word = |_| self.words[self.random.next_u32() as usize % self.words.len()];
        Vec::from_iter((0..11).map(word)).join(" ")
    }

    fn link(&mut self) -> String {
        format!("https://news.example.org/read?token={}", self.base64(36).trim_end())
    }

    fn base64(&mut self, len: usize) -> String {
        let mut bytes = vec![0; len];
        self.random.fill_bytes(&mut bytes);
        bytes.chunks(57).map(|line| STANDARD.encode(line) + "\n").collect()
    }
}

fn quoted_printable(text: &str) -> String {
    let (mut encoded, mut line_start) = (String::new(), 0);
    for byte in text.bytes() {
        if byte != b'\n' && encoded.len() - line_start > 72 {
            encoded += "=\n";
            line_start = encoded.len();
        }
        match byte {
            b'=' | 0x80.. => encoded += &format!("={byte:02X}"),
            _ => encoded.push(byte.into()),
        }
        line_start = if byte == b'\n' { encoded.len() } else { line_start };
    }
    encoded
}
