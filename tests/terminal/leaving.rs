//! Decisions that the list shows as made are saved, however the screen ends.

use std::fs::File;

use rustix::process::Signal;

use crate::pty::{Home, Terminal, corpus};

const SIGNED: [&str; 5] = [
    "review/meta.cert",
    "review/odd-time.cert",
    "review/zero-width-in-signer.cert",
    "noise/by-mara.cert",
    "noise/signed.cert",
];

fn waiting(home: &Home) -> usize {
    let inbox: serde_json::Value = serde_json::from_str(&home.run(&["inbox", "--json"])).unwrap();
    inbox["pending"].as_array().unwrap().len()
}

/// Rejects four of five signatures while the keyring is locked, so that none is written yet.
fn with_unwritten_decisions() -> (Home, Terminal, File) {
    let mut home = Home::new();
    home.variables.push(("KEYLOFT_KEYRING", home.path("keyring").to_str().unwrap().into()));
    for name in ["noise/subject.cert"].iter().chain(&SIGNED) {
        home.run(&["import", &corpus(name)]);
    }
    let mut terminal = home.open(&[]);
    terminal.sees("Inbox (5)").send("i").sees("1 of 5");
    let lock = File::options().write(true).open(home.path("keyring/lock")).unwrap();
    lock.lock().unwrap();
    for left in (1..5).rev() {
        terminal.send("r").sees(&format!("1 of {left}"));
    }
    assert_eq!(waiting(&home), 5);
    (home, terminal, lock)
}

#[test]
fn decisions_are_written_in_batches_before_leaving() {
    let ways: [fn(&mut Terminal) -> &mut Terminal; 4] = [
        |terminal| terminal.send("\x03").sees("before leaving"),
        |terminal| terminal.signal(Signal::TERM).sees("before leaving"),
        |terminal| terminal.signal(Signal::HUP).sees("before leaving"),
        |terminal| terminal.hang_up(),
    ];
    for leave in ways {
        let (home, mut terminal, lock) = with_unwritten_decisions();
        leave(&mut terminal);
        drop(lock);
        assert_eq!((terminal.ends(), waiting(&home)), (0, 1));
        // The first decision was being written, and the other three made one batch.
        home.run(&["undo"]);
        assert_eq!(waiting(&home), 4);
    }
}

#[test]
fn esc_says_that_it_cancels_no_decision() {
    let (home, mut terminal, lock) = with_unwritten_decisions();
    terminal.sees("Waiting for another process").sees("esc does not cancel").send("\x1b").pause();
    drop(lock);
    terminal.sees("Rejected 3 signatures").sees("Inbox (1)");
    assert_eq!(waiting(&home), 1);
}

#[test]
fn leaving_without_saving_says_what_is_lost() {
    let (home, mut terminal, _lock) = with_unwritten_decisions();
    terminal.send("\x03").sees("before leaving").until("left", |terminal| {
        !terminal.screen().alternate_screen() || {
            terminal.send("\x03").pause();
            false
        }
    });
    assert_eq!(terminal.sees("4 decisions may not have been saved").ends(), 1);
    assert_eq!(waiting(&home), 5);
}

#[test]
fn a_write_that_fails_while_leaving_is_reported() {
    let (home, mut terminal, lock) = with_unwritten_decisions();
    terminal.send("\x03").sees("before leaving");
    std::fs::write(home.path("keyring/format"), "not a version\n").unwrap();
    drop(lock);
    assert_eq!(terminal.sees("4 decisions were not saved").ends(), 1);
}
