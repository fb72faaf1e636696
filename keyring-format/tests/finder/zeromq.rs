use keyring_format::{
    Certificate, Encoding, Error, Format, Item, Protection, Signatures, seal_certificate,
};

use crate::damage::Damage;
use crate::support::{
    class, find, generate, names, now, only, passphrase, refusal, rng, sample, secret, short_key,
    short_keys, subject, text, unlock,
};

const PUBLIC: &str = "XJnmwZKn?HC)*KPzU$f#V.gA&ZtQM7(LfBQkhMDd";
const SECRET: &str = "3Le1oJJ=q@Vv*q}W#JQXZJXcEkPyII?LmI{x+ky+";

fn envelope(lines: &str) -> String {
    format!(
        "-----BEGIN ZEROMQ CERTIFICATE-----\nVersion: 0.1\nMechanism: CURVE\n{lines}\n-----END ZEROMQ CERTIFICATE-----\n"
    )
}

#[test]
fn samples_give_their_key_and_name() {
    for (name, key, called) in [
        ("cr.txt", "2d:23", "ada-laptop"),
        ("override.txt", "2d:23", "ada-laptop"),
        ("colon.txt", "2d:23", "ada-laptop"),
        ("no-meta.txt", "2d:23", "build server"),
        ("czmq.cert", "2d:23", "ada-laptop"),
        ("czmq-hash.cert", "7b:69", ""),
        ("czmq-accents.cert", "2d:23", "Zoë; 100% ops\\"),
        ("pyzmq-crlf.key", "58:97", ""),
        ("pyzmq.key_secret", "58:97", "server one"),
    ] {
        let item = only(sample(&format!("zeromq/{name}")));
        assert_eq!(
            (short_key(&item).as_str(), subject(&item).name().raw()),
            (key, called),
            "{name}"
        );
    }
}

#[test]
fn output_is_ascii_fits_72_columns_and_keeps_its_headers() {
    let comment = "é ".repeat(100) + "\\.";
    let item = only(envelope(&format!("comment: {comment}\nX-Team: blue\n-\n{PUBLIC}")));
    let written = String::from_utf8(subject(&item).to_stored(None).unwrap()).unwrap();
    assert!(written.lines().all(|line| line.is_ascii() && line.len() <= 72));
    let again = only(written);
    let details: Vec<_> =
        subject(&again).details().iter().map(|meta| (meta.name.raw(), meta.value.raw())).collect();
    assert_eq!(details, [("Comment", comment.as_str()), ("X-Team", "blue")]);
    assert_eq!(
        class(&refusal(envelope(&format!("Comment: {}\n-\n{PUBLIC}", "x".repeat(1025))))),
        "damaged"
    );
}

#[test]
fn a_secret_key_is_never_read_as_the_public_key() {
    let whole = envelope(&format!("Name=ada\n{PUBLIC}\n{SECRET}"));
    let inputs = [
        envelope(&format!("{PUBLIC}\n{SECRET}")),
        envelope(&format!("Name=ada {PUBLIC}\n{SECRET}")),
        envelope(&format!("Name=ada\\\n{PUBLIC}\n{SECRET}")),
        envelope(&format!("Name=ada {}\n{SECRET}", PUBLIC.replace('&', "&amp;"))),
        envelope(&format!("Name=ada\n{}\n{SECRET}", &PUBLIC[1..])),
        envelope(&format!("Comment: {PUBLIC}\n-\n{SECRET}")),
    ];
    for input in inputs
        .iter()
        .chain([&whole])
        .flat_map(|input| [input.clone(), Damage::LostLineBreaks.apply(input)])
    {
        let finds = find(&input);
        assert!(
            short_keys(&finds) == ["2d:23"]
                || (finds.found.is_empty() && finds.failures.len() == 1),
            "{input}"
        );
    }
    assert_eq!(short_key(&only(Damage::LostLineBreaks.apply(&whole))), "2d:23");
}

#[test]
fn a_short_key_is_not_completed_from_its_metadata() {
    for meta in ["-", "Name=rack 4", "Name=rack\n4"] {
        assert_eq!(class(&refusal(envelope(&format!("{meta}\n{}", &PUBLIC[1..])))), "damaged");
    }
}

