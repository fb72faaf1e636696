//! Decides, item by item, what comes in at once, what waits, and what is known.

use std::collections::{HashMap, HashSet};

use keyring_format::{
    Certificate, Check, EntryId, Error, Fingerprint, Format, Limit, Secret, SignatureId, Subject,
    Time, Verdict,
};
use rand_core::Rng;

use super::draft::{Draft, Step};
use super::intake::InputItem;
use super::{Outcome, PlannedItem};
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::index::Index;
use crate::keyring::Keyring;
use crate::keyring::unlock::Unlocked;
use crate::model::{Entry, IndexKey, IndexKeyKind, Loader, Location, SignatureState, TextDigest};
use crate::store::{Change, FileName, OwnerTrust};
use crate::sys::os;

pub(super) struct Planner<'a, 'k> {
    keyring: &'a Keyring,
    index: &'a Index<'k>,
    loader: &'a Loader<'k>,
    unlocked: Option<&'a Unlocked>,
    /// Signatures that fail with their issuer's key, which an earlier pass has found.
    bad: &'a HashSet<SignatureId>,
    now: Time,
    has_trash: bool,
    drafts: HashMap<EntryId, Draft<'a>>,
    /// The formats in which this import has put each key; `None` stands for its secret.
    keys: HashSet<(Fingerprint, Option<Format>)>,
    /// When each name was first seen, in the keyring or in this import.
    names: HashMap<TextDigest, Option<Time>>,
    /// Whether the keyring had a key in a format, or its secret, before this import.
    held: HashMap<(Fingerprint, Format), bool>,
    keyless: Vec<(EntryId, &'a Secret)>,
    pub(super) problems: Vec<Problem>,
}

impl<'a, 'k> Planner<'a, 'k> {
    pub(super) fn new(
        keyring: &'a Keyring,
        index: &'a Index<'k>,
        loader: &'a Loader<'k>,
        unlocked: Option<&'a Unlocked>,
        bad: &'a HashSet<SignatureId>,
        items: usize,
    ) -> Self {
        Self {
            keyring,
            index,
            loader,
            unlocked,
            bad,
            now: keyring.now(),
            has_trash: keyring.store.has_trash(),
            drafts: HashMap::with_capacity(items),
            keys: HashSet::with_capacity(items),
            names: HashMap::with_capacity(items),
            held: HashMap::with_capacity(items),
            keyless: Vec::new(),
            problems: Vec::new(),
        }
    }

