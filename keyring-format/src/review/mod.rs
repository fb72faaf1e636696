//! Reviews a signature for watermarks, and recommends whether to accept it.
//!
//! The formats record observations while decoding, and only this module assesses them. A review
//! cannot detect a watermark in the signature's own randomness or in the choice of dates.

mod advice;
mod compare;
mod finding;
mod observations;
mod report;

pub use advice::{Advice, Policy, advise};
pub use finding::{Finding, FindingCode, Level};
use report::{Report, bits_in};

use crate::check::Check;
use crate::digest::{Fingerprint, RequestId};
use crate::error::quoted;
use crate::model::{Claims, Coverage, Signature, Signer, Subject};

/// The size of the nonce inside an Ed25519 signature.
const NONCE_BITS: u64 = 252;

/// The information from a keyring that a review takes into account.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Context<'a> {
    /// The result of verifying the signature.
    pub check: Check,
    /// The stored subject, when the signature's differs from it.
    pub held: Option<&'a Subject>,
    /// The claims of a sample of this signer's other accepted signatures.
    pub peers: Vec<&'a Claims>,
    /// The fingerprint of another key that is known under the id that this signature claims.
    pub id_belongs_to: Option<Fingerprint>,
    /// The fingerprint of a trusted key whose NDN key name the signer's key also has.
    pub key_name_belongs_to: Option<Fingerprint>,
    /// A signing request to the same signer that this signature does not fulfil.
    pub unfulfilled_request: Option<RequestId>,
}

impl Context<'_> {
    /// Creates a context with only the verification result.
    pub fn new(check: Check) -> Self {
        Self {
            check,
            held: None,
            peers: Vec::new(),
            id_belongs_to: None,
            key_name_belongs_to: None,
            unfulfilled_request: None,
        }
    }
}

/// Returns the possible watermarks in `signature`, one finding per code, level and removability.
pub fn review(subject: &Subject, signature: &Signature, context: &Context<'_>) -> Vec<Finding> {
    let mut report = Report::default();
    for observation in &signature.observations {
        observations::assess(observation, &mut report);
    }
    observations::assess_claims(&signature.claims, &mut report);
    if let Some(held) = context.held {
        compare::subjects(held, subject, &mut report);
    }
    compare::signers(&signature.claims, context, &mut report);
    if matches!(context.check, Check::UnknownSigner | Check::Unsupported) {
        unchecked(signature, context.check, &mut report);
    }
    if let Some(request) = context.unfulfilled_request {
        let value = format!("it does not fulfil the request {request}");
        report.unusual(FindingCode::NotAsRequested, Coverage::Signed, NONCE_BITS, &value);
    }
    report.into_findings()
}

fn unchecked(signature: &Signature, check: Check, report: &mut Report) {
    let (signer, len) = match &signature.signer {
        Signer::Key(key) => {
            (format!("the {} key {}", key.algorithm(), key.fingerprint()), key.bytes().len())
        }
        Signer::Named(_, name) => (name.to_string(), 0),
        Signer::Unstated => ("an unnamed key".into(), 0),
    };
    let value = format!("{}: {} by {signer}", check.name(), quoted(signature.claims.hash.raw()));
    report.unusual(
        FindingCode::Unchecked,
        Coverage::Signed,
        bits_in(signature.value.len() + len),
        &value,
    );
}
