//! Keys in bech32: npub, nprofile and nsec of NIP-19, and ncryptsec of NIP-49.

use bech32::primitives::decode::CheckedHrpstring;
use bech32::{Bech32, Checksum, Hrp};
use chacha20poly1305::aead::{Aead, Payload};
use chacha20poly1305::{KeyInit, XChaCha20Poly1305};
use zeroize::Zeroizing;

use crate::error::{Error, OrDamaged, Result, require};
use crate::key::{Algorithm, Passphrase, PublicKey, SecretBytes, SecretKey};
use crate::model::{Format, Item, Locked, Secret, Subject};
use crate::random::{self, Random};
use crate::syntax::{Inline, Parsed, Position, join_wrapped};

pub(super) const INLINE: Inline = Inline {
    name: "Nostr key",
    anchors: &[
        "npub1",
        "Npub1",
        "NPUB1",
        "nsec1",
        "Nsec1",
        "NSEC1",
        "nprofile1",
        "NPROFILE1",
        "ncryptsec1",
        "NCRYPTSEC1",
    ],
    read,
};

const BAD_CHECKSUM: &str = "its checksum does not hold, so characters were lost or changed";

/// A shorter word is treated as prose that mentions a key prefix.
const MIN_KEY_LEN: usize = 20;

const LOCKED_VERSION: u8 = 2;
const LOCKED_LEN: usize = 91;
const LOG_N: u8 = 18;
const SCRYPT_R: u8 = 8;
/// NIP-49's "the client does not track whether this key was handled insecurely".
const UNTRACKED: u8 = 2;

/// Bech32 with NIP-19's limit on the length, which an nprofile with many relays needs.
enum LongBech32 {}

impl Checksum for LongBech32 {
    type MidstateRepr = u32;
    type CorrectionField = <Bech32 as Checksum>::CorrectionField;

    const ROOT_GENERATOR: Self::CorrectionField = Bech32::ROOT_GENERATOR;
    const ROOT_EXPONENTS: std::ops::RangeInclusive<usize> = Bech32::ROOT_EXPONENTS;
    const CODE_LENGTH: usize = 5_000;
    const CHECKSUM_LENGTH: usize = Bech32::CHECKSUM_LENGTH;
    const GENERATOR_SH: [u32; 5] = Bech32::GENERATOR_SH;
    const TARGET_RESIDUE: u32 = Bech32::TARGET_RESIDUE;
}

pub(super) fn decode(text: &str) -> Result<Item> {
    let (prefix, data) = from_bech32(text).or_damaged(BAD_CHECKSUM)?;
    let public = |key: &[u8]| {
        Ok(Item::Certificate(subject(&PublicKey::new(Algorithm::Bip340, key)?)?.into()))
    };
    match prefix.as_str() {
        "npub" => public(&data),
        "nprofile" => public(profile_key(&data)?),
        "nsec" => secret(&data),
        "ncryptsec" => {
            if data.first().is_some_and(|&version| version != LOCKED_VERSION) {
                return Err(Error::unsupported(format!(
                    "it is an ncryptsec of version {}, not 2",
                    data[0]
                )));
            }
            require(data.len() == LOCKED_LEN, "its ncryptsec has the wrong length")?;
            Passphrase::check_scrypt(data[1], SCRYPT_R, 1)?;
            Ok(Locked::item(Format::Nostr, &data, unlock))
        }
        _ => Err(Error::damaged("it is no Nostr key")),
    }
}

pub(super) fn subject(key: &PublicKey) -> Result<Subject> {
    let line = line("npub", key.bytes())?;
    let native = Some(line.trim_end().to_owned());
    Ok(Subject { native, ..Subject::of_keys(Format::Nostr, vec![key.clone()], line.into_bytes()) })
}

pub(super) fn nsec(key: &SecretKey) -> Result<SecretBytes> {
    Ok(line("nsec", key.expose())?.into_bytes().into())
}

