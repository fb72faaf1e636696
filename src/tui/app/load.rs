//! Keeps the lists and the detail pane up to date with the keyring.

use std::sync::Arc;

use super::{App, Focus, Mode, Queue, RowRef, Rows, filter};
use crate::error::Result;
use crate::keyring::Keyring;
use crate::model::EntryView;
use crate::settings::View;
use crate::tui::content;

impl App {
    /// Reads the keyring again. If a change by the user is running, this waits until it has ended.
    pub(in crate::tui) fn refresh(&mut self) {
        self.is_stale = self.tasks.is_busy(Queue::User) && self.is_loaded;
        if self.is_stale {
            return;
        }
        self.loaded_at = self.now;
        let label = (!self.is_loaded).then_some("Reading the keyring");
        self.tasks.add(
            Queue::Listing,
            label,
            move |keyring| Ok((keyring.listing()?, keyring.dropped(), keyring.has_passphrase()?)),
            |app, loaded| {
                match loaded {
                    Ok((listing, dropped, has_passphrase)) => {
                        (app.listing, app.dropped, app.has_passphrase) =
                            (Arc::new(listing), dropped, has_passphrase)
                    }
                    Err(problem) => app.show_error(&problem),
                }
                app.is_loaded = true;
                app.discover_if_empty();
                if !app.shows_signatures() {
                    app.search();
                }
            },
        );
        self.load_reviews();
        self.load_entry();
        self.count_stale_outputs();
    }

    fn count_stale_outputs(&mut self) {
        if self.settings.outputs().is_empty() || self.mode == Mode::Pick {
            self.tasks.discard(Queue::Outputs);
            self.stale_outputs = 0;
            return;
        }
        let settings = self.settings.clone();
        let count = move |keyring: &Keyring| {
            let outputs = keyring.listed_outputs(&settings);
            let plans = outputs.iter().map(|output| keyring.plan_publishing(output));
            Ok(plans.filter(|plan| !plan.as_ref().is_ok_and(|it| !it.is_stale())).count())
        };
        self.tasks.add(Queue::Outputs, None, count, |app, count| {
            app.stale_outputs = count.unwrap_or(app.stale_outputs);
        });
        self.tasks.run_after(Queue::Listing);
    }

    pub(in crate::tui) fn switch_to(&mut self, view: View) {
        self.enter(view);
        self.search();
    }

    /// Like [`App::switch_to`] without the search, for a caller that sets the query first.
    pub(in crate::tui) fn enter(&mut self, view: View) {
        self.focus = Focus::List;
        if view != self.view {
            self.list_mut().unload();
            self.tasks.discard(Queue::Reviews);
            (self.view, self.reviews, self.review_filter) = (view, None, None);
            self.last_accepted = None;
        }
    }

    /// Runs the view's query again in the background.
    pub(in crate::tui) fn search(&mut self) {
        self.tasks.discard(Queue::Search);
        self.load_missing_reviews();
        let (view, text, order) =
            (self.view, self.list().query.text().to_owned(), self.list().order);
        let show = |app: &mut Self, rows: Result<Rows>| {
            // While a newer listing is being read, the wanted entry may be missing from this one.
            let wanted = app
                .list()
                .wanted
                .filter(|wanted| *wanted != RowRef::First && app.tasks.is_busy(Queue::Listing));
            let list = app.list_mut();
            list.query_error = rows.map(|rows| list.show(rows)).err();
            list.wanted = list.wanted.or(wanted.filter(|_| list.current() != wanted));
            // If the current row has changed, its review is loaded later in any case.
            if app.detail.of == app.list().current() {
                app.load_review();
            }
        };
        if let Some(all) = self.reviews.clone() {
            let notices = self.notices.clone();
            self.tasks.add(
                Queue::Search,
                None,
                move |_| filter::signatures(notices, all, &text),
                show,
            );
        } else if self.is_loaded && !self.shows_signatures() {
            let (listing, days) = (self.listing.clone(), self.settings.ending_days);
            self.tasks.add(
                Queue::Search,
                None,
                move |keyring| filter::entries(listing, view, &text, order, keyring.now(), days),
                show,
            );
        }
    }

    /// Makes the detail pane show the current row.
    pub(in crate::tui) fn sync_detail_pane(&mut self) {
        if self.detail.of != self.list().current() {
            // The pane shows what the row holds until the full entry has been read.
            let doc = self.list().entry().map(content::row).unwrap_or_default();
            self.detail = super::Detail { of: self.list().current(), doc, ..Default::default() };
            self.tasks.discard(Queue::Detail);
            self.load_entry();
            self.load_review();
        }
    }

    /// Calls `then` with the current entry, reading it first unless the detail pane has it.
    pub(in crate::tui) fn with_entry(
        &mut self,
        then: impl FnOnce(&mut Self, Arc<EntryView>) + 'static,
    ) {
        let Some(id) = self.list().entry().map(|row| row.id) else { return };
        match self.detail.entry.clone().filter(|entry| {
            entry.id() == id
                && !self.tasks.is_busy(Queue::Detail)
                && !self.tasks.is_busy(Queue::User)
        }) {
            Some(entry) => then(self, entry),
            None => {
                self.spawn_query("Reading", move |keyring| keyring.show(id).map(Arc::new), then)
            }
        }
    }

    fn load_entry(&mut self) {
        let Some(RowRef::Entry(id)) = self.detail.of else { return };
        self.tasks.discard(Queue::Detail);
        let settings = self.settings.clone();
        let load = move |keyring: &Keyring| {
            let entry = keyring.show(id)?;
            let placements = keyring.placements(id, &keyring.listed_outputs(&settings))?;
            Ok((content::entry(&entry, &placements, keyring.now(), &settings.keymap), entry))
        };
        self.tasks.add(Queue::Detail, None, load, |app, loaded| match loaded {
            Ok((doc, entry)) => (app.detail.doc, app.detail.entry) = (doc, Some(Arc::new(entry))),
            Err(problem) => {
                (app.detail.doc, app.detail.entry) = (content::problems(&[problem]), None)
            }
        });
    }
}
