//! The operating system, files outside the keyring, threads and progress reports.

pub mod files;
pub mod os;
pub mod parallel;
pub mod progress;
