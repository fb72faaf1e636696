#![doc = include_str!("../README.md")]

mod armor;
mod bcr;
mod check;
mod codec;
mod detached;
mod digest;
mod error;
mod find;
mod formats;
mod key;
mod limits;
mod model;
mod ndn;
mod noise;
mod nostr;
mod possession;
mod random;
mod review;
mod scan;
mod ssh;
mod text;
mod time;
mod vault;
mod verify;
mod wire;
mod zeromq;

pub use bcr::{bytewords, ur_parts};
pub use check::Check;
pub use detached::FileSignature;
pub use digest::{ChallengeId, EntryId, Fingerprint, Locator, SignatureId, VaultId};
pub use error::{Error, Result};
pub use find::{Failure, Finds, Found, Place, decode_text, find, find_on_threads};
pub use key::{
    Algorithm, KeySpec, Passphrase, Permissions, PublicKey, RsaBits, SecretBytes, SecretKey, Usage,
};
pub use limits::Limit;
pub use model::{
    Audience, Certificate, Claims, Disclosure, Encoding, Field, Format, Item, Locked, Meta, Opened,
    Profile, Protection, Sealed, Secret, Signature, Signatures, Signer, Subject, Terms,
};
pub use nostr::seal_message;
pub use possession::{Challenge, Expected, Proof};
pub use random::Random;
pub use review::{Advice, Context, Finding, FindingCode, Level, Policy, advise, review};
pub use scan::Repair;
pub use text::{ForeignText, SafeText, is_invisible};
pub use time::{Time, Window, WindowState};
pub use vault::Vault;
pub use verify::Verdict;
pub use zeromq::seal_certificate;
