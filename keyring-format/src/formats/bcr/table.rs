//! Every tag of BCR-2024-005, with its UR type, its sizes and its capabilities.

use std::ops::Range;

use self::Size::{AtLeast, Exactly, Point, Speculative};
use crate::error::{Error, Result};
use crate::key::Usage::{Agreement, Auth, Derive, Encrypt, Public, Sign, Wrap};
use crate::key::{Algorithm as A, Permissions, PublicKey};

/// The tags that Blockchain Commons assigns from.
pub(super) const RANGE: Range<u64> = 40_000..41_000;

pub(super) const AGREEMENT_PRIVATE: u64 = 40010;
pub(super) const AGREEMENT_PUBLIC: u64 = 40011;
pub(super) const PRIVATE_KEYS: u64 = 40013;
pub(super) const PRIVATE_KEY_BASE: u64 = 40016;
pub(super) const PUBLIC_KEYS: u64 = 40017;
pub(super) const SIGNING_PRIVATE: u64 = 40021;
pub(super) const SIGNING_PUBLIC: u64 = 40022;
pub(super) const SYMMETRIC_KEY: u64 = 40023;
pub(super) const EC_KEY: u64 = 40306;
pub(super) const OLD_EC_KEY: u64 = 306;
pub(super) const SSH_PRIVATE: u64 = 40800;
pub(super) const SSH_PUBLIC: u64 = 40801;
pub(super) const SSH_SIGNATURE: u64 = 40802;
pub(super) const SSH_CERTIFICATE: u64 = 40803;

/// The UR type under which Blockchain Commons' tools read and write [`SYMMETRIC_KEY`].
pub(super) const BARE_SYMMETRIC_KEY_TYPE: &str = "crypto-key";

