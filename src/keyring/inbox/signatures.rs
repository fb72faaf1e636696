//! The files that a decision on a signature writes, and its effect on an export.

use keyring_format::{Advice, Certificate, Encoding, FindingCode, Signature};

use super::DecisionPlan;
use crate::error::{Cannot, Hint, Problem, ProblemKind, Result};
use crate::keyring::show::no_signature;
use crate::keyring::{Keyring, Override, Reader, SignatureFilter};
use crate::model::{Entry, Location, SignatureRef, SignatureState, SignatureView};
use crate::rules::decision::{
    Decision, DecisionFacts, DecisionRefusal, Force, ItemKind, may_decide,
};
use crate::rules::requested::note_on_finishing;
use crate::store::{Batch, Change, FileName};

/// The result of `export` before and after a decision. Either is empty if there is nothing to
/// export.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Effect {
    pub before: String,
    pub after: String,
}

impl Keyring {
    /// Returns the armored certificate as it is, and as it would be after `decision`.
    pub fn effect(&self, of: SignatureRef, decision: Decision) -> Result<Effect> {
        let reader = self.read(&[of.entry])?;
        let view =
            reader.get(of.entry)?.review(of.signature).ok_or_else(|| no_signature(of.signature))?;
        let exportable = reader.get(of.entry)?.exportable_alone(&SignatureFilter::KeepAll).ok();
        let unsigned = || Certificate::from(keyring_format::Subject::clone(&view.subject));
        let mut certificate =
            exportable.as_ref().map_or_else(unsigned, |it| it.certificate().clone());
        let armor = |certificate: &Certificate| {
            let bytes = certificate.export(Encoding::Armor, self.now()).unwrap_or_default();
            String::from_utf8(bytes).unwrap_or_default()
        };
        let before =
            if exportable.is_none() || reader.entry(of.entry)?.location() == Location::Outside {
                String::new()
            } else {
                armor(&certificate)
            };
        certificate.signatures.retain(|signature| signature.id() != of.signature);
        if decision != Decision::Reject {
            certificate.signatures.push(as_accepted(&view, decision)?);
        }
        let stays_outside = before.is_empty() && decision == Decision::Reject;
        Ok(Effect {
            after: if stays_outside { String::new() } else { armor(&certificate) },
            before,
        })
    }

    /// Adds the files of the decision to `plan`, unless it is refused.
    pub(super) fn plan_signature_decision(
        &self,
        reader: &Reader,
        SignatureRef { entry: id, signature }: SignatureRef,
        decision: Decision,
        force: Force,
        plan: &mut DecisionPlan,
    ) -> Result<()> {
        let loaded = reader.get(id)?;
        let found = loaded.review(signature).zip(loaded.entry.signatures.get(&signature));
        let (view, stored) = found.ok_or_else(|| no_signature(signature))?;
        let (kind, state, batch) =
            (ItemKind::Signature(view.advice), stored.state, &mut plan.batch);
        plan.advice.push(view.advice);
        if decision != Decision::Reject {
            loaded.catalog.require_complete(loaded.summary)?;
        }
        let facts = DecisionFacts { decision, force, kind, check: view.check, state };
        may_decide(facts).map_err(|refusal| refused(&view, refusal))?;
        let rejection = FileName::Rejection { entry: id, signature };
        match decision {
            Decision::Reject if state == SignatureState::Rejected => {}
            Decision::Reject => batch.add(rejection, Vec::new()),
            Decision::Accept | Decision::Scrub => {
                self.accept(loaded.entry, &view, decision, batch)?;
                // Scrubbing an accepted signature needs no force, and does not overrule the advice.
                if view.advice != Advice::Reject || force == Force::Yes {
                    self.note_acceptance(loaded.entry, &view, batch);
                }
                if state == SignatureState::Rejected {
                    batch.delete(rejection);
                }
            }
        }
        if let Some(note) = note_on_finishing(loaded.catalog, loaded.entry, &view.signature) {
            self.add_request_note(id, note, batch);
        }
        if may_decide(DecisionFacts { force: Force::No, ..facts }).is_err() {
            plan.overridden.push(Override::AgainstAdvice(signature, view.entry_label.clone()));
        }
        Ok(())
    }

    /// Records that the user has reviewed a signature, and a changed subject along with it.
    fn note_acceptance(&self, entry: &Entry, view: &SignatureView, batch: &mut Batch) {
        let is_changed = view.findings.iter().any(|it| it.code == FindingCode::SubjectChanged);
        let subject = is_changed.then(|| Change::subject(&entry.subject)).flatten();
        let reviewed =
            (is_changed || !entry.is_reviewed(view.id()) || entry.is_suspended(view.id()))
                .then(|| Change::Reviewed(view.id()));
        for change in subject.into_iter().chain(reviewed) {
            let (name, bytes) = entry.notes.recording(entry.id(), self.now(), change).to_file();
            batch.add(name, bytes);
        }
    }

    fn accept(
        &self,
        entry: &Entry,
        view: &SignatureView,
        decision: Decision,
        batch: &mut Batch,
    ) -> Result<()> {
        let bytes = entry
            .subject
            .to_stored(Some(&as_accepted(view, decision)?))
            .cannot("store the signature")?;
        let accepted_len = entry.signatures.get(&view.id()).and_then(|it| it.accepted_len);
        if accepted_len.is_none_or(|len| decision == Decision::Scrub && bytes.len() < len) {
            batch.add(entry.accepted_file(self.now(), &bytes), bytes);
        }
        Ok(())
    }
}

fn as_accepted(view: &SignatureView, decision: Decision) -> Result<Signature> {
    match decision {
        Decision::Scrub => view.signature.scrubbed(&view.subject).cannot("scrub the signature"),
        _ => Ok(Signature::clone(&view.signature)),
    }
}

fn refused(view: &SignatureView, refusal: DecisionRefusal) -> Problem {
    let which = format!("The signature {} on {}", view.id(), view.entry_label.cut(60));
    if refusal == DecisionRefusal::BadSignature {
        let message = format!("{which} does not verify, so it cannot be accepted. Reject it.");
        return Problem::new(ProblemKind::BadSignature, message);
    }
    let lasting = view.findings.iter().filter(|finding| !finding.removable);
    let codes = lasting.map(|finding| finding.code.name()).collect::<Vec<_>>().join(", ");
    let policy = view.policy.name();
    let message = format!("{which} should be rejected under the {policy} policy ({codes}).");
    let hint =
        if view.suggests_request() { Hint::RequestSignature } else { Hint::AcceptAgainstAdvice };
    Problem::new(ProblemKind::Refused, message).with_hint(hint)
}
