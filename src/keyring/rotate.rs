//! Replaces a key of the user's with a new one.

use keyring_format::{
    Algorithm, Check, EntryId, Item, KeySpec, Notice, Policy, Profile, PublicKey, RsaBits, Secret,
    Statement, Subject, WindowState,
};

use super::import::ImportInput;
use super::revoke::public_keys;
use super::unlock::Unlock;
use super::{ChangeReport, ExportRequest, Force, Keyring, Override};
use crate::error::{Cannot, Hint, Problem, ProblemKind, Result};
use crate::model::{Entry, EntryView, Notes, SignatureState, SignatureView, Trust};
use crate::rules::inheritance::inherited;
use crate::store::{Change, OwnerTrust};
use crate::sys::os;

/// An RSA public key with more bytes than this has more than 3,072 bits.
const LONGEST_RSA_3072: usize = 500;

/// An entry of the user's that has a successor.
pub struct Rotation {
    pub successor: EntryView,
    /// The armored notice, followed by the successor's certificate.
    pub text: String,
    /// The certifications by the old key that still count, on entries that the successor has not signed.
    pub certifications: Vec<SignatureView>,
}

impl Keyring {
    /// Generates a successor with the same name and kinds of key, and supersedes the entry.
    pub fn rotate(
        &self,
        id: EntryId,
        force: Force,
        unlock: &dyn Unlock,
    ) -> Result<(Rotation, ChangeReport)> {
        self.require_secret(id)?;
        let reader = self.read(&[id])?;
        let (old, key) = (reader.entry(id)?, naming_key(public_keys(&reader, id)?));
        let label = old.label().cut(60);
        reader.catalog.require_may_rotate(reader.summary(id)?, None)?;
        let is_anonymous = reader.get(id)?.policy() == Policy::Anonymous;
        if is_anonymous && force == Force::No {
            let message = format!(
                "{label} has the anonymous policy, and the notice would link it to the new key."
            );
            return Err(Problem::new(ProblemKind::Refused, message).with_hint(Hint::ForceRotation));
        }
        self.overrides.record(is_anonymous.then(|| Override::AnonymousRotation(old.label())));
        let old_secret = self.secret_key(&reader, id, key.fingerprint(), None, unlock)?;
        let secret = Secret::generate(
            old.format(),
            &profile(&old.subject),
            &key_specs(&old.subject),
            self.now(),
            &mut os::random(),
        )
        .cannot("generate the successor")?;
        let new = &secret.certificate().subject;
        let successor_key = naming_key(new.keys());
        let statement = Statement::Rotation {
            key: key.clone(),
            entry: id,
            successor_key: successor_key.clone(),
            successor: new.id(),
        };
        let notice =
            match secret.key(successor_key.fingerprint()).filter(|_| key.algorithm().signs()) {
                Some(new_secret) => {
                    Notice::sign(statement, &[&old_secret, new_secret], &mut os::random())
                        .cannot("sign the notice")?
                }
                None => Notice::unsigned(statement),
            };
        let mut notes = inherited(id, &old.notes, &Notes::default());
        notes.extend(reader.get(id)?.access().into_iter().flat_map(|it| it.passing_to(None)));
        let inherited = Some(old.owner_trust()).filter(|it| it.is_verified());
        notes.push(Change::Trust(inherited.unwrap_or(OwnerTrust::Verified)));
        let mut input = ImportInput::of_own(Item::Secret(secret), notes);
        input.items.extend(ImportInput::of_own(Item::Notice(notice.to_bytes()), Vec::new()).items);
        let done =
            self.import_as(&input, unlock, |_| format!("Replaced {label} with a new key"))?.done;
        Ok((self.rotation(id)?, done))
    }

    /// Returns the rotation that has replaced an entry with another of the user's.
    pub fn rotation(&self, id: EntryId) -> Result<Rotation> {
        let reader = self.read(&[id])?;
        let old = reader.summary(id)?;
        let notice = reader.catalog.accepted_rotations(old).next();
        let (notice, successor) = notice.zip(reader.catalog.successor(old)).ok_or_else(|| {
            Problem::new(ProblemKind::NotFound, format!("{} has no successor.", old.label.cut(60)))
        })?;
        self.require_secret(successor)?;
        let successor = self.show(successor)?;
        let certificate = self.export(&[successor.id()], &ExportRequest::default())?.bytes;
        Ok(Rotation {
            text: notice.notice.armor() + &String::from_utf8_lossy(&certificate),
            certifications: self.certifications_to_replace(reader.entry(id)?, &successor)?,
            successor,
        })
    }

    fn certifications_to_replace(
        &self,
        old: &Entry,
        successor: &EntryView,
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
        let by_successor =
            |it: &SignatureView| it.signer_entry.as_ref().is_some_and(|by| by.id == successor.id());
        let mut entries = self.show_all(&ids)?;
        entries.retain(|it| {
            it.revoked.is_none()
                && it.trust != Trust::Distrusted
                && !it.signatures.iter().any(by_successor)
        });
        let wanted: std::collections::HashSet<_> = entries.iter().map(EntryView::id).collect();
        signatures.retain(|it| wanted.contains(&it.entry()));
        Ok(signatures)
    }
}

/// Returns the key by which a rotation names an entry: the first that can sign, or else the first.
fn naming_key(keys: &[PublicKey]) -> &PublicKey {
    keys.iter().find(|key| key.algorithm().signs()).unwrap_or(&keys[0])
}

fn profile(subject: &Subject) -> Profile {
    let id = subject.subject_id().cloned().unwrap_or_default();
    // A Noise subject without a name has its id in place of one.
    let name = Some(subject.name()).filter(|&name| *name != id).cloned().unwrap_or_default();
    Profile::new(name, id, subject.role().cloned().unwrap_or_default())
}

/// Returns the kinds of key that the subject has, or the format's default if one cannot be generated.
fn key_specs(subject: &Subject) -> Vec<KeySpec> {
    let offered = subject.format().key_specs();
    let spec = |key: &PublicKey| {
        let is_long = *key.algorithm() == Algorithm::Rsa && key.bytes().len() > LONGEST_RSA_3072;
        let long = offered.iter().find(|&it| is_long && *it == KeySpec::Rsa(RsaBits::B4096));
        long.or_else(|| offered.iter().find(|it| it.algorithm() == *key.algorithm())).cloned()
    };
    subject.keys().iter().map(spec).collect::<Option<_>>().unwrap_or_default()
}
