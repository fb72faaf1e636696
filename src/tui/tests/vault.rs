//! The passphrase, exporting secret keys, and backups.

use std::fs;

use super::driver::Driver;
use crate::settings::Key;
use crate::tui::input::Input;
use crate::tui::update::Event;

#[test]
fn the_passphrase_is_masked_and_a_wrong_one_changes_nothing() {
    let mut screen = Driver::demo();
    screen
        .press("L")
        .write("hunter2")
        .lacks("hunter")
        .snapshot("unlock")
        .press("enter")
        .snapshot("unlock-wrong");
    assert!(screen.app.vault.is_none());
    screen.unlock().sees("unlocked").press("L").lacks("unlocked");
}

#[test]
fn the_vault_locks_after_five_idle_minutes() {
    let mut screen = Driver::demo();
    screen
        .press("L")
        .unlock()
        .wait(200)
        .press("j")
        .wait(299)
        .sees("unlocked")
        .wait(1)
        .sees("Locked the vault");
    assert!(screen.app.vault.is_none() && screen.app.deadline().is_none());
}

#[test]
fn cancelling_during_key_derivation_leaves_the_vault_locked() {
    let mut screen = Driver::demo();
    screen.press("n enter").write("demo");
    screen.send_only(Event::Input(Input::Key(Key::parse("enter").unwrap())));
    screen.press("esc").sees("New key");
    assert!(screen.app.vault.is_none() && screen.count() == 11);
}

#[test]
fn only_the_new_passphrase_unlocks_after_a_change() {
    let mut screen = Driver::demo();
    screen
        .command("passphrase")
        .snapshot("passphrase")
        .write("demo")
        .press("enter")
        .write("new")
        .press("enter")
        .write("new")
        .press("enter");
    screen
        .sees("Changed the passphrase")
        .press("L")
        .unlock()
        .sees("not the keyring's")
        .write("new")
        .press("enter")
        .sees("unlocked");
}

#[test]
fn an_exported_secret_is_encrypted_and_private() {
    let mut screen = Driver::demo();
    screen
        .select("Sam Rivera")
        .command("export-secret")
        .snapshot("export-secret")
        .write_path("sam.key");
    screen.press("enter x enter x enter").unlock().sees("Wrote");
    assert!(fs::read_to_string(screen.path("sam.key")).unwrap().contains("ENCRYPTED"));
    #[cfg(unix)]
    assert_eq!(
        std::os::unix::fs::MetadataExt::mode(&screen.path("sam.key").metadata().unwrap()) & 0o777,
        0o600
    );
}

#[test]
fn a_secret_is_copied_after_a_confirmation_and_later_cleared() {
    let mut screen = Driver::demo();
    screen
        .select("Sam on Nostr")
        .command("copy-secret")
        .snapshot("copy-secret")
        .press("right enter")
        .snapshot("in-the-clear");
    screen.press("esc left enter enter enter").sees("In the clear?").press("esc up up right enter");
    assert_eq!(screen.copied, None);
    assert!(
        screen.press("y").unlock().lacks("nsec1").copied.as_ref().unwrap().starts_with("nsec1")
    );
    assert_ne!(screen.wait(44).copied.as_deref(), Some(""));
    assert_eq!(screen.wait(1).copied.as_deref(), Some(""));
}

#[test]
fn a_backup_restores_every_entry() {
    let mut screen = Driver::demo();
    screen
        .command("backup")
        .snapshot("backup")
        .write_path("all")
        .press("enter b enter b enter")
        .unlock()
        .sees("Wrote");
    let mut other = Driver::empty();
    other
        .press("f")
        .paste(screen.path("all").to_str().unwrap())
        .press("enter b enter enter")
        .sees("A backup brings");
    other.press("y").sees("Restore a backup?");
    other.press("r enter enter").sees("Imported 11 entries");
    assert_eq!(other.keyring.listing().unwrap(), screen.keyring.listing().unwrap());
}
