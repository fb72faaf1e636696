//! Every later keyloft must open what each release wrote.
//!
//! `tests/releases/N` is a keyring of format N under `keyring.pass` of the corpus, `N.backup` its
//! backup under `key.pass`, and `N.txt` its content. `2.published` is what that release published
//! from it. None of them is ever written again.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::{User, each, files_under};

/// The corpus's secrets in the keyring that have no public half.
const SYMMETRIC: &str = "@secrets/plain.txt @secrets/chacha.cbor @secrets/aes128.cbor \
    @secrets/aes256.cbor @secrets/serpent.cbor @secrets/twofish.cbor @secrets/hmac-sha1.cbor \
    @secrets/hmac-sha256.cbor @secrets/hmac-sha512.cbor";

#[test]
fn the_keyring_of_format_1_opens_with_everything() {
    let user = user_with_keyring("1");
    assert_eq!(content(&user), content_of_format_1());
    assert_usable(&user);
}

#[test]
fn the_backup_of_format_1_restores_everything() {
    let user = User::with(&format!("'{}'", release("1.backup").display()));
    assert_eq!(content(&user), content_of_format_1());
    assert_usable(&user);
}

#[test]
fn the_keyring_of_format_2_opens_with_everything() {
    let user = user_with_keyring("2");
    assert_eq!(content_with_records(&user), fs::read_to_string(release("2.txt")).unwrap());
    assert_requests_go_on(&user);
}

#[test]
fn the_backup_of_format_2_restores_everything() {
    let user = User::with(&format!("'{}'", release("2.backup").display()));
    // A backup leaves out the opening of a request that has no offer yet.
    let expected = fs::read_to_string(release("2.txt")).unwrap();
    assert_eq!(content_with_records(&user), expected.replace("awaits-offer", "opening-lost"));
    assert_requests_go_on(&user);
}

#[test]
fn the_keyring_of_format_2_publishes_what_its_release_did_and_is_not_changed() {
    let user = user_with_keyring("2");
    let (before, expected) = (user.files(), fs::read_to_string(release("2.published")).unwrap());
    assert_eq!(published_files(|line| user.ok(line).out), expected);
    assert_eq!(user.files(), before);
    user.json("edit carol@example.org --host carol.example.org --tag other");
    user.json("trust carol@example.org verified");
    assert_eq!(published_files(|line| user.ok(line).out), expected);
}

/// Joins the four SSH forms of all SSH entries. `run` returns the output of a command.
pub fn published_files(run: impl Fn(&str) -> String) -> String {
    let forms = ["authorized-keys", "ssh-ca", "known-hosts", "allowed-signers"];
    forms.map(|form| format!("# {form}\n{}", run(&format!("publish {form} format:ssh")))).concat()
}

#[test]
fn the_keyring_of_format_3_opens_with_everything() {
    let user = user_with_keyring("3");
    assert_eq!(content_with_records(&user), fs::read_to_string(release("3.txt")).unwrap());
    assert_decisions_hold(&user);
    assert_access_holds(&user);
}

#[test]
fn the_backup_of_format_3_restores_everything() {
    let user = User::with(&format!("'{}'", release("3.backup").display()));
    let expected = fs::read_to_string(release("3.txt")).unwrap();
    assert_eq!(content_with_records(&user), expected.replace("awaits-offer", "opening-lost"));
    assert_decisions_hold(&user);
    assert_access_holds(&user);
}

/// Of four keys that were tagged, one was rotated, one returned from the trash, one lost a note and
/// one lost a notice. Only the successor of the first may log in.
fn assert_decisions_hold(user: &User) {
    let published = user.ok("publish authorized-keys tag:team").out;
    assert_eq!(Vec::from_iter(published.lines().map(|it| it.split(' ').nth(2))), [Some("dana")]);
    user.json("trust gus verified");
    assert_eq!(user.ok("publish authorized-keys tag:team").out.lines().count(), 2);
}

