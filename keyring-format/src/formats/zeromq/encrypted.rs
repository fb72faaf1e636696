//! `signed` and `password` content: NaCl boxes in Z85, after a frame with their length and MD5.

use dryoc::classic::crypto_box::{crypto_box_easy, crypto_box_open_easy};
use dryoc::classic::crypto_secretbox::{crypto_secretbox_easy, crypto_secretbox_open_easy};
use md5::{Digest, Md5};
use zeroize::Zeroizing;

use super::contents::{Contents, Credential};
use super::envelope::{self, Envelope, Frame, Security};
use super::{nonce, z85};
use crate::digest::Fingerprint;
use crate::error::{Error, OrDamaged, Result, require};
use crate::key::{Algorithm, Passphrase, PublicKey, SecretKey};
use crate::model::{Content, Format, Item, Locked, Opened, Sealed, Subject};
use crate::random::{self, Random};
use crate::wire::Reader;

const TAG_LEN: usize = 16;
/// log2 N, r and p.
const SCRYPT: [u8; 3] = [18, 8, 1];
const CUT_SHORT: &str = "its encrypted content is cut short";
const UNWRITABLE: &str = "it cannot be encrypted";

/// Encrypts a public certificate to `to`, authenticated as coming from `from`.
pub fn seal_certificate(
    subject: &Subject,
    from: &SecretKey,
    to: &PublicKey,
    random: Random<'_>,
) -> Result<String> {
    if subject.format != Format::Zeromq || subject.keys.is_empty() {
        return Err(Error::unsupported(
            "only a ZeroMQ CURVE certificate can be sealed to a ZeroMQ key",
        ));
    }
    if *from.algorithm() != Algorithm::X25519 {
        return Err(Error::unsupported("a ZeroMQ certificate is sealed with an x25519 key"));
    }
    let clear = Contents::load(&subject.encoding)?.envelope()?;
    let (message, nonce) =
        (buffer(&clear.frames), nonce::for_sender(from.require_public()?, random));
    let mut boxed = vec![0; message.len() + TAG_LEN];
    crypto_box_easy(&mut boxed, message.as_bytes(), &nonce, peer(to)?, from.expose_array()?)
        .or_damaged(UNWRITABLE)?;
    let security = Security::Signed { by: from.require_public()?.clone(), to: to.clone() };
    armor(clear, security, &[&nonce[..], &boxed].concat())
}

pub(super) fn lock(
    contents: &Contents,
    passphrase: &Passphrase,
    random: Random<'_>,
) -> Result<String> {
    let clear = contents.envelope()?;
    let (message, salt) = (buffer(&clear.frames), random::bytes::<32>(random));
    let nonce = nonce::for_headers(&salt, &clear.texts()?);
    let key = passphrase.scrypt(&salt, SCRYPT[0], SCRYPT[1], SCRYPT[2])?;
    let mut boxed = vec![0; message.len() + TAG_LEN];
    crypto_secretbox_easy(&mut boxed, message.as_bytes(), &nonce, &key).or_damaged(UNWRITABLE)?;
    armor(clear, Security::Password, &[&salt[..], &SCRYPT, &nonce, &boxed].concat())
}

pub(super) fn locked(envelope: &Envelope, body: &str) -> Result<Item> {
    let content = content(envelope)?;
    let [log_n, r, p] = PasswordBox::parse(&content)?.cost;
    Passphrase::check_scrypt(log_n, r, p)?;
    Ok(Locked::item(Format::Zeromq, body.as_bytes(), unlock))
}

pub(super) fn sealed(envelope: &Envelope, body: &str) -> Result<Item> {
    let (_, to) = parties(envelope)?;
    require(content(envelope)?.len() >= 24 + TAG_LEN, CUT_SHORT)?;
    Ok(Item::Sealed(Sealed {
        format: Format::Zeromq,
        recipients: vec![to.fingerprint()],
        bytes: body.as_bytes().into(),
        unseal,
    }))
}

struct PasswordBox<'a> {
    salt: [u8; 32],
    cost: [u8; 3],
    nonce: [u8; 24],
    boxed: &'a [u8],
}

impl<'a> PasswordBox<'a> {
    fn parse(content: &'a [u8]) -> Result<Self> {
        let mut reader = Reader::new(content);
        let parsed = Self {
            salt: reader.array()?,
            cost: reader.array()?,
            nonce: reader.array()?,
            boxed: reader.rest(),
        };
        require(parsed.boxed.len() >= TAG_LEN, CUT_SHORT).map(|()| parsed)
    }
}

fn unlock(body: &[u8], passphrase: &Passphrase) -> Result<Item> {
    let envelope = Envelope::parse(str::from_utf8(body).or_damaged("it is not text")?)?;
    let content = content(&envelope)?;
    let PasswordBox { salt, cost: [log_n, r, p], nonce, boxed } = PasswordBox::parse(&content)?;
    let key = passphrase.scrypt(&salt, log_n, r, p)?;
    let mut message = Zeroizing::new(vec![0; boxed.len() - TAG_LEN]);
    crypto_secretbox_open_easy(&mut message, boxed, &nonce, &key)
        .map_err(|_| Error::WrongPassphrase)?;
    let mut contents = decrypted(&envelope, &message)?;
    if nonce != nonce::for_headers(&salt, &contents.headers) {
        drop_headers_of_secret(&mut contents);
    }
    contents.item()
}

