//! Replaces a key of the user's with a new one.

use keyring_format::{
    Algorithm, EntryId, Item, KeySpec, Notice, Policy, Profile, PublicKey, RsaBits, Secret,
    Statement, Subject, Usage,
};

use super::import::{Addition, ImportInput};
use super::recertify::Recertification;
use super::revoke::public_keys;
use super::unlock::Unlock;
use super::{ChangeReport, ExportRequest, Force, Keyring, Override, Reader};
use crate::error::{Cannot, Hint, Problem, ProblemKind, Result, counted};
use crate::model::{EntryView, Notes, SignatureRef, SignatureView};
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
    /// The signatures that the successor has just made.
    pub recertified: Vec<SignatureView>,
    /// Why it could not make the others.
    pub problems: Vec<Problem>,
    /// How many running SSH certificates the KRL revokes by listing the old key.
    pub revoked_by_krl: usize,
}

/// Whether the successor signs what the old key had certified.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recertify {
    No,
    Yes,
}

impl From<bool> for Recertify {
    fn from(is_wanted: bool) -> Self {
        if is_wanted { Self::Yes } else { Self::No }
    }
}

impl Keyring {
    /// Generates a successor with the same name and kinds of key, and supersedes the entry. The new
    /// certifications are part of the same commit.
    pub fn rotate(
        &self,
        id: EntryId,
        recertify: Recertify,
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
        let certifications = self.certifications_to_replace(old, &[])?;
        let recertification = match new.signing_key().and_then(|it| secret.key(it.fingerprint())) {
            Some(key) if recertify == Recertify::Yes => {
                self.sign_again(certifications, new, key)?
            }
            _ => Recertification::skipping(certifications),
        };
        let mut notes = inherited(id, &old.notes, &Notes::default());
        notes.extend(reader.get(id)?.access().into_iter().flat_map(|it| it.passing_to(None)));
        let inherited = Some(old.owner_trust()).filter(|it| it.is_verified());
        notes.push(Change::Trust(inherited.unwrap_or(OwnerTrust::Verified)));
        let mut input = ImportInput::of_own(Item::Secret(secret), notes);
        input.items.extend(ImportInput::of_own(Item::Notice(notice.to_bytes()), Vec::new()).items);
        let what = match recertification.made.len() {
            0 => format!("Replaced {label} with a new key"),
            made => format!("Replaced {label} with a new key, which made {}", signatures(made)),
        };
        let addition = |_: &_| {
            let batch = self.files_of(&recertification)?;
            Ok(Addition { inverse: batch.inverse(), batch })
        };
        let done = self.import_with(&input, unlock, |_| what, addition)?.done;
        Ok((self.describe_rotation(id, recertification)?, done))
    }

    /// Signs with the latest successor what a replaced entry had certified, in one commit.
    pub fn recertify(&self, id: EntryId, unlock: &dyn Unlock) -> Result<(Rotation, ChangeReport)> {
        let rotation = self.rotation(id)?;
        let with = self.last_successor(id)?;
        let reader = self.read(&[with])?;
        let signer = reader.entry(with)?;
        let Some(key) =
            signer.subject.signing_key().filter(|_| !rotation.certifications.is_empty())
        else {
            return Ok((rotation, ChangeReport::nothing()));
        };
        let key = self.secret_key(&reader, with, key.fingerprint(), Some(Usage::Sign), unlock)?;
        let recertification = self.sign_again(rotation.certifications, &signer.subject, &key)?;
        let made = signatures(recertification.made.len());
        let what = format!("Made {made} with the new key of {}", signer.label().cut(60));
        let writer = self.store.lock()?;
        let done = self.change(&writer, &self.files_of(&recertification)?, what)?;
        drop(writer);
        Ok((self.describe_rotation(id, recertification)?, done))
    }

    /// Returns the rotation that has replaced an entry with another of the user's.
    pub fn rotation(&self, id: EntryId) -> Result<Rotation> {
        let reader = self.read(&[id])?;
        let successors = [successor(&reader, id)?.1, self.last_successor(id)?];
        let certifications = self.certifications_to_replace(reader.entry(id)?, &successors)?;
        self.describe_rotation(id, Recertification::skipping(certifications))
    }

    fn describe_rotation(&self, id: EntryId, stored: Recertification) -> Result<Rotation> {
        let certified = stored.made.keys().map(|it| it.entry);
        let reader = self.read(&Vec::from_iter(certified.chain([id])))?;
        let (notice, successor) = successor(&reader, id)?;
        self.require_secret(successor)?;
        let certificate = self.export(&[successor], &ExportRequest::default())?.bytes;
        let review = |it: &SignatureRef| reader.get(it.entry).ok()?.review(it.signature);
        Ok(Rotation {
            successor: self.show(successor)?,
            text: notice.armor() + &String::from_utf8_lossy(&certificate),
            certifications: stored.left,
            recertified: stored.made.keys().filter_map(review).collect(),
            problems: stored.problems,
            revoked_by_krl: reader.catalog.certificates_revoked_with(reader.summary(id)?),
        })
    }
}

/// Returns the notice that has replaced an entry, and its successor.
fn successor(reader: &Reader, id: EntryId) -> Result<(&Notice, EntryId)> {
    let old = reader.summary(id)?;
    let notice = reader.catalog.accepted_rotations(old).next().map(|it| &it.notice);
    notice.zip(reader.catalog.successor(old)).ok_or_else(|| {
        Problem::new(ProblemKind::NotFound, format!("{} has no successor.", old.label.cut(60)))
    })
}

fn signatures(count: usize) -> String {
    counted(count, "signature", "signatures")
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
