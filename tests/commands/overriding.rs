//! `--overwrite` replaces a file, and `--force` also overrides rules and names them.

use crate::support::{User, assert_has, each, text};

#[test]
fn every_command_with_an_output_file_takes_overwrite() {
    for command in keyloft::cli::definition().get_subcommands() {
        let has_output = command.get_arguments().any(|it| it.get_short() == Some('o'));
        let has_overwrite = command.get_arguments().any(|it| it.get_long() == Some("overwrite"));
        assert_eq!(has_output, has_overwrite, "{}", command.get_name());
    }
}

#[test]
fn overwrite_replaces_a_file_and_overrides_no_rule() {
    let (user, line) = (User::new(), "sign-file file --with ada -o out");
    user.generate("ssh", "ada");
    user.write("file", "text");
    user.write("out", "old");
    assert_has(&user.fails(line, "refused"), "--overwrite");
    user.json(&format!("{line} --overwrite"));
    assert_ne!(user.read("out"), b"old");
    assert!(user.json(&format!("{line} --force"))["overridden"].is_null());

    user.write("out", "old");
    user.json("trust ada distrusted");
    user.fails(&format!("{line} --overwrite"), "not-permitted");
    assert_eq!(user.read("out"), b"old");
    let said = user.ok(&format!("{line} --force")).err;
    assert_has(&said, "--force overrode the rule against using a distrusted key, for ada.");
    assert_ne!(user.read("out"), b"old");
}

#[test]
fn force_names_each_rule_that_it_overrode() {
    let user = User::new();
    let rules = |line: &str| each(&user.json(&format!("{line} --force"))["overridden"], "rule");
    for name in ["ada", "ca"] {
        user.generate("noise", name);
    }
    let signature = text(&user.json("sign ada --with ca")["signature"]["id"]);
    user.json(&format!("reject {signature}"));
    assert_eq!(rules(&format!("accept {signature} --policy anonymous")), ["advice"]);
    assert_eq!(rules("export ada --chain --policy anonymous"), ["anonymous"]);
    assert_eq!(rules("rotate ada --policy anonymous"), ["anonymous"]);

    user.generate("ssh", "old");
    user.json("trust old distrusted");
    user.json("revoke old --reason retired");
    let said = user.ok("run --force --secret KEY=old -- true").err;
    assert_has(&said, "a distrusted key, for old");
    assert_has(&said, "a revoked key, for old");
}
