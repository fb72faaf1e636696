//! Facts that a decoder records about a signature, for `review` to assess.

use super::Meta;
use crate::text::ForeignText;
use crate::time::{Time, Window};

/// This many unknown fields are listed individually. The rest are counted together.
const MAX_UNKNOWN: usize = 16;

/// Bytes of an unknown field that are kept for display.
const MAX_SAMPLE_LEN: usize = 256;

/// A value or an encoding that the signer was free to choose.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Observation {
    Nonce(Vec<u8>),
    /// Signed free-form text.
    Meta(Meta),
    /// A validity bound that tools normally set to the start or end of a day, with its text.
    DayBound(Time, ForeignText),
    /// A validity window whose days a person normally chooses.
    DayWindow(Window),
    /// The text of a time whose seconds are 60.
    LeapSecond(ForeignText),
    /// A validity bound that tools normally take from the clock.
    ClockBound(Time),
    /// A field that the issuer is expected to fill in, and its length in bytes.
    IssuerField {
        name: &'static str,
        value: ForeignText,
        len: usize,
    },
    /// An issuer field whose value no known tool would write.
    OddIssuerField {
        name: &'static str,
        value: ForeignText,
        len: usize,
    },
    /// The content of an issuer field, when it is readable text.
    IssuerText(ForeignText),
    /// NDN's freshness period in milliseconds, if there is one.
    Freshness(Option<u64>),
    /// A field that the specification does not define, with the start of its `len` bytes.
    UnknownField {
        name: String,
        sample: Vec<u8>,
        len: usize,
        coverage: Coverage,
    },
    /// A non-canonical encoding that occurs `count` times and spans `len` bytes.
    NonCanonical {
        field: &'static str,
        deviation: Deviation,
        count: usize,
        len: usize,
        coverage: Coverage,
    },
}

/// Whether a signature covers a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Coverage {
    Signed,
    Unsigned,
}

/// The way in which an encoding differs from the canonical one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Deviation {
    Overlong,
    OutOfOrder,
    Repeated,
    Empty,
    /// A time after the year 9999. All such times are displayed alike.
    OutOfRange,
}

/// Collects unknown fields and non-canonical encodings in a list of bounded length.
#[derive(Clone, Default)]
pub(crate) struct Anomalies(Vec<Observation>);

impl Anomalies {
    pub(crate) fn unknown(
        &mut self,
        name: impl FnOnce() -> String,
        value: &[u8],
        coverage: Coverage,
    ) {
        let listed = self.0.iter_mut().filter_map(|seen| match seen {
            Observation::UnknownField { len, coverage: same, .. } if *same == coverage => Some(len),
            _ => None,
        });
        // An empty field still carries information in its field number.
        let len = value.len().max(1);
        match listed.enumerate().last() {
            Some((MAX_UNKNOWN, rest)) => *rest += len,
            last => {
                let full = last.is_some_and(|(at, _)| at + 1 == MAX_UNKNOWN);
                let name = if full { "further fields".into() } else { name() };
                let sample = value[..value.len().min(MAX_SAMPLE_LEN)].to_vec();
                self.0.push(Observation::UnknownField { name, sample, len, coverage });
            }
        }
    }

    pub(crate) fn non_canonical(
        &mut self,
        field: &'static str,
        deviation: Deviation,
        len: usize,
        coverage: Coverage,
    ) {
        for seen in &mut self.0 {
            if let Observation::NonCanonical {
                field: f,
                deviation: s,
                count,
                len: total,
                coverage: c,
            } = seen
                && (*f, *s, *c) == (field, deviation, coverage)
            {
                *count += 1;
                *total += len;
                return;
            }
        }
        self.0.push(Observation::NonCanonical { field, deviation, count: 1, len, coverage });
    }

    pub(crate) fn into_observations(self) -> Vec<Observation> {
        self.0
    }
}
