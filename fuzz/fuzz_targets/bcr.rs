//! BCR keys as CBOR, and as a UR or a part of one with its checksum right.
#![no_main]

use keyloft_fuzz::{found, stored};
use keyring_format::Format;
use ur::bytewords::{Style, encode};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    stored(Format::Bcr, data);
    found(data);
    let words = encode(data.get(3..).unwrap_or_default(), Style::Minimal);
    found(format!("ur:ed25519-public/{words} ur:ed25519-public/1-1/{words}"));
});
