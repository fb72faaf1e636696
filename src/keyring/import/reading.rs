//! Reads pastes, files, folders, mailboxes and NDN keychains into an [`ImportInput`].

use std::path::{Path, PathBuf};

use keyring_format::{find, find_in_mailbox, find_in_ndn_keychain, is_mailbox, is_openssh_text};
use rayon::prelude::*;

use super::ImportInput;
use super::input::{nothing_found, nothing_found_in};
use super::item::{Content, InputItem};
use super::walk::{KEYCHAIN_DATABASE, KEYCHAIN_KEY_FOLDER, files_under};
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::backup::Backup;
use crate::store::Medium;
use crate::sys::files;
use crate::sys::progress::Progress;
use crate::sys::stream::Stream;

const KIND: &str = "key or certificate";

impl ImportInput {
    /// Searches one input that is not a file, which `name` describes.
    pub fn add_bytes(&mut self, name: &str, bytes: &[u8]) {
        if !self.search(name, None, bytes) {
            self.problems.push(nothing_found_in(bytes, name, KIND));
        }
    }

    /// Searches `bytes`, which were read from `path` in the drop folder. The keyring's own path is
    /// left out of the source, because it differs between copies.
    pub fn add_dropped(&mut self, path: &Path, bytes: &[u8]) {
        let (name, first) = (path.display().to_string(), self.items.len());
        if !self.search(&name, Some(path), bytes) {
            self.problems.push(nothing_found_in(bytes, &name, KIND));
        }
        let file = format!("drop/{}", path.file_name().unwrap_or_default().display());
        for source in self.items[first..].iter_mut().flat_map(|item| &mut item.sources) {
            source.file = Some(file.clone());
            // Other programs put files there, so the user has not named this one.
            source.medium = source.medium.min(Some(Medium::OpenSshText));
        }
    }

    /// Searches a file or standard input. A mailbox may be of any size.
    pub fn add_stream(&mut self, mut stream: Stream, progress: &Progress) {
        let name = stream.name().display().to_string();
        if stream.head().is_ok_and(is_mailbox) {
            progress.start_reading(stream.size());
        }
        let if_nothing = nothing_found_in(stream.head().unwrap_or_default(), &name, KIND);
        match self.search_stream(stream, progress) {
            Ok(true) => {}
            Ok(false) => self.problems.push(if_nothing),
            Err(problem) => self.problems.push(problem),
        }
        progress.finish();
    }

    /// Searches a file, or the files under a folder.
    pub fn add_path(&mut self, path: &Path, progress: &Progress) {
        if !path.is_dir() {
            return match Stream::open(path) {
                Ok(stream) => self.add_stream(stream, progress),
                Err(problem) => self.problems.push(problem),
            };
        }
        let before = self.items.len() + self.problems.len();
        self.add_folder(path, progress);
        if self.items.len() + self.problems.len() == before {
            self.problems.push(nothing_found(&path.display().to_string(), KIND));
        }
    }

    /// Searches the files under `folder`, and reports no problem if nothing is found.
    pub(in crate::keyring) fn add_folder(&mut self, folder: &Path, progress: &Progress) {
        // The folder is walked twice, because a list of a large Maildir would take much memory.
        let files =
            files_under(folder).flatten().take_while(|_| progress.check_cancelled().is_ok());
        let sizes = files.filter_map(|path| Some(path.metadata().ok()?.len()));
        progress.start_reading(Some(sizes.sum()));
        let search = |found: Result<PathBuf>| {
            progress.check_cancelled()?;
            let mut part = Self::new(self.signatures);
            let stream = found.clone().and_then(|path| Stream::open(&path));
            let outcome = stream.and_then(|stream| part.search_stream(stream, progress));
            let is_empty = outcome == Ok(false);
            part.problems.extend(outcome.err());
            Ok((!is_empty).then(|| (found.ok(), part)))
        };
        let parts = files_under(folder).par_bridge().map(search).filter_map(Result::transpose);
        match parts.collect::<Result<Vec<_>>>() {
            Ok(mut parts) => {
                parts.sort_by(|a, b| a.0.cmp(&b.0));
                for (_, part) in parts {
                    self.items.extend(part.items);
                    self.problems.extend(part.problems);
                    self.unreadable.extend(part.unreadable);
                }
            }
            Err(cancelled) => self.problems.push(cancelled),
        }
        progress.finish();
    }

    /// Returns whether there was anything in the stream, readable or not.
    fn search_stream(&mut self, mut stream: Stream, progress: &Progress) -> Result<bool> {
        let name = stream.name().display().to_string();
        let file = stream.regular_file().map(Path::to_owned);
        if stream.head().map(is_mailbox)? {
            let finds =
                stream.read_with(progress, |reader| find_in_mailbox(reader, self.signatures))?;
            return Ok(self.take(&name, file.as_deref(), Medium::Mail, finds));
        }
        let bytes = stream.read_all()?;
        progress.advance(bytes.expose().len() as u64);
        Ok(self.search(&name, file.as_deref(), bytes.expose()))
    }

    fn search(&mut self, name: &str, file: Option<&Path>, bytes: &[u8]) -> bool {
        if Backup::is_one(bytes) {
            let backup = Content::LockedBackup(bytes.to_vec().into());
            self.items.push(InputItem::new(name.into(), backup));
            return true;
        }
        match file.filter(|path| path.ends_with(KEYCHAIN_DATABASE)) {
            Some(database) => self.search_keychain(name, database, bytes),
            None => {
                let medium = match (is_openssh_text(bytes), file) {
                    (true, Some(_)) => Medium::OpenSshFile,
                    (true, None) => Medium::OpenSshText,
                    (false, _) => Medium::OtherText,
                };
                self.take(name, file, medium, find(bytes, self.signatures))
            }
        }
    }

    fn search_keychain(&mut self, name: &str, database: &Path, bytes: &[u8]) -> bool {
        let before = self.problems.len();
        let log = database.with_extension("db-wal");
        if log.metadata().is_ok_and(|log| log.len() > 0) {
            let message =
                format!("{name}: its latest changes are in {}, which was not read.", log.display());
            let hint = "Stop the program that uses the keychain, and import it again.";
            self.problems.push(Problem::new(ProblemKind::Unsupported, message).with_hint(hint));
        }
        let key_file = |file_name: &str| {
            let path = database.with_file_name(KEYCHAIN_KEY_FOLDER).join(file_name);
            let content = path.is_file().then(|| files::read(&path))?;
            content.map_err(|problem| self.problems.push(problem)).ok()
        };
        let finds = find_in_ndn_keychain(bytes, key_file, self.signatures);
        self.take(name, Some(database), Medium::OtherText, finds) || self.problems.len() > before
    }
}
