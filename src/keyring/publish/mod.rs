//! Publishes trust as the files that other programs enforce.

mod difference;
mod guard;
mod placement;

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::Path;

use keyring_format::{EntryId, Krl, SafeText, Time};
use rayon::prelude::*;

pub use self::difference::Difference;
use self::difference::Existing;
use self::guard::UnknownFilters;
pub use self::placement::Placement;
use super::{Force, Keyring, Reader};
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::index::{IndexAccess, Scan};
use crate::model::Location;
use crate::query::{Query, Row};
use crate::rules::Catalog;
use crate::rules::publish::{Grant, Omission, PublishFacts, Selection, marker, revoked_line};
use crate::settings::{Output, OutputForm, RetiredSigners, Settings};
use crate::store::FolderStamp;
use crate::sys::files::Overwrite;
use crate::sys::published;
use std::sync::Arc;

/// The number of entries that are read together, which limits the memory in use.
const BATCH_SIZE: usize = 4096;

/// An older plan is made again before it is written, because a certificate may have expired.
const FRESH_SECONDS: i64 = 10;

/// What an output should hold now.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Publication {
    content: Content,
    pub left_out: Vec<LeftOut>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Content {
    Lines(Vec<String>),
    Krl(Krl),
    Files(BTreeMap<String, Vec<u8>>),
}

/// An entry that the query matches, and that is not published.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LeftOut {
    pub entry: EntryId,
    pub label: SafeText,
    pub reason: Omission,
    /// Whether the update takes it out of an output that has it.
    pub is_removed: bool,
}

/// What updating an output would change. Nothing has been written yet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublishPlan {
    pub output: Output,
    pub publication: Publication,
    pub difference: Difference,
    existing: Existing,
    /// The stamps of the keyring's folders and the time, from before the plan was made.
    made_from: (Vec<FolderStamp>, Time),
    force: Force,
    unknown_filters: Option<UnknownFilters>,
}

impl Keyring {
    /// Returns the outputs that the settings list for this keyring. Those of another keyring are
    /// left alone, so that opening a second keyring or the demo cannot replace them.
    pub fn listed_outputs(&self, settings: &Settings) -> Vec<Output> {
        let resolved =
            |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
        let listed = settings.outputs().iter().filter(|listed| {
            let folder = listed.keyring.clone().or_else(|| Self::default_folder().ok());
            folder.is_some_and(|folder| resolved(&folder) == resolved(self.folder()))
        });
        listed.map(|listed| listed.output.clone()).collect()
    }

    pub fn publication(
        &self,
        form: OutputForm,
        query: &str,
        retired: RetiredSigners,
    ) -> Result<Publication> {
        let query = parse_query(form, query)?;
        if form == OutputForm::Krl {
            self.require_no_loss()?;
        }
        Ok(self.publication_of(form, &query, retired)?.1)
    }

    /// Compares an output with what it should hold.
    pub fn plan_publishing(&self, output: &Output) -> Result<PublishPlan> {
        self.plan_publishing_with(output, Force::No)
    }

    /// With [`Force::Yes`], a filter that may be mistyped removes lines like any other.
    pub fn plan_publishing_with(&self, output: &Output, force: Force) -> Result<PublishPlan> {
        let query = parse_query(output.form, &output.query)?;
        // The output is read first. If another process then publishes a later state of the
        // keyring, `publish` notices that the output has changed, and does not undo that.
        let existing = Existing::read(output)?;
        let made_from = (self.store.folder_stamps()?, self.now());
        let (catalog, mut publication) =
            self.publication_of(output.form, &query, output.retired)?;
        let is_complete = || catalog.damage().next().is_none() && catalog.require_no_loss().is_ok();
        if output.form == OutputForm::KnownHosts && !is_complete() {
            publication.content.keep_revoked_lines(&existing);
        }
        let difference = Difference::new(output.form, &existing, &publication.content, &catalog);
        if !publication.left_out.is_empty() {
            let removed: HashSet<_> =
                difference.removed.iter().filter_map(|it| existing.key_of(it)).collect();
            for left_out in &mut publication.left_out {
                let mut keys = catalog.get(left_out.entry).into_iter().flat_map(|it| &it.keys);
                left_out.is_removed = keys.any(|key| removed.contains(key));
            }
        }
        // After a loss, a KRL may only grow from one that was written earlier.
        let only_grows = existing != Existing::Nothing
            && difference.removed.is_empty()
            && !difference.replaces_foreign;
        if output.form == OutputForm::Krl && !only_grows {
            self.require_no_loss()?;
        }
        let (output, unknown_filters) = (output.clone(), None);
        let plan = PublishPlan {
            output,
            publication,
            difference,
            existing,
            made_from,
            force,
            unknown_filters,
        };
        self.guarded(plan, &query, &catalog)
    }

