//! Keeping the inbox and the audit, and the review beside them, in step with the keyring.

use std::sync::Arc;

use super::{App, Queue, Rows, filter};
use crate::keyring::{Keyring, ReviewFilter};
use crate::model::{SignatureState, SignatureView};
use crate::settings::View;
use crate::tui::content;

impl App {
    pub(in crate::tui) fn shows_signatures(&self) -> bool {
        matches!(self.view, View::Inbox | View::Audit)
    }

    /// Goes on with the selected signature's whole review: at once if the detail pane has it.
    pub(in crate::tui) fn with_review(
        &mut self,
        then: impl FnOnce(&mut Self, Arc<SignatureView>) + 'static,
    ) {
        let Some(row) = self.list().signature() else { return };
        let (entry, id) = (row.entry(), row.id());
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
        let among = self.among_wanted();
        self.reviews_among = Some(among);
        let label = matches!(self.list().rows, Rows::Loading).then_some("Reviewing");
        let load = move |keyring: &Keyring| keyring.review_list(state, among);
        self.tasks.add(Queue::Reviews, label, load, |app, reviews| {
            let reviews = reviews.map_err(|problem| app.show_error(&problem)).unwrap_or_default();
            app.reviews = Some(Arc::new(reviews));
            app.search();
        });
        // Each holds an old list and a new one for a while, and all four take too much memory.
        if (state, among) == (SignatureState::Accepted, ReviewFilter::All) {
            self.tasks.run_after(Queue::Listing);
        }
    }

    /// Reads others if the query can match signatures that are not among those at hand.
    pub(super) fn load_reviews_if_lacking(&mut self) {
        if self.shows_signatures() && self.reviews_among != Some(self.among_wanted()) {
            self.tasks.discard(Queue::Reviews);
            self.reviews = None;
            self.list_mut().unload();
            self.load_reviews();
        }
    }

    /// Brings the selected signature's review to the detail pane.
    pub(super) fn load_review(&mut self) {
        let Some(row) = self.list().signature() else { return };
        let (entry, id, whole) = (row.entry(), row.id(), row.whole());
        self.tasks.discard(Queue::Detail);
        if let Some(review) = whole {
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

    /// Reviewing every signature takes seconds in a large keyring. Once that is done, they stay.
    fn among_wanted(&self) -> ReviewFilter {
        match (self.reviews_among, &self.list().rows) {
            (Some(ReviewFilter::All), Rows::Signatures { .. }) => ReviewFilter::All,
            _ => filter::among(&self.listing, self.list().query.text()),
        }
    }
}