#[test]
fn z85_is_strict() {
    for last in ["####0", "#0000", "%nSc1", "0000~"] {
        assert_eq!(
            class(&refusal(envelope(&format!("-\n{}{last}", &PUBLIC[..35])))),
            "damaged",
            "{last}"
        );
    }
    assert_eq!(
        subject(&only(envelope(&format!("-\n{}%nSc0", &PUBLIC[..35])))).keys()[0].bytes()[28..],
        [0xff; 4]
    );
}

#[test]
fn password_content_opens_and_is_written_again() {
    let theirs = sample("secrets/zeromq-password.txt");
    assert_eq!(unlock(&theirs, "wrong.pass").err(), Some(Error::WrongPassphrase));
    assert_eq!(short_key(&unlock(&theirs, "key.pass").unwrap()), "2d:23");

    let login = secret(only(sample("secrets/plain.txt")));
    assert!(!format!("{:?}", login.certificate()).contains("operator"));
    let key = passphrase("key.pass");
    let export = |encoding| {
        login.export(
            login.certificate(),
            encoding,
            Protection::Passphrase(&key),
            now(),
            &mut rng(0),
        )
    };
    assert!(
        secret(unlock(export(Encoding::Armor).unwrap().expose(), "key.pass").unwrap())
            .same_keys(&login)
    );
    assert_eq!(export(Encoding::Zpl).err(), Some(Error::NoEncryptedForm));
}

#[test]
fn an_encrypted_secret_keeps_only_the_headers_that_were_encrypted_with_it() {
    let details =
        |armor: &str| subject(&unlock(armor.as_bytes(), "key.pass").unwrap()).details().to_vec();
    let add_header = |armor: &str| armor.replace("CURVE\n", "CURVE\nX-Pay-To: eve\n");
    assert_eq!(details(&add_header(&text("secrets/zeromq-password.txt"))), []);

    let own = secret(only(envelope(&format!("Comment: Zoë\n-\n{PUBLIC}\n{SECRET}"))));
    let key = passphrase("key.pass");
    let protection = Protection::Passphrase(&key);
    let ours = own.export(own.certificate(), Encoding::Armor, protection, now(), &mut rng(0));
    let ours = String::from_utf8(ours.unwrap().expose().to_vec()).unwrap();
    assert_eq!(details(&ours), own.certificate().subject.details());
    assert_eq!(own.certificate().subject.name().raw(), "Zoë");
    assert_eq!(details(&add_header(&ours)), []);
    assert_eq!(details(&ours.replace("Comment: Zo", "Comment: Chlo")), []);
}

#[test]
fn signed_content_names_its_sender_and_holds_no_secret() {
    let (server, ada) = (
        secret(only(sample("zeromq/pyzmq.key_secret"))),
        secret(only(sample("zeromq/czmq.cert_secret"))),
    );
    let open = |input: &[u8]| match only(input) {
        Item::Sealed(sealed) => sealed.open(&server.keys()[0]),
        _ => panic!("not sealed"),
    };
    let ours = seal_certificate(
        &ada.certificate().subject,
        &ada.keys()[0],
        server.keys()[0].public().unwrap(),
        &mut rng(0),
    )
    .unwrap();
    for input in [&sample("secrets/zeromq-signed.txt"), ours.as_bytes()] {
        let opened = open(input).unwrap();
        assert_eq!(Some(opened.from()), ada.keys()[0].public());
        let item = opened.find(Signatures::Keep).found.remove(0).item;
        assert!(matches!(item, Item::Certificate(_)) && short_key(&item) == "2d:23");
    }
    let other = generate(Format::Zeromq, "", 1);
    let forged = ours.replace(PUBLIC, other.certificate().subject.native().unwrap());
    assert_eq!(class(&open(forged.as_bytes()).err().unwrap()), "bad-signature");
    assert!(
        open(&sample("secrets/zeromq-cr.txt"))
            .err()
            .unwrap()
            .to_string()
            .contains("carriage return")
    );
}

#[test]
fn zpl_is_read_without_quotes_in_either_order_and_with_comments() {
    let zpl = format!(
        "curve\n    # public-key = \"old\"\n    public-key = {PUBLIC}\nmetadata\n    name = 'a \"b\"' # who\n"
    );
    let item = only(zpl);
    assert_eq!((short_key(&item).as_str(), subject(&item).name().raw()), ("2d:23", "a \"b\""));
    assert_eq!(
        short_keys(&find(text("zeromq/czmq.cert") + &text("zeromq/pyzmq.key"))),
        ["2d:23", "58:97"]
    );
    assert_eq!(
        class(&refusal(format!(
            "curve\n    public-key = \"{PUBLIC}\"\n    public-key = \"{SECRET}\"\n"
        ))),
        "damaged"
    );
}

