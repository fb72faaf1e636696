//! Tests that drive the screen with user input. `INSTA_UPDATE=always cargo test` updates the
//! snapshots.

mod access;
mod browse;
mod copy;
mod driver;
mod import;
mod interaction;
mod organise;
mod own_keys;
mod publish;
mod random;
mod review;
mod revocation;
mod signing_request;
mod vault;
