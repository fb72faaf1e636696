//! NDN certificates, keys and SafeBags.
#![no_main]

use keyloft_fuzz::{base64, block, found, stored};
use keyring_format::Format;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    stored(Format::Ndn, data);
    found(block("NDN CERT", &base64(data)));
    found(block("NDN KEY", &base64(data)));
});
