//! Splits an input into binary items, messages, attachments and texts.

use std::cell::{Cell, LazyCell};

use super::collector::Collector;
use super::mime::{self, Entity, MimeContent};
use super::scanner::Scanner;
use super::ssh_lines::SplitText;
use super::{Place, charset, comments, embedded, html, mail, unsupported};
use crate::armor;
use crate::error::{Error, Result};
use crate::limits::Limit;
use crate::model::{Format, Item, Provenance, Signatures, SshPrefix};
use crate::syntax::{Decoded, Repair};
use crate::text::{ForeignText, SafeText};

/// Joining wrapped lines may process this many bytes, plus [`BUDGET_PER_BYTE`] per input byte.
const BASE_BUDGET: usize = 32 << 20;
const BUDGET_PER_BYTE: usize = 32;

pub(super) struct Search {
    signatures: Signatures,
    scanner: Scanner,
    budget: Cell<usize>,
}

/// Where the data being searched came from, and how it has been decoded so far.
#[derive(Clone, Default)]
struct Origin {
    place: Place,
    depth: usize,
    attached: bool,
    is_in_mail: bool,
    /// The sender of the outermost mail. The headers of a forwarded mail are the forwarder's text.
    sender: Option<ForeignText>,
    repairs: Vec<Repair>,
}

impl Search {
    pub(super) fn new(signatures: Signatures) -> Self {
        Self { signatures, scanner: Scanner::new(signatures), budget: Cell::new(BASE_BUDGET) }
    }

    pub(super) fn input(&self, bytes: &[u8], collector: &mut Collector) {
        let origin = Origin::default();
        self.within_budget(bytes, &origin, collector, Self::file);
    }

    /// Searches one message of a mailbox, which is numbered from 1.
    pub(super) fn mailbox_message(
        &self,
        number: u64,
        bytes: Result<&[u8]>,
        collector: &mut Collector,
    ) {
        let origin = Origin::default().in_mail(true).inside(format_args!("message {number}"));
        match bytes {
            Ok(bytes) => self.within_budget(bytes, &origin, collector, Self::message),
            Err(error) => collector.fail("mail", &origin.place, error),
        }
    }

    /// Adds the share of `bytes` to the budget, runs `search`, and reports if it used up the budget.
    fn within_budget(
        &self,
        bytes: &[u8],
        origin: &Origin,
        collector: &mut Collector,
        search: fn(&Self, &[u8], &Origin, &mut Collector),
    ) {
        let share = bytes.len().saturating_mul(BUDGET_PER_BYTE);
        self.budget.set(self.budget.get().min(BASE_BUDGET).saturating_add(share));
        search(self, bytes, origin, collector);
        if self.budget.get() == 0 {
            let error =
                Error::damaged("so much in it is broken that wrapped lines were no longer joined");
            collector.fail("input", &origin.place, error);
        }
    }

    fn file(&self, bytes: &[u8], origin: &Origin, collector: &mut Collector) {
        match self.binary(bytes) {
            Some((_, Ok(items))) => {
                return collector.add(
                    Decoded::Items(items),
                    &origin.place,
                    origin.repairs.clone(),
                    origin.provenance(None),
                );
            }
            // Text can start like a binary form. For example, a line feed is a valid protobuf tag.
            Some((format, Err(error))) if !charset::could_be_text(bytes) => {
                return collector.fail(&format!("{format} file"), &origin.place, error);
            }
            _ => {}
        }
        if let Some((what, error)) = unsupported::binary(bytes) {
            collector.fail_if_empty(what, &origin.place, error);
        }
        // A body in UTF-16 can make the headers before it unreadable once it is decoded.
        let origin = &origin.in_mail(mail::has_headers(charset::without_bom(bytes)));
        match charset::wide(bytes) {
            Some(text) => self.mail_or_text(
                text.as_bytes(),
                &origin.after(Some(Repair::WideCharacters)),
                collector,
            ),
            None => self.mail_or_text(charset::without_bom(bytes), origin, collector),
        }
    }

    /// Returns the first format that decodes `bytes`, or else the first that recognised them.
    fn binary(&self, bytes: &[u8]) -> Option<(Format, Result<Vec<Item>>)> {
        let tried = Format::ALL.iter().filter_map(|&format| {
            Some((format, format.codec().read_binary(bytes, self.signatures)?))
        });
        tried.min_by_key(|(_, outcome)| outcome.is_err())
    }

