//! A final pass over each frame, which applies whatever the widgets drew.

use keyring_format::SafeText;
use ratatui::buffer::Buffer;

use crate::settings::Settings;

/// Replaces control and invisible characters, and in ASCII mode every non-ASCII character.
pub(in crate::tui) fn sanitize_frame(buffer: &mut Buffer, settings: &Settings) {
    for cell in &mut buffer.content {
        let symbol = cell.symbol();
        if matches!(symbol.as_bytes(), [b' '..=b'~']) {
            continue;
        }
        if settings.ascii {
            cell.set_char(symbol.chars().next().map_or(' ', ascii));
            continue;
        }
        let safe = SafeText::new(symbol);
        if safe.as_str() != symbol {
            cell.set_symbol(if safe.is_empty() { "?" } else { safe.as_str() });
        }
    }
}

fn ascii(c: char) -> char {
    match c {
        ' '..='~' => c,
        '─' | '–' | '·' => '-',
        '━' => '=',
        '│' => '|',
        '╭' | '╮' | '╰' | '╯' | '✓' => '+',
        '✗' => 'x',
        '●' | '•' | '◆' => '*',
        '○' => 'o',
        '▸' | '›' | '→' => '>',
        '‹' | '←' => '<',
        '↑' => '^',
        '↓' => 'v',
        '█' | '▀' | '▄' => '#',
        '░' => '.',
        '…' => '~',
        _ => '?',
    }
}
