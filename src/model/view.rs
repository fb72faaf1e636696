//! Entries and signatures with everything that a front end shows about them.

use std::sync::Arc;

use keyring_format::{
    Advice, Capability, Check, EntryId, Finding, Fingerprint, Format, NoticeId, Policy, SafeText,
    Signature, SignatureId, Signer, Subject, Time, WindowState,
};

use serde::Serialize;

use super::{
    AccessView, Annotations, Authority, NoticeView, ProposalRef, ProposalView, RequestView,
    Revocation, SignatureState, StoredSource, Succession, Trust, Validity, Void, Warnings,
};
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
    pub authority: Authority,
    /// What the user has set. An own key may be an introducer too.
    pub owner_trust: OwnerTrust,
    /// The chain of signers, from an introducer to the one that vouches for this entry.
    pub path: Vec<EntryRef>,
    pub validity: Validity,
    pub revoked: Option<Revocation>,
    pub succession: Succession,
    /// The notices about it that wait in the inbox.
    pub notices: Vec<NoticeView>,
    pub warnings: Warnings,
    /// Earlier entries with the same name and another key.
    pub clashes: Vec<EntryRef>,
    /// Other entries, of any format, with one of its keys.
    pub also_in: Vec<EntryRef>,
    /// When it was first seen, or `None` if it is not in the keyring.
    pub first_seen: Option<Time>,
    pub in_trash: bool,
    /// The policy that the user has set for this entry.
    pub policy: Option<Policy>,
    pub annotations: Annotations,
    /// It is `None` for a format other than SSH.
    pub access: Option<AccessView>,
    pub sources: Vec<StoredSource>,
    /// When its owner last proved possession of its keys.
    pub proved: Option<Time>,
    /// The open signing requests for it, whether the user is their subject or their signer.
    pub requests: Vec<RequestView>,
    /// Its accepted signatures. In the preview of an import, these are all that were found.
    pub signatures: Vec<SignatureView>,
    /// The number of its signatures that wait in the inbox.
    pub waiting: usize,
    /// Why it has no trust and cannot be used, if a record that it depends on is missing or new.
    pub doubt: Option<Problem>,
    /// The problems with its files that could not be read.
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
    pub void: Option<Void>,
    /// Whether it is exactly what a signing request of the user's asked for.
    pub is_requested: bool,
    /// If it is, the number of other requests to its signer that got an offer and no signature.
    pub abandoned_requests: usize,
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

/// A short description of another entry, for mentioning it in a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EntryRef {
    pub id: EntryId,
    pub label: SafeText,
    pub format: Format,
    pub keys: Vec<Fingerprint>,
    pub trust: Trust,
    /// Whether the user can use its secrets.
    pub secret: bool,
    pub revoked: Option<Revocation>,
}

/// The signer of a signature. It is identified by its key, never by the name that the signature
/// claims.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SignedBy {
    Itself,
    /// An entry of the keyring, with its label.
    Entry(EntryId, SafeText),
    UnknownKey(Fingerprint),
    /// The name of a key that the keyring lacks.
    UnknownName(SafeText),
    Unstated,
}

impl EntryView {
    /// Whether each entry that its name clashes with has signed a rotation to it, which waits in the inbox.
    pub fn is_clash_announced(&self) -> bool {
        let announces = |old: &EntryRef, view: &NoticeView| {
            view.check == Check::Good
                && view.entries.contains(old)
                && view.other.as_ref().is_some_and(|new| new.id == self.id())
        };
        self.clashes.iter().all(|old| self.notices.iter().any(|view| announces(old, view)))
    }

    /// Returns the format's own form of the first key, if it identifies that key. An NDN key name
    /// does not, because its owner chooses it.
    pub fn native_fingerprint(&self) -> Option<&str> {
        self.subject.native().filter(|_| !self.subject.format().has(Capability::KeyNames))
    }

    pub fn id(&self) -> EntryId {
        self.subject.id()
    }

    /// Returns the user's signatures, from which to choose one to renew. Those that are void, or whose
    /// signer is revoked, are returned only if there are no others.
    pub fn renewable(&self) -> Vec<&SignatureView> {
        let rank = |it: &SignatureView| {
            (
                it.void.is_some(),
                it.signer_entry.as_ref().is_some_and(|signer| signer.revoked.is_some()),
            )
        };
        let ours = || self.signatures.iter().filter(|it| it.is_ours());
        let best = ours().map(rank).min();
        ours().filter(|it| Some(rank(it)) == best).collect()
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

    /// Whether to suggest a signing request, which would give a signature that the policy accepts.
    pub fn suggests_request(&self) -> bool {
        self.advice == Advice::Reject && self.policy == Policy::Anonymous
    }

    /// Whether the keyring holds the signer's secret, so that the signature can be renewed here.
    pub fn is_ours(&self) -> bool {
        self.signer_entry
            .as_ref()
            .is_some_and(|signer| signer.secret && signer.trust != Trust::Distrusted)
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

/// Identifies something that the user can accept or reject.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum InboxItem {
    Notice(NoticeId),
    Proposal(ProposalRef),
    Signature(SignatureRef),
}

/// An item of the inbox other than a signature.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NoticeOrProposal {
    Notice(Box<NoticeView>),
    Proposal(Box<ProposalView>),
}

impl NoticeOrProposal {
    pub fn item(&self) -> InboxItem {
        match self {
            Self::Notice(view) => InboxItem::Notice(view.id()),
            Self::Proposal(view) => InboxItem::Proposal(view.reference()),
        }
    }

    pub fn label(&self) -> SafeText {
        match self {
            Self::Notice(view) => view.label(),
            Self::Proposal(view) => view.entry.label.clone(),
        }
    }
}

impl From<SignatureRef> for InboxItem {
    fn from(signature: SignatureRef) -> Self {
        Self::Signature(signature)
    }
}