    /// Carries out `plan`, unless the keyring or the output has changed since it was made.
    /// `overwrite` says whether content that keyloft did not write may be replaced.
    pub fn publish(&self, plan: &PublishPlan, overwrite: Overwrite) -> Result<()> {
        self.write_output(plan, overwrite).map(|()| self.overrides.record(plan.overridden()))
    }

    fn write_output(&self, plan: &PublishPlan, overwrite: Overwrite) -> Result<()> {
        let (path, difference) = (&plan.output.path, &plan.difference);
        if !difference.is_stale {
            return Ok(());
        }
        if difference.replaces_foreign && overwrite == Overwrite::Refuse {
            let message = format!("{} has content that keyloft did not write.", path.display());
            return Err(Problem::new(ProblemKind::Refused, message).with_hint(Hint::ReplaceFile));
        }
        let _lock = published::lock(path);
        let planned_again =
            (!self.is_fresh(plan)?).then(|| self.plan_publishing_with(&plan.output, plan.force));
        let planned_again = planned_again.transpose()?;
        let current = planned_again.as_ref().unwrap_or(plan);
        if current.publication.content == plan.publication.content && !current.difference.is_stale {
            return Ok(());
        }
        if current.publication.content != plan.publication.content
            || current.existing != plan.existing
        {
            let message = format!("The keyring or {} has just changed.", path.display());
            return Err(Problem::new(ProblemKind::Refused, message).with_hint("Publish again."));
        }
        let Content::Files(files) = &plan.publication.content else {
            return published::replace_file(path, &plan.publication.to_bytes());
        };
        let add = difference.added.iter().filter_map(|name| files.get_key_value(name));
        let add: Vec<_> = add.map(|(name, bytes)| (name.as_str(), bytes.as_slice())).collect();
        let remove: Vec<_> = difference.removed.iter().map(String::as_str).collect();
        published::update_folder(path, &add, &remove)
    }

    fn publication_of(
        &self,
        form: OutputForm,
        query: &Query,
        retired: RetiredSigners,
    ) -> Result<(Arc<Catalog>, Publication)> {
        self.require_set_up()?;
        // With a running clock, trust would be computed again for each batch of entries.
        let keyring = self.clone().at(Some(self.now()));
        self.read_consistently(|| {
            // Every file is checked, because damage to any entry may change what another grants.
            let catalog = keyring.catalog_with(Scan::Files, IndexAccess::ReadWrite)?;
            let publication = match form {
                OutputForm::Krl => {
                    let content = Content::Krl(keyring.revocation_list()?);
                    Publication { content, left_out: Vec::new() }
                }
                _ => keyring.grants_of(&matching(&catalog, query), form, query, retired)?,
            };
            Ok((catalog, publication))
        })
    }

    /// Whether planning again would give the same. Always doing so would miss the speed budget.
    fn is_fresh(&self, plan: &PublishPlan) -> Result<bool> {
        let (stamps, time) = &plan.made_from;
        Ok((*time..=time.plus_seconds(FRESH_SECONDS)).contains(&self.now())
            && stamps
                .iter()
                .zip(self.store.folder_stamps()?)
                .all(|(old, now)| old.is_unchanged(now))
            && Existing::read(&plan.output)? == plan.existing)
    }

    fn require_no_loss(&self) -> Result<()> {
        let outcome = self.catalog()?.require_no_loss();
        outcome.map_err(|problem| problem.and("A KRL made now could lack a revocation."))
    }

