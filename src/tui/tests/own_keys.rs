//! Generating, certifying, proving, signing and sealing.

use std::fs;

use keyring_format::{Algorithm, Format};

use super::driver::{Driver, corpus};
use crate::model::{SignatureState, Trust};
use crate::settings::StyleRole;
use crate::tui::actions::OutgoingText;
use crate::tui::widget::Doc;

fn algorithms(screen: &Driver, name: &str) -> Vec<Algorithm> {
    screen.entry(name).subject.keys().iter().map(|key| key.algorithm().clone()).collect()
}

/// Copies the selected entry of one keyring into another.
pub(super) fn copy_entry(from: &mut Driver, to: &mut Driver) {
    to.paste(from.press("y").copied.as_ref().unwrap()).press("enter");
}

/// A keyring with an empty passphrase and one key of its own, which is selected.
pub(super) fn owner(name: &str, format: Format) -> Driver {
    let mut screen = Driver::empty();
    let steps = Format::ALL.iter().position(|&other| other == format).unwrap();
    screen
        .press("n")
        .write(name)
        .press("down")
        .write(&" ".repeat(steps))
        .press("enter enter enter")
        .sees("Generated");
    screen
}

#[test]
fn keys_are_generated_with_the_chosen_format_and_algorithms() {
    let mut screen = Driver::demo();
    screen.press("n").write("Work").snapshot("generate").press("enter").unlock().sees("▸ Work");
    assert_eq!(
        (algorithms(&screen, "Work"), screen.entry("Work").trust),
        (vec![Algorithm::X25519, Algorithm::Ed25519], Trust::Own)
    );
    screen.press("n").write("Long").press("down down right enter");
    assert_eq!(algorithms(&screen, "Long"), [Algorithm::X448, Algorithm::Ed25519]);
    screen
        .press("n down right enter")
        .sees("✗")
        .sees("New key")
        .press("up")
        .write("/home")
        .press("enter");
    assert_eq!(algorithms(&screen, "/home"), [Algorithm::P256]);
}

#[test]
fn certifying_previews_the_findings() {
    let mut screen = Driver::demo();
    screen
        .select("Ada Okafor")
        .press("c")
        .snapshots("certify")
        .press("up y")
        .sees("no visible channel");
    screen
        .press("up backspace x")
        .sees("Until takes a date")
        .press("enter")
        .sees("✗")
        .press("backspace 4 enter")
        .unlock()
        .sees("Certified");
    let signatures = screen.entry("Ada Okafor").signatures;
    assert!(signatures.iter().any(|review| review.is_ours() && review.findings.is_empty()));
    screen.select("ada@laptop").press("c").sees("You have no ssh key");
}

#[test]
fn an_ssh_certificate_needs_principals() {
    let (mut ca, mut user) = (owner("ca", Format::Ssh), owner("ada", Format::Ssh));
    copy_entry(&mut user, &mut ca);
    ca.press("c enter enter")
        .sees("Principals must be filled in")
        .write("ada, root")
        .press("enter")
        .sees("Certified");
    let details = ca.entry("ada").signatures[0].signature.details().to_vec();
    let principals: Vec<_> = details
        .iter()
        .filter(|meta| meta.name.raw() == "principal")
        .map(|meta| meta.value.raw())
        .collect();
    assert_eq!(principals, ["ada", "root"]);
}

#[test]
fn renewing_needs_one_key_press() {
    let mut screen = Driver::demo();
    screen.press("4 G").sees("R renew").press("R").unlock().sees("Certified").lacks("▸ 山田");
    assert_eq!(screen.entry("山田").signatures.len(), 2);
}

#[test]
fn converting_lists_what_could_not_be_converted() {
    let mut screen = Driver::demo();
    screen
        .select("Ada Okafor")
        .command("convert")
        .snapshot("convert")
        .press("G enter")
        .snapshot("left-behind");
    assert_eq!(screen.count(), 12);
}

#[test]
fn possession_is_proved_by_pasting_back_and_forth() {
    let (mut signer, mut subject) =
        (owner("Signer", Format::Noise), owner("Subject", Format::Noise));
    copy_entry(&mut subject, &mut signer);
    let challenge = signer
        .command("challenge")
        .sees("Your challenge")
        .press("y")
        .sees("Your challenge")
        .copied
        .take()
        .unwrap();
    signer.paste(&challenge).sees("not for a key of yours");
    subject
        .command("prove")
        .paste(&challenge)
        .sees("A challenge")
        .press("enter")
        .sees("Answer the challenge?");
    let proof = subject.press("y").sees("Your proof").press("y").copied.take().unwrap();
    signer.paste(&proof).sees("Confirmed").press("c").sees("possession was proved on");
    signer.press("esc").paste(&proof).sees("confirmed before");
}

