//! The headings of a list that is grouped by person.

use crate::query::{Order, Row};
use crate::settings::StyleRole;
use crate::tui::app::List;
use crate::tui::widget::StyledSpan;

/// Returns the heading above the row at `index`. The row at `top` always has one, so that a group
/// keeps its heading while it scrolls out of view.
pub(super) fn heading(list: &List, index: usize, top: usize) -> Option<StyledSpan> {
    let row = list.rows.entry(index).filter(|_| list.order == Order::Person)?;
    let above = (index > top).then(|| list.rows.entry(index - 1)).flatten();
    if above.map(Row::person_key) == Some(row.person_key()) {
        return None;
    }
    Some(match &row.person {
        Some(person) => StyledSpan::new(StyleRole::Accent, person),
        None => StyledSpan::new(StyleRole::Dim, "No person"),
    })
}

/// Moves `top` down until the cursor's row fits in `height` lines together with the headings.
pub(super) fn make_room(list: &List, top: usize, height: usize) -> usize {
    let lines = |top| {
        let rows = top..=list.cursor;
        rows.map(|index| 1 + usize::from(heading(list, index, top).is_some())).sum::<usize>()
    };
    (top..list.cursor).find(|&top| lines(top) <= height).unwrap_or(list.cursor.max(top))
}
