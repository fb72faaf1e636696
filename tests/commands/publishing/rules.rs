//! Which entries are published, and with what.

use super::{import, mail, new_key, published, selected, verified};
use crate::support::{User, assert_has, each, files_under, text};

#[test]
fn the_query_takes_only_filters_and_cannot_be_left_out() {
    let user = User::new();
    for (line, cause) in [
        ("authorized-keys carol", "anyone can choose a name"),
        ("authorized-keys tag:ops signer:carol", "whole fingerprint"),
        ("authorized-keys", "Say which entries"),
        ("authorized-keys ''", "Say which entries"),
        ("krl tag:ops", "takes no query"),
        ("curve tag:ops", "Name the folder"),
        ("ssh-ca tag:ops --check", "file to check"),
    ] {
        assert_has(&user.fails(&format!("publish {line}"), "usage"), cause);
    }
}

#[test]
fn only_trusted_entries_are_written_and_the_others_are_named() {
    let (user, sender) = (User::with("@noise/ca.cert"), User::new());
    for name in ["seen", "verified", "introducer", "distrusted"] {
        import(&user, &new_key(), &format!("KEY {name}"));
        user.json(&format!("trust {name} {name}"));
    }
    user.generate("ssh", "generated");
    sender.generate("ssh", "mailed");
    user.write("secret", sender.ok("export mailed --secret --unencrypted").out);
    user.json("import secret");
    let written = || {
        let run = user.ok("publish authorized-keys 'not tag:old'");
        let mut names: Vec<_> = run.out.lines().map(|it| it.split(' ').nth(2).unwrap()).collect();
        names.sort_unstable();
        (names.join(" "), run.err)
    };
    let (names, remarks) = written();
    assert_eq!(names, "generated introducer verified");
    for part in ["out seen", "out distrusted", "secret was imported", "format: Example CA"] {
        assert_has(&remarks, part);
    }
    user.json("trust mailed verified");
    user.json("remove introducer");
    user.json("edit generated --tag old");
    assert_eq!(written().0, "mailed verified");
}

#[test]
fn distrust_of_the_same_key_in_another_format_counts_even_from_the_trash() {
    let key = new_key();
    let user = verified(&key, "KEY");
    let copy = text(&user.json("convert carol --format bcr --name copy")["entry"]["id"]);
    user.json(&format!("trust {copy} distrusted"));
    user.json(&format!("remove {copy}"));
    assert_has(&published(&user, &key, "authorized-keys").unwrap_err(), "distrusted");
}

