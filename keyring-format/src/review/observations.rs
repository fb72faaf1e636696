//! Produces the findings that depend only on the signature itself.

use super::finding::{FindingCode, Level};
use super::report::{Report, bits_in};
use crate::model::{Claims, Coverage, Deviation, Observation};
use crate::text::{ForeignText, display_bytes, reads_as_text, reveal_suspicious};
use crate::time::{Time, Window};

/// The length of OpenSSH's nonce, which is the longest that any known tool writes.
const MAX_USUAL_NONCE_LEN: usize = 32;

/// The freshness period that the NDN specification recommends, in milliseconds.
const ONE_HOUR: u64 = 3_600_000;

/// A day has 86,400 seconds.
const TIME_OF_DAY_BITS: u64 = 16;

/// The years 0 to 9999 have about 2^22 days, and a window has two bounds.
const WINDOW_BITS: u64 = 44;

/// A hundred years, in days.
const MAX_USUAL_WINDOW_DAYS: i64 = 36_525;

/// The start of the year 2200. Only "no end" is usually later than this.
const LATEST_USUAL_BOUND: i64 = 7_258_118_400;

/// An offset has a sign and 1,440 values.
const OFFSET_BITS: u64 = 11;

/// Each suspicious character is estimated as one choice among about 256 characters or positions.
const SUSPICIOUS_CHAR_BITS: u64 = 8;

/// The bytes of text that are shown before the first suspicious character.
const CONTEXT_LEN: usize = 80;

pub(super) fn assess(observation: &Observation, report: &mut Report) {
    use Coverage::Signed;
    match observation {
        Observation::Nonce(nonce) => {
            let level = if nonce.len() > MAX_USUAL_NONCE_LEN || reads_as_text(nonce) {
                Level::Unusual
            } else {
                Level::Usual
            };
            report.add(
                FindingCode::Nonce,
                level,
                Signed,
                bits_in(nonce.len()),
                &display_bytes(nonce),
            );
        }
        Observation::Meta(meta) => {
            let (name, value) = (meta.name.raw(), meta.value.raw());
            report.unusual(
                FindingCode::Meta,
                Signed,
                bits_in(name.len() + value.len()),
                &format!("{name} = {value}"),
            );
            hidden_text(&meta.name, Signed, report);
            hidden_text(&meta.value, Signed, report);
        }
        Observation::DayBound(time, text) => {
            odd_time(*time, Level::Unusual, report);
            if text.raw() != time.to_string() {
                report.unusual(
                    FindingCode::TimeSpelling,
                    Signed,
                    time_format_bits(text.raw()),
                    text.raw(),
                );
            }
        }
        Observation::DayWindow(window) => {
            if let Some(oddity) = window_oddity(*window) {
                let [from, to] =
                    [window.from, window.to].map(|it| it.map_or("…".into(), Time::date));
                report.unusual(
                    FindingCode::OddTime,
                    Signed,
                    WINDOW_BITS,
                    &format!("{from} to {to} {oddity}"),
                );
            }
        }
        Observation::LeapSecond(text) => {
            report.unusual(
                FindingCode::TimeSpelling,
                Signed,
                1,
                &format!("leap second {}", text.raw()),
            );
        }
        Observation::OddIssuerField { name, value, len } => {
            let value = format!("{name} {}", value.raw());
            report.unusual(FindingCode::IssuerField, Signed, bits_in(*len), &value);
        }
        Observation::ClockBound(time) => odd_time(*time, Level::Usual, report),
        Observation::IssuerField { name, value, len } => {
            report.add(
                FindingCode::IssuerField,
                Level::Usual,
                Signed,
                bits_in(*len),
                &format!("{name} {}", value.raw()),
            );
        }
        Observation::IssuerText(text) => hidden_text(text, Signed, report),
        Observation::Freshness(Some(ONE_HOUR)) => {
            report.add(FindingCode::IssuerField, Level::Usual, Signed, 0, "freshness 1 hour")
        }
        Observation::Freshness(Some(period)) => {
            let bits = (period | 1).ilog2() + 1;
            report.unusual(
                FindingCode::IssuerField,
                Signed,
                bits.into(),
                &format!("freshness {period} ms"),
            );
        }
        Observation::Freshness(None) => {
            report.unusual(FindingCode::IssuerField, Signed, 1, "no freshness period")
        }
        Observation::UnknownField { name, sample, len, coverage } => {
            let more = if *len > sample.len().max(1) {
                format!("… ({len} bytes)")
            } else {
                String::new()
            };
            report.unusual(
                FindingCode::UnknownField,
                *coverage,
                bits_in(*len),
                &format!("{name}: {}{more}", display_bytes(sample)),
            );
        }
        Observation::NonCanonical { field, deviation, count, len, coverage } => {
            let (bits, how) = match deviation {
                // A number can be padded to about eight different lengths.
                Deviation::Overlong => (3 * *count as u64, "has an overlong number"),
                Deviation::OutOfOrder => (2 * *count as u64, "is out of order"),
                Deviation::Repeated => (bits_in(*len), "is repeated"),
                Deviation::Empty => (*count as u64, "is present but empty"),
                Deviation::OutOfRange => (bits_in(*len), "lies after the year 9999"),
            };
            let times = if *count > 1 { format!(" ({count} times)") } else { String::new() };
            report.unusual(
                FindingCode::NonCanonical,
                *coverage,
                bits,
                &format!("{field} {how}{times}"),
            );
        }
    }
}

