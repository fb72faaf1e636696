//! A decision covers what the user saw, a key is not an entry, and missing information refuses.

use serde_json::json;

use crate::revocation::{deliver, owner_and_friend, waiting};
use crate::support::{User, assert_has, each, text};

const KEYS: &str = "publish authorized-keys tag:ops";

/// An owner of an SSH key, and a friend who has verified it and tagged it.
fn colleagues() -> (User, User, String) {
    let (owner, friend, id) = owner_and_friend("ssh");
    friend.json(&format!("edit {id} --tag ops --person Carol"));
    (owner, friend, id)
}

/// Runs a command that records one decision in `folder`, and returns that file.
fn result_of(user: &User, line: &str, folder: &str) -> (String, Vec<u8>) {
    let before = user.files();
    user.json(line);
    let mut new = user.files().into_iter().filter(|(path, _)| !before.contains_key(path));
    let is_fact = |bytes: &[u8]| String::from_utf8_lossy(bytes).contains("\"fact\"");
    let (path, bytes) = new.find(|(path, it)| path.starts_with(folder) && !is_fact(it)).unwrap();
    (format!("ring/{}", path.display()), bytes)
}

/// Like [`result_of`], and damages the file.
fn damage_result(user: &User, line: &str, folder: &str) -> (String, Vec<u8>) {
    let (path, bytes) = result_of(user, line, folder);
    user.write(&path, "");
    (path, bytes)
}

#[test]
fn a_removed_key_returns_without_grants_and_undo_keeps_them_for_restore() {
    let (owner, friend, _) = owner_and_friend("ssh");
    friend.json("trust Owner introducer");
    let carol = owner.generate("ssh", "carol");
    owner.json("sign carol --with Owner --principal carol");
    deliver(&owner, "export carol", &friend);
    friend.json("edit carol --tag ops --person Carol");
    let before = friend.everything();
    friend.json("remove carol");
    assert_eq!(each(&friend.json("import sent")["pending"], "entry"), [carol.as_str()]);
    let entry = friend.entry(&carol);
    assert_eq!(json!([entry["trust"], entry["tags"], entry["person"]]), json!(["seen", [], null]));

    let accepting = friend.duplicate();
    accepting.json("accept --signer Owner");
    assert_eq!(accepting.entry(&carol)["trust"], "vouched");
    friend.json("undo");
    friend.json(&format!("restore {carol}"));
    assert_eq!(friend.everything(), before);
}

#[test]
fn a_secret_that_follows_the_verification_is_own_only_once_it_is_verified_again() {
    let (owner, friend, id) = colleagues();
    deliver(&owner, &format!("export {id} --secret --unencrypted"), &friend);
    friend.json(&format!("trust {id} introducer"));
    assert_eq!(friend.labels("trust:own"), [""; 0]);
    friend.json(&format!("trust {id} introducer"));
    assert_eq!(friend.labels("trust:own"), ["Owner"]);
}

#[test]
fn a_restriction_that_a_merge_brings_suspends_the_successor_until_it_is_passed_on() {
    let (owner, friend, old) = colleagues();
    let other = friend.duplicate();
    let notice = deliver(&owner, &format!("rotate {old}"), &friend)["notices"][0].take();
    let (new, accept) = (text(&notice["successor"]), format!("accept {}", text(&notice["id"])));
    friend.json(&accept);
    // What this copy does to the old entry afterwards is done knowing of the rotation.
    friend.json(&format!("edit {old} --tag former"));
    assert_has(&friend.ok(KEYS).out, "ssh-ed25519");
    friend.json(&format!("trust {new} verified"));

    other.json(&format!("edit {old} --ssh-options restrict"));
    other.copy_files_to(&friend);
    assert_eq!(friend.ok(KEYS).out, "");
    assert_has(&friend.ok(&format!("show {new}")).out, &text(&notice["id"]));
    friend.json(&accept);
    assert_has(&friend.ok(KEYS).out, "restrict ssh-ed25519");
}

#[test]
fn a_retirement_ends_a_successors_trust_only_if_it_was_made_without_knowing_of_it() {
    let (owner, friend, old) = colleagues();
    let other = friend.duplicate();
    let new = text(&deliver(&owner, &format!("rotate {old}"), &friend)["notices"][0]["successor"]);
    friend.json(&format!("accept {}", waiting(&friend)[0]));
    let (knowing, retire) = (friend.duplicate(), format!("revoke {old} --reason retired"));
    knowing.json(&retire);
    assert_eq!(knowing.entry(&new)["trust"], "vouched");
    other.json(&retire);
    other.copy_files_to(&friend);
    assert_eq!(friend.entry(&new)["trust"], "seen");
}

