//! The index may make an answer quicker, and never different.

mod behind_its_back;
mod crowds;
mod random;
pub mod world;

use keyring_format::EntryId;

use self::world::World;
use crate::error::Result;
use crate::keyring::{Keyring, Preference, ReviewFilter};
use crate::model::{EntryView, SignatureState, SignatureView};
use crate::query::{Listing, ReviewSummary};

/// What a user can ask that goes by the index's postings.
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

    /// Reviews that are made in groups must be those made all together and without the index.
    #[track_caller]
    fn check_review_lists(&self) {
        for state in [SignatureState::Waiting, SignatureState::Accepted] {
            let list = self.keyring.review_list(state, ReviewFilter::All).unwrap();
            let rows = (0..list.len()).filter_map(|at| list.get(at));
            let rows = rows.map(|it| {
                (it.entry(), it.id(), it.label(), it.signer(), ReviewSummary::clone(&it))
            });
            let whole = self.without_index(|keyring| keyring.signatures(state, None).unwrap());
            let whole = whole.iter().map(|it| {
                (it.entry(), it.id(), it.entry_label.clone(), it.signer, ReviewSummary::of(it))
            });
            assert_eq!(rows.collect::<Vec<_>>(), whole.collect::<Vec<_>>());
        }
    }

    /// Compares the listing, and the front page after it, with one catalog of every file.
    #[track_caller]
    fn check_listing(&self) -> Listing {
        let (listing, front) = (self.keyring.listing().unwrap(), self.keyring.front_page());
        assert_eq!(listing, self.without_index(|keyring| keyring.listing().unwrap()));
        if let Some(front) = front {
            assert_eq!((front.counts, &front.damage), (listing.counts, &listing.damage));
            assert_eq!(front.rows, listing.rows[..front.rows.len()]);
        }
        listing
    }

    /// An entry read with only those around it must agree with its row in the whole keyring.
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
