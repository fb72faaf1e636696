//! The state machine that turns a terminal's bytes into keys and pastes.
//!
//! It does no I/O and reads no clock. The caller passes the time with each call, and calls
//! [`Decoder::advance`] when the [`Decoder::deadline`] has passed.

mod sequence;
#[cfg(test)]
mod tests;

use std::mem;
use std::time::{Duration, Instant};

use crossterm::event::KeyCode;
use zeroize::Zeroizing;

use self::sequence::{ESC, PASTE_END, Parsed, Token};
use crate::settings::Key;
use crate::tui::input::{Burst, Input, append_and_wipe};

/// Keys that arrive closer together than this were not typed one by one. Each key is delayed by
/// this long, to see whether another follows.
const TYPING_GAP: Duration = Duration::from_millis(3);
/// The number of characters that make a burst. A slow connection often delivers two keys at once.
const BURST_LENGTH: usize = 3;
/// The pause that ends a short burst, and that tells Esc from the start of an escape sequence.
const SHORT_PAUSE: Duration = Duration::from_millis(20);
/// From this length on, a burst is taken for a paste, of which more may follow.
const PASTE_LENGTH: usize = 24;
/// The same for one line in a text field, which may be a passphrase or a path.
const PASTE_LENGTH_IN_FIELD: usize = 256;
/// The pause that ends an unbracketed paste, or an escape sequence that was cut off.
const PASTE_PAUSE: Duration = Duration::from_millis(750);
/// The pause that ends an unbracketed paste that has already arrived in several pieces.
const SLOW_PASTE_PAUSE: Duration = Duration::from_secs(2);
/// A bracketed paste is given up if [`PASTE_PROGRESS`] more bytes do not arrive in this time.
const PASTE_TIMEOUT: Duration = Duration::from_secs(3);
/// This is more than a held key sends in [`PASTE_TIMEOUT`], so typing does not prolong the wait.
const PASTE_PROGRESS: usize = 512;
const CTRL_C: u8 = 0x03;

pub(super) struct Decoder {
    /// What receives the keys at the moment.
    pub(super) recipient: Recipient,
    state: State,
    /// The start of an escape sequence or of a UTF-8 character.
    incomplete: Zeroizing<Vec<u8>>,
    last_arrival: Instant,
    /// Whether the last thing to arrive was Ctrl-C alone, after a pause. That is a key press even
    /// during a paste.
    is_interrupted: bool,
    /// Set from the end of a paste that had no end marker until the next input. Two keys together
    /// are then more likely to be its last piece than typing.
    follows_paste: bool,
    ready: Vec<Input>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Recipient {
    /// A list or a dialog in which a letter runs an action.
    Actions,
    Field,
    /// The search field. It shows results as the user types, so its letters are not delayed.
    Search,
}

enum State {
    Idle,
    /// Keys have arrived, and it is not yet known whether they are typing or a paste.
    Keys(Keys),
    Bracketed(BracketedPaste),
}

#[derive(Default)]
struct Keys {
    burst: Burst,
    /// The keys and clicks one by one, for as long as they are too few for a burst.
    singly: Vec<Input>,
    has_paused: bool,
}

struct BracketedPaste {
    bytes: Zeroizing<Vec<u8>>,
    /// When the timeout last started, and the length of the paste at that time.
    progress: (Instant, usize),
}

impl Decoder {
    pub(super) fn new(now: Instant) -> Self {
        Self {
            recipient: Recipient::Actions,
            state: State::Idle,
            incomplete: Zeroizing::new(Vec::with_capacity(sequence::MAX_LENGTH)),
            last_arrival: now,
            is_interrupted: false,
            follows_paste: false,
            ready: Vec::new(),
        }
    }

    /// Takes the bytes of one read, and returns the inputs that are now complete.
    #[cfg_attr(not(any(unix, test)), expect(dead_code, reason = "Windows decodes the bytes"))]
    pub(super) fn bytes(&mut self, now: Instant, bytes: &[u8]) -> Vec<Input> {
        self.arrive(now, bytes == [CTRL_C]);
        // Alt sends ESC together with its key, so an ESC from an earlier read was the Esc key.
        if *self.incomplete == [ESC] && !matches!(bytes.first(), Some(b'[' | b'O')) {
            self.end_incomplete();
        }
        bytes.iter().for_each(|&byte| self.byte(byte));
        mem::take(&mut self.ready)
    }

    /// Like [`Decoder::bytes`], for input that the platform has already decoded.
    #[cfg(not(unix))]
    pub(super) fn decoded(&mut self, now: Instant, input: Input) -> Vec<Input> {
        self.arrive(now, matches!(input, Input::Key(Key::INTERRUPT)));
        self.input(input);
        mem::take(&mut self.ready)
    }

    /// Returns the inputs that are complete because nothing more has arrived until `now`.
    pub(super) fn advance(&mut self, now: Instant) -> Vec<Input> {
        self.expire(now);
        mem::take(&mut self.ready)
    }

    /// Returns the time at which [`Decoder::advance`] has something to return.
    pub(super) fn deadline(&self) -> Option<Instant> {
        let for_sequence = match self.incomplete.as_slice() {
            [] => None,
            [ESC] => Some(SHORT_PAUSE),
            _ => Some(PASTE_PAUSE),
        };
        let pause = match &self.state {
            State::Idle => for_sequence?,
            _ if self.is_interrupted => SHORT_PAUSE,
            State::Keys(keys) => self.pause_after(keys).max(for_sequence.unwrap_or_default()),
            State::Bracketed(paste) => return Some(paste.progress.0 + PASTE_TIMEOUT),
        };
        Some(self.last_arrival + pause)
    }

