//! Where passphrases come from, and changing the keyring's.

use std::io::{Read, Write};

use portable_pty::{CommandBuilder, PtySize, native_pty_system};

use crate::support::{BINARY, Run, User, assert_has};

const UNLOCK: &str = "export me --secret --unencrypted";

#[test]
fn a_passphrase_file_is_its_first_line_however_it_was_saved() {
    let user = User::new();
    user.write("pass", "café noir");
    user.json("generate --format ssh --name me --passphrase-file pass");
    let utf16 = "\u{feff}café noir\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for saved in [
        "café noir\r\nsecond line\r\n".into(),
        "\u{feff}cafe\u{301} noir\n".into(),
        b"caf\xe9 noir\r\n".to_vec(),
        utf16,
    ] {
        user.write("pass", saved);
        user.json(&format!("{UNLOCK} --passphrase-file pass"));
    }
    for (saved, hint) in [("café noir \n", "a space"), ("\ncafé noir\n", "is empty")] {
        user.write("pass", saved);
        let message = user.fails(&format!("{UNLOCK} --passphrase-file pass"), "wrong-passphrase");
        assert_has(&message, hint);
        assert!(!message.contains("noir"));
    }
    user.fails(&format!("{UNLOCK} --passphrase-file gone"), "io");
}

#[test]
fn a_new_passphrase_replaces_every_file_that_the_old_one_opened() {
    let user = User::new();
    user.generate("ssh", "me");
    let before = user.files();
    let change = "passphrase --new-passphrase-file @empty.pass";
    user.fails(&format!("{change} --passphrase-file @wrong.pass"), "wrong-passphrase");
    assert_eq!(user.files(), before);
    let old = ["vaults", "secrets"].map(|folder| user.file_in(folder));
    user.json(change);
    assert!(old.iter().all(|file| !user.path(file).exists()));
    user.fails(UNLOCK, "wrong-passphrase");
    user.json(&format!("{UNLOCK} --passphrase-file @empty.pass"));
}

#[test]
#[cfg(target_os = "linux")]
fn without_a_terminal_nothing_waits_and_public_work_needs_no_passphrase() {
    let user = User::new();
    user.generate("ssh", "me");
    let answer = |line: &str| {
        let mut command =
            user.bare(&["setsid", "--wait", BINARY], &format!("{line} --keyring ring --json"));
        Run::of(&mut command).json(line.split(' ').next().unwrap())
    };
    for line in [
        UNLOCK,
        "passphrase",
        "backup saved",
        "import @secrets/ca.key",
        "import @nostr/me.nsec @noise/subject.cert",
    ] {
        let problems = answer(line)["problems"].take();
        assert_eq!(crate::support::each(&problems, "code"), ["needs-passphrase"], "{line}");
        assert_has(&problems.to_string(), "passphrase-file");
    }
    for line in [
        "import @review/ordinary.cert",
        "inbox",
        "trust Ada verified",
        "export me",
        "challenge me",
        "remove me",
        "check",
    ] {
        assert_eq!(answer(line)["problems"], serde_json::json!([]), "{line}");
    }
}

#[test]
fn on_a_terminal_it_is_typed_unseen_and_twice_when_it_is_set() {
    let user = User::new();
    let generate = "generate --format ssh --name me";
    let (status, screen) =
        converse(&user, generate, &[("secrets: ", "sesame\r"), ("more: ", "sesamy\r")], |_| {});
    assert_eq!((status, user.path("ring").exists()), (1, false));
    assert_has(&screen, "The two passphrases differ");

    let (status, screen) =
        converse(&user, generate, &[("secrets: ", "sesame\r"), ("more: ", "sesame\r")], |_| {});
    assert_eq!((status, screen.contains("sesame")), (0, false));
    let (status, screen) = converse(
        &user,
        UNLOCK,
        &[("passphrase: ", "sesamy\r"), ("is wrong.\r\nThe keyring's passphrase: ", "sesame\r")],
        |_| {},
    );
    assert_eq!(status, 0);
    assert_has(&screen, "BEGIN OPENSSH PRIVATE KEY");
    assert_has(&converse(&user, "backup", &[], |_| {}).1, "would garble the terminal");
    user.write("pass", "sesame\n");
    user.json(&format!("{UNLOCK} --passphrase-file pass"));

    let (status, _) = converse(&user, UNLOCK, &[("passphrase: ", "ses\u{3}")], |process| {
        if cfg!(target_os = "linux") {
            let limits = std::fs::read_to_string(format!("/proc/{process}/limits")).unwrap();
            let core = limits.lines().find(|line| line.contains("core file")).unwrap();
            assert_eq!(core.split_whitespace().collect::<Vec<_>>()[4..6], ["0", "0"]);
        }
    });
    assert_ne!(status, 0);
}

/// Runs a command on a terminal and types each answer at its prompt, after `at_prompt` has
/// seen the process. Gives the exit status and all that was shown.
fn converse(
    user: &User,
    line: &str,
    answers: &[(&str, &str)],
    at_prompt: impl Fn(u32),
) -> (u32, String) {
    let terminal = native_pty_system().openpty(PtySize::default()).unwrap();
    let mut command = CommandBuilder::new(BINARY);
    command.args(line.split(' '));
    command.env_clear();
    command.env("HOME", user.path(""));
    command.env("KEYLOFT_KEYRING", user.path("ring"));
    let modes = || format!("{:?}", terminal.master.get_termios().unwrap().local_flags);
    let usual = modes();
    let mut child = terminal.slave.spawn_command(command).unwrap();
    drop(terminal.slave);
    let (mut output, mut keys) =
        (terminal.master.try_clone_reader().unwrap(), terminal.master.take_writer().unwrap());
    let mut screen = Vec::new();
    for (prompt, answer) in answers {
        while !screen.ends_with(prompt.as_bytes()) {
            let mut byte = [0];
            output.read_exact(&mut byte).unwrap();
            screen.extend(byte);
        }
        // The prompt comes a moment before the echo is turned off.
        for _ in (0..1000).take_while(|_| modes() == usual) {
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        at_prompt(child.process_id().unwrap());
        keys.write_all(answer.as_bytes()).unwrap();
    }
    // Linux reports the end of a terminal's output as an error.
    let _ = output.read_to_end(&mut screen);
    let status = child.wait().unwrap().exit_code();
    assert_eq!(modes(), usual, "the terminal is as it was");
    (status, String::from_utf8(screen).unwrap())
}