pub(super) fn ncryptsec(
    key: &SecretKey,
    passphrase: &Passphrase,
    random: Random<'_>,
) -> Result<SecretBytes> {
    let (salt, nonce) = (random::bytes::<16>(random), random::bytes::<24>(random));
    let sealed = cipher(passphrase, &salt, LOG_N)?
        .encrypt(&nonce.into(), Payload { msg: key.expose(), aad: &[UNTRACKED] });
    let sealed = sealed.or_damaged("the key cannot be encrypted")?;
    let data = [&[LOCKED_VERSION, LOG_N][..], &salt, &nonce, &[UNTRACKED], &sealed].concat();
    Ok(line("ncryptsec", &data)?.into_bytes().into())
}

fn read(position: &Position<'_>) -> Option<Parsed> {
    if !position.starts_word() {
        return None;
    }
    match join_wrapped(
        position,
        |c| c.is_ascii_alphanumeric(),
        |so_far| from_bech32(&so_far.word).is_some(),
    ) {
        Ok(whole) => {
            Some(Parsed::of(whole.end, decode(&whole.word).map(|item| vec![item]), whole.repairs()))
        }
        Err(first) if first.word.len() > LongBech32::CODE_LENGTH => {
            let error = Error::unsupported("it is longer than the 5,000 characters of NIP-19");
            Some(Parsed::of(first.end, Err(error), Vec::new()))
        }
        Err(first) => {
            let after = &position.text[first.end..];
            let shortened = first.word.len() < 2 * MIN_KEY_LEN
                && (after.starts_with('…') || after.starts_with("..."));
            let looks_intended = first.word.len() >= MIN_KEY_LEN && !shortened;
            looks_intended
                .then(|| Parsed::of(first.end, Err(Error::damaged(BAD_CHECKSUM)), Vec::new()))
        }
    }
}

fn unlock(data: &[u8], passphrase: &Passphrase) -> Result<Item> {
    let data: &[u8; LOCKED_LEN] =
        data.try_into().or_damaged("its ncryptsec has the wrong length")?;
    let nonce: [u8; 24] = std::array::from_fn(|at| data[18 + at]);
    let key = cipher(passphrase, &data[2..18], data[1])?
        .decrypt(&nonce.into(), Payload { msg: &data[43..], aad: &data[42..43] });
    secret(&Zeroizing::new(key.map_err(|_| Error::WrongPassphrase)?))
}

fn cipher(passphrase: &Passphrase, salt: &[u8], log_n: u8) -> Result<XChaCha20Poly1305> {
    let key = passphrase.normalized().scrypt(salt, log_n, SCRYPT_R, 1)?;
    Ok(XChaCha20Poly1305::new((&*key).into()))
}

fn secret(bytes: &[u8]) -> Result<Item> {
    let key = SecretKey::new(Algorithm::Bip340, bytes)?;
    let certificate = subject(key.require_public()?)?.into();
    Ok(Item::Secret(Secret { certificate, encoding: nsec(&key)?, keys: vec![key] }))
}

/// Returns the key in an nprofile. The other fields name relays and are ignored.
fn profile_key(mut fields: &[u8]) -> Result<&[u8]> {
    const CUT_SHORT: &str = "its nprofile is cut short";
    let mut key = None;
    while let [kind, len, rest @ ..] = fields {
        let (value, rest) = rest.split_at_checked(usize::from(*len)).or_damaged(CUT_SHORT)?;
        if *kind == 0 {
            require(
                key.replace(value).is_none_or(|other| other == value),
                "its nprofile holds two keys",
            )?;
        }
        fields = rest;
    }
    require(fields.is_empty(), CUT_SHORT)?;
    key.or_damaged("its nprofile holds no key")
}

fn from_bech32(text: &str) -> Option<(String, Zeroizing<Vec<u8>>)> {
    let text = Zeroizing::new(text.to_ascii_lowercase());
    let checked = CheckedHrpstring::new::<LongBech32>(&text).ok()?;
    Some((checked.hrp().to_lowercase(), Zeroizing::new(checked.byte_iter().collect())))
}

fn line(prefix: &str, data: &[u8]) -> Result<String> {
    let mut text = String::with_capacity(data.len() * 2 + 24);
    bech32::encode_lower_to_fmt::<Bech32, _>(&mut text, Hrp::parse_unchecked(prefix), data)
        .or_damaged("it is too long for bech32")?;
    text.push('\n');
    Ok(text)
}
