//! The operating system, files outside the keyring, threads and progress reports.

pub mod exec;
pub mod files;
pub mod os;
pub mod parallel;
pub mod progress;
pub mod published;
pub mod ssh_agent;
pub mod stream;
