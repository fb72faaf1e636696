//! The real binary, killed in the middle of its work or run many times at once.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::thread;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{User, each, many_certificates};

const COUNT: usize = 300;

/// Sends `signal` to the command as soon as `sign` exists in the keyring. Tries on fresh
/// copies of the keyring until the command is caught with that still there.
fn caught(original: &User, line: &str, sign: &str, signal: Signal) -> User {
    for _ in 0..300 {
        let user = original.duplicate();
        let sign = user.path(&format!("ring/{sign}"));
        let mut child =
            user.command(line).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        while child.try_wait().unwrap().is_none() {
            if sign.exists() {
                kill_process(Pid::from_child(&child), signal).unwrap();
                break;
            }
            thread::yield_now();
        }
        if child.wait().unwrap().code().is_none() && sign.exists() {
            return user;
        }
    }
    panic!("`{line}` was never caught at {sign}");
}

#[test]
fn a_killed_import_is_whole_or_absent_and_a_rerun_finishes_it() {
    let original = User::with("@noise/subject.cert");
    original.write("many.txt", many_certificates(1, COUNT));
    let line = format!("import '{}'", original.path("many.txt").display());
    // Not SIGINT: a job that a script starts in the background ignores it.
    for (sign, signal, imported) in [
        ("tmp/staging", Signal::KILL, 0),
        ("tmp/staging", Signal::TERM, 0),
        ("tmp/committed", Signal::KILL, COUNT),
        ("tmp/committed", Signal::TERM, COUNT),
    ] {
        let user = caught(&original, &line, sign, signal);
        assert_eq!(user.labels("").len(), 1 + imported, "{sign}");
        user.json("check");
        assert_eq!(each(&user.json(&line)["known"], "id").len(), imported);
        // Each entry has a certificate and a source.
        assert_eq!(user.json("check")["files"], 2 * (1 + COUNT));
        user.json("undo");
        assert_eq!(user.labels(""), ["Ada Okafor"]);
    }
}

#[test]
fn a_killed_change_of_passphrase_loses_no_secret() {
    let original = User::with("@zeromq/pyzmq.key_secret @zeromq/czmq.cert_secret @nostr/me.nsec");
    let secret = |user: &User, file| {
        user.json(&format!(
            "export ada-laptop --secret --unencrypted --as zpl --passphrase-file {file}"
        ))
    };
    let before = secret(&original, "@keyring.pass");
    let line = "passphrase --new-passphrase-file @wrong.pass";
    for (sign, works) in [("tmp/staging", "@keyring.pass"), ("tmp/committed", "@wrong.pass")] {
        let user = caught(&original, line, sign, Signal::KILL);
        user.json("check");
        assert_eq!(secret(&user, works), before);
        user.json(line);
        assert_eq!(secret(&user, "@wrong.pass"), before);
        assert_eq!(user.json("check")["files"], original.json("check")["files"]);
    }
}

#[test]
fn eight_writers_at_once_lose_nothing() {
    let user = User::new();
    thread::scope(|threads| {
        for writer in 0..8 {
            let user = &user;
            threads.spawn(move || {
                // All eight race to make the folder, and then to set the passphrase.
                user.write(&format!("{writer}.txt"), many_certificates(writer, 10));
                user.json(&format!("import {writer}.txt @noise/subject.cert"));
                user.generate("ssh", &format!("own {writer}"));
                user.json(&format!("trust 'peer {writer}-3' verified"));
                user.json(&format!("remove 'peer {writer}-4'"));
                user.json("import @review/ordinary.cert");
                user.json("list");
            });
        }
    });
    let counts =
        ["", "trust:verified", "trust:own", "--trash"].map(|query| user.labels(query).len());
    assert_eq!(counts, [1 + 8 * 10, 8, 8, 8]);
    assert_eq!(each(&user.json("inbox")["pending"], "id").len(), 1);
    assert_eq!(user.files().keys().filter(|path| path.starts_with("vaults")).count(), 1);
    // A backup decrypts every secret.
    user.json("backup -o saved");
    user.json("check");
}

#[test]
fn readers_do_not_wait_for_the_lock_and_a_writer_says_that_it_does() {
    let user = User::with("@noise/subject.cert");
    let lock = File::open(user.path("ring/lock")).unwrap();
    lock.lock().unwrap();
    let mut writer = user.command("rename Ada Other").stderr(Stdio::piped()).spawn().unwrap();
    let mut messages = BufReader::new(writer.stderr.take().unwrap()).lines();
    let waiting = "Waiting for another process that has locked the keyring.";
    assert_eq!(messages.next().unwrap().unwrap(), waiting);
    for line in ["show Ada", "export Ada", "inbox", "check", "inspect @noise/ca.cert"] {
        user.json(line);
    }
    user.json("backup -o saved");
    assert_eq!(user.labels(""), ["Ada Okafor"]);
    lock.unlock().unwrap();
    assert!(writer.wait().unwrap().success());
    assert_eq!(user.labels(""), ["Other"]);
}

#[test]
fn readers_see_all_of_a_change_or_none_while_a_writer_is_at_work() {
    let user = User::with("@noise/subject.cert");
    user.write("many.txt", many_certificates(1, 40));
    let count_files = || user.json("check")["files"].take();
    let whole_states = ["import many.txt", "undo"].map(|line| {
        user.json(line);
        count_files()
    });
    thread::scope(|threads| {
        let writer = threads.spawn(|| {
            for _ in 0..8 {
                user.json("import many.txt");
                user.json("undo");
            }
        });
        while !writer.is_finished() {
            let counts = [user.ok("list").out.matches("peer").count(), user.labels("peer").len()];
            assert!(counts.iter().all(|count| [0, 40].contains(count)), "{counts:?}");
            let files = count_files();
            assert!(whole_states.contains(&files), "{files}");
        }
    });
}
