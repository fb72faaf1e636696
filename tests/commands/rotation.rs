//! Rotations, and copies of a keyring that revoke, rotate and accept apart.

use keyring_format::{Format, Krl, Notice, Profile, Secret, Statement};
use rand_chacha::ChaCha20Rng;
use rand_core::SeedableRng;
use serde_json::{Value, json};

use crate::revocation::{deliver, owner_and_friend, reason, waiting};
use crate::support::{NOW, User, assert_has, each, text};

/// Rotates `id` and delivers the notice. Returns the ids of the successor and of the notice.
fn rotate(owner: &User, id: &str, friend: &User) -> (String, String) {
    let notice = &deliver(owner, &format!("rotate {id}"), friend)["notices"][0];
    (text(&notice["successor"]), text(&notice["id"]))
}

/// Checks that `show` and `list` agree.
fn trust(user: &User, id: &str) -> String {
    let trust = text(&user.entry(id)["trust"]);
    assert_eq!(user.labels(&format!("{id} trust:{trust}")).len(), 1);
    trust
}

fn merge(left: &User, right: &User) {
    right.copy_files_to(left);
    left.copy_files_to(right);
    assert_eq!(left.everything(), right.everything());
    left.json("check");
}

#[test]
fn accepting_carries_over_what_the_user_said_and_undo_takes_it_back() {
    for format in ["noise", "ndn", "ssh", "bcr", "nostr"] {
        let (owner, friend, old) = owner_and_friend(format);
        for line in ["rename ID Pal", "edit ID --tag ops", "policy ID anonymous"] {
            friend.json(&line.replace("ID", &old));
        }
        let (new, notice) = rotate(&owner, &old, &friend);
        let before = friend.everything();
        assert_eq!((trust(&friend, &new), reason(&friend, &old)), ("seen".into(), Value::Null));
        friend.json(&format!("accept {notice}"));
        let entry = friend.entry("Pal");
        friend.fails("revoke Pal --reason retired", "ambiguous");
        let found = ["id", "tags", "policy", "warnings", "path"].map(|field| entry[field].clone());
        assert_eq!(json!(found), json!([new, ["ops"], "anonymous", [], [old]]), "{format}");
        assert_eq!(
            (trust(&friend, &new), reason(&friend, &old)),
            ("vouched".into(), json!("superseded"))
        );
        friend.json("undo");
        assert_eq!(friend.everything(), before);
    }
}

#[test]
fn successors_are_vouched_in_a_chain_until_the_first_key_is_compromised() {
    let (owner, friend, first) = owner_and_friend("ssh");
    friend.json(&format!("trust {first} introducer --depth 3"));
    let (second, one) = rotate(&owner, &first, &friend);
    let (third, two) = rotate(&owner, &second, &friend);
    friend.json(&format!("accept {two} {one}"));
    assert_eq!(
        (trust(&friend, &third), &friend.entry("Owner")["id"]),
        ("vouched".into(), &json!(third))
    );

    let ada = owner.generate("ssh", "ada");
    owner.json(&format!("sign {ada} --with Owner --principal ada"));
    deliver(&owner, &format!("export {ada}"), &friend);
    assert_eq!(trust(&friend, &ada), "seen", "a successor is no introducer");

    deliver(&owner, &format!("revoke {first} --reason compromised"), &friend);
    assert_eq!([&second, &third].map(|id| trust(&friend, id)), ["seen"; 2]);
    assert_eq!(friend.entry(&first)["successor"], Value::Null);
    assert_has(&friend.ok(&format!("show {second}")).out, "no longer holds");
}

#[test]
fn a_compromised_key_cannot_name_a_successor_in_any_order() {
    let (owner, friend, id) = owner_and_friend("noise");
    let (thief, other) = (owner.duplicate(), friend.duplicate());
    let (_, notice) = rotate(&thief, &id, &friend);
    for user in [&friend, &other] {
        deliver(&owner, &format!("revoke {id} --reason compromised"), user);
    }
    assert_eq!(waiting(&friend), [""; 0]);
    friend.fails(&format!("accept {notice}"), "not-permitted");
    thief.send("sent", &other);
    other.fails("import sent", "not-permitted");
    owner.fails(&format!("rotate {id}"), "not-permitted");
}

#[test]
fn an_unsigned_rotation_passes_on_no_trust() {
    let (owner, friend, old) = owner_and_friend("zeromq");
    let (new, notice) = rotate(&owner, &old, &friend);
    friend.json(&format!("accept {notice}"));
    assert_eq!(
        (trust(&friend, &new), &friend.entry(&old)["successor"]),
        ("seen".into(), &json!(new))
    );
}

