//! How outputs are compared and replaced.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use serde_json::json;

use crate::support::{Run, User, assert_has, files_under};

const KEYS: &str = "publish authorized-keys tag:ops -o keys";

fn team(format: &str) -> User {
    let user = User::new();
    for name in ["ada", "bob"] {
        user.generate(format, name);
    }
    user.json("edit ada bob --tag ops");
    user
}

fn names(user: &User, folder: &str) -> Vec<String> {
    files_under(&user.path(folder)).keys().map(|path| path.display().to_string()).collect()
}

#[test]
fn the_difference_is_printed_and_check_tells_whether_there_is_one() {
    let (user, check) = (team("ssh"), format!("{KEYS} --check"));
    assert_eq!(user.run(&check).status, Some(1));
    assert!(!user.path("keys").exists());
    assert_has(&user.ok(KEYS).out, "2 added, 0 removed");
    assert_eq!(user.read("keys"), user.ok("publish authorized-keys tag:ops").out.as_bytes());
    let quiet = user.ok(&check);
    assert_eq!(quiet.out + &quiet.err, "");

    user.json("trust bob distrusted");
    let (before, bob) = (user.read("keys"), user.ok("export bob").out);
    let stale = user.run(&check);
    assert_eq!((stale.status, user.read("keys")), (Some(1), before));
    assert_has(&stale.out, &format!("\n- {bob}"));
    assert_has(&user.ok(KEYS).out, &format!("0 added, 1 removed.\n- {bob}"));
    user.json("edit ada --untag ops");
    user.json(KEYS);
    assert_eq!(user.read("keys"), b"");
}

#[test]
fn a_replaced_file_is_a_new_file_with_the_old_mode_behind_the_same_link() {
    let user = team("ssh");
    user.write("real", "");
    fs::set_permissions(user.path("real"), Permissions::from_mode(0o640)).unwrap();
    symlink("real", user.path("keys")).unwrap();
    let inode = || user.path("real").metadata().unwrap().ino();
    let old = inode();
    user.json(KEYS);
    let new = inode();
    assert!(new != old && user.path("keys").is_symlink());
    assert_eq!(user.path("real").metadata().unwrap().mode() & 0o777, 0o640);
    assert_has(&user.ok(KEYS).out, "up to date");
    assert_eq!(inode(), new);
}

#[test]
fn content_that_keyloft_did_not_write_is_neither_replaced_nor_printed_without_force() {
    let user = team("ssh");
    let ours = user.ok("publish authorized-keys tag:ops").out;
    let other_form = user.ok("publish ssh-ca tag:ops").out;
    for foreign in
        ["SECRET\n".into(), format!("{ours}# SECRET\n"), format!("no-pty {ours}"), other_form]
    {
        user.write("keys", &foreign);
        for line in [KEYS, "publish krl -o keys"] {
            assert_has(&user.fails(line, "refused"), "did not write");
            let check = user.run(&format!("{line} --check"));
            assert!(check.status == Some(1) && !check.out.contains("SECRET"), "{}", check.out);
        }
        assert_eq!(user.read("keys"), foreign.as_bytes());
        user.json(&format!("{KEYS} --force"));
        assert_eq!(user.read("keys"), ours.as_bytes());
    }
    user.write("keys", ours.replace('\n', "\r\n\n"));
    user.json(KEYS);
}

#[test]
fn a_folder_loses_only_the_files_that_keyloft_wrote() {
    for (format, form) in [("zeromq", "curve"), ("ndn", "ndn-anchors")] {
        let (user, line) = (team(format), format!("publish {form} tag:ops -o out"));
        user.json(&line);
        let [ada, bob] = <[String; 2]>::try_from(names(&user, "out")).unwrap();
        user.write("out/copy.key", user.read(&format!("out/{bob}")));
        user.ok(&format!("{line} --check"));
        user.write("out/.keyloft-unfinished-123", "");
        user.json("trust bob distrusted");
        let output = user.json(&line)["outputs"][0].take();
        assert_eq!(output["foreign_files"], json!(["copy.key"]));
        assert_eq!(names(&user, "out"), [&ada, "copy.key"]);

        user.write(&format!("out/{ada}"), "edited");
        user.fails(&line, "refused");
        user.json("trust ada distrusted");
        assert_has(&user.ok(&line).err, &ada);
        assert_eq!(user.read(&format!("out/{ada}")), b"edited");
    }
}

#[test]
fn a_wrong_path_is_reported_and_nothing_changes() {
    let user = team("ssh");
    user.json(KEYS);
    fs::create_dir(user.path("folder")).unwrap();
    let before = user.read("keys");
    for (line, code, cause) in [
        ("publish ssh-ca tag:ops -o missing/ca", "io", "missing: it does not exist"),
        ("publish ssh-ca tag:ops -o folder", "io", "it is a folder"),
        ("publish curve tag:ops -o keys --force", "refused", "is a file"),
        (&format!("{KEYS} --keyring mistyped"), "not-found", "no keyring"),
    ] {
        assert_has(&user.fails(line, code), cause);
    }
    assert_eq!(user.read("keys"), before);
}

#[test]
fn a_write_that_fails_leaves_the_output_as_it_was() {
    for (format, form) in [("ssh", "authorized-keys"), ("zeromq", "curve")] {
        let (user, line) = (team(format), format!("publish {form} tag:ops -o out/it"));
        fs::create_dir(user.path("out")).unwrap();
        user.json(&line);
        let before = files_under(&user.path("out"));
        user.json("rename bob robert");
        let no_room =
            ["sh", "-c", r#"trap "" XFSZ; ulimit -f 0; exec "$@""#, "sh", crate::support::BINARY];
        assert_has(&Run::of(&mut user.command_through(&no_room, &line)).err, "Cannot write");
        assert_eq!(files_under(&user.path("out")), before);
    }
}

#[test]
fn without_arguments_the_outputs_listed_for_this_keyring_are_updated() {
    let user = team("ssh");
    let table = |rest: &str| format!("[[publish]]\nkeyring = '../ring'\n{rest}\n");
    let good = [
        table("form = 'authorized-keys'\nquery = 'tag:ops'\noutput = '~/keys'"),
        table("form = 'krl'\noutput = 'krl'"),
        "[[publish]]\nform = 'krl'\noutput = '~/of-the-default-keyring'\n".into(),
    ];
    let run =
        |line: &str| Run::of(user.command(line).env("KEYLOFT_CONFIG", "settings/config.toml"));
    assert_has(&run("publish").err, "lists no output");
    user.write("settings/config.toml", good.concat());
    let statuses = ["publish --check", "publish", "publish --check"].map(|it| run(it).status);
    assert_eq!(statuses, [Some(1), Some(0), Some(0)]);
    assert!(user.path("keys").exists() && user.path("settings/krl").exists());
    assert!(!user.path("of-the-default-keyring").exists());

    for (bad, cause) in [
        ("form = 'crl'\noutput = 'x'", "number 1: form takes one of"),
        ("form = 'ssh-ca'\nqeury = 'tag:a'\noutput = 'x'", "\"qeury\" is not one of"),
        ("form = 'ssh-ca'\nquery = 'ada'\noutput = 'x'", "not a filter"),
        ("form = 'krl'\noutput = 'krl'", "the same output"),
    ] {
        user.write("settings/config.toml", table(bad) + &good.concat());
        fs::remove_file(user.path("keys")).unwrap();
        let outcome = run("publish");
        assert_has(&outcome.err, cause);
        assert!(outcome.status == Some(1) && user.path("keys").exists());
    }
}
