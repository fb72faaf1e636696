//! Random input, with the workers' replies in random order.

use keyring_format::SafeText;
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use ratatui::layout::{Position, Rect};

use super::driver::{Driver, corpus, corpus_path};
use crate::keyring::Repairs;
use crate::settings::{ACTIONS, Key};
use crate::tui::actions;
use crate::tui::input::{Input, Motion};
use crate::tui::update::Event;

const STEPS: usize = 700;
const KEYS: [&str; 16] = [
    "enter", "enter", "esc", "esc", "esc", "tab", "left", "right", "y", "o", "é", "山", "ctrl-u",
    "ctrl-j", "ctrl-w", "alt-x",
];

#[test]
fn no_input_panics_or_puts_a_control_character_in_a_cell() {
    let keys = ACTIONS.iter().flat_map(|spec| spec.keys.split_whitespace());
    let keys: Vec<_> = keys.chain(KEYS.repeat(3)).map(|name| Key::parse(name).unwrap()).collect();
    let mut texts = [
        "mail/quoted.txt",
        "mail/cut-off.txt",
        "display/error.txt",
        "display/zeromq.txt",
        "display/ndn.ndncert",
    ]
    .map(corpus)
    .to_vec();
    texts.extend(
        ["\u{1b}[2J\u{7}", "a\u{202e}b\u{9b}", "👩‍👩‍👧 é\u{301}\u{301}\t山\r\nx", "", "format:"]
            .map(String::from),
    );
    for seed in 0..3 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut below = |count: usize| random.next_u32() as usize % count;
        let mut screen = Driver::demo();
        screen.press("f").paste(&corpus_path("display")).press("enter enter L").unlock();
        for _ in 0..STEPS {
            let area = screen.buffer.area;
            let position =
                Position::new(below(area.width.into()) as u16, below(area.height.into()) as u16);
            let input = match below(20) {
                0 => Input::Paste(texts[below(texts.len())].clone().into()),
                1 => Input::Burst(texts[below(texts.len())].clone().into()),
                2 | 3 => Input::Click(position),
                4 => Input::Wheel(position, [Motion::Up, Motion::Down][below(2)]),
                5 => {
                    screen.buffer.resize(Rect::new(
                        0,
                        0,
                        1 + below(130) as u16,
                        1 + below(45) as u16,
                    ));
                    Input::Resize
                }
                6 | 7 => {
                    screen.app.dialogs.close_all();
                    actions::dispatch(&mut screen.app, ACTIONS[below(ACTIONS.len())].action);
                    Input::Resize
                }
                _ => Input::Key(keys[below(keys.len())]),
            };
            screen.send_only(Event::Input(input));
            while !screen.jobs.is_empty() && below(5) > 0 {
                screen.run_job(below(screen.jobs.len()));
            }
            if writes_a_file(&screen) {
                screen.app.dialogs.close_all();
            }
            for cell in &screen.buffer.content {
                assert!(
                    cell.symbol() == " " || SafeText::new(cell.symbol()).as_str() == cell.symbol(),
                    "seed {seed}: {:?}",
                    cell.symbol()
                );
            }
        }
        assert_eq!(
            screen.send(Event::Tick).keyring.check(Repairs::ReportOnly).unwrap().problems,
            []
        );
    }
}

/// Whether the open form writes a file. Random keys must not choose its path.
fn writes_a_file(screen: &Driver) -> bool {
    let hints = screen.app.dialogs.top().map(|dialog| dialog.hints()).unwrap_or_default();
    hints.iter().any(|hint| ["export", "back up", "sign", "save"].contains(&hint.label))
}
