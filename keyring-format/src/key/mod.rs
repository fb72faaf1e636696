//! Keys and the operations on them, whatever format they came in.

mod algorithm;
mod curve;
mod curve_parameters;
pub(crate) mod encrypted_der;
mod hash;
mod passphrase;
mod permission;
mod public;
pub(crate) mod rsa;
mod scheme;
mod secret;
pub(crate) mod secret_der;
pub(crate) mod spki;

pub use algorithm::{Algorithm, KeySpec, RsaBits};
pub(crate) use curve::{Curve, Point};
pub(crate) use hash::Hash;
pub use passphrase::Passphrase;
pub use permission::{Permissions, Usage};
pub use public::PublicKey;
pub(crate) use scheme::Scheme;
pub use secret::{SecretBytes, SecretKey};
