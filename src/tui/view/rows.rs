//! Drawing one row of a list.

use keyring_format::SafeText;
use ratatui::layout::Rect;
use unicode_segmentation::UnicodeSegmentation;

use crate::model::{NoticeOrProposal, Trust, Validity};
use crate::present;
use crate::query::{ReviewRow, Row};
use crate::settings::{StyleRole, View};
use crate::tui::app::App;
use crate::tui::content::words;
use crate::tui::widget::{Canvas, Scale, StyledSpan};

const FORMAT_WIDTH: usize = 7;
const TRUST_WIDTH: usize = 11;
const VALIDITY_WIDTH: usize = 21;
/// The minimum width of the name. Other columns are dropped to keep it.
const MIN_NAME_WIDTH: usize = 12;

pub(super) fn draw(app: &App, canvas: &mut Canvas<'_>, area: Rect, index: usize) {
    let list = app.list();
    let pointer = StyledSpan::new(StyleRole::Accent, if index == list.cursor { '▸' } else { ' ' });
    let rest = canvas.write(area, &[pointer]);
    if let Some(row) = list.rows.entry(index) {
        let rest = canvas.write(
            rest,
            &[StyledSpan::new(
                StyleRole::Accent,
                if list.selection.contains(&row.id) { '●' } else { ' ' },
            )],
        );
        let rest = if app.view == View::Ending {
            ending(app, canvas, rest, row)
        } else {
            columns(app, canvas, rest, row)
        };
        name(app, canvas, rest, row);
    } else if let Some(review) = list.rows.signature(index) {
        signature(canvas, Canvas::after(area, 2), review);
    } else if let Some(view) = list.rows.notices().get(index) {
        notice(canvas, Canvas::after(area, 2), view);
    }
}

/// Draws the format, trust and validity columns, and returns the area left for the name.
fn columns(app: &App, canvas: &mut Canvas<'_>, mut area: Rect, row: &Row) -> Rect {
    let (trust, validity) = (words::row_trust(row), words::validity(row.validity, app.now));
    // Leave a space before the border, unless the names need it.
    area.width -=
        u16::from(usize::from(area.width) > 2 * MIN_NAME_WIDTH + FORMAT_WIDTH + TRUST_WIDTH);
    let is_wide =
        usize::from(area.width) >= 2 * MIN_NAME_WIDTH + FORMAT_WIDTH + TRUST_WIDTH + VALIDITY_WIDTH;
    let state = match row.validity {
        Validity::Revoked(_) if !is_wide && row.trust == Trust::Distrusted => {
            StyledSpan::new(validity.role, "revoked")
        }
        Validity::Revoked(_) if !is_wide => validity.clone(),
        _ if is_wide || row.trust == Trust::Distrusted => trust,
        Validity::Expired { .. } => StyledSpan::new(validity.role, "expired"),
        Validity::NotYet { .. } => StyledSpan::new(validity.role, "not yet"),
        _ => trust,
    };
    let columns = [
        (validity, if is_wide { VALIDITY_WIDTH } else { 0 }),
        (state, TRUST_WIDTH),
        (StyledSpan::new(StyleRole::Dim, row.format), FORMAT_WIDTH),
    ];
    for (span, width) in columns {
        if usize::from(area.width) >= MIN_NAME_WIDTH + width {
            area = canvas.write_right(
                area,
                &[StyledSpan::padded(span.role, format!(" {}", span.text), width)],
            );
        }
    }
    area
}

fn name(app: &App, canvas: &mut Canvas<'_>, area: Rect, row: &Row) {
    let mut flags = Vec::new();
    let waiting = row.waiting + row.waiting_notices;
    flags
        .extend((waiting > 0).then(|| StyledSpan::new(StyleRole::Caution, format!(" +{waiting}"))));
    flags.extend((!row.warnings.is_empty()).then(|| StyledSpan::new(StyleRole::Bad, " !")));
    let whole = row.label.clone();
    let label = whole.cut(usize::from(area.width).saturating_sub(StyledSpan::width(&flags)));
    let matched = app.list().rows.query().map(|query| query.highlights(&whole)).unwrap_or_default();
    canvas.write(area, &[highlighted(&label, &matched), flags].concat());
}

