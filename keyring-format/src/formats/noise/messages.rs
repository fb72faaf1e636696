//! The protobuf message types. Signed parts are kept as bytes, so that they stay unchanged.

use prost::Message;

use crate::error::{OrDamaged, Result};
use crate::key::{Algorithm, Hash, PublicKey};
use crate::model::Meta;

const KEY_NAMES: [(&str, Algorithm); 3] =
    [("25519", Algorithm::X25519), ("448", Algorithm::X448), ("Ed25519", Algorithm::Ed25519)];

/// A `Certificate` without its signatures.
#[derive(Message)]
pub(super) struct Frame {
    #[prost(uint32, tag = "1")]
    pub(super) version: u32,
    #[prost(bytes = "vec", tag = "2")]
    pub(super) subject: Vec<u8>,
}

#[derive(Message)]
pub(super) struct SubjectInfo {
    #[prost(string, tag = "1")]
    pub(super) id: String,
    #[prost(string, tag = "2")]
    pub(super) name: String,
    #[prost(string, tag = "3")]
    pub(super) role: String,
    #[prost(message, repeated, tag = "4")]
    pub(super) keys: Vec<KeyInfo>,
    #[prost(message, repeated, tag = "5")]
    pub(super) meta: Vec<MetaInfo>,
}

#[derive(Message)]
pub(super) struct KeyInfo {
    #[prost(string, tag = "1")]
    pub(super) algorithm: String,
    #[prost(bytes = "vec", tag = "2")]
    pub(super) key: Vec<u8>,
}

#[derive(Message)]
pub(super) struct MetaInfo {
    #[prost(string, tag = "1")]
    name: String,
    #[prost(string, tag = "2")]
    value: String,
}

#[derive(Message)]
pub(super) struct SignatureBlock {
    #[prost(string, tag = "1")]
    pub(super) id: String,
    #[prost(string, tag = "2")]
    pub(super) name: String,
    #[prost(message, optional, tag = "3")]
    pub(super) signing_key: Option<KeyInfo>,
    #[prost(string, tag = "4")]
    pub(super) hash_algorithm: String,
    #[prost(bytes = "vec", tag = "5")]
    pub(super) extra_signed_info: Vec<u8>,
    #[prost(bytes = "vec", tag = "15")]
    pub(super) signature: Vec<u8>,
}

#[derive(Message)]
pub(super) struct ExtraSignedInfo {
    #[prost(bytes = "vec", tag = "1")]
    pub(super) nonce: Vec<u8>,
    #[prost(string, tag = "2")]
    pub(super) valid_from: String,
    #[prost(string, tag = "3")]
    pub(super) valid_to: String,
    #[prost(message, repeated, tag = "4")]
    pub(super) meta: Vec<MetaInfo>,
}

impl KeyInfo {
    pub(super) fn of(key: &PublicKey) -> Self {
        let known = KEY_NAMES.iter().find(|(_, algorithm)| algorithm == key.algorithm());
        Self {
            algorithm: known.map_or(key.algorithm().name(), |(name, _)| name).into(),
            key: key.bytes().to_vec(),
        }
    }
}

impl From<MetaInfo> for Meta {
    fn from(meta: MetaInfo) -> Self {
        Self::new(meta.name, meta.value)
    }
}

pub(super) fn read<T: Message + Default>(canonical: &[u8]) -> Result<T> {
    T::decode(canonical).or_damaged("its fields do not fit the specification")
}

pub(super) fn algorithm_named(name: &str) -> Algorithm {
    let known = KEY_NAMES.into_iter().find(|(known, _)| *known == name);
    known.map_or_else(|| Algorithm::Other(name.into()), |(_, algorithm)| algorithm)
}

pub(super) fn hash_named(name: &str) -> Option<Hash> {
    match name {
        "BLAKE2b" => Some(Hash::Blake2b),
        "BLAKE2s" => Some(Hash::Blake2s),
        "SHA256" => Some(Hash::Sha256),
        "SHA512" => Some(Hash::Sha512),
        _ => None,
    }
}
