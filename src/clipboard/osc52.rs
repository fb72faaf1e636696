//! Setting the clipboard through the terminal, with the OSC 52 escape sequence.

use std::fs::File;
use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use zeroize::Zeroizing;

/// Returns the escape sequence that sets the clipboard to `text`.
pub(crate) fn sequence(text: &str) -> Zeroizing<String> {
    let mut sequence = Zeroizing::new(String::with_capacity(text.len().div_ceil(3) * 4 + 8));
    sequence.push_str("\x1b]52;c;");
    STANDARD.encode_string(text, &mut sequence);
    sequence.push('\x07');
    sequence
}

/// Writes to the controlling terminal, so that redirected output stays free of escapes.
pub(super) fn send(text: &str) -> io::Result<()> {
    let terminal = if cfg!(windows) { "CONOUT$" } else { "/dev/tty" };
    File::options().write(true).open(terminal)?.write_all(sequence(text).as_bytes())
}
