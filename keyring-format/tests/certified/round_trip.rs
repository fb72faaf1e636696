//! Whatever is written reads back the same, and damage never causes a panic.

use keyring_format::*;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::support::*;

const CURVES: [&str; 4] = ["ed25519", "p256", "p384", "p521"];

/// In the year 2185. A window that reaches the year 2200 is an unusual finding.
const LATEST_START: i64 = 6_800_000_000;

fn any_terms() -> impl Strategy<Value = Terms> {
    (
        0..LATEST_START,
        0..5000_i64,
        prop::collection::vec("[a-z][a-z0-9.]{0,12}", 1..4),
        any::<bool>(),
    )
        .prop_map(|(from, days, principals, host)| {
            let mut terms = Terms::starting(from.into(), now());
            terms.until = terms.from.plus_days(days);
            terms.principals = principals;
            terms.audience = if host { Audience::Host } else { Audience::User };
            terms
        })
}

fn round_trip(own: &Secret, signer: &Secret, terms: &Terms) {
    let (subject, format) = (subject_of(own), subject_of(own).format());
    let signature = certify(subject, signer, terms).unwrap();
    assert_eq!(
        signature.verify_with(subject_of(signer).signing_key().unwrap()).check(),
        Check::Good
    );
    assert_eq!(signature.window().to, Some(terms.until.end_of_day()));
    assert_eq!(signature.window().from.unwrap_or(0.into()), terms.from.start_of_day());

    let signed = Certificate::new(subject.clone(), vec![signature.clone()]);
    assert_eq!(unusual(&signed), []);
    for encoding in format.encodings() {
        assert_eq!(certificate(&signed.export(encoding, now()).unwrap()), signed, "{encoding}");
    }
    assert_eq!(
        Certificate::from_stored(format, &subject.to_stored(Some(&signature)).unwrap()).unwrap(),
        signed
    );
    assert_eq!(
        Certificate::from_stored(format, &subject.to_stored(None).unwrap()).unwrap().subject,
        *subject
    );

    let vault = Vault::new(&[], &mut rng(0));
    let kept = vault
        .decrypt_secret(
            vault.id(),
            format,
            &vault.encrypt_secret(own, b"", &mut rng(0)).unwrap(),
            b"",
        )
        .unwrap();
    assert!(kept.same_keys(own));
    assert_eq!(subject_of(&kept), subject);
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn noise(texts in [".{0,20}", ".{0,20}", ".{0,20}"], keys in prop::collection::vec(select(&["25519", "448", "ed25519"][..]), 1..4), terms in any_terms(), seed: u64) {
        let [name, id, role] = texts;
        let specs: Vec<KeySpec> = keys.iter().map(|name| name.parse().unwrap()).collect();
        let own = Secret::generate(Format::Noise, &Profile::new(name, id, role), &specs, now(), &mut rng(seed)).unwrap();
        round_trip(&own, &generate(Format::Noise, "CA", &[], !seed), &terms);
    }

    #[test]
    fn ndn(name in "(/[a-zA-Z0-9é ][a-z.é ]{0,8}){1,4}", key in select(&CURVES[..]), by in select(&CURVES[..]), terms in any_terms(), seed: u64) {
        round_trip(&generate(Format::Ndn, &name, &[key], seed), &generate(Format::Ndn, "/ca", &[by], !seed), &terms);
    }

    #[test]
    fn ssh(name in "[a-zé@. ]{0,20}", key in select(&CURVES[..]), by in select(&CURVES[..]), terms in any_terms(), seed: u64) {
        round_trip(&generate(Format::Ssh, &name, &[key], seed), &generate(Format::Ssh, "ca", &[by], !seed), &terms);
    }
}

#[test]
fn rsa() {
    for (format, name) in [(Format::Ndn, "/a"), (Format::Ssh, "a")] {
        let own = generate(format, name, &["rsa2048"], 1);
        round_trip(&own, &own, &terms());
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn what_still_decodes_after_damage_is_stored_and_loaded_unchanged(which in 0..3, edits in prop::collection::vec(any::<(Index, u8)>(), 1..4)) {
        let ssh = sample("ssh/marked-cert.pub");
        let (format, mut bytes) = match which {
            0 => (Format::Noise, sample("review/meta.cert")),
            1 => (Format::Ndn, unarmor(&sample("ndn/ndnsec-described.ndncert"))),
            _ => (Format::Ssh, unarmor(ssh.split(|&byte| byte == b' ').nth(1).unwrap())),
        };
        for (at, byte) in edits {
            *at.get_mut(&mut bytes) = byte;
        }
        if format == Format::Ssh {
            bytes = format!("ssh-ed25519-cert-v01@openssh.com {}", base64(&bytes)).into_bytes();
        }
        let Ok(read) = Certificate::from_stored(format, &bytes) else { return Ok(()) };
        for signature in &read.signatures {
            prop_assert!(!signature.fields().unwrap().is_empty());
            prop_assert_eq!(signature.scrubbed(&read.subject).unwrap().id(), signature.id());
            let again = Certificate::from_stored(format, &read.subject.to_stored(Some(signature)).unwrap()).unwrap();
            prop_assert_eq!((&again.subject, again.signatures[0].id()), (&read.subject, signature.id()));
            let evidence = Certificate::from_stored(format, &signature.as_received()).unwrap();
            prop_assert_eq!(findings(&evidence), review(&read.subject, signature, &Context::new(Check::Good)));
        }
    }
}
