//! One row of a list.

use keyring_format::SafeText;
use ratatui::layout::Rect;
use unicode_segmentation::UnicodeSegmentation;

use crate::model::{Trust, Validity};
use crate::query::{ReviewRow, Row};
use crate::settings::{Tone, View};
use crate::tui::app::App;
use crate::tui::page::words;
use crate::tui::widget::{Canvas, Run, Scale};

const FORMAT: usize = 7;
const TRUST: usize = 11;
const VALIDITY: usize = 21;
/// Columns that a name keeps before the others are dropped.
const LEAST_NAME: usize = 12;

pub(super) fn draw(app: &App, canvas: &mut Canvas<'_>, area: Rect, at: usize) {
    let list = app.list();
    let pointer = Run::new(Tone::Accent, if at == list.at { '▸' } else { ' ' });
    let rest = canvas.write(area, &[pointer]);
    if let Some(row) = list.rows.entry(at) {
        let rest = canvas.write(
            rest,
            &[Run::new(Tone::Accent, if list.marks.contains(&row.id) { '●' } else { ' ' })],
        );
        let rest = if app.view == View::Ending {
            ending(app, canvas, rest, row)
        } else {
            columns(app, canvas, rest, row)
        };
        name(app, canvas, rest, row);
    } else if let Some(review) = list.rows.signature(at) {
        signature(canvas, Canvas::after(area, 2), review);
    }
}

/// Draws from the right, and returns what is left for the name.
fn columns(app: &App, canvas: &mut Canvas<'_>, mut area: Rect, row: &Row) -> Rect {
    let (trust, validity) = (words::trust(row.trust), words::validity(row.validity, app.now));
    // The last column keeps off the border, unless the names need the room.
    area.width -= u16::from(usize::from(area.width) > 2 * LEAST_NAME + FORMAT + TRUST);
    let roomy = usize::from(area.width) >= 2 * LEAST_NAME + FORMAT + TRUST + VALIDITY;
    let state = match row.validity {
        _ if roomy || row.trust == Trust::Distrusted => trust,
        Validity::Expired { .. } => Run::new(validity.tone, "expired"),
        Validity::NotYet { .. } => Run::new(validity.tone, "not yet"),
        _ => trust,
    };
    let columns = [
        (validity, if roomy { VALIDITY } else { 0 }),
        (state, TRUST),
        (Run::new(Tone::Dim, row.format), FORMAT),
    ];
    for (run, width) in columns {
        if usize::from(area.width) >= LEAST_NAME + width {
            area =
                canvas.write_right(area, &[Run::padded(run.tone, format!(" {}", run.text), width)]);
        }
    }
    area
}

fn name(app: &App, canvas: &mut Canvas<'_>, area: Rect, row: &Row) {
    let mut flags = Vec::new();
    flags.extend((row.waiting > 0).then(|| Run::new(Tone::Caution, format!(" +{}", row.waiting))));
    flags.extend((!row.warnings.is_empty()).then(|| Run::new(Tone::Bad, " !")));
    let whole = row.label();
    let label = whole.cut(usize::from(area.width).saturating_sub(Run::width(&flags)));
    let matched = app.list().rows.query().map(|query| query.highlights(&whole)).unwrap_or_default();
    canvas.write(area, &[highlighted(&label, &matched), flags].concat());
}

/// `matched` counts characters, and a grapheme is lit whole if any of its characters is.
fn highlighted(label: &SafeText, matched: &[usize]) -> Vec<Run> {
    let mut at = 0;
    let lit = |text: &str| {
        let characters = at..at + text.chars().count();
        at = characters.end;
        matched.iter().any(|at| characters.contains(at))
    };
    let graphemes: Vec<_> =
        label.as_str().graphemes(true).map(lit).zip(label.as_str().graphemes(true)).collect();
    let run = |same: &[(bool, &str)]| {
        Run::new(
            if same[0].0 { Tone::Match } else { Tone::Text },
            same.iter().map(|(_, text)| *text).collect::<String>(),
        )
    };
    graphemes.chunk_by(|a, b| a.0 == b.0).map(run).collect()
}

fn signature(canvas: &mut Canvas<'_>, area: Rect, review: ReviewRow<'_>) {
    let advice = words::advice(review.advice);
    let rest = canvas.write_right(
        Canvas::row(area, 0),
        &[Run::padded(advice.tone, format!(" {}", advice.text), 8)],
    );
    canvas.write(rest, &[Run::new(Tone::Text, review.label())]);
    let unusual = review.unusual;
    let mut rest = Canvas::row(area, 1);
    if unusual > 0 && area.width > 40 {
        rest = canvas.write_right(rest, &[Run::new(Tone::Dim, format!(" {unusual} unusual"))]);
    }
    canvas.write(rest, &[Run::new(Tone::Dim, format!("by {}", words::signed_by(&review.by).text))]);
}

/// Every row of the ending view shares one scale, with today in its middle.
fn scale(app: &App, row: Rect) -> Option<Scale> {
    let (days, columns) = (
        i64::from(app.settings.ending_days),
        (usize::from(row.width).checked_sub(VALIDITY + LEAST_NAME)? * 3 / 4) | 1,
    );
    (columns >= 9).then(|| Scale {
        from: app.now.plus_days(-days),
        to: app.now.plus_days(days),
        columns,
    })
}

fn ending(app: &App, canvas: &mut Canvas<'_>, area: Rect, row: &Row) -> Rect {
    let validity = words::validity(row.validity, app.now);
    let rest = canvas
        .write_right(area, &[Run::padded(validity.tone, format!(" {}", validity.text), VALIDITY)]);
    let (Some(scale), Some(end)) = (scale(app, area), row.validity.end()) else { return rest };
    let rest = canvas.write_right(rest, &scale.until(end, app.now, validity.tone));
    canvas.write_right(rest, &[Run::new(Tone::Text, " ")])
}

pub(super) fn axis(app: &App, canvas: &mut Canvas<'_>, list: Rect) {
    let area = Canvas::after(Canvas::row(list, 0), 2);
    let Some(scale) = scale(app, area) else { return };
    let side = (scale.columns - "today".len()) / 2;
    let [from, to] =
        [scale.from, scale.to].map(|time| if side > 10 { time.date() } else { String::new() });
    let axis = [
        Run::new(Tone::Dim, format!("{from:<side$}")),
        Run::new(Tone::Strong, "today"),
        Run::new(Tone::Dim, format!("{to:>side$}{:VALIDITY$}", "")),
    ];
    canvas.write_right(area, &axis);
}
