//! Judges what the signer chose, by looking at the signature alone.

use super::finding::{FindingCode, Level};
use super::tally::{Tally, bits_in};
use crate::model::{Claims, Covered, Observation, Spelling};
use crate::text::{ForeignText, mark_oddities, reads_as_text, spell_bytes};
use crate::time::Time;

/// OpenSSH's nonce, the longest that any known tool writes.
const LONGEST_USUAL_NONCE: usize = 32;

/// The freshness period that the NDN specification recommends, in milliseconds.
const ONE_HOUR: u64 = 3_600_000;

/// A day has 86,400 seconds.
const TIME_OF_DAY_BITS: u64 = 16;

/// An offset has a sign and 1,440 values.
const OFFSET_BITS: u64 = 11;

/// One of some 256 hidden or look-alike characters, or places for one.
const ODDITY_BITS: u64 = 8;

/// Bytes of text that are shown before its first oddity.
const LEAD_IN: usize = 80;

pub(super) fn judge(observation: &Observation, tally: &mut Tally) {
    use Covered::Signed;
    match observation {
        Observation::Nonce(nonce) => {
            let level = if nonce.len() > LONGEST_USUAL_NONCE || reads_as_text(nonce) {
                Level::Unusual
            } else {
                Level::Usual
            };
            tally.add(FindingCode::Nonce, level, Signed, bits_in(nonce.len()), &spell_bytes(nonce));
        }
        Observation::Meta(meta) => {
            let (name, value) = (meta.name.raw(), meta.value.raw());
            tally.unusual(
                FindingCode::Meta,
                Signed,
                bits_in(name.len() + value.len()),
                &format!("{name} = {value}"),
            );
            hidden_text(&meta.name, Signed, tally);
            hidden_text(&meta.value, Signed, tally);
        }
        Observation::DayBound(time, spelling) => {
            odd_time(*time, Level::Unusual, tally);
            if spelling.raw() != time.to_string() {
                tally.unusual(
                    FindingCode::TimeSpelling,
                    Signed,
                    spelling_bits(spelling.raw()),
                    spelling.raw(),
                );
            }
        }
        Observation::ClockBound(time) => odd_time(*time, Level::Usual, tally),
        Observation::IssuerField { name, value, len } => {
            tally.add(
                FindingCode::IssuerField,
                Level::Usual,
                Signed,
                bits_in(*len),
                &format!("{name} {}", value.raw()),
            );
        }
        Observation::IssuerText(text) => hidden_text(text, Signed, tally),
        Observation::Freshness(Some(ONE_HOUR)) => {
            tally.add(FindingCode::IssuerField, Level::Usual, Signed, 0, "freshness 1 hour")
        }
        Observation::Freshness(Some(period)) => {
            let bits = (period | 1).ilog2() + 1;
            tally.unusual(
                FindingCode::IssuerField,
                Signed,
                bits.into(),
                &format!("freshness {period} ms"),
            );
        }
        Observation::Freshness(None) => {
            tally.unusual(FindingCode::IssuerField, Signed, 1, "no freshness period")
        }
        Observation::UnknownField { name, sample, len, covered } => {
            let more = if *len > sample.len().max(1) {
                format!("… ({len} bytes)")
            } else {
                String::new()
            };
            tally.unusual(
                FindingCode::UnknownField,
                *covered,
                bits_in(*len),
                &format!("{name}: {}{more}", spell_bytes(sample)),
            );
        }
        Observation::NonCanonical { field, spelling, count, len, covered } => {
            let (bits, how) = match spelling {
                // A number can be drawn out to about eight lengths.
                Spelling::Overlong => (3 * *count as u64, "has an overlong number"),
                Spelling::OutOfOrder => (2 * *count as u64, "is out of order"),
                Spelling::Repeated => (bits_in(*len), "is repeated"),
                Spelling::Empty => (*count as u64, "is present but empty"),
                Spelling::OutOfRange => (bits_in(*len), "lies after the year 9999"),
            };
            let times = if *count > 1 { format!(" ({count} times)") } else { String::new() };
            tally.unusual(
                FindingCode::NonCanonical,
                *covered,
                bits,
                &format!("{field} {how}{times}"),
            );
        }
    }
}

pub(super) fn judge_claims(claims: &Claims, tally: &mut Tally) {
    for (field, text) in [("id", &claims.id), ("name", &claims.name)] {
        if !text.is_empty() {
            let value = format!("{field} \"{}\"", text.raw());
            tally.add(
                FindingCode::SignerText,
                Level::Usual,
                Covered::Unsigned,
                bits_in(text.raw().len()),
                &value,
            );
            hidden_text(text, Covered::Unsigned, tally);
        }
    }
}

fn odd_time(time: Time, level: Level, tally: &mut Tally) {
    if !time.is_day_boundary() {
        tally.add(
            FindingCode::OddTime,
            level,
            Covered::Signed,
            TIME_OF_DAY_BITS,
            &time.to_string(),
        );
    }
}

/// What an RFC 3339 time says beyond the second that it names.
fn spelling_bits(text: &str) -> u64 {
    let fraction = text
        .split_once('.')
        .map_or(0, |(_, rest)| rest.bytes().take_while(u8::is_ascii_digit).count());
    let offset = if text.ends_with(['Z', 'z']) { 0 } else { OFFSET_BITS };
    let letters = text.matches(['t', 'z', ' ']).count();
    (fraction as u64 * 10).div_ceil(3) + offset + letters as u64
}

fn hidden_text(text: &ForeignText, covered: Covered, tally: &mut Tally) {
    let (marked, count) = mark_oddities(text.raw());
    if count == 0 {
        return;
    }
    let marked = marked.as_str();
    let start = marked.floor_char_boundary(marked.find("‹U+").unwrap_or(0).saturating_sub(LEAD_IN));
    let value = format!("{}{}", if start > 0 { "…" } else { "" }, &marked[start..]);
    tally.unusual(FindingCode::HiddenText, covered, ODDITY_BITS * count as u64, &value);
}
