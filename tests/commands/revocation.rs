//! Revocations and withdrawals, from the keyring that makes them to those that receive them.

use keyring_format::{
    Encoding, Format, Item, Notice, Profile, RevocationReason, Secret, Signatures, Statement,
    Subject, find,
};
use rand_chacha::ChaCha20Rng;
use rand_core::SeedableRng;
use serde_json::{Value, json};

use crate::support::{NOW, User, assert_has, each, text};

/// Returns an owner with a new key, a friend who has verified it, and the entry's id.
pub fn owner_and_friend(format: &str) -> (User, User, String) {
    let (owner, friend) = (User::new(), User::new());
    let id = owner.generate(format, if format == "ndn" { "/owner" } else { "Owner" });
    deliver(&owner, &format!("export {id}"), &friend);
    friend.json(&format!("trust {id} verified"));
    (owner, friend, id)
}

/// Runs a command that writes the file `sent`, and imports that file at `to`.
pub fn deliver(from: &User, line: &str, to: &User) -> Value {
    from.json(&format!("{line} -o sent --force"));
    from.send("sent", to);
    to.json("import sent")
}

pub fn waiting(user: &User) -> Vec<String> {
    each(&user.json("inbox")["notices"], "id")
}

pub fn reason(user: &User, id: &str) -> Value {
    user.entry(id)["revoked"]["reason"].clone()
}

#[test]
fn a_signed_revocation_outlives_everything_but_undo() {
    for format in ["noise", "ndn", "ssh", "bcr", "nostr"] {
        let (owner, friend, id) = owner_and_friend(format);
        friend.write("public", owner.read("sent"));
        deliver(&owner, &format!("revoke {id} --reason compromised"), &friend);
        friend.json("undo");
        assert_eq!(friend.entry(&id)["trust"], "verified", "{format}");
        friend.json("import sent");
        friend.fails(&format!("trust {id} verified"), "not-permitted");
        assert_has(&friend.ok(&format!("export {id}")).err, "revoked as compromised");
        assert_has(&friend.ok(&format!("log {id}")).out, "by its own notice");
        for line in [&format!("remove {id}"), &format!("purge {id}"), "import public", "check"] {
            friend.json(line);
        }
        let entry = friend.entry(&id);
        assert_eq!(entry["revoked"], json!({"reason": "compromised", "since": NOW}));
        assert_eq!(entry["trust"], "distrusted");
        assert_eq!(friend.labels("is:revoked trust:distrusted").len(), 1);
    }
}

#[test]
fn a_prepared_notice_can_arrive_before_its_key_and_survives_a_backup() {
    let ((owner, _, id), stranger, restored) = (owner_and_friend("ssh"), User::new(), User::new());
    deliver(&owner, &format!("revoke {id} --reason retired --prepare"), &stranger);
    assert_eq!(reason(&owner, &id), Value::Null);
    deliver(&stranger, "backup", &restored);
    assert_eq!(
        deliver(&owner, &format!("export {id}"), &restored)["added"][0]["revoked"]["reason"],
        "retired"
    );
}

#[test]
fn a_notice_revokes_only_the_key_that_signed_it() {
    let (_, user, victim) = owner_and_friend("ssh");
    let Item::Certificate(held) = find(&user.read("sent"), Signatures::Keep).found.remove(0).item
    else {
        panic!("no certificate")
    };
    let (random, now) = (&mut ChaCha20Rng::seed_from_u64(1), NOW.parse().unwrap());
    let sender = Secret::generate(Format::Ssh, &Profile::default(), &[], now, random).unwrap();
    let keys = [&sender.certificate().subject, &held.subject].map(|it| it.keys()[0].clone());
    let both = Subject::new(Format::Noise, &Profile::named("both"), &keys).unwrap();
    let revocation = |key: usize, entry| Statement::Revocation {
        key: keys[key].clone(),
        entry,
        reason: RevocationReason::Compromised,
    };
    let mut mail =
        keyring_format::Certificate::from(both.clone()).export(Encoding::Armor, now).unwrap();
    for entry in [both.id(), held.subject.id()] {
        mail.extend(
            Notice::sign(revocation(0, entry), &[&sender.keys()[0]], random)
                .unwrap()
                .armor()
                .bytes(),
        );
    }
    for byte in 0..50 {
        mail.extend(Notice::unsigned(revocation(1, [byte; 16].into())).armor().bytes());
    }
    user.write("mail", mail);
    user.json("import mail");
    assert_eq!(reason(&user, "both"), "compromised");
    assert_eq!(
        (reason(&user, &victim), &user.entry(&victim)["trust"]),
        (Value::Null, &json!("verified"))
    );
    let [only] = &waiting(&user)[..] else {
        panic!("fifty notices that say the same must wait as one")
    };
    user.json(&format!("reject {only}"));
    user.json("import mail");
    assert_eq!(waiting(&user), [""; 0]);
}

