//! What an input says about an item, apart from the item itself.

use crate::text::ForeignText;

/// The context of one occurrence of an item. Nobody has signed any of it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Provenance {
    /// The address in the From header of the mail. For a forwarded mail it is the forwarder's.
    pub sender: Option<ForeignText>,
    /// Whether the item is anywhere in a mail, even in one that names no sender. A pasted text
    /// counts if it starts with a mail's headers or has a line such as `Ada wrote:`.
    pub is_in_mail: bool,
    /// What stands in front of an SSH key on its line.
    pub ssh: Option<SshPrefix>,
}

/// The text in front of a key in a `known_hosts`, `allowed_signers` or `authorized_keys` file.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct SshPrefix {
    /// Host names, which may be patterns or hashed.
    pub hosts: Vec<ForeignText>,
    /// The principals of an `allowed_signers` line. Names count as principals if one of them has an
    /// `@` or options follow them, and otherwise as hosts.
    pub principals: Vec<ForeignText>,
    /// The options as they are written, without the empty ones that OpenSSH skips.
    /// [`SshKeyOption`](crate::SshKeyOption) parses them, unless they are damaged.
    pub options: ForeignText,
    /// Whether the line has the marker `@cert-authority` or the option `cert-authority`.
    pub cert_authority: bool,
}
