//! Checks that every answer is the same with and without the index.

mod limits;
mod outside_changes;
mod random;

use keyring_format::EntryId;

use crate::error::Result;
use crate::keyring::{Keyring, Preference, ReviewFilter};
use crate::model::{EntryView, SignatureState, SignatureView};
use crate::query::{Listing, ReviewRow};
use crate::test_support::World;

/// The answers that are found through the index's postings.
#[derive(Debug, PartialEq)]
struct Lookups {
    found: Vec<Result<EntryId>>,
    shown: Vec<Result<EntryView>>,
    inbox: Vec<SignatureView>,
}

impl Lookups {
    fn of(keyring: &Keyring, selectors: &[&str], ids: &[EntryId]) -> Self {
        Self {
            found: selectors
                .iter()
                .map(|selector| keyring.find(selector, Preference::Any))
                .collect(),
            shown: ids.iter().map(|&id| keyring.show(id)).collect(),
            inbox: keyring.inbox().unwrap(),
        }
    }
}

impl World {
    #[track_caller]
    fn check_lookups(&self, selectors: &[&str], ids: &[EntryId]) -> Lookups {
        let ask = |keyring: &Keyring| Lookups::of(keyring, selectors, ids);
        let answers = ask(&self.keyring);
        assert_eq!(answers, self.without_index(ask));
        self.check_review_lists();
        answers
    }

    /// Compares the reviews made in batches with those made all at once and without the index.
    #[track_caller]
    fn check_review_lists(&self) {
        for state in [SignatureState::Waiting, SignatureState::Accepted] {
            let mut rows = self.keyring.review_list(state, ReviewFilter::All).unwrap();
            let reviews = self.without_index(|keyring| keyring.signatures(state, None).unwrap());
            for (row, review) in rows.iter_mut().zip(&reviews) {
                assert!(row.full_review.take().is_none_or(|full| *full == *review));
            }
            assert_eq!(rows, reviews.iter().map(ReviewRow::new).collect::<Vec<_>>());
        }
    }

    /// Compares the listing, and the first page that it caches, with one catalog of every file.
    #[track_caller]
    fn check_listing(&self) -> Listing {
        let (listing, first) = (self.keyring.listing().unwrap(), self.keyring.first_page());
        assert_eq!(listing, self.without_index(|keyring| keyring.listing().unwrap()));
        if let Some(first) = first {
            assert_eq!((first.counts, &first.damage), (listing.counts, &listing.damage));
            assert_eq!(first.rows, listing.rows[..first.rows.len()]);
        }
        listing
    }

    /// Compares an entry that is shown from a working set with its row in the whole listing.
    #[track_caller]
    fn check_shown(&self, listing: &Listing, id: EntryId) {
        let row_of = |id| listing.rows.iter().chain(&listing.trash).find(|row| row.id == id);
        let Some(row) = row_of(id) else { return };
        let view = self.keyring.show(id).unwrap();
        assert_eq!(
            (view.trust, view.validity, view.warnings, view.secret),
            (row.trust, row.validity, row.warnings, row.secret)
        );
        let signers = view.signatures.iter().filter_map(|it| it.signer_entry.as_ref());
        for other in view.clashes.iter().chain(&view.also_in).chain(&view.path).chain(signers) {
            assert_eq!(other.trust, row_of(other.id).unwrap().trust, "{}", other.label);
        }
    }
}
