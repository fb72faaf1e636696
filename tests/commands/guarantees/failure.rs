//! Failure is closed, and said.

use super::user_with;
use crate::support::{Run, User, assert_has, each, files_under, text};

#[test]
fn a_settings_error_that_may_hide_the_policy_stops_accepting() {
    let user = user_with("me.key");
    let signature = user.receive("@sender/ordinary.txt");
    let run = |line: &str| {
        let mut command = user.command(&format!("{line} --json"));
        let name = line.split(' ').next().unwrap();
        Run::of(command.env("KEYLOFT_CONFIG", user.path("config.toml"))).json(name)
    };
    for settings in [
        "policy = anonymous",
        "policy = \"anonymus\"",
        "polcy = \"anonymous\"",
        "polcy = \"Anonymous\"",
        "anonymous = true",
        "[keys]\npolicy = \"anonymous\"",
    ] {
        user.write("config.toml", settings);
        let inbox = run("inbox");
        assert_eq!(inbox["pending"][0]["policy"], "anonymous", "{settings}");
        assert_has(&text(&inbox["problems"][0]["message"]), "config.toml");
        let refused = run(&format!("accept {signature} --force"));
        assert_has(&each(&refused["problems"], "code").join(" "), "refused");
    }
    assert_eq!(user.entry("Myself")["waiting"], 1);
    user.command(&format!("accept {signature} --policy standard"))
        .env("KEYLOFT_CONFIG", user.path("config.toml"))
        .output()
        .unwrap();
    assert_eq!(user.entry("Myself")["waiting"], 0);
}

#[test]
fn a_purge_leaves_none_of_the_entrys_text_in_the_cache() {
    let user = user_with("friend.pub ca.txt");
    let has_name = || {
        let files = files_under(&user.path("ring/cache"));
        files.values().any(|bytes| String::from_utf8_lossy(bytes).contains("friend@laptop"))
    };
    user.json("remove friend@laptop");
    user.json("list --trash");
    assert!(has_name());
    user.json("purge friend@laptop");
    assert!(!has_name());
}

#[test]
fn a_purge_names_a_converted_entry_that_still_holds_the_secret() {
    for removed in ["Myself", "Myself Laptop"] {
        let user = User::new();
        user.generate("noise", "Myself");
        user.json("convert Myself --format ssh --name Laptop");
        user.json(&format!("remove {removed}"));
        assert_has(&text(&user.json("purge Myself")["message"]), "still held by Laptop");
    }
}
