//! The record of what an SSH key may do, and the proposals to change it. Both are stored in notes.

use std::fmt;

use keyring_format::{NoticeId, SafeText, SshKeyOption};
use serde::{Deserialize, Serialize};

use super::{ContentHash, Medium, RecordId, SshOptions};

/// The access of one entry, as it was after the last change to it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct AccessRecord {
    /// The lines without the user's edits, so that an edit can be unset again.
    pub lines: Vec<AccessLine>,
    /// If the key first came in a mail, the lines as they would be without that mail.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub without_mail: Option<Vec<AccessLine>>,
    /// Whether the user has approved the lines, by verifying this entry or its predecessor.
    pub is_approved: bool,
    /// Whether its principals were set in format 2, where they did not limit an authority's logins.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_old_principals: bool,
    /// The notes with the edits that apply to the lines, and the sources of format 2 that they replace.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub includes: Vec<RecordId>,
}

/// What stands in front of a key on one line of a file that OpenSSH enforces.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct AccessLine {
    pub purpose: Purpose,
    /// The hosts or the principals. A host's or a signer's line without any grants nothing.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub names: Vec<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_ca: bool,
    /// The options as they were written, because people search a published file for that text.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub options: String,
    /// The restrictions that the options lack. A line that has any must not be used.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub faults: Vec<OptionFault>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Purpose {
    Login,
    Host,
    Signing,
}

/// Why the options of a line cannot express one of its restrictions.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum OptionFault {
    /// This text is no list of options, or has one that OpenSSH does not know.
    Unreadable(SafeText),
    /// OpenSSH would refuse the option with this name, for this reason.
    Refused(String, SafeText),
    /// The option with this name was given values that have nothing in common.
    Conflict(String),
    /// Merged copies set different options, or a note that may have set them was lost.
    EditedDifferently,
}

/// Lines of one purpose that were found in front of a known key, and change nothing by themselves.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Proposal {
    pub id: ProposalId,
    pub lines: Vec<AccessLine>,
    pub medium: Medium,
    /// The sender of the mail, or else the path of the file.
    pub from: Option<SafeText>,
    pub state: ProposalState,
}

/// It depends only on the entry and the lines, so the same proposal is never made twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ProposalId(NoticeId);

/// Where merged copies disagree, the last of these holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ProposalState {
    Waiting,
    Accepted,
    Rejected,
}

impl AccessLine {
    /// Returns a line without names or options.
    pub fn plain(purpose: Purpose) -> Self {
        let (names, options, faults) = Default::default();
        Self { purpose, names, is_ca: false, options, faults }
    }

    /// Returns the options, apart from `cert-authority`.
    pub fn option_list(&self) -> Vec<SshKeyOption> {
        let mut options = SshKeyOption::parse_list(&self.options).unwrap_or_default();
        options.retain(|option| option.name() != CERT_AUTHORITY);
        options
    }

    /// Returns the options for a line of OpenSSH's files, or why OpenSSH would refuse them together.
    pub fn written_options(&self) -> Result<String, String> {
        let (options, written) = (self.option_list(), SshKeyOption::parse_list(&self.options));
        if !self.is_ca && options.iter().any(|it| it.name() == "principals") {
            return Err("principals needs cert-authority".into());
        }
        let marker = self.is_ca.then(|| CERT_AUTHORITY.to_owned());
        let all: Vec<_> =
            marker.into_iter().chain(options.iter().map(ToString::to_string)).collect();
        let written = written.map_err(|error| error.to_string())?;
        let is_as_written = written.iter().map(ToString::to_string).eq(all.iter().cloned());
        let text = if is_as_written { self.options.clone() } else { all.join(",") };
        if !text.is_empty() {
            text.parse::<SshOptions>()?;
        }
        Ok(text)
    }

    pub fn is_restricted(&self) -> bool {
        !self.faults.is_empty() || !self.option_list().is_empty()
    }
}

pub const CERT_AUTHORITY: &str = "cert-authority";

impl ProposalId {
    pub fn of(entry: keyring_format::EntryId, lines: &[AccessLine]) -> Self {
        let content = serde_json::json!(["proposal", entry, lines]).to_string();
        Self(ContentHash::of(content.as_bytes()).bytes().into())
    }

    pub fn bytes(self) -> [u8; 16] {
        self.0.bytes()
    }
}

impl fmt::Display for ProposalId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for OptionFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unreadable(text) => {
                write!(f, "OpenSSH cannot read its options {}", text.cut(200))
            }
            Self::Refused(_, cause) => write!(f, "its options are not valid: {}", cause.cut(200)),
            Self::Conflict(name) => write!(f, "its lines disagree about the option {name}"),
            Self::EditedDifferently => f.write_str(
                "merged copies disagree about its SSH options, or a note of it was lost",
            ),
        }
    }
}