fn unseal(body: &[u8], key: &SecretKey) -> Result<Opened> {
    let envelope = Envelope::parse(str::from_utf8(body).or_damaged("it is not text")?)?;
    let (by, to) = parties(&envelope)?;
    if key.public() != Some(to) {
        return Err(Error::KeyMismatch);
    }
    let content = content(&envelope)?;
    let (nonce, boxed) = content.split_first_chunk().or_damaged(CUT_SHORT)?;
    let mut message =
        Zeroizing::new(vec![0; boxed.len().checked_sub(TAG_LEN).or_damaged(CUT_SHORT)?]);
    crypto_box_open_easy(&mut message, boxed, nonce, peer(by)?, key.expose_array()?).map_err(
        |_| {
            Error::bad_signature("its content was changed, or is not from the sender that it names")
        },
    )?;
    let may_be_reflected = by != to && !nonce::names_sender(nonce, by);
    if may_be_reflected && nonce::names_sender(nonce, to) {
        return Err(Error::bad_signature(
            "it was sealed by your own key, and someone swapped its sender and its recipient",
        ));
    }
    let mut contents = decrypted(&envelope, &message)?;
    drop_headers_of_secret(&mut contents);
    Ok(Opened {
        from: by.clone(),
        may_be_reflected,
        content: Content::Item(Box::new(contents.item()?)),
    })
}

/// A secret's text becomes the user's own, so it must not include headers that anyone could add.
fn drop_headers_of_secret(contents: &mut Contents) {
    if matches!(contents.credential, Credential::Secret(_)) {
        contents.headers.clear();
    }
}

fn parties(envelope: &Envelope) -> Result<(&PublicKey, &PublicKey)> {
    match &envelope.security {
        Security::Signed { by, to } => Ok((by, to)),
        _ => Err(Error::damaged("it is not signed")),
    }
}

/// Returns the peer's key. A key of low order is refused: anyone could open or forge the box.
fn peer(key: &PublicKey) -> Result<&[u8; 32]> {
    let usable = key
        .bytes()
        .try_into()
        .ok()
        .filter(|_| *key.algorithm() == Algorithm::X25519 && !key.is_weak());
    usable.ok_or_else(|| Error::not_permitted("the other side's key is not a sound x25519 key"))
}

fn decrypted(envelope: &Envelope, message: &[u8]) -> Result<Contents> {
    require(!message.contains(&b'\r'), "its decrypted content holds a carriage return")?;
    let text = str::from_utf8(message).or_damaged("its decrypted content is not text")?;
    Contents::read(envelope, &envelope::unfold(text)?)
}

fn content(envelope: &Envelope) -> Result<Vec<u8>> {
    const MALFORMED: &str = "its length line is malformed";
    let [lengths, text] = envelope.frames.as_slice() else {
        return Err(Error::damaged(
            "it does not have a length line and then its encrypted content",
        ));
    };
    let fields: Vec<_> = lengths.splitn(3, ',').collect();
    let [len, padded, md5] = fields[..] else { return Err(Error::damaged(MALFORMED)) };
    let (len, padded): (usize, usize) =
        (len.parse().or_damaged(MALFORMED)?, padded.parse().or_damaged(MALFORMED)?);
    let bytes = z85::decode(text).or_damaged("its encrypted content is not valid Z85")?;
    let fits = len.checked_next_multiple_of(4) == Some(bytes.len())
        && [bytes.len(), text.len()].contains(&padded);
    require(fits, "its encrypted content does not have the length that it states")?;
    require(
        md5.eq_ignore_ascii_case(&checksum(&bytes[..len])),
        "its encrypted content does not match its MD5",
    )?;
    Ok(bytes[..len].to_vec())
}

fn armor(clear: Envelope, security: Security, content: &[u8]) -> Result<String> {
    let lengths =
        format!("{},{},{}", content.len(), content.len().next_multiple_of(4), checksum(content));
    // The box authenticates the key, and a fingerprint outside it would reveal the owner.
    Envelope {
        security,
        fingerprint: None,
        frames: vec![lengths.into(), z85::encode(content)],
        ..clear
    }
    .armor()
}

fn buffer(frames: &[Frame]) -> Zeroizing<String> {
    Zeroizing::new(
        frames.iter().flat_map(|frame| [frame.as_str(), "\n"]).collect::<Vec<_>>().concat(),
    )
}

/// Returns the MD5 of `content`, formatted like a fingerprint.
fn checksum(content: &[u8]) -> String {
    Fingerprint::from(<[u8; 16]>::from(Md5::digest(content))).to_string()
}