/// Highlights each grapheme that contains one of the character indices in `matched`.
fn highlighted(label: &SafeText, matched: &[usize]) -> Vec<StyledSpan> {
    let mut index = 0;
    let is_match = |text: &str| {
        let characters = index..index + text.chars().count();
        index = characters.end;
        matched.iter().any(|index| characters.contains(index))
    };
    let graphemes: Vec<_> =
        label.as_str().graphemes(true).map(is_match).zip(label.as_str().graphemes(true)).collect();
    let span = |same: &[(bool, &str)]| {
        StyledSpan::new(
            if same[0].0 { StyleRole::Match } else { StyleRole::Text },
            same.iter().map(|(_, text)| *text).collect::<String>(),
        )
    };
    graphemes.chunk_by(|a, b| a.0 == b.0).map(span).collect()
}

fn signature(canvas: &mut Canvas<'_>, area: Rect, review: &ReviewRow) {
    let advice = words::advice(review.advice);
    let rest = canvas.write_right(
        Canvas::row(area, 0),
        &[StyledSpan::padded(advice.role, format!(" {}", advice.text), 8)],
    );
    canvas.write(rest, &[StyledSpan::new(StyleRole::Text, review.label.clone())]);
    let unusual = review.unusual;
    let mut rest = Canvas::row(area, 1);
    if unusual > 0 && area.width > 40 {
        rest = canvas
            .write_right(rest, &[StyledSpan::new(StyleRole::Dim, format!(" {unusual} unusual"))]);
    }
    canvas.write(
        rest,
        &[StyledSpan::new(StyleRole::Dim, format!("by {}", words::signed_by(&review.by).text))],
    );
}

fn notice(canvas: &mut Canvas<'_>, area: Rect, view: &NoticeOrProposal) {
    let (word, details) = match view {
        NoticeOrProposal::Notice(view) => {
            let kind = StyledSpan::new(StyleRole::Dim, format!("{}, ", view.kind_name()));
            (" notice", vec![kind, present::notice::check(view)])
        }
        NoticeOrProposal::Proposal(_) => {
            (" access", vec![StyledSpan::new(StyleRole::Dim, "proposal for its access")])
        }
    };
    let rest = canvas
        .write_right(Canvas::row(area, 0), &[StyledSpan::padded(StyleRole::Caution, word, 8)]);
    canvas.write(rest, &[StyledSpan::new(StyleRole::Text, view.label())]);
    canvas.write(Canvas::row(area, 1), &details);
}

/// Returns the time scale that all rows of the Ending view share, with today in the middle.
fn scale(app: &App, row: Rect) -> Option<Scale> {
    let (days, columns) = (
        i64::from(app.settings.ending_days),
        (usize::from(row.width).checked_sub(VALIDITY_WIDTH + MIN_NAME_WIDTH)? * 3 / 4) | 1,
    );
    (columns >= 9).then(|| Scale {
        from: app.now.plus_days(-days),
        to: app.now.plus_days(days),
        columns,
    })
}

fn ending(app: &App, canvas: &mut Canvas<'_>, area: Rect, row: &Row) -> Rect {
    let validity = words::validity(row.validity, app.now);
    let rest = canvas.write_right(
        area,
        &[StyledSpan::padded(validity.role, format!(" {}", validity.text), VALIDITY_WIDTH)],
    );
    let (Some(scale), Some(end)) = (scale(app, area), row.end()) else { return rest };
    let rest = canvas.write_right(rest, &scale.until(end, app.now, validity.role));
    canvas.write_right(rest, &[StyledSpan::new(StyleRole::Text, " ")])
}

pub(super) fn axis(app: &App, canvas: &mut Canvas<'_>, list: Rect) {
    let area = Canvas::after(Canvas::row(list, 0), 2);
    let Some(scale) = scale(app, area) else { return };
    let side = (scale.columns - "today".len()) / 2;
    let [from, to] =
        [scale.from, scale.to].map(|time| if side > 10 { time.date() } else { String::new() });
    let axis = [
        StyledSpan::new(StyleRole::Dim, format!("{from:<side$}")),
        StyledSpan::new(StyleRole::Strong, "today"),
        StyledSpan::new(StyleRole::Dim, format!("{to:>side$}{:VALIDITY_WIDTH$}", "")),
    ];
    canvas.write_right(area, &axis);
}