    /// `verdicts` are those of the certificate's signatures, in order.
    pub(super) fn place(
        &mut self,
        at: usize,
        incoming: &'a InputItem,
        certificate: &'a Certificate,
        secret: Option<&'a Secret>,
        verdicts: &[Verdict],
    ) -> Result<PlannedItem> {
        let subject = &certificate.subject;
        let id = self.entry_for(certificate, secret)?;
        if !self.drafts.contains_key(&id) {
            let stored = if self.index.find(IndexKey::new(IndexKeyKind::Id, id.bytes()))?.is_empty()
            {
                None
            } else {
                self.loader.entry(id)?
            };
            self.drafts.insert(
                id,
                Draft::of(stored.unwrap_or_else(|| self.unstored(subject.clone().with_id(id)))),
            );
        }
        let is_held = self.drafts[&id].since.is_some();
        let is_new = !is_held
            && self.drafts[&id].entry.location() == Location::Outside
            && (incoming.own.is_some() || !self.holds_a_key_of(subject)?);
        let since = if is_held { self.now } else { self.arrival(subject)? };
        let Some(draft) = self.drafts.get_mut(&id) else { unreachable!("it was inserted above") };
        let mut planned = PlannedItem::new(at, id, incoming);

        let (mut fresh, mut standing) = (Vec::new(), 0);
        for (signature, &verdict) in certificate.signatures.iter().zip(verdicts) {
            // A failed self-signature may yet be by another key of the same name.
            let is_bad = self.bad.contains(&signature.id())
                || (verdict.check() == Check::Bad && subject.locator().is_none());
            planned.signatures.push(signature.id());
            if is_bad {
                draft.steps.push(Step::Refuse(signature, verdict));
                planned.refused += 1;
                continue;
            }
            standing += 1;
            // One that came with a changed subject needs no review once that subject is new after all.
            let was_waiting = is_new
                && draft
                    .entry
                    .signatures
                    .get(&signature.id())
                    .is_some_and(|held| held.state == SignatureState::Waiting);
            if draft.known.insert(signature.id()) || was_waiting {
                fresh.push((signature, verdict));
            }
        }
        if planned.refused > 0 {
            let cause = if planned.refused == 1 {
                "a signature on it does not verify".into()
            } else {
                format!("{} signatures on it do not verify", planned.refused)
            };
            let message = format!(
                "{} ({}): {cause}, and will not be stored. Ask the sender for a fresh copy.",
                incoming.origin,
                draft.entry.label().cut(60)
            );
            self.problems.push(Problem::new(ProblemKind::BadSignature, message));
            if standing == 0 && secret.is_none() && !subject.format().subject_stands_alone() {
                return Ok(planned);
            }
        }
        let unreviewed = is_new || incoming.own.is_some();
        if !unreviewed && let Err(error) = Limit::Signatures.check(draft.waiting + fresh.len()) {
            for (signature, _) in fresh {
                draft.known.remove(&signature.id());
            }
            self.problems.push(too_many_waiting(incoming, &error));
            return Ok(planned);
        }

        let from_trash = !is_held && draft.entry.location() == Location::Trash;
        let comes_in = !is_held && (is_new || from_trash || standing == 0 || secret.is_some());
        if comes_in {
            draft.since = Some(draft.entry.since.unwrap_or(since));
            if draft.entry.in_trash {
                draft.steps.push(Step::LeaveTrash);
            }
            // Whoever sends a removed entry again must not bring its trust back with it.
            if from_trash && draft.entry.notes.owner_trust() > OwnerTrust::Seen {
                draft.steps.push(Step::Note(Change::Trust(OwnerTrust::Seen)));
            }
            if !from_trash && !subject.keys().is_empty() && (!unreviewed || fresh.is_empty()) {
                draft.steps.push(Step::Accept(subject, None, since));
            }
            draft.steps.extend(incoming.own.iter().flatten().cloned().map(Step::Note));
            self.keys.extend(
                subject.keys().iter().map(|key| (key.fingerprint(), Some(subject.format()))),
            );
        } else if is_held
            && certificate.signatures.is_empty()
            && (draft.entry.since.is_none() || draft.gains_from(certificate))
        {
            // The text beside a signature is the signer's, so only a bare copy fills anything in.
            let first = draft.steps.iter().find_map(|step| {
                if let Step::Accept(first, ..) = step { Some(*first) } else { None }
            });
            if first.is_none_or(|first| first.filled_from(subject).is_some())
                && !subject.keys().is_empty()
            {
                draft.steps.push(Step::Accept(
                    subject,
                    None,
                    draft.since.unwrap_or(since).max(self.now).plus_seconds(1),
                ));
            }
        }
        for (signature, verdict) in fresh {
            if unreviewed {
                draft.steps.push(Step::Accept(
                    subject,
                    Some((signature, verdict)),
                    draft.since.unwrap_or(since).max(since),
                ));
            } else {
                draft.steps.push(Step::Wait(signature, verdict));
                draft.waiting += 1;
                planned.waiting.push(signature.id());
            }
        }
        if let Some(secret) = secret.filter(|_| !draft.has_secret) {
            draft.has_secret = true;
            draft.steps.push(Step::Secret(secret));
            planned.adds_secret = true;
            self.keys.extend(subject.keys().iter().map(|key| (key.fingerprint(), None)));
        }
        planned.outcome = match (comes_in, is_held) {
            (true, _) if from_trash => Outcome::Restored,
            (true, _) => Outcome::Added,
            (false, true) => Outcome::Known,
            (false, false) => Outcome::SubjectChanged,
        };
        Ok(planned)
    }

    /// Plans the files of a backup that the keyring lacks, and gives each entry that it holds.
    pub(super) fn restore(
        &mut self,
        at: usize,
        incoming: &InputItem,
        ids: Vec<EntryId>,
        files: Vec<(FileName, Vec<u8>)>,
    ) -> Result<Vec<PlannedItem>> {
        let mut by_entry: HashMap<EntryId, Vec<_>> = HashMap::new();
        for (name, bytes) in files {
            by_entry.entry(name.entry().unwrap_or([0; 16].into())).or_default().push((name, bytes));
        }
        let mut planned = Vec::new();
        for id in ids {
            let mut files = by_entry.remove(&id).unwrap_or_default();
            files.sort_by_key(|&(name, _)| name);
            let subject =
                || files.iter().find_map(|(name, bytes)| crate::model::subject_in(name, bytes));
            let draft = match self.drafts.remove(&id) {
                Some(draft) => Some(draft),
                None => {
                    self.loader.entry(id)?.or_else(|| subject().map(Entry::outside)).map(Draft::of)
                }
            };
            let Some(mut draft) = draft else { continue };
            let outcome = if draft.entry.since.is_some() || draft.since.is_some() {
                Outcome::Known
            } else {
                Outcome::Added
            };
            let adds_secret = files.iter().any(|(name, _)| matches!(name, FileName::Secret { .. }));
            draft.steps.extend(files.into_iter().map(|(name, bytes)| Step::Restore(name, bytes)));
            self.drafts.insert(id, draft);
            planned.push(PlannedItem {
                outcome,
                adds_secret,
                ..PlannedItem::new(at, id, incoming)
            });
        }
        Ok(planned)
    }

