//! Approving what an SSH key may do, and deciding on proposals.

use super::driver::Driver;
use crate::model::Trust;

const KEY: &str =
    "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIEOzeJSUStOjLCwN3eYbZSR22tYxeJI/b0uzrVQJ70Ac";

#[test]
fn verifying_asks_about_an_authority_and_a_later_line_waits_in_the_inbox() {
    let mut screen = Driver::demo();
    screen.paste(&format!("@cert-authority *.example.org {KEY} issuer")).sees("AUTHORITY");
    screen.press("enter").select("issuer").press("t v").sees("Approve the access of issuer?");
    screen.sees("ALL that match *.example.org").press("esc");
    assert_eq!(screen.entry("issuer").trust, Trust::Seen);
    screen.press("t v y");
    assert_eq!(screen.entry("issuer").trust, Trust::Verified);

    screen.paste(&format!("no-pty {KEY}")).sees("1 proposal for the inbox").press("enter");
    screen.press("i").sees("proposal for its access").sees("If you accept it");
    screen.press("a").sees("Accept the proposal?").press("y").sees("Accepted the proposal");
    assert_eq!(screen.entry("issuer").access.unwrap().lines.len(), 2);
}
