//! Loading and exporting certificates.

use super::bcr;
use crate::armor;
use crate::error::{Error, Result};
use crate::model::{Certificate, Encoding, Format};
use crate::time::Time;

impl Certificate {
    /// Reads what [`Subject::to_stored`](crate::Subject::to_stored) or
    /// [`Signature::as_received`](crate::Signature::as_received) wrote.
    pub fn from_stored(format: Format, bytes: &[u8]) -> Result<Self> {
        format.codec().load(bytes)
    }

    /// Exports the certificate. `now` is used to prefer current signatures to expired ones.
    pub fn export(&self, encoding: Encoding, now: Time) -> Result<Vec<u8>> {
        self.export_with(&[], encoding, now)
    }

    /// Exports the certificate followed by the certificates of its signers.
    pub fn export_with(&self, signers: &[Self], encoding: Encoding, now: Time) -> Result<Vec<u8>> {
        let format = self.subject.format;
        format.require(encoding)?;
        if self.subject.keys.is_empty() {
            return Err(Error::not_permitted("it is only a secret, and has no public part"));
        }
        let mut chain = vec![self.clone()];
        chain.extend(signers.iter().filter(|signer| signer.subject.format == format).cloned());
        // Sorting hides the order in which the signatures arrived.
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
}
