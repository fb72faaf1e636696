//! Reviews every signature in one state, for the lists on the screen.

use std::sync::Arc;

use keyring_format::EntryId;

use super::Keyring;
use crate::error::Result;
use crate::model::SignatureState;
use crate::query::ReviewRow;
use crate::sys::progress::Stage;

/// The number of entries that are read and reviewed together, which limits the memory in use.
const BATCH_SIZE: usize = 512;

/// The number of rows that keep their full review, so that the screen can show it at once.
const MAX_FULL_REVIEWS: usize = 1024;

/// The entries whose signatures are listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ReviewFilter {
    All,
    Entry(EntryId),
}

impl Keyring {
    /// Returns a row for each signature that [`Keyring::signatures`] returns, in the same order.
    pub(crate) fn review_list(
        &self,
        state: SignatureState,
        filter: ReviewFilter,
    ) -> Result<Vec<ReviewRow>> {
        self.store.read_consistently(|| self.review_rows(state, filter))
    }

    fn review_rows(&self, state: SignatureState, filter: ReviewFilter) -> Result<Vec<ReviewRow>> {
        let mut ids = self.entries_with_signatures(|_, signed| signed.state == state)?;
        ids.retain(|&id| [ReviewFilter::All, ReviewFilter::Entry(id)].contains(&filter));
        let mut rows = Vec::with_capacity(ids.len());
        self.progress.start(Stage::Verifying, ids.len());
        for batch in ids.chunks(BATCH_SIZE) {
            batch.iter().try_for_each(|_| self.progress.step())?;
            for review in self.reviews_of(batch, state)? {
                let mut row = ReviewRow::new(&review);
                row.full_review = (rows.len() < MAX_FULL_REVIEWS).then(|| Arc::new(review));
                rows.push(row);
            }
        }
        rows.sort_by_cached_key(|row| (row.label.as_str().to_lowercase(), row.entry));
        Ok(rows)
    }
}
