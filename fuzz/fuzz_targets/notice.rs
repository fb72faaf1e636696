//! Notices and key revocation lists.
#![no_main]

use keyloft_fuzz::{base64, block, found};
use keyring_format::{Krl, Notice};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Ok(notice) = Notice::decode(data) {
        assert_eq!(notice.to_bytes(), data, "a notice has only one encoding");
        notice.verify();
        found(notice.armor());
    }
    if let Ok(krl) = Krl::decode(data) {
        assert!(krl.subjects().iter().all(|subject| krl.lists_key(subject)));
        assert_eq!(Krl::decode(&krl.to_bytes()), Ok(krl));
    }
    found(block("KEYLOFT REVOCATION", &base64(data)));
});
