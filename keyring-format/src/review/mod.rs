//! What a signer could have hidden in a signature, and what to do about it.
//!
//! The formats report what they saw; only this module judges it. No review can see a mark in
//! the signature's own randomness or in the choice of dates.

mod advice;
mod compare;
mod finding;
mod observations;
mod report;

pub use advice::{Advice, Policy, advise};
pub use finding::{Finding, FindingCode, Level};
use report::{Report, bits_in};

use crate::check::Check;
use crate::digest::Fingerprint;
use crate::error::quoted;
use crate::model::{Claims, Coverage, Signature, Signer, Subject};

/// What a keyring knows around one signature.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Context<'a> {
    /// How checking the signature came out.
    pub check: Check,
    /// The stored subject, when the signature's differs from it.
    pub held: Option<&'a Subject>,
    /// The claims of a sample of this signer's other accepted signatures.
    pub peers: Vec<&'a Claims>,
    /// The other key with which the id that the signature claims is known.
    pub id_belongs_to: Option<Fingerprint>,
}

impl Context<'_> {
    /// A context that knows nothing but the check.
    pub fn new(check: Check) -> Self {
        Self { check, held: None, peers: Vec::new(), id_belongs_to: None }
    }
}

/// Every visible channel in `signature`: one finding for each code, level and removability.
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
