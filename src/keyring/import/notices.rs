//! Plans the notices of an import: armored ones, `@revoked` lines and KRLs.

use std::collections::{BTreeMap, HashSet};
use std::num::NonZeroU64;

use keyring_format::{
    Capability, Certificate, Check, EntryId, Item, Krl, Notice, NoticeId, RevocationReason,
    SafeText, Signature, Signer, Statement, Subject,
};

use super::{ImportInput, InputItem};
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::keyring::Keyring;
use crate::model::{Loader, Location, NoticeView, Notices};
use crate::rules::Catalog;
use crate::rules::admission::Origin;
use crate::rules::notice_admission::{
    MAX_WAITING_ROTATIONS, NoticeOutcome, NoticeRefusal, admit_notice, is_waiting,
};
use crate::store::{Batch, NoticeEvent, NoticeRecord};

/// What an import does with one notice.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlannedNotice {
    /// Its position in the input's items.
    pub item: usize,
    pub origin: SafeText,
    pub outcome: NoticeOutcome,
    pub view: NoticeView,
}

/// The notices of an input, before its certificates are planned.
#[derive(Default)]
pub(super) struct NoticePlan {
    admitted: Vec<(usize, Notice, NoticeOutcome)>,
    /// The positions of the keys that are not imported, because the input also lists them as revoked.
    pub(super) left_out: HashSet<usize>,
    /// The subjects of the `@revoked` lines, and those that a KRL lists in full.
    pub(super) listed: Vec<Subject>,
    pub(super) files: Batch,
    pub(super) problems: Vec<Problem>,
}

impl Keyring {
    pub(super) fn plan_notices(
        &self,
        input: &ImportInput,
        catalog: &Catalog,
        loader: &Loader,
    ) -> Result<NoticePlan> {
        let (mut plan, mut found) = (NoticePlan::default(), BTreeMap::new());
        for (position, item) in input.items.iter().enumerate() {
            for notice in notices_in(item, input, catalog, loader, &mut plan)? {
                let check = notice.verify();
                found.entry(planning_order(&notice, check)).or_insert((position, notice, check));
            }
        }
        let mut stored = Notices::clone(&catalog.notices);
        for (position, notice, check) in found.into_values() {
            let item = &input.items[position];
            let origin = if item.own.is_some() { Origin::MadeHere } else { Origin::Received };
            let outcome = match admit_notice(&notice, check, origin, &stored) {
                Ok(outcome) => outcome,
                Err(refusal) => {
                    plan.problems.push(refused(item, refusal));
                    continue;
                }
            };
            let event = match outcome {
                NoticeOutcome::TakesEffect => Some(NoticeEvent::Accepted(notice.clone())),
                NoticeOutcome::Waits => Some(NoticeEvent::Arrived(notice.clone())),
                NoticeOutcome::Known => None,
            };
            if let Some(record) = event.map(|event| NoticeRecord { at: self.now(), event }) {
                let (name, bytes) = record.to_file();
                stored.add(name, &record);
                plan.files.add(name, bytes);
            }
            plan.admitted.push((position, notice, outcome));
        }
        plan.leave_out_listed_keys(input, &stored, loader)?;
        Ok(plan)
    }
}

impl NoticePlan {
    fn notices(&self) -> impl Iterator<Item = &Notice> {
        self.admitted.iter().map(|(_, notice, _)| notice)
    }

    /// `catalog` is the keyring as the import would leave it.
    pub(super) fn describe(&self, input: &ImportInput, catalog: &Catalog) -> Vec<PlannedNotice> {
        let describe = |(item, notice, outcome): &(usize, Notice, NoticeOutcome)| PlannedNotice {
            item: *item,
            origin: input.items[*item].origin.clone(),
            outcome: *outcome,
            view: catalog.notice_view(notice),
        };
        let mut planned: Vec<_> = self.admitted.iter().map(describe).collect();
        planned.sort_by_key(|it| it.item);
        planned
    }

    /// Leaves out each new key that the same input lists as revoked, so that it is not added as a
    /// usable key.
    fn leave_out_listed_keys(
        &mut self,
        input: &ImportInput,
        stored: &Notices,
        loader: &Loader,
    ) -> Result<()> {
        let is_revocation = |it: &&Notice| matches!(it.statement(), Statement::Revocation { .. });
        let keys =
            self.notices().filter(is_revocation).map(|it| it.statement().key().fingerprint());
        let listed: HashSet<_> = keys
            .filter(|&key| {
                stored.about(key).any(|it| is_revocation(&&it.notice) && is_waiting(it, stored))
            })
            .collect();
        for (position, item) in input.items.iter().enumerate().filter(|_| !listed.is_empty()) {
            let Some(Item::Certificate(Certificate { subject, .. })) = item.item() else {
                continue;
            };
            if subject.keys().iter().all(|key| listed.contains(&key.fingerprint()))
                && loader.entry(subject.id())?.is_none_or(|it| it.location() != Location::Keyring)
            {
                let message = format!(
                    "{}: this key was left out, because the input also lists it as revoked.",
                    item.origin
                );
                self.problems.push(
                    Problem::new(ProblemKind::Refused, message).with_hint(Hint::DecideOnNotice),
                );
                self.left_out.insert(position);
            }
        }
        Ok(())
    }
}

/// Sorts by content alone. Notices that take effect come first, because they can make the others
/// obsolete.
fn planning_order(notice: &Notice, check: Check) -> (bool, bool, bool, NoticeId) {
    let is_rotation = matches!(notice.statement(), Statement::Rotation { .. });
    (is_rotation, !notice.is_signed(), check == Check::Bad, notice.id())
}

