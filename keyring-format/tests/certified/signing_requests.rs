//! Signing requests: an honest run, the published vector, and each way in which a side can cheat.

use std::convert::Infallible;
use std::path::{Path, PathBuf};

use curve25519_dalek::constants::EIGHT_TORSION;
use curve25519_dalek::edwards::CompressedEdwardsY;
use keyring_format::*;
use proptest::prelude::*;
use rand_core::{TryCryptoRng, TryRng};

use crate::support::*;

/// An honest exchange, up to the signature.
struct Run {
    subject: Subject,
    signer: Secret,
    request: SigningRequest,
    opening: Opening,
    offer: SigningOffer,
    reveal: SigningReveal,
    nonce: [u8; 32],
}

impl Run {
    fn new(seed: u64) -> Self {
        let subject = subject_of(&generate(Format::Noise, "Ada", &[], 1)).clone();
        let signer = generate(Format::Noise, "CA", &["ed25519"], 2);
        let (request, opening) = ask(&subject, &subject_of(&signer).keys()[0], seed).unwrap();
        let offer = request.offer(&signer.keys()[0]).unwrap();
        let (reveal, nonce) = request.reveal(&opening, &offer).unwrap();
        Self { subject, signer, request, opening, offer, reveal, nonce }
    }

    fn signature(&self) -> Signature {
        self.reveal.check().unwrap().sign(&self.signer.keys()[0]).unwrap()
    }

    fn is_requested(&self, stored: &[u8]) -> bool {
        let certificate = Certificate::from_stored(Format::Noise, stored).unwrap();
        self.request.is_fulfilled_by(&certificate.signatures[0], &self.nonce)
    }
}

fn ask(subject: &Subject, signer: &PublicKey, seed: u64) -> Result<(SigningRequest, Opening)> {
    SigningRequest::new(subject, signer, now(), now().plus_days(30), &mut rng(seed))
}

fn join(parts: &[Vec<u8>]) -> Vec<u8> {
    parts.iter().flat_map(|part| [&(part.len() as u32).to_be_bytes(), &part[..]].concat()).collect()
}

fn split(mut bytes: &[u8]) -> Vec<Vec<u8>> {
    let mut parts = Vec::new();
    while let Some((len, rest)) = bytes.split_first_chunk() {
        let (part, rest) = rest.split_at(u32::from_be_bytes(*len) as usize);
        parts.push(part.to_vec());
        bytes = rest;
    }
    parts
}

fn with_part(message: &[u8], at: usize, change: impl FnOnce(&[u8]) -> Vec<u8>) -> Vec<u8> {
    let mut parts = split(message);
    parts[at] = change(&parts[at]);
    join(&parts)
}

/// `point` plus each point of small order, the points of small order, and a non-canonical point.
fn bad_points(point: &[u8]) -> Vec<[u8; 32]> {
    let point = CompressedEdwardsY::from_slice(point).unwrap().decompress().unwrap();
    let mixed = EIGHT_TORSION[1..].iter().map(|torsion| point + torsion);
    let mut points: Vec<_> = mixed.chain(EIGHT_TORSION).map(|it| it.compress().0).collect();
    let mut identity_plus_prime = [0xff; 32];
    (identity_plus_prime[0], identity_plus_prime[31]) = (0xee, 0x7f);
    points.push(identity_plus_prime);
    points
}

#[test]
fn an_honest_run_gives_an_ordinary_signature_with_no_finding() {
    let run = Run::new(3);
    let signed = Certificate::new(run.subject.clone(), vec![run.signature()]);
    let again = certificate(&signed.export(Encoding::Armor, now()).unwrap());
    assert_eq!((check(&again), findings(&again)), (Check::Good, vec![]));
    assert_eq!(window(&again), bounds("2027-01-15T00:00:00Z", "2027-02-14T23:59:59Z"));
    assert!(run.request.is_fulfilled_by(&again.signatures[0], &run.nonce));
    assert_eq!(run.signature(), run.signature());
    assert_ne!(run.signature().id(), Run::new(4).signature().id());
}

#[test]
fn each_message_is_found_in_a_quoted_mail() {
    let Run { request, offer, reveal, .. } = Run::new(3);
    for (text, expected) in [
        (request.armor(), SigningMessage::Request(request)),
        (offer.armor(), SigningMessage::Offer(offer)),
        (reveal.armor(), SigningMessage::Reveal(reveal)),
    ] {
        let quoted: String = text.lines().map(|line| format!("> > {line} \r\n")).collect();
        for damaged in [quoted, text.replace('\n', " "), text.replace("-----", "—–")] {
            let Item::SigningMessage(bytes) = item(damaged.as_bytes()) else { panic!("{damaged}") };
            assert_eq!(SigningMessage::decode(&bytes).as_ref(), Ok(&expected));
        }
    }
}

