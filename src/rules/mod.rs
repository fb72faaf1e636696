//! The rules that keep the user safe, as pure functions of entries. Nothing here reads or writes a file.

pub mod admission;
mod catalog;
pub mod export;
pub mod file_signer;
mod issuer;
mod krl;
mod limits;
pub mod notice_admission;
mod notice_review;
mod ownership;
pub mod publish;
mod relations;
pub mod requested;
pub mod restore;
mod review;
mod revocation;
mod rotation;
pub mod selector;
pub mod signing;
pub mod signing_limits;
pub mod sources;
pub mod ssh_access;
mod trust;
mod validity;
mod working_set;

pub use catalog::Catalog;
pub use issuer::CheckResult;
pub use limits::{MAX_RELATED, Rank};
pub use review::{DefaultPolicy, Policies};
pub use validity::TimeRange;
pub use working_set::WorkingSet;
