//! Mail that is piped to the screen, and the keys that an empty keyring offers.

use std::fs;

use crate::pty::{Home, KEYLOFT, Terminal};

const KEY: &str =
    "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIEOzeJSUStOjLCwN3eYbZSR22tYxeJI/b0uzrVQJ70Ac";

fn pipe(home: &Home, text: &str, arguments: &str) -> Terminal {
    fs::write(home.path("mail"), text).unwrap();
    home.start(&["sh", "-c", &format!("cat mail | \"$0\" {arguments}"), KEYLOFT], 80, 24)
}

#[test]
fn a_piped_mail_opens_the_preview_with_its_sender() {
    for arguments in ["", "import --review"] {
        let home = Home::new();
        let mail = format!("From: Boss <mal@other.example>\n\n{KEY} boss@example.org\n");
        let mut terminal = pipe(&home, &mail, arguments);
        terminal.sees("Import preview").sees("boss@example.org").sees("mal@other.example");
        assert_eq!(terminal.send("\r").sees("Imported boss@example.org").send("q").ends(), 0);
        assert!(home.run(&["list", "mal@other"]).contains("boss@example.org"));
    }
}

#[test]
fn a_piped_challenge_is_offered_for_an_answer_and_other_text_is_reported() {
    let home = Home::new();
    fs::write(home.path("pass"), "a long passphrase").unwrap();
    home.run(&["generate", "--format", "ssh", "--name", "me", "--passphrase-file", "pass"]);
    pipe(&home, &home.run(&["challenge", "me"]), "").sees("Answer the challenge?");
    pipe(&home, "Hello", "").sees("no key or certificate was found");
}

#[test]
fn an_empty_keyring_offers_the_keys_in_the_home_folder() {
    let home = Home::new();
    fs::create_dir(home.path(".ssh")).unwrap();
    fs::write(home.path(".ssh/known_hosts"), format!("git.example.org {KEY}\n")).unwrap();
    let mut terminal = home.open(&[]);
    terminal.sees("Found 1 key").send("F").sees("Import preview");
    terminal.send("\r").sees("Imported git.example.org").send("F").sees("hold no key");
}