#[test]
fn each_form_writes_what_the_key_came_with_or_leaves_it_out() {
    let key = new_key();
    let restricted = r#"no-X11-forwarding,command="echo \"a b\"",from="::1" KEY"#;
    let signer = r#"c@example.org namespaces="git",valid-before="20300101" KEY"#;
    let two_signers = "a@x namespaces=\"git\" KEY\nb@x namespaces=\"file\" KEY";
    let hashed = "|1|F1E1KeoE/eEWhi10WpGv4OdiO6Y=|3988QV0VE8wmZL7suNrYQLITLCg= KEY";
    let (host_ca, user_ca) =
        ("@cert-authority *.x,!a.x KEY", r#"cert-authority,principals="a" KEY"#);
    for (source, form, expected) in [
        (restricted, "authorized-keys", Ok(format!("{restricted} carol"))),
        (restricted, "ssh-ca", Err("no place for its restrictions")),
        ("restrict,frob KEY", "authorized-keys", Err("cannot read its options frob")),
        (user_ca, "authorized-keys", Ok(format!("{user_ca} carol"))),
        (user_ca, "ssh-ca", Err("no place for its restrictions")),
        ("cert-authority KEY", "ssh-ca", Ok("KEY carol".into())),
        (signer, "allowed-signers", Ok(signer.into())),
        (signer, "ssh-ca", Err("a signer of files")),
        (two_signers, "allowed-signers", Ok(two_signers.into())),
        ("*@x cert-authority KEY", "allowed-signers", Ok("*@x cert-authority KEY".into())),
        ("*@x cert-authority KEY", "authorized-keys", Err("not verified for logins")),
        ("KEY c@example.org", "allowed-signers", Err("no verified principal")),
        ("KEY example.org", "known-hosts", Err("no verified host")),
        ("a.x,[b.x]:22 KEY", "known-hosts", Ok("a.x,[b.x]:22 KEY".into())),
        ("a.x KEY", "authorized-keys", Err("a host's key")),
        (hashed, "known-hosts", Ok(hashed.into())),
        (host_ca, "known-hosts", Ok(host_ca.into())),
        (host_ca, "ssh-ca", Err("not verified for logins")),
    ] {
        match (published(&verified(&key, source), &key, form), expected) {
            (Err(reason), Err(part)) => assert_has(&reason, part),
            (found, expected) => {
                assert_eq!(found.map(|it| it.join("\n")).ok(), expected.ok(), "{form} of {source}")
            }
        }
    }
}

#[test]
fn a_later_mail_changes_no_host_principal_or_authority_and_lifts_no_restriction() {
    let key = new_key();
    let user = verified(&key, "restrict KEY\na.x KEY\nc@x namespaces=\"git\" KEY");
    let forms = ["authorized-keys", "known-hosts", "allowed-signers"];
    let all = || forms.map(|form| published(&user, &key, form).unwrap());
    let before = all();
    for later in [
        "KEY",
        "* KEY",
        "@cert-authority * KEY",
        "pty KEY",
        r#"cert-authority,principals="root" KEY"#,
        "boss@x KEY",
        r#"boss@x namespaces="git,file" KEY"#,
    ] {
        mail(&user, &key, later);
        assert_eq!(all(), before, "{later}");
    }
}

#[test]
fn an_edit_sets_names_and_changes_only_the_options_that_it_names() {
    let key = new_key();
    let user = verified(&key, "restrict,command=\"a\",from=\"b\" KEY\nold.x KEY");
    let options = r#"from="c",pty,namespaces="git""#;
    user.json(&format!("edit carol --host new.x --principal c,d --ssh-options '{options}'"));
    for (form, expected) in [
        ("authorized-keys", r#"restrict,command="a",from="c",pty KEY carol"#),
        ("known-hosts", "new.x KEY"),
        ("allowed-signers", r#"c,d namespaces="git" KEY"#),
    ] {
        assert_eq!(published(&user, &key, form).unwrap(), [expected]);
    }
    let other = user.duplicate();
    user.json("edit carol --host left.x");
    other.json("edit carol --host right.x");
    other.copy_files_to(&user);
    assert_has(&published(&user, &key, "known-hosts").unwrap_err(), "merged copies disagree");
}

#[test]
fn a_vouched_key_gets_no_more_than_its_certificate_permits() {
    let (user, key) = (User::new(), new_key());
    user.generate("ssh", "authority");
    import(&user, &key, "KEY root@example.org");
    let id = text(&user.entry("root@example.org")["id"]);
    user.json(&format!("edit {id} --tag ops"));
    let logins = || selected(&user, &key, "authorized-keys tag:ops");
    let sign = |options: &str| {
        user.json(&format!("sign {id} --with authority --until 2027-02-01 {options}"));
    };
    sign("--host --principal web.x --principal '*.x'");
    assert_eq!(published(&user, &key, "known-hosts").unwrap(), ["web.x KEY"]);
    assert_has(&published(&user, &key, "authorized-keys").unwrap_err(), "a host's key");
    user.json("undo");
    sign("--principal ada --force-command backup");
    assert_has(&published(&user, &key, "authorized-keys").unwrap_err(), "critical options");
    user.json("undo");
    sign("--principal ada --no-permit pty");
    let login = r#"no-pty,expiry-time="20270201235959Z" KEY ada"#;
    assert_eq!(logins().unwrap(), [login]);
    assert_has(&published(&user, &key, "authorized-keys").unwrap_err(), "only says who it is");
    let signer = r#"ada valid-before="20270201235959Z" KEY"#;
    assert_eq!(published(&user, &key, "allowed-signers").unwrap(), [signer]);
    assert_has(&published(&user, &key, "ssh-ca").unwrap_err(), "certified user or host");
    assert!(!user.ok("publish authorized-keys tag:ops --at 2027-02-02").out.contains(&key));
}

#[test]
fn a_vouched_key_does_not_escape_the_limits_of_its_authority() {
    let (signer, key) = (User::new(), new_key());
    signer.generate("ssh", "authority");
    let line = signer.ok("export authority").out;
    let authority = line.split(' ').take(2).collect::<Vec<_>>().join(" ");
    import(&signer, &key, "KEY guest");
    let id = text(&signer.entry("guest")["id"]);
    signer.json(&format!("sign {id} --with authority --principal root"));
    signer.json(&format!("sign {id} --with authority --host --principal bank.example"));
    signer.json(&format!("export {id} -o certificates"));
    for (source, is_granted) in [
        ("KEY", true),
        ("cert-authority KEY", true),
        (r#"cert-authority,principals="ada" KEY"#, false),
        (r#"cert-authority,from="10.0.0.1" KEY"#, false),
        ("@cert-authority *.x KEY", false),
        ("*@x cert-authority KEY", false),
    ] {
        let user = verified(&authority, source);
        user.json("trust carol introducer");
        signer.send("certificates", &user);
        user.json("import certificates");
        // A limit that arrives later and is not verified locks nobody out.
        import(&user, &authority, "@cert-authority *.later KEY");
        assert_eq!(user.entry(&id)["trust"], "vouched");
        user.json(&format!("edit {id} --tag ops"));
        for form in ["authorized-keys", "known-hosts", "allowed-signers"] {
            let out = user.ok(&format!("publish {form} tag:ops")).out;
            assert_eq!(out.contains(&key), is_granted, "{form} under {source}");
        }
    }
}

#[test]
fn a_name_adds_no_line_no_option_and_no_path() {
    let (user, other) = (User::new(), new_key());
    let name = format!("../\"\\\u{2028}command=\"sh\",* public-key = {other}");
    for format in ["ssh", "zeromq"] {
        let id = user.generate(format, "name");
        user.json(&format!("rename {id} '{name}'"));
    }
    let out = user.ok("publish authorized-keys trust:own").out;
    assert!(out.starts_with("ssh-ed25519 ") && out.lines().count() == 1, "{out}");
    assert!(!out.contains(['"', '=', '*', '\\']) && !out.contains(&other[12..]), "{out}");
    user.json("publish curve trust:own -o out");
    let (path, bytes) = files_under(&user.path("out")).pop_first().unwrap();
    assert!(path.to_str().unwrap().starts_with("command-sh-public-key"), "{path:?}");
    let text = String::from_utf8(bytes).unwrap();
    assert_eq!(text.lines().filter(|line| line.trim().starts_with("public-key")).count(), 1);
}

#[test]
fn a_damaged_note_leaves_its_entry_out_and_stops_the_krl() {
    let key = new_key();
    let user = verified(&key, "KEY");
    let before = user.files();
    user.json("edit carol --ssh-options restrict");
    let note =
        user.files().into_keys().find(|it| it.starts_with("notes") && !before.contains_key(it));
    user.write(&format!("ring/{}", note.unwrap().display()), "damaged");
    assert_has(&published(&user, &key, "authorized-keys").unwrap_err(), "cannot be read");
    assert_has(&user.fails("publish krl -o krl", "damaged"), "could lack a revocation");
}

#[test]
fn the_krl_gains_what_is_revoked_distrusted_or_withdrawn_and_the_other_forms_lose_it() {
    let user = User::new();
    for name in ["authority", "lost", "old", "doubted"] {
        user.generate("ssh", name);
    }
    import(&user, &new_key(), "KEY guest");
    let signed = user.json("sign guest --with authority --principal guest --serial 7");
    user.json("edit authority lost old doubted guest --tag ops");
    let update = |line: &str| user.json(&format!("publish {line}"))["outputs"][0].take();
    assert_eq!(update("authorized-keys tag:ops -o keys")["added"].as_array().unwrap().len(), 5);
    assert_eq!(update("krl -o krl")["added"], serde_json::json!([]));
    user.json("revoke lost --reason compromised");
    user.json("revoke old --reason retired");
    user.json("trust doubted distrusted");
    user.json(&format!("revoke --signature {}", text(&signed["signature"]["id"])));
    let added = update("krl -o krl")["added"].to_string();
    for part in [" lost", " old", " doubted", "serial 7"] {
        assert_has(&added, part);
    }
    let keys = update("authorized-keys tag:ops -o keys");
    assert_eq!(keys["removed"].as_array().unwrap().len(), 4);
    assert_eq!(
        each(&keys["left_out"], "reason").iter().filter(|it| it.contains("revoked")).count(),
        2
    );
}

#[test]
fn a_successor_takes_the_place_and_the_restrictions_of_the_old_key() {
    let owner = User::new();
    owner.generate("ssh", "old");
    let key_of = |id: &str| {
        let line = owner.ok(&format!("export {id}")).out;
        line.split(' ').take(2).collect::<Vec<_>>().join(" ")
    };
    let old = key_of("old");
    let new = key_of(&text(&owner.json("rotate old -o notice")["entry"]["id"]));
    let named = verified(&old, "a.x KEY\n@cert-authority *.x KEY\nc@x namespaces=\"git\" KEY");
    import(&named, &old, "later.x KEY");
    owner.send("notice", &named);
    named.json("import notice");
    import(&named, &new, "* KEY");
    named.json(&format!("accept {}", text(&named.json("inbox")["notices"][0]["id"])));
    assert_eq!(
        published(&named, &new, "known-hosts").unwrap(),
        ["@cert-authority *.x KEY", "a.x KEY"]
    );
    assert_eq!(
        published(&named, &new, "allowed-signers").unwrap(),
        [r#"c@x namespaces="git" KEY"#]
    );
    let (direct, certified) = (verified(&old, "restrict KEY"), verified(&old, "KEY"));
    certified.json("trust carol seen");
    certified.generate("ssh", "authority");
    certified.json("sign carol --with authority --principal ada --until 2027-02-01");
    for (user, options) in [(direct, "restrict"), (certified, r#"expiry-time="20270201235959Z""#)] {
        user.json("edit carol --tag ops");
        owner.send("notice", &user);
        user.json("import notice");
        user.json(&format!("accept {}", text(&user.json("inbox")["notices"][0]["id"])));
        assert_has(&published(&user, &old, "authorized-keys").unwrap_err(), "revoked");
        let lines = selected(&user, &new, "authorized-keys tag:ops").unwrap();
        assert_eq!(lines, [format!("{options} KEY carol")]);
    }
}
