//! A name never stands in for a key.

use std::fs;

use super::{FRIEND, SSH_CA, STRANGER, VERIFY, added, import, stranger_named, user_with};
use crate::support::{ADA, User, assert_has, corpus, each};

#[test]
fn a_selector_shaped_like_a_key_never_matches_a_name() {
    let npub = fs::read_to_string(corpus("nostr/me.npub")).unwrap();
    let openssh = "SHA256:Tq3MG2EnpwW/cR3Hvi5RqP/y/PNXhRsT5go4EYl0qw4";
    let z85 = "XJnmwZKn?HC)*KPzU$f#V.gA&ZtQM7(LfBQkhMDd";
    for (file, key) in [("ours.pub", FRIEND), ("openssh.pub", openssh)] {
        user_with(file).fails(&format!("trust {key} verified"), "not-found");
    }
    let user = user_with("lower.pub");
    for key in [FRIEND, "06b6cf276f21a765", openssh, npub.trim(), &npub[..20], z85] {
        user.json(&format!("rename {STRANGER} '{key}'"));
        user.fails(&format!("trust '{key}' verified"), "not-found");
        user.fails(&format!("{VERIFY} --signer '{key}'"), "not-found");
    }
}

#[test]
fn the_start_of_an_npub_selects_its_key() {
    let (user, npub) = (User::new(), fs::read_to_string(corpus("nostr/me.npub")).unwrap());
    let id = added(&user.json("import @nostr/me.npub"));

    for selector in [&npub[..12], &npub.to_uppercase()] {
        assert_eq!(user.entry(selector)["id"], id);
    }
}

#[test]
fn a_key_whose_z85_spells_a_name_does_not_outrank_that_name() {
    for name in
        ["deploy@build-server-001.internal.example", "Deploy@Build-Server-001.Internal.Example"]
    {
        let user = User::new();
        user.write("key.pub", stranger_named(name));
        let id = added(&user.json("import key.pub"));
        assert_eq!(user.entry(name)["id"], id);
        user.write("key.zpl", format!("metadata\ncurve\n    public-key = \"{name}\"\n"));
        user.json("import key.zpl");
        user.fails(&format!("show {name}"), "ambiguous");
    }
}

#[test]
fn a_fingerprint_as_the_signer_means_that_key_alone() {
    let user = user_with("both-keys.txt");
    user.json(&format!("{VERIFY} --signer {STRANGER}"));
    user.fails(&format!("{VERIFY} --signer {FRIEND}"), "bad-signature");
}

#[test]
fn a_less_trusted_entry_is_not_chosen_by_case_and_clashes_with_a_local_name() {
    let user = user_with("friend.pub");
    user.json(&format!("rename {FRIEND} 'Ada Okafor'"));
    user.json(&format!("trust {FRIEND} verified"));
    assert_eq!(import(&user, "lower.pub")["added"][0]["warnings"][0], "name-clash");
    user.fails(&format!("{VERIFY} --signer 'ada okafor'"), "ambiguous");
    assert_eq!(user.entry("Ada Okafor")["trust"], "verified");
}

#[test]
fn a_shared_key_does_not_give_two_entries_one_owner_but_a_conversion_does() {
    let user = user_with("friend.pub me.key");
    user.json(&format!("trust {FRIEND} verified"));
    let borrowed = added(&import(&user, "borrowed.txt"));
    user.fails("sign friend@laptop --with Myself", "ambiguous");
    user.json(&format!("remove {borrowed}"));
    user.json("convert friend@laptop --format noise");
    user.json("sign friend@laptop --with Myself");
}

#[test]
fn an_ssh_certificate_vouches_for_its_principals_and_not_for_the_comment() {
    let user = user_with("ssh-ca.pub");
    user.json(&format!("trust {SSH_CA} introducer"));
    import(&user, "certified.pub");
    assert_eq!(user.labels("trust:vouched"), ["guest"]);
    user.json(&format!("{VERIFY} --signer guest --min-trust vouched"));
    user.fails(&format!("{VERIFY} --signer 'Ada Okafor' --min-trust vouched"), "not-permitted");
}

#[test]
fn a_certificate_with_an_unknown_critical_option_vouches_for_nothing() {
    let user = user_with("critical-ca.pub");
    user.json("trust critical-ca introducer");
    import(&user, "critical-cert.pub");
    let entry = user.entry(STRANGER);
    assert_eq!([&entry["trust"], &entry["signatures"][0]["check"]], ["seen", "good"]);
    let signature = each(&entry["signatures"], "id").remove(0);
    assert_has(&user.ok(&format!("review {signature}")).out, "critical option");
}

#[test]
fn a_mailed_secret_cannot_give_a_verified_key_another_name() {
    for (known_as, status) in [("stranger", 0), ("Bob", 1)] {
        let user = User::new();
        user.write("key.pub", stranger_named(known_as));
        user.json("import key.pub");
        user.json(&format!("trust {STRANGER} verified"));
        import(&user, "stranger.key");
        let run = user.run(&format!("{VERIFY} --signer stranger --min-trust verified"));
        assert_eq!(run.status, Some(status), "{known_as}");
    }
}

#[test]
fn verifying_by_one_fingerprint_names_the_other_keys_that_it_trusts() {
    let user = User::with("@noise/subject.cert");
    let keys = each(&user.entry(ADA)["keys"], "fingerprint");
    let other = keys.iter().find(|key| *key != ADA).unwrap();
    let remark = format!("also trusts its key {other}");
    assert!(user.ok(&format!("trust {ADA} verified")).err.contains(&remark));
    assert!(!user.ok("trust Okafor verified").err.contains(&remark));
}