    fn mail_or_text(&self, bytes: &[u8], origin: &Origin, collector: &mut Collector) {
        let Some(messages) = mime::mailbox(bytes) else {
            return self.message(bytes, origin, collector);
        };
        let origin = origin.in_mail(true);
        for (number, message) in (1..).zip(messages) {
            self.message(message, &origin.inside(format_args!("message {number}")), collector);
        }
    }

    fn message(&self, bytes: &[u8], origin: &Origin, collector: &mut Collector) {
        let entity = Entity::part(bytes.trim_ascii_start());
        let sender = origin.sender.clone().or_else(|| entity.sender().map(ForeignText::from));
        let origin = &Origin { sender, ..origin.in_mail(entity.is_mime()) };
        if entity.is_mime() {
            return self.entity(&entity, origin, collector);
        }
        let mail = entity.delivered_body().or(entity.sender().map(|_| bytes));
        if mail.is_some_and(|text| !self.scanner.may_find_in(text)) {
            return;
        }
        let (text, repair) = charset::decode(bytes);
        self.text(&text, &origin.after(repair), collector);
    }

    fn body(&self, text: &str, name: &str, origin: &Origin, collector: &mut Collector) {
        if self.scanner.may_find_in(text.as_bytes()) {
            self.text(text, &origin.inside(name), collector);
        }
    }

    fn entity(&self, entity: &Entity<'_>, origin: &Origin, collector: &mut Collector) {
        if let Err(error) = Limit::Nesting.check(origin.depth) {
            return collector.fail("message", &Place::default(), error);
        }
        let origin = Origin { depth: origin.depth + 1, ..origin.clone() };
        if entity
            .sample()
            .is_some_and(|sample| is_compressed(&sample) && self.binary(&sample).is_none())
        {
            return;
        }
        match entity.content() {
            MimeContent::Mixed(parts) => {
                parts.for_each(|part| self.entity(&Entity::part(part), &origin, collector))
            }
            MimeContent::Alternatives(parts) => {
                let versions = parts.map(|part| {
                    let mut version = Collector::default();
                    self.entity(&Entity::part(part), &origin, &mut version);
                    version
                });
                collector.merge_alternatives(
                    versions.filter(Collector::has_anything).collect(),
                    &origin.place,
                );
            }
            MimeContent::Message(bytes) => {
                self.mail_or_text(&bytes, &origin.inside("forwarded message"), collector)
            }
            MimeContent::Text(text) => self.body(&text, "body", &origin, collector),
            MimeContent::Html(markup) => self.body(
                &html::to_text(&charset::with_line_feeds(&markup)),
                "HTML body",
                &origin,
                collector,
            ),
            MimeContent::Attachment(name, bytes) => {
                let name = SafeText::new(name).cut(60);
                let origin = origin.inside(format!("attachment {name}").trim_end());
                self.file(&bytes, &Origin { attached: true, ..origin }, collector);
            }
            MimeContent::Other => {}
        }
    }

    fn text(&self, text: &str, origin: &Origin, collector: &mut Collector) {
        let text = charset::with_line_feeds(text);
        let origin = &origin.in_mail(!origin.is_in_mail && mail::is_pasted(&text));
        let split = SplitText::new(&text);
        let text = split.text();
        let mut own = Collector::default();
        let (mut line, mut counted) = (1, 0);
        let mut line_of = |at: usize| {
            line += memchr::memchr_iter(b'\n', &text.as_bytes()[counted..at]).count();
            counted = at;
            line
        };
        let is_mail_body = origin.depth > 0 && !origin.attached;
        let is_mail = LazyCell::new(|| is_mail_body || comments::looks_like_mail(text));
        let mut bodies = embedded::bodies(text).peekable();
        for (at, outcome) in self.scanner.scan(text, &self.budget) {
            while let Some((start, bytes)) = bodies.next_if(|(start, _)| *start < at) {
                self.embedded(&bytes, line_of(start), origin, &mut own);
            }
            let place = origin.place.at_line(line_of(at));
            match outcome {
                Ok(read) if read.is_commented_out && !*is_mail => {
                    own.fail_if_empty(&read.what, &place, comments::error())
                }
                Err(rejection) if rejection.is_commented_out && !*is_mail => {
                    own.fail_if_empty(&rejection.what, &place, comments::error())
                }
                Ok(read) => {
                    let prefix = is_ssh_line(&read.decoded).then(|| split.prefix(at));
                    let repairs = [&origin.repairs[..], &read.repairs].concat();
                    own.add(read.decoded, &place, repairs, origin.provenance(prefix.flatten()));
                }
                Err(rejection) if rejection.is_other_format && origin.attached => {
                    own.fail_if_empty(&rejection.what, &place, rejection.error.clone())
                }
                Err(rejection) => own.fail(&rejection.what, &place, rejection.error.clone()),
            }
        }
        for (start, bytes) in bodies {
            self.embedded(&bytes, line_of(start), origin, &mut own);
        }
        if !own.has_items() {
            own = self.without_anchors(text, origin).unwrap_or(own);
        }
        collector.merge(own);
    }

