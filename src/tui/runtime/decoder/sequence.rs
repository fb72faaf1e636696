//! The bytes that a terminal sends for one key, one mouse event or one paste marker.

use crossterm::event::{KeyCode, KeyModifiers};
use ratatui::layout::Position;

use crate::settings::Key;
use crate::tui::input::{Input, Motion};

pub(super) const ESC: u8 = 0x1b;
pub(super) const PASTE_END: &[u8] = b"\x1b[201~";
/// No terminal sends a longer sequence for a key or a click.
pub(super) const MAX_LENGTH: usize = 32;

pub(super) enum Token {
    Input(Input),
    PasteStart,
    PasteEnd,
    Ignored,
}

pub(super) enum Parsed {
    Incomplete,
    Complete(Token),
    /// The last byte cannot continue the bytes before it, and starts something new.
    Interrupted,
}

/// Parses `bytes`, of which all but the last were [`Parsed::Incomplete`].
pub(super) fn parse(bytes: &[u8]) -> Parsed {
    match bytes {
        [] | [ESC] | [ESC, b'[' | b'O'] | [ESC, b'[', b'['] => Parsed::Incomplete,
        [ESC, ESC | super::CTRL_C] => Parsed::Interrupted,
        [ESC, b'[' | b'O', .., ..0x20] => Parsed::Interrupted,
        // A terminal without SGR mouse reports sends three bytes, each offset by 32.
        [ESC, b'[', b'M', report @ ..] => match *report {
            [button, x, y] => {
                let [button, x, y] = [button, x, y].map(|byte| u16::from(byte.saturating_sub(32)));
                Parsed::Complete(mouse(button, x, y))
            }
            _ => Parsed::Incomplete,
        },
        // The Linux console sends these for F1 to F5.
        [ESC, b'[', b'[', letter @ b'A'..=b'E'] => {
            Parsed::Complete(plain(KeyCode::F(letter - b'A' + 1)))
        }
        [ESC, b'[' | b'O', parameters @ .., last] => match last {
            0x40..=0x7e => Parsed::Complete(control_sequence(parameters, *last)),
            0x20..=0x3f if bytes.len() < MAX_LENGTH => Parsed::Incomplete,
            _ => Parsed::Interrupted,
        },
        [ESC, rest @ ..] => character(rest, KeyModifiers::ALT),
        _ => character(bytes, KeyModifiers::NONE),
    }
}

/// Returns what incomplete `bytes` mean if nothing continues them.
pub(super) fn cut_off(bytes: &[u8]) -> Token {
    match *bytes {
        [ESC] => plain(KeyCode::Esc),
        [ESC, second @ (b'[' | b'O')] => key(KeyCode::Char(second.into()), KeyModifiers::ALT),
        [] | [ESC, ..] => Token::Ignored,
        _ => plain(KeyCode::Char(char::REPLACEMENT_CHARACTER)),
    }
}

fn character(bytes: &[u8], alt: KeyModifiers) -> Parsed {
    let c = match str::from_utf8(bytes) {
        Ok(text) => text.chars().next().unwrap_or_default(),
        Err(error) if error.error_len().is_none() => return Parsed::Incomplete,
        Err(_) if bytes.len() > 1 => return Parsed::Interrupted,
        Err(_) => char::REPLACEMENT_CHARACTER,
    };
    Parsed::Complete(typed(c, alt))
}

fn typed(c: char, alt: KeyModifiers) -> Token {
    let control = |letter: u8| key(KeyCode::Char(letter.into()), alt | KeyModifiers::CONTROL);
    match c {
        '\r' => key(KeyCode::Enter, alt),
        '\t' => key(KeyCode::Tab, alt),
        '\x7f' => key(KeyCode::Backspace, alt),
        '\0' => control(b' '),
        '\x01'..='\x1a' => control(c as u8 - 0x01 + b'a'),
        '\x1c'..='\x1f' => control(c as u8 - 0x1c + b'4'),
        _ => key(KeyCode::Char(c), alt),
    }
}

