//! The keyloft program. This library exists for its binary, tests and benchmarks, and is no
//! stable API: other programs use `keyring-format`, or the commands and their JSON.

#![allow(missing_docs)]

#[doc(hidden)]
pub mod cli;
mod clipboard;
#[doc(hidden)]
pub mod error;
mod index;
#[doc(hidden)]
pub mod keyring;
#[doc(hidden)]
pub mod model;
mod present;
#[doc(hidden)]
pub mod query;
#[doc(hidden)]
pub mod rules;
mod settings;
#[doc(hidden)]
pub mod store;
#[doc(hidden)]
pub mod sys;
#[cfg(test)]
mod test_support;
mod tui;
