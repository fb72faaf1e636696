use ed25519_dalek::{Signer as _, SigningKey};
use keyring_format::*;
use sha2::{Digest as _, Sha256};

use crate::support::*;

fn strings(parts: &[&[u8]]) -> Vec<u8> {
    parts.iter().flat_map(|part| [&(part.len() as u32).to_be_bytes(), *part].concat()).collect()
}

fn line(name: &str, fields: &[u8], comment: &str) -> Vec<u8> {
    format!("{name} {} {comment}\n", base64(&[&strings(&[name.as_bytes()]), fields].concat()))
        .into_bytes()
}

fn public() -> [u8; 32] {
    SigningKey::from_bytes(&[7; 32]).verifying_key().to_bytes()
}

/// A user certificate in parts, so that a test can change one.
#[derive(Default)]
struct Draft {
    key_id: &'static str,
    after: u64,
    before: u64,
    options: Vec<u8>,
    extensions: Vec<u8>,
    reserved: Vec<u8>,
    algorithm: Option<&'static str>,
}

impl Draft {
    fn read(&self) -> Certificate {
        const NAME: &str = "ssh-ed25519-cert-v01@openssh.com";
        let fields = [
            &strings(&[&[0x80; 32], &public()])[..],
            &5_u64.to_be_bytes(),
            &1_u32.to_be_bytes(),
            &strings(&[self.key_id.as_bytes(), &strings(&[b"ada"])]),
            &self.after.to_be_bytes(),
            &self.before.to_be_bytes(),
            &strings(&[
                &self.options,
                &self.extensions,
                &self.reserved,
                &strings(&[b"ssh-ed25519", &public()]),
            ]),
        ]
        .concat();
        let value = SigningKey::from_bytes(&[7; 32])
            .sign(&[&strings(&[NAME.as_bytes()])[..], &fields].concat());
        let signature =
            strings(&[self.algorithm.unwrap_or("ssh-ed25519").as_bytes(), &value.to_bytes()]);
        certificate(&line(NAME, &[fields, strings(&[&signature])].concat(), "ada"))
    }
}

#[test]
fn reads_and_writes_what_ssh_keygen_wrote() {
    for (name, native) in [
        ("ed25519", "SHA256:Ghe1SxJ/Sp01xnixtShpZoH3S8I60uwyvK2CH6rDlKs"),
        ("ecdsa", "SHA256:4mNmIbgpnP3tZINtrSxYFT56HwOK+9Av79LfoFGkeTE"),
        ("rsa", "SHA256:7jkCBVpFsPbn4ek002QpVm3z5K9f0gPBnfQF35nuFVE"),
    ] {
        let file = sample(&format!("ssh/{name}.pub"));
        let read = certificate(&file);
        assert_eq!(read.subject.native(), Some(native));
        assert_eq!(read.export(Encoding::Armor, now()).unwrap(), file);
        assert_eq!(
            *secret(&sample(&format!("ssh/{name}.key")), "correct horse").unwrap().certificate(),
            read
        );
    }
}

#[test]
fn a_certificate_is_a_signature_up_to_the_second_before_its_end() {
    let read = certificate(&sample("ssh/plain-cert.pub"));
    assert_eq!(read.subject.id(), certificate(&sample("ssh/ed25519.pub")).subject.id());
    let ca = certificate(&sample("ssh/ca.pub")).subject.keys()[0].fingerprint();
    assert_eq!(read.signatures[0].verify(&read.subject).good_signer(), Some(ca));
    assert_eq!(window(&read), bounds("2026-06-01T00:00:00Z", "2028-05-31T23:59:59Z"));
    assert_eq!(unusual(&read), []);
    assert_eq!(unusual(&certificate(&sample("ssh/marked-cert.pub"))), [(FindingCode::Meta, false)]);
    assert_eq!(check(&certificate(&sample("ssh/tampered-cert.pub"))), Check::Bad);
    assert_eq!(window(&Draft { before: u64::MAX, ..Draft::default() }.read()), [None, None]);
    assert_eq!(
        check(&Draft { algorithm: Some("ssh-rsa"), ..Draft::default() }.read()),
        Check::Unsupported
    );
}

