//! OpenSSH blobs, private keys and file signatures.
#![no_main]

use keyloft_fuzz::{base64, block, found, stored};
use keyring_format::Format;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    stored(Format::Ssh, data);
    found(format!("{} comment\n", base64(data)));
    found(block("OPENSSH PRIVATE KEY", &base64(data)));
    found(block("SSH SIGNATURE", &base64(data)));
});
