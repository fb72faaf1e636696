//! Compares an output on disk with what it should hold.

use std::collections::{BTreeMap, BTreeSet};

use keyring_format::{Krl, Subject};

use super::Content;
use crate::error::Result;
use crate::rules::Catalog;
use crate::rules::publish::marker;
use crate::settings::{Output, OutputForm};
use crate::sys::published::{self, FolderContent, UNFINISHED_PREFIX};

/// What is at an output's path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Existing {
    Nothing,
    File(Vec<u8>),
    Folder(FolderContent),
}

/// How an output differs from what it should hold. Its texts may come from the disk, so they are
/// not safe to print.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Difference {
    pub is_stale: bool,
    /// Lines without their markers, file names, or the keys and certificates of a KRL.
    pub added: Vec<String>,
    /// This never has content that keyloft did not write, which could be a secret.
    pub removed: Vec<String>,
    /// Whether updating would overwrite something that keyloft did not write.
    pub replaces_foreign: bool,
    /// The files of a folder that keyloft did not write. They stay, and may grant access too.
    pub foreign_files: Vec<String>,
}

impl Existing {
    pub(super) fn read(output: &Output) -> Result<Self> {
        let existing = if output.form.is_folder() {
            published::read_folder(&output.path)?.map(Self::Folder)
        } else {
            published::read_file(&output.path)?.map(Self::File)
        };
        Ok(existing.unwrap_or(Self::Nothing))
    }
}

impl Difference {
    pub(super) fn new(
        form: OutputForm,
        existing: &Existing,
        content: &Content,
        catalog: &Catalog,
    ) -> Self {
        let (bytes, folder) = match existing {
            Existing::Nothing => (&[][..], &FolderContent::new()),
            Existing::File(bytes) => (&bytes[..], &FolderContent::new()),
            Existing::Folder(folder) => (&[][..], folder),
        };
        let mut difference = match content {
            Content::Lines(lines) => Self::of_lines(form, bytes, lines),
            Content::Krl(krl) => Self::of_krl(bytes, krl, catalog),
            Content::Files(files) => Self::of_folder(form, folder, files),
        };
        difference.is_stale |= *existing == Existing::Nothing || bytes != content.to_bytes();
        difference
    }

    fn between<T: AsRef<str> + Ord>(old: &[T], new: &[T]) -> Self {
        let only_in = |first: &[T], second: &[T]| -> Vec<_> {
            let second: BTreeSet<_> = second.iter().collect();
            first
                .iter()
                .filter(|it| !second.contains(it))
                .map(|it| it.as_ref().to_owned())
                .collect()
        };
        let (added, removed) = (only_in(new, old), only_in(old, new));
        Self {
            is_stale: !added.is_empty() || !removed.is_empty(),
            added,
            removed,
            ..Self::default()
        }
    }

    fn of_lines(form: OutputForm, old: &[u8], new: &[String]) -> Self {
        let old = String::from_utf8_lossy(old);
        let old: Vec<_> = old.lines().filter(|line| !line.trim().is_empty()).collect();
        let unmarked = |line| marker::unmarked_line(form, line);
        let own: Vec<_> = old.iter().copied().filter_map(unmarked).collect();
        let new: Vec<_> = new.iter().map(String::as_str).filter_map(unmarked).collect();
        Self { replaces_foreign: own.len() < old.len(), ..Self::between(&own, &new) }
    }

    fn of_krl(old: &[u8], new: &Krl, catalog: &Catalog) -> Self {
        let key = |subject: &Subject| {
            let holder =
                subject.keys().first().and_then(|key| catalog.holders(key.fingerprint()).next());
            let label =
                holder.map(|it| format!(" {}", catalog.label(it).cut(60))).unwrap_or_default();
            format!("key {}{label}", subject.native().unwrap_or_default())
        };
        let items = |krl: &Krl| -> Vec<_> {
            let certificates = krl.describe_certificates().into_iter().map(|it| it.to_string());
            krl.subjects().iter().map(key).chain(certificates).collect()
        };
        let read = Krl::decode(old).ok();
        let is_own = old.is_empty() || (marker::is_own_krl(old) && read.is_some());
        let difference = Self::between(&items(&read.unwrap_or_default()), &items(new));
        Self { replaces_foreign: !is_own, ..difference }
    }

    fn of_folder(form: OutputForm, old: &FolderContent, new: &BTreeMap<String, Vec<u8>>) -> Self {
        // An unfinished file is left by a process that was killed, and ndn-cxx would load it.
        let is_own = |name: &String| match &old[name] {
            Some(bytes) => {
                marker::is_own_file(form, name, bytes) || name.starts_with(UNFINISHED_PREFIX)
            }
            None => false,
        };
        let (own, foreign): (Vec<_>, Vec<_>) = old.keys().cloned().partition(is_own);
        let (replaced, foreign_files): (Vec<_>, _) =
            foreign.into_iter().partition(|name| new.contains_key(name));
        let difference = Self::between(&own, &Vec::from_iter(new.keys().cloned()));
        Self { replaces_foreign: !replaced.is_empty(), foreign_files, ..difference }
    }
}
