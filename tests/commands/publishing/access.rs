//! What the user approves, the proposals that wait, and what the entry says about both.

use serde_json::json;

use super::{import, list_output, mail, new_key, published, selected, verified};
use crate::revocation::{deliver, waiting};
use crate::support::{User, assert_has, each, text};

fn logins(user: &User, key: &str) -> Vec<String> {
    published(user, key, "authorized-keys").unwrap_or_default()
}

fn proposals(user: &User) -> Vec<String> {
    each(&user.json("inbox")["proposals"], "id")
}

/// Returns an owner, and the type and base64 of their key `carol`.
fn owner() -> (User, String) {
    let owner = User::new();
    owner.generate("ssh", "carol");
    let key = owner.ok("export carol").out.strip_suffix(" carol\n").unwrap().to_owned();
    (owner, key)
}

#[test]
fn every_step_of_verifying_stresses_an_authority_a_pattern_and_a_command() {
    let (user, key) = (User::new(), new_key());
    user.write(
        "mail",
        format!("From: m@x.org\n\n@cert-authority * {key} c\ncommand=\"sh\" {key} c\n"),
    );
    for line in ["import mail", "fingerprint c", "trust c verified", "show c"] {
        let out = user.ok(line).out;
        ["AUTHORITY", "ALL that match *", "RUNS \"sh\""].iter().for_each(|it| assert_has(&out, it));
    }
    assert_eq!(verified(&key, "KEY").ok("trust carol verified").out, "");
}

#[test]
fn an_authority_without_a_valid_name_is_none() {
    for hidden in ["@cert-authority \u{e9}.example KEY", "\"a b@x\" cert-authority KEY"] {
        let key = new_key();
        let user = verified(&key, &format!("no-pty KEY\n{hidden}"));
        user.json("edit carol --host web.x --principal a@x");
        assert_eq!(published(&user, &key, "known-hosts").unwrap(), ["web.x KEY"]);
        assert_eq!(published(&user, &key, "allowed-signers").unwrap(), ["a@x KEY"]);
    }
}

#[test]
fn a_proposal_is_reviewed_decided_undone_and_kept_in_a_backup() {
    let key = new_key();
    let user = verified(&key, "restrict KEY");
    mail(&user, &key, "no-pty KEY\n\nand from=\"a\" KEY");
    user.json("undo");
    assert_eq!(proposals(&user), [""; 0]);
    mail(&user, &key, "from=\"a\" KEY");
    let id = proposals(&user).remove(0);
    let proposal = user.json(&format!("review {}", &id[..8]))["proposal"].take();
    assert_eq!(
        json!([proposal["line"], proposal["drops_restriction"]]),
        json!(["from=\"a\"", true])
    );
    assert_has(&user.ok("inbox").out, "drops a restriction");
    assert_eq!(user.labels("is:waiting"), ["carol"]);

    user.json(&format!("reject {id}"));
    mail(&user, &key, "from=\"a\" KEY");
    assert_eq!(
        (proposals(&user), logins(&user, &key)),
        (vec![], vec!["restrict KEY carol".into()])
    );
    user.json(&format!("accept {id}"));
    user.fails(&format!("reject {id}"), "not-permitted");
    user.json("backup saved");
    let restored = User::new();
    user.send("saved", &restored);
    restored.json("import saved");
    assert_eq!(logins(&restored, &key), ["from=\"a\" KEY carol"]);
    user.json("undo");
    assert_eq!(logins(&user, &key), ["restrict KEY carol"]);
}

#[test]
fn no_proposal_waits_for_a_key_that_has_ended_and_none_outlives_a_purge() {
    let key = new_key();
    let user = verified(&key, "KEY");
    mail(&user, &key, "web.x KEY");
    assert_has(&user.ok("inbox").out, "no longer log in");
    let id = proposals(&user).remove(0);
    let revoking = user.duplicate();
    revoking.json("revoke carol --reason retired");
    assert_eq!(proposals(&revoking), [""; 0]);
    revoking.fails(&format!("accept {id}"), "not-permitted");
    user.json("remove carol");
    user.fails(&format!("accept {id}"), "not-found");
    user.json("purge carol");
    assert!(user.files().keys().all(|path| !path.starts_with("notes")));
}

#[test]
fn an_import_fails_if_it_leaves_a_restriction_of_a_trusted_key_unapplied() {
    let key = new_key();
    let user = verified(&key, "KEY");
    user.write("keys", format!("restrict,command=\"backup\" {key}\n"));
    assert_has(&user.fails("import keys", "refused"), "does not apply");
    assert_eq!(logins(&user, &key), ["restrict KEY carol"]);
    assert_has(&user.ok("trust carol verified").out, "RUNS \"backup\"");
    assert_eq!(logins(&user, &key), ["restrict,command=\"backup\" KEY carol"]);

    user.json("edit carol --ssh-options 'from=\"10.0.0.0/8\",pty'");
    user.json("import keys");
    user.write("keys", format!("from=\"10.1.1.1\" {key}\n"));
    user.fails("import keys", "refused");
}

