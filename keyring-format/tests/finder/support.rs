use std::path::Path;

use keyring_format::{
    Error, Finds, Format, Item, Passphrase, Profile, Secret, Signatures, Subject, Time,
};
use proptest::test_runner::{Config, RngSeed};
use rand_chacha::ChaCha8Rng;
use rand_core::SeedableRng;

pub fn sample(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/corpus").join(name)).unwrap()
}

pub fn text(name: &str) -> String {
    String::from_utf8(sample(name)).unwrap()
}

pub fn passphrase(name: &str) -> Passphrase {
    text(name).trim_end_matches(['\r', '\n']).to_owned().into()
}

pub fn now() -> Time {
    Time::from_date("2027-01-15").unwrap()
}

pub fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// `PROPTEST_CASES` asks for a longer run of the same sequence.
pub fn seeded(cases: u32) -> Config {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap());
    Config { cases, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Config::default() }
}

pub fn generate(format: Format, name: &str, seed: u64) -> Secret {
    Secret::generate(format, &Profile::named(name), &[], now(), &mut rng(seed)).unwrap()
}

pub fn find(input: impl AsRef<[u8]>) -> Finds {
    keyring_format::find(input.as_ref(), Signatures::Keep)
}

/// The one item in `input`.
#[track_caller]
pub fn only(input: impl AsRef<[u8]>) -> Item {
    let mut finds = find(input);
    assert_eq!((finds.found.len(), &finds.failures[..]), (1, &[][..]));
    finds.found.remove(0).item
}

/// The one error in `input`.
#[track_caller]
pub fn refusal(input: impl AsRef<[u8]>) -> Error {
    let mut finds = find(input);
    assert_eq!((finds.found.len(), finds.failures.len()), (0, 1), "{:?}", finds.failures);
    finds.failures.remove(0).error
}

#[track_caller]
pub fn secret(item: Item) -> Secret {
    let Item::Secret(secret) = item else { panic!("not a secret") };
    secret
}

#[track_caller]
pub fn subject(item: &Item) -> &Subject {
    match item {
        Item::Certificate(certificate) => &certificate.subject,
        Item::Secret(secret) => &secret.certificate().subject,
        _ => panic!("it has no subject"),
    }
}

/// The name of each item in `input`, which must have no failures.
#[track_caller]
pub fn names(input: impl AsRef<[u8]>) -> Vec<String> {
    let finds = find(input);
    assert_eq!(finds.failures, []);
    finds.found.iter().map(|found| subject(&found.item).name().raw().to_owned()).collect()
}

/// Unlocks the one item in `input` with the passphrase in the sample `name`.
#[track_caller]
pub fn unlock(input: impl AsRef<[u8]>, name: &str) -> Result<Item, Error> {
    let Item::Locked(locked) = only(input) else { panic!("not locked") };
    locked.unlock(&passphrase(name))
}

/// The first two bytes of each item's first fingerprint.
pub fn short_keys(finds: &Finds) -> Vec<String> {
    finds.found.iter().map(|found| short_key(&found.item)).collect()
}

pub fn short_key(item: &Item) -> String {
    subject(item).keys()[0].fingerprint().to_string()[..5].to_owned()
}

pub fn class(error: &Error) -> &'static str {
    match error {
        Error::Damaged(_) => "damaged",
        Error::Unsupported(_) => "unsupported",
        Error::TooLarge(_) => "too-large",
        Error::BadSignature(_) => "bad-signature",
        Error::KeyMismatch => "key-mismatch",
        _ => "other",
    }
}
