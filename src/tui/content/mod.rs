//! What the keyring returns, put into words. Every function here is pure.

mod entry;
mod plan;
mod raw;
mod review;
pub(super) mod words;

pub(super) use entry::{entry, keys, row};
pub(super) use plan::{headline, planned};
pub(super) use raw::{comparison, raw};
pub(super) use review::{about_review, findings, findings_in_brief, review};

use super::widget::Doc;
use crate::error::Problem;
use crate::settings::StyleRole;
use crate::tui::hint::with_hint;

/// More than anyone reads; the rest are counted.
const MAX_PROBLEMS: usize = 200;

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
