//! Copies what the KRL needs from entries to `notices/`, where it outlasts a purge and damage to
//! an entry's files.

use std::collections::{BTreeMap, BTreeSet};

use keyring_format::{Capability, Fingerprint, Krl, PublicKey, Statement, Subject};

use super::{Keyring, Reader};
use crate::model::{Entry, Notices, SignatureSummary, StoredNotice, Summary};
use crate::rules::Catalog;
use crate::store::{Batch, FileName, KrlFact, KrlItem, NoticeEvent, OwnerTrust};

/// This keeps each list far below the limit on the size of a file.
const CERTIFICATES_PER_FILE: usize = 10_000;

/// A fact and the key that it is about.
type Fact = (Fingerprint, KrlFact);

impl Keyring {
    /// Adds the facts for the notices in `batch`, and for the entries that it changes. Every change
    /// that stores a notice calls this.
    ///
    /// `before` is the keyring without the batch, and `reader` has the entries as the batch leaves
    /// them. `listed` has the subjects that an input lists as revoked, which may have no entry.
    pub(super) fn record_krl_facts(
        &self,
        before: &Catalog,
        reader: &Reader,
        listed: &[Subject],
        batch: &mut Batch,
    ) {
        let (catalog, new) = (&*reader.catalog, Notices::default().after(batch));
        let mut ids: BTreeSet<_> = batch.added().filter_map(FileName::entry).collect();
        let mut facts = Vec::new();
        for stored in new.all() {
            if let Statement::Withdrawal { signature, .. } = *stored.notice.statement() {
                ids.extend(catalog.with_signature(signature).map(|it| it.id));
                continue;
            }
            let key = stored.notice.statement().key().fingerprint();
            ids.extend(catalog.holders(key).map(|it| it.id));
            if stored.accepted.is_some() && !before.is_key_ended(key) {
                facts.extend(issued(before, key));
            }
        }
        for subject in listed {
            let keys = subject.keys().iter().filter(|it| names_key(&new, it.fingerprint()));
            facts.extend(keys.filter_map(|key| encoding_beyond_notice(subject, key)));
        }
        for summary in ids.into_iter().filter_map(|id| catalog.get(id)) {
            facts.extend(facts_of(reader, summary, &[&catalog.notices, &new]));
        }
        self.add_facts(before, facts, batch);
    }

    /// Adds the distrust of entries that are about to be purged, and any fact that they still lack.
    pub(super) fn record_krl_facts_at_purge(
        &self,
        reader: &Reader,
        entries: &[Entry],
        batch: &mut Batch,
    ) {
        let (catalog, mut facts) = (&*reader.catalog, Vec::new());
        for (entry, summary) in entries.iter().filter_map(|it| Some((it, catalog.get(it.id())?))) {
            facts.extend(facts_of(reader, summary, &[&catalog.notices]));
            for key in entry.subject.keys() {
                let fingerprint = key.fingerprint();
                if catalog.is_key_marked_distrusted(fingerprint) {
                    facts.extend(encoding(entry, key));
                }
                if catalog.distrusts_key(summary, fingerprint) {
                    let replaces = catalog.notices.facts.decisions_to_replace(fingerprint);
                    facts.push((fingerprint, KrlFact::Distrusted { replaces }));
                }
            }
        }
        self.add_facts(catalog, facts, batch);
    }

    /// Ends the distrust that purged entries left on the keys of `summary`, unless the user
    /// distrusts it again.
    pub(super) fn lift_purged_distrust(
        &self,
        catalog: &Catalog,
        summary: &Summary,
        owner_trust: OwnerTrust,
        batch: &mut Batch,
    ) {
        let stored = &catalog.notices.facts;
        let keys = (summary.keys.iter().copied())
            .filter(|&key| owner_trust != OwnerTrust::Distrusted && stored.is_distrusted(key));
        let trusted = |key| (key, KrlFact::Trusted { replaces: stored.decisions_to_replace(key) });
        self.add_facts(catalog, keys.map(trusted).collect(), batch);
    }