pub(super) fn assess_claims(claims: &Claims, report: &mut Report) {
    for (field, text) in [("id", &claims.id), ("name", &claims.name)] {
        if !text.is_empty() {
            let value = format!("{field} \"{}\"", text.raw());
            report.add(
                FindingCode::SignerText,
                Level::Usual,
                Coverage::Unsigned,
                bits_in(text.raw().len()),
                &value,
            );
            hidden_text(text, Coverage::Unsigned, report);
        }
    }
}

fn odd_time(time: Time, level: Level, report: &mut Report) {
    if !time.is_day_boundary() {
        report.add(
            FindingCode::OddTime,
            level,
            Coverage::Signed,
            TIME_OF_DAY_BITS,
            &time.to_string(),
        );
    }
}

/// Describes what is implausible about a window. An end on 9999-12-31 means "no end".
fn window_oddity(window: Window) -> Option<&'static str> {
    let (from, to) = (window.from, window.to.filter(|to| to.end_of_day() != Time::MAX));
    let mut bounds = from.into_iter().chain(to).map(Time::unix);
    match from.zip(to) {
        Some((from, to)) if to < from => Some("runs backwards"),
        _ if bounds.clone().any(|bound| bound < 0) => Some("has a date before 1970"),
        Some((from, to)) if from.days_until(to) > MAX_USUAL_WINDOW_DAYS => {
            Some("lasts over 100 years")
        }
        _ => bounds.any(|bound| bound >= LATEST_USUAL_BOUND).then_some("has a date after 2199"),
    }
}

/// Estimates the bits that the fraction, offset and letter case of an RFC 3339 time can carry.
fn time_format_bits(text: &str) -> u64 {
    let fraction = text
        .split_once('.')
        .map_or(0, |(_, rest)| rest.bytes().take_while(u8::is_ascii_digit).count());
    let offset = if text.ends_with(['Z', 'z']) { 0 } else { OFFSET_BITS };
    let letters = text.matches(['t', 'z', ' ']).count();
    (fraction as u64 * 10).div_ceil(3) + offset + letters as u64
}

fn hidden_text(text: &ForeignText, coverage: Coverage, report: &mut Report) {
    let (revealed, count) = reveal_suspicious(text.raw());
    if count == 0 {
        return;
    }
    let revealed = revealed.as_str();
    let start =
        revealed.floor_char_boundary(revealed.find("‹U+").unwrap_or(0).saturating_sub(CONTEXT_LEN));
    let value = format!("{}{}", if start > 0 { "…" } else { "" }, &revealed[start..]);
    report.unusual(FindingCode::HiddenText, coverage, SUSPICIOUS_CHAR_BITS * count as u64, &value);
}
