//! The files of the drop folder that a preview came from, and deleting them afterwards.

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

/// A plain file, and what it held when it was read.
#[derive(Clone)]
pub(super) struct DroppedFile {
    path: PathBuf,
    content: ContentHash,
}

impl DroppedFile {
    /// Adds what is at `path` to `input`. A folder gives `None`: it may hold other files too,
    /// which importing passes over, so it is never deleted.
    pub(super) fn read(path: &Path, input: &mut ImportInput, progress: &Progress) -> Option<Self> {
        if !path.is_file() {
            input.add_path(path, progress);
            return None;
        }
        let bytes = files::read(path).map_err(|problem| input.problems.push(problem)).ok()?;
        input.add_bytes(&path.display().to_string(), bytes.expose());
        Some(Self { path: path.to_owned(), content: ContentHash::of(bytes.expose()) })
    }

    /// Whether it is gone. A file that holds something else by now is left alone.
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
