//! Verifies the signatures that give only the name of their signer's key, as those of NDN do.

use std::borrow::Borrow;
use std::collections::{BTreeSet, HashMap};

use keyring_format::EntryId;

use crate::model::{Entry, SignatureRef};
use crate::rules::Summaries;
use crate::sys::parallel;

/// So few entries or signatures are handled on the calling thread, because starting others takes
/// longer.
const FEW: usize = 8;

/// Adds the verdicts that `summaries` lacks, and returns their number. `load` reads an entry.
pub fn verify_with_issuers<E: Borrow<Entry> + Sync>(
    summaries: &mut Summaries,
    load: impl Fn(EntryId) -> Option<E> + Sync,
) -> usize {
    let untried = summaries.untried_issuers();
    let issuers = Vec::from_iter(BTreeSet::from_iter(untried.iter().map(|&(_, issuer)| issuer)));
    let key_of = |&id: &EntryId| Some((id, load(id)?.borrow().subject.keys().first()?.clone()));
    let keys: Vec<_> = parallel::map(&issuers, FEW, key_of);
    let keys: HashMap<_, _> = keys.into_iter().flatten().collect();
    let by_entry: Vec<_> = untried.chunk_by(|a, b| a.0.entry == b.0.entry).collect();
    let verdicts: Vec<Vec<_>> = parallel::map(&by_entry, FEW, |pairs| {
        let Some(entry) = load(pairs[0].0.entry) else { return Vec::new() };
        parallel::map(pairs, FEW, |(signed, issuer): &(SignatureRef, EntryId)| {
            let stored = entry.borrow().signatures.get(&signed.signature)?;
            Some((*signed, stored.signature.verify_with(keys.get(issuer)?)))
        })
    });
    let verdicts: Vec<_> = verdicts.into_iter().flatten().flatten().collect();
    verdicts.iter().for_each(|&(signed, verdict)| summaries.add_verdict(signed, verdict));
    verdicts.len()
}
