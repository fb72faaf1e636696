//! The record of where an entry came from. It is stored in a note.

use serde::{Deserialize, Serialize};

/// One file or mail that an entry was found in. Apart from `file`, the sender chose all of it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(default)]
pub struct Source {
    /// The path as the user gave it. A paste and standard input have none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The address in the mail's From header.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sender: Option<String>,
    /// One for each line that has text in front of the entry's SSH key.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub lines: Vec<SourceLine>,
    /// Whether the file had other keys too, so that its name does not tell which this one is.
    #[serde(rename = "has-other-keys", skip_serializing_if = "std::ops::Not::not")]
    pub has_other_keys: bool,
    /// Sources of format 2 lack it. Only their lines are ever read as the entry's access.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub medium: Option<Medium>,
}

/// The kind of input that a source is, in the order of how much it may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Medium {
    /// A mail or a sealed message.
    Mail,
    OtherText,
    /// Only the lines of OpenSSH's files, from a paste, a pipe or the drop folder.
    OpenSshText,
    /// The same in a file that the user named, or in a folder that the user named.
    OpenSshFile,
}

/// The text in front of a key in a `known_hosts`, `allowed_signers` or `authorized_keys` file.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct SourceLine {
    pub hosts: Vec<String>,
    pub principals: Vec<String>,
    /// The options as they were written, or an empty text.
    pub options: String,
    pub cert_authority: bool,
}

/// Whether a source was recorded when its entry was added, or later. Comparing times would not be
/// reliable, because the clocks of two synced machines may differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Arrival {
    /// It is part of the import that added the entry.
    First,
    Later,
}

impl Source {
    /// Returns the last part of the path. Either separator counts, because keyrings are copied
    /// between platforms.
    pub fn file_name(&self) -> Option<&str> {
        self.file.as_deref()?.rsplit(['/', '\\']).next()
    }

    /// Returns whether both say the same about the entry. Other keys may have joined its file.
    pub fn is_same_as(&self, other: &Self) -> bool {
        (&self.file, &self.sender, &self.lines) == (&other.file, &other.sender, &other.lines)
    }

    pub fn is_mail(&self) -> bool {
        self.sender.is_some() || self.medium == Some(Medium::Mail)
    }

    pub fn has_options(&self) -> bool {
        self.lines.iter().any(|line| !line.options.is_empty())
    }
}
