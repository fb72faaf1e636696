use keyring_format::FindingCode::*;
use keyring_format::{
    Advice, Certificate, Check, Context, Finding, FindingCode, Level, Policy, advise, review,
};

use crate::protobuf::{self as pb, Node, encode, text};
use crate::support::*;

fn read(name: &str) -> Certificate {
    certificate(&sample(&format!("review/{name}.cert")))
}

fn with_extra(extra: Vec<Node>) -> Certificate {
    certificate(&encode(&pb::signed(pb::subject(), extra)))
}

fn within(certificate: &Certificate, context: &Context<'_>) -> Vec<Finding> {
    review(&certificate.subject, &certificate.signatures[0], context)
}

fn only(code: FindingCode, mut findings: Vec<Finding>) -> Option<Finding> {
    findings.retain(|finding| finding.code == code);
    assert!(findings.len() < 2, "{findings:?}");
    findings.pop()
}

#[test]
fn each_watermark_has_its_finding_and_advice() {
    for (name, found, advice) in [
        ("ordinary", vec![], Advice::Accept),
        ("long-nonce", vec![(Nonce, false)], Advice::Caution),
        ("readable-nonce", vec![(Nonce, false)], Advice::Caution),
        ("meta", vec![(Meta, false)], Advice::Caution),
        ("odd-time", vec![(OddTime, false)], Advice::Caution),
        ("fraction", vec![(TimeSpelling, false)], Advice::Caution),
        ("signed-unknown-field", vec![(UnknownField, false)], Advice::Caution),
        ("unsigned-unknown-field", vec![(UnknownField, true)], Advice::Scrub),
        ("overlong-length", vec![(NonCanonical, true)], Advice::Scrub),
        ("zero-width-in-signer", vec![(HiddenText, true)], Advice::Scrub),
        ("look-alike-in-signer", vec![(HiddenText, true)], Advice::Scrub),
        ("trailing-spaces", vec![(HiddenText, true)], Advice::Scrub),
    ] {
        let read = read(name);
        assert_eq!((check(&read), unusual(&read)), (Check::Good, found), "{name}");
        assert_eq!(advise(&findings(&read), Policy::Standard), advice, "{name}");
    }
}

#[test]
fn the_anonymous_policy_counts_the_usual_findings_too() {
    for (name, advice) in [
        ("no-visible-channel", Advice::Accept),
        ("only-the-signers-name", Advice::Scrub),
        ("ordinary", Advice::Reject),
    ] {
        assert_eq!(advise(&findings(&read(name)), Policy::Anonymous), advice, "{name}");
    }
}

#[test]
fn bits_follow_the_documented_estimates() {
    let meta = Node::Message(4, vec![text(1, "for"), text(2, "48213")]);
    for (extra, code, bits) in [
        (vec![Node::Bytes(1, vec![0x80; 16])], Nonce, 128),
        (vec![meta.clone(), meta], Meta, 128),
        (vec![text(2, "2026-06-01T04:08:21Z"), text(3, "2028-05-31T23:59:58Z")], OddTime, 32),
        (vec![text(2, "2026-06-01T00:00:00.048213Z")], TimeSpelling, 20),
        (vec![text(2, "2026-06-01t01:00:00+01:00")], TimeSpelling, 12),
        (vec![Node::Number(9, 48213)], UnknownField, 16),
        (vec![text(1, "")], NonCanonical, 1),
    ] {
        assert_eq!(only(code, findings(&with_extra(extra))).unwrap().bits, bits, "{code:?}");
    }
}

#[test]
fn a_nonce_reads_as_text_even_when_padded() {
    let level = |nonce: &[u8]| {
        only(Nonce, findings(&with_extra(vec![Node::Bytes(1, nonce.to_vec())]))).unwrap().level
    };
    for nonce in [
        &b"48213\0\0\0\0\0\0\0\0\0\0\0"[..],
        b"\xff\x01customer=48213\x80",
        "顧客四八二一三".as_bytes(),
        &[0x80; 33],
    ] {
        assert_eq!(level(nonce), Level::Unusual);
    }
    assert_eq!(level(&[0x80; 32]), Level::Usual);
}

