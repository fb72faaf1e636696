//! A fingerprint as randomart, drawn with OpenSSH's "drunken bishop" algorithm.

use keyring_format::Fingerprint;

use super::doc::StyledSpan;
use crate::settings::StyleRole;

const WIDTH: usize = 17;
const HEIGHT: usize = 9;
/// The symbol for a cell, indexed by how often it was visited, as in OpenSSH.
const SYMBOLS: &[u8] = b" .o+=*BOX@%&#/^";

/// Returns the rows of the randomart, including its border.
pub(in crate::tui) fn randomart(fingerprint: Fingerprint) -> Vec<Vec<StyledSpan>> {
    let start = (WIDTH / 2, HEIGHT / 2);
    let (mut visits, mut position) = ([[0; WIDTH]; HEIGHT], start);
    let step = |position: usize, forward: u8, size: usize| {
        if forward == 1 { (position + 1).min(size - 1) } else { position.saturating_sub(1) }
    };
    for bits in
        fingerprint.bytes().into_iter().flat_map(|byte| [0, 2, 4, 6].map(|shift| byte >> shift))
    {
        position = (step(position.0, bits & 1, WIDTH), step(position.1, bits >> 1 & 1, HEIGHT));
        visits[position.1][position.0] += 1;
    }
    let cell = |x: usize, y: usize| match visits[y][x] {
        _ if (x, y) == position => StyledSpan::new(StyleRole::Strong, 'E'),
        _ if (x, y) == start => StyledSpan::new(StyleRole::Strong, 'S'),
        count => {
            let role =
                [StyleRole::Accent, StyleRole::Good, StyleRole::Caution][count.clamp(1, 3) - 1];
            StyledSpan::new(role, char::from(SYMBOLS[count.min(SYMBOLS.len() - 1)]))
        }
    };
    let side = || [StyledSpan::new(StyleRole::Border, '│')];
    let edge = |left, right| {
        vec![StyledSpan::new(StyleRole::Border, format!("{left}{}{right}", "─".repeat(WIDTH)))]
    };
    let rows = (0..HEIGHT)
        .map(|y| side().into_iter().chain((0..WIDTH).map(|x| cell(x, y))).chain(side()).collect());
    [edge('╭', '╮')].into_iter().chain(rows).chain([edge('╰', '╯')]).collect()
}
