//! SSH blobs, key files of every kind, and file signatures.
#![no_main]

use keyloft_fuzz::{base64, block, found, stored};
use keyring_format::Format;

const LABELS: [&str; 8] = [
    "OPENSSH PRIVATE KEY",
    "SSH SIGNATURE",
    "SSH2 PUBLIC KEY",
    "EC PRIVATE KEY",
    "PRIVATE KEY",
    "ENCRYPTED PRIVATE KEY",
    "PUBLIC KEY",
    "RSA PUBLIC KEY",
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    stored(Format::Ssh, data);
    found(format!("{} comment\n", base64(data)));
    for label in LABELS {
        found(block(label, &base64(data)));
    }
    // PuTTY, RFC 4716 and encrypted PEM files are structured as text.
    found(data);
});
