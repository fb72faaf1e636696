//! Samples, keys and shorthands.

use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use keyring_format::*;
use proptest::test_runner::{Config, RngSeed};
use rand_chacha::ChaCha20Rng;
use rand_core::SeedableRng;

pub fn sample(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/corpus").join(name)).unwrap()
}

pub fn rng(seed: u64) -> ChaCha20Rng {
    ChaCha20Rng::seed_from_u64(seed)
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

pub fn time(text: &str) -> Time {
    text.parse().unwrap()
}

pub fn now() -> Time {
    time("2027-01-15T12:34:56Z")
}

pub fn passphrase(text: &str) -> Passphrase {
    text.to_owned().into()
}

pub fn base64(bytes: &[u8]) -> String {
    STANDARD.encode(bytes)
}

/// The bytes inside armor or bare base64.
pub fn unarmor(text: &[u8]) -> Vec<u8> {
    let lines = str::from_utf8(text).unwrap().lines().filter(|line| !line.contains(['-', ':']));
    STANDARD.decode(lines.collect::<String>()).unwrap()
}

pub fn armor(label: &str, bytes: &[u8]) -> Vec<u8> {
    format!("-----BEGIN {label}-----\n{}\n-----END {label}-----\n", base64(bytes)).into_bytes()
}

pub fn items(input: &[u8]) -> Result<Vec<Item>> {
    let finds = find(input, Signatures::Keep);
    match finds.failures.into_iter().next() {
        Some(failure) => Err(failure.error),
        None => Ok(finds.found.into_iter().map(|found| found.item).collect()),
    }
}

#[track_caller]
pub fn item(input: &[u8]) -> Item {
    let mut items = items(input).unwrap();
    assert_eq!(items.len(), 1);
    items.remove(0)
}

#[track_caller]
pub fn certificate(input: &[u8]) -> Certificate {
    let Item::Certificate(certificate) = item(input) else { panic!("no certificate") };
    certificate
}

/// The secret in `input`, unlocked if it needs to be.
#[track_caller]
pub fn secret(input: &[u8], text: &str) -> Result<Secret> {
    let item = match item(input) {
        Item::Locked(locked) => locked.unlock(&passphrase(text))?,
        other => other,
    };
    let Item::Secret(secret) = item else { panic!("no secret") };
    Ok(secret)
}

#[track_caller]
pub fn refusal(input: &[u8]) -> Error {
    items(input).expect_err("it was not refused")
}

#[track_caller]
pub fn assert_damaged(error: Error, cause: &str) {
    assert!(matches!(&error, Error::Damaged(text) if text.as_str().contains(cause)), "{error:?}");
}

#[track_caller]
pub fn assert_unsupported(error: Error, cause: &str) {
    assert!(
        matches!(&error, Error::Unsupported(text) if text.as_str().contains(cause)),
        "{error:?}"
    );
}

pub fn generate(format: Format, name: &str, algorithms: &[&str], seed: u64) -> Secret {
    let specs: Vec<KeySpec> = algorithms.iter().map(|name| name.parse().unwrap()).collect();
    Secret::generate(format, &Profile::named(name), &specs, now(), &mut rng(seed)).unwrap()
}

pub fn subject_of(secret: &Secret) -> &Subject {
    &secret.certificate().subject
}

pub fn terms() -> Terms {
    let mut terms = Terms::starting_today(now());
    terms.principals = vec!["ada".into()];
    terms
}

pub fn certify(subject: &Subject, signer: &Secret, terms: &Terms) -> Result<Signature> {
    let key = signer.key(subject_of(signer).signing_key().unwrap().fingerprint()).unwrap();
    subject.certify(subject_of(signer), key, terms, &mut rng(99))
}

pub fn check(certificate: &Certificate) -> Check {
    certificate.signatures[0].verify(&certificate.subject).check()
}

/// The findings of the first signature, as if it had been verified.
pub fn findings(certificate: &Certificate) -> Vec<Finding> {
    review(&certificate.subject, &certificate.signatures[0], &Context::new(Check::Good))
}

/// Each unusual finding's code, with whether it is removable.
pub fn unusual(certificate: &Certificate) -> Vec<(FindingCode, bool)> {
    let unusual =
        findings(certificate).into_iter().filter(|finding| finding.level == Level::Unusual);
    unusual.map(|finding| (finding.code, finding.removable)).collect()
}

pub fn window(certificate: &Certificate) -> [Option<String>; 2] {
    let window = certificate.signatures[0].window();
    [window.from, window.to].map(|bound| bound.map(|time| time.to_string()))
}

pub fn bounds(from: &str, to: &str) -> [Option<String>; 2] {
    [Some(from.into()), Some(to.into())]
}

/// `bytes` with the first `old` replaced.
#[track_caller]
pub fn replaced(bytes: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
    let at = bytes.windows(old.len()).position(|window| window == old).expect("nothing to replace");
    [&bytes[..at], new, &bytes[at + old.len()..]].concat()
}
