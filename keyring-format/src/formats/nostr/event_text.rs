//! Finds an event's JSON within other text, where it may have been quoted and wrapped.

use super::event::Event;
use super::wrap;
use crate::error::{Error, Result};
use crate::limits::Limit;
use crate::model::Item;
use crate::syntax::{Inline, Parsed, Position, Repair, head, prefix_at, without_prefix};

pub(super) const INLINE: Inline = Inline { name: "Nostr event", anchors: &["{"], read };

const FIELDS: [&str; 7] =
    ["\"id\"", "\"pubkey\"", "\"created_at\"", "\"kind\"", "\"tags\"", "\"content\"", "\"sig\""];

/// This allows for the longest message in base64, with its wrapping and quoting.
const MAX_EVENT_LEN: usize = 4 << 20;

/// A JSON object with its line breaks and quote prefixes removed.
#[derive(Default)]
struct Object {
    json: String,
    /// The part of `json` outside nested values, since another object may hold an event.
    top_level: String,
    /// The offsets in `json` at which a line break was removed from a string.
    breaks: Vec<usize>,
    depth: usize,
    deepest: usize,
    /// The object's length in the source text.
    len: usize,
}

fn read(position: &Position<'_>) -> Option<Parsed> {
    let opening = head(position.rest(), 120);
    let quote = opening.find('"')?;
    let names_a_field = FIELDS.iter().any(|field| opening[quote..].starts_with(field));
    if !names_a_field || opening[1..quote].contains('{') || !position.spend(1) {
        return None;
    }
    let object = Object::at(position);
    let has = |field: &str| object.top_level.contains(field);
    let closed = object.depth == 0;
    let is_event = has("\"kind\"")
        && has("\"created_at\"")
        && if closed { has("\"sig\"") } else { has("\"content\"") };
    let outcome = is_event.then(|| object.item());
    if !matches!(outcome, Some(Ok(_))) {
        position.spend(object.len);
    }
    let end = position.at + if closed { object.len } else { 1 };
    let repairs = if object.breaks.is_empty() { Vec::new() } else { vec![Repair::LineBreaks] };
    Some(Parsed::of(end, outcome?.map(|item| vec![item]), repairs))
}

impl Object {
    fn at(position: &Position<'_>) -> Self {
        let prefix = prefix_at(position.text, position.at);
        let mut object = Self::default();
        let (mut in_string, mut escaped) = (false, false);
        let mut rest = head(position.rest(), MAX_EVENT_LEN);
        let whole = rest.len();
        while let Some(c) = rest.chars().next() {
            rest = &rest[c.len_utf8()..];
            match c {
                '\n' => {
                    rest = without_prefix(rest, prefix);
                    if in_string {
                        object.json.truncate(object.json.trim_end_matches([' ', '\t']).len());
                        object.breaks.push(object.json.len());
                    }
                    continue;
                }
                _ if escaped => escaped = false,
                '\\' => escaped = true,
                '"' => in_string = !in_string,
                _ if in_string => {}
                // If line breaks were replaced by spaces, the quote prefixes are inside the line.
                '>' => continue,
                '{' | '[' => object.depth += 1,
                '}' | ']' => object.depth -= 1,
                _ => {}
            }
            object.json.push(c);
            object.top_level.extend((object.depth == 1).then_some(c));
            object.deepest = object.deepest.max(object.depth);
            if object.depth == 0 {
                break;
            }
        }
        object.len = whole - rest.len();
        object
    }

    fn item(&self) -> Result<Item> {
        Limit::Nesting.check(self.deepest)?;
        match self.depth {
            0 => {}
            _ if self.len + 4 >= MAX_EVENT_LEN => {
                return Err(Error::TooLarge(Limit::SealedMessage));
            }
            _ => return Err(Error::damaged("its JSON is cut short")),
        }
        let item = |json: &str| wrap::sealed(&Event::parse(json.as_bytes())?);
        // Mail may have swapped spaces and line breaks. The event's id shows which guess is right.
        item(&self.json).or_else(|error| {
            let spaced =
                || (!self.breaks.is_empty()).then(|| item(&self.with_spaces()).ok()).flatten();
            let packed = || {
                self.json
                    .contains(' ')
                    .then(|| item(&self.json.replace([' ', '>'], "")).ok())
                    .flatten()
            };
            spaced().or_else(packed).ok_or(error)
        })
    }

    fn with_spaces(&self) -> String {
        let (mut text, mut from) = (String::new(), 0);
        for &at in &self.breaks {
            text.extend([&self.json[from..at], " "]);
            from = at;
        }
        text + &self.json[from..]
    }
}
