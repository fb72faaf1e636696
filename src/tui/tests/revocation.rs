//! Revoking, withdrawing and rotating on the screen, and notices in the inbox.

use keyring_format::{Format, Profile};

use super::driver::Driver;
use crate::keyring::{ExportRequest, Force, Recertify};
use crate::model::{Revoked, Trust, Void};
use crate::store::OwnerTrust;

#[test]
fn a_revoked_entry_shows_in_the_list_the_details_and_the_timeline() {
    let mut screen = Driver::demo();
    screen.select("Ada Okafor").command("revoke").snapshot("revoke").press("enter");
    screen.sees("Servers go on admitting").snapshots("revoked");
    screen.press("4").sees("Ada Okafor").sees("compromised");
    screen.press("1 t v").sees("Trust cannot lift").press("u");
    assert_eq!(screen.entry("Ada Okafor").trust, Trust::Verified);
}

#[test]
fn an_own_key_gives_notices_to_prepare_withdraw_and_revoke() {
    let mut screen = Driver::demo();
    screen
        .select("Sam Rivera")
        .command("prepare-revocation")
        .write_path("kept")
        .press("enter")
        .unlock();
    assert_eq!(screen.entry("Sam Rivera").revoked, None);
    screen
        .select("taro")
        .command("withdraw")
        .press("enter")
        .sees("KEYLOFT WITHDRAWAL")
        .press("esc");
    assert!(matches!(
        screen.entry("taro@example.org").signatures[0].void,
        Some(Void::Withdrawn(_))
    ));
    screen.sees("withdrawn 2027-01-15").press("R").sees("was withdrawn");
    screen
        .select("Sam on Nostr")
        .command("revoke")
        .press("right enter")
        .sees("KEYLOFT REVOCATION")
        .press("esc");
    let kept = std::fs::read_to_string(screen.path("kept")).unwrap();
    screen.paste(&kept).snapshot("preview-revocation").press("enter");
    assert_eq!(screen.entry("Sam Rivera").revoked.unwrap().reason, Revoked::Compromised);
}

#[test]
fn rotating_offers_to_certify_again() {
    let mut screen = Driver::demo();
    screen.select("Sam Rivera").command("rotate").press("enter").unlock();
    screen.sees("Certify them with the new key?").press("y").sees("KEYLOFT ROTATION").press("esc");
    assert_eq!(screen.entry("taro@example.org").signatures.len(), 2);
    screen.sees("superseded").sees("Replaces");
}

#[test]
fn rotating_and_certifying_again_is_one_step_for_undo() {
    let mut screen = Driver::demo();
    screen.select("Sam Rivera").command("rotate").press("space enter").unlock();
    screen.sees("KEYLOFT ROTATION").press("esc");
    assert_eq!(screen.entry("taro@example.org").signatures.len(), 2);
    screen.press("u");
    assert_eq!(screen.entry("taro@example.org").signatures.len(), 1);
    assert_eq!(screen.entry("Sam Rivera").revoked, None);
}

#[test]
fn a_pasted_rotation_is_no_impostor_and_is_accepted_in_the_inbox() {
    let (mut screen, other) = (Driver::demo(), Driver::empty());
    let owner = &other.keyring;
    let unlocked = owner.unlock(&String::from("owner").into()).unwrap();
    let old =
        owner.generate(Format::Noise, &Profile::named("Grace"), &[], &unlocked).unwrap().0.id();
    let public =
        String::from_utf8(owner.export(&[old], &ExportRequest::default()).unwrap().bytes).unwrap();
    let (rotation, _) = owner.rotate(old, Recertify::No, Force::No, &unlocked).unwrap();
    screen.paste(&public).press("enter t v").paste(&rotation.text);
    screen.sees("1 notice for the inbox").lacks("posing").press("enter i").sees("Inbox (3)");
    screen
        .sees("rotation, signed")
        .press("x")
        .sees("this is a notice")
        .press("j r")
        .sees("Inbox (2)");
    screen.press("g a").sees("Accept the rotation?").press("y").sees("Inbox (1)");
    assert_eq!(screen.entry("Grace").trust, Trust::Vouched);
    screen.press("3 r").sees("Rejected the rotation");
    assert_eq!(screen.keyring.show(rotation.successor.id()).unwrap().trust, Trust::Seen);
}

#[test]
fn the_certify_form_has_the_options_of_ssh_certificates() {
    let mut screen = Driver::demo();
    screen.press("n").write("my ca").press("down s enter").unlock().sees(":prepare-revocation");
    screen
        .select("format:ssh trust:vouched")
        .press("c down down down")
        .write("ada")
        .press("down down right down");
    screen.write("8h").press("down down").write("42").sees("Do not permit").press("enter");
    let entry = screen.entry("ada@laptop");
    let ours = &entry.renewable()[0].signature;
    assert_eq!(ours.ssh_fields().unwrap().serial, 42);
    assert_eq!(ours.window().to, Some(screen.app.now.plus_seconds(8 * 3600 - 1)));
    screen.keyring.set_trust(screen.entry("my ca").id(), OwnerTrust::Seen).unwrap();
    screen.select("my ca").command("rotate").press("space enter");
    screen.sees("Publishing the KRL will revoke 1 SSH certificate");
}
