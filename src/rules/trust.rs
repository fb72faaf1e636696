//! Who vouches for whom, worked out for the time of asking.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};

use crate::model::Trust;
use keyring_format::{EntryId, Fingerprint, Verdict, WindowState};

use super::Catalog;
use crate::model::{IndexKey, Location, SignatureState, SignatureSummary, Summary};
use crate::store::{Depth, OwnerTrust};

pub struct Vouch {
    by: EntryId,
    /// Whether `by` is an introducer itself, which ends the path.
    by_introducer: bool,
}

impl Catalog {
    pub fn trust(&self, summary: &Summary) -> Trust {
        match summary.owner_trust {
            OwnerTrust::Distrusted => Trust::Distrusted,
            _ if self.is_own(summary) => Trust::Own,
            OwnerTrust::Introducer(_) => Trust::Introducer,
            OwnerTrust::Verified => Trust::Verified,
            OwnerTrust::Seen if self.vouches.contains_key(&summary.id) => Trust::Vouched,
            OwnerTrust::Seen => Trust::Seen,
        }
    }

    /// From an introducer down to the entry's own signer. Empty if nobody vouches for it.
    pub fn path(&self, mut id: EntryId) -> Vec<&Summary> {
        let mut path = Vec::new();
        while let Some(vouch) = self.vouches.get(&id) {
            path.extend(self.get(vouch.by));
            if vouch.by_introducer {
                break;
            }
            id = vouch.by;
        }
        path.reverse();
        path
    }

    /// Walks out from the introducers, those with the most hops left first. Each entry is
    /// visited once, so cycles end and the work is linear.
    pub fn compute_vouches(&self) -> HashMap<EntryId, Vouch> {
        let in_keyring =
            || self.summaries.iter().filter(|summary| summary.location == Location::Keyring);
        let hops = |summary: &Summary| match summary.owner_trust {
            OwnerTrust::Introducer(_) if summary.ndn.is_some() => Some(Depth::MOST.hops()),
            OwnerTrust::Introducer(depth) => Some(depth.hops()),
            _ => None,
        };
        let mut queue: BinaryHeap<_> = in_keyring()
            .filter_map(|summary| Some((hops(summary)?, true, Reverse(summary.id))))
            .collect();
        let mut vouches = HashMap::new();
        if queue.is_empty() {
            return vouches;
        }
        let mut signed_by: HashMap<Fingerprint, Vec<(&Summary, &SignatureSummary)>> =
            HashMap::new();
        for subject in in_keyring().filter(|subject| subject.owner_trust != OwnerTrust::Distrusted)
        {
            for signed in subject.signatures.iter().filter(|signed| {
                signed.state == SignatureState::Accepted
                    && signed.window.at(self.now) == WindowState::Current
            }) {
                for signer in signed
                    .tried
                    .iter()
                    .copied()
                    .chain([signed.verdict])
                    .filter_map(Verdict::good_signer)
                {
                    signed_by.entry(signer).or_default().push((subject, signed));
                }
            }
        }
        let mut visited = HashSet::new();
        while let Some((hops, by_introducer, Reverse(by))) = queue.pop() {
            let Some(signer) = self.get(by).filter(|_| visited.insert(by)) else { continue };
            let keys = signer.keys.iter().filter(|&&key| self.is_found_by(signer, key));
            for &(subject, signed) in keys.filter_map(|key| signed_by.get(key)).flatten() {
                if subject.id == by
                    || vouches.contains_key(&subject.id)
                    || !may_vouch(signer, subject, signed)
                {
                    continue;
                }
                vouches.insert(subject.id, Vouch { by, by_introducer });
                // A distrusted key vouches for nobody, even under another subject.
                if hops > 1
                    && subject.keys.iter().any(|key| signed_by.contains_key(key))
                    && self
                        .sharing(subject)
                        .all(|other| other.owner_trust != OwnerTrust::Distrusted)
                {
                    queue.push((hops - 1, false, Reverse(subject.id)));
                }
            }
        }
        vouches
    }

    /// Whether a signature by `key` leads to `signer`, which it may not if many entries share the key.
    fn is_found_by(&self, signer: &Summary, key: Fingerprint) -> bool {
        let index_key =
            signer.ndn.as_ref().map_or(IndexKey::key(key), |ndn| IndexKey::locator(ndn.locator));
        self.lookup(index_key).any(|other| other.id == signer.id)
    }
}

/// An NDN key vouches only under its own name, and only for names under its identity.
fn may_vouch(signer: &Summary, subject: &Summary, signed: &SignatureSummary) -> bool {
    match (&signer.ndn, &subject.ndn) {
        (None, None) => true,
        (Some(above), Some(below)) => {
            let rest = below.identity.strip_prefix(above.identity.trim_end_matches('/'));
            signed.named == Some(above.locator)
                && rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        }
        _ => false,
    }
}
