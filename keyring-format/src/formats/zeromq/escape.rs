//! `X-Escaping: percent`, for text that the envelope cannot carry as it is.

use std::fmt::Write;

use zeroize::Zeroizing;

use crate::error::{OrDamaged, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Escaping {
    None,
    Percent,
}

/// The kind of field that a text is in, which decides the characters to escape.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TextKind {
    Header,
    MetaName,
    MetaValue,
    /// A PLAIN user name or password. No checksum would detect a change by a mail program.
    Login,
}

impl Escaping {
    pub(super) fn needed_for(text: &str, kind: TextKind) -> bool {
        (0..text.len()).any(|at| is_unsafe(text.as_bytes(), at, kind))
    }

    pub(super) fn write(self, text: &str, kind: TextKind) -> Zeroizing<String> {
        if self == Self::None {
            return Zeroizing::new(text.to_owned());
        }
        let mut out = Zeroizing::new(String::with_capacity(text.len() * 3));
        for (at, byte) in text.bytes().enumerate() {
            if byte == b'%' || is_unsafe(text.as_bytes(), at, kind) {
                let _ = write!(out, "%{byte:02X}");
            } else {
                out.push(byte.into());
            }
        }
        out
    }

    pub(super) fn read(self, text: &str) -> Result<String> {
        match self {
            Self::None => Ok(text.to_owned()),
            Self::Percent => {
                let text = percent_encoding::percent_decode_str(text).decode_utf8();
                text.map(Into::into).or_damaged("its escaped text is not UTF-8")
            }
        }
    }
}

fn is_unsafe(text: &[u8], at: usize, kind: TextKind) -> bool {
    let (first, last, rest) = (at == 0, at + 1 == text.len(), &text[at..]);
    match text[at] {
        byte if kind == TextKind::MetaName => {
            !byte.is_ascii_alphanumeric() && !b"-_.+".contains(&byte) || rest.starts_with(b"--")
        }
        b' ' => first || last,
        b'\\' => last,
        b';' => kind == TextKind::MetaValue,
        // A single dash means an empty frame, and several could be read as a BEGIN or END line.
        b'-' => (first && last) || rest.starts_with(b"--"),
        // `=3D` would be detected as quoted-printable, even when its `=` follows a metadata name.
        b'=' => rest.starts_with(b"=3D") || kind == TextKind::Login,
        b'3' => first && kind == TextKind::MetaValue && rest.starts_with(b"3D"),
        b'&' | b'<' | b'>' => kind == TextKind::Login,
        byte => !byte.is_ascii_graphic(),
    }
}
