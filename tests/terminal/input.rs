//! Input over a slow or broken connection, and terminals that can show little.

use std::fs;
use std::thread::sleep;
use std::time::Duration;

use crate::pty::{Home, KEYLOFT, corpus};

/// The pause between two pieces of a paste on a slow connection.
const LAG: Duration = Duration::from_millis(250);

fn with_one_entry() -> Home {
    let home = Home::new();
    home.run(&["import", &corpus("ssh/ed25519.pub")]);
    home
}

#[test]
fn a_paste_without_its_end_marker_is_given_up() {
    let home = with_one_entry();
    let mut terminal = home.open(&[]);
    terminal.sees("▸ ada@ed25519").send("\x1b[200~").sees("The paste did not end");
    let key = fs::read_to_string(corpus("ssh/ca.pub")).unwrap();
    terminal.send(&format!("\x1b[200~{key}")).sees("Import preview");
    terminal.send("\r").sees("Imported").send("\x1b[200~cut off");
    sleep(LAG);
    assert_eq!(terminal.send("\x03").is_restored().ends(), 0);
}

#[test]
fn a_paste_in_slow_pieces_stays_whole_and_its_last_piece_is_no_key() {
    let mail = fs::read_to_string(corpus("mail/plain.txt")).unwrap().replace('\n', "\r");
    for last in ["\r", "d\r"] {
        let home = with_one_entry();
        let before = home.run(&["list"]);
        let mut terminal = home.open(&[]);
        terminal.sees("▸ ada@ed25519");
        for piece in mail.as_bytes().chunks(1024) {
            terminal.send_bytes(piece);
            sleep(LAG);
        }
        terminal.send(last).sees("Enter imports: 6 new entries");
        assert_eq!(terminal.send("\x03").ends(), 0);
        assert_eq!(home.run(&["list"]), before);
    }
}

#[test]
fn keys_that_arrive_together_edit_and_submit_a_field() {
    let home = with_one_entry();
    let mut terminal = home.open(&[]);
    terminal.sees("▸ ada@ed25519").send("r").sees("Rename");
    terminal.send("\x15licx\x7fe\x1b[HA\r").sees("Renamed ada@ed25519 to Alice.");
    terminal.send("L").sees("New passphrase");
    terminal.send("correct horse battery staple\rcorrect horse battery staple\r");
    terminal.sees("Unlocked the vault").send("L").sees("Locked the vault").send("L");
    terminal.sees("Unlock the vault").send("correct horse battery stapel\x7f\x7fle\r");
    terminal.sees("Unlocked the vault").send(":").sees("Commands");
    terminal.send("trasx\x7fh\r").sees("The trash is empty");
}

#[test]
fn a_paste_submits_no_form() {
    let home = with_one_entry();
    let before = home.run(&["list"]);
    let key = fs::read_to_string(corpus("ssh/ca.pub")).unwrap().replace('\n', "\r");
    let mut terminal = home.open(&[]);
    terminal.sees("▸ ada@ed25519").send("r").sees("Rename");
    terminal.send("Hello,\rhow are you?\r").sees("so the last did nothing");
    terminal.send(&key).sees(key.trim_end().rsplit(' ').next().unwrap());
    terminal.wait_for_silence(LAG).sees("Rename").send("\x03").ends();
    assert_eq!(home.run(&["list"]), before);
}

#[test]
fn keys_come_from_the_terminal_if_standard_input_is_a_pipe() {
    let home = with_one_entry();
    let script = "echo zzz | \"$0\" pick > picked";
    let mut terminal = home.start(&["sh", "-c", script, KEYLOFT], 80, 24);
    assert_eq!(terminal.sees("▸ ada@ed25519").send("\r").is_restored().ends(), 0);
    assert_eq!(fs::read_to_string(home.path("picked")).unwrap().len(), 33);
}

#[test]
fn closing_the_terminal_is_no_failure() {
    let home = with_one_entry();
    assert_eq!(home.open(&[]).sees("▸ ada@ed25519").hang_up().ends(), 0);
}

#[test]
fn a_fifo_blocks_nothing() {
    let home = Home::new();
    assert!(home.command("mkfifo").arg("fifo").status().unwrap().success());
    let mut terminal = home.open(&[]);
    terminal.sees("Your keyring is empty").send("f").sees("File or folder");
    terminal.send("fifo\r").sees("is a pipe or a device").send("\x1b").lacks("File or folder");

    // Any other read that never returns can be cancelled.
    terminal.send(":").sees("Commands").send("verify-file\r").sees("Verify a file");
    terminal.lacks("Commands").send("fifo\x1b[Bfifo\r").sees("Verifying");
    terminal.send("\x1b").lacks("Verify a file");
    terminal.paste(&fs::read_to_string(corpus("ssh/ca.pub")).unwrap()).sees("Import preview");
    assert_eq!(terminal.send("\r").sees("Imported").send("q").ends(), 0);
}

#[test]
fn a_dumb_terminal_gets_no_escape_sequence() {
    let mut home = Home::new();
    home.variables.push(("TERM", "dumb".into()));
    let mut terminal = home.open(&[]);
    assert_eq!(terminal.sees("TERM is dumb").ends(), 1);
    assert!(!terminal.written.contains(&0x1b));
}

#[test]
fn only_a_utf_8_locale_gets_more_than_ascii() {
    for (all, lang, is_ascii) in [
        ("C", "en_US.UTF-8", true),
        ("", "de_DE.ISO-8859-1", true),
        ("", "POSIX", true),
        ("C.utf8", "C", false),
        ("", "en_US.UTF-8", false),
    ] {
        let mut home = with_one_entry();
        home.variables.extend([("LC_ALL", all.into()), ("LANG", lang.into())]);
        let mut terminal = home.open(&[]);
        terminal.sees("Known as");
        assert_eq!(terminal.written.is_ascii(), is_ascii, "{all} {lang}");
    }
}
