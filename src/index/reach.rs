//! Gathers the entries on which the answers about some entries depend.

use std::collections::{HashMap, HashSet};

use keyring_format::EntryId;

use super::Index;
use crate::error::Result;
use crate::model::{IndexKey, Location, SAMPLE_SIZE, Summary};
use crate::rules::MAX_RELATED;
use crate::store::Depth;

struct Gathered<'a, 'k, L> {
    index: &'a Index<'k>,
    load: L,
    summaries: Vec<Summary>,
    /// The position of each entry that was asked for; `None` if it is not there after all.
    asked: HashMap<EntryId, Option<usize>>,
}

impl Index<'_> {
    /// `focus` with the entries that share a key or a name with it, the signers above all those,
    /// and the entries behind the `beside` links. `load` gives those of some ids that exist.
    pub fn around(
        &self,
        focus: Vec<Summary>,
        mut beside: HashSet<IndexKey>,
        load: impl FnMut(&[EntryId]) -> Result<Vec<Summary>>,
    ) -> Result<Vec<Summary>> {
        let mut above: HashSet<_> =
            focus.iter().flat_map(|summary| summary.shared().chain(summary.signers())).collect();
        let mut followed: HashSet<_> = focus.iter().map(|summary| summary.id).collect();
        let asked = (0..).zip(&focus).map(|(at, summary)| (summary.id, Some(at))).collect();
        let mut gathered = Gathered { index: self, load, summaries: focus, asked };
        for _ in 0..=Depth::MOST.hops() + 1 {
            gathered.follow(beside.drain())?;
            let found = gathered.follow(above.drain())?;
            let new = found.into_iter().filter(|&id| followed.insert(id));
            for summary in new.filter_map(|id| gathered.get(id)) {
                beside.extend(summary.keys.iter().map(|&key| IndexKey::key(key)));
                above.extend(summary.signers());
            }
        }
        Ok(gathered.summaries)
    }
}

impl<L: FnMut(&[EntryId]) -> Result<Vec<Summary>>> Gathered<'_, '_, L> {
    /// Loads the entries behind `links`, and gives their ids.
    fn follow(&mut self, links: impl Iterator<Item = IndexKey>) -> Result<Vec<EntryId>> {
        let mut open: Vec<_> = links.map(|link| (link, 0)).collect();
        let mut all = Vec::new();
        while !open.is_empty() {
            let (mut wanted, mut cut) = (Vec::new(), Vec::new());
            for (link, spare) in open.drain(..) {
                let ids = self.index.find_with_spare(link, spare)?;
                wanted.extend(ids.iter().filter(|&id| !self.asked.contains_key(id)));
                all.extend(&ids);
                cut.extend(
                    (ids.len() >= MAX_RELATED.min(SAMPLE_SIZE)).then_some((link, spare, ids)),
                );
            }
            self.load(wanted)?;
            // A file that was damaged in place must not take the room of a sound one.
            for (link, spare, ids) in cut {
                let lost = ids.into_iter().filter(|&id| !self.bears(id, link)).count();
                open.extend((lost > spare).then_some((link, lost)));
            }
        }
        Ok(all)
    }

    fn load(&mut self, mut ids: Vec<EntryId>) -> Result<()> {
        ids.sort_unstable();
        ids.dedup();
        self.asked.extend(ids.iter().map(|&id| (id, None)));
        for summary in if ids.is_empty() { Vec::new() } else { (self.load)(&ids)? } {
            self.asked.insert(summary.id, Some(self.summaries.len()));
            self.summaries.push(summary);
        }
        Ok(())
    }

    fn get(&self, id: EntryId) -> Option<&Summary> {
        self.asked.get(&id)?.map(|at| &self.summaries[at])
    }

    fn bears(&self, id: EntryId, link: IndexKey) -> bool {
        self.get(id).is_some_and(|summary| {
            summary.location == Location::Keyring
                && summary.shared().chain(summary.endorsements()).any(|borne| borne == link)
        })
    }
}