#[test]
fn a_forged_notice_is_reported_and_changes_nothing() {
    let (owner, friend, id) = owner_and_friend("ssh");
    let mut notice = text(&owner.json(&format!("revoke {id} --reason retired"))["text"]);
    let in_signature = notice.find("\n-----END").unwrap() - 12;
    let at = (0..in_signature).rev().find(|&at| notice.as_bytes()[at] != b'\n').unwrap();
    notice.replace_range(at..=at, if &notice[at..=at] == "A" { "B" } else { "A" });
    friend.write("forged", notice);
    let before = friend.files();
    friend.fails("import forged", "bad-signature");
    assert_eq!(friend.files(), before);
}

#[test]
fn a_retired_key_makes_nothing_new_and_a_compromised_one_voids_the_old() {
    let (owner, friend, ca) = owner_and_friend("ssh");
    friend.json(&format!("trust {ca} introducer"));
    let [early, late] = ["early", "late"].map(|name| owner.generate("ssh", name));
    owner.json(&format!("sign {early} --with {ca} --principal ada"));
    owner.json(&format!("sign {late} --with {ca} --principal bob --from 2027-02-01"));
    owner.write("file", "text");
    owner.json(&format!("sign-file file --with {ca} -o file.sig"));
    ["file", "file.sig"].iter().for_each(|name| owner.send(name, &friend));
    deliver(&owner, &format!("export {early}"), &friend);
    owner.json(&format!("export {late} -o late --at 2027-02-01"));
    owner.send("late", &friend);

    deliver(&owner, &format!("revoke {ca} --reason retired"), &friend);
    friend.json("import late --at 2027-02-02");
    assert_eq!(friend.labels("trust:vouched --at 2027-02-03"), ["ada"]);
    assert_eq!(friend.json("verify file --signature file.sig")["revoked"]["reason"], "retired");
    for line in [
        format!("sign-file file --with {ca} --force"),
        format!("sign {early} --with {ca} --principal ada --force"),
        format!("sign {ca} --with {early} --principal ca --force"),
        format!("convert {ca} --format noise"),
        format!("run --secret KEY={ca} -- true"),
    ] {
        assert_has(&owner.run(&line).err, "revoked as retired");
    }

    deliver(&owner, &format!("revoke {ca} --reason compromised"), &friend);
    assert_eq!(friend.entry(&early)["trust"], "seen");
    assert_has(&friend.fails("verify file --signature file.sig", "not-permitted"), "compromised");
    assert!(!friend.ok(&format!("export {early}")).out.contains("-cert-"));
}

#[test]
fn nothing_is_sealed_to_a_revoked_key() {
    let (_, friend, id) = owner_and_friend("nostr");
    friend.generate("nostr", "me");
    friend.write("message", "hello");
    friend.json(&format!("revoke {id} --reason retired"));
    friend.fails(&format!("seal message --to {id} --with me"), "not-permitted");
}

#[test]
fn a_withdrawal_ends_one_certification_in_each_format() {
    for (format, name, options) in
        [("noise", "Ada", ""), ("ndn", "/owner/ada", ""), ("ssh", "ada", "--principal ada")]
    {
        let (owner, friend, ca) = owner_and_friend(format);
        friend.json(&format!("trust {ca} introducer"));
        let ada = owner.generate(format, name);
        let signature =
            text(&owner.json(&format!("sign {ada} --with {ca} {options}"))["signature"]["id"]);
        deliver(&owner, &format!("export {ada}"), &friend);
        assert_eq!(friend.entry(&ada)["trust"], "vouched", "{format}");
        friend.fails(&format!("revoke --signature {signature}"), "no-key");
        deliver(&owner, &format!("revoke --signature {signature}"), &friend);
        assert_eq!(friend.json(&format!("review {signature}"))["signature"]["withdrawn"], true);
        assert_eq!(friend.labels("trust:vouched"), [""; 0]);
        assert_eq!(friend.entry(&ca)["trust"], "introducer");
        assert_has(&owner.fails(&format!("renew {signature}"), "not-permitted"), "withdrawn");
    }
}

