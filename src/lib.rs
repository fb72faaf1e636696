//! The keyloft program. This library exists for its binary, tests and benchmarks, and is no
//! stable API: other programs use `keyring-format`, or the commands and their JSON.

#![allow(missing_docs)]

#[doc(hidden)]
pub mod cli;
mod clipboard;
#[doc(hidden)]
pub mod files;
#[doc(hidden)]
pub mod keyring;
mod parallel;
#[doc(hidden)]
pub mod problem;
#[doc(hidden)]
pub mod progress;
mod qr;
mod room;
mod settings;
mod store;
mod system;
mod tui;
