//! A file's path, typed with completion.

use std::path::{Path, PathBuf, is_separator};

use super::line_input::LineInput;

/// Enough names to pick from, and few enough to filter at every key.
const MAX_NAMES: usize = 20_000;

#[derive(Default)]
pub(super) struct PathInput {
    pub(super) edit: LineInput,
    /// The folder that `names` are in, as it was typed.
    listed: Option<String>,
    names: Vec<String>,
    /// While Tab steps through the names: what was typed before it did, and the step.
    cycling: Option<(String, usize)>,
}

impl PathInput {
    pub(super) fn with(text: &str) -> Self {
        Self { edit: LineInput::with(text), ..Self::default() }
    }

    /// The folder whose names are needed and not yet here.
    pub(super) fn folder_to_list(&self) -> Option<&str> {
        Some(self.typed().0).filter(|folder| self.listed.as_deref() != Some(folder))
    }

    pub(super) fn set_folder_names(&mut self, folder: String, names: Vec<String>) {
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
            .filter(|_| self.folder_to_list().is_none())
            .map(String::as_str)
            .filter(fits);
        (names.collect(), self.cycling.as_ref().map(|(_, current)| *current))
    }

    /// Types as much as all candidates share, or else steps to the next. False if there is nothing to add.
    pub(super) fn complete(&mut self) -> bool {
        let ((folder, start), (names, current)) = (self.typed(), self.candidates());
        let Some(first) = names.first().filter(|_| current.is_some() || !names.contains(&start))
        else {
            return false;
        };
        let common = first.char_indices().map(|(index, c)| &first[..index + c.len_utf8()]);
        let common = common
            .take_while(|prefix| names.iter().all(|name| name.starts_with(prefix)))
            .last()
            .unwrap_or("");
        let (text, cycling) = if current.is_none() && common.len() > start.len() {
            (format!("{folder}{common}"), None)
        } else {
            let next = current.map_or(0, |current| (current + 1) % names.len());
            (format!("{folder}{}", names[next]), Some((format!("{folder}{start}"), next)))
        };
        self.edit.set(&text);
        self.cycling = cycling;
        true
    }

    /// Keeps the name that Tab is on.
    pub(super) fn accept_candidate(&mut self) {
        self.cycling = None;
    }

    fn typed(&self) -> (&str, &str) {
        let text = self.cycling.as_ref().map_or(self.edit.text(), |(typed, _)| typed);
        text.split_at(text.rfind(is_separator).map_or(0, |index| index + 1))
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
pub(in crate::tui) fn list_names(folder: &str) -> Vec<String> {
    let files = expand(if folder.is_empty() { "." } else { folder })
        .read_dir()
        .into_iter()
        .flatten()
        .flatten();
    let name = |file: std::fs::DirEntry| {
        Some(file.file_name().into_string().ok()? + if file.path().is_dir() { "/" } else { "" })
    };
    let mut names: Vec<_> = files.take(MAX_NAMES).filter_map(name).collect();
    names.sort();
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tab_completes_the_common_prefix_and_then_cycles() {
        let mut path = PathInput::with("mail/a");
        assert_eq!(path.folder_to_list(), Some("mail/"));
        path.set_folder_names(
            "mail/".into(),
            [".ada", "adé-1.eml", "adé-2/", "bob"].map(String::from).into(),
        );
        let steps = [(); 4].map(|()| path.complete().then(|| path.edit.text().to_owned()).unwrap());
        assert_eq!(steps, ["mail/adé-", "mail/adé-1.eml", "mail/adé-2/", "mail/adé-1.eml"]);
        path.accept_candidate();
        assert!(!path.complete());
    }
}
