//! The choices that a caller makes when reading, creating, signing or exporting.

use super::SshTerms;
use crate::error::{Error, Result};
use crate::key::Passphrase;
use crate::text::ForeignText;
use crate::time::Time;

/// Whether to read a certificate's signatures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Signatures {
    /// Read the signatures.
    #[default]
    Keep,
    /// Skip the signatures. This allows reading the subject of a certificate that has too many.
    Skip,
}

/// The descriptive text of a new subject. Each format uses the fields that it supports.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Profile {
    /// The name; for NDN, the identity's URI.
    pub name: ForeignText,
    /// An address such as `ada@example.org`.
    pub id: ForeignText,
    /// What the keys are for.
    pub role: ForeignText,
}

impl Profile {
    /// Creates a profile with only a name. Set [`Profile::id`] or [`Profile::role`] to add them.
    pub fn named(name: impl Into<ForeignText>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// Creates a profile from a name, an id and a role. Any of them may be empty.
    pub fn new(
        name: impl Into<ForeignText>,
        id: impl Into<ForeignText>,
        role: impl Into<ForeignText>,
    ) -> Self {
        Self { name: name.into(), id: id.into(), role: role.into() }
    }
}

/// The validity window and other contents of a new signature.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Terms {
    /// The time of signing.
    pub now: Time,
    /// A time on the first day of the window.
    pub from: Time,
    /// A time on the last day of the window.
    pub until: Time,
    /// How much information the signature reveals.
    pub disclosure: Disclosure,
    /// The user or host names that an SSH certificate is for.
    pub principals: Vec<String>,
    /// Whether the principals are users or hosts.
    pub audience: Audience,
    /// The other fields of an SSH certificate.
    pub ssh: SshTerms,
}

impl Terms {
    /// Creates the terms of a signature that is made at `now` and valid for two years from that day.
    pub fn starting_today(now: Time) -> Self {
        Self::starting(now, now)
    }

    /// Creates the terms of a signature that is made at `now` and valid for two years from the day
    /// of `from`.
    pub fn starting(from: Time, now: Time) -> Self {
        Self {
            now,
            from,
            until: from.plus_years(2).plus_days(-1),
            disclosure: Disclosure::Usual,
            principals: Vec::new(),
            audience: Audience::User,
            ssh: SshTerms::default(),
        }
    }

    /// Returns terms that last twenty years, like ndnsec's self-signature on a new key.
    pub(crate) fn of_self_signature(now: Time) -> Self {
        Self { until: now.plus_years(20), ..Self::starting_today(now) }
    }

    /// Returns the window for NDN and SSH, which allow neither anonymity nor dates before 1970.
    pub(crate) fn clock_bounds(&self) -> Result<(Time, Time)> {
        if self.disclosure == Disclosure::Anonymous {
            return Err(Error::unsupported("only a Noise signature can be anonymous"));
        }
        if self.from.unix() < 0 {
            return Err(Error::unsupported("the window cannot start before 1970"));
        }
        Ok(self.bounds())
    }

    pub(crate) fn bounds(&self) -> (Time, Time) {
        (self.from.start_of_day(), self.until.end_of_day())
    }
}

/// How much information a new signature reveals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Disclosure {
    /// The signature includes a nonce and the signer's id and name.
    Usual,
    /// The signature includes nothing that a review would report. Only Noise supports this.
    Anonymous,
}

/// The kind of an SSH certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Audience {
    /// The certificate authenticates a user.
    User,
    /// The certificate authenticates a server.
    Host,
}

/// How an exported secret is protected.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Protection<'a> {
    /// The secret is encrypted with a passphrase, in the format's own way.
    Passphrase(&'a Passphrase),
    /// The secret is not encrypted.
    Unencrypted,
}