#[test]
fn every_choice_of_the_issuer_is_a_finding() {
    use FindingCode::*;
    let plain = Draft::default;
    let command = |text: &str| strings(&[b"force-command", &strings(&[text.as_bytes()])]);
    assert_eq!(unusual(&Draft { options: command("ls -l"), ..plain() }.read()), []);
    for (draft, code) in [
        (Draft { extensions: strings(&[b"permit-pty", b"48213"]), ..plain() }, Meta),
        (Draft { options: strings(&[b"permit-pty", b""]), ..plain() }, Meta),
        (
            Draft { extensions: strings(&[b"permit-user-rc", b"", b"permit-pty", b""]), ..plain() },
            NonCanonical,
        ),
        (
            Draft { extensions: strings(&[b"permit-pty", b"", b"permit-pty", b""]), ..plain() },
            NonCanonical,
        ),
        (Draft { before: u64::MAX - 48213, ..plain() }, NonCanonical),
        (Draft { reserved: b"48213".to_vec(), ..plain() }, UnknownField),
        (Draft { key_id: "a\u{200b}da", ..plain() }, HiddenText),
        (Draft { options: command("ls\u{202e}"), ..plain() }, HiddenText),
    ] {
        let read = draft.read();
        assert_eq!((check(&read), unusual(&read)), (Check::Good, vec![(code, false)]));
    }
}

#[test]
fn current_certificates_come_first_and_carry_the_stored_comment() {
    let held = certificate(&line("ssh-ed25519", &strings(&[&public()]), "held")).subject;
    let signatures = [10, u64::MAX, 20]
        .map(|before| Draft { before, ..Draft::default() }.read().signatures.remove(0));
    let text = Certificate::new(held, signatures.to_vec()).export(Encoding::Armor, now()).unwrap();
    let lines: Vec<_> = text.split_inclusive(|&byte| byte == b'\n').map(certificate).collect();
    assert_eq!((lines.len(), lines[0].signatures[0].id()), (3, signatures[1].id()));
    assert!(lines.iter().all(|line| line.subject.name().raw() == "held"));
}

#[test]
fn the_newest_current_certificate_is_the_first() {
    let subject = certificate(&line("ssh-ed25519", &strings(&[&public()]), "")).subject;
    let not_yet = now().unix() as u64 + 1000;
    let signatures = [10, 30, not_yet, 20].map(|after| {
        Draft { after, before: u64::MAX, ..Draft::default() }.read().signatures.remove(0)
    });
    let text =
        Certificate::new(subject, signatures.to_vec()).export(Encoding::Armor, now()).unwrap();
    let first = certificate(text.split_inclusive(|&byte| byte == b'\n').next().unwrap());
    assert_eq!(first.signatures[0].id(), signatures[1].id());
}

#[test]
fn a_security_keys_file_signature_covers_its_flags_and_counter() {
    const NAME: &[u8] = b"sk-ssh-ed25519@openssh.com";
    let signed = [&b"SSHSIG"[..], &strings(&[b"file", b"", b"sha256", &Sha256::digest(b"text")])];
    let made = [1, 0, 0, 0, 9];
    let data = [&Sha256::digest(b"ssh:")[..], &made, &Sha256::digest(signed.concat())].concat();
    let value = SigningKey::from_bytes(&[7; 32]).sign(&data).to_bytes();
    let check = |flags_and_counter: [u8; 5], file: &[u8]| {
        let value = [&strings(&[NAME, &value])[..], &flags_and_counter].concat();
        let fields =
            strings(&[&strings(&[NAME, &public(), b"ssh:"]), b"file", b"", b"sha256", &value]);
        let block = armor("SSH SIGNATURE", &[&b"SSHSIG\0\0\0\x01"[..], &fields].concat());
        let Item::FileSignature(signature) = item(&block) else { panic!("no signature") };
        signature.verify(file, signature.signer().unwrap())
    };
    assert_eq!(check(made, b"text"), Check::Good);
    assert_eq!([check(made, b"other"), check([5, 0, 0, 0, 9], b"text")], [Check::Bad; 2]);
}

