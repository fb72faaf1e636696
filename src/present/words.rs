//! The word and the style for each state. Every state has a word, so colour is never the only
//! way to tell two apart.

use keyring_format::{
    Advice, Check, Encoding, EntryId, Finding, Fingerprint, Level, SafeText, Time, Window,
    WindowState,
};

use super::{Phrase, StyledSpan};
use crate::error::counted;
use crate::model::{
    EXPIRING_DAYS, EntryRef, EntryView, Revocation, SignatureView, SignedBy, Trust, Validity, Void,
};

use crate::query::Row;
use crate::settings::StyleRole;

/// The length of a shortened id. Commands accept any prefix of an id that is unique.
pub(crate) const SHORT_ID_DIGITS: usize = 12;

/// Text from a certificate may be a megabyte long, and is cut to this many columns for display.
/// JSON and exports have all of it.
const MAX_VALUE_COLUMNS: usize = 2000;

pub(crate) fn trust(trust: Trust) -> StyledSpan {
    let role = match trust {
        Trust::Own => StyleRole::Accent,
        Trust::Introducer | Trust::Verified | Trust::Vouched => StyleRole::Good,
        Trust::Seen => StyleRole::Dim,
        Trust::Distrusted => StyleRole::Bad,
    };
    StyledSpan::new(role, trust.name())
}

/// Like [`trust`]. Anyone can send a secret, so an own key that is not verified is marked.
pub(crate) fn row_trust(row: &Row) -> StyledSpan {
    if row.is_unverified_own {
        StyledSpan::new(StyleRole::Caution, "own?")
    } else {
        trust(row.trust)
    }
}

pub(crate) fn revoked(revocation: Revocation) -> StyledSpan {
    let role = if revocation.is_compromised() { StyleRole::Bad } else { StyleRole::Caution };
    StyledSpan::new(role, revocation.reason.name())
}

/// Why a signature is void, or else the state of its window.
pub(crate) fn standing(view: &SignatureView, now: Time) -> StyledSpan {
    match view.void {
        Some(Void::Withdrawn(since)) => {
            StyledSpan::new(StyleRole::Bad, format!("withdrawn {}", since.date()))
        }
        Some(Void::SignerCompromised(_)) => {
            StyledSpan::new(StyleRole::Bad, "void: signer compromised")
        }
        None => window(view.signature.window(), now),
    }
}

pub(crate) fn check(check: Check) -> StyledSpan {
    let role = match check {
        Check::Good => StyleRole::Good,
        Check::Bad => StyleRole::Bad,
        _ => StyleRole::Caution,
    };
    StyledSpan::new(role, check.name().replace('-', " "))
}

pub(crate) fn advice(advice: Advice) -> StyledSpan {
    let role = match advice {
        Advice::Accept => StyleRole::Good,
        Advice::Scrub => StyleRole::Accent,
        Advice::Caution => StyleRole::Caution,
        Advice::Reject => StyleRole::Bad,
    };
    StyledSpan::new(role, advice.name())
}

/// Whether a finding is usual, and whether scrubbing removes it.
pub(crate) fn finding(finding: &Finding) -> String {
    let level = if finding.level == Level::Usual { "usual" } else { "unusual" };
    format!("{level}, {}", if finding.removable { "removable" } else { "not removable" })
}

/// The size of a finding, which is an estimate.
pub(crate) fn bits(bits: u64) -> String {
    format!("~{bits} {}", if bits == 1 { "bit" } else { "bits" })
}

/// Whether a signature's window has expired, has not started, or how long it still runs.
pub(crate) fn window(window: Window, now: Time) -> StyledSpan {
    let state = match (window.at(now), window.from, window.to) {
        (WindowState::Expired, _, Some(at)) => Validity::Expired { at },
        (WindowState::NotYet, Some(from), _) => Validity::NotYet { from },
        (.., until) => Validity::Current { until: until.filter(|&until| until < Time::MAX) },
    };
    validity(state, now)
}

/// A validity relative to `now`, such as "12 days left".
pub(crate) fn validity(validity: Validity, now: Time) -> StyledSpan {
    match validity {
        Validity::Revoked(revocation) => revoked(revocation),
        Validity::Unsigned => StyledSpan::new(StyleRole::Dim, ""),
        Validity::Current { until: None } => StyledSpan::new(StyleRole::Dim, "no end"),
        Validity::Current { until: Some(until) } => {
            let expires_soon = until <= now.plus_days(EXPIRING_DAYS);
            let role = if expires_soon { StyleRole::Caution } else { StyleRole::Dim };
            StyledSpan::new(role, format!("{} left", duration(now, until)))
        }
        Validity::NotYet { from } => {
            StyledSpan::new(StyleRole::Caution, format!("starts in {}", duration(now, from)))
        }
        Validity::Expired { at } => {
            StyledSpan::new(StyleRole::Bad, format!("expired {} ago", duration(at, now)))
        }
    }
}

