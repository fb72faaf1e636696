//! A file's path, typed with completion.

use std::path::{Path, PathBuf, is_separator};

use super::edit::Edit;

/// Enough names to pick from, and few enough to filter at every key.
const MOST_NAMES: usize = 20_000;

#[derive(Default)]
pub(super) struct PathEdit {
    pub(super) edit: Edit,
    /// The folder that `names` are in, as it was typed.
    listed: Option<String>,
    names: Vec<String>,
    /// While Tab steps through the names: what was typed before it did, and the step.
    stepping: Option<(String, usize)>,
}

impl PathEdit {
    pub(super) fn with(text: &str) -> Self {
        Self { edit: Edit::with(text), ..Self::default() }
    }

    /// The folder whose names are needed and not yet here.
    pub(super) fn unlisted(&self) -> Option<&str> {
        Some(self.typed().0).filter(|folder| self.listed.as_deref() != Some(folder))
    }

    pub(super) fn offer(&mut self, folder: String, names: Vec<String>) {
        (self.listed, self.names) = (Some(folder), names);
    }

    /// The names that go on from what was typed, and the one that Tab is on.
    pub(super) fn candidates(&self) -> (Vec<&str>, Option<usize>) {
        let start = self.typed().1;
        let fits = |name: &&str| {
            name.starts_with(start) && (!name.starts_with('.') || start.starts_with('.'))
        };
        let names = self
            .names
            .iter()
            .filter(|_| self.unlisted().is_none())
            .map(String::as_str)
            .filter(fits);
        (names.collect(), self.stepping.as_ref().map(|(_, step)| *step))
    }

    /// Types as much as all candidates share, or else steps to the next. False if there is nothing to add.
    pub(super) fn complete(&mut self) -> bool {
        let ((folder, start), (names, step)) = (self.typed(), self.candidates());
        let Some(first) = names.first().filter(|_| step.is_some() || !names.contains(&start))
        else {
            return false;
        };
        let shared = first.char_indices().map(|(at, c)| &first[..at + c.len_utf8()]);
        let shared = shared
            .take_while(|prefix| names.iter().all(|name| name.starts_with(prefix)))
            .last()
            .unwrap_or("");
        let (text, stepping) = if step.is_none() && shared.len() > start.len() {
            (format!("{folder}{shared}"), None)
        } else {
            let next = step.map_or(0, |step| (step + 1) % names.len());
            (format!("{folder}{}", names[next]), Some((format!("{folder}{start}"), next)))
        };
        self.edit.set(&text);
        self.stepping = stepping;
        true
    }

    /// Keeps the name that Tab is on.
    pub(super) fn settle(&mut self) {
        self.stepping = None;
    }

    fn typed(&self) -> (&str, &str) {
        let text = self.stepping.as_ref().map_or(self.edit.text(), |(typed, _)| typed);
        text.split_at(text.rfind(is_separator).map_or(0, |at| at + 1))
    }
}

/// A typed path, with `~` for the home folder and without the quotes of a dragged file.
pub(in crate::tui) fn expand(typed: &str) -> PathBuf {
    let quoted = |quote| typed.trim().strip_prefix(quote)?.strip_suffix(quote);
    let path = Path::new(quoted('\'').or_else(|| quoted('"')).unwrap_or(typed));
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => path.to_owned(),
    }
}

/// The names in a typed folder, with `/` after each folder. This reads the disk.
pub(in crate::tui) fn names_in(folder: &str) -> Vec<String> {
    let files = expand(if folder.is_empty() { "." } else { folder })
        .read_dir()
        .into_iter()
        .flatten()
        .flatten();
    let name = |file: std::fs::DirEntry| {
        Some(file.file_name().into_string().ok()? + if file.path().is_dir() { "/" } else { "" })
    };
    let mut names: Vec<_> = files.take(MOST_NAMES).filter_map(name).collect();
    names.sort();
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tab_types_what_is_shared_and_then_steps() {
        let mut path = PathEdit::with("mail/a");
        assert_eq!(path.unlisted(), Some("mail/"));
        path.offer("mail/".into(), [".ada", "adé-1.eml", "adé-2/", "bob"].map(String::from).into());
        let steps = [(); 4].map(|()| path.complete().then(|| path.edit.text().to_owned()).unwrap());
        assert_eq!(steps, ["mail/adé-", "mail/adé-1.eml", "mail/adé-2/", "mail/adé-1.eml"]);
        path.settle();
        assert!(!path.complete());
    }
}
