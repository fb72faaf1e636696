//! Text as scripts, shells and other programs leave it. No key is lost, and no name gains debris.

use keyring_format::Item;

use crate::damage::{Damage, mime, utf16};
use crate::support::{find, names, refusal, sample, text};

/// Returns two key lines without their comments.
fn two_keys() -> [String; 2] {
    ["ssh/ed25519.pub", "ssh/ecdsa.pub"]
        .map(|name| text(name).rsplit_once(' ').unwrap().0.to_owned())
}

#[test]
fn reported_files_give_their_names() {
    for name in [
        "cat-no-newline.keys",
        "json-two-keys-one-string.json",
        "paste-csi-u.txt",
        "utf8-then-utf16.keys",
    ] {
        assert_eq!(names(sample(&format!("reported/{name}"))), ["mira@oak", "tomas@elm"], "{name}");
    }
    for name in ["outlook-mailto.txt", "escaped-newlines.env"] {
        assert_eq!(names(sample(&format!("reported/{name}"))), ["mira@oak"], "{name}");
    }
}

#[test]
fn names_end_where_the_surrounding_syntax_starts() {
    let [a, b] = two_keys();
    for input in [
        format!("{a} a@x{b} b@y"),
        format!("{a} a@x {b} b@y"),
        format!("{a} a@xno-pty {b} b@y"),
        format!("{a} a@x from=\"192.0.2.1\",no-pty {b} b@y"),
        format!("{a} a@x@cert-authority *.example {b} b@y"),
        format!("<key>{a} a@x</key><key>{b} b@y</key>"),
        format!("keys: [{a} a@x, {b} b@y]\n"),
        format!("one: {a} a@x # old\ntwo: \"{b}\n  b@y\"\n"),
        format!("[\"{a} a@x\",\"{b} b@y\"]"),
        format!("[{{\"key\":\"{a} a@x\",\"id\":1}},{{\"key\":\"{b} b@y\\n\",\"id\":2}}]"),
        format!("{{\"keys\": \"root:{a} a@x\\r\\nroot:{b} b@y\"}}"),
        format!("keys:\n  - '{a} a@x'\n  - \"no-pty {b} b@y\" # old\n"),
        format!("KEYS='{a} a@x\\n{b} b@y\\n'\n"),
        format!("KEYS={a} a@x\\n{b} b@y\n"),
        format!("echo \"{a} a@x\" >> keys; echo '{b} b@y' >> keys\n"),
        format!("{a} a@x <mailto:a@x>\n{b} <mailto:b@y|b@y>\n"),
        format!("{a} [a@x](mailto:a@x)\n{b} b@y[mailto:b@y]\n"),
        format!("\x1b[200~{a} a@x\x1b[13u{b} b@y\x1b[201~"),
        format!("{a} a@x\x1b[13;5u{b}\x1b[9;1ub@y\x1b[27;2;13~"),
        format!("{a} a@x\x1b[10;1u{b} b@y\x1b[77;6u\x1b[74;6u"),
        format!("{a} a@x<mailto:A@X>\n{b} b@y <mailto:b%40y>\n"),
        format!("b'{a} a@x\\n{b} b@y\\n'"),
        Damage::Json.apply(&Damage::EnvFile.apply(&format!("{a} a@x\n{b} b@y\n"))),
    ] {
        assert_eq!(names(&input), ["a@x", "b@y"], "{input}");
    }
    assert_eq!(names(format!("{a}{b} b@y")), ["", "b@y"]);
}

#[test]
fn a_file_that_is_joined_to_a_comment_is_read_whole() {
    let [a, b] = two_keys();
    for (file, name) in
        [("ssh/putty/ecdsa-v3.ppk", "ada@ecdsa"), ("reported/rfc4716-comment.pub", "ines@fir")]
    {
        assert_eq!(names(format!("{a} a@x{}", text(file))), ["a@x", name]);
    }
    let second = |line: &str| find(format!("{a} a@x{line} {b}\n")).found.remove(1);
    assert!(matches!(second("@revoked *").item, Item::RevokedKey(_)));
    for options in ["restrict", "from=\"192.0.2.1\",no-pty"] {
        assert_eq!(second(options).provenance.remove(0).ssh.unwrap().options.raw(), options);
    }
    assert_eq!(names(format!("{a} empty{b} b@y")), ["empty", "b@y"]);
}

#[test]
fn a_name_that_only_resembles_syntax_is_kept() {
    let [key, _] = two_keys();
    for name in
        [r"corp\nancy@pc", r"corp\tom", "Ada's \"old\" laptop", "key #2", "see <https://a.example>"]
    {
        let line = format!("{key} {name}\n");
        for input in [Damage::Json.apply(&line), format!("command=\"true\" {line}"), line] {
            assert_eq!(names(&input), [name], "{input}");
        }
    }
}

#[test]
fn every_part_of_a_file_in_two_encodings_is_read() {
    let [a, b] = two_keys();
    let (a, b, c) = (format!("{a} jürgen\r\n"), format!("{b} 山田\r\n"), text("ssh/rsa.pub"));
    let marked = |text: &str| utf16(&format!("\u{feff}{text}"));
    for parts in [
        [a.clone().into(), utf16(&b), c.clone().into()],
        [a.clone().into(), marked(&b), marked(&c)],
        [marked(&a), b.clone().into(), utf16(&c)],
        [utf16(&a), utf16(&b), c.clone().into()],
        [(a.clone() + &"\n".repeat(1001)).into(), b.clone().into(), utf16(&c)],
    ] {
        assert_eq!(names(parts.concat()), ["jürgen", "山田", "ada@rsa"]);
    }
}

#[test]
fn a_hash_is_a_comment_except_in_mail() {
    let [a, b] = two_keys();
    let disabled = format!("# {a} a@x\n");
    assert!(refusal(&disabled).to_string().contains("commented out"));
    assert_eq!(names(format!("{disabled}{}{b} b@y\n", "\n".repeat(100))), ["b@y"]);
    assert_eq!(names(format!("{b} b@y#{a} a@x\n")), ["b@y"]);
    for wrapped in [Damage::Attachment, Damage::Json] {
        assert!(refusal(wrapped.apply(&disabled)).to_string().contains("commented out"));
    }
    assert_eq!(names(mime("text/plain", "7bit", &disabled)), ["a@x"]);
    assert_eq!(names(mime("text/plain", "7bit", &format!("{disabled}{b} b@y\n"))), ["b@y"]);
}
