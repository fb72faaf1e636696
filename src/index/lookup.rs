//! From a key, a name or an id to the entries that may have it.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use keyring_format::EntryId;

use super::Upkeep;
use super::postings::{self, Posting, Wanted};
use super::survey::Survey;
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::Keyring;
use crate::model::{IndexKey, IndexKeyKind, Location, SAMPLE_SIZE, Summary};
use crate::rules::{MAX_RELATED, Rank};
use crate::store::{CacheFile, Shard};

pub struct Index<'a> {
    keyring: &'a Keyring,
    upkeep: Upkeep,
    pub(super) survey: Survey,
    /// Of the entries that have changed since the snapshot.
    fresh: Vec<Posting>,
    /// What stands in when the snapshot turns out to be damaged.
    rebuilt: OnceLock<Result<Box<Index<'a>>>>,
}

impl<'a> Index<'a> {
    pub(super) fn of(keyring: &'a Keyring, survey: Survey, upkeep: Upkeep) -> Self {
        let changed: Vec<_> = survey.changed().filter_map(|change| change.current()).collect();
        let fresh = postings::of(&changed);
        Self { keyring, upkeep, survey, fresh, rebuilt: OnceLock::new() }
    }

    /// The entries that `link` may lead to, in order of id. The caller reads them to be sure.
    ///
    /// Of a signer's entries it gives a sample, and of a crowd those that stand for it.
    pub fn find(&self, link: IndexKey) -> Result<Vec<EntryId>> {
        self.find_with_spare(link, 0)
    }

    pub fn find_all(&self, links: impl Iterator<Item = IndexKey>) -> Result<BTreeSet<EntryId>> {
        let mut ids = BTreeSet::new();
        for link in links {
            ids.extend(self.find(link)?);
        }
        Ok(ids)
    }

    /// Every entry that may have a digest of which the first `digits` hex digits are known.
    pub fn find_prefix(
        &self,
        kind: IndexKeyKind,
        digest: &[u8; 16],
        digits: usize,
    ) -> Result<Vec<EntryId>> {
        self.ask(|index| index.matching(&Wanted::prefix(kind, digest, digits), usize::MAX))
    }

    /// The entries with `part`, which is in lower case, somewhere in a name.
    pub fn find_in_names(&self, part: &str) -> Result<Vec<EntryId>> {
        self.ask(|Index { survey, .. }| {
            let saved = survey.snapshot.as_ref().map(|snapshot| snapshot.named_with(part));
            let mut ids = saved.unwrap_or(Some(Vec::new()))?;
            ids.retain(|&id| survey.change(id).is_none());
            let changed = survey.changed().filter_map(|change| change.current());
            ids.extend(changed.filter(|it| it.names.contains(part)).map(|summary| summary.id));
            ids.sort_unstable();
            Some(ids)
        })
    }

    /// What `pick` makes of each entry, in no order. It holds few summaries at a time.
    pub fn pick<T>(&self, pick: impl Fn(&Summary) -> Option<T>) -> Result<Vec<T>> {
        self.ask(|Index { survey, .. }| {
            let changed = survey.changed().filter_map(|change| change.current());
            let mut picked: Vec<_> = changed.filter_map(&pick).collect();
            let Some(snapshot) = &survey.snapshot else { return Some(picked) };
            for shard in Shard::all() {
                let saved = snapshot.summaries(shard, |id| survey.change(id).is_none())?;
                picked.extend(saved.iter().filter_map(|(_, summary)| pick(summary)));
            }
            Some(picked)
        })
    }

    /// `spare` more than a sample or a crowd needs, to make up for damaged ones.
    pub(super) fn find_with_spare(&self, link: IndexKey, spare: usize) -> Result<Vec<EntryId>> {
        let most = if link.is_sampled() { SAMPLE_SIZE + spare } else { usize::MAX };
        self.ask(|index| {
            let ids = index.matching(&Wanted::link(link), most)?;
            let is_crowd = link.is_shared() && ids.len() > MAX_RELATED + spare;
            if is_crowd { index.leading(ids, MAX_RELATED + spare) } else { Some(ids) }
        })
    }

    /// The first `most` by id, if one link is wanted. `None` if the snapshot is damaged.
    pub(super) fn matching(&self, wanted: &Wanted, most: usize) -> Option<Vec<EntryId>> {
        let mut ids: Vec<_> = wanted.among(&self.fresh).take(most).collect();
        if let Some(snapshot) = &self.survey.snapshot {
            ids.extend(snapshot.matching(wanted, most, |&id| self.survey.change(id).is_none())?);
        }
        ids.sort_unstable();
        ids.dedup();
        ids.truncate(most);
        Some(ids)
    }

    fn leading(&self, crowd: Vec<EntryId>, most: usize) -> Option<Vec<EntryId>> {
        let saved = self.survey.snapshot.as_ref().map_or(Some(&[][..]), |it| it.ranks())?;
        let in_keyring = |summary: &&Summary| summary.location == Location::Keyring;
        let rank = |id| match self.survey.change(id) {
            Some(change) => change.current().filter(in_keyring).map(Rank::of),
            None => saved.binary_search_by_key(&id, |rank| rank.id).ok().map(|at| saved[at]),
        };
        let ranks = Rank::leading(crowd.into_iter().filter_map(rank).collect(), most, |&rank| rank);
        let mut ids: Vec<_> = ranks.into_iter().map(|rank| rank.id).collect();
        ids.sort_unstable();
        Some(ids)
    }

    /// Asks the files instead if the snapshot is damaged.
    fn ask<T>(&self, question: impl Fn(&Self) -> Option<T>) -> Result<T> {
        if let Some(answer) = question(self) {
            return Ok(answer);
        }
        let rebuilt = self.rebuilt.get_or_init(|| {
            if self.upkeep == Upkeep::Save {
                self.keyring.store.discard_cache(CacheFile::Snapshot);
            }
            Ok(Box::new(Self::of(self.keyring, Survey::afresh(self.keyring)?, self.upkeep)))
        });
        question(rebuilt.as_ref().map_err(Problem::clone)?).ok_or_else(|| {
            Problem::new(
                ProblemKind::Damaged,
                "The index is damaged. Delete the keyring's cache folder.",
            )
        })
    }
}
