//! A list to choose from, by a key of each item or by typing part of it.

use crossterm::event::KeyCode;
use nucleo_matcher::pattern::{AtomKind, CaseMatching, Normalization, Pattern};
use nucleo_matcher::{Matcher, Utf32Str};
use ratatui::layout::Rect;

use super::Outcome;
use super::canvas::{Canvas, Target};
use super::doc::{Doc, Run};
use super::edit::Edit;
use crate::settings::{Key, Tone};
use crate::tui::input::Step;

pub(in crate::tui) struct Menu {
    intro: Doc,
    items: Vec<Item>,
    /// The items that the filter lets through, best first.
    shown: Vec<usize>,
    at: usize,
    pub(in crate::tui) top: usize,
    filter: Option<Edit>,
}

#[derive(Default)]
pub(in crate::tui) struct Item {
    /// Chooses it in a menu without a filter, and is only shown in one with.
    pub(in crate::tui) key: String,
    pub(in crate::tui) name: String,
    pub(in crate::tui) about: String,
    /// The heading that it stands under.
    pub(in crate::tui) group: &'static str,
    /// It does not work right now.
    pub(in crate::tui) dimmed: bool,
}

impl Item {
    pub(in crate::tui) fn new(
        key: impl ToString,
        name: impl ToString,
        about: impl ToString,
    ) -> Self {
        Self {
            key: key.to_string(),
            name: name.to_string(),
            about: about.to_string(),
            ..Self::default()
        }
    }
}

impl Menu {
    pub(in crate::tui) fn new(intro: Doc, items: Vec<Item>) -> Self {
        Self { intro, shown: (0..items.len()).collect(), items, at: 0, top: 0, filter: None }
    }

    pub(in crate::tui) fn filtered(self) -> Self {
        Self { filter: Some(Edit::default()), ..self }
    }

    pub(in crate::tui) fn has_filter(&self) -> bool {
        self.filter.is_some()
    }

    /// The chosen item's place among those given.
    pub(in crate::tui) fn chosen(&self) -> Option<usize> {
        self.shown.get(self.at).copied()
    }

    pub(in crate::tui) fn point_at(&mut self, at: usize) {
        self.at = at.min(self.shown.len().saturating_sub(1));
    }

    pub(in crate::tui) fn step(&mut self, step: Step) {
        self.at = step.from(self.at, self.shown.len().saturating_sub(1), 10);
    }

    pub(in crate::tui) fn insert(&mut self, text: &str) {
        if let Some(filter) = &mut self.filter {
            filter.insert(text);
            self.refilter();
        }
    }

    pub(in crate::tui) fn key(&mut self, key: Key) -> Outcome {
        let own = self.items.iter().position(|item| item.key == key.to_string());
        match (Step::of_arrow(key), key.code, &mut self.filter, own) {
            (Some(step), ..) => self.step(step),
            (_, KeyCode::Enter, ..) => return Outcome::Submitted,
            (_, KeyCode::Tab, ..) => self.step(Step::Down),
            (_, KeyCode::BackTab, ..) => self.step(Step::Up),
            (_, _, Some(filter), _) => {
                let outcome = filter.key(key);
                if outcome == Outcome::Changed {
                    self.refilter();
                }
            }
            (_, _, None, Some(own)) => {
                self.at = own;
                return Outcome::Submitted;
            }
            (_, _, None, None) => Step::of_reader(key).into_iter().for_each(|step| self.step(step)),
        }
        Outcome::Same
    }

    /// The rows that it needs with nothing filtered out, so that typing does not resize it.
    pub(in crate::tui) fn height(&self, width: u16, most: u16) -> usize {
        let headings = self
            .items
            .chunk_by(|a, b| a.group == b.group)
            .filter(|group| !group[0].group.is_empty())
            .count();
        self.head_height(width, most) + self.items.len() + headings
    }

