//! Joins what was noticed into one finding for each code, level and removability.

use std::collections::BTreeMap;

use super::finding::{Finding, FindingCode, Level};
use crate::model::Covered;
use crate::text::SafeText;

/// Bytes of one value that are shown, so that a long one cannot push the others out.
const LONGEST_VALUE: usize = 512;

/// Bytes of one finding's values after which the rest are only counted.
const LONGEST_FINDING: usize = 1536;

#[derive(Default)]
pub(super) struct Tally(BTreeMap<(FindingCode, Level, bool), Sum>);

#[derive(Default)]
struct Sum {
    bits: u64,
    values: String,
    left_out: usize,
}

impl Tally {
    pub(super) fn add(
        &mut self,
        code: FindingCode,
        level: Level,
        covered: Covered,
        bits: u64,
        value: &str,
    ) {
        let sum = self.0.entry((code, level, covered == Covered::Unsigned)).or_default();
        sum.bits += bits;
        if sum.values.len() > LONGEST_FINDING {
            sum.left_out += 1;
            return;
        }
        if !sum.values.is_empty() {
            sum.values.push_str("; ");
        }
        let shown = &value[..value.floor_char_boundary(LONGEST_VALUE)];
        sum.values.push_str(SafeText::revealing(shown).as_str());
        if shown.len() < value.len() {
            sum.values.push('…');
        }
    }

    pub(super) fn unusual(&mut self, code: FindingCode, covered: Covered, bits: u64, value: &str) {
        self.add(code, Level::Unusual, covered, bits, value);
    }

    pub(super) fn into_findings(self) -> Vec<Finding> {
        let findings = self.0.into_iter().map(|((code, level, removable), sum)| {
            let value = match sum.left_out {
                0 => sum.values,
                more => format!("{}; and {more} more", sum.values),
            };
            Finding {
                code,
                level,
                removable,
                bits: sum.bits.max(1),
                value: value.into(),
                message: code.message(level).into(),
            }
        });
        findings.collect()
    }
}

/// What `len` freely chosen bytes can carry.
pub(super) fn bits_in(len: usize) -> u64 {
    len as u64 * 8
}
