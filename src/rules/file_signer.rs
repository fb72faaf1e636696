//! Decides whether a valid signature over a file counts, given the key that made it.

use keyring_format::{Capability, EntryId, FileSignature, Fingerprint, SafeText};

use super::access::signing;
use super::revocation::revoked_problem;
use super::{Catalog, LoadedEntry};
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::model::{Authority, LookupKey, MinTrust, Summary};

/// The key that made a valid signature.
#[derive(Clone, Copy)]
pub struct FileSigner<'a> {
    pub key: Fingerprint,
    /// The entry that the user named as the signer, and how far that name can be relied on.
    pub entry: Option<(EntryId, Authority)>,
    pub namespace: Option<&'a str>,
    pub file: FileForm,
    /// Every entry in the keyring that has the key.
    pub holders: &'a [LoadedEntry<'a>],
}

/// Whether the signed bytes could be something other than a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileForm {
    Ordinary,
    /// 32 bytes. BCR tools sign such digests as files, but they could also be a Nostr event's id or
    /// the digest of a Noise certification.
    ShortDigest,
    /// The signed part of a certificate, or a longer digest of it.
    Certificate,
}

impl FileForm {
    pub fn of(signature: &FileSignature, file: &[u8]) -> Self {
        match (signature.may_have_other_purpose(file), file.len()) {
            (false, _) => Self::Ordinary,
            (true, 32) => Self::ShortDigest,
            (true, _) => Self::Certificate,
        }
    }
}

/// Which keys may sign a file without a namespace. Such a signature covers the file's bytes
/// directly, so anything else that the key has signed, such as a certificate, would pass as a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum BareSignatures {
    #[default]
    OnlyBcrKeys,
    AnyKey,
}

impl Catalog {
    /// Returns the entry to show as the signer, and whether the signature counts.
    pub fn judge_file_signer(
        &self,
        signer: FileSigner<'_>,
        min_trust: Option<MinTrust>,
        bare: BareSignatures,
    ) -> (Option<&Summary>, Result<()>) {
        let holders = self.lookup(LookupKey::key(signer.key)).map(|it| (it, self.authority(it)));
        let best = || {
            holders.min_by_key(|&(it, authority)| (authority.sort_key(), self.trust(it).sort_key()))
        };
        let (holder, authority) =
            signer.entry.and_then(|(id, it)| Some((self.get(id)?, it))).or_else(best).unzip();
        let label = holder.map(|it| self.label(it)).unwrap_or_default();
        let compromise = holder.and_then(|it| self.revocation(it)).filter(|it| it.is_compromised());
        let outcome = if let Some(revocation) = compromise {
            Err(revoked_problem(&label, revocation).and("Do not rely on the file."))
        } else if let Err(problem) =
            self.holders(signer.key).try_for_each(|it| self.require_complete(it))
        {
            Err(problem.and("Do not rely on the file."))
        } else if self.is_key_distrusted(signer.key) {
            let message = format!(
                "The signature is by {label}, whose key is distrusted. Do not rely on the file."
            );
            Err(Problem::new(ProblemKind::NotPermitted, message))
        } else if signer.namespace.is_none()
            && bare == BareSignatures::OnlyBcrKeys
            && let Some(cause) = self.sign_of_other_purpose(signer, &label)
        {
            let message = format!(
                "The signature has no namespace, and {cause}, so it may have been made for something other than a file."
            );
            Err(Problem::new(ProblemKind::NotPermitted, message)
                .with_hint(Hint::AllowBareSignature))
        } else if let Some(problem) = self.outside_signing_limits(signer) {
            Err(problem)
        } else if let Some(least) =
            min_trust.filter(|&least| !authority.is_some_and(|it| it.meets(least)))
        {
            let by_name = if signer.entry.is_some() { " under that name" } else { "" };
            let message =
                format!("The signature is valid, but {label} is not {}{by_name}.", least.name());
            Err(Problem::new(ProblemKind::NotPermitted, message)
                .with_hint("Compare its fingerprint with its owner, and mark it as verified."))
        } else {
            Ok(())
        };
        (holder, outcome)
    }

    /// Returns why a signature without a namespace may not have been made for a file.
    fn sign_of_other_purpose(&self, signer: FileSigner<'_>, label: &SafeText) -> Option<String> {
        if self.holders(signer.key).any(|it| !it.format.has(Capability::BareFileSignatures)) {
            return Some(format!("the key of {label} is not only a BCR key"));
        }
        // The keyring shows in which formats the user's keys are used, but not other people's.
        let is_users = || self.holders(signer.key).any(|it| it.custody.is_users());
        let is_doubtful = match signer.file {
            FileForm::Ordinary => false,
            FileForm::ShortDigest => !is_users(),
            FileForm::Certificate => true,
        };
        is_doubtful
            .then(|| "the file looks like a digest or the signed part of a certificate".into())
    }

    /// Applies the namespaces and dates that the key came with. Every entry that has the key
    /// counts, because anyone can send the same key again in another format.
    fn outside_signing_limits(&self, signer: FileSigner<'_>) -> Option<Problem> {
        signer.holders.iter().find_map(|holder| {
            let cause =
                signing::check(&holder.access()?.lines(), signer.namespace, self.now()).err()?;
            let label = self.label(holder.summary).cut(60);
            let hint =
                "Do not rely on the file. If the limit is wrong, edit the entry's SSH options.";
            let message = format!("The signature is by {label}, but {cause}.");
            Some(Problem::new(ProblemKind::NotPermitted, message).with_hint(hint))
        })
    }
}
