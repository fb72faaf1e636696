//! Certificates with seeded keys and made-up names.

use keyring_format::{
    Algorithm, Certificate, Format, KeySpec, Profile, PublicKey, Secret, Subject, Terms, Time,
};
use rand_chacha::ChaCha20Rng;
use rand_core::SeedableRng;
use rayon::prelude::*;

use crate::Result;

/// The formats in which one key can sign another.
pub const SIGNING: [Format; 3] = [Format::Noise, Format::Ndn, Format::Ssh];
const UNSIGNED: [Format; 3] = [Format::Bcr, Format::Zeromq, Format::Nostr];

const GIVEN: [&str; 20] = [
    "Ada", "Bruno", "Chen", "Dalia", "Emil", "Farah", "Goran", "Hana", "Idris", "José", "Kofi",
    "Lena", "Mara", "Nils", "Olga", "Priya", "Rafael", "Sam", "Taro", "Wanda",
];
const SYLLABLES: [&str; 23] = [
    "ba", "ker", "do", "lin", "sa", "vic", "to", "ne", "gu", "ri", "ste", "fa", "ho", "wes", "ju",
    "pe", "zan", "cho", "ki", "mu", "ya", "del", "os",
];

pub struct Sample {
    pub certificate: Certificate,
    /// The key that made its signature.
    pub signer: Option<PublicKey>,
}

/// Returns `size` samples, starting with one signer for about every 100. Of every 30 others, 27
/// are of the signing formats and have one Ed25519 signature, and 3 are of the other formats.
pub fn mixed(size: usize, now: Time) -> Result<Vec<Sample>> {
    let signers = (0..(size / 300).max(1) * 3).into_par_iter().map(|at| {
        let name = if at % 3 == 1 { format!("/org{at}") } else { format!("Authority {at}") };
        secret(SIGNING[at % 3], &Profile::new(name, format!("ca{at}@example.org"), ""), at, now)
    });
    let signers: Vec<_> = signers.collect::<Result<_>>()?;
    let sample = |at: usize| match signers.get(at) {
        Some(signer) => Ok(Sample::of(signer)),
        None if at % 30 >= 27 => Ok(Sample::of(&person(UNSIGNED[at % 3], "", at, now)?)),
        None => {
            let by = at % signers.len();
            let subject = person(SIGNING[at % 3], &format!("/org{by}"), at, now)?;
            signed(&subject.certificate().subject, &signers[by], at, now)
        }
    };
    (0..size).into_par_iter().map(sample).collect()
}

/// Returns one signer, followed by keys that it has certified.
pub fn certified(format: Format, size: usize, now: Time) -> Result<Vec<Sample>> {
    let signer = secret(format, &Profile::new("Authority", "", ""), 0, now)?;
    let sample = |at| match at {
        0 => Ok(Sample::of(&signer)),
        _ => signed(&person(format, "", at, now)?.certificate().subject, &signer, at, now),
    };
    (0..size).into_par_iter().map(sample).collect()
}

/// Returns a different name for each number below 279,841.
pub fn name(number: usize) -> String {
    let mut rest = number * 7919;
    let mut family = String::new();
    for _ in 0..4 {
        family += SYLLABLES[rest % SYLLABLES.len()];
        rest /= SYLLABLES.len();
    }
    family[..1].make_ascii_uppercase();
    format!("{} {family}", GIVEN[number / 3 % GIVEN.len()])
}

pub fn address(number: usize) -> String {
    format!("{}@example.org", login(number))
}

pub fn random(seed: usize) -> ChaCha20Rng {
    ChaCha20Rng::seed_from_u64(seed as u64)
}

impl Sample {
    fn of(secret: &Secret) -> Self {
        let certificate = secret.certificate().clone();
        let is_self_signed = !certificate.signatures.is_empty();
        let signer = certificate.subject.signing_key().filter(|_| is_self_signed).cloned();
        Self { certificate, signer }
    }
}

fn login(number: usize) -> String {
    name(number).to_lowercase().replace(' ', ".").replace('é', "e")
}

/// `under` is the NDN name that an NDN identity extends.
fn person(format: Format, under: &str, number: usize, now: Time) -> Result<Secret> {
    let name = match format {
        Format::Ndn => format!("{under}/{}", login(number)),
        Format::Ssh => format!("{}@laptop", login(number)),
        _ => name(number),
    };
    secret(format, &Profile::new(name, address(number), "chat-user"), number, now)
}

fn secret(format: Format, profile: &Profile, seed: usize, now: Time) -> Result<Secret> {
    let ed25519 = [KeySpec::Of(Algorithm::Ed25519)];
    let specs = if format == Format::Ndn { &ed25519[..] } else { &[] };
    Ok(Secret::generate(format, profile, specs, now.plus_days(-400), &mut random(seed))?)
}

/// The expiry dates are spread over two years, and a few of them are in the past.
fn signed(subject: &Subject, by: &Secret, number: usize, now: Time) -> Result<Sample> {
    let mut terms = Terms::starting(now.plus_days(-365), now.plus_days(-365));
    terms.until = now.plus_days((number * 31 % 730) as i64 - 20);
    terms.principals.extend((subject.format() == Format::Ssh).then(|| login(number)));
    let signer = &by.certificate().subject;
    let public = signer.signing_key().ok_or("the signer has no signing key")?;
    let key = by.key(public.fingerprint()).ok_or("the signer has no secret")?;
    let signature = subject.certify(signer, key, &terms, &mut random(!number))?;
    let certificate = Certificate::new(subject.clone(), vec![signature]);
    Ok(Sample { certificate, signer: Some(public.clone()) })
}