#[test]
fn answering_a_challenge_needs_confirmation() {
    let mut screen = Driver::demo();
    let challenge = screen
        .select("Sam Rivera")
        .command("challenge")
        .press("e")
        .snapshot("save-letter")
        .press("esc y esc")
        .copied
        .take()
        .unwrap();
    screen.paste(&challenge).snapshot("answer-challenge");
}

#[test]
fn a_file_is_signed_and_verified() {
    let mut screen = owner("release", Format::Bcr);
    fs::write(screen.path("app.tar"), "one").unwrap();
    screen.command("sign-file").write_path("app.tar").press("enter").sees("Wrote");
    screen
        .command("verify-file")
        .write_path("app.tar")
        .press("enter")
        .sees("✓ good")
        .sees("release · bcr · own")
        .press("esc");
    fs::write(screen.path("app.tar"), "two").unwrap();
    screen.command("verify-file").write_path("app.tar").press("enter").lacks("✓ good").sees("✗");
}

#[test]
fn the_file_signature_and_seal_dialogs_match_their_snapshots() {
    let mut screen = Driver::demo();
    screen.select("Sam Rivera").command("convert").press("G up enter").unlock().press("esc");
    screen.command("sign-file").sees("Sign a file").write("no/").snapshot("sign-file").press("esc");
    fs::write(screen.path("app"), "").unwrap();
    screen.command("sign-file").write_path("app").press("enter");
    screen
        .command("verify-file")
        .write_path("app")
        .press("enter j")
        .snapshot("file-verified")
        .press("esc");
    screen.command("verify-file").write("no/").snapshot("verify-file").press("esc");
    screen
        .select("Sam on Nostr")
        .command("seal")
        .write("Ada Okafor")
        .snapshot("seal")
        .press("ctrl-u down")
        .write("Hello\u{200d} there");
    let event = screen.press("enter y esc").copied.take().unwrap();
    screen.paste(&event).snapshot("sealed-message");
}

#[test]
fn a_sealed_signature_goes_through_the_inbox() {
    let (mut signer, mut subject) =
        (owner("Signer", Format::Noise), owner("Subject", Format::Noise));
    copy_entry(&mut subject, &mut signer);
    signer.press("c enter n").write("Postman").press("down left enter");
    copy_entry(&mut signer, &mut subject);
    subject.press("n").write("Mailbox").press("down left enter");
    copy_entry(&mut subject, &mut signer);
    let event = signer.command("seal").write("Subject").press("enter y").copied.take().unwrap();
    subject
        .press("L")
        .paste(&event)
        .sees("Unlock the vault")
        .press("enter")
        .sees("Sealed by npub")
        .sees("1 signature for the inbox")
        .press("enter");
    assert_eq!(subject.keyring.signatures(SignatureState::Waiting, None).unwrap().len(), 1);
    assert!(subject.app.dialogs.top().is_none());
}

#[test]
fn sealing_a_long_message_warns_that_other_programs_may_refuse_it() {
    for (len, warns) in [(10, false), (45_000, true)] {
        let mut screen = owner("Ada", Format::Nostr);
        let certificate = corpus("zeromq/czmq.cert")
            .replace("metadata\n", &format!("metadata\n    note = \"{}\"\n", "a".repeat(len)));
        screen.paste(&certificate).press("enter").select("format:nostr");
        screen.command("seal").write("ada-laptop").press("enter");
        let text = screen.sees("Your sealed message").text();
        assert_eq!(text.contains("Other programs may refuse"), warns, "{text}");
    }
}

#[test]
fn a_zeromq_certificate_is_sealed_for_its_recipient() {
    let (mut client, mut server) =
        (owner("client", Format::Zeromq), owner("server", Format::Zeromq));
    copy_entry(&mut server, &mut client);
    let envelope = client.command("seal").write("client").press("enter y").copied.take().unwrap();
    server.paste(&envelope).sees("Sealed by a key that is not in the keyring").press("enter");
    assert_eq!(server.entry("client").subject.keys(), client.entry("client").subject.keys());
}

#[test]
fn several_signers_are_offered_to_choose_from() {
    let mut screen = Driver::demo();
    screen.press("n").write("Work").press("enter").unlock();
    screen
        .select("Ada Okafor")
        .press("c enter o")
        .without_details()
        .snapshot("choose-signer")
        .press("esc c right enter R");
    screen.without_details().snapshot("choose-renewal").press("down enter").sees("Certified");
    assert_eq!(screen.entry("Ada Okafor").signatures.len(), 4);
}

#[test]
fn outgoing_text_offers_copy_save_and_show() {
    let mut screen = Driver::demo();
    let (intro, text) = (Doc::of(StyleRole::Text, "Send this."), corpus("noise/signed.txt"));
    OutgoingText { kind: "challenge", intro, text }.open(&mut screen.app);
    screen.resize(80, 24).snapshot("letter").press("w").lacks("Send this");
}
