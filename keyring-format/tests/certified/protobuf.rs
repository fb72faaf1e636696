//! An independent Noise encoder that shares no code with the crate and can write invalid messages.

use blake2::{Blake2b512, Digest};
use ed25519_dalek::{Signer, SigningKey};

#[derive(Clone, Debug)]
pub enum Node {
    Number(u32, u64),
    Bytes(u32, Vec<u8>),
    Message(u32, Vec<Node>),
    Verbatim(Vec<u8>),
}

pub fn text(tag: u32, text: &str) -> Node {
    Node::Bytes(tag, text.into())
}

pub fn varint(number: u64) -> Vec<u8> {
    match number {
        ..0x80 => vec![number as u8],
        _ => [vec![number as u8 | 0x80], varint(number >> 7)].concat(),
    }
}

pub fn encode(nodes: &[Node]) -> Vec<u8> {
    let delimited = |tag: u32, body: &[u8]| {
        [&varint(u64::from(tag) << 3 | 2), &varint(body.len() as u64), body].concat()
    };
    let each = nodes.iter().flat_map(|node| match node {
        Node::Number(tag, number) => [varint(u64::from(*tag) << 3), varint(*number)].concat(),
        Node::Bytes(tag, bytes) => delimited(*tag, bytes),
        Node::Message(tag, fields) => delimited(*tag, &encode(fields)),
        Node::Verbatim(bytes) => bytes.clone(),
    });
    each.collect()
}

pub fn key(tag: u32, algorithm: &str, bytes: &[u8]) -> Node {
    Node::Message(tag, vec![text(1, algorithm), Node::Bytes(2, bytes.to_vec())])
}

pub fn subject() -> Vec<Node> {
    vec![text(2, "Ada"), key(4, "25519", &[9; 32])]
}

pub fn whole_days() -> Vec<Node> {
    vec![text(2, "2026-06-01T00:00:00Z"), text(3, "2028-05-31T23:59:59Z")]
}

/// The fields of a block that signs `subject` and `extra` as they are given.
pub fn block(subject: &[Node], extra: Vec<Node>) -> Vec<Node> {
    let signer = SigningKey::from_bytes(&[7; 32]);
    let hash = Blake2b512::digest([encode(subject), encode(&extra)].concat());
    vec![
        key(3, "Ed25519", signer.verifying_key().as_bytes()),
        text(4, "BLAKE2b"),
        Node::Message(5, extra),
        Node::Bytes(15, signer.sign(&hash).to_bytes().to_vec()),
    ]
}

pub fn signed(subject: Vec<Node>, extra: Vec<Node>) -> Vec<Node> {
    let block = block(&subject, extra);
    vec![Node::Number(1, 1), Node::Message(2, subject), Node::Message(3, block)]
}

/// The fields of the message that `path` leads to, by position.
pub fn at<'a>(nodes: &'a mut Vec<Node>, path: &[usize]) -> &'a mut Vec<Node> {
    path.iter().fold(nodes, |nodes, &step| match &mut nodes[step] {
        Node::Message(_, fields) => fields,
        other => panic!("{other:?} is no message"),
    })
}
