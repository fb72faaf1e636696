//! Signing requests, offers and reveals. Each has one encoding, so what decodes must be that.
#![no_main]

use keyloft_fuzz::{base64, block, found};
use keyring_format::SigningMessage;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    check(data);
    // The seeds are armored, so this is how the fuzzer first reaches each parser.
    for found in keyring_format::find(data, keyring_format::Signatures::Keep).found {
        if let keyring_format::Item::SigningMessage(bytes) = found.item {
            check(&bytes);
        }
    }
    for label in ["REQUEST", "OFFER", "REVEAL"] {
        found(block(&format!("KEYLOFT SIGNING {label}"), &base64(data)));
    }
});

fn check(bytes: &[u8]) {
    let encoded = match SigningMessage::decode(bytes) {
        Ok(SigningMessage::Request(request)) => request.to_bytes(),
        Ok(SigningMessage::Offer(offer)) => offer.to_bytes(),
        Ok(SigningMessage::Reveal(reveal)) => {
            let _ = reveal.check();
            reveal.to_bytes()
        }
        Err(_) => return,
    };
    assert_eq!(encoded, bytes);
}
