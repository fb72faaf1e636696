//! The rules that keep the user safe, as pure functions of entries. Nothing here reads or writes a file.

pub mod admission;
mod catalog;
mod issuer;
mod limits;
mod relations;
mod review;
mod trust;
mod validity;
mod working_set;

pub use catalog::Catalog;
pub use issuer::CheckResult;
pub use limits::{MAX_RELATED, Rank};
pub use review::Policies;
pub use validity::TimeRange;
pub use working_set::WorkingSet;
