//! The list of formats, and the operations that each of them carries out in its own way.

use crate::codec::{Certification, Certifier, Codec, SecretExport};
use crate::error::{Error, Result};
use crate::key::{KeySpec, PublicKey, SecretBytes, SecretKey, Usage};
use crate::model::{
    Certificate, Encoding, Field, Format, Profile, Protection, Secret, Signature, Subject, Terms,
};
use crate::random::Random;
use crate::time::{Time, WindowState};
use crate::{armor, bcr, ndn, noise, nostr, ssh, zeromq};

impl Format {
    pub(crate) fn codec(self) -> &'static dyn Codec {
        match self {
            Self::Noise => &noise::Noise,
            Self::Ndn => &ndn::Ndn,
            Self::Bcr => &bcr::Bcr,
            Self::Ssh => &ssh::Ssh,
            Self::Zeromq => &zeromq::Zeromq,
            Self::Nostr => &nostr::Nostr,
        }
    }

    /// The encodings that a certificate of this format can be exported in, armor first.
    pub fn encodings(self) -> Vec<Encoding> {
        let mut encodings = self.codec().encodings().to_vec();
        if encodings.contains(&Encoding::Binary) {
            encodings.push(Encoding::Base64);
        }
        if self == Self::Ssh {
            encodings.extend([Encoding::Binary, Encoding::Ur]);
        }
        encodings
    }

    /// The keys that can be generated.
    pub fn key_specs(self) -> &'static [KeySpec] {
        self.codec().key_specs().0
    }

    /// The keys that are generated when none is named.
    pub fn default_key_specs(self) -> &'static [KeySpec] {
        let (all, default) = self.codec().key_specs();
        &all[..default]
    }

    /// The keys out of `keys` that one subject of this format can hold.
    pub fn fitting(self, keys: &[PublicKey]) -> Vec<&PublicKey> {
        self.codec().fitting(keys)
    }

    /// Whether one key can sign another's subject.
    pub fn has_signatures(self) -> bool {
        self.codec().certifier().is_some()
    }

    /// Whether a subject whose signatures all fail is still a certificate.
    pub fn subject_stands_alone(self) -> bool {
        self.codec().certifier().is_none_or(Certifier::stands_alone)
    }

    /// A detached signature over `file`, as text.
    pub fn sign_file(
        self,
        key: &SecretKey,
        namespace: &str,
        file: &[u8],
        random: Random<'_>,
    ) -> Result<String> {
        if namespace.is_empty() {
            return Err(Error::not_permitted(
                "a file signature needs a namespace that is not empty",
            ));
        }
        self.codec().sign_file(key, namespace, file, random)
    }

    fn certifier(self) -> Result<&'static dyn Certifier> {
        self.codec().certifier().ok_or_else(|| self.codec().lacks("signatures on keys"))
    }

    fn require(self, encoding: Encoding) -> Result<()> {
        let encodings = self.encodings();
        if encodings.contains(&encoding) {
            return Ok(());
        }
        let names: Vec<_> = encodings.iter().map(Encoding::to_string).collect();
        Err(self.codec().lacks(&format!("{encoding} form, only {}", names.join(", "))))
    }
}

impl Subject {
    /// A new subject of keys that are [`Format::fitting`].
    pub fn new(format: Format, profile: &Profile, keys: &[PublicKey]) -> Result<Self> {
        if keys.is_empty() || format.fitting(keys).len() != keys.len() {
            let names: Vec<_> = keys.iter().map(|key| key.algorithm().to_string()).collect();
            return Err(format
                .codec()
                .lacks(&format!("place for these keys: {}", names.join(", "))));
        }
        format.codec().subject(profile, keys)
    }

    /// The subject with at most one signature, in its canonical native encoding.
    pub fn to_stored(&self, signature: Option<&Signature>) -> Result<Vec<u8>> {
        match signature {
            Some(signature) => self.format.codec().store(self, signature),
            None => Ok(self.encoding.clone()),
        }
    }

    /// This subject with the text that it lacks taken from another copy of it, if there is any.
    pub fn filled_from(&self, other: &Self) -> Option<Self> {
        (self.id == other.id).then(|| self.format.codec().fill(self, other)).flatten()
    }

    /// The key with which this subject signs others.
    pub fn signing_key(&self) -> Option<&PublicKey> {
        self.format.codec().certifier()?.signing_key(self)
    }

    /// A new signature on this subject by `signer`, whose [`Subject::signing_key`] is `key`'s.
    pub fn certify(
        &self,
        signer: &Self,
        key: &SecretKey,
        terms: &Terms,
        random: Random<'_>,
    ) -> Result<Signature> {
        let certifier = self.format.certifier()?;
        if signer.format != self.format {
            return Err(Error::unsupported(format!(
                "a {} key cannot certify a {} entry",
                signer.format, self.format
            )));
        }
        if key.public().is_none() || certifier.signing_key(signer) != key.public() {
            return Err(Error::KeyMismatch);
        }
        if terms.until.end_of_day() < terms.from {
            return Err(Error::not_permitted("the window would end before it starts"));
        }
        signer.permissions.require(Usage::Sign)?;
        let signed =
            certifier.certify(Certification { subject: self, signer, key, terms }, random)?;
        only_signature(self.format, &signed)
    }
}

impl Signature {
    /// The same signature without anything unsigned that came with it.
    pub fn scrubbed(&self, subject: &Subject) -> Result<Self> {
        only_signature(self.format, &self.format.certifier()?.scrub(subject, self)?)
    }