#[test]
fn a_backup_is_not_the_users_own_through_a_revoked_key() {
    let user = User::new();
    let id = user.generate("ssh", "Stolen");
    let thief = user.duplicate();
    thief.generate("ssh", "Thief");
    thief.json("backup -o saved");
    thief.send("saved", &user);
    user.duplicate().json(&format!("import '{}'", user.path("saved").display()));
    user.json(&format!("revoke {id} --reason retired"));
    user.fails("import saved", "refused");
}

#[test]
fn ending_a_strangers_entry_spares_a_verified_key_unless_both_have_one_owner() {
    for ending in ["trust Twin distrusted", "revoke Twin --reason compromised"] {
        let (owner, friend, id) = colleagues();
        owner.json(&format!("convert {id} --format noise --name Twin"));
        deliver(&owner, "export Twin", &friend);
        let same_person = friend.duplicate();
        assert_has(&friend.ok(ending).err, "which you have verified as that of Owner");
        assert_eq!(
            [&id, "Twin"].map(|it| text(&friend.entry(it)["trust"])),
            ["verified", "distrusted"]
        );
        assert_eq!(friend.json("publish krl -o krl")["outputs"][0]["added"], json!([]));
        same_person.json("edit Twin --person Carol");
        same_person.json(ending);
        assert_eq!(same_person.entry(&id)["trust"], "distrusted");
    }
}

#[test]
fn a_lost_record_refuses_until_it_is_restored_or_the_user_decides_again() {
    for (line, folder) in
        [("edit Owner --untag ops", "notes"), ("revoke Owner --reason retired", "notices")]
    {
        let (_, user, id) = colleagues();
        let (path, bytes) = damage_result(&user, line, folder);
        let line_count = |user: &User| user.run(KEYS).out.lines().count();
        assert_eq!(line_count(&user), 0);
        user.json("check --repair");
        user.json("backup -o saved");
        let restored = User::with(&format!("'{}'", user.path("saved").display()));
        for user in [&user, &restored] {
            assert_eq!((line_count(user), text(&user.entry(&id)["trust"])), (0, "seen".into()));
            user.fails("publish krl -o krl", "damaged");
        }
        restored.write(&path, bytes);
        assert_eq!(restored.entry(&id)["trust"], "verified");

        user.json(&format!("trust {id} verified"));
        assert_eq!(user.entry(&id)["trust"], "verified");
        // The lost note had replaced the tag, which must not come back.
        assert_eq!(line_count(&user), usize::from(folder == "notices"));
        user.json("undo");
        assert_eq!(user.entry(&id)["trust"], "seen");
    }
}

#[test]
fn a_damaged_note_stops_signing_and_accepting() {
    let user = User::new();
    user.generate("ssh", "Me");
    user.write("file", "text");
    damage_result(&user, "rename Me Mine", "notes");
    user.fails("sign-file file --with Me", "damaged");

    let user = User::with("@noise/subject.cert");
    let signature = user.receive("@review/ordinary.cert");
    damage_result(&user, "policy Ada anonymous", "notes");
    user.fails(&format!("accept {signature} --force"), "damaged");
    user.json(&format!("reject {signature}"));
}

#[test]
fn distrust_outlasts_the_certificate_of_its_entry() {
    let (owner, friend, id) = colleagues();
    owner.json(&format!("convert {id} --format noise --name Twin"));
    let twin = text(&deliver(&owner, "export Twin", &friend)["added"][0]["id"]);
    friend.json("trust Twin verified");
    friend.json(&format!("trust {id} distrusted"));
    let is_its = |path: &&std::path::PathBuf| {
        path.starts_with("certs") && path.to_string_lossy().contains(&id)
    };
    friend.write(&format!("ring/{}", friend.files().keys().find(is_its).unwrap().display()), "");
    friend.json("check --repair");
    assert_eq!(friend.entry(&twin)["trust"], "distrusted");
}

#[test]
fn the_sources_of_a_key_in_many_files_do_not_depend_on_their_order() {
    let (owner, ..) = owner_and_friend("ssh");
    let mut names: Vec<_> = (0..40).map(|number| format!("{number}.pub")).collect();
    let sources = [(); 2].map(|()| {
        let user = User::new();
        names.iter().for_each(|name| user.write(name, owner.read("sent")));
        user.json(&format!("import {}", names.join(" ")));
        names.reverse();
        each(&user.entry("Owner")["sources"], "file")
    });
    assert_eq!(sources[0], sources[1]);
}

