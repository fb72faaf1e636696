//! Classifies the characters that are invisible or that a terminal would interpret as commands.

use unicode_properties::{
    GeneralCategory, GeneralCategoryGroup, UnicodeEmoji, UnicodeGeneralCategory,
};

/// More combining marks than this on one letter overlap the neighbouring lines.
const MAX_COMBINING_MARKS: usize = 4;

/// The only tag sequences that fonts draw: the flags of England, Scotland and Wales.
const FLAG_TAGS: [&str; 3] = [
    "\u{e0067}\u{e0062}\u{e0065}\u{e006e}\u{e0067}\u{e007f}",
    "\u{e0067}\u{e0062}\u{e0073}\u{e0063}\u{e0074}\u{e007f}",
    "\u{e0067}\u{e0062}\u{e0077}\u{e006c}\u{e0073}\u{e007f}",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Visibility {
    Visible,
    Hidden,
}

/// Returns whether `c` is a control, bidi or invisible character, regardless of its context.
pub fn is_invisible(c: char) -> bool {
    if c.is_ascii() {
        return c.is_ascii_control();
    }
    match c {
        // Arabic and Kaithi number signs are format characters that are drawn.
        '\u{600}'..='\u{605}' | '\u{6dd}' | '\u{890}' | '\u{891}' | '\u{8e2}' => false,
        '\u{110bd}' | '\u{110cd}' => false,
        '\u{34f}' | '\u{115f}' | '\u{1160}' | '\u{17b4}' | '\u{17b5}' | '\u{180b}'..='\u{180f}' => {
            true
        }
        '\u{2065}' | '\u{2800}' | '\u{3164}' | '\u{fe00}'..='\u{fe0f}' | '\u{ffa0}' => true,
        '\u{fff0}'..='\u{fffc}' | '\u{fffe}' | '\u{ffff}' | '\u{e0000}'..='\u{e0fff}' => true,
        _ => matches!(
            c.general_category(),
            GeneralCategory::Control
                | GeneralCategory::Format
                | GeneralCategory::LineSeparator
                | GeneralCategory::ParagraphSeparator
        ),
    }
}

pub(super) fn any(text: &str) -> bool {
    !text.bytes().all(|byte| (0x20..0x7f).contains(&byte))
        && classify(text).any(|(_, visibility)| visibility == Visibility::Hidden)
}

/// Returns each character of `text` with its visibility in that context.
///
/// The context is the last visible character, which makes stripping idempotent.
pub(super) fn classify(text: &str) -> impl Iterator<Item = (char, Visibility)> {
    let mut before = ' ';
    let mut marks = 0;
    let mut flag_ends = 0;
    text.char_indices().map(move |(at, c)| {
        if before == '\u{1f3f4}'
            && let Some(tags) = FLAG_TAGS.iter().find(|tags| text[at..].starts_with(**tags))
        {
            flag_ends = at + tags.len();
        }
        let visible = if at < flag_ends {
            true
        } else if is_invisible(c) {
            affects_rendering(before, c, text[at + c.len_utf8()..].chars().next())
        } else if is_combining(c) {
            marks += 1;
            marks <= MAX_COMBINING_MARKS
        } else {
            marks = 0;
            true
        };
        if visible {
            before = c;
        }
        (c, if visible { Visibility::Visible } else { Visibility::Hidden })
    })
}

/// Returns whether the invisible character `c` is needed to render `before` and `after`.
fn affects_rendering(before: char, c: char, after: Option<char>) -> bool {
    match c {
        '\u{200c}' | '\u{200d}' if is_virama(before) => true,
        '\u{200c}' | '\u{200d}' if joins(before) => {
            after.is_some_and(|c| joins(c) && !is_combining(c))
        }
        '\u{200d}' => (is_emoji(before) || before == '\u{fe0f}') && after.is_some_and(is_emoji),
        '\u{fe0e}' | '\u{fe0f}' if before.is_ascii() => {
            before.is_emoji_char() && after == Some('\u{20e3}')
        }
        '\u{fe0e}' | '\u{fe0f}' => is_emoji(before),
        // Japanese names pick a glyph with one of the first selectors.
        '\u{e0100}'..='\u{e011f}' => {
            matches!(before, '\u{3400}'..='\u{9fff}' | '\u{20000}'..='\u{323af}')
        }
        '\u{180b}'..='\u{180f}' => matches!(before, '\u{1820}'..='\u{18aa}'),
        _ => false,
    }
}

/// Returns whether `c` belongs to a joining script: Arabic, Syriac or N'Ko.
fn joins(c: char) -> bool {
    matches!(c, '\u{620}'..='\u{7ff}' | '\u{8a0}'..='\u{8ff}' | '\u{fb50}'..='\u{fdff}')
        && c.is_alphabetic()
}

fn is_virama(c: char) -> bool {
    unicode_normalization::char::canonical_combining_class(c) == 9
}

fn is_emoji(c: char) -> bool {
    !c.is_ascii() && c.is_emoji_char()
}

fn is_combining(c: char) -> bool {
    !c.is_ascii() && c.general_category_group() == GeneralCategoryGroup::Mark
}