    /// [`Signature::as_received`], field by field.
    pub fn fields(&self) -> Result<Vec<Field>> {
        self.format.certifier()?.fields(self)
    }
}

impl Certificate {
    /// Reads what [`Subject::to_stored`] or [`Signature::as_received`] wrote.
    pub fn from_stored(format: Format, bytes: &[u8]) -> Result<Self> {
        format.codec().load(bytes)
    }

    /// Writes it for others. `now` tells a current signature from an ended one.
    pub fn export(&self, encoding: Encoding, now: Time) -> Result<Vec<u8>> {
        self.export_with(&[], encoding, now)
    }

    /// Writes it, and after it the certificates of its signers.
    pub fn export_with(&self, signers: &[Self], encoding: Encoding, now: Time) -> Result<Vec<u8>> {
        let format = self.subject.format;
        format.require(encoding)?;
        if self.subject.keys.is_empty() {
            return Err(Error::not_permitted("it is only a secret, and has no public part"));
        }
        let mut chain = vec![self.clone()];
        chain.extend(signers.iter().filter(|signer| signer.subject.format == format).cloned());
        // Any other order would tell in which order the signatures arrived.
        for certificate in &mut chain {
            certificate.signatures.sort_by(|a, b| (&a.value, a.id).cmp(&(&b.value, b.id)));
        }
        let write = |encoding| format.codec().export(&chain, encoding, now);
        match (format, encoding) {
            (_, Encoding::Base64) => {
                Ok(armor::base64_lines(&write(Encoding::Binary)?).into_bytes())
            }
            (Format::Ssh, Encoding::Binary | Encoding::Ur) => {
                bcr::wrap_ssh(&write(Encoding::Armor)?, encoding)
            }
            _ => write(encoding),
        }
    }

    /// The signature to hand out where only one fits: current, by another, newest.
    pub(crate) fn best_signature(&self, now: Time) -> Option<&Signature> {
        self.signatures.iter().max_by_key(|signature| {
            let by_itself = matches!(signature.signer, crate::model::Signer::Named(locator, _) if Some(locator) == self.subject.locator);
            let window = signature.window;
            (window.at(now) == WindowState::Current, !by_itself, window.from, window.to.unwrap_or(Time::MAX))
        })
    }
}

impl Secret {
    /// Generates keys and a subject for them. No `specs` means the format's default.
    pub fn generate(
        format: Format,
        profile: &Profile,
        specs: &[KeySpec],
        now: Time,
        random: Random<'_>,
    ) -> Result<Self> {
        let specs = if specs.is_empty() { format.default_key_specs() } else { specs };
        let mut keys = Vec::new();
        for spec in specs {
            // A bare `rsa` is the first size that the format lists.
            let offered = format
                .key_specs()
                .iter()
                .find(|offered| *offered == spec || *spec == KeySpec::Of(offered.algorithm()));
            let offered = offered.ok_or_else(|| {
                let names: Vec<_> = format.key_specs().iter().map(KeySpec::to_string).collect();
                format.codec().lacks(&format!("{spec} key to generate, only {}", names.join(", ")))
            })?;
            keys.push(SecretKey::generate(offered, random)?);
        }
        let public: Vec<_> = keys.iter().filter_map(|key| key.public().cloned()).collect();
        let subject = match keys.as_slice() {
            [key] if public.is_empty() => Subject::without_keys(
                format,
                vec![key.algorithm().clone()],
                profile.name.clone(),
                Vec::new(),
            ),
            _ if public.len() < keys.len() => {
                return Err(format.codec().lacks("place for several secrets in one entry"));
            }
            _ => Subject::new(format, profile, &public)?,
        };
        Self::of(&subject, &keys, now, random)
    }

    /// Joins a subject with the secrets of its keys, given in the same order.
    pub fn of(
        subject: &Subject,
        keys: &[SecretKey],
        now: Time,
        random: Random<'_>,
    ) -> Result<Self> {
        if !keys.iter().filter_map(SecretKey::public).eq(subject.keys()) {
            return Err(Error::KeyMismatch);
        }
        let codec = subject.format.codec();
        let mut secret = codec.load_secret(codec.store_secret(subject, keys)?.expose())?;
        secret.certificate = subject.clone().into();
        if let [key] = keys
            && codec.certifier().is_some_and(Certifier::self_signs)
        {
            let terms = Terms::of_self_signature(now);
            secret.certificate.signatures.push(subject.certify(subject, key, &terms, random)?);
        }
        Ok(secret)
    }

    /// Writes the secret out. `public` is the subject with the signatures that are held for it.
    pub fn export(
        &self,
        public: &Certificate,
        encoding: Encoding,
        protection: Protection<'_>,
        now: Time,
        random: Random<'_>,
    ) -> Result<SecretBytes> {
        let format = self.certificate.subject.format;
        format.require(encoding)?;
        let mut write = |encoding| {
            format.codec().export_secret(
                SecretExport { secret: self, public, encoding, protection, now },
                random,
            )
        };
        match (format, encoding) {
            (_, Encoding::Base64) => {
                Ok(armor::base64_lines(write(Encoding::Binary)?.expose()).into_bytes().into())
            }
            (Format::Ssh, Encoding::Binary | Encoding::Ur) => {
                bcr::wrap_ssh(write(Encoding::Armor)?.expose(), encoding).map(SecretBytes::from)
            }
            _ => write(encoding),
        }
    }
}

fn only_signature(format: Format, stored: &[u8]) -> Result<Signature> {
    format
        .codec()
        .load(stored)?
        .signatures
        .pop()
        .ok_or_else(|| Error::damaged("the certificate holds no signature"))
}
