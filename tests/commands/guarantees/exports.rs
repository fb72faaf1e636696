//! Nothing goes out with your key that you did not write or accept.

use std::fs;

use keyring_format::{Item, Signatures, find};

use super::{MARK, ME, NAMELESS, added, exported, import, is_marked, user_with, waiting};
use crate::support::{User, assert_has, corpus, each, text};

#[test]
fn a_changed_subject_is_not_own_and_cannot_leave_until_it_is_accepted() {
    let user = user_with("me.key");
    user.json("policy Myself anonymous");
    let twin = added(&import(&user, "twin.txt"));
    import(&user, "twin-signed.txt");
    assert_eq!(user.entry(&twin)["trust"], "seen");
    assert_has(&waiting(&user), "subject-changed");
    let signature = user.json("inbox")["pending"][0].take();
    assert_eq!([&signature["advice"], &signature["policy"]], ["reject", "anonymous"]);
    for command in ["export", "export --as qr", "convert --format ssh", "sign --with Myself"] {
        user.fails(&format!("{command} {twin}"), "refused");
    }
    assert!(!is_marked(&exported(&user, "Myself")));
    user.json(&format!("accept {} --force", text(&signature["id"])));
    assert_eq!(user.entry(&twin)["trust"], "own");
    assert_ne!(exported(&user, &twin), exported(&user, &format!("{twin} --no-signatures")));
}

#[test]
fn keys_in_the_trash_count_as_held() {
    for (held, mails) in
        [("me.key", "twin-signed.txt"), ("me.key", "twin-mail.txt"), ("bare.txt", "twin-mail.txt")]
    {
        let user = user_with(held);
        user.json("remove Myself");
        import(&user, mails);
        assert_has(&waiting(&user), "subject-changed");
    }
}

#[test]
fn the_subject_that_came_first_or_was_verified_is_the_original() {
    let user = user_with("bare.txt");
    user.json("import @sender/twin.txt --at 2020-01-01");
    import(&user, "twin-signed.txt");
    assert_has(&waiting(&user), "subject-changed");

    let user = user_with("twin.txt");
    let genuine = added(&user.json("import @sender/bare.txt --at 2028-01-01"));
    user.json(&format!("trust {genuine} verified"));
    import(&user, "twin-signed.txt");
    assert_has(&waiting(&user), "subject-changed");
}

#[test]
fn a_subject_under_another_name_is_later_than_the_original_whatever_the_clock_says() {
    let user = user_with("friend.pub");
    let (other, name) = (user.duplicate(), "friend@laptop");
    let [first, second] = ["One", "Two"].map(|new| {
        let entry = other.json(&format!("convert {name} --format noise --name {new}"));
        text(&entry["entry"]["id"])
    });
    other.generate("noise", "Signer");
    user.write("first", exported(&other, &first));
    user.write("second", exported(&other, &second));
    other.json(&format!("sign {second} --with Signer"));
    user.write("signed", exported(&other, &second));
    user.json("import first");
    user.json("import second --at 2020-01-01");
    user.json("import signed");
    assert_has(&waiting(&user), "subject-changed");
}

#[test]
fn a_rejection_outlives_a_purge_and_a_backup() {
    let user = user_with("bare.txt");
    user.json(&format!("reject {}", user.receive("@sender/marked.txt")));
    user.json(&format!("remove {ME}"));
    user.json(&format!("purge {ME}"));
    let restored = User::new();
    user.json("backup -o saved");
    user.send("saved", &restored);
    restored.json("import saved");
    for user in [user, restored] {
        import(&user, "marked.txt");
        assert!(!is_marked(&exported(&user, ME)));
    }
}

#[test]
fn a_secret_sends_unreviewed_signatures_to_the_inbox_unless_they_are_advised_accept() {
    let user = user_with("marked.txt ordinary.txt");
    assert!(is_marked(&exported(&user, ME)));
    let run = user.ok("import @sender/me.key --key-passphrase-file @sender/tulip-seven.pass");
    assert_has(&run.err, "1 signature waits in the inbox");
    assert_has(&waiting(&user), "meta");
    assert_eq!(each(&user.entry(ME)["signatures"], "advice"), ["accept"]);
    assert!(!is_marked(&exported(&user, ME)));
}

#[test]
fn a_signature_that_was_accepted_before_the_secret_arrived_stays() {
    let user = user_with("bare.txt");
    user.json(&format!("accept {} --force", user.receive("@sender/marked.txt")));
    assert_eq!(import(&user, "me.key")["pending"], serde_json::json!([]));
    assert!(is_marked(&exported(&user, ME)));
}