#[test]
fn a_security_keys_private_file_gives_its_comment() {
    let blob = strings(&[b"sk-ssh-ed25519@openssh.com", &public(), b"ssh:"]);
    let section = [&[0; 8][..], &blob, &[1], &strings(&[b"handle", b"", b"my token"])].concat();
    let header = [&b"openssh-key-v1\0"[..], &strings(&[b"none", b"none", b""]), &[0, 0, 0, 1]];
    let file =
        armor("OPENSSH PRIVATE KEY", &[header.concat(), strings(&[&blob, &section])].concat());
    assert_eq!(certificate(&file).subject.name().raw(), "my token");
}

#[test]
fn a_security_key_is_another_entry_with_the_same_fingerprint() {
    let file = line("sk-ssh-ed25519@openssh.com", &strings(&[&public(), b"ssh:"]), "token");
    let (hardware, plain) =
        (certificate(&file), certificate(&line("ssh-ed25519", &strings(&[&public()]), "token")));
    assert_eq!(hardware.subject.keys(), plain.subject.keys());
    assert_ne!(hardware.subject.id(), plain.subject.id());
    assert_eq!(hardware.export(Encoding::Armor, now()).unwrap(), file);

    let signature =
        certify(&hardware.subject, &generate(Format::Ssh, "ca", &[], 1), &terms()).unwrap();
    assert!(signature.as_received().starts_with(b"sk-ssh-ed25519-cert-v01@openssh.com "));
    assert_eq!(certificate(&signature.as_received()).subject, hardware.subject);
}

#[test]
fn a_comment_stays_on_its_line_and_fills_a_missing_one() {
    let own = generate(Format::Ssh, "a\nssh-rsa b\u{1b}[2J", &[], 1);
    assert!(subject_of(&own).has_hidden_text());
    let text =
        String::from_utf8(own.certificate().export(Encoding::Armor, now()).unwrap()).unwrap();
    assert!(text.ends_with(" a ssh-rsa b[2J\n"), "{text}");

    let [bare, named] = ["", "ada"]
        .map(|comment| certificate(&line("ssh-ed25519", &strings(&[&public()]), comment)).subject);
    assert_eq!((bare.filled_from(&named), named.filled_from(&bare)), (Some(named.clone()), None));
}

#[test]
fn names_the_cause_of_a_refusal() {
    assert_unsupported(
        refusal(&line("ssh-dss", &strings(&[b"p", b"q", b"g", b"y"]), "")),
        "ssh-dss",
    );
    assert_damaged(refusal(&line("ssh-ed25519", &strings(&[&[1; 31]]), "")), "not 32");
    assert_damaged(
        refusal(&line("ssh-rsa", &strings(&[&[1, 0, 1], &[0xff; 256]]), "")),
        "negative",
    );
    assert_damaged(
        refusal(&line("ecdsa-sha2-nistp256", &strings(&[b"nistp384", &[4; 65]]), "")),
        "disagree",
    );
    assert_eq!(
        refusal(&line("ssh-rsa", &strings(&[&[1, 0, 1], &[0x7f; 2049]]), "")),
        Error::TooLarge(Limit::RsaBits)
    );
}

#[test]
fn certifying_needs_principals_and_cannot_be_anonymous() {
    let ca = generate(Format::Ssh, "ca", &[], 1);
    for principals in
        [vec![], vec![String::new()], vec!["a,b".into()], vec!["a\n".into()], vec!["a".into(); 257]]
    {
        let mut terms = terms();
        terms.principals = principals;
        assert!(matches!(certify(subject_of(&ca), &ca, &terms), Err(Error::NotPermitted(_))));
    }
    let mut terms = terms();
    terms.disclosure = Disclosure::Anonymous;
    assert_unsupported(certify(subject_of(&ca), &ca, &terms).unwrap_err(), "anonymous");
}

