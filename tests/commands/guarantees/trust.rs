//! Only the user raises trust, and distrust follows the key.

use std::fs;

use super::{SSH_CA, STRANGER, VERIFY, exported, import, user_with};
use crate::support::{User, assert_has, corpus, text};

/// The key of `org.ndncert`, and the key of `lab.ndncert`, which it has issued.
const ORG: &str = "e8:6f:84:6a:39:b5:c9:18:49:52:f1:c0:f1:2a:f7:1f";
const LAB: &str = "55:89:f6:6b:b9:5e:15:40:d2:03:06:92:9c:cc:b1:c2";

#[test]
fn a_distrusted_key_vouches_through_no_entry_even_from_the_trash() {
    let user = user_with("ssh-ca.pub certified.pub");
    user.json(&format!("convert {SSH_CA} --format noise --name Copy"));
    user.json("trust Copy introducer");
    assert_eq!(user.entry(STRANGER)["trust"], "vouched");
    for line in ["trust 'Example SSH CA' distrusted", "remove 'Example SSH CA'"] {
        user.json(line);
        assert_eq!(user.entry(STRANGER)["trust"], "seen");
    }
}

#[test]
fn certifying_a_distrusted_key_or_signing_with_one_needs_force() {
    let user = user_with("me.key ca.txt stranger.key");
    user.json("import @zeromq/czmq.cert_secret");
    user.generate("nostr", "Nostr");
    let signature = text(&user.json("sign 'Example CA' --with Myself")["signature"]["id"]);
    user.ok("challenge stranger -o challenge");
    for entry in ["'Example CA'", "stranger", "Nostr", "ada-laptop"] {
        user.json(&format!("trust {entry} distrusted"));
    }
    for line in [
        "sign 'Example CA' --with Myself",
        &format!("renew {signature}"),
        "sign-file @sender/message.txt --with stranger",
        "prove challenge",
        "seal @sender/message.txt --to Nostr --with Nostr",
        "export ada-laptop --to ada-laptop --with ada-laptop",
    ] {
        assert_has(&user.fails(line, "not-permitted"), "--force");
        user.ok(&format!("{line} --force"));
    }
}

#[test]
fn an_imported_secret_has_no_authority_until_it_is_verified() {
    let (user, line) = (user_with("stranger.key"), format!("{VERIFY} --min-trust verified"));
    assert_eq!(user.entry(STRANGER)["trust"], "own");
    user.fails(&line, "not-permitted");
    user.json(&format!("trust {STRANGER} verified"));
    user.json(&line);
}

#[test]
fn an_imported_secret_does_not_decide_who_an_ndn_issuer_is() {
    let user = user_with("lab.ndncert");
    import(&user, "fake.key");
    assert_eq!(exported(&user, LAB), fs::read(corpus("sender/lab.ndncert")).unwrap());
}

#[test]
fn a_borrowed_issuer_name_is_a_finding_and_never_displaces_the_issuer() {
    let user = user_with("org.ndncert lab.ndncert");
    user.json(&format!("trust {ORG} introducer"));
    let before = exported(&user, LAB);
    let planted = import(&user, "planted.txt")["pending"][0].take();
    assert_has(&planted["findings"].to_string(), "signer-differs");
    user.json(&format!("accept {} --force", text(&planted["id"])));
    assert_eq!(exported(&user, LAB), before);
}

#[test]
fn a_backup_needs_restore_unless_it_is_own_or_the_keyring_is_empty() {
    let (sender, user, new) = (user_with("ca.txt"), user_with("friend.pub"), User::new());
    sender.json("trust 'Example CA' introducer");
    sender.json("backup -o their.key");
    sender.send("their.key", &user);
    sender.send("their.key", &new);
    user.json("backup -o mine");
    user.fails("import their.key", "refused");
    assert_eq!(user.labels(""), ["friend@laptop"]);
    user.json("import their.key --restore");
    new.json("import their.key");
    for restored in [&user, &new] {
        assert_eq!(restored.entry("Example CA")["trust"], "introducer");
    }
    user.json("remove friend@laptop");
    user.json("purge friend@laptop");
    user.json("import mine");
    assert_eq!(user.entry("friend@laptop")["trust"], "seen");
}

#[test]
fn a_verified_friend_cannot_make_a_backup_look_own_by_mailing_its_secret() {
    let (friend, user) = (user_with("stranger.key ca.txt"), User::new());
    friend.json("trust 'Example CA' introducer");
    friend.json("backup -o their.key");
    friend.send("their.key", &user);
    user.write("friend.pub", friend.ok("export stranger").out);
    user.json("import friend.pub --at 2027-01-01");
    user.json("trust stranger verified --at 2027-01-01");
    import(&user, "stranger.key");
    user.fails("import their.key", "refused");
    user.json("trust stranger verified");
    user.json("import their.key");
}
