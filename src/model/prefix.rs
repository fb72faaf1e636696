//! The start of an id or a fingerprint, in any of the ways that a user may type it.

use std::sync::LazyLock;

/// Shorter hexadecimal words would match some fingerprint by chance.
pub const LEAST_DIGITS: usize = 4;

static BYTEWORDS: LazyLock<Vec<String>> =
    LazyLock::new(|| keyring_format::bytewords(&(0..=u8::MAX).collect::<Vec<_>>()));

/// The first hex digits of an id or a fingerprint.
#[derive(Clone, Copy)]
pub struct HexPrefix {
    pub digest: [u8; 16],
    pub digits: usize,
}

impl HexPrefix {
    /// Parses hexadecimal digits in either case, with or without colons or spaces.
    pub fn parse(text: &str) -> Option<Self> {
        let digits: String = text.chars().filter(|&c| c != ':' && !c.is_whitespace()).collect();
        let mut digest = [0; 16];
        hex::decode_to_slice(format!("{digits:0<32}"), &mut digest).ok()?;
        (!digits.is_empty()).then_some(Self { digest, digits: digits.len() })
    }

    /// Like [`HexPrefix::parse`], but also accepts dashes, a leading `0x` and bytewords. It
    /// requires [`LEAST_DIGITS`] digits.
    pub fn spelled(text: &str) -> Option<Self> {
        let digits = text.strip_prefix("0x").unwrap_or(text).replace('-', "");
        let prefix = Self::parse(&digits).or_else(|| Self::of_bytewords(text));
        prefix.filter(|prefix| prefix.digits >= LEAST_DIGITS)
    }

    pub fn starts(self, digest: [u8; 16]) -> bool {
        let differences = u128::from_be_bytes(digest) ^ u128::from_be_bytes(self.digest);
        differences.leading_zeros() as usize >= 4 * self.digits
    }

    fn of_bytewords(text: &str) -> Option<Self> {
        let byte = |word: &str| {
            let byte = BYTEWORDS.iter().position(|known| word.eq_ignore_ascii_case(known))?;
            Some(format!("{byte:02x}"))
        };
        Self::parse(&text.split([' ', '-']).map(byte).collect::<Option<String>>()?)
    }
}
