//! ZeroMQ envelopes, ZPL and the output of `curve_keygen`.
#![no_main]

use keyloft_fuzz::{block, found, stored};
use keyring_format::Format;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    stored(Format::Zeromq, data);
    found(data);
    found(block("ZEROMQ CERTIFICATE", &String::from_utf8_lossy(data)));
});
