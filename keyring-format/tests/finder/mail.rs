use keyring_format::{Encoding, Format, Repair, decode_text};

use crate::damage::{Damage, attachment, base64, mime, multipart};
use crate::forms::Form;
use crate::support::{
    class, find, generate, now, only, refusal, sample, secret, short_key, short_keys, subject, text,
};

const SIX: &[&str] = &["66:a3", "2d:23", "a3:a2", "d0:28", "97:a3", "d2:8e"];

#[test]
fn every_sample_gives_its_keys() {
    let whole = "plain.txt crlf.txt terminal-paste.txt quoted.txt quoted-twice.txt quoted-without-space.txt indented.txt \
        trailing-spaces.txt double-spaced.txt non-breaking-spaces.txt smart-dashes.txt utf16.txt windows-1252.txt \
        dash-escaped.txt quoted-printable.eml base64.eml html.eml flowed.eml alternative.eml forwarded.eml";
    let others: [(&str, &[&str]); 10] = [
        ("utf8-bom.txt", &["66:a3"]),
        ("one-line.txt", &["66:a3"]),
        ("zero-width.txt", &["66:a3"]),
        ("wrapped-ur.txt", &["19:10"]),
        ("bare-ndn-in-prose.txt", &["87:50"]),
        ("attachments.eml", &["66:a3", "58:97"]),
        ("folder.mbox", &["66:a3", "2d:23"]),
        ("source-view.txt", &["66:a3", "d0:28"]),
        ("source-view-of-a-plain-key.txt", &["e2:ad"]),
        ("nothing.txt", &[]),
    ];
    for (name, keys) in whole.split_whitespace().map(|name| (name, SIX)).chain(others) {
        let finds = find(sample(&format!("mail/{name}")));
        assert_eq!(short_keys(&finds), keys, "{name}");
        assert_eq!(finds.failures, [], "{name}");
        if keys == SIX {
            assert_eq!(
                subject(&finds.found[1].item),
                subject(&only(sample("zeromq/clear.txt"))),
                "{name}"
            );
        }
    }
}

#[test]
fn places_and_repairs_are_named() {
    let first = |name: &str, at: usize| {
        let found = find(sample(name)).found.remove(at);
        (found.place.to_string(), found.repairs)
    };
    assert_eq!(first("mail/plain.txt", 0), ("line 5".into(), vec![]));
    assert_eq!(first("mail/quoted.txt", 1).1, [Repair::Quoting]);
    assert_eq!(first("mail/smart-dashes.txt", 0).1, [Repair::Markers]);
    assert_eq!(first("mail/dash-escaped.txt", 0).1, [Repair::DashEscaping]);
    assert_eq!(first("mail/source-view.txt", 1), ("line 15".into(), vec![Repair::QuotedPrintable]));
    assert_eq!(first("mail/attachments.eml", 0).0, "attachment me.cert");
    assert!(first("mail/folder.mbox", 0).0.starts_with("message 1, body, line "));
    assert_eq!(first("noise/subject.cert", 0).0, "");
}

#[test]
fn quoted_printable_is_preferred_only_when_the_text_is_clearly_encoded() {
    assert_eq!(
        subject(&only(sample("mail/source-view-of-a-plain-key.txt"))).name().raw(),
        "broker"
    );
    let plain = text("mail/source-view-of-a-plain-key.txt").replace("=3Dbroker", "=AB;Rack=four");
    assert_eq!(subject(&only(plain)).name().raw(), "AB");
}

#[test]
fn a_damaged_block_does_not_hide_the_good_one_beside_it() {
    for name in ["mail/cut-off.txt", "mail/lost-a-line.txt"] {
        let finds = find(sample(name));
        assert_eq!(short_keys(&finds), ["2d:23"]);
        let failures: Vec<_> = finds
            .failures
            .iter()
            .map(|failure| (failure.what.as_str(), failure.place.line()))
            .collect();
        assert_eq!(failures, [("NOISE CERTIFICATE block", Some(1))]);
    }
}

#[test]
fn copies_are_found_once() {
    let plain = text("mail/plain.txt");
    assert_eq!(short_keys(&find(format!("{plain}\n{}", Damage::Quote("> ").apply(&plain)))), SIX);
}

