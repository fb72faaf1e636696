//! A text input for a file path, with Tab completion.

use std::path::{Path, PathBuf, is_separator};

use super::line_input::LineInput;

/// The most names read from one folder, which keeps filtering fast on every key press.
const MAX_NAMES: usize = 20_000;

#[derive(Default)]
pub(super) struct PathInput {
    pub(super) edit: LineInput,
    /// The folder that `names` are in, as it was typed.
    listed: Option<String>,
    names: Vec<String>,
    /// While Tab cycles through the candidates: the text typed before, and the current index.
    cycling: Option<(String, usize)>,
}

impl PathInput {
    pub(super) fn with(text: &str) -> Self {
        Self { edit: LineInput::with(text), ..Self::default() }
    }

    /// Returns the typed folder if its names have not been loaded yet.
    pub(super) fn folder_to_list(&self) -> Option<&str> {
        Some(self.typed().0).filter(|folder| self.listed.as_deref() != Some(folder))
    }

    pub(super) fn set_folder_names(&mut self, folder: String, names: Vec<String>) {
        (self.listed, self.names) = (Some(folder), names);
    }

    /// Returns the names that start with the typed text, and the index that Tab has reached.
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

    /// Completes to the candidates' common prefix, or else cycles to the next candidate. Returns
    /// false if there is nothing to complete.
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

    /// Stops cycling and keeps the current candidate.
    pub(super) fn accept_candidate(&mut self) {
        self.cycling = None;
    }

    fn typed(&self) -> (&str, &str) {
        let text = self.cycling.as_ref().map_or(self.edit.text(), |(typed, _)| typed);
        text.split_at(text.rfind(is_separator).map_or(0, |index| index + 1))
    }
}

/// Expands `~` to the home folder, and removes the quotes that terminals put around a dragged file.
pub(in crate::tui) fn expand(typed: &str) -> PathBuf {
    let quoted = |quote| typed.trim().strip_prefix(quote)?.strip_suffix(quote);
    let path = Path::new(quoted('\'').or_else(|| quoted('"')).unwrap_or(typed));
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => path.to_owned(),
    }
}

/// Lists a folder, adding `/` to each subfolder's name. This reads the disk, so call it on a
/// worker.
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
