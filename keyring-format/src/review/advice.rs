//! Turns findings into a recommendation.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::finding::{Finding, FindingCode, Level};
use crate::error::{Error, Result, quoted};

/// Selects the findings that affect the advice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Policy {
    /// Only unusual findings count.
    #[default]
    Standard,
    /// All findings count.
    Anonymous,
}

/// What to do with a signature, from the mildest to the strictest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Advice {
    /// No finding counts.
    Accept,
    /// Scrubbing removes every finding that counts.
    Scrub,
    /// A finding would remain after scrubbing, so the user should look at it first.
    Caution,
    /// A finding that the policy does not allow would remain after scrubbing.
    Reject,
}

/// Returns the advice for `findings` under `policy`.
pub fn advise(findings: &[Finding], policy: Policy) -> Advice {
    let relevant = findings
        .iter()
        .filter(|finding| policy == Policy::Anonymous || finding.level == Level::Unusual);
    let each = relevant.map(|finding| match policy {
        _ if finding.code == FindingCode::SubjectChanged => Advice::Reject,
        _ if finding.code == FindingCode::NotAsRequested => Advice::Reject,
        _ if finding.removable => Advice::Scrub,
        Policy::Standard => Advice::Caution,
        Policy::Anonymous => Advice::Reject,
    });
    each.max().unwrap_or(Advice::Accept)
}

impl Policy {
    /// Returns the name that is used in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Standard => "standard",
            Self::Anonymous => "anonymous",
        }
    }
}

impl FromStr for Policy {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = [Self::Standard, Self::Anonymous]
            .into_iter()
            .find(|policy| policy.name().eq_ignore_ascii_case(text));
        found.ok_or_else(|| {
            Error::unsupported(format!("{} is neither standard nor anonymous", quoted(text)))
        })
    }
}

impl Advice {
    /// Returns the name that is used in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Accept => "accept",
            Self::Scrub => "scrub",
            Self::Caution => "caution",
            Self::Reject => "reject",
        }
    }
}