    fn pause_after(&self, keys: &Keys) -> Duration {
        let is_letter = |input: &Input| match input {
            Input::Key(key) => key.typed().is_some() || key.code == KeyCode::Backspace,
            _ => false,
        };
        if self.is_paste(&keys.burst) {
            if keys.has_paused { SLOW_PASTE_PAUSE } else { PASTE_PAUSE }
        } else if keys.burst.len() >= BURST_LENGTH && !keys.burst.is_one_key_repeated() {
            SHORT_PAUSE
        } else if self.recipient == Recipient::Search && keys.singly.iter().all(is_letter) {
            Duration::ZERO
        } else {
            TYPING_GAP
        }
    }

    fn is_paste(&self, burst: &Burst) -> bool {
        let is_long = burst.len() >= PASTE_LENGTH_IN_FIELD
            || (burst.len() >= PASTE_LENGTH
                && (self.recipient == Recipient::Actions || burst.has_several_lines()));
        is_long && !burst.is_one_key_repeated()
    }

    fn arrive(&mut self, now: Instant, is_ctrl_c: bool) {
        self.expire(now);
        let has_paused = now.saturating_duration_since(self.last_arrival) > SHORT_PAUSE;
        match &mut self.state {
            State::Idle => self.is_interrupted = false,
            State::Keys(Keys { has_paused: before, .. }) => {
                *before |= has_paused;
                self.is_interrupted = is_ctrl_c && has_paused;
            }
            State::Bracketed(_) => self.is_interrupted = is_ctrl_c && has_paused,
        }
        self.last_arrival = now;
    }

    fn expire(&mut self, now: Instant) {
        if self.deadline().is_some_and(|deadline| deadline <= now) {
            self.end_incomplete();
            self.end_state();
        }
    }

    fn byte(&mut self, byte: u8) {
        if let State::Bracketed(paste) = &mut self.state {
            append_and_wipe(&mut paste.bytes, &[byte]);
            if let Some(text) = paste.bytes.strip_suffix(PASTE_END) {
                self.ready.push(Input::Paste(to_text(text)));
                (self.state, self.follows_paste) = (State::Idle, false);
            } else if paste.bytes.len() >= paste.progress.1 + PASTE_PROGRESS {
                paste.progress = (self.last_arrival, paste.bytes.len());
            }
            return;
        }
        self.incomplete.push(byte);
        match sequence::parse(&self.incomplete) {
            Parsed::Incomplete => {}
            Parsed::Complete(token) => {
                self.incomplete.clear();
                self.token(token);
            }
            Parsed::Interrupted => {
                self.incomplete.pop();
                self.end_incomplete();
                self.byte(byte);
            }
        }
    }

    fn end_incomplete(&mut self) {
        let token = sequence::cut_off(&self.incomplete);
        self.incomplete.clear();
        self.token(token);
    }

    fn token(&mut self, token: Token) {
        match token {
            Token::Input(input) => self.input(input),
            Token::PasteStart => {
                self.end_state();
                let progress = (self.last_arrival, 0);
                self.state =
                    State::Bracketed(BracketedPaste { bytes: Vec::new().into(), progress });
            }
            // These keys are the rest of a paste that was given up, or that held an end marker.
            Token::PasteEnd => {
                if let State::Keys(keys) = mem::replace(&mut self.state, State::Idle) {
                    self.ready.push(Input::Paste(keys.burst.text()));
                }
            }
            Token::Ignored => {}
        }
    }

    fn input(&mut self, input: Input) {
        if !matches!(input, Input::Key(_) | Input::Click(_)) {
            return self.ready.push(input);
        }
        if matches!(self.state, State::Idle) {
            self.state = State::Keys(Keys::default());
        }
        if let State::Keys(keys) = &mut self.state {
            if let Input::Key(key) = input {
                keys.burst.push(key);
            }
            if keys.burst.len() < BURST_LENGTH {
                keys.singly.push(input);
            }
        }
    }

    /// Gives out what has been collected. Ctrl-C counts as a key only at the end, because the rest
    /// of a paste that quit the program would go to the shell.
    fn end_state(&mut self) {
        match mem::replace(&mut self.state, State::Idle) {
            State::Idle => {}
            State::Keys(Keys { burst, singly, .. }) => {
                let least = if self.follows_paste { 2 } else { BURST_LENGTH };
                self.follows_paste = self.is_paste(&burst);
                if burst.len() < least {
                    self.ready.extend(singly);
                } else if burst.ends_with(Key::INTERRUPT) {
                    self.ready.push(Input::Key(Key::INTERRUPT));
                } else {
                    self.ready.push(Input::Burst(burst));
                }
            }
            State::Bracketed(paste) => {
                self.follows_paste = true;
                self.ready.push(match paste.bytes.last() {
                    Some(&CTRL_C) => Input::Key(Key::INTERRUPT),
                    _ => Input::UnfinishedPaste(to_text(&paste.bytes)),
                });
            }
        }
    }
}

fn to_text(bytes: &[u8]) -> Zeroizing<String> {
    String::from_utf8_lossy(bytes).into_owned().into()
}
