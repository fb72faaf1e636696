//! The lines of `authorized_keys`, `known_hosts` and `allowed_signers`, alone and in other text.

use keyring_format::{Format, Item, is_openssh_text};

use crate::damage::{Damage, mime, utf16};
use crate::provenance::{KEY, OTHER, prefixes};
use crate::support::{find, generate, names, now, only, subject, text};

fn with_keys(template: &str) -> String {
    let rsa = text("ssh/rsa.pub");
    let rsa = rsa.split(' ').nth(1).unwrap();
    let tabbed = KEY.replace(' ', "\t");
    template
        .replace("KEY", KEY)
        .replace("OTHER", OTHER)
        .replace("<tabs>", &tabbed)
        .replace("<rsa>", rsa)
}

#[test]
fn a_line_is_read_the_same_wherever_it_stands() {
    let long = format!("command=\"{}\"", "x ".repeat(20_000));
    for (line, expected) in [
        (r#"command="backup" rsa-sha2-512 <rsa>"#, r#"//command="backup""#),
        ("host rsa-sha2-256 <rsa>", "host//"),
        (r#"pty,command="echo OTHER b" KEY"#, r#"//pty,command="echo OTHER b""#),
        (r#"command="echo \"OTHER\"",pty KEY"#, r#"//command="echo \"OTHER\"",pty"#),
        (r#"command="a @revoked 'b [c" KEY"#, r#"//command="a @revoked 'b [c""#),
        (r#"command="-----BEGIN PUBLIC" KEY"#, r#"//command="-----BEGIN PUBLIC""#),
        ("\t restrict\t\t<tabs>", "//restrict"),
        ("a@b\tnamespaces=\"git\"\t<tabs>", "/a@b/namespaces=\"git\""),
        ("@cert-authority\t*\t<tabs>", "CA *//"),
        (r#"foo="bar" KEY"#, r#"//foo="bar""#),
        ("foo=bar KEY", "//foo=bar"),
        ("no-pty;restrict KEY", "//no-pty;restrict"),
        (r#"carol foo="bar" KEY"#, r#"/carol/foo="bar""#),
        ("o'brien@example.org foo KEY", "/o'brien@example.org/foo"),
        (r#",restrict,,command=",,", KEY"#, r#"//restrict,command=",,""#),
        (r#"a@b namespaces="git", KEY"#, r#"/a@b/namespaces="git","#),
        ("tunnel,pty.example.org. KEY", "tunnel+pty.example.org.//"),
        (&format!("{long} KEY"), &format!("//{long}")),
    ] {
        let line = with_keys(&format!("{line} ada, at home\n"));
        assert!(is_openssh_text(line.as_bytes()), "{line}");
        for input in [
            format!("Please add this.\n{line}Thanks\n"),
            Damage::Quote("> ").apply(&line),
            mime("text/plain", "7bit", &line),
            line,
        ] {
            assert_eq!(names(&input), ["ada, at home"], "{input}");
            assert_eq!(prefixes(&input), [with_keys(expected)], "{input}");
        }
    }
}

#[test]
fn a_line_that_sshd_cannot_split_keeps_all_its_options() {
    for (line, expected) in [
        ("restrict, no-pty KEY", "//restrict, no-pty"),
        ("restrict no-pty pty KEY", "//restrict no-pty pty"),
        ("@cert-authority KEY", "//@cert-authority"),
        ("restrict rsa <rsa>", "//restrict rsa"),
        ("command=\"a\"KEY", "//command=\"a\"ssh-ed25519"),
    ] {
        assert_eq!(prefixes(&with_keys(line)), [expected], "{line}");
    }
}

#[test]
fn lines_do_not_affect_each_other() {
    let file = with_keys("from=\"a\"\t<tabs>\na@b\t<tabs>\nrestrict\t<tabs>\nOTHER\n");
    let found = find(&file).found;
    assert_eq!(Vec::from_iter(found.iter().map(|it| it.provenance.len())), [3, 0]);
    assert_eq!(found[1].place.line(), Some(4));
}

#[test]
fn the_type_and_the_marker_count_however_long_the_prefix_is() {
    let hosts = vec!["host.example.org"; 100].join(",");
    assert!(matches!(only(format!("@revoked {hosts} {KEY}")), Item::RevokedKey(_)));
    let wrong = find(format!("{hosts} {}", KEY.replace("ssh-ed25519", "rsa-sha2-512")));
    assert_eq!((wrong.found.len(), wrong.failures.len()), (0, 1));
}

#[test]
fn a_line_inside_a_block_belongs_to_the_block() {
    let name = format!("ada {}", &KEY[..30]);
    let made = generate(Format::Zeromq, &name, 1);
    let armor = made.certificate().export(keyring_format::Encoding::Armor, now()).unwrap();
    assert_eq!(subject(&only(armor)).name().raw(), name);
}

#[test]
fn openssh_text_is_recognised_in_every_encoding() {
    let many = "# a comment\n\nhost KEY\n".repeat(100);
    for file in [
        "KEY",
        "  # team\n\t\nrestrict KEY Ada's \"laptop\"\n[host]:22 OTHER\n\n",
        "@revoked * KEY\n",
        "\"Bo Berg\" KEY\n|1|c2FsdA==|aGFzaA== OTHER\n",
        "pty future AAAABmZ1dHVyZQAAAAF4\n",
        &text("ssh/authorized_keys"),
        &many,
    ] {
        let file = with_keys(file);
        let windows = format!("\u{feff}{}", file.replace('\n', "\r\n"));
        for input in [utf16(&windows), utf16(&file), windows.into(), file.clone().into()] {
            assert!(is_openssh_text(&input), "{file}");
        }
    }
    assert!(is_openssh_text(text("ssh/marked-cert.pub").as_bytes()));
}

#[test]
fn other_text_is_not_openssh_text() {
    let late = "KEY\n".repeat(100) + "Thanks\n";
    for other in [
        "",
        "# KEY\n",
        "- KEY\n",
        "- restrict KEY\n",
        "key: KEY\n",
        "> KEY\n",
        "my key KEY\n",
        "restrict this one KEY\n",
        "\"KEY\"\n",
        "A='restrict KEY'\n",
        "command=3D\"a\" KEY\n",
        "restrict\nKEY\n",
        "KEY a@b OTHER\n",
        "ssh-ed25519 <rsa>\n",
        "From: a@example.org\n\nKEY\n",
        "From:a@example.org KEY\n\nOTHER\n",
        &KEY[..KEY.len() - 4],
        &text("reported/rfc4716-comment.pub"),
        &late,
    ] {
        assert!(!is_openssh_text(with_keys(other).as_bytes()), "{other}");
    }
}
