//! The choices that only the issuer of an SSH certificate has.

use std::num::NonZeroU64;

use crate::time::Window;

/// The optional fields of a new SSH certificate. The default gives what ssh-keygen gives, except
/// that the certificate has a serial.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SshTerms {
    /// The serial. The default is a random one of 63 bits. OpenSSH cannot revoke the serial 0.
    pub serial: Option<NonZeroU64>,
    /// The key id. The default is the first principal.
    pub key_id: Option<Vec<u8>>,
    /// A window to the second, which replaces the days of [`Terms`](super::Terms).
    pub window: Option<Window>,
    /// The restrictions, in the order in which they are written.
    pub critical_options: Vec<SshOption>,
    /// The permissions. The default is ssh-keygen's five for a user, and none for a host.
    pub extensions: Option<Vec<SshOption>>,
}

/// A critical option or an extension of an SSH certificate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SshOption {
    /// The name, such as `force-command` or `permit-pty`.
    pub name: Vec<u8>,
    /// The data as it is encoded: empty for a flag, and otherwise usually one SSH string.
    pub data: Vec<u8>,
}
