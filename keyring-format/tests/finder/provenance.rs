//! The context that is reported with an item: the mail's sender and the text before an SSH key.

use keyring_format::{ForeignText, Signatures, SshKeyOption, find_in_mailbox};

use crate::damage::{Damage, utf16};
use crate::support::{find, text};

pub const KEY: &str =
    "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIEOzeJSUStOjLCwN3eYbZSR22tYxeJI/b0uzrVQJ70Ac";
pub const OTHER: &str =
    "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIFJgBSo7YullFUrM+fuYmWiCIzfLPxJdn6RBZYGQy3bI";

/// Describes each prefix of the last key in `text`, where `KEY` and `OTHER` stand for keys.
pub fn prefixes(text: &str) -> Vec<String> {
    let found = find(text.replace("KEY", KEY).replace("OTHER", OTHER)).found.pop().unwrap();
    let list =
        |names: &[ForeignText]| names.iter().map(ForeignText::raw).collect::<Vec<_>>().join("+");
    let prefixes = found.provenance.into_iter().filter_map(|provenance| provenance.ssh);
    prefixes
        .map(|it| {
            let marker = if it.cert_authority { "CA " } else { "" };
            format!("{marker}{}/{}/{}", list(&it.hosts), list(&it.principals), it.options.raw())
        })
        .collect()
}

#[test]
fn each_kind_of_line_gives_its_prefix() {
    for (line, expected) in [
        ("git.example.org,192.0.2.7 KEY", "git.example.org+192.0.2.7//"),
        ("[host]:2222\tKEY", "[host]:2222//"),
        ("|1|c2FsdA==|aGFzaA== KEY", "|1|c2FsdA==|aGFzaA==//"),
        ("@cert-authority *.example.org,!a.example.org KEY", "CA *.example.org+!a.example.org//"),
        ("@cert-authority * KEY", "CA *//"),
        ("a@example.org,b@example.org KEY", "/a@example.org+b@example.org/"),
        ("carol namespaces=\"git,file\" KEY", "/carol/namespaces=\"git,file\""),
        ("\"Carol Chen\" KEY", "/Carol Chen/"),
        ("*@example.org cert-authority KEY", "CA /*@example.org/cert-authority"),
        ("restrict KEY a@b", "//restrict"),
        ("No-Pty,command=\"a \\\"b\\\" c\" KEY", "//No-Pty,command=\"a \\\"b\\\" c\""),
        ("later-option,restrict KEY", "//later-option,restrict"),
        ("from=\"a\" OTHER\nrestrict KEY", "//restrict"),
    ] {
        assert_eq!(prefixes(line), [expected], "{line}");
    }
}

#[test]
fn options_survive_mail_and_scripts() {
    for text in [
        "> > restrict,command=\"a b\" KEY",
        "Please add:\nrestrict,command=\"a b\"\nKEY",
        "> restrict,command=\"a\n> b\" KEY",
        "echo 'restrict,command=\"a b\" KEY' >> authorized_keys",
        "{\"key\": \"restrict,command=\\\"a b\\\" KEY\"}",
        "restrict,command=3D\"a b\" KEY",
        "restrict,command=&quot;a b&quot; KEY",
        "restrict,command=“a b” KEY",
        "OTHER first@host restrict,command=\"a b\" KEY",
    ] {
        assert_eq!(prefixes(text), ["//restrict,command=\"a b\""], "{text}");
    }
}

#[test]
fn damaged_options_are_kept_and_do_not_parse() {
    let long = format!("command=\"{}\"", "x ".repeat(20_000));
    for options in ["from=192.0.2.7,no-pty", "command=\"a", "command=\"a\" no-pty", &long] {
        let kept = prefixes(&format!("please add {options} KEY")).remove(0);
        assert!(options.ends_with(&kept[2..]), "{kept}");
        assert!(SshKeyOption::parse_list(&kept[2..]).is_err(), "{kept}");
    }
}