#[test]
fn only_so_many_rotations_wait_and_an_unsigned_one_of_a_signing_key_is_refused() {
    let (random, now) = (&mut ChaCha20Rng::seed_from_u64(1), NOW.parse().unwrap());
    let keys: Vec<_> = (0..13)
        .map(|_| Secret::generate(Format::Ssh, &Profile::default(), &[], now, random).unwrap())
        .collect();
    let statement = |new: &Secret| {
        let [(key, entry), (successor_key, successor)] = [&keys[0], new]
            .map(|it| &it.certificate().subject)
            .map(|it| (it.keys()[0].clone(), it.id()));
        Statement::Rotation { key, entry, successor_key, successor }
    };
    let signed = |new: &Secret| {
        Notice::sign(statement(new), &[&keys[0].keys()[0], &new.keys()[0]], random).unwrap().armor()
    };
    let user = User::new();
    user.write("many", keys[1..].iter().map(signed).collect::<String>());
    user.write("unsigned", Notice::unsigned(statement(&keys[1])).armor());
    assert_eq!(each(&user.answer("import many")["problems"], "code"), ["too-large"; 4]);
    user.fails("import unsigned", "bad-signature");
    assert_eq!(waiting(&user).len(), 8);
    user.fails(&format!("accept {}", waiting(&user)[0]), "not-found");
}

#[test]
fn the_successor_certifies_again_what_was_not_withdrawn() {
    for (format, prefix, options) in
        [("noise", "", ""), ("ndn", "/owner/", ""), ("ssh", "", "--principal ada --for 8h")]
    {
        let (owner, _, old) = owner_and_friend(format);
        let [kept, withdrawn] = ["kept", "gone"].map(|name| {
            let id = owner.generate(format, &format!("{prefix}{name}"));
            owner.json(&format!("sign {id} --with {old} {options}"))["signature"].take()
        });
        owner.json(&format!("revoke --signature {}", text(&withdrawn["id"])));
        let rotated = owner.json(&format!("rotate {old}"));
        assert_eq!(each(&rotated["not_recertified"], "id"), [text(&kept["id"])], "{format}");
        owner.fails(&format!("rotate {old}"), "refused");
        let again = owner.json(&format!("rotate {old} --recertify --at 2027-01-15T13:00:00Z"));
        let new = &again["recertified"][0];
        assert_eq!(
            (&new["signer_entry"], &new["valid_to"]),
            (&rotated["entry"]["id"], &kept["valid_to"])
        );
        assert_eq!(owner.json(&format!("rotate {old} --recertify"))["recertified"], json!([]));
    }
}

#[test]
fn rotate_says_when_the_krl_will_revoke_certificates_and_its_advice_works() {
    let (owner, _, old) = owner_and_friend("ssh");
    owner.json("trust Owner seen");
    for name in ["ada", "bob"] {
        owner.generate("ssh", name);
        owner.json(&format!("sign {name} --with {old} --principal {name} --for 1w"));
    }
    let listed = |owner: &User| {
        owner.json("publish krl -o krl --force");
        Krl::decode(&std::fs::read(owner.path("krl")).unwrap()).unwrap().subjects().len()
    };
    let said = owner.ok("rotate Owner --recertify").err;
    assert_has(&said, "Publishing the KRL will revoke 2 SSH certificates");
    assert_has(&said, "`keyloft undo` takes it back");
    assert_eq!(listed(&owner), 1);
    owner.json("undo");
    assert_eq!(each(&owner.entry("ada")["signatures"], "signer_entry"), [old]);
    owner.json("trust Owner verified");
    assert!(!owner.ok("rotate Owner --recertify").err.contains("KRL"));
    assert_eq!(listed(&owner), 0);
}

#[test]
fn a_merge_keeps_a_compromise_over_an_accepted_rotation() {
    let (owner, left, old) = owner_and_friend("ssh");
    let (new, notice) = rotate(&owner, &old, &left);
    let right = left.duplicate();
    left.json(&format!("accept {notice}"));
    right.json(&format!("revoke {old} --reason compromised"));
    merge(&left, &right);
    assert_eq!([&old, &new].map(|id| trust(&left, id)), ["distrusted", "seen"]);
}

#[test]
fn a_merge_of_an_accepted_and_a_rejected_rotation_trusts_neither_key_for_new_use() {
    let (owner, left, old) = owner_and_friend("noise");
    let (new, notice) = rotate(&owner, &old, &left);
    let right = left.duplicate();
    left.json(&format!("accept {notice}"));
    right.json(&format!("reject {notice}"));
    merge(&left, &right);
    assert_eq!((trust(&left, &new), reason(&left, &old)), ("seen".into(), json!("superseded")));
    left.json(&format!("accept {notice}"));
    assert_eq!(trust(&left, &new), "vouched");
}