/// The kind of value that a tag identifies.
#[derive(Clone, Copy)]
pub(super) enum TagKind {
    Secret(&'static Family),
    Public(&'static Family),
    Signature(&'static Family),
    Ssh,
    /// A form of BCR-2023-011 or BCR-2020-008.
    Bcr2023,
}

/// One algorithm in one size.
pub(super) struct Family {
    /// The secret key's tag. The public key's tag is one higher.
    pub(super) tag: u64,
    name: &'static str,
    pub(super) algorithm: A,
    /// The size of the secret key. For RSA it is the size of the modulus.
    pub(super) secret: Size,
    pub(super) public: Option<Size>,
    pub(super) signature: Option<(u64, Size)>,
    pub(super) capabilities: Permissions,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Size {
    Exactly(usize),
    AtLeast(usize),
    /// A SEC1 point in either form, with coordinates of this size.
    Point(usize),
    /// A size that the specification expects to change.
    Speculative(usize),
}

const CIPHER: Permissions = Permissions::of(&[Encrypt, Wrap]);
const RSA: Permissions = Permissions::of(&[Public, Encrypt, Sign, Auth, Wrap]);
const KOBLITZ: Permissions = Permissions::of(&[Public, Sign, Auth, Derive]);
const NIST: Permissions = Permissions::of(&[Public, Sign, Auth, Agreement, Derive]);
const SIGNS: Permissions = Permissions::of(&[Public, Sign, Auth]);
const AGREES: Permissions = Permissions::of(&[Public, Agreement]);
const BOTH: Permissions = Permissions::of(&[Public, Sign, Auth, Agreement]);
const ED448: Permissions = Permissions::of(&[Public, Sign, Agreement]);
const NTRU: Permissions = Permissions::of(&[Public, Encrypt, Auth, Wrap]);
const KYBER: Permissions = Permissions::of(&[Public, Encrypt, Agreement, Wrap]);

#[rustfmt::skip]
static FAMILIES: &[Family] = &[
    symmetric(40023, "ietfchacha20poly1305-key", A::ChaCha20Poly1305, Exactly(32), CIPHER),
    symmetric(40400, "aes128-key", A::Aes128, Exactly(16), CIPHER),
    symmetric(40401, "aes256-key", A::Aes256, Exactly(32), CIPHER),
    symmetric(40402, "serpent", A::Serpent, Exactly(32), CIPHER),
    symmetric(40403, "twofish", A::Twofish, Exactly(32), CIPHER),
    symmetric(40700, "hmac-sha1-secret", A::HmacSha1, AtLeast(20), Permissions::ANY),
    symmetric(40701, "hmac-sha256-secret", A::HmacSha256, AtLeast(32), Permissions::ANY),
    symmetric(40702, "hmac-sha512-secret", A::HmacSha512, AtLeast(64), Permissions::ANY),
    pair(40500, "rsa2048", A::Rsa, Exactly(256), Exactly(256), RSA).signing(40603, Exactly(256)),
    pair(40502, "rsa4096", A::Rsa, Exactly(512), Exactly(512), RSA).signing(40604, Exactly(512)),
    pair(40504, "secp256k1-ecdsa", A::Secp256k1, Exactly(32), Point(32), KOBLITZ).signing(40601, Exactly(64)),
    pair(40506, "secp256k1-schnorr", A::Bip340, Exactly(32), Exactly(32), SIGNS).signing(40602, Exactly(64)),
    pair(40508, "ecdsa-nistp256", A::P256, Exactly(32), Point(32), NIST).signing(40605, Exactly(64)),
    pair(40510, "ecdsa-nistp384", A::P384, Exactly(48), Point(48), NIST).signing(40606, Exactly(96)),
    pair(40512, "ecdsa-nistp521", A::P521, Exactly(66), Point(66), NIST).signing(40607, Exactly(132)),
    pair(40514, "curve25519", A::X25519, Exactly(32), Exactly(32), AGREES),
    pair(40516, "ed25519", A::Ed25519, Exactly(32), Exactly(32), SIGNS).signing(40608, Exactly(64)),
    pair(40518, "ristretto255", A::Ristretto255, Exactly(32), Exactly(32), BOTH).signing(40609, Exactly(64)),
    pair(40520, "x25519", A::X25519, Exactly(32), Exactly(32), AGREES),
    pair(40522, "x448", A::X448, Exactly(56), Exactly(56), AGREES),
    pair(40524, "ed448", A::Ed448, Exactly(57), Exactly(57), ED448).signing(40610, Exactly(114)),
    pair(40536, "ntru-hrss701", A::NtruHrss701, Speculative(1450), Speculative(1138), NTRU),
    pair(40538, "ntru-hps2048509", A::NtruHps2048509, Speculative(1230), Speculative(930), NTRU),
    pair(40540, "ntru-hps2048677", A::NtruHps2048677, Speculative(1234), Speculative(934), NTRU),
    pair(40542, "ntru-hps4096821", A::NtruHps4096821, Speculative(2062), Speculative(1230), NTRU),
    pair(40544, "kyber512", A::Kyber512, Speculative(1632), Speculative(800), KYBER),
    pair(40546, "kyber768", A::Kyber768, Speculative(2400), Speculative(1184), KYBER),
    pair(40548, "kyber1024", A::Kyber1024, Speculative(3168), Speculative(1568), KYBER),
    pair(40550, "sike-p434", A::SikeP434, Speculative(374), Speculative(330), AGREES),
    pair(40552, "sike-p503", A::SikeP503, Speculative(434), Speculative(378), AGREES),
    pair(40554, "sike-p610", A::SikeP610, Speculative(524), Speculative(462), AGREES),
    pair(40556, "sike-p751", A::SikeP751, Speculative(564), Speculative(496), AGREES),
    pair(40558, "dilithium2", A::Dilithium2, Speculative(2528), Speculative(1312), SIGNS).signing(40611, Speculative(2420)),
    pair(40560, "dilithium3", A::Dilithium3, Speculative(4000), Speculative(1952), SIGNS).signing(40612, Speculative(3293)),
    pair(40562, "dilithium5", A::Dilithium5, Speculative(4864), Speculative(2592), SIGNS).signing(40613, Speculative(4595)),
    pair(40564, "falcon512", A::Falcon512, Speculative(1281), Speculative(897), SIGNS).signing(40614, Speculative(666)),
    pair(40566, "falcon1024", A::Falcon1024, Speculative(2305), Speculative(1793), SIGNS).signing(40615, Speculative(1280)),
    pair(40568, "pq3", A::Pq3, AtLeast(1), AtLeast(1), BOTH).signing(40616, AtLeast(1)),
];

/// UR types that are not derived from a family's name. The first one for a tag is written.
const NAMES: &[(u64, &str)] = &[
    (40601, "secp256k1-signature"),
    (SYMMETRIC_KEY, "ietfchacha20poly1305-key"),
    (SYMMETRIC_KEY, BARE_SYMMETRIC_KEY_TYPE),
    (AGREEMENT_PRIVATE, "agreement-private-key"),
    (AGREEMENT_PUBLIC, "agreement-public-key"),
    (PRIVATE_KEYS, "crypto-prvkeys"),
    (PRIVATE_KEY_BASE, "crypto-prvkey-base"),
    (PUBLIC_KEYS, "crypto-pubkeys"),
    (SIGNING_PRIVATE, "signing-private-key"),
    (SIGNING_PUBLIC, "signing-public-key"),
    (EC_KEY, "eckey"),
    (OLD_EC_KEY, "crypto-eckey"),
    (SSH_PRIVATE, "ssh-private"),
    (SSH_PUBLIC, "ssh-public"),
    (SSH_SIGNATURE, "ssh-signature"),
    (SSH_CERTIFICATE, "ssh-certificate"),
];

impl TagKind {
    pub(super) fn of_tag(tag: u64) -> Option<Self> {
        if (SSH_PRIVATE..=SSH_CERTIFICATE).contains(&tag) {
            return Some(Self::Ssh);
        }
        let listed = FAMILIES.iter().find_map(|family| match family.signature {
            _ if family.tag == tag => Some(Self::Secret(family)),
            _ if family.public.is_some() && family.tag + 1 == tag => Some(Self::Public(family)),
            Some((signature, _)) if signature == tag => Some(Self::Signature(family)),
            _ => None,
        });
        listed.or_else(|| NAMES.iter().any(|&(named, _)| named == tag).then_some(Self::Bcr2023))
    }
}

impl Family {
    /// Returns the family for a new key. If two match, the later one (`x25519`) is used.
    pub(super) fn of_algorithm(algorithm: &A) -> Result<&'static Self> {
        let family = FAMILIES.iter().rfind(|family| family.algorithm == *algorithm);
        family.ok_or_else(|| Error::unsupported(format!("BCR has no tag for a {algorithm} key")))
    }

    pub(super) fn of_key(key: &PublicKey) -> Result<&'static Self> {
        if *key.algorithm() != A::Rsa {
            return Self::of_algorithm(key.algorithm());
        }
        let size = Exactly(key.rsa()?.n.len());
        let family =
            FAMILIES.iter().find(|family| family.algorithm == A::Rsa && family.secret == size);
        family.ok_or_else(|| {
            Error::unsupported("BCR has tags only for RSA keys of 2,048 and 4,096 bits")
        })
    }

    const fn signing(mut self, tag: u64, size: Size) -> Self {
        self.signature = Some((tag, size));
        self
    }
}

impl Size {
    pub(super) fn check(self, what: &str, len: usize) -> Result<()> {
        let wanted = match self {
            Exactly(size) if len != size => size.to_string(),
            AtLeast(size) if len < size => format!("at least {size}"),
            Point(size) if len != size + 1 && len != 2 * size + 1 => {
                format!("{} or {}", size + 1, 2 * size + 1)
            }
            Speculative(size) if len == 0 => size.to_string(),
            _ => return Ok(()),
        };
        Err(Error::damaged(format!("its {what} has {len} bytes, not {wanted}")))
    }

    pub(super) fn is_nonstandard(self, len: usize) -> bool {
        matches!(self, Speculative(size) if size != len)
    }
}

pub(super) fn ur_type(tag: u64) -> Option<String> {
    if let Some((_, name)) = NAMES.iter().find(|&&(named, _)| named == tag) {
        return Some((*name).to_owned());
    }
    match TagKind::of_tag(tag)? {
        TagKind::Secret(family) if family.public.is_none() => Some(family.name.to_owned()),
        TagKind::Secret(family) => Some(format!("{}-private", family.name)),
        TagKind::Public(family) => Some(format!("{}-public", family.name)),
        TagKind::Signature(family) => Some(format!("{}-signature", family.name)),
        TagKind::Ssh | TagKind::Bcr2023 => None,
    }
}

/// Returns the tag of a UR type, which must be in lower case and use `-` instead of `_`.
pub(super) fn tag_of(ur_type: &str) -> Option<u64> {
    let named = NAMES.iter().find(|&&(_, name)| name == ur_type).map(|&(tag, _)| tag);
    named.or_else(|| {
        FAMILIES.iter().find_map(|family| {
            match (ur_type.strip_prefix(family.name)?, family.public) {
                ("", None) | ("-private", Some(_)) => Some(family.tag),
                ("-public", Some(_)) => Some(family.tag + 1),
                ("-signature", _) => family.signature.map(|(tag, _)| tag),
                _ => None,
            }
        })
    })
}

const fn symmetric(
    tag: u64,
    name: &'static str,
    algorithm: A,
    secret: Size,
    capabilities: Permissions,
) -> Family {
    Family { tag, name, algorithm, secret, public: None, signature: None, capabilities }
}

const fn pair(
    tag: u64,
    name: &'static str,
    algorithm: A,
    secret: Size,
    public: Size,
    capabilities: Permissions,
) -> Family {
    Family { tag, name, algorithm, secret, public: Some(public), signature: None, capabilities }
}
