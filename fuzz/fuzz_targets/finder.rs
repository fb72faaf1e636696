//! Any file, mail or paste.
#![no_main]

use keyloft_fuzz::found;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    found(data);
});
