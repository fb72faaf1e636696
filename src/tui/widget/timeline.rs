//! Timelines for validity windows, and bars for the size of a finding.

use keyring_format::{Time, Window, WindowState};

use super::doc::StyledSpan;
use crate::settings::StyleRole;

/// The maximum width of the line between a window's dates.
const MAX_LINE_WIDTH: usize = 48;

/// A mapping from a time range to columns.
#[derive(Clone, Copy)]
pub(in crate::tui) struct Scale {
    pub(in crate::tui) from: Time,
    pub(in crate::tui) to: Time,
    pub(in crate::tui) columns: usize,
}

impl Scale {
    /// Returns the column of `time`, clamped to the range.
    pub(in crate::tui) fn column(self, time: Time) -> usize {
        let (offset, span) =
            (time.unix() - self.from.unix(), (self.to.unix() - self.from.unix()).max(1));
        let last = self.columns.saturating_sub(1) as i64;
        ((offset.clamp(0, span) * last + span / 2) / span) as usize
    }

    /// Returns a line that is thick up to `end`, with a tick at `now`.
    pub(in crate::tui) fn until(self, end: Time, now: Time, role: StyleRole) -> Vec<StyledSpan> {
        let (end, now) = (self.column(end), self.column(now));
        let cell = |index| match index {
            _ if index == end => StyledSpan::new(role, '◆'),
            _ if index == now => StyledSpan::new(StyleRole::Strong, '│'),
            _ if index < end => StyledSpan::new(role, '━'),
            _ => StyledSpan::new(StyleRole::Dim, '·'),
        };
        (0..self.columns).map(cell).collect()
    }
}

/// Returns a validity window's two dates, with a dot that shows where `now` lies.
pub(super) fn window(window: Window, now: Time, width: usize) -> Vec<StyledSpan> {
    let date = |bound: Option<Time>, open: &str| bound.map_or_else(|| open.to_owned(), Time::date);
    let (from, to) = (date(window.from, "no start"), date(window.to, "no end"));
    let columns = width.saturating_sub(from.len() + to.len() + 2).min(MAX_LINE_WIDTH);
    if columns < 5 {
        return vec![StyledSpan::new(StyleRole::Dim, format!("{from} to {to}"))];
    }
    let (from, to) = (
        StyledSpan::new(StyleRole::Dim, format!("{from} ")),
        StyledSpan::new(StyleRole::Dim, format!(" {to}")),
    );
    match window.at(now) {
        WindowState::Expired => {
            vec![
                from,
                StyledSpan::new(StyleRole::Dim, "━".repeat(columns - 2)),
                to,
                StyledSpan::new(StyleRole::Bad, " ●"),
            ]
        }
        WindowState::NotYet => vec![
            StyledSpan::new(StyleRole::Caution, "● "),
            from,
            StyledSpan::new(StyleRole::Dim, "─".repeat(columns - 2)),
            to,
        ],
        WindowState::Current => {
            let index = window
                .from
                .zip(window.to)
                .map_or(columns / 2, |(from, to)| Scale { from, to, columns }.column(now));
            let past = StyledSpan::new(StyleRole::Good, format!("{}●", "━".repeat(index)));
            vec![from, past, StyledSpan::new(StyleRole::Dim, "─".repeat(columns - index - 1)), to]
        }
    }
}

/// Returns the filled and empty parts of a bar for `bits`. The scale is logarithmic, because small
/// values matter: 33 bits are enough to identify any person.
pub(in crate::tui) fn bar(bits: u64, role: StyleRole) -> [StyledSpan; 2] {
    const CELLS: usize = 10;
    let filled = bits.checked_ilog2().map_or(0, |log| (log as usize + 1).min(CELLS));
    [
        StyledSpan::new(role, "█".repeat(filled)),
        StyledSpan::new(StyleRole::Dim, "░".repeat(CELLS - filled)),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_dot_shows_the_current_time() {
        let day = |days| Time::from(0).plus_days(days);
        let drawn = |now| {
            let spans = window(Window { from: Some(day(10)), to: Some(day(18)) }, day(now), 31);
            spans.iter().map(|span| span.text.as_str()).collect::<String>()
        };
        assert_eq!(drawn(9), "● 1970-01-11 ─────── 1970-01-19");
        assert_eq!(drawn(12), "1970-01-11 ━━●────── 1970-01-19");
        assert_eq!(drawn(18), "1970-01-11 ━━━━━━━━● 1970-01-19");
        assert_eq!(drawn(19), "1970-01-11 ━━━━━━━ 1970-01-19 ●");
    }
}
