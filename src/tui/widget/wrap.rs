//! Wrapping a [`Doc`] into lines, and drawing the visible ones.

use ratatui::layout::Rect;
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use super::canvas::Canvas;
use super::doc::{Block, Doc, LABEL_WIDTH, Paragraph, StyledSpan};
use super::timeline;
use crate::settings::StyleRole;

type Line = Vec<StyledSpan>;

impl Doc {
    /// Draws from line `top`, clamped so as not to scroll past the end. Returns the clamped value
    /// and whether more lines follow.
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

    /// Like [`Doc::draw`], and shows on the border of `frame` whether there is more to scroll to.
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
            (false, true) => canvas.border_note(frame, "↓ more"),
            (true, true) => canvas.border_note(frame, "↑↓ more"),
            (true, false) => canvas.border_note(frame, "↑ more"),
        }
        top
    }

    /// Returns the number of lines at this width, up to `max`.
    pub(in crate::tui) fn height(&self, width: u16, max: u16) -> usize {
        self.lines(width.into(), max.into()).len().min(max.into())
    }

    fn lines(&self, width: usize, max: usize) -> Vec<Line> {
        let mut lines = Vec::new();
        for block in &self.blocks {
            if lines.len() >= max || width == 0 {
                break;
            }
            match block {
                Block::Paragraph(paragraph) => wrap(paragraph, width, max, &mut lines),
                Block::Fingerprint { label, indent, value } => {
                    for paragraph in fingerprint(label, *indent, value, width) {
                        wrap(&paragraph, width, max, &mut lines);
                    }
                }
                Block::Timeline { indent, window, now } => {
                    let spans = timeline::window(*window, *now, width.saturating_sub(*indent));
                    wrap(
                        &Paragraph { indent: *indent, hanging_indent: *indent, spans },
                        width,
                        max,
                        &mut lines,
                    );
                }
            }
        }
        lines
    }
}

fn fingerprint(
    label: &StyledSpan,
    indent: usize,
    value: &StyledSpan,
    width: usize,
) -> Vec<Paragraph> {
    let paragraph = |indent, spans| Paragraph { indent, hanging_indent: indent, spans };
    let (text, label_width) = (value.text.as_str(), label.text.width());
    if indent + label_width + text.len() <= width {
        return vec![paragraph(indent, vec![label.clone(), value.clone()])];
    }
    let [first, second] = [&text[..text.len() / 2], &text[text.len() / 2 + 1..]]
        .map(|half| StyledSpan::new(value.role, half));
    if indent + label_width + first.text.width() <= width {
        return vec![
            paragraph(indent, vec![label.clone(), first]),
            paragraph(indent + label_width, vec![second]),
        ];
    }
    let under = (indent + LABEL_WIDTH).min(width.saturating_sub(first.text.width()));
    vec![
        paragraph(indent, vec![label.clone()]),
        paragraph(under, vec![first]),
        paragraph(under, vec![second]),
    ]
}

/// Wraps at spaces, and inside a word only if it is longer than a line.
fn wrap(paragraph: &Paragraph, width: usize, max: usize, lines: &mut Vec<Line>) {
    let mut indent = paragraph.indent.min(width / 2);
    let hanging_indent = paragraph.hanging_indent.min(width / 2);
    let mut line: Vec<(StyleRole, &str)> = Vec::new();
    let mut used = indent;
    for cell in paragraph
        .spans
        .iter()
        .flat_map(|span| span.text.as_str().graphemes(true).map(|text| (span.role, text)))
    {
        line.push(cell);
        used += cell.1.width();
        while used > width && line.len() > 1 {
            // Breaking within the hanging indent would leave the label alone on its line.
            let space = line
                .iter()
                .rposition(|(_, text)| *text == " ")
                .filter(|&index| indent + index > hanging_indent);
            let rest = line.split_off(space.map_or(line.len() - 1, |index| index + 1));
            line.truncate(space.unwrap_or(line.len()));
            lines.push(join(indent, &line));
            if lines.len() >= max {
                return;
            }
            (line, indent) = (rest, hanging_indent);
            used = hanging_indent + line.iter().map(|(_, text)| text.width()).sum::<usize>();
        }
    }
    if !line.is_empty() || paragraph.spans.iter().all(|span| span.text.is_empty()) {
        lines.push(join(indent, &line));
    }
}

fn join(indent: usize, cells: &[(StyleRole, &str)]) -> Line {
    let spans = cells
        .chunk_by(|a, b| a.0 == b.0)
        .map(|same| StyledSpan::new(same[0].0, same.iter().map(|cell| cell.1).collect::<String>()));
    [StyledSpan::new(StyleRole::Text, " ".repeat(indent))].into_iter().chain(spans).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(doc: &Doc, width: usize) -> Vec<String> {
        doc.lines(width, usize::MAX)
            .iter()
            .map(|line| line.iter().map(|span| span.text.as_str()).collect())
            .collect()
    }

    #[test]
    fn wraps_by_words_and_by_display_width() {
        assert_eq!(shown(&Doc::of(StyleRole::Text, "one two three"), 7), ["one two", "three"]);
        assert_eq!(shown(&Doc::of(StyleRole::Text, "山田太郎です"), 5), ["山田", "太郎", "です"]);
        assert_eq!(
            shown(Doc::default().bullet(StyleRole::Text, '!', "abcdefgh"), 6),
            ["! abcd", "  efgh"]
        );
    }

    #[test]
    fn a_fingerprint_is_never_truncated() {
        let mut doc = Doc::default();
        doc.fingerprint(
            2,
            "k",
            StyleRole::Text,
            std::array::from_fn(|index| index as u8 * 17).into(),
        );
        for width in 1..70 {
            let lines = shown(&doc, width);
            assert!(lines.iter().all(|line| line.len() <= width), "{width}: {lines:?}");
            assert_eq!(lines.concat().replace([' ', ':'], ""), "k00112233445566778899aabbccddeeff");
        }
    }
}
