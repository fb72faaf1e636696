//! The list of formats, and the operations that each of them carries out in its own way.

mod bcr;
mod certificate;
mod codec;
mod ndn;
pub(crate) mod noise;
mod nostr;
mod secret;
mod ssh;
mod subject;
mod zeromq;

pub use self::bcr::{bytewords, ur_parts};
use self::codec::{Certifier, Codec};
pub use self::nostr::seal_message;
pub use self::zeromq::seal_certificate;
use crate::error::{Error, Result};
use crate::key::{KeySpec, PublicKey, SecretKey};
use crate::model::{Encoding, Format};
use crate::random::Random;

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
        self.codec().certifier().is_none_or(Certifier::signature_is_optional)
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
