//! Two copies of a keyring, changed apart and put together again.

use std::os::unix::fs::PermissionsExt;

use crate::support::{ADA, CA, Run, User, assert_has, each};

/// With the line-end conversion that Git for Windows turns on.
const SETTINGS: &str = "-c user.name=Test -c user.email=test@example.org -c core.autocrlf=true";

/// The signatures that the two copies disagree about.
struct Disputes {
    rejected: String,
    scrubbed: String,
}

fn common_ancestor() -> (User, Disputes) {
    let user =
        User::with("@noise/subject.cert @noise/ca.cert @zeromq/czmq.cert_secret @ssh/ca.pub");
    let rejected = user.receive("@review/ordinary.cert");
    let scrubbed = user.receive("@review/only-the-signers-name.cert");
    (user, Disputes { rejected, scrubbed })
}

fn change_apart(left: &User, right: &User, Disputes { rejected, scrubbed }: &Disputes) {
    left.json(&format!("accept {rejected} {scrubbed}"));
    left.json(&format!("trust {CA} introducer"));
    left.json("rename Okafor 'Ada on the left'");
    left.json("import @ndn/root.ndncert @nostr/me.npub");
    left.json("passphrase --new-passphrase-file @wrong.pass");

    right.json(&format!("reject {rejected}"));
    right.json(&format!("accept {scrubbed} --scrub"));
    right.json(&format!("trust {CA} distrusted"));
    right.json("rename Okafor 'Ada on the right' --at 2027-01-16");
    right.json("import @ndn/root.ndncert @review/meta.cert --at 2027-01-16");
    right.generate("zeromq", "made on the right");
    right.json("remove ada-laptop");
}

fn assert_has_both(user: &User, disputes: &Disputes) {
    user.json("check");
    assert_eq!((user.labels("").len(), user.labels("--trash")), (6, vec!["ada-laptop".into()]));
    let ada = user.entry(ADA);
    assert_eq!(ada["label"], "Ada on the right");
    assert_eq!(each(&ada["signatures"], "id"), [disputes.scrubbed.as_str()]);
    assert_eq!(each(&ada["signatures"][0]["findings"], "code"), [""; 0]);
    assert_eq!(ada["waiting"], 1);
    assert_eq!(
        each(&user.json("inbox --rejected")["rejected"], "id"),
        [disputes.rejected.as_str()]
    );
    assert_eq!(user.entry(CA)["trust"], "distrusted");
    // The new passphrase also opens a secret that the other copy made under the old one.
    user.json("backup -o saved --passphrase-file @wrong.pass");
    user.json(&format!("trust {CA} verified"));
    assert_eq!(user.entry(CA)["trust"], "verified");
}

#[test]
fn copying_each_into_the_other_keeps_everything() {
    let (left, disputes) = common_ancestor();
    let right = left.duplicate();
    change_apart(&left, &right, &disputes);
    right.copy_files_to(&left);
    left.copy_files_to(&right);
    assert_eq!(left.everything(), right.everything());
    assert_has_both(&left, &disputes);
}

#[test]
fn keyrings_with_different_passphrases_can_be_brought_under_one() {
    let (left, right) = (User::new(), User::new());
    left.generate("ssh", "left");
    right.json("generate --format ssh --name right --passphrase-file @wrong.pass");
    right.copy_files_to(&left);
    left.fails("export right --secret --unencrypted", "wrong-passphrase");
    left.json("passphrase --passphrase-file @wrong.pass --new-passphrase-file @keyring.pass");
    left.json("backup -o saved");
}

#[test]
#[ignore = "needs git"]
fn git_merges_without_a_conflict() {
    let ((left, disputes), right) = (common_ancestor(), User::new());
    git(&left, "-C ring init -q -b main");
    commit(&left);
    git(&right, &format!("clone -q '{}' ring", left.path("ring").display()));
    change_apart(&left, &right, &disputes);
    commit(&left);
    commit(&right);
    git(&right, "-C ring pull -q --no-rebase --no-edit");
    assert_eq!(git(&right, "-C ring status --porcelain"), "");
    assert_has_both(&right, &disputes);
    assert_eq!(right.path("ring").metadata().unwrap().permissions().mode() & 0o777, 0o700);
    assert!(right.path("ring/drop").is_dir());
}

#[test]
#[ignore = "needs git"]
fn git_merges_two_changes_of_passphrase() {
    let (left, right) = (User::with("@secrets/plain.txt @zeromq/czmq.cert_secret"), User::new());
    git(&left, "-C ring init -q -b main");
    commit(&left);
    git(&right, &format!("clone -q '{}' ring", left.path("ring").display()));
    for (user, file) in [(&left, "@wrong.pass"), (&right, "@key.pass")] {
        user.json(&format!("passphrase --new-passphrase-file {file}"));
        commit(user);
    }
    git(&right, "-C ring pull -q --no-rebase --no-edit");
    right.json("check");
    for file in ["@wrong.pass", "@key.pass"] {
        right.json(&format!("backup -o saved --force --passphrase-file {file}"));
    }
}

#[test]
#[ignore = "needs git"]
fn a_conflict_over_a_supposed_rename_leaves_the_right_files() {
    let (left, right) = (User::with("@noise/ca.cert"), User::new());
    git(&left, "-C ring init -q -b main");
    commit(&left);
    git(&right, &format!("clone -q '{}' ring", left.path("ring").display()));
    for user in [&left, &right] {
        user.json("remove Example");
        user.json("purge Example");
    }
    left.json("import @noise/ca.cert --at 2027-02-01");
    [&left, &right].into_iter().for_each(commit);
    let pull = Run::of(&mut right.bare(&["git"], &format!("{SETTINGS} -C ring pull --no-rebase")));
    assert_has(&pull.out, "CONFLICT (rename/delete)");
    commit(&right);
    assert_eq!(right.everything(), left.everything());
}

fn commit(user: &User) {
    git(user, "-C ring add -A");
    git(user, "-C ring commit -q -m change");
}

fn git(user: &User, line: &str) -> String {
    let run = Run::of(&mut user.bare(&["git"], &format!("{SETTINGS} {line}")));
    assert_eq!(run.status, Some(0), "git {line}: {}{}", run.out, run.err);
    run.out
}
