//! Revokes entries, withdraws certifications, and writes the notices that tell others.

use keyring_format::{Check, EntryId, Notice, PublicKey, RevocationReason, Statement};

use super::notes::describe_spared;
use super::unlock::Unlock;
use super::{ChangeReport, Keyring};
use crate::error::{Cannot, Problem, ProblemKind, Result};
use crate::keyring::Reader;
use crate::model::{LookupKey, SignatureRef, SignatureState, SignatureView, Void};
use crate::store::{Batch, NoticeEvent};
use crate::sys::os;

impl Keyring {
    /// Revokes an entry and its keys in this keyring. It needs no secret.
    pub fn revoke(&self, id: EntryId, reason: RevocationReason) -> Result<ChangeReport> {
        let writer = self.store.lock()?;
        let reader = self.read(&[id])?;
        let (catalog, summary) = (&reader.catalog, reader.summary(id)?);
        let (keys, notices) =
            (catalog.keys_to_revoke(reader.entry(id)?, summary), &catalog.notices);
        let is_new = |current: Option<crate::model::Revocation>| {
            current.map(|it| it.reason) < Some(reason.into())
        };
        let mut batch = Batch::default();
        for key in reader.entry(id)?.subject.keys() {
            if keys.contains(&key.fingerprint())
                && is_new(notices.key_revocation(key.fingerprint()))
            {
                let notice = Notice::unsigned(revocation(key, id, reason));
                self.add_notice_record(&mut batch, NoticeEvent::Accepted(notice));
            }
        }
        if (keys.is_empty() || keys.len() < summary.keys.len())
            && is_new(notices.entry_revocation(id))
        {
            self.add_notice_record(&mut batch, NoticeEvent::RevokedEntry(id, reason));
        }
        let label = catalog.label(summary).cut(60);
        let what = match catalog.revocation(summary) {
            Some(earlier) if batch.is_empty() => {
                format!("{label} was already revoked as {}", earlier.reason.name())
            }
            _ => format!("Revoked {label} as {}", reason.name()),
        };
        let spared = describe_spared(catalog, &catalog.spared_keys(reader.entry(id)?, summary));
        self.record_krl_facts(catalog, &reader, &[], &mut batch);
        self.note_changes_to_predecessors(catalog, &mut batch);
        self.change(&writer, &batch, what + &spared)
    }

    /// Returns armored notices that revoke an entry of the user's. Nothing is changed.
    ///
    /// Each key that can sign gets a notice that it has signed. A key that cannot sign gets an
    /// unsigned notice, but only if an entry of the user's has it without those signing keys.
    pub fn prepare_revocation(
        &self,
        id: EntryId,
        reason: RevocationReason,
        unlock: &dyn Unlock,
    ) -> Result<String> {
        self.require_secret(id)?;
        let reader = self.read(&[id])?;
        let keys = public_keys(&reader, id)?;
        let signing: Vec<_> =
            keys.iter().filter(|it| it.algorithm().signs()).map(PublicKey::fingerprint).collect();
        let mut text = String::new();
        for key in keys {
            let mut holders = reader.catalog.lookup(LookupKey::key(key.fingerprint()));
            if key.algorithm().signs() {
                text +=
                    &self.sign_notice(&reader, id, revocation(key, id, reason), unlock)?.armor();
            } else if let Some(holder) = holders.find(|it| {
                reader.catalog.is_own(it) && !it.keys.iter().any(|key| signing.contains(key))
            }) {
                text += &Notice::unsigned(revocation(key, holder.id, reason)).armor();
            }
        }
        Ok(text)
    }

