//! Notices: statements that revoke a key, withdraw a certification or name a key's successor.
//!
//! `docs/formats/notices.md` specifies the encoding.

mod encoding;
mod statement;

pub use statement::{RevocationReason, Statement};

use crate::armor;
use crate::check::Check;
use crate::digest::{self, NoticeId};
use crate::error::{Error, Result};
use crate::key::{Hash, PublicKey, Scheme, SecretKey};
use crate::model::Item;
use crate::random::Random;
use crate::syntax::{Block, Body};

/// Separates these signatures from all others: no certificate, Nostr event, proof of possession or
/// SSHSIG structure starts with it, and the signed message is longer than any bare hash.
pub(crate) const SIGNATURE_DOMAIN: &[u8] = b"keyloft notice 1\0";

const REVOCATION: &str = "KEYLOFT REVOCATION";
const WITHDRAWAL: &str = "KEYLOFT WITHDRAWAL";
const ROTATION: &str = "KEYLOFT ROTATION";

pub(crate) const BLOCKS: &[Block] = &[
    Block { label: REVOCATION, body: Body::Base64(|bytes, _| read_block(REVOCATION, bytes)) },
    Block { label: WITHDRAWAL, body: Body::Base64(|bytes, _| read_block(WITHDRAWAL, bytes)) },
    Block { label: ROTATION, body: Body::Base64(|bytes, _| read_block(ROTATION, bytes)) },
];

/// A [`Statement`], with or without the signatures of the keys that it names.
///
/// Decoding does not verify it. Call [`Notice::verify`] before acting on the statement.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice {
    statement: Statement,
    /// One for each of the statement's signers, or none.
    signatures: Vec<Vec<u8>>,
}

impl Notice {
    /// Signs a statement. `keys` are the secrets of [`Statement::signers`], in that order.
    pub fn sign(statement: Statement, keys: &[&SecretKey], random: Random<'_>) -> Result<Self> {
        if !keys.iter().map(|key| key.public()).eq(statement.signers().into_iter().map(Some)) {
            return Err(Error::KeyMismatch);
        }
        let message = signed_message(&statement);
        let mut signatures = Vec::new();
        for key in keys {
            let scheme = Scheme::of(key.algorithm()).ok_or_else(|| {
                Error::unsupported(format!("a {} key cannot sign", key.algorithm()))
            })?;
            signatures.push(scheme.sign(key, &message, random)?);
        }
        Ok(Self { statement, signatures })
    }

    /// Creates a notice without signatures. Anyone can make one, so it proves nothing.
    pub fn unsigned(statement: Statement) -> Self {
        Self { statement, signatures: Vec::new() }
    }

    /// Returns what the notice says.
    pub fn statement(&self) -> &Statement {
        &self.statement
    }

    /// Returns whether the notice has signatures, which may still be bad.
    pub fn is_signed(&self) -> bool {
        !self.signatures.is_empty()
    }

    /// Returns an id that depends only on the statement and on whether it is signed.
    pub fn id(&self) -> NoticeId {
        let domain = if self.is_signed() { "signed notice" } else { "unsigned notice" };
        digest::of_parts(domain, &[&self.statement.to_bytes()])
    }

    /// Verifies every signature. An unsigned notice gives [`Check::Unsupported`].
    pub fn verify(&self) -> Check {
        if !self.is_signed() {
            return Check::Unsupported;
        }
        let message = signed_message(&self.statement);
        let is_valid = |(key, signature): (&PublicKey, &Vec<u8>)| {
            Scheme::of(key.algorithm()).is_some_and(|it| it.verifies(key, &message, signature))
        };
        let mut pairs = self.statement.signers().into_iter().zip(&self.signatures);
        if pairs.all(is_valid) { Check::Good } else { Check::Bad }
    }

    /// Encodes the notice as armored text.
    pub fn armor(&self) -> String {
        armor::pem(self.label(), &self.to_bytes())
    }

    fn label(&self) -> &'static str {
        match self.statement {
            Statement::Revocation { .. } => REVOCATION,
            Statement::Withdrawal { .. } => WITHDRAWAL,
            Statement::Rotation { .. } => ROTATION,
        }
    }
}

fn signed_message(statement: &Statement) -> Vec<u8> {
    [SIGNATURE_DOMAIN, &Hash::Sha512.of(&[&statement.to_bytes()])].concat()
}

/// A person reads the label and a program reads the body, so the two must agree.
fn read_block(label: &str, bytes: &[u8]) -> Result<Vec<Item>> {
    let notice = Notice::decode(bytes)?;
    if notice.label() != label {
        return Err(Error::damaged("its BEGIN line names another kind of notice than it holds"));
    }
    Ok(vec![Item::Notice(bytes.to_vec())])
}
