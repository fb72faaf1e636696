//! GnuPG on as many Ed25519 keys, in a folder of its own and with no agent or network.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use ed25519_dalek::{Signer, SigningKey};
use rand_core::Rng;
use rayon::prelude::*;
use sha1::Sha1;
use sha2::{Digest, Sha256};

use crate::lab::Lab;
use crate::measure::{self, Times};
use crate::{Result, samples};

/// Its import takes quadratic time, and more would take hours.
pub const MOST_KEYS: usize = 10_000;

const EDDSA: u8 = 22;
const ED25519: [u8; 9] = [0x2b, 0x06, 0x01, 0x04, 0x01, 0xda, 0x47, 0x0f, 0x01];

pub struct Figures {
    pub import: Duration,
    pub list: Duration,
    pub show: Times,
    pub export: Times,
}

/// `None` if there is no gpg to run.
pub fn version() -> Option<String> {
    let output = Command::new("gpg").args(["--no-options", "--version"]).output().ok()?;
    Some(String::from_utf8(output.stdout).ok()?.lines().next()?.rsplit(' ').next()?.to_owned())
}

pub fn measure(lab: &Lab, size: usize) -> Result<Figures> {
    let (home, input) = (lab.path(&format!("gnupg-{size}")), lab.path(&format!("keys-{size}.pgp")));
    let created = u32::try_from(lab.now.plus_days(-400).unix())?;
    let keys: Vec<_> = (0..size).into_par_iter().map(|number| key(number, created)).collect();
    fs::write(&input, keys.concat())?;
    fs::create_dir(&home)?;
    measure::flush(&home)?;
    let import = measure::time(gpg(&home, &["--import"]).arg(input))?;
    let listed = gpg(&home, &["--list-keys", "--with-colons"]).output()?.stdout;
    let found =
        listed.split(|&byte| byte == b'\n').filter(|line| line.starts_with(b"pub:-:")).count();
    if found != size {
        return Err(format!("gpg has {found} valid keys instead of {size}").into());
    }
    let one = |arguments: &[&str]| {
        Times::of(21, |run| {
            measure::time(gpg(&home, arguments).arg(samples::address(run * size / 21)))
        })
    };
    Ok(Figures {
        import,
        list: Times::of(21, |_| measure::time(&mut gpg(&home, &["--list-keys"])))?.median(),
        show: one(&["--list-keys"])?,
        export: one(&["--export", "--armor"])?,
    })
}

fn gpg(home: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new("gpg");
    command.env("GNUPGHOME", home).args(["--batch", "--quiet", "--no-permission-warning"]);
    command.args(["--no-options", "--no-autostart", "--disable-dirmngr"]).args(arguments);
    command
}

/// A version 4 public key with one user id and its self-signature, as in RFC 9580. Having gpg
/// generate them would take longer than all the measuring.
fn key(number: usize, created: u32) -> Vec<u8> {
    let mut seed = [0; 32];
    samples::random(number).fill_bytes(&mut seed);
    let (secret, created) = (SigningKey::from_bytes(&seed), created.to_be_bytes());
    let point = integer(&[&[0x40], &secret.verifying_key().as_bytes()[..]].concat());
    let public = [&[4][..], &created, &[EDDSA, ED25519.len() as u8], &ED25519, &point].concat();
    let framed = [&[0x99, 0, public.len() as u8], &public[..]].concat();
    let fingerprint = Sha1::digest(&framed);
    let user = format!("{} <{}>", samples::name(number), samples::address(number)).into_bytes();

    // The time, the key's uses and its fingerprint.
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

/// For a body of fewer than 192 bytes.
fn packet(tag: u8, body: &[u8]) -> Vec<u8> {
    [&[0xc0 | tag, body.len() as u8], body].concat()
}

/// A number after its length in bits.
fn integer(bytes: &[u8]) -> Vec<u8> {
    let bytes = &bytes[bytes.iter().take_while(|&&byte| byte == 0).count()..];
    let bits = 8 * bytes.len() as u16 - bytes.first().map_or(0, |byte| byte.leading_zeros() as u16);
    [&bits.to_be_bytes(), bytes].concat()
}