#[test]
fn alternatives_must_agree() {
    let (one, other) = (text("nostr/me.npub"), text("ssh/ed25519.pub"));
    let message = |plain: &str, html: &str| {
        multipart("alternative", &[mime("text/plain", "7bit", plain), Damage::MimeHtml.apply(html)])
    };
    assert_eq!(short_keys(&find(message(&one, &format!("{one}{other}")))), ["8b:53", "14:d4"]);
    assert_eq!(short_keys(&find(message("Turn on HTML.", &other))), ["14:d4"]);
    assert!(refusal(message(&one, &other)).to_string().contains("different keys"));
}

#[test]
fn unsupported_attachments_are_reported_only_when_nothing_else_is_found() {
    let foreign = attachment("sender.asc", &sample("mail/openpgp.txt"));
    let ours = mime("text/plain", "7bit", &text("nostr/me.npub"));
    assert_eq!(short_key(&only(multipart("mixed", &[ours, foreign.clone()]))), "8b:53");
    assert!(refusal(multipart("mixed", &[foreign])).to_string().contains("gpg"));
}

#[test]
fn any_binary_form_is_read_from_base64() {
    assert_eq!(short_key(&only(base64(&sample("noise/subject.cert")))), "66:a3");
    assert_eq!(short_key(&only(base64(&sample("bcr/ed25519-public.cbor")))), "d2:8e");
}

#[test]
fn utf16_and_utf32_are_read_with_and_without_a_bom() {
    for original in ["pass phrase é\n", "\u{feff}pass phrase é\n"] {
        let encodings: [Vec<u8>; 5] = [
            original.into(),
            original.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            original.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            original.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            original.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
        ];
        for bytes in encodings {
            assert_eq!(decode_text(&bytes), "pass phrase é\n");
        }
    }
    assert_eq!(decode_text(b"caf\xe9 \x80"), "café €");
}

#[test]
fn ssh_comments_survive() {
    let line = text("ssh/ed25519.pub");
    let damages = [
        Damage::WordWrap(72),
        Damage::Html,
        Damage::QuotedPrintable,
        Damage::Prose,
        Damage::NonBreakingSpaces,
    ];
    for damage in damages {
        assert_eq!(subject(&only(damage.apply(&line))).name().raw(), "ada@ed25519", "{damage:?}");
    }
    let joined =
        find(Damage::LostLineBreaks.apply(&(line + &text("ssh/rsa.pub") + &text("nostr/me.nsec"))));
    let names: Vec<_> =
        joined.found.iter().map(|found| subject(&found.item).name().raw()).collect();
    assert_eq!(names, ["ada@ed25519", "ada@rsa", ""]);
    assert_eq!(short_keys(&find(sample("ssh/authorized_keys"))), ["14:d4", "2f:89"]);
}

#[test]
fn a_name_that_looks_like_mail_damage_or_another_item_stays_a_name() {
    let npub = text("nostr/me.npub");
    let names = [
        "3D printer",
        "a=3Db",
        "x-----END ZEROMQ CERTIFICATE-----",
        "A &amp; B",
        "<b>x</b>",
        npub.trim(),
    ];
    for name in names {
        let secret = generate(Format::Zeromq, name, 1);
        for encoding in [Encoding::Armor, Encoding::Zpl] {
            let item = only(secret.certificate().export(encoding, now()).unwrap());
            assert_eq!(subject(&item).name().raw(), name, "{encoding}");
        }
    }
}

#[test]
fn base64_parts_are_read_outside_a_mime_message() {
    let message = Damage::MimeBase64.apply(&text("ssh/ed25519.pub"));
    let digest = multipart("digest", &[format!("\n{message}")]);
    for input in [message.replace('\n', "\r"), Damage::Quote("> ").apply(&message), digest] {
        assert_eq!(short_key(&only(input)), "14:d4");
    }
    let finds = find(format!("{}{message}{}", text("nostr/me.npub"), text("ssh/rsa.pub")));
    assert_eq!(short_keys(&finds), ["8b:53", "14:d4", "2f:89"]);
    assert_eq!(finds.found[1].place.to_string(), "base64 part at line 4, line 1");
}

