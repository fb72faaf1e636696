//! A sample keyring, the same every time, for trying things out.

use std::path::Path;

use keyring_format::{
    Certificate, Format, Item, Passphrase, Profile, Random, Secret, Subject, Terms, Time,
};
use rand_chacha::ChaCha20Rng;
use rand_core::SeedableRng;

use super::import::ImportInput;
use super::{Keyring, RequestTerms, Unlocked};
use crate::error::{Cannot, Result};
use crate::store::{Change, Depth, OwnerTrust};

/// The passphrase is public. The demo's keys come from a fixed seed, so they are not secret either.
pub const DEMO_PASSPHRASE: &str = "demo";

/// This has as many bytes as the name that [`watermarked`] puts in its place.
const NOTARY: &str = "Open Notary Co";

/// Fills the empty `folder` with samples of each format, two waiting signatures and a signing
/// request that waits for its offer.
///
/// The validity windows are relative to `at`, or to the current time.
pub fn demo(folder: &Path, at: Option<Time>) -> Result<Keyring> {
    let keyring = Keyring::open(folder)?.at(at);
    let samples =
        samples(keyring.now(), &mut ChaCha20Rng::seed_from_u64(1)).cannot("make the samples")?;
    let unlocked: Unlocked = keyring.unlock(&Passphrase::from(DEMO_PASSPHRASE.to_owned()))?;
    let mut input = ImportInput::default();
    for (item, notes) in samples.stored {
        input.items.extend(ImportInput::of_own(item, notes).items);
    }
    keyring.import(&input, &unlocked)?;
    let mut input = ImportInput::default();
    for certificate in samples.arriving {
        let armor = certificate
            .export(keyring_format::Encoding::Armor, keyring.now())
            .cannot("make the samples")?;
        input.add_bytes("sample", &armor);
    }
    keyring.import(&input, &unlocked)?;
    keyring.request_signature_with(
        samples.request,
        &unlocked,
        &mut ChaCha20Rng::seed_from_u64(2),
    )?;
    keyring.store.lock()?.clear_undo_history();
    Ok(keyring)
}

struct Samples {
    stored: Vec<(Item, Vec<Change>)>,
    arriving: Vec<Certificate>,
    request: RequestTerms,
}

fn samples(now: Time, random: Random<'_>) -> keyring_format::Result<Samples> {
    let long_ago = now.start_of_day().plus_days(-500);
    let mut generate = |format, name: &str, id: &str, role: &str| {
        Secret::generate(format, &Profile::new(name, id, role), &[], long_ago, random)
    };
    let me = generate(Format::Noise, "Sam Rivera", "sam@example.org", "chat-user")?;
    let ca = generate(Format::Noise, "Example CA", "ca@example.org", "")?;
    let ada = generate(Format::Noise, "Ada Okafor", "ada@example.org", "chat-user")?;
    let taro = generate(Format::Noise, "山田 太郎", "taro@example.org", "chat-user")?;
    let notary = generate(Format::Noise, NOTARY, "sign@notary.example", "")?;
    let root = generate(Format::Ndn, "/example", "", "")?;
    let sensor = generate(Format::Ndn, "/example/lab/sensor", "", "")?;
    let broker = generate(Format::Zeromq, "build-broker", "", "")?;
    let release = generate(Format::Bcr, "release signing", "", "")?;
    let laptop = generate(Format::Ssh, "ada@laptop", "", "")?;
    let ssh_ca = generate(Format::Ssh, "Example SSH CA", "", "")?;
    let nostr = generate(Format::Nostr, "", "", "")?;

    let mut signed = |subject: &Secret, signer: &Secret, from: i64, until: i64| {
        let (subject, by): (&Subject, _) =
            (&subject.certificate().subject, &signer.certificate().subject);
        let mut terms = Terms::starting(now.plus_days(from), now.start_of_day().plus_days(from));
        terms.until = now.plus_days(until);
        terms.principals =
            if by.format() == Format::Ssh { vec!["ada@laptop".into()] } else { Vec::new() };
        let key = by
            .signing_key()
            .and_then(|key| signer.key(key.fingerprint()))
            .ok_or(keyring_format::Error::KeyMismatch)?;
        Ok(Certificate::new(subject.clone(), vec![subject.certify(by, key, &terms, random)?]))
    };
    let public = |secret: &Secret| Item::Certificate(secret.certificate().clone());
    let introducer = || vec![Change::Trust(OwnerTrust::Introducer(Depth::ONE))];
    let stored = vec![
        (Item::Secret(me.clone()), introducer()),
        (public(&ca), introducer()),
        (
            Item::Certificate(signed(&ada, &ca, -306, 212)?),
            vec![Change::Trust(OwnerTrust::Verified)],
        ),
        (Item::Certificate(signed(&taro, &me, -350, 14)?), Vec::new()),
        (public(&root), introducer()),
        (Item::Certificate(signed(&sensor, &root, -400, -35)?), Vec::new()),
        (public(&broker), Vec::new()),
        (public(&release), vec![Change::Trust(OwnerTrust::Verified)]),
        (public(&ssh_ca), introducer()),
        (Item::Certificate(signed(&laptop, &ssh_ca, -30, 335)?), Vec::new()),
        (
            Item::Secret(nostr),
            vec![Change::Name(Some("Sam on Nostr".into())), Change::Trust(OwnerTrust::Verified)],
        ),
    ];
    let [entry, signer] = [&me, &ada].map(|secret| secret.certificate().subject.id());
    Ok(Samples {
        stored,
        request: RequestTerms { entry, signer, from: now, until: now.plus_days(364) },
        arriving: vec![
            signed(&me, &ca, -2, 728)?,
            watermarked(&signed(&me, &notary, -1, 364)?, now)?,
        ],
    })
}

/// Hides a character in the signer's unsigned name, as keyloft's own signing never would.
fn watermarked(certificate: &Certificate, now: Time) -> keyring_format::Result<Certificate> {
    let mut bytes = certificate.export(keyring_format::Encoding::Binary, now)?;
    if let Some(at) = memchr::memmem::find(&bytes, NOTARY.as_bytes()) {
        bytes[at..at + NOTARY.len()].copy_from_slice("Open\u{200b} Notary".as_bytes());
    }
    Certificate::from_stored(Format::Noise, &bytes)
}
