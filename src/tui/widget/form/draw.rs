//! Drawing a form.

use keyring_format::SafeText;
use ratatui::layout::Rect;

use super::Form;
use super::field::{Field, Value};
use crate::settings::StyleRole;
use crate::tui::widget::canvas::{Canvas, ClickTarget};
use crate::tui::widget::doc::{Doc, StyledSpan};

/// The rows reserved for path completions, so that the form keeps its height as they change.
const CANDIDATE_ROWS: usize = 6;

impl Form {
    pub(in crate::tui) fn height(&self, width: u16, max: u16) -> usize {
        let has_path = self.fields.iter().any(|field| matches!(field.value, Value::Path(_)));
        let note = self.note.height(width, max).max(if has_path { CANDIDATE_ROWS } else { 0 });
        let under = self.error_doc().height(width, max) + note;
        self.intro_height(width, max) + self.shown().count() + under + usize::from(under > 0)
    }

    /// Draws the form, and returns the scroll position of its note.
    pub(in crate::tui) fn draw(&self, canvas: &mut Canvas<'_>, frame: Rect, area: Rect) -> usize {
        let count = self.shown().count();
        let intro = self
            .intro_height(area.width, area.height)
            .min(usize::from(area.height).saturating_sub(count));
        self.intro.draw(canvas, Rect { height: intro as u16, ..area }, 0);
        let area = Canvas::below(area, intro);
        let labels = self.shown().map(|(_, field)| field.label.width()).max().unwrap_or(0) + 2;
        let focus_row = self.shown().position(|(index, _)| index == self.focus).unwrap_or(0);
        for (row, (index, field)) in area.rows().zip(self.shown().skip(Canvas::scroll_to(
            0,
            focus_row,
            count,
            area.height.into(),
        ))) {
            canvas.geometry.targets.push((row, ClickTarget::Row(index)));
            let (symbol, role) = if index == self.focus {
                ("▸ ", StyleRole::Accent)
            } else {
                ("  ", StyleRole::Dim)
            };
            let rest = canvas.write(
                row,
                &[StyledSpan::new(role, symbol), StyledSpan::padded(role, &field.label, labels)],
            );
            match (&field.value, field.edit()) {
                (Value::Choice { options, index }, _) => {
                    _ = canvas.write(rest, &choice(options, *index, rest.width.into()))
                }
                (_, Some(edit)) if index == self.focus => {
                    edit.draw_focused(canvas, rest, field.placeholder)
                }
                (_, edit) => {
                    edit.into_iter().for_each(|edit| edit.draw(canvas, rest, field.placeholder))
                }
            }
        }
        let (area, error_doc) = (Canvas::below(area, count + 1), self.error_doc());
        error_doc.draw(canvas, area, 0);
        let area = Canvas::below(area, error_doc.height(area.width, area.height));
        match self
            .focused_path()
            .map(|path| path.candidates())
            .filter(|(names, _)| !names.is_empty())
        {
            Some((names, current)) => {
                candidates(canvas, frame, Canvas::after(area, labels + 2), &names, current);
                self.top
            }
            None => self.note.draw_in(canvas, frame, area, self.top),
        }
    }

    fn shown(&self) -> impl Iterator<Item = (usize, &Field)> {
        self.fields.iter().enumerate().filter(|(_, field)| field.shown)
    }

    fn intro_height(&self, width: u16, max: u16) -> usize {
        self.intro.height(width, max) + usize::from(!self.intro.is_empty())
    }

    fn error_doc(&self) -> Doc {
        let mut doc = Doc::default();
        if let Some(error) = &self.error {
            doc.bullet(StyleRole::Bad, '✗', error);
        }
        doc
    }
}

/// Lays out all options side by side if they fit, and otherwise only the chosen one.
fn choice(options: &[SafeText], chosen: usize, width: usize) -> Vec<StyledSpan> {
    let option = |(index, option)| {
        if index == chosen {
            StyledSpan::new(StyleRole::Strong, format!("● {option}  "))
        } else {
            StyledSpan::new(StyleRole::Dim, format!("○ {option}  "))
        }
    };
    let all: Vec<_> = options.iter().enumerate().take(width).map(option).collect();
    match options.get(chosen) {
        Some(option) if StyledSpan::width(&all) > width => {
            vec![
                StyledSpan::new(StyleRole::Strong, format!("‹ {option} ›")),
                StyledSpan::new(StyleRole::Dim, format!("  {} of {}", chosen + 1, options.len())),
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
    current: Option<usize>,
) {
    let top = Canvas::scroll_to(0, current.unwrap_or(0), names.len(), area.height.into());
    for (row, (index, name)) in area.rows().zip(names.iter().enumerate().skip(top)) {
        canvas.write(
            row,
            &[StyledSpan::new(
                if name.ends_with('/') { StyleRole::Accent } else { StyleRole::Dim },
                name,
            )],
        );
        if current == Some(index) {
            canvas.highlight(row);
        }
    }
    if names.len() > usize::from(area.height) {
        canvas.border_note(frame, &format!("{} names", names.len()));
    }
}
