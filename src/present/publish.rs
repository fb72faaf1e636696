//! What is said about the entries and the files that publishing leaves out or leaves alone.

use keyring_format::SafeText;

use super::words;
use crate::error::counted;
use crate::keyring::{Difference, LeftOut};
use crate::rules::publish::Omission;

/// A sentence that lists names gives this many, and counts the rest.
const MAX_NAMES: usize = 10;

/// Returns a sentence for each entry. A query usually matches entries of other formats too, so
/// those share one sentence.
pub(crate) fn left_out(entries: &[LeftOut]) -> Vec<String> {
    let (other, own): (Vec<_>, Vec<_>) =
        entries.iter().partition(|it| matches!(it.reason, Omission::OtherFormat(_)));
    let sentence = |it: &&LeftOut| {
        let (label, id) = (it.label.cut(60), words::short_id(it.entry));
        format!("Left out {label} ({id}), because {}.", it.reason)
    };
    let labels: Vec<_> = other.iter().map(|it| it.label.clone()).collect();
    let others =
        (!labels.is_empty()).then(|| format!("Left out for their format: {}.", names(&labels)));
    own.iter().map(sentence).chain(others).collect()
}

/// Like [`left_out`] for what follows a difference. An entry gets a sentence of its own only if the
/// update takes it out, or a file of it is damaged. The others are counted in one.
pub(crate) fn left_out_briefly(entries: &[LeftOut]) -> Vec<String> {
    let is_urgent = |it: &LeftOut| {
        it.is_removed || matches!(it.reason, Omission::Damaged | Omission::OutdatedRotation)
    };
    let (urgent, others): (Vec<_>, Vec<_>) = entries.iter().cloned().partition(is_urgent);
    let mut sentences = left_out(&urgent);
    if others.len() <= 1 {
        sentences.extend(left_out(&others));
        return sentences;
    }
    let labels: Vec<_> = others.iter().map(|it| it.label.clone()).collect();
    sentences.push(format!(
        "Left out {} that match: {}.",
        counted(labels.len(), "entry", "entries"),
        names(&labels)
    ));
    sentences
}

pub(crate) fn foreign_files(difference: &Difference) -> Option<String> {
    let files: Vec<_> = difference.foreign_files.iter().map(|it| SafeText::revealing(it)).collect();
    (!files.is_empty()).then(|| {
        let count = counted(files.len(), "file", "files");
        format!(
            "The folder keeps {count} that keyloft did not write, which may grant access too: {}.",
            names(&files)
        )
    })
}

/// Such as "2 added, 1 removed".
pub(crate) fn counts(difference: &Difference) -> String {
    format!("{} added, {} removed", difference.added.len(), difference.removed.len())
}

fn names(all: &[SafeText]) -> String {
    let mut shown: Vec<_> = all.iter().take(MAX_NAMES).map(|it| it.cut(60).to_string()).collect();
    shown.extend((all.len() > MAX_NAMES).then(|| format!("and {} more", all.len() - MAX_NAMES)));
    shown.join(", ")
}
