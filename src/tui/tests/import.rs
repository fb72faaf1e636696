//! Importing pasted text and files.

use std::fs;

use super::driver::{Driver, corpus, corpus_path};
use crate::keyring::ImportInput;
use crate::tui::update::Event;

#[test]
fn a_pasted_email_is_previewed_and_then_imported() {
    let mut screen = Driver::empty();
    screen.paste(&corpus("mail/quoted.txt")).snapshots("preview");
    assert!(!screen.keyring.folder().exists());
    screen.press("enter").snapshot("imported");
    assert_eq!(screen.count(), 6);
    screen.paste(&corpus("mail/smart-dashes.txt")).sees("Nothing new to import");
}

#[test]
fn an_unticked_item_is_not_imported() {
    let mut screen = Driver::empty();
    screen
        .paste(&corpus("mail/plain.txt"))
        .press("a")
        .sees("Nothing new")
        .press("a space down space")
        .snapshot("preview-unticked")
        .press("enter");
    assert_eq!(screen.count(), 4);
    assert!(
        screen
            .keyring
            .listing()
            .unwrap()
            .rows
            .iter()
            .all(|row| !row.label.as_str().contains("Ada Okafor"))
    );
}

#[test]
fn a_damaged_block_is_reported_and_the_intact_one_is_imported() {
    let mut screen = Driver::empty();
    screen
        .paste(&(corpus("mail/lost-a-line.txt") + &corpus("ssh/ed25519.pub")))
        .snapshot("preview-damaged")
        .press("enter");
    assert_eq!(screen.count(), 2);
    screen
        .paste("Hello,\nno key here.")
        .sees("no key or certificate was found")
        .lacks("Import preview");
}

#[test]
fn a_known_name_with_a_new_key_is_shown_with_both_fingerprints() {
    let mut screen = Driver::empty();
    screen.paste(&corpus("noise/signed.txt")).press("enter");
    let known = screen.entry("Ada Okafor").subject.keys()[0].fingerprint().to_string();
    screen
        .press("f")
        .paste(&corpus_path("trust/same-id.cert"))
        .press("enter")
        .sees("WARNING")
        .sees(&known)
        .sees("but this one has");
    screen.press("esc");
    let mut demo = Driver::demo();
    demo.paste(&corpus("noise/signed.txt")).snapshot("preview-name-clash");
}

#[test]
fn an_outdated_plan_is_previewed_again_before_it_is_committed() {
    let mut screen = Driver::empty();
    screen.paste(&corpus("ssh/ed25519.pub"));
    let mut input = ImportInput::default();
    input.add_bytes("file", corpus("ssh/ed25519.pub").as_bytes());
    screen.keyring.import(&input, &None).unwrap();
    screen.press("enter").sees("The keyring changed").press("enter").sees("Nothing new to import");
}

#[test]
fn the_paste_box_updates_its_summary_after_each_edit() {
    let mut screen = Driver::empty();
    screen
        .press("p")
        .snapshot("box-empty")
        .paste(&corpus("noise/signed.txt").replace('\n', "\r"))
        .snapshots("box");
    screen
        .press("up up up end backspace backspace backspace backspace")
        .sees("✗")
        .lacks("Ada Okafor ·");
    screen
        .press("ctrl-l")
        .paste(&corpus("ssh/ed25519.pub"))
        .press("enter")
        .sees("Import preview")
        .press("enter");
    assert_eq!(screen.count(), 1);
    assert!(screen.app.dialogs.top().is_none());
}

#[test]
fn a_path_is_completed() {
    let mut screen = Driver::empty();
    screen.press("f").write("tests/corpus/mail/quoted").snapshot("import-file");
    screen.write("-pr").press("tab").sees("quoted-printable.eml").press("enter enter");
    assert_eq!(screen.count(), 6);
    screen
        .press("f")
        .write("no/such/file")
        .press("enter")
        .sees("it does not exist")
        .sees("File or folder");
}

#[test]
fn dropped_files_are_offered_and_deleted_only_on_request() {
    let mut screen = Driver::demo();
    let file = screen.keyring.drop_folder().join("key.pub");
    fs::create_dir_all(screen.keyring.drop_folder()).unwrap();
    fs::write(&file, corpus("ssh/ed25519.pub")).unwrap();
    screen.send(Event::KeyringChanged).sees("1 file is in the drop folder");
    screen.press("D enter").snapshot("dropped").press("esc");
    assert!(file.exists() && screen.count() == 12);
    screen.press("D enter y j").lacks("drop folder");
    assert!(!file.exists());
}

#[test]
fn a_dropped_file_that_changed_after_the_preview_is_kept() {
    let mut screen = Driver::demo();
    let [changed, same] = ["a.pub", "b.pub"].map(|name| screen.keyring.drop_folder().join(name));
    fs::write(&changed, corpus("ssh/ed25519.pub")).unwrap();
    fs::write(&same, corpus("ssh/ed25519.pub")).unwrap();
    screen.send(Event::KeyringChanged).press("D");
    fs::write(&changed, corpus("ssh/ca.pub")).unwrap();
    screen.press("enter y").sees("Kept 1 file that has changed since the preview.");
    assert_eq!(fs::read_to_string(changed).unwrap(), corpus("ssh/ca.pub"));
    assert!(!same.exists());
}

#[test]
fn importing_a_secret_needs_its_passphrase_a_confirmation_and_the_vault() {
    let mut screen = Driver::empty();
    screen.paste(&corpus("secrets/ndnsec-ca.safebag")).snapshot("open-locked");
    screen
        .write("wrong")
        .press("enter")
        .sees("✗")
        .paste(&corpus("key.pass"))
        .press("enter")
        .sees("with its SECRET");
    screen.press("enter").snapshot("confirm-secret").press("y").snapshot("set-passphrase");
    screen.write("one").press("enter").write("two").press("enter").sees("differ");
    assert_eq!(screen.count(), 0);
    screen.write("one").press("enter").write("one").press("enter").sees("1 secret stored");
    assert!(screen.keyring.listing().unwrap().rows[0].secret && screen.app.dialogs.top().is_none());
}

#[test]
fn public_keys_beside_an_encrypted_one_need_no_passphrase() {
    let mut screen = Driver::empty();
    screen
        .paste(&(corpus("ssh/ca.pub") + &corpus("nostr/me.ncryptsec")))
        .snapshot("preview-locked")
        .press("enter");
    assert_eq!(screen.count(), 1);
    assert!(!screen.keyring.has_passphrase().unwrap());
}

#[test]
fn hidden_text_is_stripped_with_a_warning() {
    let mut screen = Driver::empty();
    screen
        .press("f")
        .paste(&corpus_path("display"))
        .press("enter enter")
        .select("warning:hidden-text")
        .snapshot("hidden-text");
}
