//! Reviewing every signature in one state, with only some entries in memory at a time.

use keyring_format::EntryId;

use super::Keyring;
use crate::error::Result;
use crate::model::{IndexKey, IndexKeyKind, Loader, SignatureState, Summary};
use crate::query::{ReviewList, Unsorted};
use crate::sys::progress::{Progress, Stage};

/// So many entries are reviewed together.
#[cfg(not(test))]
const GROUP: usize = 512;
/// The tests' keyrings are small, and must be cut into groups too.
#[cfg(test)]
const GROUP: usize = 2;

/// Whose signatures a list has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ReviewFilter {
    All,
    Entry(EntryId),
}

impl Keyring {
    /// The signatures that [`Keyring::signatures`] gives.
    pub(crate) fn review_list(
        &self,
        state: SignatureState,
        among: ReviewFilter,
    ) -> Result<ReviewList> {
        let ids = match among {
            ReviewFilter::All => self.holders(state)?,
            ReviewFilter::Entry(id) => vec![id],
        };
        let loader = if ids.len() > GROUP {
            Loader::for_many(&self.store, ids.len())
        } else {
            Loader::new(&self.store)
        };
        // Each group opens the index anew, so that none of it stays in memory, and does so quietly.
        let quiet = self.clone().with_progress(Progress::default());
        let mut list = Unsorted::with_room_for(ids.len());
        self.progress.start(Stage::Verifying, ids.len());
        for ids in ids.chunks(GROUP) {
            ids.iter().try_for_each(|_| self.progress.step())?;
            let reviews = self.reviews_of(&quiet.index()?, &loader, ids, state)?;
            reviews.into_iter().for_each(|review| list.add(review));
        }
        Ok(list.sorted())
    }

    /// The entries with a signature in `state`. Many come in order of signer, because a review
    /// also reads the signer and a dozen of its other entries, which a group then shares.
    fn holders(&self, state: SignatureState) -> Result<Vec<EntryId>> {
        let index = self.index()?;
        if state == SignatureState::Waiting {
            let ids = index.find(IndexKey::flag(IndexKeyKind::Waiting))?;
            if ids.len() <= GROUP {
                return Ok(ids);
            }
        }
        let mut holders = index.pick(|summary: &Summary| {
            let signed = summary.signatures.iter().find(|signed| signed.state == state)?;
            Some((signed.signer(), summary.id))
        })?;
        holders.sort_unstable();
        Ok(holders.into_iter().map(|(_, id)| id).collect())
    }
}
