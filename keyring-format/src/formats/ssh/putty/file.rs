//! The fields of a PuTTY file. They are parsed by words, since mail moves line breaks.

use std::str::FromStr;

use argon2::{Argon2, Params};
use zeroize::Zeroizing;

use super::protection::Protection;
use crate::armor;
use crate::error::{Error, OrDamaged, Result, require};
use crate::limits::Limit;
use crate::syntax::joined_words;

pub(super) const FIRST_FIELD: &str = "PuTTY-User-Key-File-";
pub(super) const LAST_FIELD: &str = "Private-MAC:";

const AES_BLOCK_LEN: usize = 16;

pub(super) struct PuttyFile<'a> {
    pub(super) algorithm: String,
    pub(super) cipher: String,
    /// Everything between `Comment:` and the next field, including white space.
    pub(super) comment: &'a str,
    pub(super) public: Zeroizing<Vec<u8>>,
    pub(super) protection: Protection,
    pub(super) private: Zeroizing<Vec<u8>>,
    pub(super) mac: Vec<u8>,
}

#[derive(Clone, Copy)]
pub(super) enum Version {
    Two,
    Three,
}

/// The text of the fields that have not been read yet.
struct Fields<'a>(&'a str);

impl<'a> PuttyFile<'a> {
    pub(super) fn parse(text: &'a str) -> Result<Self> {
        let start = text.strip_prefix(FIRST_FIELD).and_then(|rest| rest.split_once(':'));
        let (version, rest) = start.or_damaged("its first line is malformed")?;
        let version = Version::of_digit(version.bytes().next().unwrap_or_default())?;
        let mut fields = Fields(rest);
        let algorithm = joined_words(fields.until("Encryption:")?).to_string();
        let cipher = joined_words(fields.until("Comment:")?).to_string();
        let comment = fields.until("Public-Lines:")?;
        let has_argon2 = fields.0.contains("Key-Derivation:");
        let public =
            lines(fields.until(if has_argon2 { "Key-Derivation:" } else { "Private-Lines:" })?)?;
        let protection = match (version, cipher.as_str(), has_argon2) {
            (_, "none", false) => Protection::None(version),
            (Version::Two, "aes256-cbc", false) => Protection::Sha1,
            (Version::Three, "aes256-cbc", true) => fields.argon2()?,
            (_, "none" | "aes256-cbc", _) => {
                return Err(Error::damaged("its key derivation does not fit its encryption"));
            }
            _ => return Err(Error::unsupported("its cipher is not aes256-cbc")),
        };
        let private = lines(fields.until(LAST_FIELD)?)?;
        let is_whole = !protection.is_encrypted() || private.len().is_multiple_of(AES_BLOCK_LEN);
        require(is_whole && !private.is_empty(), "its private key is cut short")?;
        let mac = hex::decode(fields.0.trim()).or_damaged("its MAC is malformed")?;
        Ok(Self { algorithm, cipher, comment, public, protection, private, mac })
    }
}

impl Version {
    pub(super) fn of_digit(digit: u8) -> Result<Self> {
        match digit {
            b'2' => Ok(Self::Two),
            b'3' => Ok(Self::Three),
            _ => Err(Error::unsupported(
                "it is a PuTTY file of neither version 2 nor 3; puttygen can convert it",
            )),
        }
    }

    pub(super) fn mac_len(self) -> usize {
        match self {
            Self::Two => 20,
            Self::Three => 32,
        }
    }
}

impl<'a> Fields<'a> {
    /// Returns the current field's value, and moves to the value of the field `next`.
    fn until(&mut self, next: &str) -> Result<&'a str> {
        let missing = || format!("its {} line is missing", next.trim_end_matches(':'));
        let (value, rest) = self.0.split_once(next).ok_or_else(|| Error::damaged(missing()))?;
        self.0 = rest;
        Ok(value)
    }

    fn parsed_until<T: FromStr>(&mut self, next: &str) -> Result<T> {
        joined_words(self.until(next)?).parse().or_damaged(IMPOSSIBLE_ARGON2)
    }

    fn argon2(&mut self) -> Result<Protection> {
        let variant = match joined_words(self.until("Argon2-Memory:")?).as_str() {
            "Argon2d" => argon2::Algorithm::Argon2d,
            "Argon2i" => argon2::Algorithm::Argon2i,
            "Argon2id" => argon2::Algorithm::Argon2id,
            _ => return Err(Error::unsupported("its key derivation is not Argon2")),
        };
        let memory: u32 = self.parsed_until("Argon2-Passes:")?;
        let passes: u32 = self.parsed_until("Argon2-Parallelism:")?;
        let lanes: u16 = self.parsed_until("Argon2-Salt:")?;
        let salt = hex::decode(&*joined_words(self.until("Private-Lines:")?));
        Limit::Argon2Work.check(u64::from(memory) * u64::from(passes))?;
        let params =
            Params::new(memory, passes, lanes.into(), None).or_damaged(IMPOSSIBLE_ARGON2)?;
        Ok(Protection::Argon2 {
            kdf: Argon2::new(variant, argon2::Version::V0x13, params),
            salt: salt.or_damaged(IMPOSSIBLE_ARGON2)?,
        })
    }
}

pub(super) const IMPOSSIBLE_ARGON2: &str = "its Argon2 parameters are impossible";

/// Decodes a count of lines followed by those lines of base64, each of which holds up to 48 bytes.
fn lines(value: &str) -> Result<Zeroizing<Vec<u8>>> {
    const LOST: &str = "it does not have as many lines as it states";
    let (count, base64) = value.trim_start().split_once(char::is_whitespace).or_damaged(LOST)?;
    let bytes = armor::from_base64(&joined_words(base64))?;
    // Other programs write lines of other lengths.
    let line_count = base64.lines().filter(|line| !line.trim().is_empty()).count();
    let count: usize = count.parse().or_damaged(LOST)?;
    require(count == bytes.len().div_ceil(48) || count == line_count, LOST)?;
    Ok(bytes)
}
