//! An mbox that is read as a stream, and the text in front of an SSH key.
#![no_main]

use keyloft_fuzz::check;
use keyring_format::{Signatures, SshKeyOption, find, find_in_mailbox};

const SEPARATOR: &[u8] = b"From a@example.org\nFrom: a@example.org\n";
const KEY: &[u8] =
    b" ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIEOzeJSUStOjLCwN3eYbZSR22tYxeJI/b0uzrVQJ70Ac\n";

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mailbox = [SEPARATOR, data, b"\n", SEPARATOR, b"\n", data, KEY].concat();
    check(find_in_mailbox(&mailbox[..], Signatures::Keep).expect("memory can be read"));
    check(find(&[data, KEY].concat(), Signatures::Keep));

    if let Ok(options) = SshKeyOption::parse_list(&String::from_utf8_lossy(data)) {
        let printed: Vec<_> = options.iter().map(ToString::to_string).collect();
        assert_eq!(SshKeyOption::parse_list(&printed.join(",")), Ok(options));
    }
});
