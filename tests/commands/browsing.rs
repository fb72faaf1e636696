//! Finding, showing, naming and removing entries.

use crate::support::{ADA, BINARY, Run, User, assert_has, each, text};

#[test]
fn an_entry_is_found_by_id_fingerprint_prefix_or_name() {
    let user = User::with("@noise/subject.cert");
    let id = text(&user.entry(ADA)["id"]);
    let bare = ADA.replace(':', "").to_uppercase();
    for selector in
        [&id, &id[..6], &id[..1], &bare, &bare[..5], &ADA[..8], "okafor", "ada@example.org"]
    {
        assert_eq!(user.entry(selector)["id"], id, "{selector}");
    }
    for selector in ["", " ", "nobody", &format!("{id}0")] {
        user.fails(&format!("show '{selector}'"), "not-found");
    }
}

#[test]
fn an_exact_name_beats_a_partial_one_and_several_are_listed() {
    let user = User::with("@noise/subject.cert @zeromq/czmq.cert @noise/ca.cert");
    let message = user.fails("show ada", "ambiguous");
    for name in ["Ada Okafor", "ada-laptop"] {
        assert_has(&message, &text(&user.entry(name)["id"]));
    }
    assert_eq!(user.json("rename 'Example CA' Ada")["entry"]["name"], "Example CA");
    assert_eq!(user.entry("ada")["name"], "Example CA");
    assert_eq!(user.json("rename Ada")["entry"]["label"], "Example CA");
}

#[test]
fn a_name_never_outranks_the_fingerprint_that_it_imitates() {
    let user = User::with("@noise/subject.cert @noise/ca.cert");
    user.json(&format!("rename 'Example CA' {ADA}"));
    assert_eq!(user.entry(ADA)["name"], "Ada Okafor");
    user.json(&format!("rename 'Example CA' {}", &ADA[..11]));
    user.fails(&format!("show {}", &ADA[..11]), "ambiguous");
}

#[test]
fn plain_output_can_be_searched_for_whole_fingerprints_and_utc_dates() {
    let user = User::with("@noise/signed.cert");
    let end = text(&user.entry("Ada")["signatures"][0]["valid_to"]);
    for line in ["list", "show Ada", "fingerprint Ada", "inspect @noise/signed.cert"] {
        assert_has(&user.ok(line).out, ADA);
    }
    assert_has(&user.ok("list").out, &end[..10]);
    assert_has(&user.ok("show Ada").out, &end);
    assert_eq!(user.json("fingerprint Ada")["words"][0].as_array().unwrap().len(), 16);
    let run = user.ok("list zzz");
    assert_eq!((run.out.as_str(), run.err.as_str()), ("", "No entry matches.\n"));
}

#[test]
fn the_trash_keeps_an_entry_whole_until_it_is_purged() {
    let user = User::with("@noise/signed.cert @noise/ca.cert");
    let ada = user.json("trust Ada verified")["entry"].take();
    assert_has(&user.fails("purge Ada", "not-found"), "`keyloft remove`");
    let answer = user.answer("remove Ada nobody");
    assert_eq!(
        (&answer["removed"][0], each(&answer["problems"], "code")),
        (&ada["id"], vec!["not-found".into()])
    );
    assert_has(&user.fails("show Ada", "not-found"), "`keyloft restore`");
    assert_eq!(user.labels("--trash"), ["Ada Okafor"]);
    user.json("restore Ada");
    assert_eq!(user.entry("Ada"), ada);

    user.json("remove Ada");
    user.json("purge Ada");
    assert_eq!(user.json("check")["files"], 2, "the other entry has a certificate and a source");
    user.fails("undo", "not-found");
}

#[test]
fn reading_makes_no_folder_and_writing_makes_it_in_the_data_folder() {
    let user = User::new();
    let run = |line| assert_eq!(Run::of(&mut user.bare(&[BINARY], line)).status, Some(0), "{line}");
    ["list", "inbox", "check", "check --repair", "inspect @noise/ca.cert"]
        .into_iter()
        .for_each(run);
    assert_eq!(std::fs::read_dir(user.path("")).unwrap().count(), 0);
    run("import @noise/ca.cert");
    let data =
        if cfg!(target_os = "macos") { "Library/Application Support" } else { ".local/share" };
    assert_eq!(user.labels(&format!("--keyring '{data}/keyloft'")), ["Example CA"]);
}

#[test]
fn fingerprint_also_shows_the_formats_own_form() {
    let user = User::with("@ssh/ed25519.pub @ndn/lab.ndncert");
    let out = user.ok("fingerprint ada@ed25519").out;
    assert!(out.ends_with("  SHA256:Ghe1SxJ/Sp01xnixtShpZoH3S8I60uwyvK2CH6rDlKs\n"), "{out}");
    let out = user.ok("fingerprint lab").out;
    assert!(out.contains("/KEY/") && out.contains("any key can claim"), "{out}");
}
