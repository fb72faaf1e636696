//! A menu whose items are chosen with the cursor, with a shortcut key or by filtering.

use crossterm::event::KeyCode;
use nucleo_matcher::pattern::{AtomKind, CaseMatching, Normalization, Pattern};
use nucleo_matcher::{Matcher, Utf32Str};
use ratatui::layout::Rect;

use super::KeyOutcome;
use super::canvas::{Canvas, ClickTarget};
use super::doc::{Doc, StyledSpan};
use super::line_input::LineInput;
use crate::settings::{Key, StyleRole};
use crate::tui::input::Motion;

pub(in crate::tui) struct Menu {
    intro: Doc,
    items: Vec<MenuItem>,
    /// The indices of the items that match the filter, best match first.
    shown: Vec<usize>,
    cursor: usize,
    pub(in crate::tui) top: usize,
    filter: Option<LineInput>,
}

#[derive(Default)]
pub(in crate::tui) struct MenuItem {
    /// The shortcut key. In a menu with a filter it is displayed but does not choose the item.
    pub(in crate::tui) key: String,
    pub(in crate::tui) name: String,
    pub(in crate::tui) description: String,
    /// The heading that the item is listed under.
    pub(in crate::tui) group: &'static str,
    /// Whether the item is currently unavailable.
    pub(in crate::tui) dimmed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Row {
    Heading(&'static str),
    /// An index into `Menu::shown`.
    Item(usize),
}

impl MenuItem {
    pub(in crate::tui) fn new(
        key: impl ToString,
        name: impl ToString,
        description: impl ToString,
    ) -> Self {
        Self {
            key: key.to_string(),
            name: name.to_string(),
            description: description.to_string(),
            ..Self::default()
        }
    }
}

impl Menu {
    pub(in crate::tui) fn new(intro: Doc, items: Vec<MenuItem>) -> Self {
        Self { intro, shown: (0..items.len()).collect(), items, cursor: 0, top: 0, filter: None }
    }

    pub(in crate::tui) fn filtered(self) -> Self {
        Self { filter: Some(LineInput::default()), ..self }
    }

    pub(in crate::tui) fn has_filter(&self) -> bool {
        self.filter.is_some()
    }

    /// Returns the index, in the unfiltered list, of the item under the cursor.
    pub(in crate::tui) fn current(&self) -> Option<usize> {
        self.shown.get(self.cursor).copied()
    }

    pub(in crate::tui) fn move_to(&mut self, index: usize) {
        self.cursor = index.min(self.shown.len().saturating_sub(1));
    }

    pub(in crate::tui) fn move_by(&mut self, motion: Motion) {
        self.cursor = motion.apply(self.cursor, self.shown.len().saturating_sub(1), 10);
    }

    pub(in crate::tui) fn insert(&mut self, text: &str) {
        if let Some(filter) = &mut self.filter {
            filter.insert(text);
            self.refilter();
        }
    }

    pub(in crate::tui) fn key(&mut self, key: Key) -> KeyOutcome {
        let shortcut = self.items.iter().position(|item| item.key == key.to_string());
        match (Motion::from_arrow_key(key), key.code, &mut self.filter, shortcut) {
            (Some(motion), ..) => self.move_by(motion),
            (_, KeyCode::Enter, ..) => return KeyOutcome::Submitted,
            (_, KeyCode::Tab, ..) => self.move_by(Motion::Down),
            (_, KeyCode::BackTab, ..) => self.move_by(Motion::Up),
            (_, _, Some(filter), _) => {
                let outcome = filter.key(key);
                if outcome == KeyOutcome::Changed {
                    self.refilter();
                }
            }
            (_, _, None, Some(shortcut)) => {
                self.cursor = shortcut;
                return KeyOutcome::Submitted;
            }
            (_, _, None, None) => {
                Motion::from_pager_key(key).into_iter().for_each(|motion| self.move_by(motion))
            }
        }
        KeyOutcome::Unchanged
    }

    /// Returns the height of the unfiltered menu, so that typing does not resize it.
    pub(in crate::tui) fn height(&self, width: u16, max: u16) -> usize {
        let headings = self
            .items
            .chunk_by(|a, b| a.group == b.group)
            .filter(|group| !group[0].group.is_empty())
            .count();
        self.header_height(width, max) + self.items.len() + headings
    }

    /// Draws the menu, and returns its scroll position.
    pub(in crate::tui) fn draw(&self, canvas: &mut Canvas<'_>, frame: Rect, area: Rect) -> usize {
        let header = self.header_height(area.width, area.height);
        self.intro.draw(
            canvas,
            Rect { height: header.saturating_sub(1).min(area.height.into()) as u16, ..area },
            0,
        );
        if let Some(filter) = &self.filter {
            let rest = canvas
                .write(Canvas::row(area, header - 1), &[StyledSpan::new(StyleRole::Accent, "› ")]);
            filter.draw_focused(canvas, rest, "type to search");
        }
        let (area, rows) = (Canvas::below(area, header), self.rows());
        let selected = rows.iter().position(|row| *row == Row::Item(self.cursor)).unwrap_or(0);
        let top = Canvas::scroll_to(self.top, selected, rows.len(), area.height.into());
        let widest = |text: fn(&MenuItem) -> &String| {
            self.items
                .iter()
                .map(|item| StyledSpan::width(&[StyledSpan::new(StyleRole::Text, text(item))]))
                .max()
                .unwrap_or(0)
        };
        let (keys, names) = (
            widest(|item| &item.key),
            widest(|item| &item.name).min(usize::from(area.width) * 2 / 3),
        );
        for (line, row) in area.rows().zip(&rows[top..]) {
            let index = match *row {
                Row::Item(index) => index,
                Row::Heading(heading) => {
                    canvas.write(line, &[StyledSpan::new(StyleRole::Strong, heading)]);
                    continue;
                }
            };
            let item = &self.items[self.shown[index]];
            let role = |role| if item.dimmed { StyleRole::Dim } else { role };
            let spans = [
                StyledSpan::new(StyleRole::Accent, if index == self.cursor { "▸ " } else { "  " }),
                StyledSpan::padded(
                    role(StyleRole::Accent),
                    &item.key,
                    if keys == 0 { 0 } else { keys + 2 },
                ),
                StyledSpan::padded(role(StyleRole::Text), &item.name, names),
                StyledSpan::new(StyleRole::Dim, format!("  {}", item.description)),
            ];
            canvas.write(line, &spans);
            canvas.geometry.targets.push((line, ClickTarget::Row(index)));
            if index == self.cursor {
                canvas.highlight(line);
            }
        }
        if rows.is_empty() {
            canvas.write(area, &[StyledSpan::new(StyleRole::Dim, "  Nothing matches.")]);
        } else if rows.len() > usize::from(area.height) {
            canvas.border_note(frame, &format!("{} of {}", self.cursor + 1, self.shown.len()));
        }
        top
    }

    fn header_height(&self, width: u16, max: u16) -> usize {
        self.intro.height(width, max / 2)
            + usize::from(!self.intro.is_empty() || self.filter.is_some())
    }

    /// Returns the rows to draw. Headings are left out while a filter reorders the items.
    fn rows(&self) -> Vec<Row> {
        let grouped = self.filter.as_ref().is_none_or(|filter| filter.text().is_empty());
        let (mut rows, mut group) = (Vec::new(), "");
        for (index, &item) in self.shown.iter().enumerate() {
            if grouped && self.items[item].group != group {
                group = self.items[item].group;
                rows.push(Row::Heading(group));
            }
            rows.push(Row::Item(index));
        }
        rows
    }

    /// Ranks the items by the filter: an exact name first, then a substring of the name, a
    /// substring of the description, and last a fuzzy match of the name.
    fn refilter(&mut self) {
        let typed = self.filter.as_ref().map_or("", LineInput::text).trim();
        let pattern = |kind| Pattern::new(typed, CaseMatching::Ignore, Normalization::Smart, kind);
        let (fuzzy, substring) = (pattern(AtomKind::Fuzzy), pattern(AtomKind::Substring));
        let (mut matcher, mut chars) = (Matcher::default(), Vec::new());
        let mut rank = |item: &MenuItem| {
            let mut score = |pattern: &Pattern, text: &str| {
                pattern.score(Utf32Str::new(text, &mut chars), &mut matcher)
            };
            let described =
                format!("{} {} {} {}", item.key, item.name, item.description, item.group);
            let exact = (typed.is_empty() || item.name == typed).then_some((3, 0));
            exact
                .or_else(|| Some((2, score(&substring, &item.name)?)))
                .or_else(|| Some((1, score(&substring, &described)?)))
                .or_else(|| Some((0, score(&fuzzy, &item.name)?)))
        };
        let mut ranked: Vec<_> = self
            .items
            .iter()
            .enumerate()
            .filter_map(|(index, item)| Some((std::cmp::Reverse(rank(item)?), index)))
            .collect();
        ranked.sort();
        (self.shown, self.cursor) = (ranked.into_iter().map(|(_, index)| index).collect(), 0);
    }
}
