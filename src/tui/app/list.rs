//! One view's list: its search, its rows, and what is selected and marked.

use std::collections::HashSet;
use std::sync::Arc;

use keyring_format::{EntryId, SafeText, SignatureId};

use crate::error::Problem;
use crate::query::{Listing, Order, Query, ReviewList, ReviewRow, Row};
use crate::tui::widget::LineInput;

#[derive(Default)]
pub(in crate::tui) struct List {
    pub(in crate::tui) query: LineInput,
    /// What is wrong with the query.
    pub(in crate::tui) query_error: Option<Problem>,
    pub(in crate::tui) order: Order,
    pub(in crate::tui) rows: Rows,
    pub(in crate::tui) cursor: usize,
    pub(in crate::tui) top: usize,
    pub(in crate::tui) selection: HashSet<EntryId>,
    /// What to select when the next rows come, in place of what is selected now.
    pub(in crate::tui) wanted: Option<RowRef>,
}

/// Places in data that is shared with the workers, so that a search copies no row.
#[derive(Default)]
pub(in crate::tui) enum Rows {
    #[default]
    Loading,
    Entries {
        listing: Arc<Listing>,
        picks: Vec<u32>,
        query: Query,
    },
    Trash {
        listing: Arc<Listing>,
        picks: Vec<u32>,
        query: Query,
    },
    Signatures {
        all: Arc<ReviewList>,
        picks: Vec<u32>,
    },
}

/// A row, by what it is and not by where it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::tui) enum RowRef {
    First,
    Entry(EntryId),
    Signature(SignatureId),
}

impl List {
    pub(in crate::tui) fn entry(&self) -> Option<&Row> {
        self.rows.entry(self.cursor)
    }

    pub(in crate::tui) fn signature(&self) -> Option<ReviewRow<'_>> {
        self.rows.signature(self.cursor)
    }

    pub(in crate::tui) fn current(&self) -> Option<RowRef> {
        self.rows.current(self.cursor)
    }

    /// The marked entries, or else the selected one.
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

    /// What to call the [`targets`](Self::targets).
    pub(in crate::tui) fn targets_name(&self) -> SafeText {
        let is_target = |row: &&Row| self.selection.contains(&row.id);
        let only = match self.selection.len() {
            0 => self.entry(),
            1 => self.rows.every_entry().iter().find(is_target),
            _ => None,
        };
        only.map_or_else(
            || format!("{} entries", self.selection.len()).into(),
            |row| row.label().cut(60),
        )
    }

    /// The selection stays on its entry, or in its place if that entry is gone.
    pub(super) fn show(&mut self, rows: Rows) {
        let wanted = self.wanted.take();
        // Among the same entries the selected one is known by its pick, without reading any row.
        let pick = self.rows.picks().get(self.cursor).copied();
        let pick = pick.filter(|_| wanted.is_none() && rows.has_entries_of(&self.rows));
        let keep = wanted.or(self.current());
        self.rows = rows;
        let found = match (keep, pick) {
            (None | Some(RowRef::First), _) => Some(0),
            (_, Some(pick)) => self.rows.picks().iter().position(|&other| other == pick),
            (_, None) => (0..self.rows.len()).find(|&index| self.rows.current(index) == keep),
        };
        self.cursor = found.unwrap_or(self.cursor).min(self.rows.len().saturating_sub(1));
        if !self.selection.is_empty() {
            self.selection = self.targets().into_iter().collect();
        }
    }

    pub(super) fn drop_signatures(&mut self, ids: &HashSet<SignatureId>) {
        if let Rows::Signatures { all, picks } = &mut self.rows {
            let stays =
                |&index: &u32| all.get(index as usize).is_some_and(|row| !ids.contains(&row.id()));
            self.cursor = picks.iter().take(self.cursor).filter(|index| stays(index)).count();
            picks.retain(stays);
            self.cursor = self.cursor.min(picks.len().saturating_sub(1));
        }
    }

    /// Frees the rows of a view that is out of sight, and remembers the selection.
    pub(super) fn unload(&mut self) {
        self.wanted = self.wanted.or(self.current());
        self.rows = Rows::Loading;
    }
}

impl Rows {
    pub(super) fn front_page(listing: Arc<Listing>) -> Self {
        match listing.rows.len() as u32 {
            0 => Self::Loading,
            count => {
                Self::Entries { listing, picks: (0..count).collect(), query: Query::default() }
            }
        }
    }

    pub(in crate::tui) fn len(&self) -> usize {
        self.picks().len()
    }

    pub(in crate::tui) fn entry(&self, index: usize) -> Option<&Row> {
        self.every_entry().get(*self.picks().get(index)? as usize)
    }

    pub(in crate::tui) fn signature(&self, index: usize) -> Option<ReviewRow<'_>> {
        match self {
            Self::Signatures { all, picks } => all.get(*picks.get(index)? as usize),
            _ => None,
        }
    }

    pub(in crate::tui) fn signatures(&self) -> impl Iterator<Item = ReviewRow<'_>> {
        (0..self.len()).filter_map(|index| self.signature(index))
    }

    /// The query that these rows answer.
    pub(in crate::tui) fn query(&self) -> Option<&Query> {
        match self {
            Self::Entries { query, .. } | Self::Trash { query, .. } => Some(query),
            _ => None,
        }
    }

    fn current(&self, index: usize) -> Option<RowRef> {
        let entry = self.entry(index).map(|row| RowRef::Entry(row.id));
        entry.or_else(|| self.signature(index).map(|signature| RowRef::Signature(signature.id())))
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

    fn picks(&self) -> &[u32] {
        match self {
            Self::Loading => &[],
            Self::Entries { picks, .. }
            | Self::Trash { picks, .. }
            | Self::Signatures { picks, .. } => picks,
        }
    }
}
