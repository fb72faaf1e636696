//! Entries and signatures with everything that a front end shows about them.

use std::sync::Arc;

use keyring_format::{
    Advice, Check, EntryId, Finding, Fingerprint, Format, Policy, SafeText, Signature, SignatureId,
    Signer, Subject, Time, WindowState,
};

use serde::Serialize;

use super::{Annotations, SignatureState, StoredSource, Trust, Validity, Warnings};
use crate::error::Problem;
use crate::store::OwnerTrust;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EntryView {
    pub subject: Arc<Subject>,
    pub label: SafeText,
    /// Whether it is the user's own, so that its secrets can be used.
    pub secret: bool,
    /// Whether it has a key of the user's with text that the user has not accepted.
    pub imitates_own: bool,
    pub trust: Trust,
    /// What the user has set. An own key may be an introducer too.
    pub owner_trust: OwnerTrust,
    /// From an introducer down to the signer that vouches for it.
    pub path: Vec<EntryRef>,
    pub validity: Validity,
    pub warnings: Warnings,
    /// Earlier entries with the same name and another key.
    pub clashes: Vec<EntryRef>,
    /// Other entries, of any format, with one of its keys.
    pub also_in: Vec<EntryRef>,
    /// `None` if it is not in the keyring.
    pub first_seen: Option<Time>,
    pub in_trash: bool,
    /// The policy that its note sets.
    pub policy: Option<Policy>,
    pub annotations: Annotations,
    pub sources: Vec<StoredSource>,
    /// When its owner last proved possession of its keys.
    pub proved: Option<Time>,
    /// The accepted ones; in a preview, all that were found.
    pub signatures: Vec<SignatureView>,
    /// How many more wait in the inbox.
    pub waiting: usize,
    /// Its files that could not be read.
    pub damage: Vec<Problem>,
}

/// A signature with its review.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SignatureView {
    pub signature: Arc<Signature>,
    pub subject: Arc<Subject>,
    pub entry_label: SafeText,
    pub state: SignatureStatus,
    pub arrived: Time,
    pub check: Check,
    /// The signer's key, if the signature carries it or was verified with it.
    pub signer: Option<Fingerprint>,
    /// What the keyring knows of that key.
    pub signer_entry: Option<EntryRef>,
    pub window: WindowState,
    pub findings: Vec<Finding>,
    pub policy: Policy,
    pub advice: Advice,
}

/// The state of a signature in a view, which may be the preview of an import.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum SignatureStatus {
    /// It failed its check on arrival, and is not stored.
    Refused,
    #[serde(untagged)]
    Stored(SignatureState),
}

impl PartialEq<SignatureState> for SignatureStatus {
    fn eq(&self, state: &SignatureState) -> bool {
        *self == Self::Stored(*state)
    }
}

/// Another entry, as far as a sentence needs it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EntryRef {
    pub id: EntryId,
    pub label: SafeText,
    pub format: Format,
    pub keys: Vec<Fingerprint>,
    pub trust: Trust,
}

/// A signer by what the keyring knows of its key, never by what the signature claims.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SignedBy {
    Itself,
    /// With its label.
    Entry(EntryId, SafeText),
    UnknownKey(Fingerprint),
    /// The name of a key that the keyring lacks.
    UnknownName(SafeText),
    Unstated,
}

impl EntryView {
    pub fn id(&self) -> EntryId {
        self.subject.id()
    }
}

impl SignatureView {
    pub fn id(&self) -> SignatureId {
        self.signature.id()
    }

    pub fn entry(&self) -> EntryId {
        self.subject.id()
    }

    pub fn signed_by(&self) -> SignedBy {
        match (&self.signer_entry, self.signer, self.signature.signer()) {
            (Some(signer), ..) if signer.id == self.entry() => SignedBy::Itself,
            (Some(signer), ..) => SignedBy::Entry(signer.id, signer.label.clone()),
            (None, Some(key), _) => SignedBy::UnknownKey(key),
            (None, None, Signer::Named(_, name)) => SignedBy::UnknownName(name.clone()),
            (None, None, _) => SignedBy::Unstated,
        }
    }

    /// Whether the keyring holds the signer's secret, so that it can be renewed here.
    pub fn is_ours(&self) -> bool {
        self.signer_entry.as_ref().is_some_and(|signer| signer.trust == Trust::Own)
    }
}

/// Identifies one signature of one entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SignatureRef {
    pub entry: EntryId,
    pub signature: SignatureId,
}

impl From<&SignatureView> for SignatureRef {
    fn from(view: &SignatureView) -> Self {
        Self { entry: view.entry(), signature: view.id() }
    }
}
