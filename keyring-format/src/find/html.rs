//! Converts HTML to the lines of text that a mail reader would show.

use memchr::memmem;

use super::repair;
use super::repaired::{RepairedText, Rewriter};

/// Elements that start and end a line.
const BLOCK_ELEMENTS: [&str; 15] = [
    "div",
    "p",
    "pre",
    "li",
    "tr",
    "td",
    "blockquote",
    "h1",
    "h2",
    "h3",
    "h4",
    "hr",
    "table",
    "ul",
    "body",
];

/// Elements whose content is not shown.
const HIDDEN_ELEMENTS: [&str; 3] = ["style", "script", "title"];

/// Returns whether `text` has HTML tags that Z85 or a mail address would not contain by chance.
pub(super) fn is_html(text: &str) -> bool {
    let tags = [
        "<br>", "<br/>", "<br />", "<br ", "<BR>", "</div>", "</p>", "</P>", "</pre>", "</span>",
        "</code>", "</html>", "<o:p>",
    ];
    text.contains('<')
        && tags.iter().any(|tag| memmem::find(text.as_bytes(), tag.as_bytes()).is_some())
}

pub(super) fn to_text(markup: &str) -> String {
    strip(markup)
        .map_or_else(|| markup.to_owned(), |mut repaired| std::mem::take(&mut repaired.text))
}

/// Removes tags and decodes entities.
pub(super) fn strip(text: &str) -> Option<RepairedText> {
    let mut rewriter = Rewriter::new(text);
    for at in memchr::memchr2_iter(b'<', b'&', text.as_bytes()) {
        let rest = &text[at..];
        if at < rewriter.position() {
            continue;
        } else if rest.starts_with('&') {
            repair::replace_entity(&mut rewriter, text, at);
        } else if rest.starts_with("<!--") {
            rewriter.replace(at..at + rest.find("-->").map_or(rest.len(), |end| end + 3), "");
        } else if let Some((name, mut len)) = tag(rest) {
            if HIDDEN_ELEMENTS.contains(&name.as_str()) && !rest.starts_with("</") {
                len = closing(rest, &name).unwrap_or(rest.len());
            }
            let is_block = BLOCK_ELEMENTS.contains(&name.as_str());
            if name == "br" || is_block {
                len += usize::from(rest[len..].starts_with('\n'));
            }
            let breaks = name == "br" || (is_block && !rewriter.starts_line(at));
            rewriter.replace(at..at + len, if breaks { "\n" } else { "" });
        }
    }
    rewriter.finish()
}

/// Returns the name and the length of the tag at the start of `text`.
fn tag(text: &str) -> Option<(String, usize)> {
    let inside = text[1..].strip_prefix(['/', '!', '?']).unwrap_or(&text[1..]);
    let (name, after) =
        inside.split_at(inside.find(|c: char| !c.is_ascii_alphanumeric() && c != ':')?);
    if !name.starts_with(|c: char| c.is_ascii_alphabetic())
        || !after.starts_with([' ', '\t', '\n', '/', '>'])
    {
        return None;
    }
    let end = after.find(['<', '>']).filter(|&end| after[end..].starts_with('>'))?;
    Some((name.to_ascii_lowercase(), text.len() - after.len() + end + 1))
}

fn closing(text: &str, name: &str) -> Option<usize> {
    text.match_indices("</").find_map(|(at, _)| {
        tag(&text[at..]).filter(|(found, _)| found == name).map(|(_, len)| at + len)
    })
}

/// Returns whether one of the last two lines of `text` has a closing or line-breaking tag.
pub(super) fn ends_in_markup(text: &str) -> bool {
    text.trim_end().rsplit('\n').filter(|line| !line.is_empty()).take(2).any(is_html)
}