#[test]
fn other_text_before_a_key_is_no_prefix() {
    for text in [
        "KEY",
        "> KEY",
        "- KEY",
        "Key: KEY",
        "here is my key KEY",
        "host OTHER\nKEY",
        "restrict OTHER restrict\nKEY",
        "# restrict\nKEY",
        "command=start\nKEY",
    ] {
        assert_eq!(prefixes(text), [""; 0], "{text}");
    }
}

#[test]
fn a_repeated_key_is_one_item_with_every_context() {
    assert_eq!(prefixes("KEY\na KEY\nb KEY\na KEY\nno-pty KEY"), ["a//", "b//", "//no-pty"]);
}

#[test]
fn the_sender_is_the_bare_address_of_the_outermost_mail() {
    let inner = format!("From: boss@example.org\n\n{KEY}\n");
    let forwarded = format!("From: b@example.org\nContent-Type: message/rfc822\n\n{inner}");
    let plain = format!("From: \"boss@example.org\" <a@example.org>\nSubject: key\n\n{KEY}\n");
    let found = find(format!("From a\n{plain}\nFrom b\n{forwarded}")).found.remove(0);
    let senders: Vec<_> = found.provenance.into_iter().filter_map(|it| it.sender).collect();
    assert_eq!(senders, ["a@example.org".into(), "b@example.org".into()]);
}

#[test]
fn nothing_that_a_sender_writes_hides_that_an_item_is_in_a_mail() {
    let long = format!("X: {}\nFrom: a@example.org", "x".repeat(300_000));
    let heads = [
        "From: Mal",
        "from : <>",
        "Received: by example.org",
        "Content-Type: text/plain",
        "Content-Type: application/octet-stream",
        "Subject: key\nno header\nFrom: a@example.org",
        "no header\nTo: me@example.org",
        "From mal\nX: y",
        "Mal wrote:",
        &long,
    ];
    let mut mails = Vec::from(heads.map(|head| format!("{head}\n\n{KEY}\n").into_bytes()));
    mails.extend([
        format!("Subject: {KEY}").into(),
        format!("To: me\r\r{KEY}\r").into(),
        format!("Content-Type: message/rfc822\n\n{KEY}\n").into(),
        format!("see below\n\n{}", Damage::MimeBase64.apply(KEY)).into(),
        Damage::Attachment.apply(&text("noise/signed.txt")).into(),
        utf16(&format!("To: me\n\n{KEY}\n")),
        [b"To: me\n\n".into(), utf16(&format!("\n{KEY}\n"))].concat(),
    ]);
    let streamed = find_in_mailbox(format!("From a\nX: y\n\n{KEY}\n").as_bytes(), Signatures::Keep);
    for (case, finds) in mails.iter().map(find).chain([streamed.unwrap()]).enumerate() {
        let flags = Vec::from_iter(finds.found[0].provenance.iter().map(|it| it.is_in_mail));
        assert_eq!(flags, [true], "case {case}");
    }
}

#[test]
fn a_file_of_keys_is_not_a_mail() {
    let with_subject = text("reported/rfc4716-comment.pub").replace("Comment:", "Subject:");
    for file in [format!("[to]:22 {KEY}\n\n"), format!("# From: ada\npty {KEY}"), with_subject] {
        assert!(find(&file).found[0].provenance.iter().all(|it| !it.is_in_mail), "{file}");
    }
}

#[test]
fn options_print_as_they_were_read() {
    let text = r#"restrict,command="a \"b\", c\\" d",from="""#;
    let options = SshKeyOption::parse_list(text).unwrap();
    let values: Vec<_> = options.iter().map(SshKeyOption::value).collect();
    assert_eq!(values, [None, Some(r#"a "b", c\" d"#), Some("")]);
    assert_eq!(options.iter().map(ToString::to_string).collect::<Vec<_>>().join(","), text);
    for bad in ["a,", ",a", "a b", "a=b", "a=\"b\\\"", "a=\"b\nc\""] {
        assert!(SshKeyOption::parse_list(bad).is_err(), "{bad}");
    }
}
