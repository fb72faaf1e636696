//! Uniform Resources (URs): a type and checksummed CBOR in bytewords, in one or several parts.

use ciborium::Value;
use ur::bytewords::Style;
use zeroize::Zeroizing;

use super::cbor::{self, Tagged};
use super::{table, unsupported};
use crate::error::{Error, OrDamaged, Result, require};
use crate::limits::Limit;
use crate::model::{Item, Signatures};
use crate::syntax::{Decoded, Fragment, Inline, Parsed, Position, join_wrapped};

pub(super) const INLINES: &[Inline] =
    &[Inline { name: "UR", anchors: &["ur:", "UR:", "Ur:"], read }];

/// The fountain decoder's work and memory grow with the count that a part claims.
const MAX_PARTS: u64 = 1_000;

/// Limits the mixed parts decoded per plain part, since further ones only add work.
const MAX_MIXED_PER_PLAIN: usize = 4;

/// The letters needed for four checksum bytes and one byte of content.
const MIN_WORDS_LEN: usize = 10;

/// Encodes each byte as a four-letter word, for reading aloud.
pub fn bytewords(bytes: &[u8]) -> Vec<String> {
    ur::bytewords::encode(bytes, Style::Standard)
        .split(' ')
        .take(bytes.len())
        .map(str::to_owned)
        .collect()
}

/// Splits a UR into parts of at most `max_fragment_bytes`. A UR that fits is not split.
pub fn ur_parts(ur: &str, max_fragment_bytes: usize) -> Result<Vec<String>> {
    const CANNOT_SPLIT: &str = "the UR cannot be split into parts of that size";
    let text = Zeroizing::new(ur.trim().to_ascii_lowercase());
    let whole =
        Ur::split(&text).filter(|ur| ur.sequence.is_none()).or_damaged("it is not a single UR")?;
    let bytes = whole.bytes().or_damaged(BAD_CHECKSUM)?;
    if bytes.len() <= max_fragment_bytes {
        return Ok(vec![text.to_string()]);
    }
    let kind = whole.kind();
    let mut encoder =
        ur::Encoder::new(&bytes, max_fragment_bytes, &kind).or_damaged(CANNOT_SPLIT)?;
    require(encoder.fragment_count() as u64 <= MAX_PARTS, CANNOT_SPLIT)?;
    (0..encoder.fragment_count()).map(|_| encoder.next_part().or_damaged(CANNOT_SPLIT)).collect()
}

pub(super) fn encode(tagged: &Tagged) -> Result<String> {
    let kind = match (tagged.tag, &tagged.value) {
        // One tag has two types, which differ in whether the key is bare or in a map.
        (table::SYMMETRIC_KEY, Value::Bytes(_)) => table::BARE_SYMMETRIC_KEY_TYPE.to_owned(),
        (tag, _) => table::ur_type(tag).or_damaged("its tag has no UR type")?,
    };
    let words =
        Zeroizing::new(ur::bytewords::encode(&cbor::encode(&tagged.value)?, Style::Minimal));
    Ok(["ur:", &kind, "/", &words, "\n"].concat())
}

const BAD_CHECKSUM: &str = "its checksum does not hold, so characters were lost or changed";

struct Ur<'a> {
    kind: &'a str,
    sequence: Option<&'a str>,
    words: &'a str,
}

impl<'a> Ur<'a> {
    fn split(text: &'a str) -> Option<Self> {
        let (kind, rest) = text.get("ur:".len()..)?.split_once('/')?;
        let (sequence, rest) = match rest.split_once('/') {
            Some((sequence, rest)) if sequence.starts_with(|c: char| c.is_ascii_digit()) => {
                (Some(sequence), rest)
            }
            _ => (None, rest),
        };
        let words = rest.split(['/', ':', '-', '_']).next()?;
        (!kind.is_empty() && !kind.contains(':')).then_some(Self { kind, sequence, words })
    }

    fn kind(&self) -> String {
        self.kind.to_ascii_lowercase().replace('_', "-")
    }

    fn bytes(&self) -> Option<Zeroizing<Vec<u8>>> {
        let words = Zeroizing::new(self.words.to_ascii_lowercase());
        let bytes = ur::bytewords::decode(&words, Style::Minimal).ok().map(Zeroizing::new);
        bytes.filter(|bytes| !bytes.is_empty())
    }
}

