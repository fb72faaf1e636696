//! The log of changes, made here and brought by syncing.

use serde_json::Value;

use crate::support::{CA, User, assert_has, each, text};

fn events(user: &User, arguments: &str) -> Value {
    user.json(&format!("log {arguments}"))["events"].take()
}

/// The texts of the events that came by syncing, in alphabetical order.
fn synced(user: &User) -> Vec<String> {
    let events = events(user, "");
    let synced = events.as_array().unwrap().iter().filter(|event| !event["synced"].is_null());
    let mut texts: Vec<_> = synced.map(|event| text(&event["text"])).collect();
    texts.sort();
    texts
}

#[test]
fn changes_are_told_newest_first() {
    let user = User::new();
    assert_eq!(user.ok("log").err, "Nothing has changed yet.\n");
    assert!(!user.path("ring").exists());
    user.json("import @noise/subject.cert @noise/ca.cert");
    let signature = user.receive("@review/ordinary.cert");
    for line in [&format!("accept {signature}"), "trust Okafor verified", "edit Okafor --tag ops"] {
        user.json(line);
    }
    for line in
        ["rename Okafor Mistake", "undo", "remove Okafor", "restore Okafor", "remove Okafor"]
    {
        user.json(line);
    }
    let mut kinds = each(&events(&user, "Okafor"), "kind");
    // Importing also notes where the entry came from.
    kinds.dedup();
    let expected = ["removed", "restored", "removed", "undone", "noted", "accepted"];
    assert_eq!(kinds[..6], expected);
    assert_eq!(
        (kinds.contains(&"arrived".into()), kinds.last().unwrap().as_str()),
        (true, "added")
    );
    assert_has(&user.ok("log").out, "2027-01-15 12:00  Ada Okafor: added the tag ops\n");
    assert_eq!(synced(&user), [""; 0]);
    let latest = user.ok("log --limit 1");
    assert_eq!(latest.out.lines().count(), 1);
    assert_has(&latest.err, "earlier changes are not shown");

    user.json("purge Okafor");
    let log = user.ok("log").out;
    assert!(log.lines().next().unwrap().ends_with(": deleted for good"), "{log}");
    assert!(!log.contains("Okafor") && log.contains("Example CA: added"), "{log}");
}

#[test]
fn what_syncing_brought_is_marked_and_each_conflict_is_told() {
    let here = User::with("@noise/subject.cert @noise/ca.cert");
    let signature = here.receive("@review/ordinary.cert");
    let there = here.duplicate();
    here.json(&format!("trust {CA} introducer"));
    here.json(&format!("accept {signature}"));
    there.json(&format!("trust {CA} distrusted --at 2027-01-16"));
    there.json(&format!("reject {signature}"));
    there.json("edit Okafor --person Ada");
    there.copy_files_to(&here);
    let short = &signature[..12];
    let conflict = "conflict: one copy marked as introducer, another marked as distrusted; \
                    settled as distrusted";
    let expected = [
        conflict,
        "marked as distrusted",
        &format!("one copy accepted signature {short} and another rejected it, so it is rejected"),
        "set the person to \"Ada\"",
    ];
    assert_eq!(synced(&here), expected);
    here.json(&format!("trust {CA} verified"));
    assert_has(&here.ok("log").out, &format!("{conflict}, until it was set again"));
}

#[test]
fn a_file_that_syncing_deleted_is_told() {
    let user = User::with("@noise/ca.cert");
    user.json("remove Example");
    std::fs::remove_file(user.path(&user.file_in("trash"))).unwrap();
    assert_eq!(synced(&user), ["restored from the trash"]);
    assert_eq!(synced(&user), ["restored from the trash"]);
}

#[test]
fn without_the_journal_changes_are_still_told_and_none_is_called_synced() {
    let user = User::with("@noise/ca.cert");
    user.json("edit Example --note hello --at 2027-02-01");
    std::fs::remove_dir_all(user.path("ring/cache")).unwrap();
    assert_eq!(events(&user, "")[0]["text"], "set the note to \"hello\"");
    assert_eq!(synced(&user), [""; 0]);
}

#[test]
#[ignore = "needs git"]
fn what_git_pull_brought_is_marked() {
    let git = |user: &User, line: &str| {
        let line = format!("-c user.name=Test -c user.email=test@example.org {line}");
        let output = user.bare(&["git"], &line).output().unwrap();
        assert!(output.status.success(), "git {line}: {output:?}");
    };
    let commit = |user| ["-C ring add -A", "-C ring commit -m change"].map(|line| git(user, line));
    let (there, here) = (User::with("@noise/ca.cert"), User::new());
    git(&there, "-C ring init -b main");
    commit(&there);
    git(&here, &format!("clone '{}' ring", there.path("ring").display()));
    let cloned = synced(&here);
    assert!(cloned.contains(&"added".into()), "{cloned:?}");
    here.json("edit Example --tag mine");
    there.json("edit Example --tag theirs --at 2020-01-01");
    commit(&here);
    commit(&there);
    git(&here, "-C ring pull --rebase");
    let pulled: Vec<_> = synced(&here).into_iter().filter(|it| !cloned.contains(it)).collect();
    assert_eq!(pulled, ["added the tag theirs"]);
}
