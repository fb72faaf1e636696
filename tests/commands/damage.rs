//! Files in the keyring that are damaged, foreign, or from a later release.

use std::fs;

use serde_json::json;

use crate::support::{ADA, CA, User, assert_has, each, text};

/// A keyring with a file in each folder whose files have content.
fn full() -> User {
    let user = User::with("@noise/subject.cert @noise/ca.cert @zeromq/pyzmq.key_secret");
    user.receive("@review/ordinary.cert");
    user.json(&format!("trust {CA} verified"));
    user
}

#[test]
fn each_kind_of_damage_to_each_kind_of_file_is_named_and_set_aside() {
    let whole = full();
    let spoilers: [fn(Vec<u8>) -> Vec<u8>; 3] = [
        |_| Vec::new(),
        |bytes| bytes[..bytes.len() / 2].to_vec(),
        |bytes| [&[bytes[0] ^ 1], &bytes[1..]].concat(),
    ];
    for folder in ["certs", "inbox", "notes", "secrets"] {
        for spoil in spoilers {
            let user = whole.duplicate();
            user.json("list");
            let file = user.file_in(folder);
            let spoiled = spoil(user.read(&file));
            user.write(&file, &spoiled);
            let before = user.files();

            assert_has(&user.fails("check", "damaged"), &file);
            let listed = user.answer("list");
            assert_has(&text(&listed["problems"][0]["message"]), &file);
            assert_eq!(each(&listed["entries"], "id").len(), if folder == "certs" { 2 } else { 3 });
            assert_eq!(user.files(), before);

            let aside = file.replace("ring/", "ring/damaged/");
            assert_eq!(user.json("check --repair")["set_aside"], json!([aside]));
            assert_eq!(user.read(&aside), spoiled);
            user.json("check");
            user.json("list");
        }
    }
}

#[test]
fn foreign_files_are_named_by_check_and_bother_nothing_else() {
    let user = User::with("@noise/subject.cert");
    let certificate = user.file_in("certs");
    let foreign = [
        format!("{certificate} (copy)"),
        "ring/certs/ada.txt".into(),
        "ring/inbox".into(),
        "ring/vaults/\u{1b}[2J".into(),
    ];
    for name in foreign.iter().map(String::as_str).chain(["ring/certs/.DS_Store", "ring/README.md"])
    {
        user.write(name, "mine");
    }
    assert_eq!(user.labels(""), ["Ada Okafor"]);
    assert_eq!(each(&user.answer("check")["problems"], "code"), ["damaged"; 4]);
    assert_has(&user.fails("import @review/ordinary.cert", "io"), "`keyloft check`");

    assert_has(&user.ok("check --repair").err, "Set aside as ring/damaged/certs/ada.txt.");
    for name in foreign {
        assert_eq!(user.read(&name.replace("ring/", "ring/damaged/")), b"mine");
    }
    assert_eq!(user.read("ring/README.md"), b"mine");
    user.receive("@review/ordinary.cert");
}

#[test]
fn a_file_under_another_entrys_name_is_not_used() {
    let user = User::with("@noise/subject.cert @noise/ca.cert");
    user.json(&format!("trust {CA} introducer"));
    let [ada, ca] = [ADA, CA].map(|key| text(&user.entry(key)["id"]));
    let is_trust = |bytes: &[u8]| String::from_utf8_lossy(bytes).contains("introducer");
    let mut files = user.files().into_iter();
    let (note, _) =
        files.find(|(path, bytes)| path.starts_with("notes") && is_trust(bytes)).unwrap();
    let note = format!("ring/{}", note.display());
    let place = |id: &str| format!("{}/{id}", &id[..2]);
    user.write(&note.replace(&place(&ca), &place(&ada)), user.read(&note));
    assert_eq!(user.answer(&format!("show {ADA}"))["entry"]["trust"], "seen");
    assert_has(&user.fails("check", "damaged"), "belongs to another entry");
}

#[test]
fn a_folder_in_place_of_a_file_blocks_nothing() {
    let user = User::with("@noise/subject.cert");
    user.json("remove Ada");
    let marker = user.file_in("trash");
    fs::remove_file(user.path(&marker)).unwrap();
    user.write(&format!("{marker}/letter"), "mine");
    user.json("restore Ada");
    assert_eq!(user.labels(""), ["Ada Okafor"]);
    assert_eq!(user.read(&format!("{marker}/letter").replace("ring/", "ring/damaged/")), b"mine");
}

#[test]
fn a_lost_vault_is_never_replaced_silently() {
    let user = User::with("@zeromq/pyzmq.key_secret");
    let vault = user.file_in("vaults");
    user.write(&vault, "");
    assert_has(&user.fails("generate --format ssh --name x", "damaged"), &vault);
    assert_eq!(each(&user.answer("check")["problems"], "code"), ["damaged"; 2]);

    fs::remove_file(user.path(&vault)).unwrap();
    for line in ["generate --format ssh --name x", "passphrase", "check"] {
        assert_has(&user.fails(line, "damaged"), "vaults/ has no key");
    }
    user.json("check --repair");
    let id = text(&user.json("import @zeromq/pyzmq.key_secret")["known"][0]["id"]);
    user.json(&format!("export {id} --secret --unencrypted"));
}

#[test]
fn the_cache_is_disposable() {
    let user = full();
    let before = user.everything();
    let index = user.read("ring/cache/index");
    for spoiled in
        [Vec::new(), index[..index.len() / 2].to_vec(), index.iter().map(|byte| byte ^ 1).collect()]
    {
        user.write("ring/cache/index", spoiled);
        assert_eq!(user.everything(), before);
    }
    fs::remove_dir_all(user.path("ring/cache")).unwrap();
    assert_eq!(user.everything(), before);
    user.fails("undo", "not-found");
}

#[test]
fn a_newer_or_unreadable_version_is_refused_untouched() {
    for (version, code, advice) in
        [("4\n", "unsupported", "Upgrade keyloft"), ("", "damaged", "held \"3\"")]
    {
        let user = User::with("@noise/subject.cert").duplicate();
        user.write("ring/format", version);
        let before = crate::support::files_under(&user.path("ring"));
        for line in
            ["list", "import @noise/ca.cert", "remove Ada", "check --repair", "passphrase", "undo"]
        {
            assert_has(&user.fails(line, code), advice);
        }
        assert_eq!(crate::support::files_under(&user.path("ring")), before);
    }
}

#[test]
fn a_folder_in_other_use_is_left_alone() {
    let user = User::new();
    user.write("ring/tmp/staging/thesis.tex", "mine");
    user.write("ring/photo.jpg", "mine");
    let before = user.files();
    for line in ["import @noise/ca.cert", "check", "check --repair", "undo"] {
        assert_has(&user.fails(line, "refused"), "is not a keyring");
    }
    assert_has(&user.fails("list --keyring ring/photo.jpg", "io"), "is not a folder");
    assert_eq!(user.files(), before);
}

#[test]
fn importing_the_file_again_mends_a_certificate_that_was_damaged_in_place() {
    let user = User::with("@review/ordinary.cert");
    user.json("list");
    user.write(&user.file_in("certs"), "damaged");
    assert_eq!(
        each(&user.answer("import @review/ordinary.cert")["added"], "label"),
        ["Ada Okafor"]
    );
    user.json("check");
}