#[test]
fn a_signed_certificate_that_lost_a_line_never_gives_another_subject() {
    let run = Run::new(3);
    let whole = run.signature().as_received();
    // A line of armor holds 48 bytes, and where it starts depends on the length of the subject.
    for start in 0..whole.len() - 48 {
        let cut = [&whole[..start], &whole[start + 48..]].concat();
        if let Ok(certificate) = Certificate::from_stored(Format::Noise, &cut) {
            assert!(certificate.subject == run.subject, "after losing the bytes at {start}");
        }
    }
}

#[test]
fn a_message_under_another_label_is_refused() {
    let input = armor("KEYLOFT SIGNING REVEAL", &Run::new(3).request.to_bytes());
    assert_unsupported(refusal(&input), "keyloft signing reveal 1");
}

#[test]
fn a_signer_cannot_use_another_nonce_or_other_dates() {
    let run = Run::new(3);
    let mut terms = terms();
    (terms.until, terms.disclosure) = (now().plus_days(30), Disclosure::Anonymous);
    let own_nonce = certify(&run.subject, &run.signer, &terms).unwrap();
    assert_eq!(own_nonce.window(), run.request.window());
    assert!(!run.is_requested(&own_nonce.as_received()));

    let honest = run.signature().as_received();
    assert!(run.is_requested(&honest));
    assert!(!run.is_requested(&replaced(&honest, b"2027-02-14", b"2027-02-15")));
    let mut other_s = honest.clone();
    other_s[honest.len() - 20] ^= 1;
    assert!(!run.is_requested(&other_s));
}

#[test]
fn a_signer_cannot_add_an_unsigned_field() {
    let run = Run::new(3);
    let honest = run.signature().as_received();
    let subject_len = run.subject.to_stored(None).unwrap().len();
    // The signature block has a tag and two bytes of length.
    let mut named = [&honest[..subject_len + 3], b"\x12\x01x", &honest[subject_len + 3..]].concat();
    named[subject_len + 1] += 3;
    for stored in [named, [&honest[..], b"\x48\x01"].concat()] {
        assert_eq!(check(&Certificate::from_stored(Format::Noise, &stored).unwrap()), Check::Good);
        assert!(!run.is_requested(&stored));
    }
}

#[test]
fn a_nonce_or_a_key_that_is_not_of_prime_order_is_refused() {
    let run = Run::new(3);
    let (offer, request) = (run.offer.to_bytes(), run.request.to_bytes());
    for point in bad_points(&split(&offer)[2]) {
        let changed = with_part(&offer, 2, |_| point.into());
        assert_damaged(SigningOffer::decode(&changed).unwrap_err(), "prime order");
    }
    let key = run.request.signer().bytes();
    let stored = subject_of(&run.signer).to_stored(None).unwrap();
    for point in bad_points(key) {
        let weak =
            Certificate::from_stored(Format::Noise, &replaced(&stored, key, &point)).unwrap();
        let asked = ask(&run.subject, &weak.subject.keys()[0], 3);
        assert!(matches!(asked, Err(Error::NotPermitted(_))), "{asked:?}");
        let decoded = SigningRequest::decode(&with_part(&request, 2, |_| point.into()));
        assert!(matches!(decoded, Err(Error::NotPermitted(_))), "{decoded:?}");
    }
}

#[test]
fn a_subject_reveals_only_its_own_opening_for_an_offer_to_that_request() {
    let (run, other) = (Run::new(3), Run::new(4));
    assert!(matches!(run.request.reveal(&run.opening, &other.offer), Err(Error::NotPermitted(_))));
    assert!(matches!(run.request.reveal(&other.opening, &run.offer), Err(Error::BadSignature(_))));
}

#[test]
fn a_subject_cannot_change_anything_under_one_commitment() {
    let run = Run::new(3);
    let reveal = run.reveal.to_bytes();
    let in_request =
        |old: &[u8], new: &[u8]| with_part(&reveal, 1, |request| replaced(request, old, new));
    let other_key = run.subject.signing_key().unwrap().bytes();
    for changed in [
        with_part(&reveal, 2, |_| vec![7; 32]),
        in_request(b"2027-02-14", b"2037-02-14"),
        in_request(b"Ada", b"Eve"),
        in_request(run.request.signer().bytes(), other_key),
    ] {
        let checked = SigningReveal::decode(&changed).unwrap().check();
        assert!(matches!(checked, Err(Error::BadSignature(_))), "{checked:?}");
    }
}