#[test]
fn private_keys_are_checked() {
    let locked = sample("ssh/ecdsa.key");
    for wrong in ["nope", ""] {
        assert_eq!(secret(&locked, wrong).err(), Some(Error::WrongPassphrase));
    }
    let mut costly = unarmor(&locked);
    costly[63..67].copy_from_slice(&1001_u32.to_be_bytes());
    assert_eq!(
        refusal(&armor("OPENSSH PRIVATE KEY", &costly)),
        Error::TooLarge(Limit::BcryptRounds)
    );

    let triple_des = replaced(&unarmor(&locked), b"\x0aaes256-ctr", b"\x083des-cbc");
    assert_unsupported(refusal(&armor("OPENSSH PRIVATE KEY", &triple_des)), "triple DES");

    let mut other_seed = unarmor(&sample("ssh/ed25519.key"));
    other_seed[170] ^= 1;
    assert!(matches!(
        refusal(&armor("OPENSSH PRIVATE KEY", &other_seed)),
        Error::KeyMismatch | Error::Damaged(_)
    ));
}

#[test]
fn an_exported_private_key_opens_only_with_its_passphrase() {
    let own = generate(Format::Ssh, "ada", &[], 1);
    let export = |text| {
        own.export(
            own.certificate(),
            Encoding::Armor,
            Protection::Passphrase(&passphrase(text)),
            now(),
            &mut rng(2),
        )
    };
    let file = export("p").unwrap();
    assert!(secret(file.expose(), "p").unwrap().same_keys(&own));
    assert_eq!(secret(file.expose(), "q").err(), Some(Error::WrongPassphrase));
    assert!(matches!(export(""), Err(Error::NotPermitted(_))));
}

#[test]
fn a_scalar_with_leading_zeros_round_trips() {
    // About one P-521 scalar in two has one zero byte, and one in 512 has two.
    for (algorithm, seeds) in [("p256", 0..600), ("p521", 0..40)] {
        for own in seeds.map(|seed| generate(Format::Ssh, "", &[algorithm], seed)) {
            let file = own.export(
                own.certificate(),
                Encoding::Armor,
                Protection::Unencrypted,
                now(),
                &mut rng(0),
            );
            assert!(secret(file.unwrap().expose(), "").unwrap().same_keys(&own));
        }
    }
}

#[test]
fn file_signatures_cover_the_file() {
    let own = secret(&sample("ssh/ed25519.key"), "").unwrap();
    let (message, key) = (sample("secrets/message.bin"), &own.keys()[0]);
    let ours = Format::Ssh.sign_file(key, "file", &message, &mut rng(1)).unwrap();
    assert_eq!(unarmor(ours.as_bytes()), unarmor(&sample("ssh/message.sig")));
    let Item::FileSignature(signature) = item(&sample("ssh/message.sig")) else {
        panic!("no signature")
    };
    assert_eq!(signature.verify(&message, key.public().unwrap()), Check::Good);
    assert_eq!(signature.verify(b"other", key.public().unwrap()), Check::Bad);
}

#[test]
fn the_fields_of_a_certificate_are_given_as_typed_values() {
    let command = strings(&[b"backup"]);
    let draft = Draft {
        key_id: "laptop",
        options: strings(&[b"force-command", &command]),
        // An extension's name cannot pass for one of the certificate's own fields.
        extensions: strings(&[b"permit-pty", b"", b"principal", b"root"]),
        ..Draft::default()
    };
    let fields = draft.read().signatures[0].ssh_fields().unwrap();
    let pairs = |options: &[SshOption]| -> Vec<_> {
        options.iter().map(|option| (option.name.clone(), option.data.clone())).collect()
    };
    assert_eq!((fields.serial, fields.audience), (5, Audience::User));
    assert_eq!((fields.key_id, fields.principals), (b"laptop".to_vec(), vec![b"ada".to_vec()]));
    assert_eq!(pairs(&fields.critical_options), [(b"force-command".to_vec(), command)]);
    assert_eq!(
        pairs(&fields.extensions),
        [(b"permit-pty".to_vec(), Vec::new()), (b"principal".to_vec(), b"root".to_vec())]
    );
}
