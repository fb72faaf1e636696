//! What a decoder saw in a signature. Only `review` judges it.

use super::Meta;
use crate::text::ForeignText;
use crate::time::Time;

/// Unknown fields that are listed one by one. The rest are counted together.
const MOST_UNKNOWN: usize = 16;

/// Bytes of an unknown field that are kept for display.
const LONGEST_SAMPLE: usize = 256;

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
        covered: Covered,
    },
    /// One of several ways to write the same values, seen `count` times over `len` bytes.
    NonCanonical {
        field: &'static str,
        spelling: Spelling,
        count: usize,
        len: usize,
        covered: Covered,
    },
}

/// Whether a signature covers a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Covered {
    Signed,
    Unsigned,
}

/// How an encoding departs from the shortest and plainest one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spelling {
    Overlong,
    OutOfOrder,
    Repeated,
    Empty,
    /// A time so late that every such time reads the same.
    OutOfRange,
}

/// Observations about an encoding, which stay few however many fields it has.
#[derive(Clone, Default)]
pub(crate) struct Oddities(Vec<Observation>);

impl Oddities {
    pub(crate) fn unknown(
        &mut self,
        name: impl FnOnce() -> String,
        value: &[u8],
        covered: Covered,
    ) {
        let listed = self.0.iter_mut().filter_map(|seen| match seen {
            Observation::UnknownField { len, covered: same, .. } if *same == covered => Some(len),
            _ => None,
        });
        // Even an empty field tells something by its number.
        let len = value.len().max(1);
        match listed.enumerate().last() {
            Some((MOST_UNKNOWN, rest)) => *rest += len,
            last => {
                let full = last.is_some_and(|(at, _)| at + 1 == MOST_UNKNOWN);
                let name = if full { "further fields".into() } else { name() };
                let sample = value[..value.len().min(LONGEST_SAMPLE)].to_vec();
                self.0.push(Observation::UnknownField { name, sample, len, covered });
            }
        }
    }

    pub(crate) fn spelled(
        &mut self,
        field: &'static str,
        spelling: Spelling,
        len: usize,
        covered: Covered,
    ) {
        for seen in &mut self.0 {
            if let Observation::NonCanonical {
                field: f,
                spelling: s,
                count,
                len: total,
                covered: c,
            } = seen
                && (*f, *s, *c) == (field, spelling, covered)
            {
                *count += 1;
                *total += len;
                return;
            }
        }
        self.0.push(Observation::NonCanonical { field, spelling, count: 1, len, covered });
    }

    pub(crate) fn into_observations(self) -> Vec<Observation> {
        self.0
    }
}
