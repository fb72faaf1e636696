//! A mistyped folder or filter empties no output.

use std::fs;

use crate::support::{User, assert_has, each, files_under};

fn team(format: &str, names: &[&str]) -> User {
    let user = User::new();
    for name in names {
        user.generate(format, name);
    }
    user.json(&format!("edit {} --tag ops --person 'Ada Okafor'", names.join(" ")));
    user
}

#[test]
fn a_folder_without_a_keyring_publishes_nothing() {
    let user = User::new();
    fs::create_dir(user.path("empty")).unwrap();
    for folder in ["empty", "missing"] {
        for what in ["krl", "krl -o out", "ssh-ca tag:ops", "curve tag:ops -o out --force"] {
            user.fails(&format!("publish {what} --keyring {folder}"), "not-found");
            assert!(!user.path("out").exists());
        }
    }
}

#[test]
fn a_filter_that_was_never_used_needs_force_to_remove_lines() {
    let user = team("ssh", &["ada", "bob"]);
    let line = |rest: &str| format!("publish authorized-keys -o keys {rest}");
    user.json(&line("tag:ops not tag:never"));
    let before = user.read("keys");
    for rest in ["tag:opps", "person:ada", "tag:opps --overwrite", "tag:opps --check"] {
        assert_has(&user.fails(&line(rest), "refused"), "keeps 2 lines");
        assert_eq!(user.read("keys"), before);
    }
    assert_eq!(
        each(&user.json(&line("tag:opps --force"))["overridden"], "rule"),
        ["unknown-filter"]
    );
    assert_eq!(user.read("keys"), b"");
}

#[test]
fn a_former_tag_or_person_removes_lines() {
    for (query, edit) in [("tag:ops", "--untag ops"), ("'person:Ada Okafor'", "--person Bob")] {
        let (user, line) =
            (team("ssh", &["ada"]), format!("publish authorized-keys {query} -o keys"));
        user.json(&line);
        assert_ne!(user.read("keys"), b"");
        user.json(&format!("edit ada {edit}"));
        user.json(&line);
        assert_eq!(user.read("keys"), b"");
    }
}

#[test]
fn the_guard_keeps_no_key_that_has_ended() {
    for (format, form) in [("ssh", "authorized-keys"), ("zeromq", "curve"), ("ndn", "ndn-anchors")]
    {
        let user = team(format, &["/stays", "/purged", "/removed", "/revoked", "/distrusted"]);
        fs::create_dir(user.path("out")).unwrap();
        let line = |tag| format!("publish {form} tag:{tag} -o out/it");
        user.json(&line("ops"));
        for change in [
            "remove /purged /removed",
            "purge /purged",
            "revoke /revoked --reason retired",
            "trust /distrusted distrusted",
        ] {
            user.ok(change);
        }
        let answer = user.answer(&line("opps"));
        assert_eq!(each(&answer["problems"], "code"), ["refused"], "{form}");
        assert_eq!(answer["outputs"][0]["removed"].as_array().unwrap().len(), 4, "{form}");
        let kept = files_under(&user.path("out"));
        assert_eq!(user.json(&line("ops"))["outputs"][0]["stale"], false);
        assert_eq!(files_under(&user.path("out")), kept);

        // Nothing is refused if no line has to be kept.
        user.ok("remove /stays");
        user.ok("purge /stays");
        assert_eq!(user.json(&line("opps"))["outputs"][0]["removed"].as_array().unwrap().len(), 1);
    }
}
