//! Signs with a successor what the key that it replaces had certified.

use std::collections::{BTreeMap, HashSet};

use keyring_format::{Check, EntryId, PublicKey, SecretKey, Signature, Subject, WindowState};

use super::{Keyring, Reader};
use crate::error::{Cannot, Problem, Result};
use crate::model::{Entry, EntryView, Loader, SignatureRef, SignatureState, SignatureView, Trust};
use crate::store::Batch;
use crate::sys::os;

/// Signatures by a successor that are not stored yet.
#[derive(Default)]
pub(super) struct Recertification {
    pub(super) made: BTreeMap<SignatureRef, Signature>,
    /// The old certifications that were not repeated.
    pub(super) left: Vec<SignatureView>,
    /// Why those that were tried could not be repeated.
    pub(super) problems: Vec<Problem>,
}

impl Recertification {
    /// Leaves all of `certifications` as they are.
    pub(super) fn skipping(certifications: Vec<SignatureView>) -> Self {
        Self { left: certifications, ..Self::default() }
    }
}

impl Keyring {
    /// Returns the certifications by `old` that still count, on entries that none of `successors`
    /// has signed.
    pub(super) fn certifications_to_replace(
        &self,
        old: &Entry,
        successors: &[EntryId],
    ) -> Result<Vec<SignatureView>> {
        let keys: Vec<_> = old.subject.keys().iter().map(PublicKey::fingerprint).collect();
        let mut signatures = self.signatures(SignatureState::Accepted, Some(&keys))?;
        signatures.retain(|it| {
            it.check == Check::Good
                && it.void.is_none()
                && it.window != WindowState::Expired
                && it.subject.format() == old.format()
                && it.entry() != old.id()
        });
        let mut ids: Vec<_> = signatures.iter().map(SignatureView::entry).collect();
        ids.dedup();
        let by_successor = |it: &SignatureView| {
            it.signer_entry.as_ref().is_some_and(|by| successors.contains(&by.id))
        };
        let mut entries = self.show_all(&ids)?;
        entries.retain(|it| {
            it.revoked.is_none()
                && it.trust != Trust::Distrusted
                && !it.signatures.iter().any(by_successor)
        });
        let wanted: HashSet<_> = entries.iter().map(EntryView::id).collect();
        signatures.retain(|it| wanted.contains(&it.entry()));
        Ok(signatures)
    }

    /// Repeats each certification with the same terms and window, signed by `key` of `signer`. One
    /// that cannot be repeated does not stop the others.
    pub(super) fn sign_again(
        &self,
        certifications: Vec<SignatureView>,
        signer: &Subject,
        key: &SecretKey,
    ) -> Result<Recertification> {
        let reader = self.read(&Vec::from_iter(certifications.iter().map(SignatureView::entry)))?;
        let mut result = Recertification::default();
        for old in certifications {
            match self.repeat(&reader, &old, signer, key) {
                Ok(new) => {
                    result
                        .made
                        .insert(SignatureRef { entry: old.entry(), signature: new.id() }, new);
                }
                Err(problem) => {
                    result.problems.push(problem);
                    result.left.push(old);
                }
            }
        }
        Ok(result)
    }

    /// Returns the files that store the new signatures. The caller holds the lock.
    pub(super) fn files_of(&self, recertification: &Recertification) -> Result<Batch> {
        let (loader, mut batch) = (Loader::new(&self.store), Batch::default());
        for (of, signature) in &recertification.made {
            self.add_own_signature(&loader.existing(of.entry)?, signature, &mut batch)?;
        }
        Ok(batch)
    }

    fn repeat(
        &self,
        reader: &Reader,
        old: &SignatureView,
        signer: &Subject,
        key: &SecretKey,
    ) -> Result<Signature> {
        let (_, terms) = self.terms_to_repeat(old, Some(old.signature.window()))?;
        self.require_certifiable(reader, old.entry())?;
        let entry = reader.entry(old.entry())?;
        let signature = entry.subject.certify(signer, key, &terms, &mut os::random());
        signature.cannot(format_args!("certify {}", entry.label()))
    }
}
