//! The finder, and the three formats that are mostly met as text: BCR, ZeroMQ and Nostr.
#![cfg(test)]

mod bcr;
mod damage;
mod debug;
mod forms;
mod keychain;
mod long_text;
mod mail;
mod nostr;
mod openssh_text;
mod provenance;
mod refusals;
mod reported;
mod round_trip;
mod signing;
mod ssh_files;
mod stacks;
mod streams;
mod support;
mod zeromq;
