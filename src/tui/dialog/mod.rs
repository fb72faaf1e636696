//! Dialogs. Most actions need only a form, a menu or a text dialog.

mod fingerprint_match;
mod form;
mod full_screen_text;
mod menu;
mod qr;
mod text;
mod verify;

pub(super) use form::FormDialog;
pub(super) use full_screen_text::FullScreenText;
pub(super) use menu::MenuDialog;
pub(super) use qr::QrDialog;
pub(super) use text::TextDialog;
pub(super) use verify::VerifyDialog;

/// The inner width of a dialog that does not fill the screen.
const WIDTH: u16 = 72;

/// Whether pasted text fits a one-line field. Other text goes to the import preview.
pub(super) fn is_one_line(text: &str) -> bool {
    text.len() <= 1024 && !text.trim_matches(['\r', '\n']).contains(['\r', '\n'])
}
