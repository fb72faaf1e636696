//! The headers and frames between the BEGIN and END lines.

use std::collections::HashMap;

use zeroize::Zeroizing;

use super::escape::Escaping;
use super::z85;
use crate::armor;
use crate::digest::Fingerprint;
use crate::error::{Error, OrDamaged, Result, quoted, require};
use crate::key::PublicKey;
use crate::limits::Limit;
use crate::model::Meta;

pub(super) const LABEL: &str = "ZEROMQ CERTIFICATE";
pub(super) const COMMENT: &str = "Comment";

/// The headers that hold one word and are not kept as text.
const STRUCTURAL: [&str; 7] = [
    "version",
    "mechanism",
    "content-security",
    "content-signed-by",
    "content-signed-to",
    "x-fingerprint",
    "x-escaping",
];

pub(super) const COLUMNS: usize = 72;
const MAX_HEADER_LEN: usize = 1024;

pub(super) type Frame = Zeroizing<String>;

pub(super) struct Envelope {
    pub(super) mechanism: Mechanism,
    pub(super) security: Security,
    pub(super) escaping: Escaping,
    pub(super) fingerprint: Option<Fingerprint>,
    /// The Comment and unknown `X-` headers, still escaped.
    pub(super) text_headers: Vec<Meta>,
    pub(super) frames: Vec<Frame>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mechanism {
    Curve,
    Plain,
}

pub(super) enum Security {
    Clear,
    Password,
    Signed { by: PublicKey, to: PublicKey },
}

impl Envelope {
    pub(super) fn parse(body: &str) -> Result<Self> {
        Limit::Certificate.check(body.len())?;
        let mut lines = unfold(body)?;
        let frames =
            lines.split_off(lines.iter().take_while(|line| header(line).is_some()).count());
        let (mut headers, mut indices) = (Vec::new(), HashMap::new());
        for (name, value) in lines.iter().filter_map(|line| header(line)) {
            let at = *indices.entry(name.to_ascii_lowercase()).or_insert(headers.len());
            match headers.get_mut(at) {
                Some(earlier) => *earlier = (name, value),
                None => headers.push((name, value)),
            }
        }
        // Several words mean that line breaks were lost, so the value may contain a secret.
        let word = |name: &str| match indices.get(name).map(|&at| headers[at].1) {
            Some(value) if value.contains(char::is_whitespace) => {
                Err(Error::damaged(format!("its {name} header has stray text")))
            }
            value => Ok(value),
        };
        let unknown = |name: &str, value: &str| {
            Error::unsupported(format!("its {name} is {}", quoted(value)))
        };
        match word("version")?.or_damaged("it has no Version header")? {
            "0.1" => {}
            other => return Err(unknown("version", other)),
        }
        let mechanism = match word("mechanism")?.or_damaged("it has no Mechanism header")? {
            "CURVE" => Mechanism::Curve,
            "PLAIN" => Mechanism::Plain,
            other => return Err(unknown("mechanism", other)),
        };
        let security = match (
            word("content-security")?,
            word("content-signed-by")?,
            word("content-signed-to")?,
        ) {
            (None | Some("signed"), Some(by), Some(to)) => Security::Signed {
                by: z85::public_key(by, "sender's key")?,
                to: z85::public_key(to, "recipient's key")?,
            },
            (Some("signed"), ..) => {
                return Err(Error::damaged("it is signed, but does not say by whom and to whom"));
            }
            (None | Some("clear" | "plain"), ..) => Security::Clear,
            (Some("password"), ..) => Security::Password,
            (Some(other), ..) => return Err(unknown("content security", other)),
        };
        let escaping = match word("x-escaping")? {
            None => Escaping::None,
            Some("percent") => Escaping::Percent,
            Some(other) => return Err(unknown("escaping", other)),
        };
        let fingerprint = word("x-fingerprint")?
            .map(|text| text.parse().or_damaged("its X-Fingerprint is no fingerprint"));
        let text_headers =
            headers.iter().filter(|(name, value)| !is_structural(name) && !value.is_empty());
        let text_headers = text_headers.map(|&(name, value)| {
            Meta::new(if name.eq_ignore_ascii_case(COMMENT) { COMMENT } else { name }, value)
        });
        Ok(Self {
            mechanism,
            security,
            escaping,
            fingerprint: fingerprint.transpose()?,
            text_headers: text_headers.collect(),
            frames,
        })
    }

