//! The list of one view: its query, its rows, the cursor and the selection.

use std::collections::HashSet;
use std::sync::Arc;

use keyring_format::{EntryId, SafeText, SignatureId};

use crate::error::Problem;
use crate::model::{InboxItem, NoticeOrProposal};
use crate::query::{Listing, Order, Query, ReviewRow, Row};
use crate::tui::widget::LineInput;

#[derive(Default)]
pub(in crate::tui) struct List {
    pub(in crate::tui) query: LineInput,
    /// The reason why the query cannot be run.
    pub(in crate::tui) query_error: Option<Problem>,
    pub(in crate::tui) order: Order,
    pub(in crate::tui) rows: Rows,
    pub(in crate::tui) cursor: usize,
    pub(in crate::tui) top: usize,
    pub(in crate::tui) selection: HashSet<EntryId>,
    /// The row to put the cursor on when the next rows arrive.
    pub(in crate::tui) wanted: Option<RowRef>,
}

/// The rows of a view. They are shared with the workers, and `matches` holds the positions of
/// those that match the query, so a search copies no row.
#[derive(Default)]
pub(in crate::tui) enum Rows {
    #[default]
    Loading,
    Entries {
        listing: Arc<Listing>,
        matches: Vec<usize>,
        query: Query,
    },
    Trash {
        listing: Arc<Listing>,
        matches: Vec<usize>,
        query: Query,
    },
    Signatures {
        /// The notices and proposals that match the query, which come before the signatures.
        notices: Vec<Arc<NoticeOrProposal>>,
        all: Arc<Vec<ReviewRow>>,
        matches: Vec<usize>,
    },
}

/// Identifies a row by its content, so that it can be found again after the list has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::tui) enum RowRef {
    First,
    Entry(EntryId),
    Signature(SignatureId),
    Notice(InboxItem),
}

impl List {
    pub(in crate::tui) fn entry(&self) -> Option<&Row> {
        self.rows.entry(self.cursor)
    }

    pub(in crate::tui) fn signature(&self) -> Option<&ReviewRow> {
        self.rows.signature(self.cursor)
    }

    pub(in crate::tui) fn notice(&self) -> Option<&Arc<NoticeOrProposal>> {
        self.rows.notices().get(self.cursor)
    }

    pub(in crate::tui) fn current(&self) -> Option<RowRef> {
        self.rows.current(self.cursor)
    }

    /// Whether an entry is selected that is not under the cursor.
    pub(in crate::tui) fn selects_others(&self) -> bool {
        self.selection.iter().any(|&id| self.current() != Some(RowRef::Entry(id)))
    }

    /// Returns the selection, or the current entry if nothing is selected.
    pub(in crate::tui) fn targets(&self) -> Vec<EntryId> {
        if self.selection.is_empty() {
            return self.entry().map(|row| row.id).into_iter().collect();
        }
        self.rows
            .every_entry()
            .iter()
            .map(|row| row.id)
            .filter(|id| self.selection.contains(id))
            .collect()
    }

    /// Returns a name for the [`targets`](Self::targets) to use in a message.
    pub(in crate::tui) fn targets_name(&self) -> SafeText {
        let is_target = |row: &&Row| self.selection.contains(&row.id);
        let only = match self.selection.len() {
            0 => self.entry(),
            1 => self.rows.every_entry().iter().find(is_target),
            _ => None,
        };
        only.map_or_else(
            || format!("{} entries", self.selection.len()).into(),
            |row| row.label.cut(60),
        )
    }

    /// Replaces the rows. The cursor stays on its row, or at its position if that row is gone.
    pub(super) fn show(&mut self, rows: Rows) {
        let wanted = self.wanted.take();
        // If the entries are the same, comparing positions is faster than comparing ids.
        let position = self.rows.matches().get(self.cursor).copied();
        let position = position.filter(|_| wanted.is_none() && rows.has_entries_of(&self.rows));
        let keep = wanted.or(self.current());
        self.rows = rows;
        let found = match (keep, position) {
            (None | Some(RowRef::First), _) => Some(0),
            (_, Some(position)) => self.rows.matches().iter().position(|&other| other == position),
            (_, None) => (0..self.rows.len()).find(|&index| self.rows.current(index) == keep),
        };
        self.cursor = found.unwrap_or(self.cursor).min(self.rows.len().saturating_sub(1));
        if !self.selection.is_empty() {
            self.selection = self.targets().into_iter().collect();
        }
    }

    pub(super) fn drop_signatures(&mut self, ids: &HashSet<SignatureId>) {
        if let Rows::Signatures { notices, all, matches } = &mut self.rows {
            let stays = |&index: &usize| all.get(index).is_some_and(|row| !ids.contains(&row.id));
            let above = matches.iter().take(self.cursor.saturating_sub(notices.len()));
            self.cursor -= above.filter(|index| !stays(index)).count();
            matches.retain(stays);
            self.cursor = self.cursor.min((notices.len() + matches.len()).saturating_sub(1));
        }
    }

    /// Frees the rows of a view that is not shown, and remembers the current row.
    pub(super) fn unload(&mut self) {
        self.wanted = self.wanted.or(self.current());
        self.rows = Rows::Loading;
    }
}

impl Rows {
    pub(in crate::tui) fn len(&self) -> usize {
        self.notices().len() + self.matches().len()
    }

    pub(in crate::tui) fn notices(&self) -> &[Arc<NoticeOrProposal>] {
        if let Self::Signatures { notices, .. } = self { notices } else { &[] }
    }

    pub(in crate::tui) fn entry(&self, index: usize) -> Option<&Row> {
        self.every_entry().get(*self.matches().get(index)?)
    }

    pub(in crate::tui) fn signature(&self, index: usize) -> Option<&ReviewRow> {
        match self {
            Self::Signatures { notices, all, matches } => {
                all.get(*matches.get(index.checked_sub(notices.len())?)?)
            }
            _ => None,
        }
    }

    pub(in crate::tui) fn signatures(&self) -> impl Iterator<Item = &ReviewRow> {
        (0..self.len()).filter_map(|index| self.signature(index))
    }

    /// Returns the query that these rows match.
    pub(in crate::tui) fn query(&self) -> Option<&Query> {
        match self {
            Self::Entries { query, .. } | Self::Trash { query, .. } => Some(query),
            _ => None,
        }
    }

    fn current(&self, index: usize) -> Option<RowRef> {
        let entry = self.entry(index).map(|row| RowRef::Entry(row.id));
        let notice = self.notices().get(index).map(|view| RowRef::Notice(view.item()));
        entry
            .or(notice)
            .or_else(|| self.signature(index).map(|signature| RowRef::Signature(signature.id)))
    }

    fn has_entries_of(&self, other: &Self) -> bool {
        !self.every_entry().is_empty() && std::ptr::eq(self.every_entry(), other.every_entry())
    }

    fn every_entry(&self) -> &[Row] {
        match self {
            Self::Entries { listing, .. } => &listing.rows,
            Self::Trash { listing, .. } => &listing.trash,
            _ => &[],
        }
    }

    fn matches(&self) -> &[usize] {
        match self {
            Self::Loading => &[],
            Self::Entries { matches, .. }
            | Self::Trash { matches, .. }
            | Self::Signatures { matches, .. } => matches,
        }
    }
}