#[test]
fn a_merge_of_two_successors_vouches_for_neither_until_one_is_rejected() {
    let (owner, left, old) = owner_and_friend("ssh");
    let (thief, right) = (owner.duplicate(), left.duplicate());
    let [(real, _), (false_one, forged)] = [(&owner, &left), (&thief, &right)].map(|(from, to)| {
        let (new, notice) = rotate(from, &old, to);
        to.json(&format!("accept {notice}"));
        (new, notice)
    });
    merge(&left, &right);
    assert_eq!([&real, &false_one].map(|id| trust(&left, id)), ["seen"; 2]);
    left.json(&format!("reject {forged}"));
    assert_eq!([&real, &false_one].map(|id| trust(&left, id)), ["vouched", "seen"]);
}

#[test]
fn a_merge_keeps_a_revocation_over_a_rejection_trust_and_a_lesser_reason() {
    let (owner, left, id) = owner_and_friend("zeromq");
    deliver(&owner, &format!("revoke {id} --reason compromised"), &left);
    let (right, notice) = (left.duplicate(), waiting(&left).remove(0));
    left.json(&format!("accept {notice}"));
    for line in [
        format!("reject {notice}"),
        format!("trust {id} introducer"),
        format!("revoke {id} --reason retired"),
    ] {
        right.json(&line);
    }
    merge(&left, &right);
    assert_eq!(
        (trust(&right, &id), reason(&right, &id)),
        ("distrusted".into(), json!("compromised"))
    );
}

#[test]
fn the_restrictions_of_an_ssh_key_apply_to_its_successor() {
    let (owner, friend, old) = owner_and_friend("ssh");
    friend.write(
        "authorized_keys",
        [&b"restrict,from=\"10.0.0.1\" "[..], &owner.read("sent")].concat(),
    );
    friend.json("import authorized_keys");
    let (new, notice) = rotate(&owner, &old, &friend);
    friend.json(&format!("accept {notice}"));
    assert_has(&friend.entry(&new)["access"].to_string(), "restrict,from=");
}

#[test]
fn a_successor_keeps_every_edited_fact_for_its_owner_and_for_a_friend() {
    let (owner, friend, old) = owner_and_friend("ssh");
    let facts = |user: &User, id: &str| {
        let entry = user.entry(id);
        ["tags", "person", "note", "hosts", "principals", "ssh_options"].map(|it| entry[it].clone())
    };
    for user in [&owner, &friend] {
        user.json(&format!(
            "edit {old} --tag ops --tag web --person Maya --note laptop --host a.example \
             --principal maya --ssh-options no-pty"
        ));
    }
    let before = facts(&owner, &old);
    assert!(before.iter().all(|fact| !fact.is_null()), "{before:?}");
    let (new, notice) = rotate(&owner, &old, &friend);
    friend.json(&format!("accept {notice}"));
    assert_eq!([facts(&owner, &new), facts(&friend, &new)], [before.clone(), before]);
    assert_has(&owner.ok("publish authorized-keys tag:ops").out, "no-pty ssh-ed25519");
}

#[test]
fn a_chain_of_rotations_is_accepted_in_one_step_and_passes_on_the_tags() {
    let (owner, friend, first) = owner_and_friend("ssh");
    friend.json(&format!("edit {first} --tag ops"));
    let (second, one) = rotate(&owner, &first, &friend);
    let (third, two) = rotate(&owner, &second, &friend);
    let before = friend.everything();
    let accepted = friend.json(&format!("accept {one} {two} {one}"));
    assert_eq!(each(&accepted["notices"], "state"), ["accepted"; 2]);
    assert_eq!(friend.entry(&third)["tags"], json!(["ops"]));
    assert_eq!(trust(&friend, &third), "vouched");
    assert_has(&friend.ok("undo").err, "Accepted 2 notices");
    assert_eq!(friend.everything(), before);
}

#[test]
fn one_command_cannot_accept_two_successors_of_one_key() {
    let (owner, friend, old) = owner_and_friend("ssh");
    let thief = owner.duplicate();
    let [(first, one), (second, two)] = [&owner, &thief].map(|user| rotate(user, &old, &friend));
    let answer = friend.answer(&format!("accept {one} {two}"));
    assert_eq!(each(&answer["notices"], "id"), [one]);
    assert_has(&text(&answer["problems"][0]["message"]), "already has a successor");
    assert_eq!([trust(&friend, &first), trust(&friend, &second)], ["vouched", "seen"]);
}

#[test]
fn a_signature_that_is_accepted_with_a_rotation_is_judged_under_the_inherited_policy() {
    let (owner, friend, old) = owner_and_friend("noise");
    friend.json(&format!("policy {old} anonymous"));
    let (new, notice) = rotate(&owner, &old, &friend);
    owner.generate("noise", "Notary");
    let signature = text(&owner.json(&format!("sign {new} --with Notary"))["signature"]["id"]);
    deliver(&owner, &format!("export {new}"), &friend);
    let answer = friend.answer(&format!("accept {signature} {notice}"));
    assert_eq!(each(&answer["notices"], "state"), ["accepted"]);
    assert_has(&text(&answer["problems"][0]["message"]), "under the anonymous policy");
}