#[test]
fn a_key_that_cannot_sign_gets_a_notice_that_waits() {
    let (owner, friend, id) = owner_and_friend("zeromq");
    let notices =
        deliver(&owner, &format!("revoke {id} --reason compromised"), &friend)["notices"].take();
    assert_eq!((&notices[0]["check"], reason(&friend, &id)), (&json!("unsupported"), Value::Null));
    let notice = text(&notices[0]["id"]);
    friend.json(&format!("reject {notice}"));
    friend.json(&format!("accept {notice}"));
    assert_eq!(reason(&friend, &id), "compromised");
    friend.fails(&format!("reject {notice}"), "not-permitted");
    friend.json("undo");
    assert_eq!(each(&friend.json("inbox --rejected")["notices"], "id"), [notice]);
}

#[test]
fn a_secret_without_a_public_key_can_be_revoked_and_a_wrong_passphrase_still_revokes() {
    let user = User::with("@secrets/aes256.cbor");
    let id = text(&user.json("list")["entries"][0]["id"]);
    assert_eq!(
        user.json(&format!("revoke {id} --reason compromised"))["entry"]["trust"],
        "distrusted"
    );
    let own = user.generate("ssh", "me");
    user.fails("revoke me --reason retired --passphrase-file @wrong.pass", "wrong-passphrase");
    assert_eq!(reason(&user, &own), "retired");
}

#[test]
fn a_key_that_one_input_lists_plainly_and_as_revoked_is_left_out() {
    let (owner, _, _) = owner_and_friend("ssh");
    let line = String::from_utf8(owner.read("sent")).unwrap();
    for hosts in [format!("host {line}@revoked * {line}"), format!("@revoked * {line}host {line}")]
    {
        let user = User::new();
        user.write("hosts", hosts);
        user.fails("import hosts", "refused");
        assert_eq!(user.labels(""), [""; 0]);
        user.json(&format!("reject {}", waiting(&user)[0]));
        assert_eq!(each(&user.json("import hosts")["added"], "trust"), ["seen"]);
    }
}

#[test]
fn a_damaged_notice_file_is_reported_and_stops_the_use_of_its_key() {
    let (owner, _, id) = owner_and_friend("ssh");
    owner.json(&format!("revoke {id} --reason retired"));
    owner.write(&owner.file_in("notices"), "damaged");
    owner.write("file", "text");
    for line in ["check", "list", "show Owner", "sign-file file --with Owner"] {
        owner.fails(line, "damaged");
    }
}

#[test]
fn the_example_of_the_specification_follows_its_rules() {
    use base64::Engine;
    use sha2::{Digest, Sha256, Sha512};
    let page = include_str!("../../docs/formats/notices.md");
    let body: String = page
        .lines()
        .skip_while(|it| !it.starts_with("-----BEGIN"))
        .skip(1)
        .take_while(|it| !it.starts_with("-----END"))
        .collect();
    let bytes = base64::engine::general_purpose::STANDARD.decode(body).unwrap();
    let [statement, b"signed", signature] = strings(&bytes)[..] else { panic!("no signed notice") };
    let [b"keyloft revocation 1", b"ed25519", key, entry, b"compromised"] = strings(statement)[..]
    else {
        panic!("no revocation")
    };
    let parts =
        [b"ssh", &b"ed25519"[..], key].map(|it| [&(it.len() as u64).to_be_bytes(), it].concat());
    assert_eq!(entry, &Sha256::digest(parts.concat())[..16]);
    let message = [&b"keyloft notice 1\0"[..], &Sha512::digest(statement)].concat();
    let key = ed25519_dalek::VerifyingKey::try_from(key).unwrap();
    key.verify_strict(&message, &signature.try_into().unwrap()).unwrap();
    assert_eq!(Notice::decode(&bytes).unwrap().verify(), keyring_format::Check::Good);
}

fn strings(mut bytes: &[u8]) -> Vec<&[u8]> {
    let mut parts = Vec::new();
    while let Some((len, rest)) = bytes.split_first_chunk() {
        let part;
        (part, bytes) = rest.split_at(u32::from_be_bytes(*len) as usize);
        parts.push(part);
    }
    parts
}