    /// Returns armored notices for passing on the revocation of someone else's entry: those that
    /// its owner signed if the keyring has any, and otherwise unsigned ones.
    pub fn forward_revocation(&self, id: EntryId, reason: RevocationReason) -> Result<String> {
        let reader = self.read(&[id])?;
        let (keys, revoked) = (
            public_keys(&reader, id)?,
            reader.catalog.keys_to_revoke(reader.entry(id)?, reader.summary(id)?),
        );
        let signed = revoked.iter().flat_map(|&key| reader.catalog.notices.about(key)).filter(|it| {
            it.notice.is_signed() && matches!(it.notice.statement(), Statement::Revocation { reason: given, .. } if *given >= reason)
        });
        let mut text: String = signed.map(|it| it.notice.armor()).collect();
        if text.is_empty() {
            reader.catalog.require_no_imitation(reader.summary(id)?)?;
            text.extend(
                keys.iter()
                    .filter(|key| revoked.contains(&key.fingerprint()))
                    .map(|key| Notice::unsigned(revocation(key, id, reason)).armor()),
            );
        }
        Ok(text)
    }

    /// Withdraws a certification of the user's. Returns the withdrawn signature and the armored
    /// notice.
    pub fn withdraw(
        &self,
        which: SignatureRef,
        unlock: &dyn Unlock,
    ) -> Result<(SignatureView, String, ChangeReport)> {
        let view = self.review(which.entry, which.signature)?;
        let not_ours = || {
            let message =
                format!("The signature {} was not made with a key of yours.", which.signature);
            Problem::new(ProblemKind::NoKey, message)
                .with_hint("Only its signer can withdraw it, but you can reject it.")
        };
        let signer = view
            .signer_entry
            .as_ref()
            .filter(|_| view.check == Check::Good)
            .ok_or_else(not_ours)?;
        let reader = self.read(&[signer.id])?;
        let is_own = reader.catalog.is_own(reader.summary(signer.id)?);
        let mut keys = reader.entry(signer.id)?.subject.keys().iter().filter(|_| is_own);
        let key = keys.find(|key| Some(key.fingerprint()) == view.signer).ok_or_else(not_ours)?;
        let serial = view.signature.ssh_fields().and_then(|it| it.serial.try_into().ok());
        let statement =
            Statement::Withdrawal { key: key.clone(), signature: which.signature, serial };
        let notice = self.sign_notice(&reader, signer.id, statement, unlock)?;

        let (writer, mut batch) = (self.store.lock()?, Batch::default());
        let reader = self.read(&[which.entry])?;
        if reader
            .catalog
            .notices
            .get(&notice)
            .is_none_or(|it| it.state() != SignatureState::Accepted)
        {
            self.add_notice_record(&mut batch, NoticeEvent::Accepted(notice.clone()));
        }
        self.record_krl_facts(&reader.catalog, &reader, &[], &mut batch);
        let label = view.entry_label.cut(60);
        let what = match view.void {
            Some(Void::Withdrawn(_)) => format!("Your signature on {label} was already withdrawn"),
            _ => format!("Withdrew your signature on {label}"),
        };
        let done = self.change(&writer, &batch, what)?;
        drop(writer);
        Ok((self.review(which.entry, which.signature)?, notice.armor(), done))
    }

    /// Signs a notice. A revoked or distrusted key may still do that, because such a notice only
    /// takes trust away.
    fn sign_notice(
        &self,
        reader: &Reader,
        id: EntryId,
        statement: Statement,
        unlock: &dyn Unlock,
    ) -> Result<Notice> {
        let key = self.secret_key(reader, id, statement.key().fingerprint(), None, unlock)?;
        Notice::sign(statement, &[&key], &mut os::random()).cannot("sign the notice")
    }
}

fn revocation(key: &PublicKey, entry: EntryId, reason: RevocationReason) -> Statement {
    Statement::Revocation { key: key.clone(), entry, reason }
}

/// Returns the entry's public keys, and fails if it has none for a notice to name.
pub(super) fn public_keys(reader: &Reader, id: EntryId) -> Result<&[PublicKey]> {
    let entry = reader.entry(id)?;
    Some(entry.subject.keys()).filter(|keys| !keys.is_empty()).ok_or_else(|| {
        let message =
            format!("{} has no public key, so no notice can name it.", entry.label().cut(60));
        Problem::new(ProblemKind::Unsupported, message)
            .with_hint("Tell those who share its secret in another way.")
    })
}
