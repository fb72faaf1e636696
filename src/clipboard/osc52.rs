//! Setting the clipboard through the terminal, with the OSC 52 escape sequence.

use std::fs::File;
use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use zeroize::Zeroizing;

use super::multiplexer::Multiplexer;

/// GNU screen displays whatever follows the first 768 bytes of an escape sequence, and old versions
/// whatever follows the first 256.
const GNU_SCREEN_CHUNK_LEN: usize = 200;

/// Returns the output that sets the clipboard to `text`. It may erase the rest of the cursor's line.
pub(crate) fn sequence(text: &str) -> Zeroizing<String> {
    let plain = plain_sequence(text);
    match Multiplexer::detect() {
        None | Some(Multiplexer::Tmux) => plain,
        Some(Multiplexer::GnuScreen) => through_gnu_screen(&plain).into(),
        // Both forms are sent. GNU screen passes on the first, and tmux passes on the second.
        Some(Multiplexer::Either) => (through_gnu_screen(&plain) + &erased_if_shown(&plain)).into(),
    }
}

/// Writes to the controlling terminal, so that redirected output stays free of escapes.
pub(super) fn send(text: &str) -> io::Result<()> {
    // A Windows console displays escape sequences as text unless this call enables them.
    #[cfg(windows)]
    if !crossterm::ansi_support::supports_ansi() {
        return Err(io::ErrorKind::Unsupported.into());
    }
    let terminal = if cfg!(windows) { "CONOUT$" } else { "/dev/tty" };
    File::options().write(true).open(terminal)?.write_all(sequence(text).as_bytes())
}

fn plain_sequence(text: &str) -> Zeroizing<String> {
    let mut sequence = Zeroizing::new(String::with_capacity(text.len().div_ceil(3) * 4 + 8));
    sequence.push_str("\x1b]52;c;");
    STANDARD.encode_string(text, &mut sequence);
    sequence.push('\x07');
    sequence
}

/// GNU screen does not know OSC 52, but it passes the content of a device control string (DCS) on
/// to its own terminal. This splits `sequence` into as many of those as it needs.
fn through_gnu_screen(sequence: &str) -> String {
    let chunks = sequence.as_bytes().chunks(GNU_SCREEN_CHUNK_LEN);
    chunks.map(|chunk| format!("\x1bP{}\x1b\\", String::from_utf8_lossy(chunk))).collect()
}

/// Wraps an OSC sequence so that nothing remains visible if GNU screen displays the end of it. Line
/// wrapping is turned off, which keeps that text on the cursor's line, and the line is then erased.
fn erased_if_shown(sequence: &str) -> String {
    // Outside a sequence the terminator BEL would ring the bell, whereas `ESC \` does nothing.
    let unterminated = sequence.trim_end_matches('\x07');
    format!("\x1b7\x1b[?7l{unterminated}\x1b\\\x1b[?7h\x1b8\x1b[K")
}