/// A validity with its date, such as "until 2027-08-15", for output that is read later.
pub(crate) fn dated_validity(validity: Validity) -> String {
    match validity {
        Validity::Revoked(revocation) => revocation.reason.name().into(),
        Validity::Unsigned => "-".into(),
        Validity::Current { until: None } => "no end".into(),
        Validity::Current { until: Some(until) } => format!("until {}", until.date()),
        Validity::NotYet { from } => format!("starts {}", from.date()),
        Validity::Expired { at } => format!("expired {}", at.date()),
    }
}

pub(crate) fn signer(view: &SignatureView) -> StyledSpan {
    signed_by(&view.signed_by())
}

/// The signer, and how far it is trusted if it is another entry of the keyring.
pub(crate) fn signer_and_trust(view: &SignatureView) -> Phrase {
    let name = Phrase::from(signer(view));
    match view.signer_entry.as_ref().filter(|signer| signer.id != view.entry()) {
        Some(signer) => name.and(trust_and_revocation(signer)),
        None => name,
    }
}

pub(crate) fn signed_by(by: &SignedBy) -> StyledSpan {
    let unknown = |key: &dyn std::fmt::Display| {
        StyledSpan::new(StyleRole::Caution, format!("unknown key {key}"))
    };
    match by {
        SignedBy::Itself => StyledSpan::new(StyleRole::Text, "itself"),
        SignedBy::Entry(_, label) => StyledSpan::new(StyleRole::Text, label),
        SignedBy::UnknownKey(key) => unknown(&short_fingerprint(*key)),
        SignedBy::UnknownName(name) => unknown(&short(name)),
        SignedBy::Unstated => StyledSpan::new(StyleRole::Caution, "an unstated key"),
    }
}

/// Another entry's label, format and trust.
pub(crate) fn entry(entry: &EntryRef) -> Phrase {
    Phrase::new(StyleRole::Text, entry.label.cut(60))
        .remark(entry.format)
        .and(trust_and_revocation(entry))
}

fn trust_and_revocation(entry: &EntryRef) -> Phrase {
    match entry.revoked {
        Some(revocation) if revocation.is_compromised() => revoked(revocation).into(),
        Some(revocation) => Phrase::from(trust(entry.trust)).and(revoked(revocation)),
        None => trust(entry.trust).into(),
    }
}

/// The entry that a key belongs to, if the keyring has one.
pub(crate) fn key_owner(owner: Option<&EntryRef>) -> Phrase {
    owner.map_or_else(|| Phrase::new(StyleRole::Caution, "a key that is not in the keyring"), entry)
}

/// A label with enough of a fingerprint to tell two entries of the same name apart.
pub(crate) fn with_key(entry: &EntryView) -> String {
    let label = entry.label.cut(30);
    match entry.subject.keys().first() {
        Some(key) => format!("{label} ({})", short_fingerprint(key.fingerprint())),
        None => label.to_string(),
    }
}

pub(crate) fn short_id(id: EntryId) -> String {
    let mut text = id.to_string();
    text.truncate(SHORT_ID_DIGITS);
    text
}

pub(crate) fn encoding(encoding: Encoding) -> &'static str {
    match encoding {
        Encoding::Binary => "binary",
        Encoding::Base64 => "base64",
        Encoding::Zpl => "zpl",
        Encoding::Ur => "ur",
        _ => "armor",
    }
}

pub(crate) fn entries(count: usize) -> String {
    counted(count, "entry", "entries")
}

pub(crate) fn signatures(count: usize) -> String {
    counted(count, "signature", "signatures")
}

/// Text from a certificate, cut to a length that can be read.
pub(crate) fn short(text: &SafeText) -> SafeText {
    text.cut(MAX_VALUE_COLUMNS)
}

/// The first four bytes of a fingerprint.
fn short_fingerprint(key: Fingerprint) -> String {
    let mut text = key.to_string();
    text.truncate("00:00:00:00".len());
    text
}

fn duration(from: Time, to: Time) -> String {
    match (from.days_until(to), (to.unix() - from.unix()) / 3600) {
        (0, 0) => "minutes".to_owned(),
        (0, hours) => counted(hours as usize, "hour", "hours"),
        (days @ ..1000, _) => counted(days as usize, "day", "days"),
        (days, _) => counted((days as f64 / 365.25).round() as usize, "year", "years"),
    }
}

/// Returns a warning if other programs may refuse a sealed Nostr message for its size.
pub(crate) fn sealed_size_warning(gift_wrap: &str) -> Option<&'static str> {
    keyring_format::exceeds_nip44_limit(gift_wrap).then_some(
        "Other programs may refuse this message: sealed, it is past NIP-44's limit of 65,535 bytes. keyloft can open it.",
    )
}
