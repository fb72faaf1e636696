//! Keeps the inbox, the audit and the review beside them up to date with the keyring.

use std::sync::Arc;

use super::{App, Queue, Rows, filter};
use crate::keyring::{Keyring, ReviewFilter};
use crate::model::{NoticeOrProposal, SignatureState, SignatureView};
use crate::settings::View;
use crate::tui::content;

impl App {
    pub(in crate::tui) fn shows_signatures(&self) -> bool {
        matches!(self.view, View::Inbox | View::Audit)
    }

    /// Calls `then` with the current signature's review, reading it first unless the detail pane
    /// has it.
    pub(in crate::tui) fn with_review(
        &mut self,
        then: impl FnOnce(&mut Self, Arc<SignatureView>) + 'static,
    ) {
        let Some(row) = self.list().signature() else { return };
        let (entry, id) = (row.entry, row.id);
        match self.detail.review.clone().filter(|it| (it.entry(), it.id()) == (entry, id)) {
            Some(review) => then(self, review),
            None => self.spawn_query("Reading", move |it| it.review(entry, id).map(Arc::new), then),
        }
    }

    pub(super) fn load_reviews(&mut self) {
        let state = match self.view {
            View::Inbox => SignatureState::Waiting,
            View::Audit => SignatureState::Accepted,
            _ => return,
        };
        let wanted = self.wanted_review_filter();
        self.review_filter = Some(wanted);
        let label = matches!(self.list().rows, Rows::Loading).then_some("Reviewing");
        let load = move |keyring: &Keyring| {
            let mut notices = keyring.notices(state)?;
            // Of the accepted notices, only a rotation can still be rejected.
            notices.retain(|view| state == SignatureState::Waiting || view.is_rotation());
            let mut all: Vec<_> =
                notices.into_iter().map(|it| NoticeOrProposal::Notice(it.into())).collect();
            if state == SignatureState::Waiting {
                all.extend(
                    keyring
                        .proposals(state)?
                        .into_iter()
                        .map(|it| NoticeOrProposal::Proposal(it.into())),
                );
            }
            Ok((all, keyring.review_list(state, wanted)?))
        };
        self.tasks.add(Queue::Reviews, label, load, |app, reviews| {
            let (notices, reviews) =
                reviews.map_err(|problem| app.show_error(&problem)).unwrap_or_default();
            app.notices = notices.into_iter().map(Arc::new).collect();
            app.reviews = Some(Arc::new(reviews));
            app.search();
        });
        // Reloading keeps the old list until the new one is complete. Doing that for the listing
        // and the full audit at the same time would take too much memory.
        if (state, wanted) == (SignatureState::Accepted, ReviewFilter::All) {
            self.tasks.run_after(Queue::Listing);
        }
    }

    /// Reloads the reviews if the query can match signatures that are not loaded.
    pub(super) fn load_missing_reviews(&mut self) {
        if self.shows_signatures() && self.review_filter != Some(self.wanted_review_filter()) {
            self.tasks.discard(Queue::Reviews);
            self.reviews = None;
            self.list_mut().unload();
            self.load_reviews();
        }
    }

    /// Shows the current signature's review in the detail pane.
    pub(super) fn load_review(&mut self) {
        if let Some(view) = self.list().notice() {
            self.detail.doc = content::notice(view);
        }
        let Some(row) = self.list().signature() else { return };
        let (entry, id, full_review) = (row.entry, row.id, row.full_review.clone());
        self.tasks.discard(Queue::Detail);
        if let Some(review) = full_review {
            return self.show_review(review);
        }
        let load = move |keyring: &Keyring| keyring.review(entry, id);
        self.tasks.add(Queue::Detail, None, load, |app, loaded| match loaded {
            Ok(review) => app.show_review(Arc::new(review)),
            Err(problem) => {
                (app.detail.doc, app.detail.review) = (content::problems(&[problem]), None)
            }
        });
    }

    fn show_review(&mut self, review: Arc<SignatureView>) {
        self.detail.doc = content::review(&review, self.now, &self.settings.keymap);
        self.detail.review = Some(review);
    }

    /// Reviewing every signature takes seconds in a large keyring, so once they are all loaded
    /// they are kept whatever the query.
    fn wanted_review_filter(&self) -> ReviewFilter {
        match (self.review_filter, &self.list().rows) {
            (Some(ReviewFilter::All), Rows::Signatures { .. }) => ReviewFilter::All,
            _ => filter::review_filter(&self.listing, self.list().query.text()),
        }
    }
}
