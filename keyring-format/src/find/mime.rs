//! Splits mbox files and MIME messages. mail-parser parses the headers and decodes the bodies.
//!
//! mail-parser's tree of parts is not used: its depth is unbounded and dropping it recurses.

use std::borrow::Cow;
use std::sync::LazyLock;

use mail_parser::decoders::base64::base64_decode;
use mail_parser::decoders::charsets::map::charset_decoder;
use mail_parser::decoders::quoted_printable::quoted_printable_decode;
use mail_parser::{HeaderName, Message, MessageParser, MimeHeaders};
use memchr::memmem;

use super::charset;

/// Mail servers reject longer headers, and mail-parser takes quadratic time in their length.
const MAX_HEADERS_LEN: usize = 256 << 10;

/// The longest address that SMTP allows (RFC 5321).
const MAX_ADDRESS_LEN: usize = 254;

/// The most bytes in the `From ` line of an mbox and the name of the header after it.
pub(super) const MAX_SEPARATOR_LEN: usize = 2048;

/// How much of a large base64 attachment is decoded to tell whether the rest is worth decoding.
const SAMPLE_LEN: usize = 8 << 10;

/// A message or one of its parts.
pub(super) struct Entity<'a> {
    headers: Option<Message<'a>>,
    body: &'a [u8],
}

pub(super) enum MimeContent<'a> {
    Mixed(Parts<'a>),
    Alternatives(Parts<'a>),
    Message(Cow<'a, [u8]>),
    Text(String),
    Html(String),
    Attachment(&'a str, Cow<'a, [u8]>),
    /// An image, audio, video or the mail's own signature.
    Other,
}

type Parts<'a> = std::vec::IntoIter<&'a [u8]>;

impl<'a> Entity<'a> {
    /// Returns whether it has a Content-Type or Content-Transfer-Encoding header.
    pub(super) fn is_mime(&self) -> bool {
        self.headers.as_ref().is_some_and(|headers| {
            headers.content_type().is_some() || headers.content_transfer_encoding().is_some()
        })
    }

    /// Returns the first address of the From header, without the name beside it.
    pub(super) fn sender(&self) -> Option<&str> {
        let address = self.headers.as_ref()?.from()?.first()?.address()?.trim();
        (address.contains('@') && address.len() <= MAX_ADDRESS_LEN).then_some(address)
    }

    /// Returns the body, if the headers are those of a mail that was sent. Other text may only look
    /// like headers, and have a key in them.
    pub(super) fn delivered_body(&self) -> Option<&'a [u8]> {
        self.headers.as_ref()?.header(HeaderName::MessageId).map(|_| self.body)
    }

    pub(super) fn part(bytes: &'a [u8]) -> Self {
        let mut len = 0;
        for line_feed in memchr::memchr_iter(b'\n', bytes) {
            let line = &bytes[len..=line_feed];
            if matches!(line, b"\n" | b"\r\n") {
                let (head, body) = bytes.split_at(len + line.len());
                return Self { headers: (len > 0).then(|| parse_headers(head)).flatten(), body };
            }
            let continues = len > 0 && matches!(line[0], b' ' | b'\t');
            if (!continues && !is_header(line)) || len + line.len() > MAX_HEADERS_LEN {
                break;
            }
            len += line.len();
        }
        Self { headers: None, body: bytes }
    }

    pub(super) fn content(&self) -> MimeContent<'_> {
        let kind = self.headers.as_ref().and_then(MimeHeaders::content_type);
        let main = kind.map_or("text", |kind| kind.ctype()).to_ascii_lowercase();
        let sub = kind.and_then(|kind| kind.subtype()).unwrap_or("plain").to_ascii_lowercase();
        let name = self.headers.as_ref().and_then(MimeHeaders::attachment_name);
        match (main.as_str(), sub.as_str(), name) {
            ("multipart", ..) => {
                match self.parameter("boundary").map(|boundary| parts(self.body, boundary)) {
                    Some(parts) if parts.is_empty() => MimeContent::Text(self.text()),
                    Some(parts) if sub == "alternative" => {
                        MimeContent::Alternatives(parts.into_iter())
                    }
                    Some(parts) => MimeContent::Mixed(parts.into_iter()),
                    None => MimeContent::Text(self.text()),
                }
            }
            ("message", "rfc822" | "global", _) => MimeContent::Message(self.decoded()),
            ("image" | "audio" | "video", ..)
            | (_, "pgp-signature" | "pkcs7-signature" | "x-pkcs7-signature", _) => {
                MimeContent::Other
            }
            ("text", "html", _) => MimeContent::Html(self.text()),
            ("text", _, None) if self.is("format", "flowed") => MimeContent::Text(self.unflowed()),
            ("text", _, None) => MimeContent::Text(self.text()),
            _ => MimeContent::Attachment(name.unwrap_or_default(), self.decoded()),
        }
    }

    /// Decodes the start of a large body in base64. Returns `None` for any other body.
    pub(super) fn sample(&self) -> Option<Vec<u8>> {
        let encoding = self.headers.as_ref()?.content_transfer_encoding()?;
        encoding.trim().eq_ignore_ascii_case("base64").then_some(())?;
        let head = self.body.get(..SAMPLE_LEN).filter(|_| self.body.len() > 2 * SAMPLE_LEN)?;
        let mut digits = Vec::from_iter(head.iter().copied().filter(|c| !c.is_ascii_whitespace()));
        digits.truncate(digits.len() / 4 * 4);
        base64_decode(&digits)
    }

    /// Decodes the transfer encoding. If that fails, the body is assumed to be decoded already.
    fn decoded(&self) -> Cow<'a, [u8]> {
        let encoding = self
            .headers
            .as_ref()
            .and_then(MimeHeaders::content_transfer_encoding)
            .unwrap_or_default();
        let decoded = match encoding.trim().to_ascii_lowercase().as_str() {
            "base64" => {
                base64_decode(self.body).or_else(|| base64_decode(before_footer(self.body)?))
            }
            "quoted-printable" => quoted_printable_decode(self.body),
            _ => None,
        };
        decoded.map_or(self.body.into(), Cow::Owned)
    }

    fn text(&self) -> String {
        let bytes = self.decoded();
        let declared = self.parameter("charset").filter(|name| {
            // A saved message has often been converted to UTF-8 while keeping its charset header.
            let seven_bit =
                name.to_ascii_lowercase().contains("2022") || name.eq_ignore_ascii_case("utf-7");
            seven_bit || str::from_utf8(&bytes).is_err()
        });
        let decoder = declared.and_then(|name| charset_decoder(name.as_bytes()));
        decoder.map_or_else(|| charset::decode_text(&bytes), |decode| decode(&bytes))
    }

    /// Decodes `format=flowed` text (RFC 3676), and writes each quoted line with a `> ` prefix.
    fn unflowed(&self) -> String {
        let text = self.text();
        let deletes_space = self.is("delsp", "yes");
        let mut out = String::with_capacity(text.len());
        let mut open = None;
        for line in charset::with_line_feeds(&text).split('\n') {
            let content = line.trim_start_matches('>');
            let depth = line.len() - content.len();
            let content = content.strip_prefix(' ').unwrap_or(content);
            if open != Some(depth) {
                out.extend(open.map(|_| "\n"));
                out.extend([&line[..depth], if depth > 0 { " " } else { "" }]);
            }
            open = (content.ends_with(' ') && content != "-- ").then_some(depth);
            match open {
                Some(_) => out.push_str(&content[..content.len() - usize::from(deletes_space)]),
                None => out.extend([content, "\n"]),
            }
        }
        out
    }

    fn parameter(&self, name: &str) -> Option<&str> {
        self.headers.as_ref()?.content_type()?.attribute(name)
    }

    fn is(&self, name: &str, value: &str) -> bool {
        self.parameter(name).is_some_and(|found| found.eq_ignore_ascii_case(value))
    }
}

