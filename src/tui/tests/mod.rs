//! The screen as a user meets it. `INSTA_UPDATE=always cargo test` writes the snapshots anew.

mod browse;
mod copy;
mod driver;
mod import;
mod interaction;
mod own_keys;
mod random;
mod review;
mod vault;