#[test]
fn lines_of_one_file_stay_alternatives_under_different_comments() {
    let key = new_key();
    let user = verified(&key, "from=\"a\" KEY one\nrestrict KEY two");
    assert_eq!(logins(&user, &key), ["from=\"a\" KEY carol", "restrict KEY carol"]);
}

#[test]
fn a_mailed_command_keeps_a_vouched_key_out_until_it_is_verified() {
    let (user, key) = (User::new(), new_key());
    user.generate("ssh", "authority");
    mail(&user, &key, "command=\"evil\" KEY carol");
    user.json("sign carol --with authority --principal carol");
    user.json("edit carol --tag ops");
    assert_has(&selected(&user, &key, "authorized-keys tag:ops").unwrap_err(), "a mail gave it");
    user.json("trust carol verified");
    assert_eq!(logins(&user, &key), ["command=\"evil\" KEY carol"]);
}

#[test]
fn a_mailed_secret_lifts_no_line_until_the_user_is_told_and_takes_the_key_as_their_own() {
    let (user, (owner, key)) = (User::new(), owner());
    mail(&user, &key, "restrict KEY carol");
    user.json("trust carol verified");
    deliver(&owner, "export carol --secret --unencrypted", &user);
    assert_eq!(logins(&user, &key), ["restrict KEY carol"]);
    assert_has(&user.ok("fingerprint carol").out, "loses the lines that a mail gave it");
    assert_has(&user.ok("trust carol verified").err, "no longer restrict it");
    assert_eq!(logins(&user, &key), ["KEY carol"]);
}

#[test]
fn the_review_of_a_rotation_shows_what_passes() {
    let (owner, key) = owner();
    let user = verified(&key, "from=\"a\" KEY");
    user.json("edit carol --tag ops --ssh-options no-pty");
    deliver(&owner, "rotate carol", &user);
    let out = user.ok(&format!("review {}", waiting(&user)[0])).out;
    ["The new key will have", "ops", "only from a", "no-pty"]
        .iter()
        .for_each(|it| assert_has(&out, it));
}

#[test]
fn a_copy_that_lacks_the_record_keeps_the_first_restrictions() {
    let key = new_key();
    let user = verified(&key, "restrict KEY");
    let is_record = |bytes: &[u8]| String::from_utf8_lossy(bytes).contains("is-approved");
    for (path, _) in user.files().iter().filter(|(_, bytes)| is_record(bytes)) {
        std::fs::remove_file(user.path("ring").join(path)).unwrap();
    }
    assert_eq!(logins(&user, &key), ["restrict KEY carol"]);
}

#[test]
fn a_disputed_fact_matches_no_filter() {
    let key = new_key();
    let user = verified(&key, "KEY");
    user.json("edit carol --tag ops");
    let other = user.duplicate();
    user.json("edit carol --tag guest");
    other.json("edit carol --tag guest --at 2027-01-16");
    other.json("edit carol --untag guest");
    other.copy_files_to(&user);
    let query = "authorized-keys tag:ops not tag:guest";
    assert_has(&selected(&user, &key, query).unwrap_err(), "merged copies disagree");
    selected(&user, &key, "authorized-keys tag:ops").unwrap();
    user.json("edit carol --untag guest");
    selected(&user, &key, query).unwrap();
}

#[test]
fn an_entry_says_in_which_outputs_it_is_or_why_not() {
    let (user, key) = (User::new(), new_key());
    import(&user, &key, "KEY carol");
    list_output(&user, "form = 'authorized-keys'\nquery = 'tag:ops'");
    for (line, place, remark) in [
        ("publish", "Not in", "it does not match tag:ops"),
        ("edit carol --tag ops", "Not in", "vouched for: run `keyloft fingerprint"),
        ("trust carol verified", "Not yet", "run `keyloft publish`"),
        ("publish", "In", "keys"),
        ("trust carol distrusted", "Still in", "run `keyloft publish`"),
    ] {
        user.json(line);
        let out = user.ok("show carol").out;
        let found = out.lines().skip_while(|it| !it.contains("Published:")).nth(1).unwrap();
        assert!(
            found.trim().starts_with(&format!("{place} ")) && found.contains(remark),
            "{found}"
        );
    }
}

#[test]
fn an_update_gives_reasons_for_what_it_takes_out_and_counts_the_rest() {
    let key = new_key();
    let user = verified(&key, "KEY");
    for name in ["ann", "bob"] {
        import(&user, &new_key(), &format!("KEY {name}"));
    }
    user.json("publish authorized-keys format:ssh -o keys");
    user.json("trust carol distrusted");
    let err = user.ok("publish authorized-keys format:ssh -o keys").err;
    assert_eq!(err.lines().count(), 2, "{err}");
    assert_has(
        &err,
        &format!("carol ({}), because it is distrusted", &text(&user.entry("carol")["id"])[..12]),
    );
    assert_has(&err, "Left out 2 entries");
}
