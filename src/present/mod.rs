//! What the commands and the screen both say about an entry, a review or an import.
//!
//! The functions here choose the fields, their names and their order, and return them as
//! [`Line`]s. `cli::plain` prints those as text and `tui::content` lays them out on the screen, so
//! a field that is added here appears in both. Nothing here does I/O.

pub(crate) mod access;
pub(crate) mod annotations;
pub(crate) mod entry;
pub(crate) mod import;
mod line;
pub(crate) mod log;
pub(crate) mod notice;
pub(crate) mod publish;
pub mod qr;
pub(crate) mod request;
pub(crate) mod review;
mod sources;
pub(crate) mod ssh_agent;
pub(crate) mod words;

pub(crate) use line::{ItemKind, Line, Phrase, StyledSpan, Suggestion};