#[test]
fn a_merge_does_not_turn_a_waiting_signature_into_a_reviewed_one() {
    let (user, without_secret) = (user_with("me.key"), user_with("ordinary.txt"));
    user.json("policy Myself anonymous");
    let signature = user.receive("@sender/ordinary.txt");
    without_secret.copy_files_to(&user);
    let unsigned = exported(&user, "Myself --no-signatures");
    assert_eq!(exported(&user, "Myself"), unsigned);
    assert_has(&user.ok("export Myself").err, "against the advice");
    user.json(&format!("accept {signature} --force"));
    assert_ne!(exported(&user, "Myself"), unsigned);
}

#[test]
fn a_senders_comment_never_fills_in_an_own_entry() {
    for mails in [&["mine.key", "comment.txt"][..], &["comment.txt", "mine.key"]] {
        let user = User::new();
        mails.iter().for_each(|mail| drop(import(&user, mail)));
        let id = text(&user.json("list")["entries"][0]["id"]);
        assert!(!user.ok(&format!("export {id}")).out.contains(MARK));
    }
}

#[test]
fn a_senders_comment_is_not_taken_while_the_secret_is_in_the_trash() {
    let (user, sender) = (User::new(), User::new());
    let mine = user.generate("noise", "Myself");
    user.write("mine", exported(&user, &mine));
    user.send("mine", &sender);
    sender.json("import mine");
    let line = text(&sender.json("convert Myself --format ssh")["entry"]["id"]);
    let line = sender.ok(&format!("export {line}")).out;
    user.write("bare.pub", line.replace(" Myself", ""));
    user.write("marked.pub", line.replace("Myself", MARK));
    let bare = added(&user.json("import bare.pub"));
    user.json(&format!("remove {mine}"));
    user.json("import marked.pub");
    user.json(&format!("restore {mine}"));
    assert!(!user.ok(&format!("export {bare}")).out.contains(MARK));
}

#[test]
fn a_mailed_secret_does_not_make_a_pair_with_a_verified_key_own() {
    let key = |file| {
        let found = find(&fs::read(corpus(file)).unwrap(), Signatures::Keep).found.remove(0);
        let Item::Secret(secret) = found.item else { panic!("{file} is no secret") };
        secret.certificate().subject.keys()[0].bytes().to_vec()
    };
    let (mine, mailed) = ("secrets/ed25519-private.ur", "secrets/x25519-private.ur");
    let user = User::new();
    let [verified, unverified] =
        [mine, mailed].map(|it| added(&user.json(&format!("import @{it}"))));
    user.json(&format!("trust {verified} verified"));
    // A crypto-pubkeys value with an Ed25519 key and an X25519 key.
    let [start, middle] =
        ["d99c5182d99c5682025820", "d99c4b5820"].map(|it| hex::decode(it).unwrap());
    user.write("pair.cbor", [start, key(mine), middle, key(mailed)].concat());

    let pair = added(&user.json("import pair.cbor"));
    assert_eq!(user.entry(&pair)["trust"], "seen");
    user.fails(&format!("export {pair}"), "refused");
    user.json(&format!("trust {unverified} verified"));
    assert_eq!(user.entry(&pair)["trust"], "own");
}

#[test]
fn a_chain_needs_force_under_the_anonymous_policy() {
    let user = user_with("nameless.key");
    user.json(&format!("accept {}", user.receive("@sender/chain.txt")));
    user.fails(&format!("export {NAMELESS} --chain"), "refused");
    let chain = exported(&user, &format!("{NAMELESS} --chain --force"));
    assert!(chain.len() > exported(&user, NAMELESS).len());
}

#[test]
fn a_chain_leaves_out_and_names_what_is_not_advised_and_obeys_only_signer() {
    let signer = user_with("me.key");
    import(&signer, "marked.txt ordinary.txt");
    let leaf = signer.generate("noise", "Leaf");
    signer.json("sign Leaf --with Myself");
    let user = user_with("marked.txt ordinary.txt");
    user.write("leaf", exported(&signer, &leaf));
    user.json("import leaf");
    let chain = exported(&user, "Leaf --chain");
    assert!(!is_marked(&chain));
    assert_has(&user.ok("export Leaf --chain").err, "on Myself was left out");
    assert!(exported(&user, "Leaf --chain --only-signer Myself").len() < chain.len());
}

#[test]
fn odd_dates_and_fields_are_unusual_and_ndnds_signature_time_is_not() {
    for (held, mail, advice) in [
        ("nameless.key", "dates.txt", "reject: odd-time"),
        ("org.ndncert lab-self.ndncert", "odd.ndncert", "caution: issuer-field"),
        ("org.ndncert lab-self.ndncert", "timed.ndncert", "accept"),
    ] {
        let user = user_with(held);
        import(&user, mail);
        assert_has(&waiting(&user), advice);
    }
}
