//! Signs an entry's subject with one of the user's keys.

use keyring_format::{
    Algorithm, Check, Context, Disclosure, EntryId, Finding, KeySpec, Profile, SecretKey,
    Signature, Subject, Terms, Usage, review,
};

use super::unlock::Unlock;
use super::{ChangeReport, Keyring};
use crate::error::{Cannot, Problem, ProblemKind, Result};
use crate::keyring::Reader;
use crate::model::{Entry, Loader, SignatureState, SignatureView, is_anonymous};
use crate::store::{Batch, Change, FileName};
use crate::sys::os;

impl Keyring {
    /// Signs the entry, and stores the signature as accepted.
    pub fn certify(
        &self,
        id: EntryId,
        with: EntryId,
        terms: &Terms,
        unlock: &dyn Unlock,
    ) -> Result<(SignatureView, ChangeReport)> {
        let reader = self.read(&[id, with])?;
        let (entry, signer) = (reader.entry(id)?, reader.entry(with)?);
        self.require_certifiable(&reader, id)?;
        let action = format!("certify {}", entry.label());
        let key =
            signer.subject.signing_key().filter(|_| signer.format() == entry.format()).ok_or_else(
                || {
                    let cause = if entry.format().has_signatures() {
                        format!(
                            "{} is no {} key that can sign. Choose or generate one",
                            signer.label(),
                            entry.format()
                        )
                    } else {
                        format!(
                            "{} keys carry no signatures. Convert it to noise, ndn or ssh first",
                            entry.format()
                        )
                    };
                    Problem::new(ProblemKind::Unsupported, format!("Cannot {action}: {cause}."))
                },
            )?;
        if let Some(serial) = terms.ssh.serial
            && reader.catalog.notices.serial_withdrawal(key.fingerprint(), serial).is_some()
        {
            let message = format!("Cannot {action}: the serial {serial} was withdrawn.");
            return Err(Problem::new(ProblemKind::NotPermitted, message)
                .with_hint("Choose another, or give none."));
        }
        let key = self.secret_key(&reader, with, key.fingerprint(), Some(Usage::Sign), unlock)?;
        let signature = entry
            .subject
            .certify(&signer.subject, &key, terms, &mut os::random())
            .cannot(&action)?;

        let writer = self.store.lock()?;
        let entry = Loader::new(&self.store).existing(id)?;
        let mut batch = Batch::default();
        self.add_own_signature(&entry, &signature, &mut batch)?;
        let done = self.change(
            &writer,
            &batch,
            format!("Certified {} until {}", entry.label().cut(60), terms.until.date()),
        )?;
        drop(writer);
        Ok((self.review(id, signature.id())?, done))
    }

    /// Adds the files that store a signature of the user's as accepted.
    pub(super) fn add_own_signature(
        &self,
        entry: &Entry,
        signature: &Signature,
        batch: &mut Batch,
    ) -> Result<()> {
        let (id, signature_id) = (entry.id(), signature.id());
        // Without a nonce, the same terms give the same signature again.
        let stored = entry.signatures.get(&signature_id);
        if stored.is_none_or(|stored| stored.accepted_len.is_none()) {
            let bytes = entry.subject.to_stored(Some(signature));
            let bytes = bytes.cannot(format_args!("certify {}", entry.label()))?;
            batch.add(entry.accepted_file(self.now(), &bytes), bytes);
        }
        if !entry.is_reviewed(signature_id) || entry.is_suspended(signature_id) {
            let note = entry.notes.recording(id, self.now(), Change::Reviewed(signature_id));
            let (name, bytes) = note.to_file();
            batch.add(name, bytes);
        }
        if stored.is_some_and(|stored| stored.state == SignatureState::Rejected) {
            batch.delete(FileName::Rejection { entry: id, signature: signature_id });
        }
        Ok(())
    }

    /// Returns the findings that the entry's owner would see in such a signature. It needs no
    /// passphrase.
    pub fn preview_findings(
        &self,
        id: EntryId,
        with: EntryId,
        terms: &Terms,
    ) -> Result<Vec<Finding>> {
        let subject = Loader::new(&self.store).existing(id)?.subject;
        Ok(review(&subject, &self.dry_run(id, with, terms)?, &Context::new(Check::Good)))
    }

    /// Returns a signature with the fields that the real one would have. It is made by a temporary
    /// key with the signer's name.
    pub(super) fn dry_run(&self, id: EntryId, with: EntryId, terms: &Terms) -> Result<Signature> {
        let loader = Loader::new(&self.store);
        let (subject, signer) = (loader.existing(id)?.subject, loader.existing(with)?.subject);
        let sign = || {
            let key = SecretKey::generate(&KeySpec::Of(Algorithm::Ed25519), &mut os::random())?;
            let signer_id = signer.subject_id().cloned().unwrap_or_default();
            let name =
                Some(signer.name()).filter(|&name| *name != signer_id).cloned().unwrap_or_default();
            let substitute = Subject::new(
                signer.format(),
                &Profile::new(name, signer_id, ""),
                key.public().cloned().as_slice(),
            )?;
            subject.certify(&substitute, &key, terms, &mut os::random())
        };
        sign().cannot("certify")
    }

    /// Fails if no signature of the user's may be put on the entry.
    pub(super) fn require_certifiable(&self, reader: &Reader, id: EntryId) -> Result<()> {
        reader.catalog.require_not_revoked(reader.summary(id)?)?;
        self.require_not_distrusted(reader, id)?;
        reader.catalog.require_no_imitation(reader.summary(id)?)
    }
}

/// A Noise subject with neither a name nor an id is reviewed under the anonymous policy, which
/// accepts only an anonymous signature.
pub fn default_disclosure(subject: &Subject) -> Disclosure {
    if is_anonymous(subject) { Disclosure::Anonymous } else { Disclosure::Usual }
}
