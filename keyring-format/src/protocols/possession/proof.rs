//! The proof that answers a challenge.

use super::header::Header;
use crate::armor;
use crate::digest::{ChallengeId, EntryId};
use crate::error::Result;

pub(super) const LABEL: &str = "KEYLOFT PROOF";
const KIND: &str = "keyloft proof 1";

/// The answer to a [`Challenge`](super::Challenge), not yet checked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proof {
    pub(super) header: Header,
    /// One answer for each key of the subject.
    pub(super) answers: Vec<Vec<u8>>,
}

impl Proof {
    pub(super) fn new(header: Header, answers: Vec<Vec<u8>>) -> Self {
        Self { header, answers }
    }

    /// Reads the content of an [`Item::Proof`](crate::Item::Proof).
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        Header::read(KIND, bytes).map(|(header, answers)| Self { header, answers })
    }

    /// Returns the id of the challenge that the proof claims to answer.
    pub fn challenge(&self) -> ChallengeId {
        self.header.id
    }

    /// Returns the id of the subject that the proof claims to be for.
    pub fn entry(&self) -> EntryId {
        self.header.entry
    }

    /// Encodes the proof as armored text.
    pub fn armor(&self) -> String {
        armor::pem(LABEL, &self.header.write(KIND, &self.answers))
    }
}
