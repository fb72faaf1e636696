//! The passphrase prompts of the commands.

use crate::bulk::count;
use crate::pty::{Home, Terminal, corpus};

const OF_KEY: &str = "The passphrase of";
const OF_KEYRING: &str = "The keyring's passphrase";

/// Starts importing an encrypted and an unencrypted secret, and mistypes the passphrase.
fn mistype_on_import(home: &Home) -> Terminal {
    let files = [corpus("secrets/ndnsec-ca.safebag"), corpus("nostr/me.nsec")];
    let mut terminal = home.open(&["import", &files[0], &files[1]]);
    terminal.answer(OF_KEY, 1, "wrong").sees("That passphrase is wrong");
    terminal
}

fn set_passphrase(terminal: &mut Terminal) -> &mut Terminal {
    terminal.answer("A new passphrase for the keyring", 1, "vault").answer("Once more", 1, "vault")
}

#[test]
fn a_mistyped_key_passphrase_is_asked_for_again_before_a_new_one_is_set() {
    let home = Home::new();
    let mut terminal = mistype_on_import(&home);
    assert_eq!(set_passphrase(terminal.answer(OF_KEY, 2, "correct horse")).ends(), 0);
    assert_eq!(count(&home, "is:secret"), 2);
}

#[test]
fn a_key_that_stays_locked_is_reported_before_the_next_prompt() {
    for answers in [&[""][..], &["wrong", "wrong"]] {
        let home = Home::new();
        let mut terminal = mistype_on_import(&home);
        for (times, answer) in (2..).zip(answers) {
            terminal.answer(OF_KEY, times, answer);
        }
        assert_eq!(set_passphrase(terminal.sees("Left out")).ends(), 1);
        assert_eq!(count(&home, "is:secret"), 1);
    }
}

#[test]
fn the_old_passphrase_is_checked_before_the_new_one_is_asked_for() {
    let home = Home::new();
    assert_eq!(set_passphrase(&mut home.open(&["import", &corpus("nostr/me.nsec")])).ends(), 0);
    let mut terminal = home.open(&["passphrase"]);
    terminal.answer(OF_KEYRING, 1, "wrong").answer(OF_KEYRING, 2, "vault");
    assert_eq!(terminal.answer("The new passphrase", 1, "x").answer("Once more", 1, "x").ends(), 0);
}
