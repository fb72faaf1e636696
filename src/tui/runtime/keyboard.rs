//! Reading terminal input, and detecting a paste that arrives as ordinary keystrokes.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crossterm::event::{self, Event, KeyCode, KeyEventKind, MouseButton, MouseEventKind};
use ratatui::layout::Position;
use zeroize::Zeroizing;

use crate::settings::Key;
use crate::tui::input::{Input, Motion};

/// Keys that arrive closer together than this were not typed. Each key is delayed by this long, to
/// see whether another follows.
const TYPING_GAP: Duration = Duration::from_millis(3);
const FINAL_POLL: Duration = Duration::from_micros(200);
/// The number of rapid keys that count as a paste. A slow connection can deliver two at once.
const BURST_KEYS: usize = 3;
/// A long paste arrives in chunks. After `CHUNK_KEYS` keys, only a pause this long ends it.
const CHUNK_GAP: Duration = Duration::from_millis(200);
const CHUNK_KEYS: usize = 24;

/// The reader of terminal input.
pub(super) struct Keyboard {
    /// Whether the search field has the focus. Letters trigger no action there, so they need no
    /// delay.
    is_searching: Arc<AtomicBool>,
    /// Whether the last input was a letter. Any other key may have ended the search before
    /// `is_searching` is updated, so the key after it is always delayed.
    last_was_letter: bool,
}

impl Keyboard {
    pub(super) fn new(is_searching: Arc<AtomicBool>) -> Self {
        Self { is_searching, last_was_letter: false }
    }

    /// Waits for the next inputs.
    pub(super) fn read(&mut self) -> io::Result<Vec<Input>> {
        // If this thread is descheduled past the timeout, `poll` returns without checking for input
        // again, so poll once more.
        let is_ready = |gap| Ok::<_, io::Error>(event::poll(gap)? || event::poll(FINAL_POLL)?);
        self.read_from(event::read()?, |gap| is_ready(gap)?.then(event::read).transpose())
    }

    fn read_from(
        &mut self,
        first: Event,
        next: impl FnMut(Duration) -> io::Result<Option<Event>>,
    ) -> io::Result<Vec<Input>> {
        let is_letter = |key: Key| key.typed().is_some() || key.code == KeyCode::Backspace;
        let needs_no_delay = self.last_was_letter
            && self.is_searching.load(Ordering::SeqCst)
            && matches!(first, Event::Key(key) if is_letter(key.into()));
        let inputs =
            collect_inputs(first, if needs_no_delay { Duration::ZERO } else { TYPING_GAP }, next)?;
        self.last_was_letter = matches!(inputs.as_slice(), [Input::Key(key)] if is_letter(*key));
        Ok(inputs)
    }
}

/// Collects the events that closely follow `first`, and merges rapid keys into one burst.
/// `first_gap` is how long to wait for a second key.
fn collect_inputs(
    first: Event,
    first_gap: Duration,
    mut next: impl FnMut(Duration) -> io::Result<Option<Event>>,
) -> io::Result<Vec<Input>> {
    let mut gaps = [first_gap].into_iter();
    let mut inputs = Vec::new();
    let (mut text, mut typed) = (Zeroizing::new(String::with_capacity(1024)), 0);
    let mut event = Some(first);
    while let Some(current) = event {
        match translate(current) {
            Some(Input::Key(key)) => {
                if let Some(c) = pasted_as(key) {
                    text.push(c);
                    typed += 1;
                }
                if typed < BURST_KEYS {
                    inputs.push(Input::Key(key));
                }
            }
            other => inputs.extend(other),
        }
        event = match typed {
            0 if !matches!(inputs.last(), Some(Input::Key(_))) => None,
            ..CHUNK_KEYS => next(gaps.next().unwrap_or(TYPING_GAP))?,
            _ => next(CHUNK_GAP)?,
        };
    }
    if typed >= BURST_KEYS {
        inputs.retain(|input| !matches!(input, Input::Key(_)));
        inputs.push(Input::Burst(text));
    }
    Ok(inputs)
}

