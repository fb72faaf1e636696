//! The items of the user's files and pastes. Nothing is compared with the keyring yet.

use std::path::Path;
use std::sync::Arc;

use keyring_format::{Finds, Item, Passphrase, SafeText, Signatures, decode_text, find};

use super::item::{Content, InputItem};
use super::sources;
use crate::error::{Hint, Problem, ProblemKind, Result, counted};

use crate::keyring::unlock::Unlock;
use crate::keyring::{Keyring, Restore};
use crate::store::{Change, Medium};
use crate::sys::os;
use crate::sys::progress::{Progress, Stage};

/// A longer input is not called empty, because only its start may be at hand.
const MAX_BLANK_LEN: usize = 256;

/// Items in the order they were found, and a problem for each thing that could not be read.
#[derive(Clone, Default)]
pub struct ImportInput {
    pub items: Vec<InputItem>,
    pub problems: Vec<Problem>,
    /// What each thing that could not be read looked like, such as `NOISE CERTIFICATE block`.
    pub(in crate::keyring) unreadable: Vec<SafeText>,
    pub restore: Restore,
    pub(super) signatures: Signatures,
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

    /// Decrypts every locked item that `passphrase` opens. The others stay locked, and are returned
    /// as problems. The caller can show those, or try another passphrase.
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
                    let doubt = match message.may_be_reflected() {
                        true => " (by its sender, or by you and sent back)",
                        false => "",
                    };
                    let source = format!("{}, sealed{doubt}", found.origin);
                    if !opened.take(&source, None, Medium::Mail, message.find(self.signatures)) {
                        let text = format!(
                            "{}: the sealed message holds no key or certificate.",
                            found.origin
                        );
                        opened.problems.push(
                            Problem::new(ProblemKind::NothingFound, text)
                                .with_hint(Hint::OpenMessage),
                        );
                    }
                    for inner in &mut opened.items[first..] {
                        inner.sender = Some(message.from().fingerprint());
                        inner.sources.extend(found.sources.iter().cloned());
                    }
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

    /// Returns the item, if there is exactly one and it is not a backup.
    pub fn only_item(&self) -> Option<&Item> {
        match self.items.as_slice() {
            [only] => only.item(),
            _ => None,
        }
    }

    /// Adds what a search has found, and returns whether that was anything, readable or not.
    pub(super) fn take(
        &mut self,
        source: &str,
        file: Option<&Path>,
        medium: Medium,
        finds: Finds,
    ) -> bool {
        let has_other_keys = sources::has_several_keys(&finds);
        let anything = !finds.found.is_empty() || !finds.failures.is_empty();
        self.problems.extend(problems(source, &finds));
        self.unreadable.extend(finds.failures.iter().map(|failure| failure.what.clone()));
        let first = self.items.len();
        for found in finds.found {
            if matches!(found.item, Item::Secret(_) | Item::Locked(_)) {
                os::forbid_core_dumps();
            }
            self.items.push(InputItem {
                repairs: found.repairs,
                sources: sources::of_find(file, medium, has_other_keys, found.provenance),
                ..InputItem::new(origin(source, &found.place).into(), Content::Item(found.item))
            });
        }
        sources::join_lines(&mut self.items[first..]);
        anything
    }
}

/// Returns the only item of one kind in `text`, for the commands that take a challenge or a proof,
/// for example.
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
    picked.pop().ok_or_else(|| failure.unwrap_or_else(|| nothing_found_in(text, "The input", kind)))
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

/// Reports that nothing was found, and says so if the cause is that `bytes` are empty.
pub(super) fn nothing_found_in(bytes: &[u8], source: &str, kind: &str) -> Problem {
    // An empty file may still have a byte-order mark and white space.
    let is_empty = bytes.len() <= MAX_BLANK_LEN
        && decode_text(bytes).chars().all(|c| c.is_whitespace() || c == '\u{feff}');
    if !is_empty {
        return nothing_found(source, kind);
    }
    Problem::new(ProblemKind::NothingFound, format!("{source} is empty."))
        .with_hint("Check the command or the transfer that made it.")
}

pub(super) fn nothing_found(source: &str, kind: &str) -> Problem {
    Problem::new(
        ProblemKind::NothingFound,
        format!(
            "{source}: no {kind} was found. Check that it is all there, from its BEGIN line to its END line."
        ),
    )
}
