//! Everything that the screen knows.

mod available;
mod dialog;
mod list;
mod load;
mod reviews;
mod sift;
mod status;
mod tasks;
mod timers;
mod work;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use keyring_format::{EntryId, SignatureId, Time};
use zeroize::Zeroizing;

pub(super) use dialog::{Dialog, DialogId, Dialogs, Next, Response, next};
pub(super) use list::{Chosen, List, Rows};
pub(super) use sift::ID_DIGITS;
pub(super) use tasks::{Job, Lane, Reply};
pub(super) use timers::SPIN;
pub(super) use work::Access;

use super::widget::{Doc, Geometry};
use crate::keyring::{Keyring, ReviewFilter, Unlocked};
use crate::model::{EntryView, SignatureView};
use crate::query::{Listing, ReviewList};
use crate::settings::{Settings, View};

pub(super) struct App {
    pub(super) settings: Settings,
    pub(super) purpose: Purpose,
    /// The keyring's time, which `--at` may fix.
    pub(super) now: Time,
    /// The time of the event in hand, for timers.
    pub(super) clock: Instant,

    /// Only the front page until `is_loaded`.
    pub(super) listing: Arc<Listing>,
    pub(super) is_loaded: bool,
    /// The keyring may have changed, and is read again when the work in hand has ended.
    is_stale: bool,
    /// The signatures of the inbox or the audit, while that is the view.
    reviews: Option<Arc<ReviewList>>,
    /// Whose signatures those are, or will be once they are read.
    reviews_among: Option<ReviewFilter>,
    pub(super) dropped: Vec<PathBuf>,
    pub(super) has_passphrase: bool,
    pub(super) vault: Option<Unlocked>,

    pub(super) view: View,
    pub(super) focus: Focus,
    lists: [List; View::ALL.len()],
    pub(super) detail: Detail,
    pub(super) jumps: Vec<Place>,
    pub(super) dialogs: Dialogs,
    pub(super) status: status::Status,
    pub(super) can_undo: bool,
    pub(super) geometry: Geometry,

    pub(super) tasks: tasks::Tasks<Self>,
    effects: Vec<Effect>,
    pub(super) last_input: Instant,
    last_step: Instant,
    loaded_at: Time,
    /// When to take back a secret that was sent to the terminal's clipboard.
    pub(super) clear_terminal_clipboard: Option<Instant>,
    pub(super) leaving: Option<Leaving>,
    /// Enter was pressed to pick, and the search for what was typed may still be running.
    pub(super) is_picking: bool,
    pub(super) picked: Option<EntryId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    Manage,
    Pick,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Focus {
    List,
    Search,
    Detail,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Leaving {
    WhenWorkIsDone,
    Now,
}

/// The pane beside the list.
#[derive(Default)]
pub(super) struct Detail {
    of: Option<Chosen>,
    pub(super) entry: Option<Arc<EntryView>>,
    review: Option<Arc<SignatureView>>,
    pub(super) doc: Doc,
    pub(super) top: usize,
}

/// Where a jump started.
pub(super) struct Place {
    pub(super) view: View,
    pub(super) query: String,
    pub(super) chosen: Option<Chosen>,
}

/// What `update` asks of the world.
pub(super) enum Effect {
    Run(Job),
    CopyByTerminal(Zeroizing<String>),
    Redraw,
    Suspend,
}

impl App {
    /// Takes the same short time whatever the keyring's size.
    pub(super) fn new(keyring: &Keyring, settings: Settings, purpose: Purpose) -> Self {
        let (now, clock) = (keyring.now(), Instant::now());
        let mut app = Self {
            settings,
            purpose,
            now,
            clock,
            listing: Arc::new(keyring.front_page().unwrap_or_default()),
            is_loaded: false,
            is_stale: false,
            reviews: None,
            reviews_among: None,
            dropped: Vec::new(),
            has_passphrase: keyring.has_passphrase().unwrap_or(true),
            vault: None,
            view: View::Keyring,
            focus: if purpose == Purpose::Pick { Focus::Search } else { Focus::List },
            lists: Default::default(),
            detail: Detail::default(),
            jumps: Vec::new(),
            dialogs: Dialogs::default(),
            status: status::Status::default(),
            can_undo: false,
            geometry: Geometry::default(),
            tasks: tasks::Tasks::new(),
            effects: Vec::new(),
            last_input: clock,
            last_step: clock,
            loaded_at: now,
            clear_terminal_clipboard: None,
            leaving: None,
            is_picking: false,
            picked: None,
        };
        let front = Rows::front_page(app.listing.clone());
        app.list_mut().show(front);
        app.follow_selection();
        app
    }

    pub(super) fn list(&self) -> &List {
        &self.lists[self.view as usize]
    }

    pub(super) fn list_mut(&mut self) -> &mut List {
        &mut self.lists[self.view as usize]
    }

    pub(super) fn effect(&mut self, effect: Effect) {
        self.effects.push(effect);
    }

    pub(super) fn take_effects(&mut self) -> Vec<Effect> {
        self.effects.drain(..).chain(self.tasks.ready().into_iter().map(Effect::Run)).collect()
    }

    /// Keeps what a frame measured, so that scrolling goes on from what was really shown.
    pub(super) fn measured(&mut self, geometry: Geometry) {
        self.list_mut().top = geometry.list_top.unwrap_or(self.list().top);
        self.detail.top = geometry.detail_top.unwrap_or(self.detail.top);
        if let (Some(top), Some(dialog)) = (geometry.dialog_top, self.dialogs.top_mut()) {
            dialog.scrolled_to(top);
        }
        self.geometry = geometry;
    }

    /// A dialog without a border is there to be selected from.
    pub(super) fn wants_mouse(&self) -> bool {
        self.settings.mouse && self.dialogs.top().is_none_or(|dialog| !dialog.is_bare())
    }

    pub(super) fn is_done(&self) -> bool {
        self.leaving
            .is_some_and(|leaving| leaving == Leaving::Now || !self.tasks.is_busy(Lane::Asked))
    }

    /// Takes signatures off the list at once, so that the next key meets the next one.
    pub(super) fn set_aside(&mut self, decided: &std::collections::HashSet<SignatureId>) {
        self.tasks.forget(Lane::Search);
        self.reviews = None;
        self.list_mut().drop_signatures(decided);
    }
}
