//! Decides whether a signature or a notice may be accepted or rejected.

use keyring_format::{Advice, Check};

use crate::model::SignatureState;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    Accept,
    /// Accept it, and remove the unsigned data that came with it.
    Scrub,
    Reject,
}

/// Whether the user has asked to override a rule, such as the advice to reject.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Force {
    No,
    Yes,
}

impl From<bool> for Force {
    fn from(is_forced: bool) -> Self {
        if is_forced { Self::Yes } else { Self::No }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct DecisionFacts {
    pub decision: Decision,
    pub force: Force,
    pub kind: ItemKind,
    pub check: Check,
    pub state: SignatureState,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemKind {
    /// A signature, with the advice of its review.
    Signature(Advice),
    Rotation,
    /// A revocation or a withdrawal.
    Revocation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecisionRefusal {
    BadSignature,
    AgainstAdvice,
    /// Rejecting it would lift a revocation or a withdrawal.
    InEffect,
}

/// A rotation must also pass [`Catalog::require_acceptable`](super::Catalog::require_acceptable).
pub fn may_decide(facts: DecisionFacts) -> Result<(), DecisionRefusal> {
    let is_accepted = facts.state == SignatureState::Accepted;
    match (facts.decision, facts.kind) {
        (Decision::Reject, ItemKind::Revocation) if is_accepted => Err(DecisionRefusal::InEffect),
        (Decision::Reject, _) => Ok(()),
        _ if facts.check == Check::Bad => Err(DecisionRefusal::BadSignature),
        (_, ItemKind::Signature(Advice::Reject)) if !is_accepted && facts.force == Force::No => {
            Err(DecisionRefusal::AgainstAdvice)
        }
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use Check::{Bad, Good, UnknownSigner, Unsupported};
    use Decision::{Accept, Reject, Scrub};
    use DecisionRefusal::{AgainstAdvice, BadSignature, InEffect};
    use Force::{No, Yes};
    use ItemKind::{Revocation, Rotation, Signature};
    use SignatureState::{Accepted, Rejected, Waiting};

    use super::*;

    #[test]
    fn force_overrides_only_the_advice() {
        let (clean, marked) = (Signature(Advice::Accept), Signature(Advice::Reject));
        for (decision, force, kind, check, state, expected) in [
            (Accept, No, clean, Good, Waiting, Ok(())),
            (Accept, No, Signature(Advice::Caution), UnknownSigner, Rejected, Ok(())),
            (Accept, Yes, clean, Bad, Waiting, Err(BadSignature)),
            (Accept, No, marked, Good, Waiting, Err(AgainstAdvice)),
            (Scrub, No, marked, Good, Rejected, Err(AgainstAdvice)),
            (Scrub, No, marked, Good, Accepted, Ok(())),
            (Accept, Yes, marked, Good, Waiting, Ok(())),
            (Reject, No, marked, Bad, Accepted, Ok(())),
            (Accept, No, Revocation, Unsupported, Waiting, Ok(())),
            (Accept, Yes, Rotation, Bad, Waiting, Err(BadSignature)),
            (Reject, No, Rotation, Good, Accepted, Ok(())),
            (Reject, No, Revocation, Unsupported, Waiting, Ok(())),
            (Reject, Yes, Revocation, Good, Accepted, Err(InEffect)),
        ] {
            let facts = DecisionFacts { decision, force, kind, check, state };
            assert_eq!(may_decide(facts), expected, "{facts:?}");
        }
    }
}
