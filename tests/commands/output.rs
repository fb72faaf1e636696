//! What holds for the output of every command.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::support::{BINARY, Run, User, assert_has, corpus, each, text};

#[test]
fn hostile_text_stays_text_in_every_command() {
    let user = User::new();
    for line in ["inspect @display", "import @display", "list", "inbox --accepted"] {
        assert!(!user.run(line).out.is_empty());
        user.answer(line);
    }
    let ids = each(&user.json("list")["entries"], "id");
    assert!(ids.len() > 12);
    for id in ids {
        for line in ["show", "fingerprint", "export", "challenge", "remove", "restore"] {
            // Some of these keys cannot be challenged, which is an error but no crash.
            let allowed: &[_] = if line == "challenge" { &[0, 1] } else { &[0] };
            let run = user.run(&format!("{line} {id}"));
            assert!(allowed.contains(&run.status.unwrap()), "{line} {id}: {}", run.err);
        }
        for (format, form) in [("zeromq", "zpl"), ("ssh", "armor")] {
            if let Some(new) =
                user.answer(&format!("convert {id} --format {format}"))["entry"]["id"].as_str()
            {
                user.ok(&format!("export {new} --as {form}"));
            }
        }
    }
}

#[test]
fn hostile_arguments_and_file_names_are_spelled_out() {
    let (user, hostile) = (User::new(), "a\u{1b}[2J\u{202e}\nb");
    user.write(hostile, fs::read(corpus("noise/subject.cert")).unwrap());
    for line in [
        "import 'X'",
        "import 'X.gone'",
        "show 'X'",
        "accept 'X'",
        "export Ada -o 'X'",
        "list --keyring 'X'",
    ] {
        let line = line.replace('X', hostile);
        let run = user.run(&line);
        assert_has(&(run.out + &run.err), "[2J");
        user.answer(&line);
    }
    for line in ["'X'", "list '--X'", "trust Ada 'X'", "list --at 'X'"] {
        assert_eq!(user.run(&line.replace('X', hostile)).status, Some(2));
    }
    assert_eq!(user.json(&format!("rename Ada '{hostile}'"))["entry"]["label"], "a[2Jb");
}

#[test]
fn wrong_usage_exits_with_2_and_is_json_when_asked() {
    let user = User::new();
    for line in [
        "show",
        "trust Ada own",
        "trust Ada seen --depth 2",
        "list format:pgp",
        "list --at soon",
        "accept",
    ] {
        let run = user.run(line);
        assert_eq!((run.status, run.out.as_str()), (Some(2), ""), "{line}");
        user.fails(line, "usage");
    }
    assert_has(&user.fails("list --keyring ''", "usage"), "KEYLOFT_KEYRING");
    // An alias may have given an option already.
    user.json("list --json --keyring other --keyring ring");
    assert_has(&user.run("improt").err, "'import'");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let user = User::with("@noise/subject.cert");
    for line in ["list", "list --json", "export Ada", "completions bash", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = Run::of(user.command(line).stdout(writer));
        assert_eq!((run.status, run.err.as_str()), (Some(0), ""), "{line}");
    }
}

#[test]
fn many_problems_are_summed_up_without_hiding_a_kind() {
    let user = User::new();
    let damaged = fs::read(corpus("noise/cut.txt")).unwrap();
    (0..300).for_each(|number| user.write(&format!("mail/{number}"), &damaged));
    let problems = user.answer("import mail missing")["problems"].take();
    let codes = each(&problems, "code");
    assert_eq!((codes.len(), codes[50].as_str()), (52, "io"));
    assert_eq!(text(&problems[51]["message"]), "250 more problems are not shown.");
    assert_eq!(user.run("import mail missing").err.lines().count(), 52);
}

#[test]
fn a_file_is_replaced_only_by_force_and_a_link_stays_a_link() {
    let user = User::with("@noise/subject.cert");
    user.write("real", "mine");
    std::os::unix::fs::symlink("real", user.path("link")).unwrap();
    user.fails("export Ada -o link", "refused");
    assert_eq!(user.read("real"), b"mine");
    assert_eq!(user.json("export Ada -o link --force")["file"], "link");
    assert_eq!(user.read("real"), user.ok("export Ada -o -").out.as_bytes());
    assert_has(&user.fails("export Ada -o ring --force", "io"), "it is a folder");
    assert_has(&user.fails("challenge Ada -o gone/file", "io"), "gone: it does not exist");
    assert!(user.json("export Ada --as binary")["base64"].is_string());
}

#[test]
fn secret_files_are_for_the_owner_only_whatever_the_umask() {
    let user = User::new();
    user.write("old", "");
    for line in [
        "generate --format ssh --name me",
        "export me --secret -o old --force",
        "backup saved",
        "export me -o public",
    ] {
        let lax = ["sh", "-c", "umask 0; exec \"$0\" \"$@\"", BINARY];
        assert_eq!(Run::of(&mut user.command_through(&lax, line)).status, Some(0));
    }
    let mode = |name: &str| user.path(name).metadata().unwrap().permissions().mode() & 0o777;
    let private = [&user.file_in("secrets"), &user.file_in("vaults"), "old", "saved"];
    assert_eq!(private.map(mode), [0o600; 4]);
    assert_eq!((mode("ring"), mode("public")), (0o700, 0o666));
}

#[test]
fn a_secret_is_never_repeated_unasked() {
    let user = User::new();
    let nsec = fs::read_to_string(corpus("nostr/me.nsec")).unwrap().trim().to_owned();
    let zpl = fs::read_to_string(corpus("zeromq/czmq.cert_secret")).unwrap();
    let curve = zpl.split_once("secret-key = \"").unwrap().1[..40].to_owned();
    user.write("typo", format!("{}q", &nsec[..nsec.len() - 2]));
    user.write("short", zpl.replace(&curve, &curve[..35]));
    let files = "@nostr/me.nsec @zeromq/czmq.cert_secret typo short";
    let mut said = String::new();
    for line in [
        &format!("inspect {files}"),
        &format!("import {files}"),
        "list",
        "show ada-laptop",
        "export ada-laptop npub",
        "export ada-laptop --as zpl",
        "export ada-laptop --as zpl --secret",
        "verify typo --signature short",
        "prove short",
        "open typo",
    ] {
        for style in ["", "--json"] {
            let run = user.run(&format!("{line} {style}"));
            assert!(matches!(run.status, Some(0 | 1)), "{line} did not run: {}", run.err);
            said.extend([run.out, run.err]);
        }
    }
    assert_has(&said, "ada-laptop");
    let stored = crate::support::files_under(&user.path("ring"));
    said.extend(stored.values().map(|bytes| String::from_utf8_lossy(bytes)));
    for secret in [&nsec[5..25], &curve[..20]] {
        assert!(!said.contains(secret));
    }
    assert_has(&user.ok("export ada-laptop --as zpl --secret --unencrypted").out, &curve);
}
