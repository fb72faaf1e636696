//! Noise certificates, chains and private keys.
#![no_main]

use keyloft_fuzz::{base64, block, found, stored};
use keyring_format::Format;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    stored(Format::Noise, data);
    found(block("NOISE CERTIFICATE", &base64(data)));
});
