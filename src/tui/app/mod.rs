//! The state of the user interface.

mod availability;
mod decisions;
mod dialog;
mod discovery;
mod exit;
mod filter;
mod list;
mod load;
mod reviews;
mod spawn;
mod status;
mod tasks;
mod timers;

use std::collections::{HashMap, VecDeque};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use keyring_format::{EntryId, SafeText, SignatureId, Time};
use zeroize::Zeroizing;

pub(super) use dialog::{Callback, Dialog, DialogId, Dialogs, Response, TextField, callback};
pub(super) use exit::ExitRequest;
pub(super) use filter::ID_DIGITS;
pub(super) use list::{List, RowRef, Rows};
pub(super) use spawn::Access;
pub(super) use tasks::{Job, Queue, Reply};
pub(super) use timers::SPINNER_INTERVAL;

use super::input::Input;
use super::widget::{Doc, Geometry};
use crate::error::Problem;
use crate::keyring::{Keyring, ReviewFilter, Unlocked};
use crate::model::{EntryView, NoticeOrProposal, SignatureView};
use crate::query::{Listing, ReviewRow};
use crate::settings::{Settings, View};

pub(super) struct App {
    pub(super) settings: Settings,
    pub(super) mode: Mode,
    /// The time at which validity is evaluated. `--at` can fix it.
    pub(super) now: Time,
    /// The time of the current event, for timers.
    pub(super) clock: Instant,

    /// The entries. Until `is_loaded` is set, this is empty.
    pub(super) listing: Arc<Listing>,
    pub(super) is_loaded: bool,
    /// Set if the keyring may have changed. It is reloaded when the running task ends.
    is_stale: bool,
    /// The signatures of the inbox or the audit, while that view is open.
    reviews: Option<Arc<Vec<ReviewRow>>>,
    /// The notices that were loaded with `reviews`.
    notices: Vec<Arc<NoticeOrProposal>>,
    /// The filter that `reviews` was loaded with, or is being loaded with.
    review_filter: Option<ReviewFilter>,
    pub(super) dropped: Vec<PathBuf>,
    pub(super) discovery: discovery::Discovery,
    /// The number of listed outputs that are out of date, or could not be compared.
    pub(super) stale_outputs: usize,
    pub(super) has_passphrase: bool,
    pub(super) vault: Option<Unlocked>,

    pub(super) view: View,
    pub(super) focus: Focus,
    lists: [List; View::ALL.len()],
    pub(super) detail: Detail,
    pub(super) jumps: Vec<Location>,
    pub(super) dialogs: Dialogs,
    pub(super) status: status::Status,
    pub(super) can_undo: bool,
    /// The entries of the signatures that were last accepted in the inbox, and a name for them.
    pub(super) last_accepted: Option<(Vec<EntryId>, SafeText)>,
    /// The entries that the user has certified since the screen opened, each with that signature.
    pub(super) certified: HashMap<EntryId, SignatureId>,
    pub(super) geometry: Geometry,

    pub(super) tasks: tasks::Tasks<Self>,
    decisions: decisions::Decisions,
    /// Why a change failed while the screen was closing.
    unsaved: Option<Problem>,
    /// Input that waits for the results of a search.
    pub(super) typed_ahead: VecDeque<Input>,
    effects: Vec<Effect>,
    pub(super) last_input: Instant,
    last_animation_frame: Instant,
    loaded_at: Time,
    /// When to clear a secret that was sent to the terminal's clipboard.
    pub(super) clear_terminal_clipboard: Option<Instant>,
    pub(super) exit_request: Option<ExitRequest>,
    /// Set after Enter in pick mode, until the search for the typed query has finished.
    pub(super) is_picking: bool,
    pub(super) picked: Option<EntryId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    Manage,
    Pick,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Focus {
    List,
    Search,
    Detail,
}

/// The state of the detail pane.
#[derive(Default)]
pub(super) struct Detail {
    of: Option<RowRef>,
    pub(super) entry: Option<Arc<EntryView>>,
    review: Option<Arc<SignatureView>>,
    pub(super) doc: Doc,
    pub(super) top: usize,
}

/// A view, query and row that a jump goes to or returns to.
pub(super) struct Location {
    pub(super) view: View,
    pub(super) query: String,
    pub(super) row: Option<RowRef>,
}

/// A side effect that `update` asks the runtime to perform.
pub(super) enum Effect {
    Run(Job),
    CopyByTerminal(Zeroizing<String>),
    Redraw,
    Suspend,
}

impl App {
    /// Creates the initial state, in a time that does not depend on the keyring's size.
    pub(super) fn new(keyring: &Keyring, settings: Settings, mode: Mode) -> Self {
        let (now, clock) = (keyring.now(), Instant::now());
        Self {
            settings,
            mode,
            now,
            clock,
            listing: Arc::default(),
            is_loaded: false,
            is_stale: false,
            reviews: None,
            notices: Vec::new(),
            review_filter: None,
            dropped: Vec::new(),
            discovery: discovery::Discovery::default(),
            stale_outputs: 0,
            has_passphrase: keyring.has_passphrase().unwrap_or(true),
            vault: None,
            view: View::Keyring,
            focus: if mode == Mode::Pick { Focus::Search } else { Focus::List },
            lists: Default::default(),
            detail: Detail::default(),
            jumps: Vec::new(),
            dialogs: Dialogs::default(),
            status: status::Status::default(),
            can_undo: false,
            last_accepted: None,
            certified: HashMap::new(),
            geometry: Geometry::default(),
            tasks: tasks::Tasks::new(),
            decisions: decisions::Decisions::default(),
            unsaved: None,
            typed_ahead: VecDeque::new(),
            effects: Vec::new(),
            last_input: clock,
            last_animation_frame: clock,
            loaded_at: now,
            clear_terminal_clipboard: None,
            exit_request: None,
            is_picking: false,
            picked: None,
        }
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

    /// Stores the layout of the last frame, so that scrolling continues from what was drawn.
    pub(super) fn store_geometry(&mut self, geometry: Geometry) {
        self.list_mut().top = geometry.list_top.unwrap_or(self.list().top);
        self.detail.top = geometry.detail_top.unwrap_or(self.detail.top);
        if let (Some(top), Some(dialog)) = (geometry.dialog_top, self.dialogs.top_mut()) {
            dialog.scrolled_to(top);
        }
        self.geometry = geometry;
    }

    /// Whether to capture the mouse. Full-screen dialogs release it so that text can be selected.
    pub(super) fn wants_mouse(&self) -> bool {
        self.settings.mouse && self.dialogs.top().is_none_or(|dialog| !dialog.is_full_screen())
    }

    /// The kind of text field that receives the keys, if any.
    pub(super) fn text_field(&self) -> Option<TextField> {
        match self.dialogs.top() {
            Some(dialog) => dialog.text_field().filter(|_| !self.dialogs.is_waiting()),
            None => (self.focus == Focus::Search).then_some(TextField::OneLine),
        }
    }

    /// Whether the user has left the search field while the list still shows the rows of an
    /// earlier query. A key pressed now is meant for the new rows.
    pub(super) fn awaits_search_results(&self) -> bool {
        self.focus != Focus::Search
            && self.dialogs.top().is_none()
            && self.list().wanted == Some(RowRef::First)
            && self.tasks.is_busy(Queue::Search)
    }
}
