//! One view's list: its search, its rows, and what is selected and marked.

use std::collections::HashSet;
use std::sync::Arc;

use keyring_format::{EntryId, SafeText, SignatureId};

use crate::error::Problem;
use crate::query::{Listing, Order, Query, ReviewList, ReviewRow, Row};
use crate::tui::widget::Edit;

#[derive(Default)]
pub(in crate::tui) struct List {
    pub(in crate::tui) query: Edit,
    /// What is wrong with the query.
    pub(in crate::tui) mistake: Option<Problem>,
    pub(in crate::tui) order: Order,
    pub(in crate::tui) rows: Rows,
    pub(in crate::tui) at: usize,
    pub(in crate::tui) top: usize,
    pub(in crate::tui) marks: HashSet<EntryId>,
    /// What to select when the next rows come, in place of what is selected now.
    pub(in crate::tui) wanted: Option<Chosen>,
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
pub(in crate::tui) enum Chosen {
    First,
    Entry(EntryId),
    Signature(SignatureId),
}

impl List {
    pub(in crate::tui) fn entry(&self) -> Option<&Row> {
        self.rows.entry(self.at)
    }

    pub(in crate::tui) fn signature(&self) -> Option<ReviewRow<'_>> {
        self.rows.signature(self.at)
    }

    pub(in crate::tui) fn chosen(&self) -> Option<Chosen> {
        self.rows.chosen(self.at)
    }

    /// The marked entries, or else the selected one.
    pub(in crate::tui) fn targets(&self) -> Vec<EntryId> {
        if self.marks.is_empty() {
            return self.entry().map(|row| row.id).into_iter().collect();
        }
        self.rows
            .every_entry()
            .iter()
            .map(|row| row.id)
            .filter(|id| self.marks.contains(id))
            .collect()
    }

    /// What to call the [`targets`](Self::targets).
    pub(in crate::tui) fn targets_name(&self) -> SafeText {
        let is_target = |row: &&Row| self.marks.contains(&row.id);
        let only = match self.marks.len() {
            0 => self.entry(),
            1 => self.rows.every_entry().iter().find(is_target),
            _ => None,
        };
        only.map_or_else(
            || format!("{} entries", self.marks.len()).into(),
            |row| row.label().cut(60),
        )
    }

    /// The selection stays on its entry, or in its place if that entry is gone.
    pub(super) fn show(&mut self, rows: Rows) {
        let wanted = self.wanted.take();
        // Among the same entries the selected one is known by its pick, without reading any row.
        let pick = self.rows.picks().get(self.at).copied();
        let pick = pick.filter(|_| wanted.is_none() && rows.has_entries_of(&self.rows));
        let keep = wanted.or(self.chosen());
        self.rows = rows;
        let found = match (keep, pick) {
            (None | Some(Chosen::First), _) => Some(0),
            (_, Some(pick)) => self.rows.picks().iter().position(|&other| other == pick),
            (_, None) => (0..self.rows.len()).find(|&at| self.rows.chosen(at) == keep),
        };
        self.at = found.unwrap_or(self.at).min(self.rows.len().saturating_sub(1));
        if !self.marks.is_empty() {
            self.marks = self.targets().into_iter().collect();
        }
    }

    pub(super) fn drop_signatures(&mut self, ids: &HashSet<SignatureId>) {
        if let Rows::Signatures { all, picks } = &mut self.rows {
            let stays =
                |&at: &u32| all.get(at as usize).is_some_and(|row| !ids.contains(&row.id()));
            self.at = picks.iter().take(self.at).filter(|at| stays(at)).count();
            picks.retain(stays);
            self.at = self.at.min(picks.len().saturating_sub(1));
        }
    }

    /// Frees the rows of a view that is out of sight, and remembers the selection.
    pub(super) fn put_away(&mut self) {
        self.wanted = self.wanted.or(self.chosen());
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

    pub(in crate::tui) fn entry(&self, at: usize) -> Option<&Row> {
        self.every_entry().get(*self.picks().get(at)? as usize)
    }

    pub(in crate::tui) fn signature(&self, at: usize) -> Option<ReviewRow<'_>> {
        match self {
            Self::Signatures { all, picks } => all.get(*picks.get(at)? as usize),
            _ => None,
        }
    }

    pub(in crate::tui) fn signatures(&self) -> impl Iterator<Item = ReviewRow<'_>> {
        (0..self.len()).filter_map(|at| self.signature(at))
    }

    /// The query that these rows answer.
    pub(in crate::tui) fn query(&self) -> Option<&Query> {
        match self {
            Self::Entries { query, .. } | Self::Trash { query, .. } => Some(query),
            _ => None,
        }
    }

    fn chosen(&self, at: usize) -> Option<Chosen> {
        let entry = self.entry(at).map(|row| Chosen::Entry(row.id));
        entry.or_else(|| self.signature(at).map(|signature| Chosen::Signature(signature.id())))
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
