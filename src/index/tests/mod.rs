//! Checks that every answer is the same with and without the index.

mod limits;
mod outside_changes;
mod random;

use keyring_format::EntryId;

use crate::error::Result;
use crate::keyring::{ExportRequest, Exported, Keyring, Preference, Publication, ReviewFilter};
use crate::model::{EntryView, NoticeView, SignatureState, SignatureView};
use crate::query::{Listing, ReviewRow};
use crate::settings::OutputForm;
use crate::test_support::World;

const STATES: [SignatureState; 3] =
    [SignatureState::Waiting, SignatureState::Accepted, SignatureState::Rejected];

/// What a keyring answers about itself and about each of its entries.
#[derive(Debug, PartialEq)]
struct Answers {
    listing: Listing,
    found: Vec<Result<EntryId>>,
    shown: Vec<EntryView>,
    exported: Vec<Result<Exported>>,
    signatures: [Vec<SignatureView>; 3],
    notices: [Vec<NoticeView>; 3],
    published: [Result<Publication>; 3],
}

impl Answers {
    /// Publishing comes last, because it checks every file and could correct the index.
    fn of(keyring: &Keyring, selectors: &[&str]) -> Self {
        let listing = keyring.listing().unwrap();
        let ids: Vec<_> = listing.rows.iter().chain(&listing.trash).map(|row| row.id).collect();
        let export = |&id: &EntryId| keyring.export(&[id], &ExportRequest::default());
        let outputs = [
            (OutputForm::AuthorizedKeys, "format:ssh"),
            (OutputForm::NdnAnchors, "format:ndn"),
            (OutputForm::Krl, ""),
        ];
        Self {
            listing,
            found: selectors.iter().map(|text| keyring.find(text, Preference::Any)).collect(),
            notices: STATES.map(|state| keyring.notices(state).unwrap()),
            shown: keyring.show_all(&ids).unwrap(),
            exported: ids.iter().map(export).collect(),
            signatures: STATES.map(|state| keyring.signatures(state, None).unwrap()),
            published: outputs
                .map(|(form, query)| keyring.publication(form, query, Default::default())),
        }
    }

    fn view(&self, id: EntryId) -> &EntryView {
        self.shown.iter().find(|view| view.id() == id).unwrap()
    }

    /// Each view must agree with the rows, about its own entry and about those that it mentions.
    fn check_views_against_rows(&self) {
        let rows = || self.listing.rows.iter().chain(&self.listing.trash);
        for (row, view) in rows().zip(&self.shown) {
            assert_eq!(
                (&view.label, view.trust, view.validity, view.warnings, view.secret),
                (&row.label, row.trust, row.validity, row.warnings, row.secret)
            );
            let signers = view.signatures.iter().filter_map(|it| it.signer_entry.as_ref());
            let asked = view.requests.iter().filter_map(|it| it.signer_entry.as_ref());
            let related = view.clashes.iter().chain(&view.also_in).chain(&view.path);
            for other in related.chain(signers).chain(asked) {
                let row = rows().find(|row| row.id == other.id).unwrap();
                assert_eq!((&other.label, other.trust), (&row.label, row.trust));
            }
        }
    }
}

impl World {
    /// Compares the answers from the index's file and from memory with those from the files alone.
    #[track_caller]
    fn check_answers(&self, selectors: &[&str]) -> Answers {
        let ask = |keyring: &Keyring| Answers::of(keyring, selectors);
        let right = self.without_index(ask);
        assert_eq!(ask(&self.reopened()), right);
        assert_eq!(ask(&self.keyring), right);
        right.check_views_against_rows();
        right
    }

    /// Compares the reviews made in batches with those made all at once.
    #[track_caller]
    fn check_review_lists(&self) {
        for state in STATES {
            let mut rows = self.keyring.review_list(state, ReviewFilter::All).unwrap();
            let reviews = self.keyring.signatures(state, None).unwrap();
            for (row, review) in rows.iter_mut().zip(&reviews) {
                assert!(row.full_review.take().is_none_or(|full| *full == *review));
            }
            assert_eq!(rows, reviews.iter().map(ReviewRow::new).collect::<Vec<_>>());
        }
    }

    #[track_caller]
    fn check_listing(&self) -> Listing {
        self.check_answers(&[]).listing
    }
}
