//! Dialogs. Most actions need only a form, a menu or a page.

mod ask;
mod bare;
mod choose;
mod heard;
mod qr;
mod show;
mod verify;

pub(super) use ask::Ask;
pub(super) use bare::Bare;
pub(super) use choose::Choose;
pub(super) use qr::QrView;
pub(super) use show::Show;
pub(super) use verify::Verify;

/// Inside the border of a dialog that does not fill the screen.
const WIDTH: u16 = 72;

/// Whether pasted text belongs in a one-line field. Anything longer is mail, and opens the preview.
pub(super) fn is_one_line(text: &str) -> bool {
    text.len() <= 1024 && !text.trim_matches(['\r', '\n']).contains(['\r', '\n'])
}
