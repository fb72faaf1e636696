//! A random item in each of the text forms.

use keyring_format::{
    Certificate, Challenge, Encoding, Format, Item, Protection, Secret, Terms, seal_certificate,
    seal_message, ur_parts,
};

use crate::support::{generate, now, rng, text};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Public(Format, Encoding),
    Secret(Format, Encoding),
    /// As other tools write it, with no `X-Fingerprint`.
    UncheckedZeromq,
    SealedZeromq,
    SshCertificate,
    UrParts,
    NostrEvent,
    Challenge,
    Sample(&'static str),
}

pub const FORMS: &[Form] = &[
    Form::Public(Format::Noise, Encoding::Armor),
    Form::Public(Format::Ndn, Encoding::Armor),
    Form::Public(Format::Ndn, Encoding::Base64),
    Form::Public(Format::Bcr, Encoding::Armor),
    Form::Public(Format::Ssh, Encoding::Armor),
    Form::Public(Format::Ssh, Encoding::Ur),
    Form::Public(Format::Zeromq, Encoding::Armor),
    Form::Public(Format::Zeromq, Encoding::Zpl),
    Form::Public(Format::Nostr, Encoding::Armor),
    Form::Secret(Format::Bcr, Encoding::Armor),
    Form::Secret(Format::Ndn, Encoding::Armor),
    Form::Secret(Format::Ssh, Encoding::Armor),
    Form::Secret(Format::Zeromq, Encoding::Armor),
    Form::Secret(Format::Zeromq, Encoding::Zpl),
    Form::Secret(Format::Nostr, Encoding::Armor),
    Form::UncheckedZeromq,
    Form::SealedZeromq,
    Form::SshCertificate,
    Form::UrParts,
    Form::NostrEvent,
    Form::Challenge,
    Form::Sample("ssh/rsa.pub"),
    Form::Sample("ssh/message.sig"),
    Form::Sample("ssh/pem/ecdsa-traditional.key"),
    Form::Sample("ssh/pem/ecdsa-traditional-encrypted.key"),
    Form::Sample("ssh/pem/ecdsa-pkcs8.key"),
    Form::Sample("ssh/pem/ecdsa-pkcs8-encrypted.key"),
    Form::Sample("ssh/putty/ed25519-v2.ppk"),
    Form::Sample("ssh/putty/ed25519-v3-encrypted.ppk"),
    Form::Sample("reported/rfc4716-comment.pub"),
    Form::Sample("reported/curve_keygen.txt"),
    Form::Sample("reported/ur-pubkeys-ssh.ur"),
    Form::Sample("nostr/me.ncryptsec"),
    Form::Sample("nostr/note.json"),
    Form::Sample("secrets/ndnd.key"),
    Form::Sample("secrets/ndnsec-ca.safebag"),
    Form::Sample("secrets/zeromq-password.txt"),
    Form::Sample("zeromq/pyzmq.key_secret"),
];

impl Form {
    pub fn write(self, seed: u64) -> String {
        let new = |format| {
            generate(
                format,
                if format == Format::Ndn { "/example/ada" } else { "Ada Okafor" },
                seed,
            )
        };
        let public = |certificate: &Certificate, encoding| {
            String::from_utf8(certificate.export(encoding, now()).unwrap()).unwrap()
        };
        let key = |secret: &Secret| secret.keys()[0].public().unwrap().clone();
        let random = &mut rng(seed);
        match self {
            Self::Public(format, encoding) => public(new(format).certificate(), encoding),
            Self::Secret(format, encoding) => {
                let secret = new(format);
                let bytes = secret
                    .export(secret.certificate(), encoding, Protection::Unencrypted, now(), random)
                    .unwrap();
                String::from_utf8(bytes.expose().to_vec()).unwrap()
            }
            Self::UncheckedZeromq => {
                let armor = public(new(Format::Zeromq).certificate(), Encoding::Armor);
                let comment =
                    "Comment: The key of the build server in rack four, on the second floor\n";
                armor
                    .split_inclusive('\n')
                    .map(|line| if line.starts_with("X-Fingerprint") { comment } else { line })
                    .collect()
            }
            Self::SealedZeromq => {
                let secret = new(Format::Zeromq);
                seal_certificate(
                    &secret.certificate().subject,
                    &secret.keys()[0],
                    &key(&secret),
                    random,
                )
                .unwrap()
            }
            Self::SshCertificate => {
                let secret = new(Format::Ssh);
                let subject = &secret.certificate().subject;
                let mut terms = Terms::starting_today(now());
                terms.principals.push("ada".to_owned());
                let signature =
                    subject.certify(subject, &secret.keys()[0], &terms, random).unwrap();
                public(&Certificate::new(subject.clone(), vec![signature]), Encoding::Armor)
            }
            Self::UrParts => {
                ur_parts(&public(new(Format::Bcr).certificate(), Encoding::Ur), 20)
                    .unwrap()
                    .join("\n")
                    + "\n"
            }
            Self::NostrEvent => {
                let secret = new(Format::Nostr);
                seal_message("hello", &secret.keys()[0], &key(&secret), now(), random).unwrap()
            }
            Self::Challenge => {
                Challenge::new(&new(Format::Noise).certificate().subject, now(), random)
                    .unwrap()
                    .0
                    .armor()
            }
            Self::Sample(name) => text(name),
        }
    }
}

/// Describes an item by its kind and its visible keys.
pub fn describe(item: &Item) -> (&'static str, Vec<String>) {
    let keys = |certificate: &Certificate| {
        certificate.subject.keys().iter().map(|key| key.fingerprint().to_string()).collect()
    };
    match item {
        Item::Certificate(certificate) => ("certificate", keys(certificate)),
        Item::Secret(secret) => ("secret", keys(secret.certificate())),
        Item::Locked(locked) => ("locked", vec![locked.format().to_string()]),
        Item::Sealed(sealed) => {
            ("sealed", sealed.recipients().iter().map(ToString::to_string).collect())
        }
        Item::FileSignature(signature) => (
            "signature",
            signature.signer().iter().map(|key| key.fingerprint().to_string()).collect(),
        ),
        Item::Challenge(bytes) => ("challenge", vec![hex::encode(bytes)]),
        _ => panic!("an item of another kind"),
    }
}
