//! Accepting and rejecting signatures.

use std::collections::BTreeSet;

use keyring_format::{
    Advice, Certificate, Check, Encoding, EntryId, FindingCode, Fingerprint, Signature,
};

use super::show::no_signature;
use super::{Chain, ChangeReport, Keyring, SignatureFilter};
use crate::error::{Cannot, Hint, Problem, ProblemKind, Result, counted};
use crate::model::{Entry, Location, SignatureRef, SignatureState, SignatureView};
use crate::rules::requested::note_on_finishing;
use crate::store::{Batch, Change, FileName};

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

pub struct Decided {
    pub done: ChangeReport,
    /// The signatures after the decision.
    pub signatures: Vec<SignatureView>,
}

/// Which signatures a decision would apply to. Nothing has been written yet.
#[derive(Default)]
pub struct DecisionPlan {
    /// The signatures to pass to [`Keyring::decide`].
    pub allowed: Vec<SignatureRef>,
    /// Why each of the others cannot be accepted.
    pub refused: Vec<Problem>,
    /// The advice on each signature, whether it is allowed or refused.
    pub advice: Vec<Advice>,
}

impl DecisionPlan {
    fn add(&mut self, view: &SignatureView, decision: Decision, force: Force) {
        self.advice.push(view.advice);
        match decision {
            Decision::Reject => self.allowed.push(view.into()),
            Decision::Accept | Decision::Scrub => match may_accept(view, force) {
                Ok(()) => self.allowed.push(view.into()),
                Err(problem) => self.refused.push(problem),
            },
        }
    }
}

/// The result of `export` before and after a decision. Either is empty if there is nothing to
/// export.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Effect {
    pub before: String,
    pub after: String,
}

impl Keyring {
    /// Applies the decision to all of `signatures` or to none, as one step for undo. They may be in
    /// any state.
    pub fn decide(
        &self,
        signatures: &[SignatureRef],
        decision: Decision,
        force: Force,
    ) -> Result<Decided> {
        if decision != Decision::Reject {
            self.policies.require_known()?;
        }
        let writer = self.store.lock()?;
        let ids = entries_of(signatures);
        let set = self.working_set(&ids)?;
        let mut batch = Batch::default();
        let mut labels = BTreeSet::new();
        for &SignatureRef { entry, signature } in signatures {
            let view = set.review(entry, signature).ok_or_else(|| no_signature(signature))?;
            let rejection = FileName::Rejection { entry, signature };
            match decision {
                Decision::Reject if view.state == SignatureState::Rejected => {}
                Decision::Reject => batch.add(rejection, Vec::new()),
                Decision::Accept | Decision::Scrub => {
                    may_accept(&view, force)?;
                    self.accept(set.entry(entry), &view, decision, &mut batch)?;
                    // Scrubbing an accepted signature needs no force, and does not overrule the advice.
                    if view.advice != Advice::Reject || force == Force::Yes {
                        self.note_acceptance(set.entry(entry), &view, &mut batch);
                    }
                    if view.state == SignatureState::Rejected {
                        batch.delete(rejection);
                    }
                }
            }
            if let Some(note) = note_on_finishing(set.entry(entry), &view.signature) {
                self.add_request_note(entry, note, &mut batch);
            }
            labels.insert(view.entry_label);
        }
        let verb = match decision {
            Decision::Accept => "Accepted",
            Decision::Scrub => "Scrubbed and accepted",
            Decision::Reject => "Rejected",
        };
        let on = labels.first().filter(|_| ids.len() == 1).map_or_else(
            || counted(ids.len(), "entry", "entries"),
            |label| label.cut(60).to_string(),
        );
        let what =
            format!("{verb} {} on {on}", counted(signatures.len(), "signature", "signatures"));
        let done = self.change(&writer, &batch, what)?;
        drop(writer);
        let set = self.working_set(&ids)?;
        Ok(Decided {
            done,
            signatures: signatures
                .iter()
                .filter_map(|found| set.review(found.entry, found.signature))
                .collect(),
        })
    }

    /// Plans a decision on each of `signatures`. One that is refused does not stop the others.
    pub fn plan_decision(
        &self,
        signatures: &[SignatureRef],
        decision: Decision,
        force: Force,
    ) -> Result<DecisionPlan> {
        let set = self.working_set(&entries_of(signatures))?;
        let mut plan = DecisionPlan::default();
        for found in signatures.iter().collect::<BTreeSet<_>>() {
            match set.review(found.entry, found.signature) {
                Some(view) => plan.add(&view, decision, force),
                None => plan.refused.push(no_signature(found.signature)),
            }
        }
        Ok(plan)
    }

