//! Each state as a word with its tone, so that colour is never the only sign.

use keyring_format::{Advice, Check, Encoding, SafeText, Time, Window, WindowState};

use crate::error::counted;
use crate::model::{EntryRef, EntryView, SignatureView, SignedBy, Trust, Validity};
use crate::settings::StyleRole;
use crate::tui::widget::StyledSpan;

/// A signature that ends within this many days is shown with caution.
const SOON: i64 = crate::model::EXPIRING_DAYS;

pub(in crate::tui) fn trust(trust: Trust) -> StyledSpan {
    match trust {
        Trust::Own => StyledSpan::new(StyleRole::Accent, "own"),
        Trust::Introducer => StyledSpan::new(StyleRole::Good, "introducer"),
        Trust::Verified => StyledSpan::new(StyleRole::Good, "verified"),
        Trust::Vouched => StyledSpan::new(StyleRole::Good, "vouched"),
        Trust::Seen => StyledSpan::new(StyleRole::Dim, "seen"),
        Trust::Distrusted => StyledSpan::new(StyleRole::Bad, "distrusted"),
    }
}

pub(in crate::tui) fn check(check: Check) -> (char, StyledSpan) {
    match check {
        Check::Good => ('✓', StyledSpan::new(StyleRole::Good, "good")),
        Check::Bad => ('✗', StyledSpan::new(StyleRole::Bad, "bad")),
        Check::UnknownSigner => ('?', StyledSpan::new(StyleRole::Caution, "unknown signer")),
        other => ('?', StyledSpan::new(StyleRole::Caution, other.name())),
    }
}

pub(in crate::tui) fn advice(advice: Advice) -> StyledSpan {
    let role = match advice {
        Advice::Accept => StyleRole::Good,
        Advice::Scrub => StyleRole::Accent,
        Advice::Caution => StyleRole::Caution,
        Advice::Reject => StyleRole::Bad,
    };
    StyledSpan::new(role, advice.name())
}

pub(in crate::tui) fn window(window: Window, now: Time) -> StyledSpan {
    match (window.at(now), window.from, window.to) {
        (WindowState::Expired, _, Some(at)) => validity(Validity::Expired { at }, now),
        (WindowState::NotYet, Some(from), _) => validity(Validity::NotYet { from }, now),
        (.., until) => {
            validity(Validity::Current { until: until.filter(|&until| until < Time::MAX) }, now)
        }
    }
}

pub(in crate::tui) fn validity(validity: Validity, now: Time) -> StyledSpan {
    match validity {
        Validity::Unsigned => StyledSpan::new(StyleRole::Dim, ""),
        Validity::Current { until: None } => StyledSpan::new(StyleRole::Dim, "no end"),
        Validity::Current { until: Some(until) } => StyledSpan::new(
            if until <= now.plus_days(SOON) { StyleRole::Caution } else { StyleRole::Dim },
            format!("{} left", length(now, until)),
        ),
        Validity::NotYet { from } => {
            StyledSpan::new(StyleRole::Caution, format!("starts in {}", length(now, from)))
        }
        Validity::Expired { at } => {
            StyledSpan::new(StyleRole::Bad, format!("expired {} ago", length(at, now)))
        }
    }
}

pub(in crate::tui) fn signer(review: &SignatureView) -> StyledSpan {
    signed_by(&review.signed_by())
}

pub(in crate::tui) fn signed_by(by: &SignedBy) -> StyledSpan {
    match by {
        SignedBy::Itself => StyledSpan::new(StyleRole::Text, "itself"),
        SignedBy::Entry(_, label) => StyledSpan::new(StyleRole::Text, label),
        SignedBy::UnknownKey(key) => {
            StyledSpan::new(StyleRole::Caution, format!("unknown key {}", &key.to_string()[..11]))
        }
        SignedBy::UnknownName(name) => {
            StyledSpan::new(StyleRole::Caution, format!("unknown key {}", short(name)))
        }
        SignedBy::Unstated => StyledSpan::new(StyleRole::Caution, "an unstated key"),
    }
}

/// Whose a key is, by what the keyring knows of it.
pub(in crate::tui) fn holder(holder: Option<&EntryRef>) -> Vec<StyledSpan> {
    match holder {
        Some(holder) => vec![
            StyledSpan::new(StyleRole::Text, holder.label.cut(40)),
            StyledSpan::new(StyleRole::Dim, " · "),
            trust(holder.trust),
        ],
        None => vec![StyledSpan::new(StyleRole::Caution, "a key that is not in the keyring")],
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
