//! The SQLite database of an NDN keychain, and its key files.
#![no_main]

use keyloft_fuzz::check;
use keyring_format::{Signatures, find_in_ndn_keychain};

const DATABASE: &[u8] = include_bytes!("../../tests/corpus/ndn/many-pages.db");

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let read = |database: &[u8]| {
        check(find_in_ndn_keychain(database, |_| Some(data.to_vec().into()), Signatures::Keep));
    };
    read(data);
    // Random bytes seldom make a database, so they also change bytes of a valid one.
    let mut changed = DATABASE.to_vec();
    for &[high, low, byte] in data.as_chunks().0.iter().take(16) {
        changed[usize::from(u16::from_be_bytes([high, low])) % DATABASE.len()] = byte;
    }
    read(&changed);
});
