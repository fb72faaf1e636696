//! What a decoder saw in a signature. Only `review` judges it.

use super::Meta;
use crate::text::ForeignText;
use crate::time::Time;

/// Unknown fields that are listed one by one. The rest are counted together.
const MAX_UNKNOWN: usize = 16;

/// Bytes of an unknown field that are kept for display.
const MAX_SAMPLE_LEN: usize = 256;

/// Something that the signer chose.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Observation {
    Nonce(Vec<u8>),
    /// Signed free-form text.
    Meta(Meta),
    /// A bound that the format's tools set to a day's edge, with its spelling.
    DayBound(Time, ForeignText),
    /// A bound that the format's tools take from the clock.
    ClockBound(Time),
    /// A field that the format wants the issuer to fill in, and the bytes in it.
    IssuerField {
        name: &'static str,
        value: ForeignText,
        len: usize,
    },
    /// Text in such a field, which a reader will take for words.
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
    /// One of several ways to write the same values, seen `count` times over `len` bytes.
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

/// How an encoding departs from the shortest and plainest one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Deviation {
    Overlong,
    OutOfOrder,
    Repeated,
    Empty,
    /// A time so late that every such time reads the same.
    OutOfRange,
}

/// Observations about an encoding, which stay few however many fields it has.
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
        // Even an empty field tells something by its number.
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
