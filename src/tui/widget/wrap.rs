//! Breaking a [`Doc`] into the lines that are in sight.

use ratatui::layout::Rect;
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use super::canvas::Canvas;
use super::doc::{Block, Doc, LABEL, Paragraph, Run};
use super::timeline;
use crate::settings::Tone;

type Line = Vec<Run>;

impl Doc {
    /// Draws from line `top`, or from less if that is past the end. Returns the top and whether more follows.
    pub(in crate::tui) fn draw(
        &self,
        canvas: &mut Canvas<'_>,
        area: Rect,
        top: usize,
    ) -> (usize, bool) {
        let height = usize::from(area.height);
        let lines = self.lines(area.width.into(), top.saturating_add(height + 1));
        let top = top.min(lines.len().saturating_sub(height));
        for (row, line) in area.rows().zip(&lines[top..]) {
            canvas.write(row, line);
        }
        (top, lines.len() > top + height)
    }

    /// Draws inside a frame, whose border then says if there is more to scroll to.
    pub(in crate::tui) fn draw_in(
        &self,
        canvas: &mut Canvas<'_>,
        frame: Rect,
        area: Rect,
        top: usize,
    ) -> usize {
        let (top, more) = self.draw(canvas, area, top);
        match (top > 0, more) {
            (false, false) => {}
            (false, true) => canvas.footnote(frame, "↓ more"),
            (true, true) => canvas.footnote(frame, "↑↓ more"),
            (true, false) => canvas.footnote(frame, "↑ more"),
        }
        top
    }

    /// The lines that it takes at this width, counting no further than `most`.
    pub(in crate::tui) fn height(&self, width: u16, most: u16) -> usize {
        self.lines(width.into(), most.into()).len().min(most.into())
    }

    fn lines(&self, width: usize, most: usize) -> Vec<Line> {
        let mut lines = Vec::new();
        for block in &self.blocks {
            if lines.len() >= most || width == 0 {
                break;
            }
            match block {
                Block::Paragraph(paragraph) => wrap(paragraph, width, most, &mut lines),
                Block::Fingerprint { label, indent, value } => {
                    for paragraph in fingerprint(label, *indent, value, width) {
                        wrap(&paragraph, width, most, &mut lines);
                    }
                }
                Block::Timeline { indent, window, now } => {
                    let runs = timeline::window(*window, *now, width.saturating_sub(*indent));
                    wrap(
                        &Paragraph { indent: *indent, hang: *indent, runs },
                        width,
                        most,
                        &mut lines,
                    );
                }
            }
        }
        lines
    }
}

fn fingerprint(label: &Run, indent: usize, value: &Run, width: usize) -> Vec<Paragraph> {
    let paragraph = |indent, runs| Paragraph { indent, hang: indent, runs };
    let (text, label_width) = (value.text.as_str(), label.text.width());
    if indent + label_width + text.len() <= width {
        return vec![paragraph(indent, vec![label.clone(), value.clone()])];
    }
    let [first, second] = [&text[..text.len() / 2], &text[text.len() / 2 + 1..]]
        .map(|half| Run::new(value.tone, half));
    if indent + label_width + first.text.width() <= width {
        return vec![
            paragraph(indent, vec![label.clone(), first]),
            paragraph(indent + label_width, vec![second]),
        ];
    }
    let under = (indent + LABEL).min(width.saturating_sub(first.text.width()));
    vec![
        paragraph(indent, vec![label.clone()]),
        paragraph(under, vec![first]),
        paragraph(under, vec![second]),
    ]
}

/// Breaks at a space, or inside a word that is too long for a line of its own.
fn wrap(paragraph: &Paragraph, width: usize, most: usize, lines: &mut Vec<Line>) {
    let mut indent = paragraph.indent.min(width / 2);
    let hang = paragraph.hang.min(width / 2);
    let mut line: Vec<(Tone, &str)> = Vec::new();
    let mut used = indent;
    for cell in paragraph
        .runs
        .iter()
        .flat_map(|run| run.text.as_str().graphemes(true).map(|text| (run.tone, text)))
    {
        line.push(cell);
        used += cell.1.width();
        while used > width && line.len() > 1 {
            // A space within the hanging label would leave the label alone on its line.
            let space =
                line.iter().rposition(|(_, text)| *text == " ").filter(|&at| indent + at > hang);
            let rest = line.split_off(space.map_or(line.len() - 1, |at| at + 1));
            line.truncate(space.unwrap_or(line.len()));
            lines.push(join(indent, &line));
            if lines.len() >= most {
                return;
            }
            (line, indent) = (rest, hang);
            used = hang + line.iter().map(|(_, text)| text.width()).sum::<usize>();
        }
    }
    if !line.is_empty() || paragraph.runs.iter().all(|run| run.text.is_empty()) {
        lines.push(join(indent, &line));
    }
}

fn join(indent: usize, cells: &[(Tone, &str)]) -> Line {
    let runs = cells
        .chunk_by(|a, b| a.0 == b.0)
        .map(|same| Run::new(same[0].0, same.iter().map(|cell| cell.1).collect::<String>()));
    [Run::new(Tone::Text, " ".repeat(indent))].into_iter().chain(runs).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(doc: &Doc, width: usize) -> Vec<String> {
        doc.lines(width, usize::MAX)
            .iter()
            .map(|line| line.iter().map(|run| run.text.as_str()).collect())
            .collect()
    }

    #[test]
    fn wraps_by_words_and_by_display_width() {
        assert_eq!(shown(&Doc::of(Tone::Text, "one two three"), 7), ["one two", "three"]);
        assert_eq!(shown(&Doc::of(Tone::Text, "山田太郎です"), 5), ["山田", "太郎", "です"]);
        assert_eq!(
            shown(Doc::default().marked(Tone::Text, '!', "abcdefgh"), 6),
            ["! abcd", "  efgh"]
        );
    }

    #[test]
    fn a_fingerprint_is_whole_at_every_width() {
        let mut doc = Doc::default();
        doc.fingerprint(2, "k", Tone::Text, std::array::from_fn(|at| at as u8 * 17).into());
        for width in 1..70 {
            let lines = shown(&doc, width);
            assert!(lines.iter().all(|line| line.len() <= width), "{width}: {lines:?}");
            assert_eq!(lines.concat().replace([' ', ':'], ""), "k00112233445566778899aabbccddeeff");
        }
    }
}
