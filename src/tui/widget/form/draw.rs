//! How a form looks.

use keyring_format::SafeText;
use ratatui::layout::Rect;

use super::Form;
use super::field::{Field, Value};
use crate::settings::Tone;
use crate::tui::widget::canvas::{Canvas, Target};
use crate::tui::widget::doc::{Doc, Run};

/// Rows kept for a path's completions, so that the form does not jump as they come and go.
const CANDIDATE_ROWS: usize = 6;

impl Form {
    pub(in crate::tui) fn height(&self, width: u16, most: u16) -> usize {
        let has_path = self.fields.iter().any(|field| matches!(field.value, Value::Path(_)));
        let note = self.note.height(width, most).max(if has_path { CANDIDATE_ROWS } else { 0 });
        let under = self.complaint().height(width, most) + note;
        self.intro_height(width, most) + self.shown().count() + under + usize::from(under > 0)
    }

    /// Returns the first line of the note that is shown.
    pub(in crate::tui) fn draw(&self, canvas: &mut Canvas<'_>, frame: Rect, area: Rect) -> usize {
        let count = self.shown().count();
        let intro = self
            .intro_height(area.width, area.height)
            .min(usize::from(area.height).saturating_sub(count));
        self.intro.draw(canvas, Rect { height: intro as u16, ..area }, 0);
        let area = Canvas::below(area, intro);
        let labels = self.shown().map(|(_, field)| field.label.width()).max().unwrap_or(0) + 2;
        let place = self.shown().position(|(at, _)| at == self.focus).unwrap_or(0);
        for (row, (at, field)) in
            area.rows().zip(self.shown().skip(Canvas::follow(0, place, count, area.height.into())))
        {
            canvas.geometry.targets.push((row, Target::Row(at)));
            let (mark, tone) =
                if at == self.focus { ("▸ ", Tone::Accent) } else { ("  ", Tone::Dim) };
            let rest =
                canvas.write(row, &[Run::new(tone, mark), Run::padded(tone, &field.label, labels)]);
            match (&field.value, field.edit()) {
                (Value::Choice { options, at }, _) => {
                    _ = canvas.write(rest, &choice(options, *at, rest.width.into()))
                }
                (_, Some(edit)) if at == self.focus => {
                    edit.draw_focused(canvas, rest, field.placeholder)
                }
                (_, edit) => {
                    edit.into_iter().for_each(|edit| edit.draw(canvas, rest, field.placeholder))
                }
            }
        }
        let (area, complaint) = (Canvas::below(area, count + 1), self.complaint());
        complaint.draw(canvas, area, 0);
        let area = Canvas::below(area, complaint.height(area.width, area.height));
        match self
            .focused_path()
            .map(|path| path.candidates())
            .filter(|(names, _)| !names.is_empty())
        {
            Some((names, step)) => {
                candidates(canvas, frame, Canvas::after(area, labels + 2), &names, step);
                self.top
            }
            None => self.note.draw_in(canvas, frame, area, self.top),
        }
    }

    fn shown(&self) -> impl Iterator<Item = (usize, &Field)> {
        self.fields.iter().enumerate().filter(|(_, field)| field.shown)
    }

    fn intro_height(&self, width: u16, most: u16) -> usize {
        self.intro.height(width, most) + usize::from(!self.intro.is_empty())
    }

    fn complaint(&self) -> Doc {
        let mut doc = Doc::default();
        if let Some(error) = &self.error {
            doc.marked(Tone::Bad, '✗', error);
        }
        doc
    }
}

/// Every option side by side if they fit, and else the chosen one between arrows.
fn choice(options: &[SafeText], chosen: usize, width: usize) -> Vec<Run> {
    let option = |(at, option)| {
        if at == chosen {
            Run::new(Tone::Strong, format!("● {option}  "))
        } else {
            Run::new(Tone::Dim, format!("○ {option}  "))
        }
    };
    let all: Vec<_> = options.iter().enumerate().take(width).map(option).collect();
    match options.get(chosen) {
        Some(option) if Run::width(&all) > width => {
            vec![
                Run::new(Tone::Strong, format!("‹ {option} ›")),
                Run::new(Tone::Dim, format!("  {} of {}", chosen + 1, options.len())),
            ]
        }
        _ => all,
    }
}

fn candidates(
    canvas: &mut Canvas<'_>,
    frame: Rect,
    area: Rect,
    names: &[&str],
    step: Option<usize>,
) {
    let top = Canvas::follow(0, step.unwrap_or(0), names.len(), area.height.into());
    for (row, (at, name)) in area.rows().zip(names.iter().enumerate().skip(top)) {
        canvas.write(
            row,
            &[Run::new(if name.ends_with('/') { Tone::Accent } else { Tone::Dim }, name)],
        );
        if step == Some(at) {
            canvas.select(row);
        }
    }
    if names.len() > usize::from(area.height) {
        canvas.footnote(frame, &format!("{} names", names.len()));
    }
}