#[test]
fn values_are_short_and_show_what_is_hidden() {
    let long = format!("{}\u{202e}", "a".repeat(5000));
    let mut extra = vec![Node::Message(4, vec![text(1, "note"), text(2, &long)]); 50];
    extra.extend((16..5000).map(|tag| Node::Number(tag, 1)));
    let found = findings(&with_extra(extra));
    assert_eq!(
        found.iter().map(|finding| finding.code).collect::<Vec<_>>(),
        [Meta, UnknownField, HiddenText]
    );
    assert!(found.iter().all(|finding| finding.value.as_str().len() < 2500));
    assert_eq!((found[0].bits, found[1].bits), (50 * 5007 * 8, 4984 * 8));
    assert!(found[2].value.as_str().contains("a‹U+202E›"));
}

#[test]
fn a_changed_subject_shows_the_difference() {
    for (held, signed) in [
        ("noise/subject.cert", "review/subject-changed.cert"),
        ("ndn/lab.ndncert", "ndn/marked-renamed.ndncert"),
    ] {
        let held = certificate(&sample(held)).subject;
        let mut context = Context::new(Check::Good);
        context.held = Some(&held);
        let found = within(&certificate(&sample(signed)), &context);
        assert_eq!(advise(&found, Policy::Standard), Advice::Reject);
        assert!(only(SubjectChanged, found).unwrap().value.as_str().contains("48213"));
    }
}

#[test]
fn signer_differs_needs_agreeing_earlier_signatures() {
    let departs = |name, peers: &[&str]| {
        let peers: Vec<_> = peers.iter().map(|peer| read(peer)).collect();
        let mut context = Context::new(Check::Good);
        context.peers = peers.iter().map(|peer| peer.signatures[0].claims()).collect();
        only(SignerDiffers, within(&read(name), &context)).map(|finding| finding.removable)
    };
    let habit = ["peer-0", "peer-1"];
    assert_eq!(departs("name-just-for-you", &habit), Some(true));
    assert_eq!(departs("hash-just-for-you", &habit), Some(false));
    assert_eq!(departs("same-as-for-everyone", &habit), None);
    assert_eq!(departs("no-visible-channel", &habit), None);
    assert_eq!(departs("name-just-for-you", &habit[..1]), None);
    assert_eq!(
        departs(
            "name-just-for-you",
            &["peer-0", "peer-1", "name-just-for-you", "name-just-for-you"]
        ),
        None
    );

    let mut context = Context::new(Check::Good);
    context.id_belongs_to = Some([1; 16].into());
    assert!(!only(SignerDiffers, within(&read("key-just-for-you"), &context)).unwrap().removable);
}

#[test]
fn a_signature_that_cannot_be_checked_is_a_finding() {
    for (check, raised) in
        [(Check::Unsupported, true), (Check::UnknownSigner, true), (Check::Good, false)]
    {
        assert_eq!(
            only(Unchecked, within(&read("unchecked"), &Context::new(check))).is_some(),
            raised
        );
    }
}

#[test]
fn scrubbed_and_stored_bytes_match_an_independent_encoder() {
    for name in ["unsigned-unknown-field", "zero-width-in-signer"] {
        let Certificate { subject, signatures, .. } = read(name);
        let stored = subject.to_stored(Some(&signatures[0].scrubbed(&subject).unwrap())).unwrap();
        assert_eq!(stored, sample(&format!("review/{name}-scrubbed.cert")));
    }
    let Certificate { subject, signatures, .. } = read("overlong-length");
    assert_eq!(subject.to_stored(Some(&signatures[0])).unwrap(), sample("review/canonical.cert"));
}

#[test]
fn names_are_those_of_the_json() {
    let codes = [
        Nonce,
        Meta,
        OddTime,
        TimeSpelling,
        IssuerField,
        UnknownField,
        NonCanonical,
        SignerText,
        HiddenText,
        SubjectChanged,
        SignerDiffers,
        Unchecked,
    ];
    for code in codes {
        assert_eq!(serde_json::to_value(code).unwrap(), code.name());
    }
    assert_eq!("anonymous".parse(), Ok(Policy::Anonymous));
    assert!("strict".parse::<Policy>().is_err());
}
