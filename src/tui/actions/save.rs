//! Saving to a file that the user names.

use std::path::PathBuf;

use keyring_format::{SafeText, SecretBytes};

use super::vault;
use crate::error::Result;
use crate::keyring::{Keyring, Unlock};
use crate::settings::StyleRole;
use crate::sys::files::{self, Overwrite, Readers};
use crate::tui::app::App;
use crate::tui::dialog::TextDialog;
use crate::tui::widget::{Doc, Field, Form};

const FILE: &str = "Save as";

/// The bytes to write, and remarks to show the user afterwards.
pub(super) type Content = (SecretBytes, Vec<SafeText>);

pub(super) fn field(suggestion: &str) -> Field {
    Field::path(FILE, suggestion).required()
}

/// Returns the path that was entered in the form's [`field`].
pub(super) fn path(form: &Form) -> PathBuf {
    form.path(FILE).unwrap_or_default()
}

/// Suggests a file name based on `label`. The label is untrusted, so only its letters and digits
/// are used.
pub(super) fn suggest(label: &SafeText, extension: &str) -> String {
    let words: Vec<_> = label
        .as_str()
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    let stem: String = words.join("-").to_lowercase().chars().take(40).collect();
    format!("{}.{extension}", if stem.is_empty() { "key" } else { &stem })
}

/// Writes the result of `make` to `path`, asking first if that would replace a file.
pub(super) fn write(
    app: &mut App,
    path: PathBuf,
    readers: Readers,
    make: impl Fn(&Keyring, &dyn Unlock) -> Result<Content> + Send + Sync + 'static,
) {
    let (checked, name) = (path.clone(), path.display().to_string());
    let question =
        Doc::of(StyleRole::Text, format!("{name} exists already. Replacing it cannot be undone."));
    let write = move |app: &mut App, overwrite| {
        let work = move |keyring: &Keyring, unlock: &dyn Unlock| {
            let (bytes, remarks) = make(keyring, unlock)?;
            files::write(&path, bytes.expose(), readers, overwrite).map(|()| remarks)
        };
        vault::spawn_read(app, "Writing", work, move |app, remarks| {
            let message = app.status.show(StyleRole::Good, format!("Wrote {name}."));
            for remark in &remarks {
                message.put(StyleRole::Caution, format!(" {remark}"));
            }
        });
    };
    app.spawn_query(
        "Writing",
        move |_| Ok(files::check_destination(&checked, Overwrite::Refuse).is_ok()),
        |app, is_free| match is_free {
            true => write(app, Overwrite::Refuse),
            false => TextDialog::new(StyleRole::Caution, "Replace the file?", question)
                .button("y", "replace", |app| write(app, Overwrite::Allow))
                .open(app),
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_suggested_name_has_no_path_syntax() {
        for (label, name) in [
            ("../../.ssh/config", "ssh-config.txt"),
            ("~/ -rf", "rf.txt"),
            ("..", "key.txt"),
            ("山田 太郎", "山田-太郎.txt"),
        ] {
            assert_eq!(suggest(&label.into(), "txt"), name);
        }
    }
}
