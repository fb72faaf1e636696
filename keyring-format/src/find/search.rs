//! The outer steps: from a file's bytes to the texts in it.

use std::cell::Cell;

use super::harvest::Harvest;
use super::mime::{self, Content, Entity};
use super::scanner::Scanner;
use super::{Place, charset, enclosed, foreign, html};
use crate::armor;
use crate::error::{Error, Result};
use crate::limits::Limit;
use crate::model::{Format, Item, Signatures};
use crate::syntax::{Decoded, Repair};
use crate::text::SafeText;

/// Joining wrapped lines may process this many bytes, plus [`BUDGET_PER_BYTE`] per input byte.
const BASE_BUDGET: usize = 32 << 20;
const BUDGET_PER_BYTE: usize = 32;

pub(super) struct Search {
    signatures: Signatures,
    scanner: Scanner,
    budget: Cell<usize>,
}

/// Where the search stands.
#[derive(Clone, Default)]
struct Context {
    place: Place,
    depth: usize,
    attached: bool,
    repairs: Vec<Repair>,
}

impl Search {
    pub(super) fn new(len: usize, signatures: Signatures) -> Self {
        let budget = Cell::new(len.saturating_mul(BUDGET_PER_BYTE).saturating_add(BASE_BUDGET));
        Self { signatures, scanner: Scanner::new(signatures), budget }
    }

    pub(super) fn input(&self, bytes: &[u8], harvest: &mut Harvest) {
        self.file(bytes, &Context::default(), harvest);
        if self.budget.get() == 0 {
            let error =
                Error::damaged("so much in it is broken that wrapped lines were no longer joined");
            harvest.fail("input", &Place::default(), error);
        }
    }

    fn file(&self, bytes: &[u8], context: &Context, harvest: &mut Harvest) {
        match self.binary(bytes) {
            Some((_, Ok(items))) => {
                return harvest.add(Decoded::Items(items), &context.place, context.repairs.clone());
            }
            // Text may start as a binary form does: a line feed is a protobuf tag.
            Some((format, Err(error))) if !charset::could_be_text(bytes) => {
                return harvest.fail(&format!("{format} file"), &context.place, error);
            }
            _ => {}
        }
        if let Some((what, error)) = foreign::binary(bytes) {
            harvest.mention(what, &context.place, error);
        }
        match charset::wide(bytes) {
            Some(text) => self.mail_or_text(
                text.as_bytes(),
                &context.after(Some(Repair::WideCharacters)),
                harvest,
            ),
            None => self.mail_or_text(charset::without_mark(bytes), context, harvest),
        }
    }

    /// What the first format that can read `bytes` makes of them, or else the first that tried.
    fn binary(&self, bytes: &[u8]) -> Option<(Format, Result<Vec<Item>>)> {
        let tried = Format::ALL.iter().filter_map(|&format| {
            Some((format, format.codec().read_binary(bytes, self.signatures)?))
        });
        tried.min_by_key(|(_, outcome)| outcome.is_err())
    }

    fn mail_or_text(&self, bytes: &[u8], context: &Context, harvest: &mut Harvest) {
        let Some(messages) = mime::mailbox(bytes) else {
            return self.message(bytes, context, harvest);
        };
        for (number, message) in (1..).zip(messages) {
            self.message(message, &context.inside(format_args!("message {number}")), harvest);
        }
    }

    fn message(&self, bytes: &[u8], context: &Context, harvest: &mut Harvest) {
        match Entity::message(bytes) {
            Some(entity) => self.entity(&entity, context, harvest),
            None => {
                let (text, repair) = charset::decode(bytes);
                self.text(&text, &context.after(repair), harvest);
            }
        }
    }