#[test]
fn the_offered_nonce_depends_on_every_part_of_the_request() {
    let run = Run::new(3);
    let request = run.request.to_bytes();
    let nonce = |request: &[u8]| {
        let offer = SigningRequest::decode(request).unwrap().offer(&run.signer.keys()[0]).unwrap();
        split(&offer.to_bytes()).remove(2)
    };
    assert_eq!(nonce(&request), split(&run.offer.to_bytes())[2]);
    for changed in [
        replaced(&request, b"2027-02-14", b"2037-02-14"),
        replaced(&request, b"Ada", b"Eve"),
        with_part(&request, 4, |_| vec![7; 32]),
    ] {
        assert_ne!(nonce(&changed), nonce(&request));
    }
}

#[test]
fn only_the_named_key_offers_and_signs() {
    let run = Run::new(3);
    for key in generate(Format::Noise, "Other", &[], 9).keys() {
        assert_eq!(run.request.offer(key), Err(Error::KeyMismatch));
        assert_eq!(run.reveal.check().unwrap().sign(key), Err(Error::KeyMismatch));
    }
}

#[test]
fn a_request_must_be_canonical_and_hold_only_whole_days() {
    let request = Run::new(3).request.to_bytes();
    let refused = |bytes: Vec<u8>| SigningRequest::decode(&bytes).unwrap_err();
    for changed in [
        replaced(&request, b"T23:59:59Z", b"T23:59:58Z"),
        replaced(&request, b"T00:00:00Z", b"t00:00:00z"),
        with_part(&request, 3, |extra| [b"\x0a\x01n", extra].concat()),
        with_part(&request, 3, |extra| [extra, b"\x48\x01"].concat()),
    ] {
        assert_damaged(refused(changed), "whole UTC days");
    }
    let reordered = with_part(&request, 1, |subject| [subject, b"\x0a\x01x"].concat());
    assert_damaged(refused(reordered), "canonical");
    assert_damaged(refused([&request[..], &[0; 4]].concat()), "number of parts");
    let backwards = replaced(&request, b"2027-02-14", b"2026-02-14");
    assert!(matches!(refused(backwards), Error::NotPermitted(_)));
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn no_changed_reveal_passes_the_check(at: prop::sample::Index, flip in 1..=u8::MAX) {
        let mut bytes = Run::new(3).reveal.to_bytes();
        *at.get_mut(&mut bytes) ^= flip;
        prop_assert!(SigningReveal::decode(&bytes).and_then(|reveal| reveal.check()).is_err());
    }
}

/// A generator that returns the given bytes.
struct Fixed(Vec<u8>);

impl TryRng for Fixed {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        unreachable!()
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        unreachable!()
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Infallible> {
        out.copy_from_slice(&self.0);
        Ok(())
    }
}

impl TryCryptoRng for Fixed {}

#[test]
#[ignore = "needs the published vectors in $KEYLOFT_SHARED"]
fn the_run_of_a_second_implementation_is_reproduced() {
    let beside = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared");
    let shared = std::env::var_os("KEYLOFT_SHARED").map_or(beside, PathBuf::from);
    let file = std::fs::read(shared.join("vectors/signing-request.json")).unwrap();
    let vector: serde_json::Value = serde_json::from_slice(&file).unwrap();
    let bytes = |name: &str| hex::decode(vector[name].as_str().unwrap()).unwrap();

    let spec = KeySpec::Of(Algorithm::Ed25519);
    let key = SecretKey::generate(&spec, &mut Fixed(bytes("signer_seed"))).unwrap();
    let subject = Certificate::from_stored(Format::Noise, &bytes("certificate")).unwrap().subject;
    let (from, until) = (time("2027-01-15T00:00:00Z"), time("2029-01-14T00:00:00Z"));
    let (signer, mut random) = (key.public().unwrap(), Fixed(bytes("rho")));
    let (request, opening) =
        SigningRequest::new(&subject, signer, from, until, &mut random).unwrap();
    assert_eq!(request.to_bytes(), bytes("request"));

    let offer = SigningRequest::decode(&bytes("request")).unwrap().offer(&key).unwrap();
    assert_eq!(offer.to_bytes(), bytes("offer"));
    let (reveal, nonce) = request.reveal(&opening, &offer).unwrap();
    assert_eq!((reveal.to_bytes(), &nonce[..]), (bytes("reveal"), &bytes("signature")[..32]));

    let signature = reveal.check().unwrap().sign(&key).unwrap();
    assert!(signature.as_received().ends_with(&bytes("signature")));
    let signed = Certificate::new(subject, vec![signature]);
    assert_eq!(signed.export(Encoding::Binary, from).unwrap(), bytes("certificate"));
}
