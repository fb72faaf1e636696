//! The contents of panes and dialogs. What the commands also say comes from `present`, and is only
//! laid out here. Every function is pure.

mod layout;
mod raw;
mod review;

use keyring_format::Time;

use self::layout::Layout;
pub(super) use self::layout::check_symbol;
pub(super) use self::raw::{comparison, raw};
pub(super) use self::review::{about_review, findings, findings_in_brief, review};
use super::widget::Doc;
use crate::error::Problem;
use crate::keyring::{Placement, PlannedItem, PlannedNotice};
use crate::model::{EntryRef, EntryView, NoticeOrProposal};
pub(super) use crate::present::words;
use crate::present::{self, Line};
use crate::query::Row;
use crate::settings::{Keymap, StyleRole};
use crate::tui::hint::with_hint;

/// A list of problems shows this many, and counts the rest.
const MAX_PROBLEMS: usize = 200;

/// An entry in the detail pane, below any problems with its files.
pub(super) fn entry(
    entry: &EntryView,
    placements: &[Placement],
    now: Time,
    keymap: &Keymap,
) -> Doc {
    let mut doc = problems(&entry.damage);
    Layout::new(now, keymap).append(
        doc.blank_line(),
        present::entry::describe(entry, placements, now),
        0,
    );
    doc
}

/// What the detail pane shows of an entry while its files are being read.
pub(super) fn row(row: &Row) -> Doc {
    Layout::default().doc(vec![Line::Field("Trust", words::row_trust(row).into())])
}

/// Any description that has no timeline and suggests no key.
pub(super) fn lines(lines: Vec<Line>) -> Doc {
    Layout::default().doc(lines)
}

pub(super) fn keys(doc: &mut Doc, entry: &EntryView, indent: usize) {
    Layout::default().append(doc, present::entry::keys(&entry.subject), indent);
}

/// One item of an import preview.
pub(super) fn planned(
    item: &PlannedItem,
    view: &EntryView,
    sender: Option<&EntryRef>,
    now: Time,
) -> Doc {
    let mut doc = headline(item, view);
    Layout::default().append(&mut doc, present::import::describe(item, view, sender, now), 0);
    doc
}

/// The first line of [`planned`].
pub(super) fn headline(item: &PlannedItem, view: &EntryView) -> Doc {
    let mut doc = Doc::default();
    doc.line(0, 2).append_spans(present::import::headline(item, view).0);
    doc
}

pub(super) fn notice(view: &NoticeOrProposal) -> Doc {
    lines(match view {
        NoticeOrProposal::Notice(view) => present::notice::describe(view),
        NoticeOrProposal::Proposal(view) => present::access::proposal(view),
    })
}

/// One notice of an import preview.
pub(super) fn planned_notice(planned: &PlannedNotice) -> Doc {
    let mut doc = notice_headline(planned);
    Layout::default().append(&mut doc, present::notice::planned(planned), 0);
    doc
}

/// The first line of [`planned_notice`].
pub(super) fn notice_headline(planned: &PlannedNotice) -> Doc {
    let mut doc = Doc::default();
    doc.line(0, 2).append_spans(present::notice::headline(planned).0);
    doc
}

pub(super) fn problems(problems: &[Problem]) -> Doc {
    let mut doc = Doc::default();
    for problem in problems.iter().take(MAX_PROBLEMS) {
        doc.bullet(StyleRole::Bad, '✗', with_hint(problem));
    }
    if problems.len() > MAX_PROBLEMS {
        doc.indented(StyleRole::Dim, format!("and {} more", problems.len() - MAX_PROBLEMS));
    }
    doc
}
