//! What a signer sends to the owner of an entry that it has certified.

use keyring_format::{Capability, Check, Encoding, EntryId, SignatureId};

use super::{Keyring, SignatureFilter};
use crate::error::{Cannot, Problem, ProblemKind, Result};
use crate::model::SignatureRef;
use crate::rules::export::Exportable;

impl Keyring {
    /// Returns the entry with one signature of the user's, followed by the certificate of its
    /// signer. The owner needs that to see who signed, and for NDN to verify the signature at all.
    ///
    /// The signature is `preferred` if that is still accepted, and otherwise the latest one.
    pub fn export_for_owner(&self, id: EntryId, preferred: Option<SignatureId>) -> Result<String> {
        let entry = self.show(id)?;
        let ours = entry.signatures.iter().filter(|it| it.is_ours() && it.check == Check::Good);
        let latest = ours
            .max_by_key(|it| (Some(it.id()) == preferred, it.arrived, it.signature.window().to));
        let Some((latest, signer)) = latest.and_then(|it| Some((it, it.signer_entry.as_ref()?)))
        else {
            let label = entry.label.cut(60);
            let cause = format!("None of the signatures on {label} is yours. Certify it first.");
            return Err(Problem::new(ProblemKind::NotFound, cause));
        };
        let mut text = self.armor_with_only(latest.into())?;
        if signer.id != id {
            // An NDN key cannot be written without a signature.
            let needs_signature = signer.format.has(Capability::KeyNames);
            let filter =
                if needs_signature { SignatureFilter::KeepAll } else { SignatureFilter::KeepNone };
            text += &self.armor(&self.exportable(signer.id, &filter)?)?;
        }
        Ok(text)
    }

    /// Returns the armored entry with this one signature. Fails if the export rules leave it out.
    pub(super) fn armor_with_only(&self, of: SignatureRef) -> Result<String> {
        let exportable = self.exportable(of.entry, &SignatureFilter::Only(vec![of.signature]))?;
        if exportable.certificate().signatures.is_empty() {
            let cause =
                format!("The signature {} may not be exported. Review it first.", of.signature);
            return Err(Problem::new(ProblemKind::Refused, cause));
        }
        self.armor(&exportable)
    }

    fn exportable(&self, id: EntryId, filter: &SignatureFilter) -> Result<Exportable> {
        self.read(&[id])?.get(id)?.exportable_alone(filter)
    }

    fn armor(&self, exportable: &Exportable) -> Result<String> {
        let bytes = self.encode(exportable, Encoding::Armor).cannot("export the certificate")?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}
