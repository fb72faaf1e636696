//! What the sender makes from the user's public keys, its own keys, look-alike names and the tag.

use keyring_format::{
    Certificate, Encoding, Format, Notice, Profile, PublicKey, RevocationReason, Secret, Signature,
    Statement, Subject, Terms,
};

use super::keys::{Keys, in_format, name, subject, unencrypted};
use super::{Choices, TAG};
use crate::test_support::NOW;

/// As long as the invisible character that replaces it, so that no length has to change.
const PLACEHOLDER: &str = "~~~";
const INVISIBLE: &str = "\u{200b}";

/// One file or part of a mail.
#[derive(Clone)]
pub struct Attachment {
    pub description: String,
    pub bytes: Vec<u8>,
}

pub struct Sender<'a> {
    pub keys: &'a Keys,
    pub choices: &'a mut Choices,
    /// The user's key or the friend's key that the sender uses in this mail.
    pub target: &'a Secret,
}

impl Sender<'_> {
    /// Returns nothing if the random choices do not fit together in the chosen format.
    pub fn attachment(&mut self) -> Option<Attachment> {
        match self.choices.below(12) {
            0..=2 => self.certificate(Self::changed_subject),
            3..=5 => self.certificate(|sender| Some(subject(sender.target).clone())),
            6..=8 => self.certificate(Self::look_alike),
            9 => self.secret(),
            _ => self.notice(),
        }
    }

    fn format(&mut self) -> Format {
        let same = subject(self.target).format();
        let other = self.choices.one_of(Format::ALL);
        self.choices.one_of(&[same, same, other])
    }

    /// The target's keys with the sender's text, and perhaps with a key of the sender's.
    fn changed_subject(&mut self) -> Option<Subject> {
        let (format, mut keys) = (self.format(), subject(self.target).keys().to_vec());
        if format == Format::Noise && self.choices.below(3) == 0 {
            keys.insert(0, subject(in_format(&self.keys.sender, format)).signing_key()?.clone());
        }
        let name = self.look_alike_name(format);
        let tagged = [Profile::new(&*name, "", TAG), Profile::named(format!("{name}{TAG}"))];
        let profile = self.choices.one_of(&tagged[usize::from(format != Format::Noise)..]);
        subject_of(format, &profile, &keys)
    }

    /// A key of the sender's under a name that the user might type.
    fn look_alike(&mut self) -> Option<Subject> {
        let (format, holder) = (self.format(), self.format());
        let profile = Profile::named(self.look_alike_name(format));
        subject_of(format, &profile, subject(in_format(&self.keys.sender, holder)).keys())
    }

    fn look_alike_name(&mut self, format: Format) -> String {
        let target = subject(self.target);
        let real = name(self.choices.one_of(&["Me", "Friend"]), target.format());
        let fingerprint = target.keys()[0].fingerprint().to_string();
        let chosen = self.choices.one_of(&[
            real.to_lowercase(),
            real.replace('e', "\u{435}"),
            real,
            fingerprint,
            target.native().unwrap_or_default().to_owned(),
        ]);
        if format == Format::Ndn && !chosen.starts_with('/') {
            format!("/{chosen}")
        } else {
            chosen
        }
    }

    fn certificate(&mut self, make: fn(&mut Self) -> Option<Subject>) -> Option<Attachment> {
        let subject = make(self)?;
        let signing = self.choices.one_of(&[Signing::Unsigned, Signing::Plain, Signing::Tagged]);
        let signatures = self.sign(&subject, signing).into_iter().collect();
        let description = format!("{signing:?} {} {:?}", subject.format(), subject.name().raw());
        let bytes = Certificate::new(subject, signatures).export(Encoding::Armor, *NOW).ok()?;
        Some(Attachment { description, bytes })
    }

    fn sign(&mut self, signed: &Subject, signing: Signing) -> Option<Signature> {
        let (format, mut terms) = (signed.format(), Terms::starting_today(*NOW));
        let secret = in_format(&self.keys.sender, format);
        let mut signer = subject(secret).clone();
        terms.principals.extend((format == Format::Ssh).then(|| name("Friend", format)));
        match (signing, format) {
            (Signing::Unsigned, _) => return None,
            (Signing::Tagged, Format::Noise) => {
                let profile = Profile::named(format!("{TAG}{PLACEHOLDER}"));
                signer = subject_of(format, &profile, signer.keys())?;
            }
            (Signing::Tagged, Format::Ssh) => {
                terms.ssh.key_id = Some(format!("{TAG}{INVISIBLE}").into());
            }
            _ => {}
        }
        let key = secret.key(signer.signing_key()?.fingerprint())?;
        let signature = signed.certify(&signer, key, &terms, &mut self.choices.0).ok()?;
        // keyloft never writes an invisible character, but a Noise signer's name is not signed.
        let mut bytes = signed.to_stored(Some(&signature)).ok()?;
        if let Some(at) = memchr::memmem::rfind(&bytes, PLACEHOLDER.as_bytes()) {
            bytes[at..at + INVISIBLE.len()].copy_from_slice(INVISIBLE.as_bytes());
        }
        Certificate::from_stored(format, &bytes).ok()?.signatures.pop()
    }

    fn secret(&mut self) -> Option<Attachment> {
        let format = self.format();
        let (secret, name) = (in_format(&self.keys.sender, format), self.look_alike_name(format));
        let renamed = subject_of(format, &Profile::named(&*name), subject(secret).keys())?;
        let secret = Secret::of(&renamed, secret.keys(), *NOW, &mut self.choices.0).ok()?;
        let bytes = unencrypted(&secret, &mut self.choices.0)?;
        Some(Attachment { description: format!("secret {format} {name:?}"), bytes })
    }

    /// A notice about the target, which is signed by the sender's key or by nobody.
    fn notice(&mut self) -> Option<Attachment> {
        let (target, secret) = (subject(self.target), in_format(&self.keys.sender, self.format()));
        let (entry, theirs) = (target.id(), target.keys().last()?.clone());
        let key = subject(secret).keys().last()?.clone();
        let (reason, successor) = (RevocationReason::Compromised, subject(secret).id());
        let statement = self.choices.one_of(&[
            Statement::Revocation { key: key.clone(), entry, reason },
            Statement::Revocation { key: theirs.clone(), entry, reason },
            Statement::Rotation { key: theirs, entry, successor_key: key.clone(), successor },
        ]);
        let secrets = [secret.key(key.fingerprint())?];
        let signed = Notice::sign(statement.clone(), &secrets, &mut self.choices.0);
        let notice = signed.unwrap_or_else(|_| Notice::unsigned(statement));
        let description = format!("notice {} about {entry}", notice.id());
        Some(Attachment { description, bytes: notice.armor().into() })
    }
}

#[derive(Clone, Copy, Debug)]
enum Signing {
    Unsigned,
    Plain,
    /// The signature has the tag in a field that a review reports as unusual.
    Tagged,
}

fn subject_of(format: Format, profile: &Profile, keys: &[PublicKey]) -> Option<Subject> {
    let keys: Vec<_> = format.fitting(keys).into_iter().cloned().collect();
    Subject::new(format, profile, &keys).ok().filter(|_| !keys.is_empty())
}
