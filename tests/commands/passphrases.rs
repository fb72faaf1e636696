//! Where passphrases come from, and changing the keyring's.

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