    fn entity(&self, entity: &Entity<'_>, context: &Context, harvest: &mut Harvest) {
        if let Err(error) = Limit::Nesting.check(context.depth) {
            return harvest.fail("message", &Place::default(), error);
        }
        let context = Context { depth: context.depth + 1, ..context.clone() };
        match entity.content() {
            Content::Mixed(parts) => {
                parts.for_each(|part| self.entity(&Entity::part(part), &context, harvest))
            }
            Content::Alternatives(parts) => {
                let versions = parts.map(|part| {
                    let mut version = Harvest::default();
                    self.entity(&Entity::part(part), &context, &mut version);
                    version
                });
                harvest.absorb_one_of(
                    versions.filter(Harvest::has_anything).collect(),
                    &context.place,
                );
            }
            Content::Message(bytes) => {
                self.mail_or_text(&bytes, &context.inside("forwarded message"), harvest)
            }
            Content::Text(text) => self.text(&text, &context.inside("body"), harvest),
            Content::Html(markup) => self.text(
                &html::to_text(&charset::with_line_feeds(&markup)),
                &context.inside("HTML body"),
                harvest,
            ),
            Content::Attachment(name, bytes) => {
                let name = SafeText::new(name).cut(60);
                let context = context.inside(format!("attachment {name}").trim_end());
                self.file(&bytes, &Context { attached: true, ..context }, harvest);
            }
            Content::Other => {}
        }
    }

    fn text(&self, text: &str, context: &Context, harvest: &mut Harvest) {
        let text = charset::with_line_feeds(text);
        let mut own = Harvest::default();
        let (mut line, mut counted) = (1, 0);
        let mut line_of = |at: usize| {
            line += memchr::memchr_iter(b'\n', &text.as_bytes()[counted..at]).count();
            counted = at;
            line
        };
        let mut bodies = enclosed::bodies(&text).peekable();
        for (at, outcome) in self.scanner.scan(&text, &self.budget) {
            while let Some((start, bytes)) = bodies.next_if(|(start, _)| *start < at) {
                self.enclosed(&bytes, line_of(start), context, &mut own);
            }
            let place = context.place.at_line(line_of(at));
            match outcome {
                Ok(read) => {
                    own.add(read.decoded, &place, [&context.repairs[..], &read.repairs].concat())
                }
                Err(fault) if fault.is_foreign && context.attached => {
                    own.mention(&fault.what, &place, fault.error.clone())
                }
                Err(fault) => own.fail(&fault.what, &place, fault.error.clone()),
            }
        }
        for (start, bytes) in bodies {
            self.enclosed(&bytes, line_of(start), context, &mut own);
        }
        if !own.has_items() {
            own = self.without_anchors(&text, context).unwrap_or(own);
        }
        harvest.absorb(own);
    }

    fn enclosed(&self, bytes: &[u8], line: usize, context: &Context, harvest: &mut Harvest) {
        if let Err(error) = Limit::Nesting.check(context.depth) {
            return harvest.fail("message", &Place::default(), error);
        }
        let inside = context.inside(format_args!("base64 part at line {line}"));
        self.file(bytes, &Context { depth: context.depth + 1, attached: true, ..inside }, harvest);
    }

    /// Reads a text that is one long word: hexadecimal, or any file in base64.
    fn without_anchors(&self, text: &str, context: &Context) -> Option<Harvest> {
        let mut harvest = Harvest::default();
        if let Some(error) = foreign::bare_hex(text) {
            harvest.mention("hexadecimal key", &context.place, error);
            return Some(harvest);
        }
        if context.repairs.contains(&Repair::Base64)
            || !text.chars().all(|c| armor::is_base64(c) || c.is_whitespace())
        {
            return None;
        }
        let bytes =
            armor::unbase64(&zeroize::Zeroizing::new(text.split_whitespace().collect::<String>()))
                .ok()?;
        self.file(&bytes, &context.after(Some(Repair::Base64)), &mut harvest);
        // A few words are base64 by chance, and what they decode to is no damaged key.
        let meant = text.split_whitespace().next().is_some_and(|word| word.len() >= 40);
        (harvest.has_items() || (meant && harvest.has_anything())).then_some(harvest)
    }
}

impl Context {
    fn inside(&self, step: impl std::fmt::Display) -> Self {
        Self { place: self.place.inside(step), ..self.clone() }
    }

    fn after(&self, repair: Option<Repair>) -> Self {
        Self { repairs: self.repairs.iter().copied().chain(repair).collect(), ..self.clone() }
    }
}