fn read(position: &Position<'_>) -> Option<Parsed> {
    if !position.starts_word() || position.rest()["ur:".len()..].starts_with(' ') {
        return None;
    }
    let alphabet = |c: char| c.is_ascii_alphanumeric() || matches!(c, ':' | '/' | '-' | '_');
    match join_wrapped(position, alphabet, |so_far| {
        Ur::split(&so_far.word).is_some_and(|ur| ur.bytes().is_some())
    }) {
        Ok(whole) => {
            let outcome = decode(&Ur::split(&whole.word)?, position.signatures);
            Some(Parsed { end: whole.end, outcome, repairs: whole.repairs() })
        }
        Err(first) => {
            let ur = Ur::split(&first.word)?;
            let looks_intended = ur.words.len() >= MIN_WORDS_LEN
                || (!ur.words.is_empty() && table::tag_of(&ur.kind()).is_some());
            let error = || {
                unsupported::old_style(ur.sequence, ur.words)
                    .unwrap_or_else(|| Error::damaged(BAD_CHECKSUM))
            };
            looks_intended.then(|| Parsed::of(first.end, Err(error()), Vec::new()))
        }
    }
}

fn decode(ur: &Ur<'_>, signatures: Signatures) -> Result<Decoded> {
    let (kind, bytes) = (ur.kind(), ur.bytes().or_damaged(BAD_CHECKSUM)?);
    let Some(sequence) = ur.sequence else {
        return items(&kind, &bytes, signatures).map(Decoded::Items);
    };
    let part = Tagged { tag: 0, value: cbor::decode(&bytes)? };
    let [_, count, len, checksum, _] =
        cbor::array(&part.value).or_damaged("it is not a part of a UR")?;
    let number = |value: &Value| value.as_integer().and_then(|number| u64::try_from(number).ok());
    let [Some(count), Some(len), Some(checksum)] = [count, len, checksum].map(number) else {
        return Err(Error::damaged("it is not a part of a UR"));
    };
    Limit::Certificate.check(len)?;
    if count > MAX_PARTS {
        return Err(Error::unsupported("it has more than 1,000 parts"));
    }
    let text = Zeroizing::new(["ur:", &kind, "/", sequence, "/", ur.words].concat());
    Ok(Decoded::Fragment(Fragment {
        group: format!("{kind} {count} {len} {checksum}"),
        text,
        assemble,
    }))
}

fn assemble(parts: &[&str], signatures: Signatures) -> Result<Vec<Item>> {
    const MISMATCH: &str = "its parts do not fit together";
    let numbers = |part: &str| {
        let (number, count) = Ur::split(part)?.sequence?.split_once('-')?;
        Some((number.parse::<u32>().ok()?, count.parse::<usize>().ok()?))
    };
    let numbered: Option<Vec<_>> = parts.iter().map(|part| Some((numbers(part)?, *part))).collect();
    let mut numbered = numbered.or_damaged(MISMATCH)?;
    numbered.sort_unstable();
    numbered.dedup_by_key(|(numbers, _)| *numbers);
    let count = numbered.first().map_or(0, |&((_, count), _)| count);
    let missing =
        |have: usize| Error::damaged(format!("only {have} of its {count} parts are there"));
    if numbered.len() < count {
        return Err(missing(numbered.len()));
    }
    let mut decoder = ur::Decoder::default();
    for (_, part) in numbered.iter().take(count.saturating_mul(1 + MAX_MIXED_PER_PLAIN) + 64) {
        decoder.receive(part).or_damaged(MISMATCH)?;
    }
    let message = decoder.message().or_damaged(MISMATCH)?.map(Zeroizing::new);
    let message = message.ok_or_else(|| missing(decoder.resolved_fragment_count().unwrap_or(0)))?;
    items(decoder.ur_type().unwrap_or_default(), &message, signatures)
}

fn items(kind: &str, bytes: &[u8], signatures: Signatures) -> Result<Vec<Item>> {
    let tag = table::tag_of(kind).ok_or_else(|| unsupported::ur_type(kind))?;
    // Some encoders include the outer tag, although a UR should omit it.
    let untagged = bytes.strip_prefix(&[0xd9, (tag >> 8) as u8, tag as u8]).unwrap_or(bytes);
    // Restore the tag so that the nesting limit applies as it will when the key is loaded.
    let tagged = Zeroizing::new([&[0xd9, (tag >> 8) as u8, tag as u8], untagged].concat());
    super::items(&Tagged::decode(&tagged)?, signatures)
}
