use keyring_format::{
    Encoding, Error, Format, Item, Opened, Protection, Secret, Signatures, seal_message,
};
use serde_json::Value;

use crate::damage::Damage;
use crate::support::{
    class, generate, now, only, passphrase, refusal, rng, sample, secret, short_key, short_keys,
    subject, text, unlock,
};

fn open(event: impl AsRef<[u8]>, with: &Secret) -> Result<Opened, Error> {
    let Item::Sealed(sealed) = only(event) else { panic!("not sealed") };
    assert!(sealed.recipients().contains(&with.keys()[0].public().unwrap().fingerprint()));
    sealed.open(&with.keys()[0])
}

#[test]
fn every_encoding_gives_the_same_key() {
    for input in [
        text("nostr/me.npub"),
        text("nostr/me.npub").to_uppercase(),
        text("nostr/nprofile.txt"),
        text("nostr/me.nsec"),
    ] {
        assert_eq!(short_key(&only(input)), "8b:53");
    }
}

#[test]
fn ncryptsec_normalises_its_passphrase_and_is_written_again() {
    let theirs = sample("nostr/me.ncryptsec");
    assert_eq!(unlock(&theirs, "wrong.pass").err(), Some(Error::WrongPassphrase));
    let me = secret(unlock(&theirs, "nostr/decomposed.pass").unwrap());
    let ours = me.export(
        me.certificate(),
        Encoding::Armor,
        Protection::Passphrase(&passphrase("key.pass")),
        now(),
        &mut rng(0),
    );
    assert_eq!(short_key(&unlock(ours.unwrap().expose(), "key.pass").unwrap()), "8b:53");
}

#[test]
fn an_event_opens_for_its_addressee_and_its_author() {
    let pretty = serde_json::to_string_pretty(
        &serde_json::from_slice::<Value>(&sample("nostr/note.json")).unwrap(),
    )
    .unwrap();
    for name in ["nostr/me.nsec", "nostr/you.nsec"] {
        for event in [
            text("nostr/note.json"),
            Damage::Quote("> ").apply(&Damage::HardWrap(50).apply(&pretty)),
        ] {
            let opened = open(event, &secret(only(sample(name)))).unwrap();
            assert!(opened.from().fingerprint().to_string().starts_with("2d:b3"));
            assert_eq!(opened.text(), Some("line one\n\"quoted\" \\ tab\t 🍕 \u{1b}[2J"));
        }
    }
}

#[test]
fn a_gift_wrap_gives_its_certificate_unless_it_was_forged() {
    let me = secret(only(sample("nostr/me.nsec")));
    assert_eq!(
        short_keys(&open(sample("nostr/wrap.json"), &me).unwrap().find(Signatures::Keep)),
        ["66:a3"]
    );
    assert_eq!(class(&open(sample("nostr/forged-wrap.json"), &me).err().unwrap()), "bad-signature");
    assert_eq!(class(&open(sample("nostr/mac.json"), &me).err().unwrap()), "damaged");
}

#[test]
fn sealed_messages_hide_the_sender_and_open_at_any_length() {
    let (from, to) = (generate(Format::Nostr, "", 1), generate(Format::Nostr, "", 2));
    let seal = |message: &str| {
        seal_message(message, &from.keys()[0], to.keys()[0].public().unwrap(), now(), &mut rng(3))
    };
    for message in ["a\u{1b}\"\\\n".to_owned(), "é".repeat(40_000)] {
        let event = seal(&message).unwrap();
        let json: Value = serde_json::from_str(&event).unwrap();
        assert_eq!(json["kind"], 1059);
        assert!((0..=172_800).contains(&(now().unix() - json["created_at"].as_i64().unwrap())));
        assert!(!event.contains(&hex::encode(from.keys()[0].public().unwrap().bytes())));
        let opened = open(event, &to).unwrap();
        assert_eq!(
            (Some(opened.from()), opened.text()),
            (from.keys()[0].public(), Some(message.as_str()))
        );
    }
    assert!(seal("").is_err());
    assert_eq!(class(&seal(&"x".repeat(1 << 20)).unwrap_err()), "too-large");
}

#[test]
fn an_nprofile_may_have_many_relays() {
    let nprofile = text("reported/nprofile-20-relays.txt");
    assert!(nprofile.len() > 1023);
    assert_eq!(
        subject(&only(nprofile)).native(),
        Some("npub10gwqy4dprw48es4gss3etzznpyg9tvgd4nemh2rj995h6cj4gx7qp2lceg")
    );
    let too_long = refusal(format!("nprofile1{}", "q".repeat(5000)));
    assert!(too_long.to_string().contains("5,000"), "{too_long}");
}
