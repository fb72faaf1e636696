//! Copying text to the clipboard, and showing text that the user needs to send to someone.

use keyring_format::SafeText;
use zeroize::Zeroizing;

use super::save;
use crate::clipboard::{self, Copied, SECRET_LIFETIME, Sensitivity};
use crate::keyring::Keyring;
use crate::settings::{Action, StyleRole};
use crate::sys::files::Readers;
use crate::tui::app::{App, Effect, callback};
use crate::tui::dialog::{FormDialog, FullScreenText, TextDialog};
use crate::tui::widget::{Doc, Form};

/// Text to copy, with what the status message says about it.
pub(super) struct ClipboardText {
    /// A description such as "the fingerprint of Ada".
    pub(super) what: String,
    pub(super) text: Zeroizing<String>,
    pub(super) sensitivity: Sensitivity,
    pub(super) remarks: Vec<SafeText>,
}

impl ClipboardText {
    pub(super) fn public(what: impl ToString, text: String) -> Self {
        Self {
            what: what.to_string(),
            text: text.into(),
            sensitivity: Sensitivity::Public,
            remarks: Vec::new(),
        }
    }
}

pub(super) fn copy(app: &mut App, clipboard_text: ClipboardText) {
    let work = |_: &Keyring| {
        let copied = clipboard::try_desktop(&clipboard_text.text, clipboard_text.sensitivity)?;
        Ok((copied, clipboard_text))
    };
    app.spawn_query("Copying", work, finish_copy);
}

/// Sends the text to the terminal if the desktop did not take it, and reports where it went.
fn finish_copy(app: &mut App, (copied, clipboard_text): (Copied, ClipboardText)) {
    let ClipboardText { what, text, sensitivity, remarks } = clipboard_text;
    if copied == Copied::Terminal {
        app.effect(Effect::CopyByTerminal(text));
        // Sending it can erase part of a line.
        app.effect(Effect::Redraw);
        app.clear_terminal_clipboard =
            (sensitivity == Sensitivity::Secret).then(|| app.clock + SECRET_LIFETIME);
    }
    let [export, show] = [Action::Export, Action::ShowText].map(|it| app.settings.keymap.hint(it));
    let seconds = SECRET_LIFETIME.as_secs();
    let message = match (copied, sensitivity) {
        (Copied::Desktop, Sensitivity::Public) => format!("Copied {what}."),
        (Copied::Desktop, Sensitivity::Secret) => {
            format!("Copied {what}. It is cleared in {seconds} seconds.")
        }
        (Copied::Terminal, Sensitivity::Public) => format!(
            "Sent {what} to the terminal. If it does not paste, {export} saves a file and {show} \
             shows it."
        ),
        (Copied::Terminal, Sensitivity::Secret) => {
            format!("Sent {what} to the terminal, which is asked to clear it in {seconds} seconds.")
        }
    };
    let message = app.status.show(StyleRole::Good, message);
    for remark in &remarks {
        message.put(StyleRole::Caution, format!(" {remark}"));
    }
}

/// Closes the text that the user pasted a reply over. It has been sent, and would take the keys
/// of the next step.
pub(super) fn close_sent_text(app: &mut App) {
    while app.dialogs.close_top_if::<TextDialog>() || app.dialogs.close_top_if::<FullScreenText>() {
    }
}

/// Text that the user needs to send to someone, such as a challenge or a sealed message.
#[derive(Clone)]
pub(in crate::tui) struct OutgoingText {
    /// A noun for the text, such as "challenge".
    pub(in crate::tui) kind: &'static str,
    pub(in crate::tui) intro: Doc,
    pub(in crate::tui) text: String,
}

impl OutgoingText {
    /// Shows the text. The dialog reopens after each button, because the text is not stored.
    pub(in crate::tui) fn open(self, app: &mut App) {
        let mut doc = self.intro.clone();
        doc.blank_line();
        for line in self.text.lines() {
            doc.text(StyleRole::Dim, line);
        }
        let then = |action: fn(&mut App, Self)| {
            let outgoing = self.clone();
            move |app: &mut App| {
                outgoing.clone().open(app);
                action(app, outgoing);
            }
        };
        TextDialog::new(StyleRole::Strong, format!("Your {}", self.kind), doc)
            .button(
                "y",
                "copy",
                then(|app, outgoing| {
                    copy(
                        app,
                        ClipboardText::public(format!("the {}", outgoing.kind), outgoing.text),
                    )
                }),
            )
            .button("e", "save", then(Self::save))
            .button(
                "w",
                "show to select",
                then(|app, outgoing| FullScreenText::new(&outgoing.text).open(app)),
            )
            .open(app);
    }

    fn save(app: &mut App, Self { kind, text, .. }: Self) {
        let form = Form::new(
            "save",
            Doc::default(),
            vec![save::field(&save::suggest(&kind.into(), "txt"))],
        );
        let submit = move |form: &Form| {
            let (path, text) = (save::path(form), text.clone());
            Ok(callback(|app| {
                save::write(app, path, Readers::Anyone, move |_, _| {
                    Ok((text.clone().into_bytes().into(), Vec::new()))
                })
            }))
        };
        FormDialog::new(format!("Save the {kind}"), form, submit).open(app);
    }
}
