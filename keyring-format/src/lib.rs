#![doc = include_str!("../README.md")]

mod armor;
mod check;
mod detached;
mod digest;
mod error;
mod find;
mod formats;
mod key;
mod limits;
mod model;
mod protocols;
mod random;
mod review;
mod syntax;
mod text;
mod time;
mod vault;
mod verify;
mod wire;

pub use check::Check;
pub use detached::{FileDigest, FileSignature};
pub use digest::{
    ChallengeId, EntryId, Fingerprint, Locator, NoticeId, RequestId, SignatureId, VaultId,
};
pub use error::{Error, Result};
pub use find::{
    Failure, Finds, Found, Place, decode_text, find, find_in_mailbox, find_in_ndn_keychain,
    find_on_threads, is_mailbox, is_openssh_text,
};
pub use formats::{
    Krl, SshCertificateFields, SshKeyOption, bytewords, exceeds_nip44_limit, seal_certificate,
    seal_message, ur_parts,
};
pub use key::{
    Algorithm, KeySpec, Passphrase, Permissions, PublicKey, RsaBits, SecretBytes, SecretKey, Usage,
};
pub use limits::Limit;
pub use model::{
    Audience, Capability, Certificate, Claims, Disclosure, Encoding, Field, Format, Item, Locked,
    Meta, Opened, Profile, Protection, Provenance, Sealed, Secret, Signature, Signatures, Signer,
    SshOption, SshPrefix, SshTerms, Subject, Terms,
};
pub use protocols::notice::{Notice, RevocationReason, Statement};
pub use protocols::possession::{Challenge, Expected, Proof};
pub use protocols::signing::{
    CheckedReveal, Opening, SigningMessage, SigningOffer, SigningRequest, SigningReveal,
};
pub use random::Random;
pub use review::{Advice, Context, Finding, FindingCode, Level, Policy, advise, review};
pub use syntax::Repair;
pub use text::{ForeignText, SafeText, is_invisible};
pub use time::{Time, Window, WindowState};
pub use vault::Vault;
pub use verify::Verdict;
