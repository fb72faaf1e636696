//! Whatever is generated comes back from each encoding, and from storage, as the same value.

use keyring_format::{Certificate, Encoding, Format, KeySpec, Profile, Protection, Secret, Vault};
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::{now, only, rng, secret, seeded, subject};

fn comes_back(format: Format, spec: &KeySpec, profile: &Profile, seed: u64) {
    let random = &mut rng(seed);
    let made =
        Secret::generate(format, profile, std::slice::from_ref(spec), now(), random).unwrap();
    let public = made.certificate();
    let vault = Vault::new(&[], random);
    let kept = vault
        .decrypt_secret(vault.id(), format, &vault.encrypt_secret(&made, b"", random).unwrap(), b"")
        .unwrap();
    assert!(kept.same_keys(&made));
    assert_eq!(kept.certificate().subject.name(), public.subject.name());
    for encoding in format.encodings() {
        let bytes = made.export(public, encoding, Protection::Unencrypted, now(), random).unwrap();
        assert!(secret(only(bytes.expose())).same_keys(&made));
        if public.subject.keys().is_empty() {
            continue;
        }
        let item = only(public.export(encoding, now()).unwrap());
        match encoding {
            Encoding::Zpl => assert_eq!(subject(&item).keys(), public.subject.keys()),
            _ => assert_eq!(subject(&item), &public.subject),
        }
        assert_eq!(
            &Certificate::from_stored(format, &public.subject.to_stored(None).unwrap()).unwrap(),
            public
        );
    }
}

fn awkward_text() -> impl Strategy<Value = String> {
    prop_oneof![
        "(?s).{0,90}",
        r#"([ ;=%\\"'#<>&:\n-]|3D|&lt;|-----|BEGIN |curve|public-key|X-A: ){0,30}"#
    ]
}

fn quick_specs(format: Format) -> Vec<KeySpec> {
    format.key_specs().iter().filter(|spec| !matches!(spec, KeySpec::Rsa(_))).cloned().collect()
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn bcr(spec in select(quick_specs(Format::Bcr)), name in awkward_text(), seed: u64) {
        comes_back(Format::Bcr, &spec, &Profile::named(name), seed);
    }

    #[test]
    fn zeromq(name in awkward_text(), id in awkward_text(), seed: u64) {
        comes_back(Format::Zeromq, &Format::Zeromq.key_specs()[0], &Profile::new(name, id, ""), seed);
    }

    #[test]
    fn nostr(seed: u64) {
        comes_back(Format::Nostr, &Format::Nostr.key_specs()[0], &Profile::default(), seed);
    }
}

#[test]
fn bcr_rsa() {
    comes_back(Format::Bcr, &"rsa2048".parse().unwrap(), &Profile::named("Ada"), 1);
}
