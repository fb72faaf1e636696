//! Finds a ZPL certificate within other text. It is parsed by words, since mail moves line breaks.

use zeroize::Zeroizing;

use super::contents::{Contents, Credential};
use super::z85;
use super::zpl::is_name_character;
use crate::error::{Error, Result, require};
use crate::limits::Limit;
use crate::model::{Item, Meta};
use crate::syntax::{Inline, Parsed, Position, Repair, head, quoting_at};

pub(super) const INLINE: Inline =
    Inline { name: "ZPL certificate", anchors: &["metadata", "curve"], read };

/// How far a value may run on past the end of its line.
const MAX_WRAPPED_LEN: usize = 1024;

/// More one-word lines than this are treated as a list in prose rather than as ZPL.
const MAX_BARE_NAMES: usize = 16;

#[derive(Clone)]
struct Cursor<'a> {
    rest: &'a str,
    prefix: &'a str,
    repaired: bool,
}

#[derive(Default)]
struct Keys {
    public: Vec<Zeroizing<String>>,
    secret: Vec<Zeroizing<String>>,
}

fn read(position: &Position<'_>) -> Option<Parsed> {
    if !position.starts_word() {
        return None;
    }
    let prefix = quoting_at(position.text, position.at);
    if prefix.is_empty() && position.text[..position.at].ends_with(is_name_character) {
        return None;
    }
    let window = head(
        position.rest(),
        position.budget.get().clamp(MAX_WRAPPED_LEN, 2 * Limit::Certificate.most() as usize),
    );
    let mut cursor = Cursor { rest: window, prefix, repaired: false };
    let mut meta = cursor.metadata();
    let keys = cursor.keys();
    if keys.is_some() && meta.is_none() {
        let mut lookahead = cursor.clone();
        // Metadata that is followed by another `curve` section belongs to the next certificate.
        if let Some(after) = lookahead.metadata().filter(|_| !lookahead.clone().section("curve")) {
            (meta, cursor) = (Some(after), lookahead);
        }
    }
    let len = window.len() - cursor.rest.len();
    position.spend(len);
    let item = keys?.item(meta.unwrap_or_default());
    let repairs = cursor.repaired.then_some(Repair::LineBreaks).into_iter().collect();
    Some(Parsed::of(position.at + len, item.map(|item| vec![item]), repairs))
}

impl Keys {
    fn item(&self, meta: Vec<Meta>) -> Result<Item> {
        require(self.public.len() < 2 && self.secret.len() < 2, "it names a key twice")?;
        let public =
            self.public.first().map(|text| z85::public_key(text, "public key")).transpose()?;
        let secret = self.secret.first().map(|text| z85::secret_key(text)).transpose()?;
        let credential = match (public, secret) {
            (Some(public), Some(secret)) => Credential::Secret(secret.matching(&public)?),
            (None, Some(secret)) => Credential::Secret(secret),
            (Some(public), None) => Credential::Public(public),
            (None, None) => return Err(Error::damaged("it holds no key")),
        };
        Contents { headers: Vec::new(), meta, credential }.item()
    }
}

impl<'a> Cursor<'a> {
    fn metadata(&mut self) -> Option<Vec<Meta>> {
        self.section("metadata").then(|| {
            let mut meta = self.pairs();
            meta.extend(self.pairs_before_keys().into_iter().flatten());
            meta
        })
    }

    fn pairs(&mut self) -> Vec<Meta> {
        std::iter::from_fn(|| Some(Meta::new(self.name()?, self.text_value().as_str()))).collect()
    }

    /// Skips names without a value and other sections, if the keys come after them.
    fn pairs_before_keys(&mut self) -> Option<Vec<Meta>> {
        let (mut lookahead, mut meta, mut in_metadata) = (self.clone(), Vec::new(), true);
        for _ in 0..MAX_BARE_NAMES {
            let before = lookahead.clone();
            let word = lookahead.word();
            if word == "curve" {
                *self = before;
                return Some(meta);
            }
            if ["", "metadata"].contains(&word) || !lookahead.line().trim().is_empty() {
                return None;
            }
            let gap = &before.rest[..before.rest.len() - lookahead.rest.len() - word.len()];
            in_metadata &= gap.rsplit('\n').next().is_some_and(|indent| indent != self.prefix);
            meta.extend(lookahead.pairs().into_iter().filter(|_| in_metadata));
        }
        None
    }

    fn keys(&mut self) -> Option<Keys> {
        self.section("curve").then_some(())?;
        let (mut keys, mut lookahead) = (Keys::default(), self.clone());
        while let Some(name) = lookahead.name() {
            match name {
                "public-key" => keys.public.push(lookahead.key_value()),
                "secret-key" => keys.secret.push(lookahead.key_value()),
                _ => {
                    lookahead.text_value();
                    continue;
                }
            }
            *self = lookahead.clone();
        }
        let found = !keys.public.is_empty() || !keys.secret.is_empty();
        if !found {
            *self = lookahead;
        }
        found.then_some(keys)
    }

    /// Consumes the section header `name`, if it comes next.
    fn section(&mut self, name: &str) -> bool {
        let mut lookahead = self.clone();
        let found = lookahead.word() == name
            && !lookahead.rest.trim_start_matches([' ', '\t']).starts_with('=');
        if found {
            *self = lookahead;
        }
        found
    }

    /// Consumes `name =`, if it comes next.
    fn name(&mut self) -> Option<&'a str> {
        let mut lookahead = self.clone();
        let name = Some(lookahead.word()).filter(|name| !name.is_empty())?;
        lookahead.skip_gap();
        lookahead.rest = lookahead.rest.strip_prefix('=')?.trim_start_matches([' ', '\t']);
        let mut wrapped = lookahead.clone();
        wrapped.skip_gap();
        *self = if wrapped.rest.starts_with(['"', '\'']) { wrapped } else { lookahead };
        Some(name)
    }

    fn word(&mut self) -> &'a str {
        self.skip_gap();
        self.take(self.rest.find(|c| !is_name_character(c)).unwrap_or(self.rest.len()))
    }

    /// Consumes a key. It may contain `#`, so without quotes it extends to the next space.
    fn key_value(&mut self) -> Zeroizing<String> {
        match self.quoted() {
            // The quotes delimit the key, so joining its pieces cannot include other text.
            Some(text) => Zeroizing::new(text.split_whitespace().collect::<Vec<_>>().concat()),
            None => Zeroizing::new(
                self.take(self.rest.find(char::is_whitespace).unwrap_or(self.rest.len()))
                    .to_owned(),
            ),
        }
    }

    fn text_value(&mut self) -> Zeroizing<String> {
        self.quoted().unwrap_or_else(|| {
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
            Zeroizing::new(value.split('#').next().unwrap_or_default().trim().to_owned())
        })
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
    fn skip_gap(&mut self) {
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

    fn line(&self) -> &'a str {
        head(self.rest, MAX_WRAPPED_LEN * 4).split('\n').next().unwrap_or_default()
    }

    fn take(&mut self, len: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(len);
        self.rest = rest;
        taken
    }
}