    /// Returns the first row shown.
    pub(in crate::tui) fn draw(&self, canvas: &mut Canvas<'_>, frame: Rect, area: Rect) -> usize {
        let head = self.head_height(area.width, area.height);
        self.intro.draw(
            canvas,
            Rect { height: head.saturating_sub(1).min(area.height.into()) as u16, ..area },
            0,
        );
        if let Some(filter) = &self.filter {
            let rest = canvas.write(Canvas::row(area, head - 1), &[Run::new(Tone::Accent, "› ")]);
            filter.draw_focused(canvas, rest, "type to search");
        }
        let (area, rows) = (Canvas::below(area, head), self.rows());
        let selected = rows.iter().position(|row| *row == Ok(self.at)).unwrap_or(0);
        let top = Canvas::follow(self.top, selected, rows.len(), area.height.into());
        let widest = |text: fn(&Item) -> &String| {
            self.items
                .iter()
                .map(|item| Run::width(&[Run::new(Tone::Text, text(item))]))
                .max()
                .unwrap_or(0)
        };
        let (keys, names) = (
            widest(|item| &item.key),
            widest(|item| &item.name).min(usize::from(area.width) * 2 / 3),
        );
        for (line, row) in area.rows().zip(&rows[top..]) {
            let at = match *row {
                Ok(at) => at,
                Err(heading) => {
                    canvas.write(line, &[Run::new(Tone::Strong, heading)]);
                    continue;
                }
            };
            let item = &self.items[self.shown[at]];
            let tone = |tone| if item.dimmed { Tone::Dim } else { tone };
            let runs = [
                Run::new(Tone::Accent, if at == self.at { "▸ " } else { "  " }),
                Run::padded(tone(Tone::Accent), &item.key, if keys == 0 { 0 } else { keys + 2 }),
                Run::padded(tone(Tone::Text), &item.name, names),
                Run::new(Tone::Dim, format!("  {}", item.about)),
            ];
            canvas.write(line, &runs);
            canvas.geometry.targets.push((line, Target::Row(at)));
            if at == self.at {
                canvas.select(line);
            }
        }
        if rows.is_empty() {
            canvas.write(area, &[Run::new(Tone::Dim, "  Nothing matches.")]);
        } else if rows.len() > usize::from(area.height) {
            canvas.footnote(frame, &format!("{} of {}", self.at + 1, self.shown.len()));
        }
        top
    }

    fn head_height(&self, width: u16, most: u16) -> usize {
        self.intro.height(width, most / 2)
            + usize::from(!self.intro.is_empty() || self.filter.is_some())
    }

    /// Places in `shown`, with a heading before each group unless the filter has mixed them.
    fn rows(&self) -> Vec<Result<usize, &'static str>> {
        let grouped = self.filter.as_ref().is_none_or(|filter| filter.text().is_empty());
        let (mut rows, mut group) = (Vec::new(), "");
        for (at, &item) in self.shown.iter().enumerate() {
            if grouped && self.items[item].group != group {
                group = self.items[item].group;
                rows.push(Err(group));
            }
            rows.push(Ok(at));
        }
        rows
    }

    /// A match in the name beats one in the description, where only whole stretches count.
    fn refilter(&mut self) {
        let typed = self.filter.as_ref().map_or("", Edit::text).trim();
        let pattern = |kind| Pattern::new(typed, CaseMatching::Ignore, Normalization::Smart, kind);
        let (fuzzy, whole) = (pattern(AtomKind::Fuzzy), pattern(AtomKind::Substring));
        let (mut matcher, mut chars) = (Matcher::default(), Vec::new());
        let mut rank = |item: &Item| {
            let mut score = |pattern: &Pattern, text: &str| {
                pattern.score(Utf32Str::new(text, &mut chars), &mut matcher)
            };
            let described = format!("{} {} {} {}", item.key, item.name, item.about, item.group);
            let exact = (typed.is_empty() || item.name == typed).then_some((3, 0));
            exact
                .or_else(|| Some((2, score(&whole, &item.name)?)))
                .or_else(|| Some((1, score(&whole, &described)?)))
                .or_else(|| Some((0, score(&fuzzy, &item.name)?)))
        };
        let mut ranked: Vec<_> = self
            .items
            .iter()
            .enumerate()
            .filter_map(|(at, item)| Some((std::cmp::Reverse(rank(item)?), at)))
            .collect();
        ranked.sort();
        (self.shown, self.at) = (ranked.into_iter().map(|(_, at)| at).collect(), 0);
    }
}
