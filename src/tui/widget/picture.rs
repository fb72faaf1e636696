//! A fingerprint as a picture: the path of a bishop that moves by two bits at a time.

use keyring_format::Fingerprint;

use super::doc::Run;
use crate::settings::Tone;

const WIDTH: usize = 17;
const HEIGHT: usize = 9;
/// By number of visits, as OpenSSH draws them.
const MARKS: &[u8] = b" .o+=*BOX@%&#/^";

/// The picture's rows, with its border.
pub(in crate::tui) fn picture(fingerprint: Fingerprint) -> Vec<Vec<Run>> {
    let start = (WIDTH / 2, HEIGHT / 2);
    let (mut visits, mut at) = ([[0; WIDTH]; HEIGHT], start);
    let step = |at: usize, forward: u8, size: usize| {
        if forward == 1 { (at + 1).min(size - 1) } else { at.saturating_sub(1) }
    };
    for bits in
        fingerprint.bytes().into_iter().flat_map(|byte| [0, 2, 4, 6].map(|shift| byte >> shift))
    {
        at = (step(at.0, bits & 1, WIDTH), step(at.1, bits >> 1 & 1, HEIGHT));
        visits[at.1][at.0] += 1;
    }
    let cell = |x: usize, y: usize| match visits[y][x] {
        _ if (x, y) == at => Run::new(Tone::Strong, 'E'),
        _ if (x, y) == start => Run::new(Tone::Strong, 'S'),
        count => {
            let tone = [Tone::Accent, Tone::Good, Tone::Caution][count.clamp(1, 3) - 1];
            Run::new(tone, char::from(MARKS[count.min(MARKS.len() - 1)]))
        }
    };
    let side = || [Run::new(Tone::Border, '│')];
    let edge =
        |left, right| vec![Run::new(Tone::Border, format!("{left}{}{right}", "─".repeat(WIDTH)))];
    let rows = (0..HEIGHT)
        .map(|y| side().into_iter().chain((0..WIDTH).map(|x| cell(x, y))).chain(side()).collect());
    [edge('╭', '╮')].into_iter().chain(rows).chain([edge('╰', '╯')]).collect()
}
