//! The rows of the lists, and the query language that searches them.
//!
//! A query is a sequence of words and `name:value` filters, all of which must match. A filter
//! may have several values separated by commas, of which one must match, and `not` before it
//! negates it. `syntax` splits a query and `word` matches text, for entries and for signatures
//! alike. The two kinds differ in their filters, and only entries are also matched fuzzily.

mod entries;
mod filter;
mod listing;
mod review_row;
mod selection;
mod signatures;
mod syntax;
mod word;

#[cfg(test)]
mod tests;

pub use self::entries::{Match, Order, Query};
pub use self::listing::{Counts, Listing, Row};
pub use self::review_row::ReviewRow;
pub use self::signatures::SignatureQuery;
pub use self::syntax::join_arguments;

/// The number of rows that one thread searches at a time.
const ROWS_PER_TASK: usize = 1024;