    /// Skips each fact that is stored, because undoing the batch could otherwise delete its file.
    fn add_facts(&self, catalog: &Catalog, facts: Vec<Fact>, batch: &mut Batch) {
        let mut added = BTreeMap::<_, Vec<_>>::new();
        for (key, fact) in facts {
            let added = added.entry(key).or_default();
            if !catalog.notices.facts.has(key, &fact) && !added.contains(&fact) {
                added.push(fact.clone());
                self.add_notice_record(batch, NoticeEvent::Fact(key, fact));
            }
        }
    }
}

/// Returns what only the entry knows about its keys and certificates that `notices` name. An entry
/// that cannot be read gives nothing, because that must not stop a revocation.
fn facts_of(reader: &Reader, summary: &Summary, notices: &[&Notices]) -> Vec<Fact> {
    let is_named = |key| notices.iter().any(|it| names_key(it, key));
    let withdrawn_without_serial = |signed: &SignatureSummary| {
        let ca = signed.ssh.as_ref().and_then(|_| reader.catalog.check(signed).signer)?;
        let by_id = |it: &&Notices| it.withdrawal(ca, signed.id, None).is_some();
        let by_serial =
            |it: &&Notices| signed.serial().is_some_and(|n| it.serial_withdrawal(ca, n).is_some());
        (notices.iter().any(by_id) && !notices.iter().any(by_serial)).then_some((ca, signed.id))
    };
    let withdrawn: Vec<_> =
        summary.signatures.iter().filter_map(withdrawn_without_serial).collect();
    if withdrawn.is_empty() && !summary.keys.iter().any(|&key| is_named(key)) {
        return Vec::new();
    }
    let Ok(entry) = reader.entry(summary.id) else { return Vec::new() };
    let keys = entry.subject.keys().iter().filter(|key| is_named(key.fingerprint()));
    let keys = keys.filter_map(|key| match entry.was_host_key() {
        true => encoding(entry, key),
        false => encoding_beyond_notice(&entry.subject, key),
    });
    let certificates = withdrawn.into_iter().filter_map(|(ca, id)| {
        let mut krl = Krl::default();
        krl.add_certificate(&entry.signatures.get(&id)?.signature);
        Some((ca, KrlFact::Certificate(id, KrlItem(krl))))
    });
    keys.chain(certificates).collect()
}

/// Whether a revocation or a rotation of `key` is in effect, or could be accepted later.
fn names_key(notices: &Notices, key: Fingerprint) -> bool {
    let ends_key =
        |it: &StoredNotice| !matches!(it.notice.statement(), Statement::Withdrawal { .. });
    notices.about(key).any(ends_key)
}

/// Lists the running certificates by `key`. An SSH key without any gets an empty list, so that no
/// later certificate counts.
fn issued(catalog: &Catalog, key: Fingerprint) -> Vec<Fact> {
    let certificates: Vec<_> = catalog.running_certificates(key).collect();
    let mut lists: Vec<_> = certificates.chunks(CERTIFICATES_PER_FILE).collect();
    if lists.is_empty() && catalog.holders(key).any(|it| it.format.has(Capability::OpenSsh)) {
        lists.push(&[]);
    }
    lists.into_iter().map(|list| (key, KrlFact::Issued(list.iter().copied().collect()))).collect()
}

fn encoding(entry: &Entry, key: &PublicKey) -> Option<Fact> {
    let item = KrlItem(krl_of(&entry.subject, key)?);
    let fact =
        if entry.was_host_key() { KrlFact::HostEncoding(item) } else { KrlFact::Encoding(item) };
    Some((key.fingerprint(), fact))
}

/// Returns the encoding of a security key. That of any other key follows from a notice about it.
fn encoding_beyond_notice(subject: &Subject, key: &PublicKey) -> Option<Fact> {
    let mut plain = Krl::default();
    plain.add_key(key);
    let exact = krl_of(subject, key).filter(|exact| *exact != plain)?;
    Some((key.fingerprint(), KrlFact::Encoding(KrlItem(exact))))
}

/// Returns a KRL that lists one key of `subject`, or `None` if OpenSSH cannot use that key.
pub(super) fn krl_of(subject: &Subject, key: &PublicKey) -> Option<Krl> {
    let mut krl = Krl::default();
    let is_ssh = subject.format().has(Capability::OpenSsh);
    let is_listed = if is_ssh { krl.add_subject(subject) } else { krl.add_key(key) };
    is_listed.then_some(krl)
}