#[test]
fn a_changed_predecessor_is_not_settled_by_ending_it() {
    let (owner, friend, old) = colleagues();
    let other = friend.duplicate();
    let notice = deliver(&owner, &format!("rotate {old}"), &friend)["notices"][0].take();
    let (new, id) = (text(&notice["successor"]), text(&notice["id"]));
    friend.json(&format!("accept {id}"));
    friend.json(&format!("trust {new} verified"));
    owner.write("file", "text");
    owner.json(&format!("sign-file file --with {new} -o file.sig"));
    let verify = format!("verify '{0}' --signature '{0}.sig'", owner.path("file").display());
    other.json(&format!("edit {old} --untag ops"));
    for ending in ["trust OLD distrusted", "remove OLD; purge OLD", "reject NOTICE"] {
        let (knowing, merged) = (friend.duplicate(), friend.duplicate());
        other.copy_files_to(&merged);
        for line in ending.replace("OLD", &old).replace("NOTICE", &id).split("; ") {
            [&knowing, &merged].iter().for_each(|user| drop(user.json(line)));
        }
        assert_has(&knowing.ok(KEYS).out, "ssh-ed25519");
        assert_eq!(merged.ok(KEYS).out, "", "{ending}");
        merged.fails(&verify, "refused");
        merged.json(&format!("trust {new} verified"));
        merged.json(&verify);
        assert_eq!(merged.entry(&new)["tags"], json!([]));
    }
}

#[test]
fn after_a_loss_the_krl_can_grow_but_not_shrink() {
    let (_, user, id) = colleagues();
    let [first, second] = ["first", "second"].map(|name| user.generate("ssh", name));
    user.json("publish krl -o early");
    let (notice, _) = result_of(&user, &format!("revoke {id} --reason compromised"), "notices");
    for line in [format!("remove {id}"), format!("purge {id}"), "publish krl -o late".into()] {
        user.json(&line);
    }
    user.write(&notice, "");
    user.json("check --repair");
    user.json(&format!("revoke {first} --reason compromised"));
    user.fails("publish krl -o late", "damaged");
    assert_eq!(
        user.json("publish krl -o early")["outputs"][0]["added"].as_array().unwrap().len(),
        1
    );

    damage_result(&user, &format!("trust {second} distrusted"), "notes");
    user.json("check --repair");
    user.json(&format!("remove {second}"));
    user.fails(&format!("purge {second}"), "damaged");
}

#[test]
fn a_converted_key_that_an_import_brings_back_borrows_no_authority() {
    let user = User::new();
    user.generate("noise", "Me");
    user.json("convert Me --format ssh --name Login");
    let published = || user.ok("publish authorized-keys trust:own").out.lines().count();
    user.json("export Login -o line");
    assert_eq!(published(), 1);
    user.json("remove Login");
    user.json("import line");
    assert_eq!(published(), 0);
    assert_has(&user.ok("trust Login verified").err, "counts as your own key");
    assert_eq!(published(), 1);
}

#[test]
fn replaced_ssh_options_do_not_come_back_after_a_loss() {
    let (_, user, id) = colleagues();
    user.json(&format!("edit {id} --ssh-options no-pty"));
    damage_result(&user, &format!("edit {id} --ssh-options restrict"), "notes");
    user.json("check --repair");
    user.json(&format!("trust {id} verified"));
    user.json(&format!("edit {id} --tag ops"));
    assert_eq!(user.entry(&id)["tags"], json!(["ops"]));
    assert_eq!(user.ok(KEYS).out, "");
    user.json(&format!("edit {id} --ssh-options no-pty"));
    assert_has(&user.ok(KEYS).out, "no-pty ssh-ed25519");
}

#[test]
fn an_introducer_keeps_its_name_when_its_secret_brings_another() {
    let (owner, friend, id) = colleagues();
    friend.json(&format!("trust {id} introducer"));
    owner.json(&format!("convert {id} --format noise"));
    let other = User::new();
    let noise = text(&owner.json("list format:noise")["entries"][0]["id"]);
    deliver(&owner, &format!("export {noise} --secret"), &other);
    other.json(&format!("convert {noise} --format ssh --name 'release signing'"));
    deliver(&other, &format!("export {id} --secret --unencrypted"), &friend);
    let entry = friend.entry(&id);
    assert_eq!(
        json!([entry["label"], entry["trust"], entry["secret"]]),
        json!(["Owner", "introducer", true])
    );
}

