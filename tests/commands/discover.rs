//! `discover`, and the folders that people keep their keys and their mail in.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Run, User, assert_has, corpus, each, files_under};

const KEY: &str =
    "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIEOzeJSUStOjLCwN3eYbZSR22tYxeJI/b0uzrVQJ70Ac";

fn discover(user: &User) -> Value {
    Run::of(user.command("discover --json").env("HOME", user.path("home"))).json("discover")
}

fn copy_keychain(user: &User, to: &str) {
    for (path, bytes) in files_under(&corpus("ndn/keychain")) {
        user.write(&format!("{to}/{}", path.display()), bytes);
    }
}

#[cfg(unix)]
#[test]
fn discover_lists_what_the_keyring_lacks_and_writes_nothing() {
    let (maker, user) = (User::new(), User::new());
    maker.generate("ssh", "laptop");
    maker.write("key.pass", "a passphrase for the key");
    maker.json("export laptop --secret --key-passphrase-file key.pass -o id");
    user.write("home/.ssh/id", maker.read("id"));
    user.write("home/.ssh/id.pub", maker.ok("export laptop").out);
    user.write("home/.ssh/known_hosts", format!("git.example.org {KEY}\n"));
    user.write("home/.ssh/config", "Host *\n");
    copy_keychain(&user, "home/.ndn");
    let found = discover(&user);
    assert_eq!(each(&found["entries"], "label"), ["laptop", "git.example.org", "/example/ada"]);
    assert_has(found["encrypted"][0].as_str().unwrap(), ".ssh/id");
    assert!(user.files().is_empty());

    maker.send("key.pass", &user);
    user.json("import home/.ssh --key-passphrase-file key.pass");
    user.json("remove git.example.org");
    let found = discover(&user);
    assert_eq!(each(&found["entries"], "label"), ["/example/ada"]);
    assert_eq!(found["encrypted"], json!([]));
}

#[test]
fn an_ndn_keychain_is_read_from_its_folder_or_its_database() {
    for path in ["ndn", "ndn/pib.db"] {
        let user = User::new();
        copy_keychain(&user, "ndn");
        user.json(&format!("import {path}"));
        assert_eq!(user.entry("/example/ada")["secret"], true);
        user.write("ndn/pib.db-wal", "changes");
        assert_has(&user.fails(&format!("import {path}"), "unsupported"), "pib.db-wal");
    }
}

#[test]
fn a_maildir_is_read_with_its_subfolders_and_without_unfinished_mail() {
    let user = User::new();
    let mail = |sender: &str| format!("From: {sender}@example.org\n\n{KEY}\n");
    for (file, sender) in [("cur/1", "a"), (".Keys/new/2", "b"), ("tmp/3", "c"), (".git/4", "d")] {
        user.write(&format!("Maildir/{file}"), mail(sender));
    }
    let added = user.json("import Maildir")["added"].take();
    assert_eq!(each(&added[0]["sources"], "sender"), ["b@example.org", "a@example.org"]);
}

#[test]
fn a_mailbox_and_a_signed_file_may_exceed_the_limit_on_one_input() {
    let user = User::new();
    let separator = "From a@example.org Mon Jan  4 10:00:00 2027\n";
    user.write(
        "mbox",
        format!("{separator}From: a@example.org\n\n{KEY}\n\n{separator}Subject: zeros\n\n"),
    );
    let file = fs::File::options().write(true).open(user.path("mbox")).unwrap();
    file.set_len(keyring_format::Limit::Input.most() + (1 << 20)).unwrap();
    let answer = user.answer("import mbox");
    assert_eq!(each(&answer["added"], "label"), ["a@example.org"]);
    assert_has(answer["problems"][0]["message"].as_str().unwrap(), "message 2");

    user.generate("ssh", "signer");
    user.json("sign-file mbox --with signer -o mbox.sig");
    assert_eq!(user.json("verify mbox --signature mbox.sig")["check"], "good");
}