    fn grants_of(
        &self,
        ids: &[EntryId],
        form: OutputForm,
        query: &Query,
        retired: RetiredSigners,
    ) -> Result<Publication> {
        let (mut lines, mut files, mut left_out) = (Vec::new(), BTreeMap::new(), Vec::new());
        for batch in ids.chunks(BATCH_SIZE) {
            let reader = self.read(batch)?;
            let decide =
                |&id: &EntryId| Ok((id, reader.publish_facts(id, query)?.grants(form, retired)));
            for (entry, grants) in batch.par_iter().map(decide).collect::<Result<Vec<_>>>()? {
                match grants {
                    Ok(grants) => grants.into_iter().for_each(|grant| match grant {
                        Grant::Line(line) => lines.push(line),
                        Grant::File { name, bytes } => _ = files.insert(name, bytes),
                    }),
                    // Reading the entry has corrected the index.
                    Err(Omission::NotSelected) => {}
                    Err(reason) => {
                        let label = reader.catalog.label(reader.summary(entry)?);
                        left_out.push(LeftOut { entry, label, reason, is_removed: false });
                    }
                }
            }
        }
        if form == OutputForm::KnownHosts {
            lines.extend(
                self.compromised_host_keys(&*self.catalog()?)?.iter().map(|key| revoked_line(key)),
            );
        }
        let content = if form.is_folder() { Content::Files(files) } else { Content::Lines(lines) };
        Ok(Publication { content, left_out })
    }
}

/// The entries are in order of id, so that renaming one does not reorder an output.
fn matching(catalog: &Catalog, query: &Query) -> Vec<EntryId> {
    let in_keyring =
        catalog.summaries.all().par_iter().filter(|it| it.location == Location::Keyring);
    let selected =
        in_keyring.filter(|it| query.selects(&Row::new(catalog, it), catalog) != Selection::No);
    selected.map(|it| it.id).collect()
}

impl Reader {
    fn publish_facts(&self, id: EntryId, query: &Query) -> Result<PublishFacts<'_>> {
        let (loaded, catalog) = (self.get(id)?, &*self.catalog);
        let origin = catalog.origin_of_trust(loaded.summary);
        self.entry(origin.id)?;
        let with_cas = |&certificate: &_| {
            let cas = catalog.cas_of(origin, certificate).into_iter().map(|ca| self.entry(ca));
            Ok((certificate, cas.collect::<Result<_>>()?))
        };
        let certificates = catalog.vouching_signatures(origin.id).iter().map(with_cas);
        let certificates = certificates.collect::<Result<_>>()?;
        let selection = match loaded.summary.location {
            Location::Keyring => {
                query.selects(&Row::new(catalog, self.shared_summary(id)?), catalog)
            }
            Location::Trash | Location::Outside => Selection::No,
        };
        Ok(PublishFacts { loaded, selection, certificates })
    }
}

impl Publication {
    /// Returns the content of the file. A folder has none.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.content.to_bytes()
    }
}

impl Content {
    /// A damaged or lost file may be the revocation that such a line came from.
    fn keep_revoked_lines(&mut self, existing: &Existing) {
        let (Self::Lines(lines), Existing::File(old)) = (self, existing) else { return };
        let is_revoked = |line: &&str| line.starts_with("@revoked ");
        let is_own = |line: &&str| marker::unmarked_line(OutputForm::KnownHosts, line).is_some();
        let old = String::from_utf8_lossy(old);
        let mut revoked: BTreeSet<_> =
            old.lines().filter(is_revoked).filter(is_own).map(str::to_owned).collect();
        revoked.extend(lines.extract_if(.., |line| is_revoked(&line.as_str())));
        lines.extend(revoked);
    }

    fn to_bytes(&self) -> Vec<u8> {
        match self {
            Self::Lines(lines) => lines.iter().flat_map(|it| it.bytes().chain([b'\n'])).collect(),
            Self::Krl(krl) => krl.to_bytes(),
            Self::Files(_) => Vec::new(),
        }
    }
}

/// An empty query is refused, because an unset variable in a script must not publish everything.
fn parse_query(form: OutputForm, text: &str) -> Result<Query> {
    let query = Query::parse_filters_only(text).map_err(|it| it.with_kind(ProblemKind::Usage));
    let message = match form {
        OutputForm::Krl if text.trim().is_empty() => return query,
        OutputForm::Krl => "A KRL takes no query. It lists all that is revoked or distrusted.",
        _ if query.as_ref().is_ok_and(Query::is_empty) => {
            "Say which entries to publish, with filters such as tag:ops."
        }
        _ => return query,
    };
    Err(Problem::new(ProblemKind::Usage, message))
}
