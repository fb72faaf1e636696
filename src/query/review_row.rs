//! A reviewed signature as a row of a list.

use std::sync::Arc;

use keyring_format::{
    Advice, Check, EntryId, FindingCode, Fingerprint, Format, Level, SafeText, SignatureId,
};

use crate::model::{SignatureView, SignedBy};

/// What a list shows and searches of one signature.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReviewRow {
    pub id: SignatureId,
    /// The signed entry. The next three fields describe it.
    pub entry: EntryId,
    pub label: SafeText,
    pub format: Format,
    pub keys: Box<[Fingerprint]>,
    /// The signer's key, if the signature carries it or was verified with it.
    pub signer: Option<Fingerprint>,
    pub by: SignedBy,
    pub check: Check,
    pub advice: Advice,
    pub findings: Box<[FindingCode]>,
    /// The number of findings whose level is [`Level::Unusual`].
    pub unusual: usize,
    /// The review that the row was made from. In a long list only some rows keep it, to save
    /// memory.
    pub full_review: Option<Arc<SignatureView>>,
}

impl ReviewRow {
    pub fn label(&self) -> SafeText {
        self.label.clone()
    }

    pub fn new(review: &SignatureView) -> Self {
        Self {
            id: review.id(),
            entry: review.entry(),
            label: review.entry_label.clone(),
            format: review.subject.format(),
            keys: review.subject.keys().iter().map(|key| key.fingerprint()).collect(),
            signer: review.signer,
            by: review.signed_by(),
            check: review.check,
            advice: review.advice,
            findings: review.findings.iter().map(|finding| finding.code).collect(),
            unusual: review.findings.iter().filter(|it| it.level == Level::Unusual).count(),
            full_review: None,
        }
    }

    /// The id and the label of the entry that has the signer's key, if the keyring has one.
    pub fn signer_entry(&self) -> Option<(EntryId, &SafeText)> {
        match &self.by {
            SignedBy::Itself => Some((self.entry, &self.label)),
            SignedBy::Entry(id, label) => Some((*id, label)),
            _ => None,
        }
    }
}
