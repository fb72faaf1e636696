//! Generating and exporting secrets.

use super::bcr;
use super::codec::{Certifier, SecretExport};
use crate::armor;
use crate::error::{Error, Result};
use crate::key::{KeySpec, SecretBytes, SecretKey};
use crate::model::{Certificate, Encoding, Format, Profile, Protection, Secret, Subject, Terms};
use crate::random::Random;
use crate::time::Time;

impl Secret {
    /// Generates keys and a subject for them. Empty `specs` select the format's default keys.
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
            // `rsa` without a size selects the first size that the format lists.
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

    /// Exports the secret. `public` is its subject with the stored signatures.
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
