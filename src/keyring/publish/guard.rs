//! Keeps a mistyped folder or filter from emptying an output.

use std::collections::HashSet;

use keyring_format::{Fingerprint, Item, SafeText};

use super::difference::Existing;
use super::{Content, Difference, PublishPlan, matching};
use crate::error::{Hint, Problem, ProblemKind, Result, counted};
use crate::keyring::{Force, ImportInput, Keyring, Override};
use crate::query::Query;
use crate::rules::Catalog;
use crate::rules::mistyped_filter::keeps_line;
use crate::rules::publish::marker;

/// The filters that name a tag or a person that the keyring has never had, and what they remove.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct UnknownFilters {
    filters: SafeText,
    /// The number of lines or files that are removed only with [`Force::Yes`].
    protected: usize,
}

impl Keyring {
    pub(super) fn require_set_up(&self) -> Result<()> {
        if self.store.is_set_up() {
            return Ok(());
        }
        let folder = self.folder().display();
        let message = format!("There is no keyring in {folder}, so nothing was published.");
        Err(Problem::new(ProblemKind::NotFound, message).with_hint("Check the path."))
    }

    /// Unless the plan is forced, puts back what a filter that may be mistyped would remove.
    pub(super) fn guarded(
        &self,
        mut plan: PublishPlan,
        query: &Query,
        catalog: &Catalog,
    ) -> Result<PublishPlan> {
        if plan.difference.removed.is_empty() {
            return Ok(plan);
        }
        let known = catalog.summaries.all().iter().flat_map(|it| &it.tags_and_people_ever);
        let filters = query.unknown_filters(&known.collect::<Vec<_>>());
        if filters.is_empty() {
            return Ok(plan);
        }
        let (form, selected) = (plan.output.form, matching(catalog, query));
        let stays = |item: &&str| {
            let key = plan.existing.key_of(item);
            key.is_some_and(|key| keeps_line(&catalog.holder_states(key, form.format(), &selected)))
        };
        let kept: HashSet<_> =
            plan.difference.removed.iter().map(String::as_str).filter(stays).collect();
        if kept.is_empty() {
            return Ok(plan);
        }
        let filters = SafeText::revealing(&filters.join(", "));
        plan.unknown_filters = Some(UnknownFilters { filters, protected: kept.len() });
        if plan.force == Force::Yes {
            return Ok(plan);
        }
        match (&mut plan.publication.content, &plan.existing) {
            (Content::Lines(lines), Existing::File(old)) => {
                // The old lines keep their order, so that the file changes only if a line does.
                let old = String::from_utf8_lossy(old);
                let is_kept =
                    |line| marker::unmarked_line(form, line).is_some_and(|it| kept.contains(it));
                let new: HashSet<_> = lines.iter().map(String::as_str).collect();
                let staying = old.lines().filter(|&line| new.contains(line) || is_kept(line));
                let mut seen = HashSet::new();
                let all = staying.chain(lines.iter().map(String::as_str));
                *lines = all.filter(|&line| seen.insert(line)).map(str::to_owned).collect();
            }
            (Content::Files(files), Existing::Folder(old)) => {
                let file = |&name: &&str| Some((name.to_owned(), old.get(name)?.clone()?));
                files.extend(kept.iter().filter_map(file));
            }
            _ => {}
        }
        plan.difference = Difference::new(form, &plan.existing, &plan.publication.content, catalog);
        Ok(plan)
    }
}

impl PublishPlan {
    /// Whether the output differs from what its query selects.
    pub fn is_stale(&self) -> bool {
        self.difference.is_stale || self.unknown_filters.is_some()
    }

    /// Returns why the plan keeps lines or files that the query does not select, if it does.
    pub fn refusal(&self) -> Option<Problem> {
        let UnknownFilters { filters, protected } =
            self.unknown_filters.as_ref().filter(|_| self.force == Force::No)?;
        let (one, many) =
            if self.output.form.is_folder() { ("file", "files") } else { ("line", "lines") };
        let (path, kept) = (self.output.path.display(), counted(*protected, one, many));
        let message = format!(
            "This keyring has never had {filters}, so {path} keeps {kept} that the query would remove."
        );
        Some(Problem::new(ProblemKind::Refused, message).with_hint(Hint::ForceFilter))
    }

    pub(super) fn overridden(&self) -> Option<Override> {
        let unknown = self.unknown_filters.as_ref().filter(|_| self.force == Force::Yes)?;
        Some(Override::UnknownFilter(unknown.filters.clone()))
    }
}

impl Existing {
    /// Returns the key of a line that `publish` wrote, or of the file with that name.
    pub(super) fn key_of(&self, item: &str) -> Option<Fingerprint> {
        let mut input = ImportInput::default();
        match self {
            Self::Folder(files) => input.add_bytes(item, files.get(item)?.as_ref()?),
            // An option may quote another key, but a comment is too short to hold one.
            Self::File(_) | Self::Nothing => {
                let words: Vec<_> = item.split(' ').collect();
                let is_key =
                    |word: &str| word.starts_with("AAAA") && word.is_ascii() && word.len() > 64;
                let key = words.windows(2).rfind(|pair| is_key(pair[1]))?;
                input.add_bytes("a line", key.join(" ").as_bytes());
            }
        }
        input.items.iter().find_map(|found| match found.item()? {
            Item::Certificate(it) => Some(it.subject.keys().first()?.fingerprint()),
            _ => None,
        })
    }
}
