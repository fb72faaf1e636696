//! The inbox: reviewing, deciding, auditing and undoing.

use serde_json::json;

use crate::support::{ADA, CA, User, assert_has, each, text};

fn ids(user: &User, line: &str, field: &str) -> Vec<String> {
    each(&user.json(line)[field], "id")
}

#[test]
fn every_decision_is_undone_in_turn() {
    let user = User::with("@noise/subject.cert");
    let signature = user.receive("@review/ordinary.cert");
    let mut history = Vec::new();
    for line in [
        "accept SIG",
        "accept SIG --scrub",
        "reject SIG",
        "accept SIG",
        "trust Ada verified",
        "policy Ada anonymous",
        "remove Ada",
    ] {
        let before = user.everything();
        assert_has(
            &user.ok(&line.replace("SIG", &signature[..5])).err,
            "`keyloft undo` takes it back",
        );
        assert_ne!(user.everything(), before, "{line}");
        history.push(before);
    }
    for before in history.into_iter().rev() {
        user.json("undo");
        assert_eq!(user.everything(), before);
    }
    user.json("undo");
    assert_eq!(user.entry("Ada")["waiting"], 0);
    assert_eq!(user.json("undo")["undone"], "Undone: Imported Ada Okafor");
    assert_eq!(user.labels("--trash"), ["Ada Okafor"]);
    user.fails("undo", "not-found");
}

#[test]
fn the_policy_comes_from_the_option_then_the_entry() {
    let user = User::with("@noise/subject.cert");
    let signature = user.receive("@review/ordinary.cert");
    let advice = |rest| text(&user.json(&format!("inbox {rest}"))["pending"][0]["advice"]);
    assert_eq!([advice(""), advice("--policy anonymous")], ["accept", "reject"]);
    assert_eq!(user.json("policy Ada anonymous")["entry"]["policy"], "anonymous");
    assert_eq!([advice(""), advice("--policy standard")], ["reject", "accept"]);
    assert_has(&user.fails(&format!("accept {signature}"), "refused"), "anonymous policy (nonce)");
    user.json("policy Ada default");
    user.json(&format!("accept {signature}"));
}

#[test]
fn what_can_be_accepted_is_accepted_beside_what_cannot() {
    let user = User::with("@noise/subject.cert @noise/ca.cert");
    let [plain, watermarked] =
        ["@review/no-visible-channel.cert", "@review/meta.cert"].map(|file| user.receive(file));
    for (which, codes) in [
        (format!("{plain} {watermarked} ffffffff"), &["not-found", "refused"][..]),
        ("--signer 'Example CA'".into(), &["refused"]),
    ] {
        let answer = user.answer(&format!("accept {which} --policy anonymous"));
        assert_eq!(each(&answer["problems"], "code"), codes);
        assert_eq!(each(&answer["signatures"], "id"), [plain.as_str()]);
        assert_eq!(ids(&user, "inbox", "pending"), [watermarked.as_str()]);
        user.json("undo");
    }
}

#[test]
fn all_of_one_signers_signatures_go_in_one_step_and_stay_gone() {
    let accepted = "@noise/two-signers.cert @review/peer-0.cert @review/peer-1.cert";
    let (user, files) = (User::with(accepted), format!("{accepted} @review/meta.cert"));
    user.receive("@review/meta.cert");
    let before = user.everything();
    assert_eq!(ids(&user, &format!("inbox --accepted --signer {CA}"), "accepted").len(), 3);
    assert_eq!(ids(&user, &format!("reject --signer {CA}"), "signatures").len(), 4);
    user.fails(&format!("reject --signer {CA}"), "not-found");
    assert_eq!(user.json(&format!("import {files}"))["pending"], json!([]));
    assert_eq!(ids(&user, "inbox --rejected", "rejected").len(), 4);
    user.json(&format!("export {ADA} -o ada.txt"));
    let exported = user.json("inspect ada.txt")["entries"][0]["signatures"].take();
    assert!(matches!(&each(&exported, "signer")[..], [other] if other != CA));
    user.json("undo");
    assert_eq!(user.everything(), before);
    user.json(&format!("export {ADA} --only-signer {CA} -o ada.txt --force"));
    assert_eq!(each(&user.json("inspect ada.txt")["entries"][0]["signatures"], "signer"), [CA]);
}

#[test]
fn a_review_shows_values_bytes_and_the_effect_and_promises_nothing() {
    let user = User::with("@noise/subject.cert");
    let watermarked = user.receive("@review/zero-width-in-signer.cert");
    let review = user.json(&format!("review {}", &watermarked[..1]));
    assert_eq!(review["before"], user.json("export Ada")["text"]);
    let fields = user.json(&format!("review {watermarked} --raw"))["fields"].take();
    for signed in [true, false] {
        assert!(fields.as_array().unwrap().iter().any(|field| field["signed"] == signed));
    }
    user.receive("@review/no-visible-channel.cert");
    for (line, parts) in [
        ("inbox", &["U+200B", "no visible channel", "No review can see"][..]),
        ("inbox --help", &["No review can see"]),
        (
            &format!("review {watermarked} --raw"),
            &["\nsigned ", "\nunsigned ", "No review can see"],
        ),
    ] {
        let run = user.ok(line);
        let said = run.out + &run.err;
        parts.iter().for_each(|part| assert_has(&said, part));
        assert!(!said.contains("clean") && !said.contains("safe"), "{said}");
    }
    user.json(&format!("accept {watermarked}"));
    assert_eq!(review["after"], user.json("export Ada")["text"]);
}

#[test]
fn inspect_reports_a_spelling_that_importing_then_drops() {
    let user = User::new();
    user.write(
        "odd.cert",
        std::fs::read(crate::support::corpus("review/overlong-length.cert")).unwrap(),
    );
    let is_odd = |line, field: &str| {
        let findings = &user.json(line)[field][0]["signatures"][0]["findings"];
        each(findings, "code").contains(&"non-canonical".to_owned())
    };
    assert!(is_odd("inspect odd.cert", "entries"));
    assert!(!is_odd("import odd.cert", "added"));
}

#[test]
fn a_query_selects_signatures_in_the_inbox() {
    let user = User::with("@noise/subject.cert");
    let signature = user.receive("@review/ordinary.cert");
    assert_eq!(ids(&user, "inbox ada format:noise check:good", "pending"), [signature]);
    assert_eq!(ids(&user, "inbox ada format:ssh", "pending"), [""; 0]);
    assert_has(&user.ok("inbox entry:nobody").err, "No signature matches.");
}