#[test]
fn an_entry_that_is_revoked_without_its_key_names_no_successor() {
    let (owner, friend) = (User::new(), User::new());
    let id = owner.generate("ssh", "Owner");
    let twin = text(&owner.json("convert Owner --format bcr --name twin")["entry"]["id"]);
    deliver(&owner, &format!("export {twin}"), &friend);
    friend.json(&format!("trust {twin} verified"));
    deliver(&owner, &format!("export {id}"), &friend);
    let distrusting = friend.duplicate();
    assert_has(&friend.ok(&format!("revoke {id} --reason retired")).err, "leaves out its key");
    deliver(&owner, &format!("rotate {id}"), &friend);
    assert_has(
        &friend.fails(&format!("accept {}", waiting(&friend)[0]), "not-permitted"),
        "retired",
    );

    distrusting.json(&format!("trust {id} distrusted"));
    distrusting.json(&format!("convert {id} --format noise"));
    assert_eq!(distrusting.entry(&twin)["trust"], "verified");
}

#[test]
fn a_backup_records_the_revocation_that_it_could_not_read() {
    let ((_, friend, id), restored) = (colleagues(), User::new());
    damage_result(&friend, &format!("revoke {id} --reason compromised"), "notices");
    friend.fails("backup saved", "damaged");
    friend.send("saved", &restored);
    restored.answer("import saved");
    assert_eq!(restored.entry(&id)["trust"], "seen");
    assert_eq!(restored.ok(KEYS).out, "");
}

#[test]
fn a_removed_key_does_not_make_a_backup_the_users_own() {
    let (user, thief) = (User::new(), User::new());
    user.generate("ssh", "Me");
    deliver(&user, "export Me --secret --unencrypted", &thief);
    thief.generate("noise", "Thief");
    thief.json("backup saved");
    thief.send("saved", &user);
    user.json("remove Me");
    assert_has(&user.fails("import saved", "refused"), "this is a backup");
}

#[test]
fn a_returned_key_is_not_vouched_for_by_a_signer_that_is_trusted_later() {
    let (owner, friend, _) = owner_and_friend("ssh");
    friend.json("trust Owner introducer");
    let carol = owner.generate("ssh", "carol");
    owner.json("sign carol --with Owner --principal carol");
    deliver(&owner, "export carol", &friend);
    for line in ["remove carol", "remove Owner", "import sent", "restore Owner"] {
        friend.json(line);
    }
    assert_eq!(friend.entry(&carol)["trust"], "seen");
}

#[test]
fn a_name_that_a_lost_note_replaced_does_not_come_back() {
    let (_, friend, id) = colleagues();
    friend.json(&format!("rename {id} 'release signing'"));
    damage_result(&friend, &format!("rename {id} former"), "notes");
    friend.json("check --repair");
    assert_has(&friend.ok(&format!("trust {id} verified")).err, "its name and policy");
    assert_eq!(friend.entry(&id)["label"], "Owner");
}

#[test]
fn a_merged_policy_of_the_predecessor_suspends_its_successor() {
    let (owner, friend, id) = colleagues();
    let other = friend.duplicate();
    deliver(&owner, "rotate Owner", &friend);
    friend.json(&format!("accept {}", waiting(&friend)[0]));
    assert_ne!(friend.ok(KEYS).out, "");
    other.json(&format!("policy {id} anonymous"));
    other.copy_files_to(&friend);
    assert_eq!(friend.ok(KEYS).out, "");
}

#[test]
fn a_sender_cannot_reopen_a_loss_that_the_user_has_decided_on() {
    let (owner, friend, id) = colleagues();
    owner.write("file", "text");
    owner.json("sign-file file --with Owner -o file.sig");
    ["file", "file.sig"].iter().for_each(|name| owner.send(name, &friend));
    damage_result(&friend, &format!("revoke {id} --reason retired"), "notices");
    friend.json("check --repair");
    friend.json(&format!("trust {id} verified"));
    let twin = text(&owner.json("convert Owner --format noise --name twin")["entry"]["id"]);
    deliver(&owner, &format!("export {twin}"), &friend);
    friend.json("verify file --signature file.sig --min-trust verified");
}
