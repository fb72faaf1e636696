//! Reads the user's files and pastes into items. Nothing is compared with the keyring yet.

use std::path::Path;
use std::sync::Arc;

use keyring_format::{Finds, Item, Passphrase, Signatures, find};
use rayon::prelude::*;

use super::item::{Content, InputItem};
use super::walk::files_under;
use crate::error::{Hint, Problem, ProblemKind, Result, counted};
use crate::keyring::backup::Backup;
use crate::keyring::unlock::Unlock;
use crate::keyring::{Keyring, Restore};
use crate::store::Change;
use crate::sys::progress::{Progress, Stage};
use crate::sys::{files, os};

/// Items in the order they were found, and a problem for each thing that could not be read.
#[derive(Clone, Default)]
pub struct ImportInput {
    pub items: Vec<InputItem>,
    pub problems: Vec<Problem>,
    pub restore: Restore,
    signatures: Signatures,
}

impl ImportInput {
    pub fn new(signatures: Signatures) -> Self {
        Self { signatures, ..Self::default() }
    }

    pub(in crate::keyring) fn of_own(item: Item, notes: Vec<Change>) -> Self {
        Self {
            items: vec![InputItem {
                own: Some(notes),
                ..InputItem::new("new".into(), Content::Item(item))
            }],
            ..Self::default()
        }
    }

    /// Searches one input, which `source` names.
    pub fn add_bytes(&mut self, source: &str, bytes: &[u8]) {
        if !self.search(source, bytes) {
            self.problems.push(nothing_found(source, "key or certificate"));
        }
    }

    /// Reads a file, or every file under a folder but the hidden ones.
    pub fn add_path(&mut self, path: &Path, progress: &Progress) {
        if !path.is_dir() {
            match files::read(path) {
                Ok(bytes) => self.add_bytes(&path.display().to_string(), bytes.expose()),
                Err(problem) => self.problems.push(problem),
            }
            return;
        }
        let before = self.items.len() + self.problems.len();
        let paths = files_under(path, &mut self.problems);
        progress.start(Stage::Reading, paths.len());
        let read = |path: &std::path::PathBuf| {
            let mut part = Self::new(self.signatures);
            progress.step()?;
            match files::read(path) {
                Ok(bytes) => drop(part.search(&path.display().to_string(), bytes.expose())),
                Err(problem) => part.problems.push(problem),
            }
            Ok(part)
        };
        match paths.par_iter().map(read).collect::<Result<Vec<_>>>() {
            Ok(parts) => parts.into_iter().for_each(|part| {
                self.items.extend(part.items);
                self.problems.extend(part.problems);
            }),
            Err(cancelled) => self.problems.push(cancelled),
        }
        if self.items.len() + self.problems.len() == before {
            self.problems.push(nothing_found(&path.display().to_string(), "key or certificate"));
        }
    }

    /// Decrypts every locked item that `passphrase` opens. The others stay locked, and come
    /// back as problems for the caller to show, or to answer with another passphrase.
    pub fn unlock(&mut self, passphrase: &Passphrase, progress: &Progress) -> Vec<Problem> {
        let locked: Vec<_> =
            (0..self.items.len()).filter(|&at| self.items[at].is_locked()).collect();
        progress.start(Stage::Decrypting, locked.len());
        let mut wrong = Vec::new();
        for at in locked.into_iter().rev() {
            match progress.step().and_then(|()| self.items[at].unlocked(passphrase)) {
                Ok(content) => self.items[at].content = Arc::new(content),
                Err(problem) if problem.kind == ProblemKind::WrongPassphrase => {
                    wrong.insert(0, problem.given(passphrase))
                }
                Err(problem) => {
                    self.items.remove(at);
                    self.problems.push(problem);
                }
            }
        }
        wrong
    }

