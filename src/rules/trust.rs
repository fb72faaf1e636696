//! Computes the trust state of each entry, and which entries vouch for which, at the current time.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};

use keyring_format::{
    Capability, EntryId, Fingerprint, SafeText, SignatureId, Verdict, WindowState,
};

use super::Catalog;
use super::revocation::is_made_after;
use crate::model::{
    Authority, Entry, LONGEST_LABEL, Location, LookupKey, SignatureState, SignatureSummary,
    Summary, Trust,
};
use crate::store::{Depth, OwnerTrust};

pub struct Vouch {
    by: EntryId,
    /// Whether the user trusts `by` directly, which ends the path.
    by_introducer: bool,
    /// Whether `by` named the entry as its successor, instead of certifying it.
    is_rotation: bool,
    /// The names that are vouched for, if it is an SSH entry.
    principals: Vec<SafeText>,
    /// The entry's signatures that vouch for it.
    signatures: Vec<SignatureId>,
}

impl Catalog {
    pub fn trust(&self, summary: &Summary) -> Trust {
        match summary.owner_trust {
            _ if self.is_distrusted(summary) => Trust::Distrusted,
            _ if self.is_own(summary) && !summary.is_verified_as_others => Trust::Own,
            _ if self.lacks_records(summary) => Trust::Seen,
            OwnerTrust::Introducer(_) => Trust::Introducer,
            OwnerTrust::Verified => Trust::Verified,
            OwnerTrust::Seen if self.vouches.contains_key(&summary.id) => Trust::Vouched,
            OwnerTrust::Seen | OwnerTrust::Distrusted => Trust::Seen,
        }
    }

    /// Returns how far the entry may be relied on.
    pub fn authority(&self, summary: &Summary) -> Authority {
        let is_verified_secret = |&key| self.lookup(LookupKey::key(key)).any(is_verified_secret);
        let all_verified = || {
            !summary.is_returned
                && !summary.keys.is_empty()
                && summary.keys.iter().all(is_verified_secret)
        };
        match self.trust(summary) {
            Trust::Own if self.lacks_records(summary) => Authority::Unverified,
            Trust::Own if summary.owner_trust.is_verified() || all_verified() => Authority::Own,
            Trust::Own if self.vouches.contains_key(&summary.id) => Authority::Vouched,
            Trust::Own | Trust::Seen => Authority::Unverified,
            Trust::Introducer => Authority::Introducer,
            Trust::Verified => Authority::Verified,
            Trust::Vouched => Authority::Vouched,
            Trust::Distrusted => Authority::Distrusted,
        }
    }

    /// Returns whether the entry, or any of its keys, is distrusted.
    pub fn is_distrusted(&self, summary: &Summary) -> bool {
        summary.owner_trust == OwnerTrust::Distrusted
            || self.is_compromised(summary)
            || summary.keys.iter().any(|&key| self.is_key_distrusted(key))
    }

    /// Returns whether `key` is compromised or marked as distrusted.
    pub fn is_key_distrusted(&self, key: Fingerprint) -> bool {
        self.is_key_compromised(key) || self.is_key_marked_distrusted(key)
    }

    /// Returns whether the user distrusts `key` through an entry in any format, even one that is in
    /// the trash or was purged.
    pub fn is_key_marked_distrusted(&self, key: Fingerprint) -> bool {
        self.distrusted_keys.contains(&key) || self.notices.facts.is_distrusted(key)
    }

    /// Returns the keys that an entry in the keyring or the trash distrusts.
    pub(super) fn find_distrusted_keys(&self) -> HashSet<Fingerprint> {
        let distrusted = self.iter().filter(|it| {
            it.owner_trust == OwnerTrust::Distrusted && it.location != Location::Outside
        });
        distrusted
            .flat_map(|it| it.keys.iter().copied().filter(move |&key| self.distrusts_key(it, key)))
            .collect()
    }

    /// Returns whether the user distrusts the entry, and that applies to its key `key`.
    ///
    /// Distrusting a sender's imitation of the user's own verified key does not count, because
    /// the sender could otherwise lead the user to disable that key.
    pub fn distrusts_key(&self, summary: &Summary, key: Fingerprint) -> bool {
        summary.owner_trust == OwnerTrust::Distrusted
            && !summary.spares(key)
            && (summary.custody.is_users()
                || summary.has_accepted_subject
                || !self.holders(key).any(is_verified_secret))
    }

