//! Combines the results of a review into one finding per code, level and removability.

use std::collections::BTreeMap;

use super::finding::{Finding, FindingCode, Level};
use crate::model::Coverage;
use crate::text::SafeText;

/// The most bytes shown of one value, so that a long value cannot hide the others.
const MAX_VALUE_LEN: usize = 512;

/// Once a finding's values exceed this many bytes, further values are only counted.
const MAX_FINDING_LEN: usize = 1536;

#[derive(Default)]
pub(super) struct Report(BTreeMap<(FindingCode, Level, bool), Totals>);

#[derive(Default)]
struct Totals {
    bits: u64,
    values: String,
    left_out: usize,
}

impl Report {
    pub(super) fn add(
        &mut self,
        code: FindingCode,
        level: Level,
        coverage: Coverage,
        bits: u64,
        value: &str,
    ) {
        let totals = self.0.entry((code, level, coverage == Coverage::Unsigned)).or_default();
        totals.bits += bits;
        if totals.values.len() > MAX_FINDING_LEN {
            totals.left_out += 1;
            return;
        }
        if !totals.values.is_empty() {
            totals.values.push_str("; ");
        }
        let shown = &value[..value.floor_char_boundary(MAX_VALUE_LEN)];
        totals.values.push_str(SafeText::revealing(shown).as_str());
        if shown.len() < value.len() {
            totals.values.push('…');
        }
    }

    pub(super) fn unusual(
        &mut self,
        code: FindingCode,
        coverage: Coverage,
        bits: u64,
        value: &str,
    ) {
        self.add(code, Level::Unusual, coverage, bits, value);
    }

    pub(super) fn into_findings(self) -> Vec<Finding> {
        let findings = self.0.into_iter().map(|((code, level, removable), totals)| {
            let value = match totals.left_out {
                0 => totals.values,
                more => format!("{}; and {more} more", totals.values),
            };
            Finding {
                code,
                level,
                removable,
                bits: totals.bits.max(1),
                value: value.into(),
                message: code.message(level).into(),
            }
        });
        findings.collect()
    }
}

/// Returns the bits that `len` freely chosen bytes can carry.
pub(super) fn bits_in(len: usize) -> u64 {
    len as u64 * 8
}
