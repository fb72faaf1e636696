//! Noticing that a published output is out of date, and updating it.

use std::fs;

use super::driver::Driver;
use crate::settings::Settings;
use crate::store::OwnerTrust;
use crate::tui::app::Mode;
use crate::tui::update::Event;

const NOTICE: &str = "1 published output is out of date: U shows";

/// `keyring` is the line of the settings that names the output's keyring.
fn with_output(keyring: &str) -> Driver {
    let mut screen = Driver::demo();
    screen.keyring.set_trust(screen.entry("ada@laptop").id(), OwnerTrust::Verified).unwrap();
    let table = "[[publish]]\nform = 'authorized-keys'\nquery = 'format:ssh not trust:introducer'\noutput = 'keys'\n";
    fs::write(screen.path("config.toml"), format!("{table}{keyring}")).unwrap();
    let settings = Settings::read(&screen.path("config.toml"));
    screen.restart(settings, Mode::Manage);
    screen
}

fn distrust_the_key(screen: &Driver) {
    let id = screen.entry("ada@laptop").id();
    screen.keyring.set_trust(id, OwnerTrust::Distrusted).unwrap();
}

#[test]
fn a_stale_output_is_shown_and_updated_after_its_difference() {
    let mut screen = with_output("keyring = 'keyring'");
    screen.sees(NOTICE).press("U").sees("1 added").sees("ssh-ed25519 …");
    assert!(!screen.path("keys").exists());
    screen.press("y").sees("Updated 1 output.").press("j").lacks(NOTICE);
    assert!(fs::read_to_string(screen.path("keys")).unwrap().contains("ssh-ed25519 AAAA"));

    distrust_the_key(&screen);
    screen
        .send(Event::KeyringChanged)
        .sees(NOTICE)
        .press("U")
        .sees("1 removed")
        .sees("it is distrusted");
    screen.press("y j").lacks(NOTICE).press("U").sees("Up to date").lacks("y update");
    assert_eq!(fs::read(screen.path("keys")).unwrap(), b"");
}

#[test]
fn nothing_is_written_if_the_keyring_changed_after_the_difference_was_shown() {
    let mut screen = with_output("keyring = 'keyring'");
    screen.press("U");
    distrust_the_key(&screen);
    screen.press("y").sees("Updated 0 of 1");
    assert!(!screen.path("keys").exists());
}

#[test]
fn another_keyring_s_output_is_left_alone_and_overwriting_has_its_own_key() {
    let mut screen = with_output("");
    fs::write(screen.path("keys"), "mine\n").unwrap();
    screen
        .lacks(NOTICE)
        .press("U")
        .snapshot("publish")
        .press("down")
        .write("release")
        .press("down");
    screen.write_path("keys").press("enter").sees("is not a filter");
    screen.press("up ctrl-u").write("trust:own").press("enter").sees("did not write").press("y");
    assert_eq!(fs::read(screen.path("keys")).unwrap(), b"mine\n");
    screen.press("O").sees("Updated 1 output.");
}

#[test]
fn a_mistyped_filter_removes_lines_only_after_its_own_key() {
    let mut screen = with_output("keyring = 'keyring'");
    screen.press("U y").sees("Updated 1 output.");
    let table = "[[publish]]\nform = 'authorized-keys'\nquery = 'tag:opps'\noutput = 'keys'\n";
    fs::write(screen.path("config.toml"), format!("{table}keyring = 'keyring'")).unwrap();
    let settings = Settings::read(&screen.path("config.toml"));
    screen.restart(settings, Mode::Manage);
    screen.sees(NOTICE).press("U").sees("never had tag:opps").lacks("y update");
    screen.press("F").sees("1 removed");
    assert_ne!(fs::read(screen.path("keys")).unwrap(), b"");
    screen.press("y").sees("Updated 1 output.");
    assert_eq!(fs::read(screen.path("keys")).unwrap(), b"");
}
