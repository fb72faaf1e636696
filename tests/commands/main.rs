//! The commands, run as a user runs them. Every output is validated against `docs/schema.json` and
//! searched for control characters.
#![cfg(unix)]
#![allow(clippy::unwrap_used)]

mod backup;
mod browsing;
mod damage;
mod discover;
mod disks;
mod exporting;
mod guarantees;
mod importing;
mod keys;
mod kills;
mod layers;
mod log;
mod merging;
mod messages;
mod organising;
mod output;
mod overriding;
mod passphrases;
mod promises;
mod publishing;
mod releases;
mod review;
mod revocation;
mod root;
mod rotation;
mod schema;
mod signing_cheats;
mod signing_requests;
mod sources;
mod ssh_certificates;
mod support;
mod trust;
mod using_keys;