    /// Plans a decision on the signatures that one of `keys` made. Accepting applies to those that
    /// wait, and rejecting to the accepted ones as well. `is_included` can narrow them further.
    pub fn plan_decision_by_signer(
        &self,
        keys: &[Fingerprint],
        decision: Decision,
        force: Force,
        is_included: impl Fn(SignatureRef) -> bool,
    ) -> Result<DecisionPlan> {
        let mut views = self.signatures(SignatureState::Waiting, Some(keys))?;
        if decision == Decision::Reject {
            views.extend(self.signatures(SignatureState::Accepted, Some(keys))?);
        }
        views.retain(|view| is_included(view.into()));
        if views.is_empty() {
            let cause = "That signer has no signature to decide on.";
            return Err(Problem::new(ProblemKind::NotFound, cause).with_hint(Hint::ListSignatures));
        }
        views.sort_by_key(|view| SignatureRef::from(view));
        let mut plan = DecisionPlan::default();
        views.iter().for_each(|view| plan.add(view, decision, force));
        Ok(plan)
    }

    /// Returns the armored certificate as it is, and as it would be after `decision`.
    pub fn effect(&self, of: SignatureRef, decision: Decision) -> Result<Effect> {
        let set = self.working_set(&[of.entry])?;
        let view = set.review(of.entry, of.signature).ok_or_else(|| no_signature(of.signature))?;
        let exportable = set.exportable(of.entry, &SignatureFilter::KeepAll, Chain::Omit).ok();
        let unsigned = || Certificate::from(keyring_format::Subject::clone(&view.subject));
        let mut certificate =
            exportable.as_ref().map_or_else(unsigned, |it| it.certificate().clone());
        let armor = |certificate: &Certificate| {
            let bytes = certificate.export(Encoding::Armor, self.now()).unwrap_or_default();
            String::from_utf8(bytes).unwrap_or_default()
        };
        let before = if exportable.is_none() || set.entry(of.entry).location() == Location::Outside
        {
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

    /// Records that the user has reviewed a signature, and a changed subject along with it.
    fn note_acceptance(&self, entry: &Entry, view: &SignatureView, batch: &mut Batch) {
        let is_changed = view.findings.iter().any(|it| it.code == FindingCode::SubjectChanged);
        let subject = is_changed.then(|| Change::subject(&entry.subject)).flatten();
        let reviewed =
            (is_changed || !entry.is_reviewed(view.id())).then(|| Change::Reviewed(view.id()));
        for change in subject.into_iter().chain(reviewed) {
            self.add_note(entry.id(), change, batch);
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
        let held = entry.signatures.get(&view.id()).and_then(|held| held.accepted_len);
        if held.is_none_or(|len| decision == Decision::Scrub && bytes.len() < len) {
            batch.add(entry.accepted_file(self.now(), &bytes), bytes);
        }
        Ok(())
    }
}

fn entries_of(signatures: &[SignatureRef]) -> Vec<EntryId> {
    signatures.iter().map(|found| found.entry).collect::<BTreeSet<_>>().into_iter().collect()
}

fn as_accepted(view: &SignatureView, decision: Decision) -> Result<Signature> {
    match decision {
        Decision::Scrub => view.signature.scrubbed(&view.subject).cannot("scrub the signature"),
        _ => Ok(Signature::clone(&view.signature)),
    }
}

fn may_accept(view: &SignatureView, force: Force) -> Result<()> {
    let which = format!("The signature {} on {}", view.id(), view.entry_label.cut(60));
    if view.check == Check::Bad {
        return Err(Problem::new(
            ProblemKind::BadSignature,
            format!("{which} does not verify, so it cannot be accepted. Reject it."),
        ));
    }
    if view.advice == Advice::Reject && view.state != SignatureState::Accepted && force == Force::No
    {
        let codes: Vec<_> = view
            .findings
            .iter()
            .filter(|finding| !finding.removable)
            .map(|finding| finding.code.name())
            .collect();
        return Err(Problem::new(
            ProblemKind::Refused,
            format!(
                "{which} should be rejected under the {} policy ({}).",
                view.policy.name(),
                codes.join(", ")
            ),
        )
        .with_hint(if view.suggests_request() {
            Hint::RequestSignature
        } else {
            Hint::AcceptAgainstAdvice
        }));
    }
    Ok(())
}