/// Parses only the headers that the search uses. Most of a delivered mail's are of other kinds.
fn parse_headers(head: &[u8]) -> Option<Message<'_>> {
    static PARSER: LazyLock<MessageParser> = LazyLock::new(|| {
        let parser = MessageParser::new().with_mime_headers().header_address(HeaderName::From);
        parser.header_raw(HeaderName::MessageId).default_header_ignore()
    });
    PARSER.parse_headers(head)
}

/// Returns the messages of an mbox, without their `From ` lines.
pub(super) fn mailbox(bytes: &[u8]) -> Option<impl Iterator<Item = &[u8]>> {
    let after_from_line = |at: usize| Some(bytes.len() - after_separator(&bytes[at..])?.len());
    let blank_len = bytes.iter().take_while(|byte| b"\r\n".contains(byte)).count();
    let mut start = Some(after_from_line(blank_len)?);
    let mut separators = memmem::find_iter(bytes, b"\nFrom ")
        .filter_map(move |at| Some((at + 1, after_from_line(at + 1)?)));
    Some(std::iter::from_fn(move || {
        let from = start?;
        let next = separators.find(|&(end, _)| end >= from);
        start = next.map(|(_, start)| start);
        Some(&bytes[from..next.map_or(bytes.len(), |(end, _)| end)])
    }))
}

/// Returns what follows the first line of `bytes`, if that is a `From ` line before a header.
pub(super) fn after_separator(bytes: &[u8]) -> Option<&[u8]> {
    let window = &bytes[..bytes.len().min(MAX_SEPARATOR_LEN)];
    let start = memchr::memchr(b'\n', window.strip_prefix(b"From ")?)? + b"From \n".len();
    is_header(&window[start..]).then(|| &bytes[start..])
}

fn is_header(line: &[u8]) -> bool {
    let name = line.iter().take_while(|&&byte| byte.is_ascii_graphic() && byte != b':').count();
    name > 0 && line.get(name) == Some(&b':')
}

/// Returns the base64 before the plain-text footer that a mailing list may have appended.
fn before_footer(body: &[u8]) -> Option<&[u8]> {
    let is_base64 =
        |line: &&[u8]| line.trim_ascii().iter().all(|&byte| crate::armor::is_base64(byte.into()));
    let lines = body.split_inclusive(|&byte| byte == b'\n').take_while(is_base64);
    let len: usize = lines.map(<[u8]>::len).sum();
    (len >= 60).then(|| &body[..len])
}

/// Splits a multipart body. The closing boundary may be missing if the message was truncated.
fn parts<'a>(body: &'a [u8], boundary: &str) -> Vec<&'a [u8]> {
    let (mut parts, mut start) = (Vec::new(), None);
    let later_lines = memmem::find_iter(body, b"\n--").map(|at| at + 1);
    for at in [0].into_iter().chain(later_lines) {
        let end = memchr::memchr(b'\n', &body[at..]).map_or(body.len(), |len| at + len + 1);
        let after = body[at..end]
            .strip_prefix(b"--")
            .and_then(|line| line.strip_prefix(boundary.as_bytes()));
        if let Some(after @ (b"" | b"--")) = after.map(<[u8]>::trim_ascii) {
            if let Some(start) = start {
                // The line end before a boundary belongs to the boundary.
                let part: &[u8] = &body[start..at];
                parts.push(
                    part.strip_suffix(b"\r\n").or_else(|| part.strip_suffix(b"\n")).unwrap_or(part),
                );
            }
            start = after.is_empty().then_some(end);
        }
    }
    parts.extend(start.map(|start| &body[start..]));
    parts
}
