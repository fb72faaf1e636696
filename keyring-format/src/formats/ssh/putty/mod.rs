//! PuTTY's private key files, versions 2 and 3, as appendix C of its manual defines them.

mod file;
mod protection;

use encoding_rs::WINDOWS_1252;
use zeroize::Zeroizing;

use self::file::{FIRST_FIELD, LAST_FIELD, PuttyFile, Version};
use super::key::read_mpint;
use super::private;
use crate::error::{Error, OrDamaged, Result, require};
use crate::key::rsa::{PublicParts, SecretParts};
use crate::key::{Algorithm, Curve, Passphrase, PublicKey, SecretKey};
use crate::model::{Format, Item, Locked, Signatures, Unlock};
use crate::syntax::{
    Inline, Parsed, Position, Repair, head, join_wrapped, quoting_at, tail, unquote,
};
use crate::text::utf8_or_windows_1252;
use crate::wire::{self, Reader};

pub(super) const INLINE: Inline = Inline { name: "PuTTY key", anchors: &[FIRST_FIELD], read };

/// This allows for the largest RSA key, with its wrapping and quoting.
const MAX_FILE_LEN: usize = 32 << 10;

/// The lines before the public key fit in this, unless the comment is unusually long.
const MAX_HEADER_LEN: usize = 512;

const ED25519_SEED_LEN: usize = 32;

fn read(position: &Position<'_>) -> Option<Parsed> {
    let after_anchor = &position.rest().as_bytes()[FIRST_FIELD.len()..];
    let &[version @ b'0'..=b'9', b':', ..] = after_anchor else { return None };
    let file = Version::of_digit(version).and_then(|version| whole_file(position, version));
    Some(match file {
        Ok((text, end, repairs)) => {
            Parsed::of(end, decode(&text, position.signatures).map(|item| vec![item]), repairs)
        }
        Err(error) => Parsed::of(position.at + FIRST_FIELD.len(), Err(error), Vec::new()),
    })
}

/// Returns whether `position` is at a file's public key, which counts only if the file is intact.
pub(super) fn starts_public_lines(position: &Position<'_>) -> bool {
    let header = tail(&position.text[..position.at], MAX_HEADER_LEN).rsplit_once(FIRST_FIELD);
    let count = header.and_then(|(_, fields)| fields.rsplit_once("Public-Lines:"));
    count.is_some_and(|(_, count)| !count.contains(char::is_alphabetic))
}

/// Returns the file's text without quote prefixes, where it ends, and the repairs that it needed.
fn whole_file(
    position: &Position<'_>,
    version: Version,
) -> Result<(Zeroizing<String>, usize, Vec<Repair>)> {
    const CUT_OFF: &str = "its Private-MAC line is missing or incomplete, so it was cut off";
    let window = head(position.rest(), MAX_FILE_LEN);
    let next_file = window[1..].find(FIRST_FIELD).map_or(window.len(), |at| at + 1);
    let len = window[..next_file].find(LAST_FIELD).or_damaged(CUT_OFF)? + LAST_FIELD.len();
    let after = window[len..].trim_start_matches(|c: char| !c.is_ascii_alphanumeric());
    let mac_start = Position { at: position.at + window.len() - after.len(), ..*position };
    let is_whole = |digits: usize| digits >= 2 * version.mac_len();
    let mac = join_wrapped(&mac_start, |c| c.is_ascii_hexdigit(), |mac| is_whole(mac.word.len()));
    let mac = mac.or_damaged(CUT_OFF)?;

    let prefix = quoting_at(position.text, position.at);
    let mut text = Zeroizing::new(String::with_capacity(len + mac.word.len() + 1));
    for line in window[..len].split('\n') {
        text.extend([unquote(line, prefix), "\n"]);
    }
    text.push_str(&mac.word);
    Ok((text, mac.end, mac.repairs()))
}

