//! Who vouches for whom, and the warnings.

use serde_json::json;

use crate::support::{CA, User, assert_has, each, text};

/// A user who holds the public halves of `names`, each certified as `signatures` say.
fn user_with_chain(format: &str, names: &[&str], signatures: &[(&str, &str)]) -> User {
    let (maker, user) = (User::new(), User::new());
    let ids: Vec<_> = names.iter().map(|name| maker.generate(format, name)).collect();
    for (signer, subject) in signatures {
        maker.json(&format!("sign {subject} --with {signer} --until 2027-06-30"));
    }
    user.write("all.txt", maker.ok(&format!("export {}", ids.join(" "))).out);
    user.json("import all.txt");
    user
}

#[test]
fn vouching_goes_as_deep_as_it_was_told_and_ends_in_a_cycle() {
    let ring = [("Ann", "Ben"), ("Ben", "Cy"), ("Cy", "Dee"), ("Dee", "Ann")];
    let user = user_with_chain("noise", &["Ann", "Ben", "Cy", "Dee"], &ring);
    let states =
        |rest: &str| each(&user.json(&format!("list {rest}"))["entries"], "trust").join(" ");
    assert_eq!(states(""), "seen seen seen seen");
    for (line, expected) in [
        ("Ann verified", "verified seen seen seen"),
        ("Ann introducer", "introducer vouched seen seen"),
        ("Ann introducer --depth 2", "introducer vouched vouched seen"),
        ("Ann introducer --depth 32", "introducer vouched vouched vouched"),
    ] {
        user.json(&format!("trust {line}"));
        assert_eq!(states(""), expected);
    }
    assert_has(&user.ok("show Dee").out, "you -> Ann -> Ben -> Cy -> this");
    assert_eq!(user.entry("Cy")["path"], json!([user.entry("Ann")["id"], user.entry("Ben")["id"]]));
    assert_eq!(states("--at 2027-06-30T23:59:59Z"), "introducer vouched vouched vouched");
    for time in ["2027-07-01", "2027-01-14"] {
        assert_eq!(states(&format!("--at {time}")), "introducer seen seen seen");
    }
    let link = text(&user.entry("Cy")["signatures"][0]["id"]);
    for (line, expected) in [
        ("trust Cy distrusted", "introducer vouched distrusted seen"),
        (&format!("reject {link}"), "introducer vouched seen seen"),
        ("remove Ben", "introducer seen seen"),
    ] {
        user.json(line);
        assert_eq!(states(""), expected);
        user.json("undo");
    }
    user.fails("trust Ann introducer --depth 0", "usage");
}

#[test]
fn an_ndn_key_vouches_down_its_own_names_only() {
    let names = ["/org", "/org/lab", "/org/lab/probe", "/organ"];
    let signatures = [("/org", "/org/lab"), ("/org/lab", "/org/lab/probe"), ("/org", "/organ")];
    let user = user_with_chain("ndn", &names, &signatures);
    user.json("trust /org introducer");
    assert_eq!(
        names.map(|name| text(&user.entry(name)["trust"])),
        ["introducer", "vouched", "vouched", "seen"]
    );
}

#[test]
fn a_name_clash_warns_on_the_new_entry_and_a_shared_key_on_both() {
    let user = User::with("@noise/subject.cert @noise/ca.cert");
    let ada = text(&user.entry("Ada")["id"]);
    let added = |file: &str| user.json(&format!("import {file}"))["added"][0].take();
    // Also when the clock has been set back.
    assert_eq!(added("@trust/look-alike.cert --at 2020-01-01")["warnings"], json!(["name-clash"]));
    assert_eq!(user.entry(&ada)["warnings"], json!([]));
    let twin = added("@review/unsigned-twin.cert");
    assert_has(&twin["warnings"].to_string(), "shared-key");
    assert_eq!(user.entry(&ada)["warnings"], json!(["shared-key"]));
    user.json(&format!("remove {}", text(&twin["id"])));
    assert_eq!([&user.entry(&ada)["warnings"], &user.entry(CA)["warnings"]], [&json!([]); 2]);
}

#[test]
fn nothing_is_sealed_to_a_weak_key() {
    let user = User::with("@zeromq/czmq.cert_secret");
    let weak = user.json("import @trust/zero.txt")["added"][0].take();
    assert_eq!(weak["warnings"], json!(["weak-key"]));
    user.fails(
        &format!("export ada-laptop --to {} --with ada-laptop", text(&weak["id"])),
        "not-permitted",
    );
}
