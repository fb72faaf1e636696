//! Nostr events, and keys with their checksum right.
#![no_main]

use bech32::{Bech32, Hrp};
use keyloft_fuzz::{found, stored};
use keyring_format::Format;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    stored(Format::Nostr, data);
    found(data);
    for prefix in ["npub", "nprofile", "nsec", "ncryptsec"] {
        if let Ok(text) = bech32::encode::<Bech32>(Hrp::parse_unchecked(prefix), data) {
            found(text);
        }
    }
});
