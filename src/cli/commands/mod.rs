//! One function a command, grouped by what they work on.

pub mod browse;
pub mod entries;
pub mod export;
pub mod import;
pub mod inbox;
pub mod keys;
pub mod messages;
pub mod screen;
pub mod shell;
pub mod upkeep;
