//! Mailboxes and signed files that are read as streams, and attachments that are skipped.

use std::io::{self, Read};

use base64::Engine;
use keyring_format::{
    Check, Encoding, Error, Finds, Format, Item, Limit, Signatures, find_in_mailbox, is_mailbox,
};
use rand_core::Rng;

use crate::support::{find, generate, now, only, rng, sample, short_keys, text};

/// Gives at most this many bytes on each read.
struct Pieces<'a>(&'a [u8], usize);

impl Read for Pieces<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = buffer.len().min(self.1);
        self.0.read(&mut buffer[..len])
    }
}

fn message(body: &str) -> String {
    format!("From a@example.org Mon Jan  4 10:00:00 2027\nFrom: a@example.org\n\n{body}\n")
}

fn attached(bytes: &[u8]) -> String {
    let headers = "Content-Type: application/octet-stream\nContent-Transfer-Encoding: base64";
    let lines = bytes.chunks(57).map(|line| base64::engine::general_purpose::STANDARD.encode(line));
    format!("{headers}\n\n{}\n", lines.collect::<Vec<_>>().join("\n"))
}

fn outline(finds: &Finds) -> (Vec<String>, Vec<String>, usize) {
    let places = finds.found.iter().map(|found| found.place.to_string()).collect();
    (short_keys(finds), places, finds.failures.len())
}

#[test]
fn a_streamed_mailbox_gives_what_the_whole_one_does_however_it_is_cut() {
    let armor = |seed| {
        let secret = generate(Format::Noise, "peer", seed);
        String::from_utf8(secret.certificate().export(Encoding::Armor, now()).unwrap()).unwrap()
    };
    let filler = "From here on it is prose,\nand not a new message.\n".repeat(13_000);
    let bodies = [armor(1), filler + &armor(2), text("noise/cut.txt"), armor(1), armor(3)];
    let mailbox = bodies.map(|body| message(&body)).concat();
    let expected = outline(&find(&mailbox));
    assert_eq!((expected.0.len(), expected.2), (3, 1));
    assert!(is_mailbox(mailbox.as_bytes()) && !is_mailbox(b"From here on\nit is prose"));
    for len in [61, 4096, usize::MAX] {
        let finds = find_in_mailbox(Pieces(mailbox.as_bytes(), len), Signatures::Keep).unwrap();
        assert_eq!(outline(&finds), expected, "pieces of {len}");
    }
}

#[test]
fn a_mailbox_may_start_with_blank_lines() {
    let plain = message("hello") + &message(&text("ssh/ed25519.pub"));
    for blank in ["\n", "\r\n\r\n", "\u{feff}\n"] {
        let mailbox = format!("{blank}{plain}");
        assert!(is_mailbox(mailbox.as_bytes()));
        let streamed = find_in_mailbox(mailbox.as_bytes(), Signatures::Keep).unwrap();
        for finds in [find(&mailbox), streamed] {
            assert_eq!(outline(&finds), outline(&find(&plain)));
            assert_eq!(
                finds.found[0].provenance[0].sender.as_ref().unwrap().raw(),
                "a@example.org"
            );
        }
    }
}

#[test]
fn a_message_past_the_limit_is_reported_and_the_next_is_read() {
    let (first, last) = (message(""), format!("\n{}", message(&text("noise/signed.txt"))));
    let huge = io::repeat(b'x').take(Limit::Input.most() + (1 << 20));
    let mailbox = first.as_bytes().chain(huge).chain(last.as_bytes());
    let finds = find_in_mailbox(mailbox, Signatures::Keep).unwrap();
    assert_eq!(finds.failures[0].error, Error::TooLarge(Limit::Input));
    assert_eq!(finds.failures[0].place.to_string(), "message 1");
    assert!(finds.found[0].place.to_string().starts_with("message 2"));
}

#[test]
fn only_compressed_attachments_are_skipped() {
    let key = sample("noise/signed.txt");
    let mut random = vec![0; 20_000];
    rng(1).fill_bytes(&mut random);
    let prose = "Ключ во вложении.\n".repeat(1000);
    let wide = |text: String| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    for (before, count) in [(prose.as_bytes(), 1), (&[0; 20_000], 1), (&random, 0)] {
        assert_eq!(find(attached(&[before, b"\n", &key].concat())).found.len(), count);
    }
    assert_eq!(
        find(attached(&wide(format!("\u{feff}{prose}{}", text("noise/signed.txt"))))).found.len(),
        1
    );
    let packets = sample("ndn/root.ndncert");
    let Item::Certificate(root) = only(packets) else { panic!("it is no certificate") };
    assert_eq!(
        find(attached(&root.export(Encoding::Binary, now()).unwrap().repeat(100))).found.len(),
        1
    );
}

#[test]
fn a_streamed_file_has_the_same_signature_as_a_whole_one() {
    let file = vec![7; 200_000];
    for format in [Format::Ssh, Format::Bcr] {
        let secret = generate(format, "signer", 1);
        let (key, public) = (&secret.keys()[0], &secret.certificate().subject.keys()[0]);
        let digest = format.digest_file(key, Pieces(&file, 1000)).unwrap();
        let text = format.sign_digest(key, "file", &digest, &mut rng(2)).unwrap();
        assert_eq!(text, format.sign_file(key, "file", &file, &mut rng(2)).unwrap());
        let Item::FileSignature(signature) = only(text) else { panic!("it is no signature") };
        let check = |file: &[u8]| signature.verify_digest(&signature.digest(file).unwrap(), public);
        assert_eq!((check(&file), check(&file[1..])), (Check::Good, Check::Bad));
    }
}

#[test]
fn skipping_prose_loses_no_key_and_no_failure() {
    let npub = "npub10elfcs4fr0l0r8af98jlmgdh9c8tcxjvz9qkw038js35mp4dma8qzvjptg";
    let narrow = |word: &str| {
        Vec::from_iter(word.as_bytes().chunks(28).map(String::from_utf8_lossy)).join("\n")
    };
    let texts = [
        format!("See <https://example.org/p/{npub}> for my key."),
        format!("公開鍵は{npub}です"),
        format!("{}\n{}", &npub[..20], &npub[20..]),
        narrow(npub),
        narrow(&npub.to_uppercase()),
        narrow(text("reported/ur-pubkeys-ssh.ur").trim()),
        "ssh-ed25519 AAAAC3NzaC1lZDI1".to_owned(),
        "curve\n  public-key = \"cut\"".to_owned(),
        "-----BEGIN NOISE CERTIFICATE-----".to_owned(),
    ];
    for text in texts {
        let expected = find(&text);
        assert_eq!(expected.found.len() + expected.failures.len(), 1, "{text}");
        for headers in
            ["Content-Type: text/plain", "Message-ID: <1@example.org>", "From: a@example.org"]
        {
            let finds = find(format!("{headers}\n\n{text}\n"));
            assert_eq!(short_keys(&finds), short_keys(&expected), "{text}");
            assert_eq!(finds.failures.len(), expected.failures.len(), "{text}");
        }
    }
}