fn notices_in(
    item: &InputItem,
    input: &ImportInput,
    catalog: &Catalog,
    loader: &Loader,
    plan: &mut NoticePlan,
) -> Result<Vec<Notice>> {
    let damaged = |error| Problem::of_input(&item.origin, &error);
    let nothing = |cause: &str| {
        let problem = Problem::new(ProblemKind::NotFound, format!("{}: {cause}.", item.origin));
        problem.with_hint("Import it again after the keys and certificates that it is about.")
    };
    let notices = match item.item() {
        Some(Item::RevokedKey(subject)) => {
            plan.listed.push(subject.clone());
            Ok(revocations_of(subject).collect())
        }
        Some(Item::Notice(bytes)) => match Notice::decode(bytes) {
            Ok(notice) if !names_a_known_signature(&notice, input, catalog, loader)? => {
                Err(nothing(
                    "this unsigned notice withdraws a certificate that the keyring does not have",
                ))
            }
            decoded => decoded.map(|notice| vec![notice]).map_err(damaged),
        },
        Some(Item::Krl(bytes)) => match Krl::decode(bytes) {
            Ok(krl) => {
                plan.listed.extend(krl.subjects());
                Some(listed_in(&krl, input, catalog, loader)?)
                    .filter(|notices| !notices.is_empty())
                    .ok_or_else(|| {
                        nothing("this KRL lists no key in full, and nothing that the keyring has")
                    })
            }
            Err(error) => Err(damaged(error)),
        },
        _ => Ok(Vec::new()),
    };
    Ok(notices.map_err(|problem| plan.problems.push(problem)).unwrap_or_default())
}

/// A KRL can name keys by hashes and certificates by ranges, so it is compared with every SSH entry.
fn listed_in(
    krl: &Krl,
    input: &ImportInput,
    catalog: &Catalog,
    loader: &Loader,
) -> Result<Vec<Notice>> {
    let ids: Vec<_> =
        catalog.iter().filter(|it| it.format.has(Capability::OpenSsh)).map(|it| it.id).collect();
    let mut notices: Vec<_> = krl.subjects().iter().flat_map(revocations_of).collect();
    for Certificate { subject, signatures, .. } in certificates(input, loader, &ids)? {
        notices.extend(revocations_of(&subject).filter(|_| krl.lists_key(&subject)));
        notices.extend(
            signatures.iter().filter(|it| krl.lists_certificate(it)).filter_map(withdrawal_of),
        );
    }
    Ok(notices)
}

/// Anyone can write any number of unsigned withdrawals, so each must fit a signature exactly.
fn names_a_known_signature(
    notice: &Notice,
    input: &ImportInput,
    catalog: &Catalog,
    loader: &Loader,
) -> Result<bool> {
    let (&Statement::Withdrawal { signature, .. }, false) =
        (notice.statement(), notice.is_signed())
    else {
        return Ok(true);
    };
    let ids: Vec<_> = catalog.with_signature(signature).map(|it| it.id).collect();
    let known = certificates(input, loader, &ids)?;
    Ok(known
        .iter()
        .flat_map(|it| &it.signatures)
        .any(|it| withdrawal_of(it).as_ref() == Some(notice)))
}

/// Returns the certificates of the input, and those of the entries `ids`.
fn certificates(input: &ImportInput, loader: &Loader, ids: &[EntryId]) -> Result<Vec<Certificate>> {
    let stored = loader.entries(ids)?.into_iter().map(|entry| {
        let signatures = entry.signatures.values().map(|it| Signature::clone(&it.signature));
        Certificate::new(Subject::clone(&entry.subject), signatures.collect())
    });
    Ok(stored.chain(input.items.iter().filter_map(|it| Some(it.keys()?.0.clone()))).collect())
}

fn revocations_of(subject: &Subject) -> impl Iterator<Item = Notice> {
    subject.keys().iter().map(|key| {
        Notice::unsigned(Statement::Revocation {
            key: key.clone(),
            entry: subject.id(),
            reason: RevocationReason::Compromised,
        })
    })
}

fn withdrawal_of(signature: &Signature) -> Option<Notice> {
    let Signer::Key(key) = signature.signer() else { return None };
    let serial = signature.ssh_fields().and_then(|it| NonZeroU64::new(it.serial));
    Some(Notice::unsigned(Statement::Withdrawal {
        key: key.clone(),
        signature: signature.id(),
        serial,
    }))
}

fn refused(item: &InputItem, refusal: NoticeRefusal) -> Problem {
    let fresh_copy = Hint::from("Ask the key's owner for a fresh copy.");
    let (kind, cause, hint) = match refusal {
        NoticeRefusal::BadSignature => {
            (ProblemKind::BadSignature, "its signature does not verify".into(), fresh_copy)
        }
        NoticeRefusal::MissingSignature => (
            ProblemKind::BadSignature,
            "it is not signed, although its key can sign".into(),
            fresh_copy,
        ),
        NoticeRefusal::CompromisedKey => (
            ProblemKind::NotPermitted,
            "a compromised key cannot name a successor".into(),
            "Verify the new key by its fingerprint.".into(),
        ),
        NoticeRefusal::InboxFull => (
            ProblemKind::TooLarge,
            format!("{MAX_WAITING_ROTATIONS} rotations of this key already wait"),
            Hint::DecideOnNotice,
        ),
    };
    Problem::new(kind, format!("{}: the notice was not stored, because {cause}.", item.origin))
        .with_hint(hint)
}
