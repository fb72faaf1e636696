//! Signing requests, and the steps after an ordinary certification.

use keyring_format::{Advice, Format};

use super::driver::{Driver, corpus};
use super::own_keys::{copy_entry, owner};

#[test]
fn the_demo_has_a_request_that_can_be_copied_again_and_cancelled() {
    let mut screen = Driver::demo();
    screen.resize(160, 50).select("Sam Rivera").sees("you asked Ada Okafor").sees("their turn");
    screen.resize(80, 24).command("requests").snapshot("open-requests").press("enter");
    assert!(screen.copied.take().unwrap().contains("SIGNING REQUEST"));
    screen.press("esc").command("requests").press("down enter").sees("Cancelled 1");
    assert_eq!(screen.entry("Sam Rivera").requests, []);
    screen.command("request").snapshot("choose-requested-signer").write("Ada").press("enter");
    screen.snapshot("request").sees("1 unfinished request");
}

#[test]
fn a_mail_that_cannot_be_answered_says_which_was_expected() {
    let (mut ada, mut ca) = (owner("Ada", Format::Noise), owner("Notary", Format::Noise));
    copy_entry(&mut ca, &mut ada);
    let request = ada.select("Ada").command("request").press("enter enter").copied.take().unwrap();
    ada.paste(&request).sees("cannot be answered").sees("your own message");
    let with_key = format!("{request}{}", corpus("ssh/ed25519.pub"));
    ca.paste(&with_key).sees("Mail 1 of 4").press("p").sees("1 new entry").press("esc");
    let offer = ca.paste(&request).press("enter").copied.take().unwrap();
    ca.paste(&request).sees("answered this request before").press("enter");
    assert_eq!(ca.copied.as_ref(), Some(&offer));
    // The challenge beside the damaged offer must not start a proof of its own.
    let damaged = offer.replacen(offer.lines().nth(2).unwrap(), "", 1);
    ada.paste(&damaged).sees("cannot be answered").sees("expected").lacks("Answer the challenge");
    ada.paste(&offer).sees("Mail 2 of 4").press("enter esc");
    assert!(ada.app.dialogs.top().is_none());
}

#[test]
fn after_certifying_the_copy_is_for_the_owner_who_can_copy_from_the_inbox() {
    for (format, name) in [(Format::Noise, "Ada"), (Format::Ndn, "/ca/ada")] {
        let (mut ada, mut ca) = (owner(name, format), owner("/ca", format));
        copy_entry(&mut ada, &mut ca);
        ca.press("c enter").sees("copies it for its owner");
        copy_entry(&mut ca, &mut ada);
        let waiting = ada.keyring.inbox().unwrap();
        assert_eq!((waiting.len(), waiting[0].advice), (1, Advice::Accept));
        assert_eq!(waiting[0].signer_entry.as_ref().unwrap().label.as_str(), "/ca");

        let unsigned = ada.copied.take();
        ada.press("i y").sees("Accept a signature first");
        ada.press("a").sees(&format!("y copies {name}")).press("y");
        assert!(ada.copied.is_some() && ada.copied != unsigned);
        ca.press("u y").sees(&format!("Sent {name} to"));
    }
}

#[test]
fn a_subject_without_a_name_is_certified_anonymously_by_default() {
    let (mut nameless, mut ca) = (owner("", Format::Noise), owner("CA", Format::Noise));
    copy_entry(&mut nameless, &mut ca);
    ca.press("c").sees("no visible channel").press("enter");
    copy_entry(&mut ca, &mut nameless);
    assert_eq!(nameless.keyring.inbox().unwrap()[0].advice, Advice::Accept);
}