#[test]
fn removed_line_breaks_are_restored_when_the_result_can_be_verified() {
    let glued = |text: &str| text.replace('\n', "");
    let ndn = text("ndn/ndnd.cert");
    assert_eq!(subject(&only(glued(&ndn))), subject(&only(ndn)));

    let name = "The build server in rack four, on the second floor of the older of the two halls";
    let made = generate(Format::Zeromq, name, 1);
    let public = made.certificate().export(Encoding::Armor, now()).unwrap();
    let public = String::from_utf8(public).unwrap().replace("X-F", "Comment: Note: new\nX-F");
    assert_eq!(subject(&only(glued(&public))), subject(&only(&public)));
    let private = Form::Secret(Format::Zeromq, Encoding::Armor).write(1);
    assert!(secret(only(glued(&private))).same_keys(&secret(only(&private))));

    let lost = public.find("\n-----END").unwrap() - 1;
    assert_eq!(class(&refusal(glued(&[&public[..lost], &public[lost + 1..]].concat()))), "damaged");
    assert_eq!(class(&refusal(glued(&text("zeromq/clear.txt")))), "damaged");
}

#[test]
fn an_ssh_comment_ends_where_its_quotes_or_its_line_do() {
    let line = text("ssh/ed25519.pub");
    for around in [
        "`{}`",
        "```{}```",
        "echo '{}' >> authorized_keys",
        "{\"key\": \"{}\\n\"}",
        "{}\u{2028}Thanks",
        "<p><span>{}<o:p></o:p></span></p>\n\n<p>Thanks</p>",
    ] {
        let item = only(around.replace("{}", line.trim()));
        assert_eq!(subject(&item).name().raw(), "ada@ed25519", "{around}");
    }
}

#[test]
fn an_ssh_key_is_found_however_early_it_is_wrapped() {
    let line = text("ssh/ed25519.pub");
    for at in 1..16 {
        let (first, second) = line.split_at("ssh-ed25519 ".len() + at);
        assert_eq!(short_key(&only(format!("{first}\n{second}"))), "14:d4", "{at}");
    }
}

#[test]
fn non_breaking_spaces_leave_a_zpl_name_as_it_was() {
    let zpl = Form::Public(Format::Zeromq, Encoding::Zpl).write(1);
    assert_eq!(subject(&only(Damage::NonBreakingSpaces.apply(&zpl))).name().raw(), "Ada Okafor");
}

#[test]
fn a_quoted_source_loses_its_soft_breaks_in_any_style() {
    let source = Damage::QuotedPrintable.apply(&text("bcr/ed25519-public.ur"));
    for prefix in ["> > ", "| ", "│ "] {
        assert_eq!(short_key(&only(Damage::Quote(prefix).apply(&source))), "d2:8e", "{prefix}");
    }
}

#[test]
fn a_key_in_an_ssh_comment_is_not_exported_as_a_second_item() {
    for other in ["ssh/rsa.pub", "nostr/me.npub", "bcr/ed25519-public.ur", "noise/signed.txt"] {
        for before in ["", "ada ", "ada\n", "ada \u{4}"] {
            let made = generate(Format::Ssh, &format!("{before}{}", text(other)), 1);
            let item = only(made.certificate().export(Encoding::Armor, now()).unwrap());
            assert_eq!(subject(&item).keys(), made.certificate().subject.keys());
        }
    }
}

#[test]
fn a_key_that_is_commented_out_is_passed_over_but_a_quoted_one_is_not() {
    let [off, on] = ["ssh/ed25519.pub", "ssh/rsa.pub"].map(text);
    let keys = |input: String| short_keys(&find(input));
    for hash in ["#", "# ", "  ## left in March: ", "> # "] {
        assert_eq!(keys(format!("{hash}{off}\n{on}")), keys(on.clone()), "{hash}");
        assert_eq!(keys(format!("{on}# note\n{hash}{off}")), keys(on.clone()), "{hash}");
    }
    let reply = |text: &str| Damage::HashQuotedReply.apply(text);
    assert_eq!(keys(reply(&format!("{off}{on}"))), keys(format!("{off}{on}")));
    assert_eq!(keys(reply(&off.repeat(200))), keys(off.repeat(200)));
    assert_eq!(keys(reply(&(on.repeat(40) + &off))).last(), keys(off).last());
}