/// Returns the pasted character that a terminal would send as this key.
fn pasted_as(key: Key) -> Option<char> {
    match key.code {
        KeyCode::Enter => Some('\r'),
        KeyCode::Tab => Some('\t'),
        _ if key.control() == Some('j') => Some('\n'),
        _ => key.typed(),
    }
}

fn translate(event: Event) -> Option<Input> {
    match event {
        Event::Key(key) if key.kind != KeyEventKind::Release => Some(Input::Key(key.into())),
        Event::Paste(text) => Some(Input::Paste(text.into())),
        Event::Resize(..) => Some(Input::Resize),
        Event::Mouse(mouse) => {
            let position = Position::new(mouse.column, mouse.row);
            match mouse.kind {
                MouseEventKind::Down(MouseButton::Left) => Some(Input::Click(position)),
                MouseEventKind::ScrollUp => Some(Input::Wheel(position, Motion::Up)),
                MouseEventKind::ScrollDown => Some(Input::Wheel(position, Motion::Down)),
                _ => None,
            }
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use crossterm::event::KeyEvent;

    use super::*;

    /// Returns the inputs that these keys produce. Each comes with its delay in milliseconds.
    fn outcome(keys: &[(u64, &str)]) -> Vec<String> {
        outcome_on(Keyboard::new(Arc::default()), keys)
    }

    fn outcome_on(mut keyboard: Keyboard, keys: &[(u64, &str)]) -> Vec<String> {
        let event = |name| {
            Key::parse(name).map(|key| Event::Key(KeyEvent::new(key.code, key.modifiers))).unwrap()
        };
        let mut keys = keys
            .iter()
            .map(|&(after, name)| (Duration::from_millis(after), event(name)))
            .peekable();
        let mut inputs = Vec::new();
        while let Some((_, first)) = keys.next() {
            inputs.extend(
                keyboard
                    .read_from(first, |gap| {
                        Ok(keys.next_if(|(after, _)| *after <= gap).map(|(_, event)| event))
                    })
                    .unwrap(),
            );
        }
        let describe = |input| match input {
            Input::Key(key) => key.to_string(),
            Input::Burst(text) => format!("burst {}", *text),
            _ => unreachable!(),
        };
        inputs.into_iter().map(describe).collect()
    }

    #[test]
    fn typing_and_repeated_arrows_are_not_a_burst() {
        assert_eq!(
            outcome(&[(0, "a"), (20, "d"), (20, "a"), (1, "enter")]),
            ["a", "d", "a", "enter"]
        );
        assert_eq!(outcome(&[(0, "down"); 4]), ["down"; 4]);
    }

    #[test]
    fn a_burst_produces_no_key_input() {
        let keys = [
            (0, "ctrl-c"),
            (0, "d"),
            (1, "enter"),
            (0, "esc"),
            (0, "q"),
            (0, "ctrl-j"),
            (500, "y"),
        ];
        assert_eq!(outcome(&keys), ["burst d\rq\n", "y"]);
    }

    #[test]
    fn only_letters_in_the_search_field_skip_the_delay() {
        let searching = || Keyboard::new(Arc::new(true.into()));
        let keys = [(0, "a"), (50, "b"), (1, "c"), (1, "enter"), (1, "d"), (1, "y")];
        assert_eq!(outcome_on(searching(), &keys), ["a", "b", "c", "burst \rdy"]);
        let keys = [(0, "a"), (50, "enter"), (50, "d"), (1, "a"), (1, "y")];
        assert_eq!(outcome_on(searching(), &keys), ["a", "enter", "burst day"]);
    }

    #[test]
    fn a_pause_between_chunks_does_not_end_a_long_paste() {
        let keys = [vec![(0, "x"); 30], vec![(120, "q")]].concat();
        assert_eq!(outcome(&keys), [format!("burst {}q", "x".repeat(30))]);
    }
}
