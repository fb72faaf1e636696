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

#[test]
fn a_passphrase_is_typed_unseen_and_twice_when_it_is_set() {
    let home = Home::new();
    let generate = ["generate", "--format", "ssh", "--name", "me", "--keyring", "ring"];
    let mut terminal = home.open(&generate);
    terminal.answer("A new passphrase", 1, "vault").answer("Once more", 1, "vaulx");
    assert_eq!(terminal.sees("The two passphrases differ").ends(), 1);
    assert!(!home.path("ring").exists());

    let mut terminal = home.open(&generate);
    assert_eq!(set_passphrase(&mut terminal).is_restored().ends(), 0);
    assert!(!terminal.screen().contents().contains("vault"));

    let export = ["export", "me", "--secret", "--unencrypted", "--keyring", "ring"];
    let mut terminal = home.open(&export);
    terminal.answer(OF_KEYRING, 1, "vaulx").sees("is wrong.").answer(OF_KEYRING, 2, "vault");
    assert_eq!(terminal.sees("BEGIN OPENSSH PRIVATE KEY").ends(), 0);
    home.open(&["backup", "--keyring", "ring"]).sees("would garble the terminal");
    std::fs::write(home.path("pass"), "vault\n").unwrap();
    home.run(&[&export[..], &["--passphrase-file", "pass"]].concat());
}

#[test]
fn a_prompt_disables_core_dumps_and_ctrl_c_restores_the_terminal() {
    let home = Home::new();
    let mut terminal = home.open(&["generate", "--format", "ssh", "--name", "me"]);
    let process = terminal.prompts("A new passphrase", 1).process_id();
    if cfg!(target_os = "linux") {
        let limits = std::fs::read_to_string(format!("/proc/{process}/limits")).unwrap();
        let core = limits.lines().find(|line| line.contains("core file")).unwrap();
        assert_eq!(core.split_whitespace().collect::<Vec<_>>()[4..6], ["0", "0"]);
    }
    assert_ne!(terminal.send("ses\x03").is_restored().ends(), 0);
}
