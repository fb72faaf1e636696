//! Tags, people and notes, and the queries that use them.

use serde_json::json;

use crate::support::{User, assert_has, each};

fn team() -> User {
    let user = User::with("@noise/subject.cert @noise/ca.cert @ssh/ca.pub");
    user.generate("ssh", "laptop");
    user.json("edit Okafor laptop --tag Ops,web --person 'Carol  Chen' --note MARK-4711");
    user
}

#[test]
fn an_edit_is_found_shown_and_undone_as_one_step() {
    let user = team();
    let entry = user.entry("laptop");
    assert_eq!((&entry["tags"], &entry["person"]), (&json!(["ops", "web"]), &json!("Carol Chen")));
    assert_has(&user.ok("show Okafor").out, "MARK-4711");
    for query in ["tag:ops", "chen", "person:carol", "'person:Carol Chen,Nobody'"] {
        assert_eq!(user.labels(query), ["Ada Okafor", "laptop"], "{query}");
    }
    assert_eq!(user.labels("format:noise not tag:web"), ["Example CA"]);
    user.json("edit laptop --untag web --person ''");
    assert_eq!(user.labels("tag:web"), ["Ada Okafor"]);
    assert_eq!(user.entry("laptop")["person"], json!(null));
    user.json("undo");
    assert_eq!(user.entry("laptop"), entry);
    user.json("undo");
    assert_eq!(user.labels("tag:ops"), [""; 0]);
}

#[test]
fn no_export_contains_what_was_edited() {
    let user = team();
    let exports = || ["export Okafor", "export laptop"].map(|line| user.ok(line).out);
    user.json("edit laptop --host example.org --principal carol --ssh-options restrict");
    let edited = exports();
    user.json("undo");
    user.json("undo");
    assert_eq!(exports(), edited);
}

#[test]
fn ssh_values_replace_the_earlier_ones_and_are_searched() {
    let user = team();
    user.json("edit laptop --host old.example --principal carol");
    let line = r#"edit laptop --host A.example --host b.example --ssh-options 'command="a b",pty'"#;
    let entry = user.json(line)["entries"][0].take();
    assert_eq!(entry["hosts"], json!(["a.example", "b.example"]));
    assert_eq!(entry["principals"], json!(["carol"]));
    assert_eq!(entry["ssh_options"], r#"command="a b",pty"#);
    assert_eq!(user.labels("b.example"), ["laptop"]);
    let entry = user.json("edit laptop --host '' --ssh-options ''")["entries"][0].take();
    assert_eq!((&entry["hosts"], &entry["ssh_options"]), (&json!([]), &json!(null)));
}

#[test]
fn a_bad_or_needless_edit_writes_nothing() {
    let user = team();
    let files = user.files();
    for (line, code, cause) in [
        ("laptop", "usage", "--tag"),
        ("laptop --tag a --untag A", "usage", "both added and removed"),
        ("laptop --tag a --host 'a\nb'", "usage", "Cannot use the host"),
        ("laptop --ssh-options restrct", "usage", "no option restrct"),
        ("laptop Okafor --principal carol", "unsupported", "Ada Okafor is noise"),
    ] {
        assert_has(&user.fails(&format!("edit {line}"), code), cause);
    }
    assert_has(&user.ok("edit laptop --tag ops --untag other").err, "Nothing had to change");
    assert_eq!(user.files(), files);
}

#[test]
fn merged_copies_grant_only_what_both_grant() {
    let left = team();
    let right = left.duplicate();
    left.json("edit laptop --principal a,b --ssh-options pty --person Ann --tag left");
    right.json("edit laptop --principal b,c --ssh-options restrict --person Bob --untag ops");
    right.copy_files_to(&left);
    let entry = left.entry("laptop");
    assert_eq!((&entry["tags"], &entry["principals"]), (&json!(["left", "web"]), &json!(["b"])));
    assert_eq!(left.labels("person:ann,bob"), [""; 0]);
    assert_has(&left.ok("show laptop").out, "merged copies disagree");
}

#[test]
fn exit_code_is_quiet_unless_something_matches() {
    for user in [User::new(), team()] {
        let run = user.ok("list tag:none --exit-code");
        assert_eq!((run.out.as_str(), run.err.as_str()), ("", ""));
    }
    let user = team();
    let run = user.run("list tag:ops --exit-code");
    assert_eq!((run.status, run.err.as_str()), (Some(1), ""));
    assert_has(&run.out, "Ada Okafor");
    let run = user.run("list tag:ops --exit-code --json");
    let answer: serde_json::Value = serde_json::from_str(&run.out).unwrap();
    assert_eq!((run.status, each(&answer["entries"], "label").len()), (Some(1), 2));
}

#[test]
fn two_own_keys_with_one_name_do_not_clash_but_a_mailed_secret_does() {
    let (user, sender) = (User::new(), User::new());
    for name in ["first", "second"] {
        user.generate("ssh", "me");
        let id = sender.generate("ssh", "me");
        user.write(name, sender.ok(&format!("export {id} --secret --unencrypted")).out);
    }
    assert_eq!(user.labels("warning:name-clash"), [""; 0]);
    let importer = User::new();
    for name in ["first", "second"] {
        user.send(name, &importer);
        importer.json(&format!("import {name}"));
    }
    assert_eq!(importer.labels("warning:name-clash"), [""; 0]);
    user.json("import first --at 2027-02-01");
    assert_eq!(user.labels("warning:name-clash"), ["me"]);
}
