//! Names the URs and tags of Blockchain Commons that are not read, so that an error can say why.

use crate::error::{Error, quoted};

const HD_KEY: &str = "it is a wallet's BIP-32 HD key, which is not supported";
const SEED: &str = "it is a wallet's seed, which is not supported";
const ENVELOPE: &str = "it is a Gordian Envelope, which is not supported; extract its keys first";
const SIGNATURE: &str = "it is a signature in the form of BCR-2023-011, which is not supported";
const POST_QUANTUM: &str = "it is an ML-DSA or ML-KEM key, which is not supported";

/// Each tag with its UR type and the cause of the refusal.
const TYPES: [(u64, &str, &str); 11] = [
    (303, "crypto-hdkey", HD_KEY),
    (40303, "hdkey", HD_KEY),
    (300, "crypto-seed", SEED),
    (40300, "seed", SEED),
    (200, "envelope", ENVELOPE),
    (40024, "xid", "it is an XID, which is not supported; extract its keys first"),
    (40020, "signature", SIGNATURE),
    (40100, "mlkem-private-key", POST_QUANTUM),
    (40101, "mlkem-public-key", POST_QUANTUM),
    (40103, "mldsa-private-key", POST_QUANTUM),
    (40104, "mldsa-public-key", POST_QUANTUM),
];

/// The alphabet in which URs were written before bytewords.
const BC32: &str = "qpzry9x8gf2tvdw0s3jn54khce6mua7l";

pub(super) fn ur_type(name: &str) -> Error {
    match TYPES.iter().find(|(_, known, _)| *known == name) {
        Some((.., cause)) => Error::unsupported(cause),
        None => Error::unsupported(format!("its type {} is no key or signature", quoted(name))),
    }
}

/// Returns the error for a tag that is known and not supported.
pub(super) fn known_tag(tag: u64) -> Option<Error> {
    TYPES.iter().find(|(known, ..)| *known == tag).map(|(.., cause)| Error::unsupported(cause))
}

/// Returns the error for a UR in the draft form of 2020, which has `1of2` for a part and uses BC32.
pub(super) fn old_style(sequence: Option<&str>, data: &str) -> Option<Error> {
    let is_old_part = sequence.is_some_and(|sequence| sequence.to_ascii_lowercase().contains("of"));
    let is_bc32 = data.chars().all(|c| BC32.contains(c.to_ascii_lowercase()))
        && data.contains(|c: char| c.is_ascii_digit());
    (is_old_part || is_bc32).then(|| {
        Error::unsupported(
            "it is an old-style UR from before bytewords; export it again with newer software",
        )
    })
}
