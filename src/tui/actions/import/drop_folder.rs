//! Reading files from the drop folder, and deleting them after they have been imported.

use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{Problem, Result, counted};
use crate::keyring::{ImportInput, Keyring};
use crate::settings::StyleRole;
use crate::store::ContentHash;
use crate::sys::files;
use crate::sys::progress::Progress;
use crate::tui::app::App;
use crate::tui::dialog::TextDialog;
use crate::tui::widget::Doc;

/// A regular file, with the hash of its content at the time it was read.
#[derive(Clone)]
pub(super) struct DroppedFile {
    path: PathBuf,
    content: ContentHash,
}

impl DroppedFile {
    /// Adds the file or folder at `path` to `input`. Returns `None` for a folder, which is never
    /// deleted because it may hold files that the import skips.
    pub(super) fn read(path: &Path, input: &mut ImportInput, progress: &Progress) -> Option<Self> {
        if !path.is_file() {
            super::add_path(input, path, progress);
            return None;
        }
        let bytes = files::read(path).map_err(|problem| input.problems.push(problem)).ok()?;
        input.add_dropped(path, bytes.expose());
        Some(Self { path: path.to_owned(), content: ContentHash::of(bytes.expose()) })
    }

    /// Deletes the file unless its content has changed, and returns whether it is gone.
    fn delete(&self) -> Result<bool> {
        let path = &self.path;
        if !path.is_file() {
            return Ok(path.symlink_metadata().is_err());
        }
        if ContentHash::of(files::read(path)?.expose()) != self.content {
            return Ok(false);
        }
        fs::remove_file(path).map(|()| true).map_err(|error| Problem::io("delete", path, &error))
    }
}

pub(super) fn offer_to_delete(app: &mut App, dropped: Vec<DroppedFile>) {
    if dropped.is_empty() {
        return;
    }
    let files = counted(dropped.len(), "file", "files");
    let doc = Doc::of(
        StyleRole::Text,
        format!(
            "The keys and certificates of {files} in the drop folder are in the keyring now. Any other text in them is not."
        ),
    );
    TextDialog::new(StyleRole::Strong, "Delete the dropped files?", doc)
        .button("y", "delete", |app| delete(app, dropped))
        .open(app);
}

fn delete(app: &mut App, dropped: Vec<DroppedFile>) {
    let work = move |_: &Keyring| {
        dropped.iter().map(|file| Ok(usize::from(!file.delete()?))).sum::<Result<usize>>()
    };
    app.spawn_write("Deleting", work, |app, kept| match kept {
        0 => app.show_message("Deleted the dropped files."),
        kept => {
            let kept = counted(kept, "file that has", "files that have");
            app.status.show(StyleRole::Caution, format!("Kept {kept} changed since the preview."));
        }
    });
}
