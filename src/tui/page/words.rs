//! Each state as a word with its tone, so that colour is never the only sign.

use keyring_format::{Advice, Check, Encoding, SafeText, Time, Window, WindowState};

use crate::error::counted;
use crate::model::{EntryRef, EntryView, SignatureView, SignedBy, Trust, Validity};
use crate::settings::Tone;
use crate::tui::widget::Run;

/// A signature that ends within this many days is shown with caution.
const SOON: i64 = crate::model::EXPIRING_DAYS;

pub(in crate::tui) fn trust(trust: Trust) -> Run {
    match trust {
        Trust::Own => Run::new(Tone::Accent, "own"),
        Trust::Introducer => Run::new(Tone::Good, "introducer"),
        Trust::Verified => Run::new(Tone::Good, "verified"),
        Trust::Vouched => Run::new(Tone::Good, "vouched"),
        Trust::Seen => Run::new(Tone::Dim, "seen"),
        Trust::Distrusted => Run::new(Tone::Bad, "distrusted"),
    }
}

pub(in crate::tui) fn check(check: Check) -> (char, Run) {
    match check {
        Check::Good => ('✓', Run::new(Tone::Good, "good")),
        Check::Bad => ('✗', Run::new(Tone::Bad, "bad")),
        Check::UnknownSigner => ('?', Run::new(Tone::Caution, "unknown signer")),
        other => ('?', Run::new(Tone::Caution, other.name())),
    }
}

pub(in crate::tui) fn advice(advice: Advice) -> Run {
    let tone = match advice {
        Advice::Accept => Tone::Good,
        Advice::Scrub => Tone::Accent,
        Advice::Caution => Tone::Caution,
        Advice::Reject => Tone::Bad,
    };
    Run::new(tone, advice.name())
}

pub(in crate::tui) fn window(window: Window, now: Time) -> Run {
    match (window.at(now), window.from, window.to) {
        (WindowState::Expired, _, Some(at)) => validity(Validity::Expired { at }, now),
        (WindowState::NotYet, Some(from), _) => validity(Validity::NotYet { from }, now),
        (.., until) => {
            validity(Validity::Current { until: until.filter(|&until| until < Time::MAX) }, now)
        }
    }
}

pub(in crate::tui) fn validity(validity: Validity, now: Time) -> Run {
    match validity {
        Validity::Unsigned => Run::new(Tone::Dim, ""),
        Validity::Current { until: None } => Run::new(Tone::Dim, "no end"),
        Validity::Current { until: Some(until) } => Run::new(
            if until <= now.plus_days(SOON) { Tone::Caution } else { Tone::Dim },
            format!("{} left", length(now, until)),
        ),
        Validity::NotYet { from } => {
            Run::new(Tone::Caution, format!("starts in {}", length(now, from)))
        }
        Validity::Expired { at } => Run::new(Tone::Bad, format!("expired {} ago", length(at, now))),
    }
}

pub(in crate::tui) fn signer(review: &SignatureView) -> Run {
    signed_by(&review.signed_by())
}

pub(in crate::tui) fn signed_by(by: &SignedBy) -> Run {
    match by {
        SignedBy::Itself => Run::new(Tone::Text, "itself"),
        SignedBy::Entry(_, label) => Run::new(Tone::Text, label),
        SignedBy::UnknownKey(key) => {
            Run::new(Tone::Caution, format!("unknown key {}", &key.to_string()[..11]))
        }
        SignedBy::UnknownName(name) => {
            Run::new(Tone::Caution, format!("unknown key {}", short(name)))
        }
        SignedBy::Unstated => Run::new(Tone::Caution, "an unstated key"),
    }
}

/// Whose a key is, by what the keyring knows of it.
pub(in crate::tui) fn holder(holder: Option<&EntryRef>) -> Vec<Run> {
    match holder {
        Some(holder) => vec![
            Run::new(Tone::Text, holder.label.cut(40)),
            Run::new(Tone::Dim, " · "),
            trust(holder.trust),
        ],
        None => vec![Run::new(Tone::Caution, "a key that is not in the keyring")],
    }
}

/// A label with enough of a fingerprint to tell it from a namesake.
pub(in crate::tui) fn with_key(entry: &EntryView) -> String {
    let key = entry
        .subject
        .keys()
        .first()
        .map(|key| format!(" ({})", &key.fingerprint().to_string()[..8]));
    format!("{}{}", entry.label.cut(30), key.unwrap_or_default())
}

pub(in crate::tui) fn encoding(encoding: Encoding) -> &'static str {
    match encoding {
        Encoding::Binary => "binary",
        Encoding::Base64 => "base64",
        Encoding::Zpl => "zpl",
        Encoding::Ur => "ur",
        _ => "armor",
    }
}

pub(in crate::tui) fn entries(count: usize) -> String {
    counted(count, "entry", "entries")
}

pub(in crate::tui) fn signatures(count: usize) -> String {
    counted(count, "signature", "signatures")
}

/// Foreign text that may be a megabyte long, at a length that can be read.
pub(in crate::tui) fn short(text: &SafeText) -> SafeText {
    text.cut(2000)
}

fn length(from: Time, to: Time) -> String {
    match (from.days_until(to), (to.unix() - from.unix()) / 3600) {
        (0, 0) => "minutes".to_owned(),
        (0, hours) => counted(hours as usize, "hour", "hours"),
        (days @ ..1000, _) => counted(days as usize, "day", "days"),
        (days, _) => counted((days as f64 / 365.25).round() as usize, "year", "years"),
    }
}