/// One key has two approved lines that a file narrowed, an edit, and a proposal in each state. One
/// was purged while it was distrusted, and one is a compromised host's.
fn assert_access_holds(user: &User) {
    let prefixes = |form| {
        let out = user.ok(&format!("publish {form} tag:backup")).out;
        Vec::from_iter(out.lines().map(|line| line.split(" ssh-").next().unwrap().to_owned()))
    };
    let logins = [r#"no-pty,from="192.0.2.1",no-user-rc"#, r#"no-pty,command="backup",no-user-rc"#];
    assert_eq!(prefixes("authorized-keys"), logins);
    assert_eq!(prefixes("known-hosts"), ["nas.example.org", "@revoked *"]);
    for (option, line) in [("", "cert-authority"), ("--rejected", "@cert-authority *")] {
        assert_eq!(each(&user.json(&format!("inbox {option}"))["proposals"], "line"), [line]);
    }
    user.json(&format!("import '{}'", release("3.purged").display()));
    assert_eq!(user.entry("ivy")["trust"], "distrusted");
}

pub fn user_with_keyring(format: &str) -> User {
    let user = User::new();
    for (path, bytes) in files_under(&release(format)) {
        user.write(&format!("ring/{}", path.display()), bytes);
    }
    user.json("check");
    user
}

/// Finishes one signing request as the signer, and one as the subject.
fn assert_requests_go_on(user: &User) {
    user.json("backup saved");
    user.json(&format!("respond '{}' -o signed", release("2.reveal").display()));
    let imported = user.json(&format!("import '{}'", release("2.certificate").display()));
    assert_eq!(imported["pending"][0]["requested"], true);
}

/// Adds the records of format 2 to [`content`].
fn content_with_records(user: &User) -> String {
    let mut lines = Vec::new();
    for entry in user.json("list")["entries"].as_array().unwrap() {
        let of_entry = |kind: &str| format!("{kind} {}", entry["id"].as_str().unwrap());
        let fields = "tags person note hosts principals ssh_options revoked successor";
        lines.push(line(&of_entry("records"), entry, fields));
        for (kind, fields) in [
            ("sources", "file sender hosts principals options cert_authority confirmed"),
            ("requests", "id signer stage"),
            ("signatures", "id requested withdrawn"),
        ] {
            let items = entry[kind].as_array().unwrap();
            lines.extend(items.iter().map(|item| line(&of_entry(kind), item, fields)));
        }
    }
    let inbox = user.json("inbox");
    let notices = inbox["notices"].as_array().unwrap();
    lines.extend(notices.iter().map(|notice| line("notice", notice, "id kind entry check")));
    lines.sort();
    content(user) + &lines.concat()
}

fn line(kind: &str, item: &Value, fields: &str) -> String {
    let values: Vec<_> = fields.split(' ').map(|field| item[field].to_string()).collect();
    format!("{kind} {}\n", values.join(" ").replace('"', ""))
}

/// What the release showed, except that a vouched SSH entry is labelled by its principal.
fn content_of_format_1() -> String {
    let released = fs::read_to_string(release("1.txt")).unwrap();
    released.replace(" ssh ada@ca vouched ", " ssh ada vouched ")
}

fn assert_usable(user: &User) {
    // A backup decrypts every secret, and these are known only if they decrypt to the same keys.
    user.json("backup saved");
    assert_eq!(each(&user.json(&format!("import {SYMMETRIC}"))["known"], "id").len(), 9);
    user.json("sign 'Ada at work' --with Myself");
    user.json(&format!("confirm '{}'", release("1.proof").display()));
}

/// A line for each entry and signature. Findings are left out, since the review may learn more.
fn content(user: &User) -> String {
    let mut lines = Vec::new();
    for (kind, command) in [("entry", "list"), ("trash", "list --trash")] {
        for entry in user.json(command)["entries"].as_array().unwrap() {
            let fields = "id format label trust introducer_depth policy secret first_seen proved";
            lines.push(line(kind, entry, fields));
            for key in entry["keys"].as_array().unwrap() {
                lines.push(line(
                    &format!("key {}", entry["id"].as_str().unwrap()),
                    key,
                    "algorithm fingerprint",
                ));
            }
        }
    }
    for (option, field) in [("", "pending"), ("--accepted", "accepted"), ("--rejected", "rejected")]
    {
        for signature in user.json(&format!("inbox {option}"))[field].as_array().unwrap() {
            lines.push(line(
                "signature",
                signature,
                "entry id state check signer valid_from valid_to",
            ));
        }
    }
    lines.sort();
    lines.concat()
}

pub fn release(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/releases").join(name)
}