#[test]
fn zpl_keeps_its_metadata_past_bare_names_and_other_sections() {
    let zpl = format!(
        "metadata\n    name = a\n    draft\n    role = b\nserver\n    name = c\ncurve\n    public-key = {PUBLIC}\n"
    );
    let item = only(zpl);
    let meta = subject(&item).meta().iter().map(|pair| (pair.name.raw(), pair.value.raw()));
    assert_eq!(meta.collect::<Vec<_>>(), [("name", "a"), ("role", "b")]);
}

#[test]
fn a_name_cannot_add_a_key_to_zpl() {
    let secret =
        generate(Format::Zeromq, &format!("x\"\ncurve\n    public-key = \"{PUBLIC}\"\n#"), 1);
    let zpl =
        String::from_utf8(secret.certificate().export(Encoding::Zpl, now()).unwrap()).unwrap();
    assert_eq!(zpl.lines().filter(|line| line.trim_start().starts_with("public-key")).count(), 1);
    assert_eq!(subject(&only(zpl)).keys(), secret.certificate().subject.keys());
}

#[test]
fn filling_adds_only_what_is_missing() {
    let parse = |lines: &str| subject(&only(envelope(&format!("{lines}\n{PUBLIC}")))).clone();
    let held = parse("Name=ada");
    assert_eq!(held.filled_from(&parse("NAME=eve")), None);
    assert_eq!(
        held.filled_from(&parse("Comment: c\nname=eve;Email=e")),
        Some(parse("Comment: c\nName=ada;Email=e"))
    );
}

#[test]
fn metadata_stays_with_its_key_when_curve_comes_first() {
    let two = text("reported/zpl-two-meta-after.txt");
    for input in [two.clone(), two.replace("\n\n", "\n"), Damage::Quote("> ").apply(&two)] {
        assert_eq!(names(&input), ["one", "two"], "{input}");
    }
    let nameless = format!("curve\n    public-key = \"{PUBLIC}\"\n");
    let named = "metadata\n    name = b\ncurve\n    public-key = \"2TFO{b=JpaPR9&LiVFcc^zGm}{zx#G<T?:M}Ld%&\"\n";
    assert_eq!(names(format!("{nameless}\n{named}")), ["", "b"]);
    // Nothing shows whose the name is, so neither key gets it.
    assert_eq!(names(format!("{nameless}{named}")), ["", ""]);
}

#[test]
fn the_unquoted_values_of_pyzmq_are_kept_whole() {
    assert_eq!(names(sample("reported/bob.key_secret")), ["'tis Bob"]);
    let pump = text("reported/pump.key_secret");
    for name in ["pump #3", "a # b", "\"Big\" Al", "O'Neil", "a = b", "#1", "\"a\" and \"b\""] {
        assert_eq!(names(pump.replace("pump #3", name)), [name]);
    }
}

#[test]
fn metadata_names_keep_their_case_in_zpl() {
    let metadata = "    Name = \"a\"\n    hostID = \"b\"\n";
    let Item::Certificate(read) =
        only(format!("metadata\n{metadata}curve\n    public-key = \"{PUBLIC}\"\n"))
    else {
        panic!("not a certificate")
    };
    let stored = Certificate::from_stored(Format::Zeromq, &read.subject.to_stored(None).unwrap());
    let written = stored.unwrap().export(Encoding::Zpl, now()).unwrap();
    assert!(String::from_utf8(written).unwrap().contains(metadata));
}

#[test]
fn curve_keygen_output_gives_the_pair_or_either_half() {
    let public = format!("== CURVE PUBLIC KEY ==\n{PUBLIC}\n\n");
    let private = format!("== CURVE SECRET KEY ==\n{SECRET}\n");
    assert!(matches!(only(&public), Item::Certificate(_)));
    assert_eq!(short_key(&only(&public)), "2d:23");
    for input in [public.clone() + &private, private] {
        assert_eq!(secret(only(input)).certificate().subject.native(), Some(PUBLIC));
    }
    let another = text("reported/curve_keygen.txt");
    let another = &another[another.find("== CURVE SECRET").unwrap()..];
    assert_eq!(class(&refusal(public + another)), "key-mismatch");
}