    /// Returns the keys that distrusting or revoking the entry leaves alone, each with the entry in
    /// which the user has verified it. Anyone can list a colleague's key beside their own.
    pub fn spared_keys<'a>(
        &'a self,
        entry: &Entry,
        summary: &Summary,
    ) -> Vec<(Fingerprint, &'a Summary)> {
        if entry.notes.was_ever_verified() || self.authority(summary).is_verified() {
            return Vec::new();
        }
        let verified_in = |&key: &Fingerprint| {
            let holders = self.lookup(LookupKey::key(key));
            let verified: Vec<_> = holders.filter(|it| self.authority(it).is_verified()).collect();
            let is_related = verified.iter().any(|other| self.have_one_owner(summary, other));
            verified.first().filter(|_| !is_related).map(|&other| (key, other))
        };
        summary.keys.iter().filter_map(verified_in).collect()
    }

    fn may_be_trusted(&self, summary: &Summary) -> bool {
        !self.is_distrusted(summary) && !self.lacks_records(summary)
    }

    /// Returns the accepted signatures on the entry by other keys. Their signers may be trusted now
    /// or later, so they wait for a new decision when the entry's grants are ended.
    pub fn signatures_by_others(&self, summary: &Summary) -> Vec<SignatureId> {
        let is_own = |it: &SignatureSummary| {
            self.check(it).signer.is_some_and(|key| summary.keys.contains(&key))
        };
        let accepted = summary.signatures.iter().filter(|it| it.state == SignatureState::Accepted);
        let is_self_named = |it: &SignatureSummary| {
            it.named.is_some() && it.named == summary.ndn.as_ref().map(|ndn| ndn.locator)
        };
        accepted.filter(|it| !is_own(it) && !is_self_named(it)).map(|it| it.id).collect()
    }

    /// Returns the principals that an introducer vouches for. The comment of an SSH key is not
    /// signed, so nobody vouches for that.
    pub fn vouched_principals(&self, summary: &Summary) -> &[SafeText] {
        self.vouches.get(&summary.id).map_or(&[], |vouch| &vouch.principals)
    }

    /// Returns the signatures on the entry through which an introducer vouches for it.
    pub fn vouching_signatures(&self, id: EntryId) -> &[SignatureId] {
        self.vouches.get(&id).map_or(&[], |vouch| &vouch.signatures)
    }

    /// Returns whether the entry's trust covers only its principals, and not its comment.
    pub fn is_named_by_principals(&self, summary: &Summary) -> bool {
        summary.format.has(Capability::Principals)
            && self.vouches.contains_key(&summary.id)
            && self.trust(summary) == Trust::Vouched
            && self.vouching_predecessor(summary).is_none_or(|old| self.is_named_by_principals(old))
    }

    /// Returns the entry that vouches for this one by having named it as its successor.
    pub fn vouching_predecessor(&self, summary: &Summary) -> Option<&Summary> {
        self.get(self.vouches.get(&summary.id).filter(|vouch| vouch.is_rotation)?.by)
    }

    /// Returns the name to show for the entry.
    pub fn label(&self, summary: &Summary) -> SafeText {
        if summary.local_name.is_some() || !self.is_named_by_principals(summary) {
            return summary.label.clone();
        }
        let principals: Vec<_> =
            self.vouched_principals(summary).iter().map(SafeText::as_str).collect();
        match principals.join(", ") {
            names if names.is_empty() => "(no principals)".into(),
            names => SafeText::from(names).cut(LONGEST_LABEL),
        }
    }

    /// Returns the chain of signers, from an introducer to the entry's own signer. It is empty if
    /// nobody vouches for the entry.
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

    /// Returns the entry, those that vouch for it, and every entry that has a key of one of these.
    pub fn trust_depends_on<'a>(
        &'a self,
        summary: &'a Summary,
    ) -> impl Iterator<Item = &'a Summary> {
        let chain = self.path(summary.id).into_iter().chain([summary]);
        chain.flat_map(|it| it.keys.iter().flat_map(|&key| self.holders(key)).chain([it]))
    }

    /// Successors are added last, so that a rotation never makes an entry vouch for others.
    pub(super) fn update_vouches(&mut self) {
        self.vouches = self.compute_vouches();
        let successors = self
            .iter()
            .filter(|it| !it.predecessors.is_empty() && it.location == Location::Keyring);
        let mut open: Vec<_> = successors
            .filter(|it| !self.is_own(it) && self.may_be_trusted(it))
            .map(|it| it.id)
            .collect();
        loop {
            open.retain(|id| !self.vouches.contains_key(id));
            let found: Vec<_> = open
                .iter()
                .filter_map(|&id| Some((id, self.vouch_by_rotation(self.get(id)?)?)))
                .collect();
            if found.is_empty() {
                return;
            }
            self.vouches.extend(found);
        }
    }

    fn vouch_by_rotation(&self, successor: &Summary) -> Option<Vouch> {
        let predecessors =
            self.signing_predecessors(successor).map(|old| (self.authority(old), old));
        let (authority, old) = predecessors.min_by_key(|(authority, _)| authority.sort_key())?;
        (authority.is_trusted()).then(|| Vouch {
            by: old.id,
            by_introducer: authority.is_verified(),
            is_rotation: true,
            principals: self.vouched_principals(old).to_vec(),
            signatures: Vec::new(),
        })
    }

    /// Follows signatures outwards from the introducers, taking the signer with the greatest
    /// remaining depth first. Each entry is visited once, so cycles end and the work is linear.
    fn compute_vouches(&self) -> HashMap<EntryId, Vouch> {
        let in_keyring = || self.iter().filter(|summary| summary.location == Location::Keyring);
        let hops = |summary: &Summary| match summary.owner_trust {
            OwnerTrust::Introducer(_) if summary.ndn.is_some() => Some(Depth::MAX.hops()),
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
        for subject in in_keyring().filter(|subject| self.may_be_trusted(subject)) {
            for signed in subject.signatures.iter().filter(|signed| {
                signed.state == SignatureState::Accepted
                    && signed.window.at(self.now) == WindowState::Current
                    && signed.ssh.as_ref().is_none_or(|grant| !grant.has_unknown_critical_option)
            }) {
                for signer in signed
                    .tried
                    .iter()
                    .copied()
                    .chain([signed.verdict])
                    .filter_map(Verdict::good_signer)
                    .filter(|&signer| self.void_by(signer, signed).is_none())
                {
                    signed_by.entry(signer).or_default().push((subject, signed));
                }
            }
        }
        let mut visited = HashSet::new();
        while let Some((hops, by_introducer, Reverse(by))) = queue.pop() {
            let Some(signer) =
                self.get(by).filter(|it| self.may_be_trusted(it) && visited.insert(by))
            else {
                continue;
            };
            let revocation = self.revocation(signer);
            let keys = signer.keys.iter().filter(|&&key| self.is_found_by(signer, key));
            for &(subject, signed) in keys.filter_map(|key| signed_by.get(key)).flatten() {
                let is_late = revocation.is_some_and(|it| is_made_after(signed, it));
                if subject.id == by || is_late || !may_vouch(signer, subject, signed) {
                    continue;
                }
                let is_first = !vouches.contains_key(&subject.id);
                let vouch = vouches.entry(subject.id).or_insert(Vouch {
                    by,
                    by_introducer,
                    is_rotation: false,
                    principals: Vec::new(),
                    signatures: Vec::new(),
                });
                vouch.signatures.push(signed.id);
                vouch
                    .principals
                    .extend(signed.ssh.iter().flat_map(|grant| grant.principals.iter().cloned()));
                if is_first
                    && hops > 1
                    && subject.keys.iter().any(|key| signed_by.contains_key(key))
                {
                    queue.push((hops - 1, false, Reverse(subject.id)));
                }
            }
        }
        for vouch in vouches.values_mut() {
            vouch.principals.sort_unstable();
            vouch.principals.dedup();
        }
        vouches
    }

    /// Returns whether a lookup of `key` finds `signer`. It may not if many entries share the key.
    fn is_found_by(&self, signer: &Summary, key: Fingerprint) -> bool {
        let lookup_key =
            signer.ndn.as_ref().map_or(LookupKey::key(key), |ndn| LookupKey::locator(ndn.locator));
        self.lookup(lookup_key).any(|other| other.id == signer.id)
    }
}

fn is_verified_secret(summary: &Summary) -> bool {
    summary.custody.is_users()
        && summary.owner_trust.is_verified()
        && !summary.is_verified_as_others
        && !summary.is_trust_older_than_secret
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
