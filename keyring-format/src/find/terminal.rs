//! Decodes the escape sequences that a terminal may put into pasted text.
//!
//! With extended keys, tmux and xterm report line breaks and tabs as key presses.

const INTRODUCER: &str = "\x1b[";

/// The bit for Ctrl. A sequence has the sum of its modifiers plus one.
const CONTROL: u8 = 4;

/// Replaces the sequences for line breaks, tabs and the ends of a paste, and keeps all others.
pub(super) fn decode(text: &str) -> String {
    let mut pieces = text.split(INTRODUCER);
    let mut plain = String::with_capacity(text.len());
    plain.extend(pieces.next());
    for piece in pieces {
        plain.extend(sequence(piece).unwrap_or([INTRODUCER, piece]));
    }
    plain
}

/// Returns what the sequence at the start of `text` stands for, and the text after it.
fn sequence(text: &str) -> Option<[&str; 2]> {
    let (numbers, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != ';')?);
    let numbers: Vec<u8> = numbers.split(';').map(|it| it.parse().ok()).collect::<Option<_>>()?;
    let (last, rest) = rest.split_at_checked(1)?;
    let plain = match (numbers.as_slice(), last) {
        ([200], "~") => "",
        ([201], "~") => "\n",
        (&[code], "u") => key(code, 1)?,
        (&[code, modifiers], "u") | (&[27, modifiers, code], "~") => key(code, modifiers)?,
        _ => return None,
    };
    Some([plain, rest])
}

fn key(code: u8, modifiers: u8) -> Option<&'static str> {
    let has_control = modifiers.saturating_sub(1) & CONTROL != 0;
    match (code.to_ascii_lowercase(), has_control) {
        (b'\n', _) | (b'j', true) => Some("\n"),
        (b'\r', _) | (b'm', true) => Some("\r"),
        (b'\t', _) | (b'i', true) => Some("\t"),
        _ => None,
    }
}
