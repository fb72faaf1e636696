//! The format-neutral certificate, and everything else that an input can hold.

mod capability;
mod certificate;
mod format;
mod item;
mod observation;
mod provenance;
mod request;
mod secret;
mod signature;
mod ssh_terms;
mod subject;

pub use capability::Capability;
pub use certificate::Certificate;
pub use format::{Encoding, Format};
pub(crate) use item::{Content, Unlock};
pub use item::{Item, Locked, Opened, Sealed};
pub(crate) use observation::{Anomalies, Coverage, Deviation, Observation};
pub use provenance::{Provenance, SshPrefix};
pub use request::{Audience, Disclosure, Profile, Protection, Signatures, Terms};
pub use secret::Secret;
pub use signature::{Claims, Field, Signature, Signer};
pub(crate) use signature::{Message, Received};
pub use ssh_terms::{SshOption, SshTerms};
pub use subject::{Meta, Subject};