    /// Returns the text headers, unescaped.
    pub(super) fn texts(&self) -> Result<Vec<Meta>> {
        let text = |header: &Meta| {
            let value = self.escaping.read(header.value.raw())?;
            require(
                value.chars().count() <= MAX_HEADER_LEN,
                "one of its headers is longer than 1,024 characters",
            )?;
            Ok(Meta::new(header.name.raw(), value))
        };
        self.text_headers.iter().map(text).collect()
    }

    pub(super) fn armor(&self) -> Result<String> {
        let mut lines = vec!["Version: 0.1".to_owned()];
        lines.push(format!(
            "Mechanism: {}",
            if self.mechanism == Mechanism::Curve { "CURVE" } else { "PLAIN" }
        ));
        lines.extend(
            self.text_headers
                .iter()
                .map(|header| format!("{}: {}", header.name.raw(), header.value.raw())),
        );
        match &self.security {
            Security::Clear => {}
            Security::Password => lines.push("Content-security: password".to_owned()),
            Security::Signed { by, to } => lines.extend([
                "Content-security: signed".to_owned(),
                format!("Content-signed-by: {}", *z85::encode(by.bytes())),
                format!("Content-signed-to: {}", *z85::encode(to.bytes())),
            ]),
        }
        lines
            .extend((self.escaping == Escaping::Percent).then(|| "X-Escaping: percent".to_owned()));
        lines.extend(self.fingerprint.map(|fingerprint| format!("X-Fingerprint: {fingerprint}")));
        let lines = || {
            lines.iter().map(String::as_str).chain(self.frames.iter().map(|frame| frame.as_str()))
        };
        let mut body =
            Zeroizing::new(String::with_capacity(lines().map(|line| line.len() * 2 + 1).sum()));
        for mut line in lines() {
            while line.len() > COLUMNS {
                let (first, rest) = line.split_at(line.floor_char_boundary(COLUMNS - 1));
                body.extend([first, "\\\n"]);
                line = rest;
            }
            body.extend([line, "\n"]);
        }
        Limit::Certificate.check(body.len())?;
        Ok(armor::enclose(LABEL, &body))
    }
}

/// Returns the text between the BEGIN and END lines that [`Envelope::armor`] wrote.
pub(super) fn body_of(armor: &[u8]) -> Result<&str> {
    let text = str::from_utf8(armor).or_damaged("it is not text")?;
    let body = text.strip_prefix(&format!("-----BEGIN {LABEL}-----\n"));
    body.and_then(|body| body.strip_suffix(&format!("-----END {LABEL}-----\n")))
        .or_damaged("its markers are missing")
}

/// Splits `text` into lines, joining each line that ends in a backslash to the next.
pub(super) fn unfold(text: &str) -> Result<Vec<Frame>> {
    let (mut lines, mut pieces) = (Vec::new(), Vec::new());
    for line in text.split_terminator('\n') {
        require(!line.is_empty(), "it has an empty line")?;
        pieces.push(line.strip_suffix('\\').unwrap_or(line));
        if !line.ends_with('\\') {
            lines.push(Zeroizing::new(pieces.concat()));
            pieces.clear();
        }
    }
    require(pieces.is_empty(), "its last line is cut short")?;
    Ok(lines)
}

pub(super) fn is_header_name(name: &str) -> bool {
    let extension = name.strip_prefix(['X', 'x']).and_then(|name| name.strip_prefix('-'));
    let is_extension = |rest: &str| {
        (1..=62).contains(&rest.len())
            && rest.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'-')
    };
    is_structural(name) || name.eq_ignore_ascii_case(COMMENT) || extension.is_some_and(is_extension)
}

pub(super) fn is_structural(name: &str) -> bool {
    STRUCTURAL.iter().any(|known| known.eq_ignore_ascii_case(name))
}

fn header(line: &str) -> Option<(&str, &str)> {
    let (name, value) = line.split_once(": ").or_else(|| Some((line.strip_suffix(':')?, "")))?;
    is_header_name(name).then_some((name, value))
}