    fn embedded(&self, bytes: &[u8], line: usize, origin: &Origin, collector: &mut Collector) {
        if let Err(error) = Limit::Nesting.check(origin.depth) {
            return collector.fail("message", &Place::default(), error);
        }
        let inside = origin.in_mail(true).inside(format_args!("base64 part at line {line}"));
        self.file(bytes, &Origin { depth: origin.depth + 1, attached: true, ..inside }, collector);
    }

    /// Reads a text that consists only of hexadecimal digits, or of a base64-encoded file.
    fn without_anchors(&self, text: &str, origin: &Origin) -> Option<Collector> {
        let mut collector = Collector::default();
        if let Some(error) = unsupported::bare_hex(text) {
            collector.fail_if_empty("hexadecimal key", &origin.place, error);
            return Some(collector);
        }
        if origin.repairs.contains(&Repair::Base64)
            || !text.chars().all(|c| armor::is_base64(c) || c.is_whitespace())
        {
            return None;
        }
        let bytes = armor::from_base64(&zeroize::Zeroizing::new(
            text.split_whitespace().collect::<String>(),
        ))
        .ok()?;
        self.file(&bytes, &origin.after(Some(Repair::Base64)), &mut collector);
        // Short words can be valid base64 by chance, so their decoding errors are not reported.
        let looks_intended = text.split_whitespace().next().is_some_and(|word| word.len() >= 40);
        (collector.has_items() || (looks_intended && collector.has_anything())).then_some(collector)
    }
}

/// Returns whether `sample` starts a document, an archive or other compressed data, in which no key
/// can be found. Most bytes of a mailbox are in such attachments.
fn is_compressed(sample: &[u8]) -> bool {
    // Every encoding of text has many spaces, line ends or zero bytes, or is all printable ASCII.
    // In random bytes, those are 1 in 64, and 28 in 256 are other control characters.
    let is_gap = |byte: &&u8| matches!(byte, b' ' | b'\n' | b'\r' | 0);
    let is_control = |byte: &&u8| **byte < b' ' && !is_gap(byte) && **byte != b'\t';
    let (gaps, controls) =
        (sample.iter().filter(is_gap).count(), sample.iter().filter(is_control).count());
    [&b"%PDF-"[..], b"PK\x03\x04"].iter().any(|magic| sample.starts_with(magic))
        || (gaps * 32 < sample.len() && controls * 16 > sample.len())
}

fn is_ssh_line(decoded: &Decoded) -> bool {
    let is_ssh =
        |item: &Item| matches!(item, Item::Certificate(it) if it.subject.format == Format::Ssh);
    matches!(decoded, Decoded::Items(items) if items.iter().any(is_ssh))
}

impl Origin {
    fn provenance(&self, ssh: Option<SshPrefix>) -> Provenance {
        Provenance { sender: self.sender.clone(), is_in_mail: self.is_in_mail, ssh }
    }

    /// Whatever is inside a mail stays in it, so `is_mail` can only set the flag.
    fn in_mail(&self, is_mail: bool) -> Self {
        Self { is_in_mail: self.is_in_mail || is_mail, ..self.clone() }
    }

    fn inside(&self, step: impl std::fmt::Display) -> Self {
        Self { place: self.place.inside(step), ..self.clone() }
    }

    fn after(&self, repair: Option<Repair>) -> Self {
        Self { repairs: self.repairs.iter().copied().chain(repair).collect(), ..self.clone() }
    }
}