    /// Opens the sealed items with the keyring's secrets, and searches what they hold.
    ///
    /// If the keyring cannot be unlocked, that is the error, and nothing is changed.
    pub fn unseal(&mut self, keyring: &Keyring, unlock: &dyn Unlock) -> Result<()> {
        if !self.items.iter().any(InputItem::is_sealed) {
            return Ok(());
        }
        let mut opened = Self {
            problems: self.problems.clone(),
            restore: self.restore,
            ..Self::new(self.signatures)
        };
        for found in &self.items {
            let Content::Item(Item::Sealed(sealed)) = &*found.content else {
                opened.items.push(found.clone());
                continue;
            };
            match keyring.unseal(sealed, found.origin.as_str(), unlock) {
                Ok(message) => {
                    let first = opened.items.len();
                    let source = format!("{}, sealed", found.origin);
                    if !opened.take(&source, message.find(self.signatures)) {
                        let text = format!(
                            "{}: the sealed message holds no key or certificate.",
                            found.origin
                        );
                        opened.problems.push(
                            Problem::new(ProblemKind::NothingFound, text)
                                .with_hint(Hint::OpenMessage),
                        );
                    }
                    opened.items[first..]
                        .iter_mut()
                        .for_each(|inner| inner.sender = Some(message.from().fingerprint()));
                }
                Err(problem)
                    if matches!(
                        problem.kind,
                        ProblemKind::NeedsPassphrase | ProblemKind::WrongPassphrase
                    ) =>
                {
                    return Err(problem);
                }
                Err(problem) => opened.problems.push(problem),
            }
        }
        *self = opened;
        Ok(())
    }

    /// The item, if there is exactly one and it is no backup.
    pub fn only_item(&self) -> Option<&Item> {
        match self.items.as_slice() {
            [only] => only.item(),
            _ => None,
        }
    }

    /// Whether there was anything in it, readable or not.
    fn search(&mut self, source: &str, bytes: &[u8]) -> bool {
        if Backup::is_one(bytes) {
            self.items
                .push(InputItem::new(source.into(), Content::LockedBackup(bytes.to_vec().into())));
            return true;
        }
        self.take(source, find(bytes, self.signatures))
    }

    fn take(&mut self, source: &str, finds: Finds) -> bool {
        let anything = !finds.found.is_empty() || !finds.failures.is_empty();
        self.problems.extend(problems(source, &finds));
        for found in finds.found {
            if matches!(found.item, Item::Secret(_) | Item::Locked(_)) {
                os::forbid_core_dumps();
            }
            self.items.push(InputItem {
                repairs: found.repairs,
                ..InputItem::new(origin(source, &found.place).into(), Content::Item(found.item))
            });
        }
        anything
    }
}

/// The one item of a kind in `text`, for the commands that take a challenge, a proof or the like.
pub(in crate::keyring) fn only_item<T>(
    text: &[u8],
    signatures: Signatures,
    kind: &str,
    pick: impl Fn(Item) -> Option<T>,
) -> Result<T> {
    let finds = find(text, signatures);
    let failure = problems("The input", &finds).into_iter().next();
    let mut picked: Vec<_> = finds.found.into_iter().filter_map(|found| pick(found.item)).collect();
    if picked.len() > 1 {
        return Err(Problem::new(
            ProblemKind::Ambiguous,
            format!("The input holds more than one {kind}. Give one at a time."),
        ));
    }
    picked.pop().ok_or_else(|| failure.unwrap_or_else(|| nothing_found("The input", kind)))
}

fn problems(source: &str, finds: &Finds) -> Vec<Problem> {
    let each = finds.failures.iter().map(|failure| {
        Problem::of_input(
            format_args!("{} ({})", origin(source, &failure.place), failure.what),
            &failure.error,
        )
    });
    let more = (finds.more_failures > 0).then(|| {
        Problem::new(
            ProblemKind::Damaged,
            format!(
                "{source}: {} could not be read either.",
                counted(finds.more_failures, "more block", "more blocks")
            ),
        )
    });
    each.chain(more).collect()
}

fn origin(source: &str, place: &keyring_format::Place) -> String {
    match place.to_string() {
        place if place.is_empty() => source.to_owned(),
        place if source.is_empty() => place,
        place => format!("{source}, {place}"),
    }
}

fn nothing_found(source: &str, kind: &str) -> Problem {
    Problem::new(
        ProblemKind::NothingFound,
        format!(
            "{source}: no {kind} was found. Check that it is all there, from its BEGIN line to its END line."
        ),
    )
}
