//! Recognises keys in unsupported formats, so that the error can name a tool that reads them.

use crate::error::Error;
use crate::syntax::{Inline, Parsed, Position, head};

pub(super) const INLINES: &[Inline] =
    &[Inline { name: "age key", anchors: &["age1", "AGE-SECRET-KEY-1"], read: age }];

const OPENPGP: &str = "it is OpenPGP, which gpg or sq can read";
const X509: &str = "it is X.509 or PKCS, which openssl can read";
const DER: &str = "it is X.509 or PKCS in DER; if it is a key, openssl can convert it to PEM";
const AGE: &str = "it is for age, which age or rage can read";

/// Returns the error for a block with this label, or `None` to skip it (a mail's PGP signature).
pub(super) fn block(label: &str) -> Option<Error> {
    let family = label.split(' ').next().unwrap_or_default();
    let cause = match family {
        "PGP" if label.contains("SIGN") => return None,
        "PGP" => OPENPGP,
        "AGE" => AGE,
        "DSA" => "it is a DSA key, which OpenSSH no longer accepts; make a new key",
        "SSH2" => "it is an ssh.com key, which ssh-keygen -i can convert",
        "NOISE" | "NDN" | "ZEROMQ" | "OPENSSH" => "no format has a block with this label",
        _ if label.contains("CERTIFICATE") || label.ends_with(" KEY") => X509,
        _ => return None,
    };
    Some(Error::unsupported(cause))
}

pub(super) fn binary(bytes: &[u8]) -> Option<(&'static str, Error)> {
    match bytes {
        [0x30, 0x82, _, _, 0x30 | 0x02, ..] | [0x30, 0x81, _, 0x30 | 0x02, ..] => {
            Some(("DER file", Error::unsupported(DER)))
        }
        [0x30, len, 0x30 | 0x02, ..] if usize::from(*len) + 2 == bytes.len() => {
            Some(("DER file", Error::unsupported(DER)))
        }
        [0x98 | 0x94 | 0xc5 | 0xc6, _, 4..=6, ..]
        | [0x99 | 0x95 | 0xc5 | 0xc6, _, _, 4..=6, ..] => {
            Some(("OpenPGP file", Error::unsupported(OPENPGP)))
        }
        _ => None,
    }
}

pub(super) fn bare_hex(text: &str) -> Option<Error> {
    let word = text.trim().trim_start_matches("0x");
    (word.len() >= 64 && word.bytes().all(|c| c.is_ascii_hexdigit())).then(|| {
        Error::unsupported("bare hexadecimal could be a public or a secret key, so it is not guessed; give it as an npub or an nsec")
    })
}

fn age(position: &Position<'_>) -> Option<Parsed> {
    let len = head(position.rest(), 100)
        .bytes()
        .take_while(|&c| c.is_ascii_alphanumeric() || c == b'-')
        .count();
    (position.starts_word() && len >= 62 && bech32::decode(&position.rest()[..len]).is_ok())
        .then(|| Parsed::of(position.at + len, Err(Error::unsupported(AGE)), Vec::new()))
}