fn decode(text: &str, signatures: Signatures) -> Result<Item> {
    let file = PuttyFile::parse(text)?;
    if !file.protection.is_encrypted() {
        return open(&file, &String::new().into(), signatures);
    }
    // A key of an unsupported type is refused before the user is asked for its passphrase.
    super::certificate_in(&file.public, "", signatures)?;
    let unlock: Unlock = match signatures {
        Signatures::Keep => |text, passphrase| unlock(text, passphrase, Signatures::Keep),
        Signatures::Skip => |text, passphrase| unlock(text, passphrase, Signatures::Skip),
    };
    Ok(Locked::item(Format::Ssh, text.as_bytes(), unlock))
}

fn unlock(text: &[u8], passphrase: &Passphrase, signatures: Signatures) -> Result<Item> {
    let text = str::from_utf8(text).or_damaged("it is not text")?;
    open(&PuttyFile::parse(text)?, passphrase, signatures)
}

fn open(file: &PuttyFile<'_>, passphrase: &Passphrase, signatures: Signatures) -> Result<Item> {
    let subject = super::certificate_in(&file.public, "", Signatures::Skip)?.subject;
    let public = subject.keys.first().ok_or(Error::KeyMismatch)?;
    let mut private = file.private.clone();
    let mac_key = file.protection.decrypt(passphrase, &mut private)?;
    let key = read_key(public, &private).and_then(|key| key.matching(public));
    let comment = comment_candidates(file.comment).into_iter().find(|comment| {
        let (algorithm, cipher) = (file.algorithm.as_bytes(), file.cipher.as_bytes());
        let covered = wire::strings(&[algorithm, cipher, comment, &file.public, &private]);
        mac_key.verifies(&Zeroizing::new(covered), &file.mac)
    });
    if comment.is_none() && key.is_err() && file.protection.is_encrypted() {
        return Err(Error::WrongPassphrase);
    }
    let comment = comment.or_damaged("its MAC does not hold, so its comment or key was changed")?;
    let comment = utf8_or_windows_1252(&comment);
    let mut secret = private::secret(key?, &comment)?;
    // Since version 0.78, PuTTY may keep a certificate in place of the public key.
    secret.certificate.signatures =
        super::certificate_in(&file.public, &comment, signatures)?.signatures;
    Ok(Item::Secret(secret))
}

/// Returns the bytes that the comment may have had before its text was decoded, wrapped or padded.
/// The MAC shows which of them is right.
fn comment_candidates(text: &str) -> Vec<Vec<u8>> {
    let as_written = text.strip_prefix(' ').unwrap_or(text).trim_end_matches('\n');
    let words: Vec<_> = text.split_whitespace().filter(|word| !word.starts_with('>')).collect();
    let texts = [as_written.to_owned(), as_written.replace('\n', ""), words.join(" ")];
    let encodings = |text: &String| [text.as_bytes().to_vec(), WINDOWS_1252.encode(text).0.into()];
    texts.iter().flat_map(encodings).collect()
}

/// Reads the secret numbers. An encrypted file has random padding after them.
fn read_key(public: &PublicKey, private: &[u8]) -> Result<SecretKey> {
    let mut reader = Reader::new(private);
    if let Some(curve) = Curve::of(public.algorithm()) {
        return SecretKey::from_scalar(curve, read_mpint(&mut reader)?);
    }
    if *public.algorithm() == Algorithm::Rsa {
        let PublicParts { n, e } = public.rsa()?;
        let mut number = || read_mpint(&mut reader);
        let (d, p, q, q_inverse) = (number()?, number()?, number()?, number()?);
        return SecretKey::from_rsa(&SecretParts { n, e, d, p, q, q_inverse });
    }
    // PuTTY treats the seed as a little-endian number, and older versions drop its final zeros.
    let digits = reader.string()?;
    require(digits.len() <= ED25519_SEED_LEN, "its private key is malformed")?;
    let mut seed = Zeroizing::new([0; ED25519_SEED_LEN]);
    seed[..digits.len()].copy_from_slice(digits);
    SecretKey::new(Algorithm::Ed25519, &seed[..])
}
