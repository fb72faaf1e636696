//! A review detects every change to a minimal signature, and scrubbing removes each unsigned one.

use keyring_format::*;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::protobuf::{self as pb, Node, encode, text};
use crate::support::*;

const CERTIFICATE: &[usize] = &[];
const BLOCK: &[usize] = &[2];
const SIGNING_KEY: &[usize] = &[2, 0];
const EVERY_MESSAGE: [&[usize]; 6] = [CERTIFICATE, &[1], &[1, 1], BLOCK, SIGNING_KEY, &[2, 2]];

fn minimal() -> Vec<Node> {
    pb::signed(pb::subject(), pb::whole_days())
}

/// Returns whether `bytes` decode to exactly one good signature that has no findings.
fn passes_unseen(bytes: &[u8]) -> bool {
    let Ok(Certificate { subject, signatures, .. }) =
        Certificate::from_stored(Format::Noise, bytes)
    else {
        return false;
    };
    let unseen = |signature: &Signature| {
        let check = signature.verify(&subject).check();
        check != Check::Bad && review(&subject, signature, &Context::new(check)).is_empty()
    };
    !signatures.is_empty() && signatures.iter().all(unseen)
}

fn any_field(tags: impl Strategy<Value = u32>) -> impl Strategy<Value = Node> {
    (tags, 0..5, any::<u64>(), prop::collection::vec(any::<u8>(), 0..12), "[ -~]{0,12}").prop_map(
        |(tag, shape, number, bytes, words)| match shape {
            0 => Node::Number(tag, number >> (number % 64)),
            1 => Node::Bytes(tag, bytes),
            2 => Node::Bytes(tag, Vec::new()),
            3 => text(tag, &words),
            _ => Node::Verbatim(
                [pb::varint(u64::from(tag) << 3 | 1), number.to_le_bytes().to_vec()].concat(),
            ),
        },
    )
}

#[test]
fn every_changed_byte_is_detected() {
    let bytes = encode(&minimal());
    assert!(passes_unseen(&bytes));
    for at in 0..bytes.len() {
        for flip in (0..8).map(|bit| 1 << bit).chain([0xff]) {
            let mut changed = bytes.clone();
            changed[at] ^= flip;
            assert!(!passes_unseen(&changed), "byte {at} ^ {flip:#x}");
        }
    }
}

#[test]
fn every_repeated_or_swapped_field_is_detected() {
    for path in EVERY_MESSAGE {
        for position in 1..pb::at(&mut minimal(), path).len() {
            let (mut swapped, mut repeated) = (minimal(), minimal());
            pb::at(&mut swapped, path).swap(position - 1, position);
            let fields = pb::at(&mut repeated, path);
            fields.insert(position, fields[position - 1].clone());
            assert!(!passes_unseen(&encode(&swapped)), "{path:?} {position}");
            assert!(!passes_unseen(&encode(&repeated)), "{path:?} {position}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn every_replaced_inserted_or_removed_byte_is_detected(at: Index, byte: u8, edit in 0..3) {
        let bytes = encode(&minimal());
        let (mut changed, at) = (bytes.clone(), at.index(bytes.len()));
        match edit {
            0 => changed[at] = byte,
            1 => changed.insert(at, byte),
            _ => drop(changed.remove(at)),
        }
        prop_assert_eq!(passes_unseen(&changed), changed == bytes);
    }

    #[test]
    fn every_added_field_is_detected(path in select(&EVERY_MESSAGE[..]), at: Index, field in any_field(1_u32..20)) {
        let mut nodes = minimal();
        let fields = pb::at(&mut nodes, path);
        fields.insert(at.index(fields.len() + 1), field);
        prop_assert!(!passes_unseen(&encode(&nodes)));
    }

    #[test]
    fn every_added_signed_field_is_detected(field in any_field(prop_oneof![Just(1_u32), 4_u32..20])) {
        let mut extra = pb::whole_days();
        let first = encode(std::slice::from_ref(&field))[0] >> 3 == 1;
        extra.insert(if first { 0 } else { 2 }, field);
        prop_assert!(!passes_unseen(&encode(&pb::signed(pb::subject(), extra))));
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn scrubbing_gives_the_same_good_bytes_whatever_was_unsigned(
        id in ".{0,12}",
        name in ".{0,12}",
        in_key in prop::collection::vec(any_field(3_u32..40), 0..3),
        in_block in prop::collection::vec(any_field(prop_oneof![6_u32..15, 16_u32..40]), 0..3),
        around in prop::collection::vec(any_field(4_u32..40), 0..3),
        turns: (Index, Index),
    ) {
        let mut nodes = minimal();
        pb::at(&mut nodes, SIGNING_KEY).extend(in_key);
        let block = pb::at(&mut nodes, BLOCK);
        block.extend(in_block.into_iter().chain([text(1, &id), text(2, &name)]));
        let turn = turns.0.index(block.len());
        block.rotate_left(turn);
        nodes.extend(around);
        let turn = turns.1.index(nodes.len());
        nodes.rotate_left(turn);

        let watermarked = Certificate::from_stored(Format::Noise, &encode(&nodes)).unwrap();
        let (subject, signature) = (&watermarked.subject, &watermarked.signatures[0]);
        prop_assert_eq!(signature.as_received(), encode(&nodes));
        prop_assert!(findings(&watermarked).iter().all(|finding| finding.removable));
        let scrubbed = signature.scrubbed(subject).unwrap();
        prop_assert_eq!(scrubbed.id(), signature.id());
        prop_assert_eq!(scrubbed.verify(subject).check(), Check::Good);
        prop_assert_eq!(subject.to_stored(Some(&scrubbed)).unwrap(), encode(&minimal()));
    }
}

#[test]
fn watermarks_in_the_enclosing_certificate_are_reported_for_each_signature() {
    let mut nodes = minimal();
    nodes.push(Node::Message(3, pb::block(&pb::subject(), vec![text(2, "2027-01-01T00:00:00Z")])));
    nodes.push(text(16, "for 48213"));
    let read = certificate(&encode(&nodes));
    assert_eq!(read.signatures.len(), 2);
    for signature in &read.signatures {
        let alone = Certificate::from_stored(Format::Noise, &signature.as_received()).unwrap();
        assert_eq!(unusual(&alone), [(FindingCode::UnknownField, true)]);
        assert_eq!(alone.signatures[0].id(), signature.id());
    }
}
