//! The rules that keep the user safe, as pure functions of entries. Nothing here reads or writes a file.

pub mod access;
pub mod admission;
mod catalog;
pub mod decision;
pub mod export;
pub mod file_signer;
pub mod inheritance;
mod issuer;
pub mod key_use;
mod krl;
mod limits;
mod loaded;
mod missing;
pub mod mistyped_filter;
pub mod notice_admission;
mod notice_review;
mod ownership;
pub mod publish;
pub mod requested;
pub mod restore;
mod review;
mod revocation;
mod rotation;
pub mod selector;
pub mod signing;
pub mod sources;
pub mod subject_text;
mod summaries;
mod trust;
mod validity;

pub use catalog::Catalog;
pub use decision::Force;
pub use loaded::LoadedEntry;
pub use review::{DefaultPolicy, Policies};
pub use rotation::PredecessorState;
pub use summaries::Summaries;
#[cfg(test)]
pub use {limits::MAX_RELATED, review::SAMPLE_SIZE};
