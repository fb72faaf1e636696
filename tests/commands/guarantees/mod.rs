//! The six guarantees of `docs/security.md`. The files in `tests/corpus/sender` are what a sender
//! could mail, and the text that the sender wants the user to pass on is [`MARK`].

mod decisions;
mod exports;
mod failure;
mod names;
mod order;
mod purpose;
mod trust;

use serde_json::Value;

use crate::support::{User, corpus, each, text};

const MARK: &str = "MARK-4711";

/// The signing keys of `me.key`, `nameless.key`, `friend.pub`, `stranger.key` and `ssh-ca.pub`.
const ME: &str = "60:c7:0a:47:b2:fb:eb:05:8f:85:ad:df:ab:5c:38:52";
const NAMELESS: &str = "90:2f:6b:9e:97:33:a0:60:0b:cb:20:5a:7a:33:30:76";
const FRIEND: &str = "06:b6:cf:27:6f:21:a7:65:c0:c7:f5:40:3b:e1:f8:d4";
const STRANGER: &str = "f0:25:ee:6c:77:6b:3c:4a:c8:35:21:6f:38:29:d9:13";
const SSH_CA: &str = "da:7d:00:4f:ff:e7:1c:d2:2f:86:34:71:f1:12:88:b7";

/// Checks a file that the stranger has signed.
const VERIFY: &str = "verify @sender/message.txt --signature @sender/stranger.sig";

/// Imports files of `tests/corpus/sender`, whatever the outcome.
fn import(user: &User, files: &str) -> Value {
    let files: Vec<_> = files.split(' ').map(|file| format!("@sender/{file}")).collect();
    let files = files.join(" ");
    user.answer(&format!("import {files} --key-passphrase-file @sender/tulip-seven.pass"))
}

fn user_with(files: &str) -> User {
    let user = User::new();
    assert_eq!(import(&user, files)["problems"], serde_json::json!([]));
    user
}

/// Returns the id of the first entry that an import added.
#[track_caller]
fn added(answer: &Value) -> String {
    text(&answer["added"][0]["id"])
}

/// Exports as binary, which must succeed.
#[track_caller]
fn exported(user: &User, arguments: &str) -> Vec<u8> {
    let output = user.command(&format!("export {arguments} --as binary")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

fn is_marked(bytes: &[u8]) -> bool {
    String::from_utf8_lossy(bytes).contains(MARK)
}

/// Returns the advice on the only waiting signature, followed by the codes of its findings.
#[track_caller]
fn waiting(user: &User) -> String {
    let inbox = user.json("inbox");
    let [signature] = inbox["pending"].as_array().unwrap().as_slice() else { panic!("{inbox}") };
    format!("{}: {}", text(&signature["advice"]), each(&signature["findings"], "code").join(" "))
}

/// Returns the stranger's public key with another comment.
fn stranger_named(comment: &str) -> String {
    let line = std::fs::read_to_string(corpus("sender/lower.pub")).unwrap();
    line.replace("ada okafor", comment)
}