    pub(super) fn finish(self) -> (HashMap<EntryId, Draft<'a>>, Vec<Problem>) {
        (self.drafts, self.problems)
    }

    /// A merge can leave the marker of an entry whose files the other copy has deleted.
    fn unstored(&self, subject: Subject) -> Entry {
        let mut entry = Entry::outside(subject);
        entry.in_trash =
            self.has_trash && self.keyring.store.has(&FileName::Trash { entry: entry.id() });
        entry
    }

    fn entry_for(
        &mut self,
        certificate: &Certificate,
        secret: Option<&'a Secret>,
    ) -> Result<EntryId> {
        let subject = &certificate.subject;
        match (secret, subject.locator()) {
            (Some(secret), _) if subject.keys().is_empty() => self.keyless_entry(secret),
            // A bare NDN secret fits its key's entry however that spells the public key.
            (Some(_), Some(locator)) if certificate.signatures.is_empty() => {
                let same = self.stored(IndexKey::locator(locator))?.into_iter().find(|entry| {
                    entry.subject.keys() == subject.keys()
                        && entry.subject.locator() == Some(locator)
                });
                Ok(same.map_or(subject.id(), |entry| entry.id()))
            }
            _ => Ok(subject.id()),
        }
    }

    /// The id of such a secret is random, so only decrypting can tell that it is known.
    fn keyless_entry(&mut self, secret: &'a Secret) -> Result<EntryId> {
        if let Some(&(id, _)) = self.keyless.iter().find(|(_, other)| other.same_keys(secret)) {
            return Ok(id);
        }
        let mut id = [0; 16];
        os::random().fill_bytes(&mut id);
        let mut id = EntryId::from(id);
        if let Some(unlocked) = self.unlocked {
            let alike = self
                .loader
                .entries(&self.index.find(IndexKey::flag(IndexKeyKind::Secret))?)?
                .into_iter()
                .filter(|entry| {
                    entry.subject.secret_only() == secret.certificate().subject.secret_only()
                });
            let mut same = alike.filter(|entry| {
                self.keyring.secret_of(entry, unlocked).is_ok_and(|held| held.same_keys(secret))
            });
            id = same.next().map_or(id, |entry| entry.id());
        }
        self.keyless.push((id, secret));
        Ok(id)
    }

    /// Whether the keyring holds one of its keys in the same format, or that key's secret.
    fn holds_a_key_of(&mut self, subject: &Subject) -> Result<bool> {
        let format = subject.format();
        for key in subject.keys().iter().map(|key| key.fingerprint()) {
            if [Some(format), None].iter().any(|&form| self.keys.contains(&(key, form))) {
                return Ok(true);
            }
            if !self.held.contains_key(&(key, format)) {
                let is_held = self.stored(IndexKey::key(key))?.iter().any(|entry| {
                    (entry.format() == format || entry.has_secret)
                        && entry.subject.keys().iter().any(|held| held.fingerprint() == key)
                });
                self.held.insert((key, format), is_held);
            }
            if self.held[&(key, format)] {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Now, or later than the first to bear the subject's name, so that the newcomer is known
    /// even within one second or after the clock was set back.
    fn arrival(&mut self, subject: &Subject) -> Result<Time> {
        let looks: Vec<_> = [subject.name()]
            .into_iter()
            .chain(subject.subject_id())
            .filter_map(|name| TextDigest::of_skeleton(subject.format(), name))
            .collect();
        let mut since = self.now;
        for &look in &looks {
            if !self.names.contains_key(&look) {
                let first = self
                    .stored(IndexKey::skeleton(look))?
                    .iter()
                    .filter_map(|entry| entry.since)
                    .min();
                self.names.insert(look, first);
            }
            since = self.names[&look].map_or(since, |first| since.max(first.plus_seconds(1)));
        }
        for look in looks {
            self.names.entry(look).or_default().get_or_insert(since);
        }
        Ok(since)
    }

    fn stored(&self, link: IndexKey) -> Result<Vec<Entry>> {
        let ids = self.index.find(link)?;
        let mut entries = if ids.is_empty() { Vec::new() } else { self.loader.entries(&ids)? };
        entries.retain(|entry| entry.location() == Location::Keyring);
        Ok(entries)
    }
}

fn too_many_waiting(incoming: &InputItem, error: &Error) -> Problem {
    let message = format!("{}: {error}. Decide on those in the inbox first.", incoming.origin);
    Problem::new(ProblemKind::TooLarge, message).with_hint(Hint::SkipSignatures)
}