/// Reads a key that is given by its code point. With extended keys on, tmux and xterm report even
/// the line breaks of a paste in this way.
fn extended_key(code: u16, modifiers: KeyModifiers) -> Token {
    let alt = modifiers & KeyModifiers::ALT;
    match u8::try_from(code) {
        Ok(ESC) => key(KeyCode::Esc, alt),
        Ok(letter @ b'a'..=b'z') if modifiers.contains(KeyModifiers::CONTROL) => {
            typed((letter - b'a' + 1).into(), alt)
        }
        Ok(byte) if byte.is_ascii() && modifiers == alt => typed(byte.into(), alt),
        _ => Token::Ignored,
    }
}

/// Reads a CSI or SS3 sequence from its parameters and its final byte.
fn control_sequence(parameters: &[u8], last: u8) -> Token {
    let parameters = str::from_utf8(parameters).unwrap_or_default();
    let numbers: Vec<u16> = parameters
        .trim_start_matches('<')
        .split(';')
        .map(|number| number.parse().unwrap_or(0))
        .collect();
    // The second parameter is one more than a mask, in which Alt is 2 and Ctrl is 4.
    let mask = numbers.get(1).map_or(0, |number| number.saturating_sub(1));
    let mut modifiers = KeyModifiers::NONE;
    modifiers.set(KeyModifiers::ALT, mask & 2 != 0);
    modifiers.set(KeyModifiers::CONTROL, mask & 4 != 0);
    let code = match (last, numbers.as_slice()) {
        (b'M', &[button, x, y]) if parameters.starts_with('<') => return mouse(button, x, y),
        // This is the mouse report of urxvt.
        (b'M', &[button, x, y]) => return mouse(button.wrapping_sub(32), x, y),
        (b'~', [200]) => return Token::PasteStart,
        (b'~', [201]) => return Token::PasteEnd,
        (b'u', &[code, ..]) | (b'~', &[27, _, code]) => return extended_key(code, modifiers),
        (b'M', _) => KeyCode::Enter,
        (b'A', _) => KeyCode::Up,
        (b'B', _) => KeyCode::Down,
        (b'C', _) => KeyCode::Right,
        (b'D', _) => KeyCode::Left,
        (b'H', _) | (b'~', [1 | 7, ..]) => KeyCode::Home,
        (b'F', _) | (b'~', [4 | 8, ..]) => KeyCode::End,
        (b'Z', _) => KeyCode::BackTab,
        (b'P'..=b'S', [0 | 1, ..]) => KeyCode::F(last - b'P' + 1),
        (b'~', [2, ..]) => KeyCode::Insert,
        (b'~', [3, ..]) => KeyCode::Delete,
        (b'~', [5, ..]) => KeyCode::PageUp,
        (b'~', [6, ..]) => KeyCode::PageDown,
        (b'~', &[number, ..]) => match function_key(number) {
            Some(code) => code,
            None => return Token::Ignored,
        },
        _ => return Token::Ignored,
    };
    key(code, modifiers)
}

fn function_key(number: u16) -> Option<KeyCode> {
    const NUMBERS: [u16; 20] =
        [11, 12, 13, 14, 15, 17, 18, 19, 20, 21, 23, 24, 25, 26, 28, 29, 31, 32, 33, 34];
    (1..).zip(NUMBERS).find(|(_, known)| *known == number).map(|(key, _)| KeyCode::F(key))
}

/// Reads the press of a mouse button. The terminal counts rows and columns from 1.
fn mouse(button: u16, x: u16, y: u16) -> Token {
    const MODIFIER_BITS: u16 = 0b1_1100;
    let position = Position::new(x.saturating_sub(1), y.saturating_sub(1));
    match button & !MODIFIER_BITS {
        0 => Token::Input(Input::Click(position)),
        64 => Token::Input(Input::Wheel(position, Motion::Up)),
        65 => Token::Input(Input::Wheel(position, Motion::Down)),
        _ => Token::Ignored,
    }
}

fn plain(code: KeyCode) -> Token {
    key(code, KeyModifiers::NONE)
}

fn key(code: KeyCode, modifiers: KeyModifiers) -> Token {
    Token::Input(Input::Key(Key { code, modifiers }))
}
