//! A GnuPG keyring of Ed25519 keys, in a folder of its own and with no agent or network.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use ed25519_dalek::{Signer, SigningKey};
use keyring_format::Time;
use rand_core::Rng;
use rayon::prelude::*;
use sha1::Sha1;
use sha2::{Digest, Sha256};

use crate::{Result, measure, samples};

/// GnuPG's import takes quadratic time, about two minutes for 10,000 keys. To list keys, they are imported
/// in batches of this size into separate keybox files, which are then joined.
const BATCH_SIZE: usize = 100;

const KEYBOX: &str = "pubring.kbx";
/// A keybox file is a header record of this length, followed by one record for each key.
const KEYBOX_HEADER_LEN: usize = 32;

const EDDSA: u8 = 22;
const ED25519: [u8; 9] = [0x2b, 0x06, 0x01, 0x04, 0x01, 0xda, 0x47, 0x0f, 0x01];

pub struct Gpg {
    home: PathBuf,
}

/// Returns `None` if gpg is not installed.
pub fn version() -> Option<String> {
    let output = Command::new("gpg").args(["--no-options", "--version"]).output().ok()?;
    Some(String::from_utf8(output.stdout).ok()?.lines().next()?.rsplit(' ').next()?.to_owned())
}

impl Gpg {
    /// Creates a keyring with `size` keys in the new folder `home`.
    pub fn with_keys(home: PathBuf, size: usize, now: Time) -> Result<Self> {
        let keys = keys(size, now)?;
        let import = |(number, keys): (usize, &[Vec<u8>])| {
            let folder = home.join(format!("batch-{number}"));
            fs::create_dir_all(&folder)?;
            fs::write(folder.join("keys.pgp"), keys.concat())?;
            measure::time(gpg(&folder, &["--import"]).arg(folder.join("keys.pgp")))?;
            let keybox = fs::read(folder.join(KEYBOX))?;
            Ok(keybox[if number == 0 { 0 } else { KEYBOX_HEADER_LEN }..].to_vec())
        };
        let batches: Vec<_> =
            keys.par_chunks(BATCH_SIZE).enumerate().map(import).collect::<Result<_>>()?;
        fs::write(home.join(KEYBOX), batches.concat())?;
        measure::sync(&home)?;

        let listed = gpg(&home, &["--list-keys", "--with-colons"]).output()?.stdout;
        match listed.split(|&byte| byte == b'\n').filter(|line| line.starts_with(b"pub:-:")).count()
        {
            found if found == size => Ok(Self { home }),
            found => Err(format!("gpg has {found} valid keys instead of {size}").into()),
        }
    }

    /// Imports `size` keys from one file into the new folder `home`.
    pub fn time_import(home: &Path, size: usize, now: Time) -> Result<Duration> {
        fs::create_dir(home)?;
        fs::write(home.join("keys.pgp"), keys(size, now)?.concat())?;
        measure::time(gpg(home, &["--import"]).arg(home.join("keys.pgp")))
    }

    pub fn time_listing(&self) -> Result<Duration> {
        measure::time(&mut gpg(&self.home, &["--list-keys"]))
    }
}

fn gpg(home: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new("gpg");
    command.env("GNUPGHOME", home).args(["--batch", "--quiet", "--no-permission-warning"]);
    command.args(["--no-options", "--no-autostart", "--disable-dirmngr"]).args(arguments);
    command
}

fn keys(size: usize, now: Time) -> Result<Vec<Vec<u8>>> {
    let created = u32::try_from(now.plus_days(-400).unix())?;
    Ok((0..size).into_par_iter().map(|number| key(number, created)).collect())
}

/// Builds a version 4 public key with one user id and its self-signature, as in RFC 9580. Having
/// gpg generate the keys would take longer than the rest of the benchmark.
fn key(number: usize, created: u32) -> Vec<u8> {
    let mut seed = [0; 32];
    samples::random(number).fill_bytes(&mut seed);
    let (secret, created) = (SigningKey::from_bytes(&seed), created.to_be_bytes());
    let point = integer(&[&[0x40], &secret.verifying_key().as_bytes()[..]].concat());
    let public = [&[4][..], &created, &[EDDSA, ED25519.len() as u8], &ED25519, &point].concat();
    let framed = [&[0x99, 0, public.len() as u8], &public[..]].concat();
    let fingerprint = Sha1::digest(&framed);
    let user = format!("{} <{}>", samples::name(number), samples::address(number)).into_bytes();

    // The subpackets are the creation time, the key flags and the issuer's fingerprint.
    let hashed = [&[5, 2][..], &created, &[2, 27, 3], &[22, 33, 4], &fingerprint].concat();
    let head = [&[4, 0x13, EDDSA, 8, 0, hashed.len() as u8], &hashed[..]].concat();
    let (before_user, trailer) =
        ([0xb4, 0, 0, 0, user.len() as u8], [4, 0xff, 0, 0, 0, head.len() as u8]);
    let digest = Sha256::digest([&framed[..], &before_user, &user, &head, &trailer].concat());
    let value = secret.sign(&digest);
    let (r, s) = (integer(value.r_bytes()), integer(value.s_bytes()));
    let signature = [&head[..], &[0, 10, 9, 16], &fingerprint[12..], &digest[..2], &r, &s].concat();
    [packet(6, &public), packet(13, &user), packet(2, &signature)].concat()
}

/// Builds a packet, whose body must be shorter than 192 bytes.
fn packet(tag: u8, body: &[u8]) -> Vec<u8> {
    [&[0xc0 | tag, body.len() as u8], body].concat()
}

/// Encodes a multiprecision integer: its length in bits, and then its bytes.
fn integer(bytes: &[u8]) -> Vec<u8> {
    let bytes = &bytes[bytes.iter().take_while(|&&byte| byte == 0).count()..];
    let bits = 8 * bytes.len() as u16 - bytes.first().map_or(0, |byte| byte.leading_zeros() as u16);
    [&bits.to_be_bytes(), bytes].concat()
}
