//! Reads the names and values of ZPL. It goes by words, since mail moves line breaks.

use zeroize::Zeroizing;

use super::zpl::is_name_character;
use crate::syntax::head;

/// How far a value may run on past the end of its line.
pub(super) const MAX_WRAPPED_LEN: usize = 1024;

#[derive(Clone)]
pub(super) struct Cursor<'a> {
    pub(super) rest: &'a str,
    /// The quote prefix of the first line.
    pub(super) prefix: &'a str,
    pub(super) dialect: Dialect,
    /// Whether a line break was found to be lost or added.
    pub(super) repaired: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    Standard,
    /// pyzmq writes each name and value as it is, so `#` and quotation marks are part of them.
    Pyzmq,
}

impl<'a> Cursor<'a> {
    /// Consumes the section header `name`, if it comes next.
    pub(super) fn section(&mut self, name: &str) -> bool {
        let mut lookahead = self.clone();
        let found = lookahead.word() == name
            && !lookahead.rest.trim_start_matches([' ', '\t']).starts_with('=');
        if found {
            *self = lookahead;
        }
        found
    }

    /// Consumes `name =`, if it comes next.
    pub(super) fn name(&mut self) -> Option<&'a str> {
        let mut lookahead = self.clone();
        let name = lookahead.free_name().unwrap_or_else(|| lookahead.word());
        (!name.is_empty()).then_some(())?;
        lookahead.skip_gap();
        lookahead.rest = lookahead.rest.strip_prefix('=')?.trim_start_matches([' ', '\t']);
        let mut wrapped = lookahead.clone();
        wrapped.skip_gap();
        *self = if wrapped.rest.starts_with(['"', '\'']) { wrapped } else { lookahead };
        Some(name)
    }

    /// Consumes a name of pyzmq's, which may have spaces and other characters that ZPL forbids.
    fn free_name(&mut self) -> Option<&'a str> {
        (self.dialect == Dialect::Pyzmq).then_some(())?;
        self.skip_gap();
        let (name, _) = self.line().split_once(" = ")?;
        (!name.ends_with("-key")).then(|| self.take(name.len()).trim())
    }

    pub(super) fn word(&mut self) -> &'a str {
        self.skip_gap();
        self.take(self.rest.find(|c| !is_name_character(c)).unwrap_or(self.rest.len()))
    }

    /// Consumes a key. It may contain `#`, so without quotes it extends to the next space.
    pub(super) fn key_value(&mut self) -> Zeroizing<String> {
        match self.quoted() {
            // The quotes delimit the key, so joining its pieces cannot include other text.
            Some(text) => Zeroizing::new(text.split_whitespace().collect::<Vec<_>>().concat()),
            None => Zeroizing::new(
                self.take(self.rest.find(char::is_whitespace).unwrap_or(self.rest.len()))
                    .to_owned(),
            ),
        }
    }

    pub(super) fn text_value(&mut self) -> Zeroizing<String> {
        self.quoted_text().unwrap_or_else(|| {
            let line = self.line();
            let end = ["curve", "public-key", "secret-key"].into_iter().filter_map(|word| {
                let at = line.find(&format!(" {word} "))?;
                // Where lines were joined, a key must not become part of a name.
                line[at..].contains("-key =").then_some(at)
            });
            let end = end
                .chain(
                    line.strip_suffix(" curve")
                        .filter(|_| self.key_is_next(line.len()))
                        .map(str::len),
                )
                .min();
            self.repaired |= end.is_some();
            let value = self.take(end.unwrap_or(line.len()));
            Zeroizing::new(self.without_comment(value).trim().to_owned())
        })
    }

    /// Consumes a value in quotes, unless its first quotation mark is part of the text.
    fn quoted_text(&mut self) -> Option<Zeroizing<String>> {
        let mut lookahead = self.clone();
        let value = lookahead.quoted()?;
        let taken = &self.rest[..self.rest.len() - lookahead.rest.len()];
        let reaches_another_pair = taken.lines().skip(1).any(|line| line.contains(" = "));
        let is_part_of_line =
            !lookahead.line().trim().is_empty() && !lookahead.line().contains(" = ");
        let has_inner_quote = value.contains(&taken[..1]);
        if reaches_another_pair
            || (self.dialect == Dialect::Pyzmq && (is_part_of_line || has_inner_quote))
        {
            return None;
        }
        *self = lookahead;
        Some(value)
    }

    /// Cuts off a comment. pyzmq's files may have lost the heading that identifies them, so a `#`
    /// that is attached to a word, as in `pump #3`, is always kept.
    fn without_comment<'t>(&self, value: &'t str) -> &'t str {
        let stands_alone = |&at: &usize| {
            !value[..at].ends_with(|c: char| !c.is_whitespace())
                && !value[at + 1..].starts_with(char::is_alphanumeric)
        };
        let comment = value.match_indices('#').map(|(at, _)| at).find(stands_alone);
        &value[..comment.filter(|_| self.dialect == Dialect::Standard).unwrap_or(value.len())]
    }

    fn key_is_next(&self, after: usize) -> bool {
        Self { rest: &self.rest[after..], ..*self }.word().ends_with("-key")
    }

    fn quoted(&mut self) -> Option<Zeroizing<String>> {
        let quote = self.rest.chars().next().filter(|c| matches!(c, '"' | '\''))?;
        let inside = &self.rest[1..];
        let mut len = inside.find([quote, '\n'])?;
        if inside[len..].starts_with('\n') {
            len += head(&inside[len..], MAX_WRAPPED_LEN).find(quote)?;
            // The closing quote was lost, and this quote opens the next value.
            if inside[..len].trim_end().ends_with(" =") {
                return None;
            }
            self.repaired = true;
        } else {
            // czmq writes quotes inside a value as they are.
            let tail = head(&inside[len + 1..], MAX_WRAPPED_LEN)
                .split('\n')
                .next()
                .unwrap_or_default()
                .trim_end();
            if tail.ends_with(quote) && !tail.contains(['=', '#']) {
                len += tail.len();
            }
        }
        let lines = inside[..len]
            .split('\n')
            .enumerate()
            .map(|(at, line)| if at == 0 { line } else { self.unquoted(line) });
        let value =
            Zeroizing::new(lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" "));
        self.rest = &inside[len + 1..];
        Some(value)
    }

    /// Skips white space, quote prefixes and comments.
    pub(super) fn skip_gap(&mut self) {
        let mut left = MAX_WRAPPED_LEN * 4;
        while let Some(c) = self.rest.chars().next().filter(|_| left > 0) {
            let before = self.rest.len();
            self.rest = match c {
                '\n' => self.unquoted(&self.rest[1..]),
                '#' => &self.rest[self.line().len()..],
                '>' | '|' => &self.rest[1..],
                // Other spaces are left for the typography repair, which also replaces them in
                // values.
                ' ' | '\t' => &self.rest[1..],
                _ => return,
            };
            left = left.saturating_sub(before - self.rest.len());
        }
    }

    /// Removes only the known prefix, since the next piece of a key may start with `>`.
    fn unquoted<'t>(&self, line: &'t str) -> &'t str {
        line.strip_prefix(self.prefix)
            .or_else(|| line.strip_prefix(self.prefix.trim_end()))
            .unwrap_or(line)
    }

    pub(super) fn line(&self) -> &'a str {
        head(self.rest, MAX_WRAPPED_LEN * 4).split('\n').next().unwrap_or_default()
    }

    fn take(&mut self, len: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(len);
        self.rest = rest;
        taken
    }
}
