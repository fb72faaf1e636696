//! The event loop: wait for an event, update the state, run the effects, and draw.

mod decoder;
mod keyboard;
mod sources;
mod terminal;
mod watch;
mod workers;

use std::collections::VecDeque;
use std::io;

use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use decoder::{Decoder, Recipient};
use terminal::Screen;
use workers::Workers;

use super::app::{App, Effect, Queue};
use super::update::{Event, update};
use super::view;
use crate::clipboard;
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::Keyring;

/// How long after an event the next frame waits for each of these queues. A quick reply is then
/// drawn in the same frame as the event that caused it.
const GRACE_PERIODS: [(Queue, Duration); 2] =
    [(Queue::Search, Duration::from_millis(14)), (Queue::Detail, Duration::from_millis(4))];
/// The longest time that events are handled before a frame is drawn.
const MAX_FRAME_INTERVAL: Duration = Duration::from_millis(30);

/// What the other threads send to the event loop.
enum Message {
    Event(Event),
    Terminal(keyboard::Received),
}

impl From<Event> for Message {
    fn from(event: Event) -> Self {
        Self::Event(event)
    }
}

struct Runtime {
    screen: Screen,
    keyring: Keyring,
    sender: Sender<Message>,
    messages: Receiver<Message>,
    workers: Workers,
    decoder: Decoder,
    /// Events that have been received or decoded, and not yet handled.
    events: VecDeque<Event>,
}

/// Fails if the screen could not open. Call it before waiting for input.
pub fn require_terminal() -> Result<()> {
    terminal::output().map(drop).map_err(no_terminal)
}

/// Runs the event loop until `app` is done.
pub(super) fn run(keyring: Keyring, app: &mut App) -> Result<()> {
    let (sender, messages) = mpsc::channel();
    sources::signals(sender.clone()).map_err(terminal_error)?;
    let screen = Screen::open().map_err(no_terminal)?;
    let (workers, decoder) = (Workers::new(sender.clone()), Decoder::new(Instant::now()));
    let events = VecDeque::from([Event::Start]);
    Runtime { screen, keyring, sender, messages, workers, decoder, events }
        .run(app)
        .map_err(terminal_error)?;
    app.exit_status()
}

impl Runtime {
    fn run(&mut self, app: &mut App) -> io::Result<()> {
        self.draw(app)?;
        keyboard::start(self.sender.clone())?;
        sources::keyring(self.keyring.clone(), self.sender.clone());
        sources::settings(app.settings.clone(), self.sender.clone());
        let mut last_cause = Instant::now();
        while !app.is_done() {
            let first = self.next_event(app.deadline());
            // A reply that missed its frame is already late, so it starts no new grace period.
            if !matches!(first, Some(Event::Reply(_))) {
                last_cause = Instant::now();
            }
            let (mut event, start) = (Some(first.unwrap_or(Event::Tick)), Instant::now());
            while let Some(current) = event.take() {
                self.handle(app, current)?;
                if !app.is_done() && start.elapsed() < MAX_FRAME_INTERVAL {
                    let awaited =
                        GRACE_PERIODS.into_iter().find(|(queue, _)| app.tasks.is_busy(*queue));
                    let grace = awaited.map_or(Duration::ZERO, |(_, grace)| grace);
                    event = self.next_event(Some(last_cause + grace));
                }
            }
            // A terminal that cannot be written to has closed. The changes are still saved.
            if !app.is_done() && self.draw(app).is_err() {
                app.leave();
            }
        }
        // Before exiting, clear any secret that is still on the terminal's clipboard.
        if app.clear_terminal_clipboard.is_some() {
            let _ = self.screen.send(&clipboard::sequence(""));
        }
        Ok(())
    }

    /// Waits for the next event. Returns `None` if there is none by the `deadline`.
    fn next_event(&mut self, deadline: Option<Instant>) -> Option<Event> {
        while self.events.is_empty() {
            let now = Instant::now();
            let until = deadline.into_iter().chain(self.decoder.deadline()).min();
            let message = match until {
                Some(until) => {
                    self.messages.recv_timeout(until.saturating_duration_since(now)).ok()
                }
                None => self.messages.recv().ok(),
            };
            let inputs = match message {
                Some(Message::Event(event)) => return Some(event),
                Some(Message::Terminal(received)) => received.decode(&mut self.decoder),
                None if until == deadline => return None,
                None => self.decoder.advance(until?),
            };
            self.events.extend(inputs.into_iter().map(Event::Input));
        }
        self.events.pop_front()
    }

    fn handle(&mut self, app: &mut App, event: Event) -> io::Result<()> {
        (app.now, app.clock) = (self.keyring.now(), Instant::now());
        for effect in update(app, event) {
            let written = match effect {
                Effect::Run(job) => {
                    let keyring = self.keyring.clone().with_default_policy(app.settings.policy());
                    self.workers.run(job, keyring)?;
                    continue;
                }
                Effect::CopyByTerminal(text) => self.screen.send(&clipboard::sequence(&text)),
                Effect::Redraw => self.screen.invalidate(),
                Effect::Suspend => self.screen.suspend(),
            };
            if written.is_err() {
                app.leave();
            }
        }
        self.decoder.recipient = match (app.text_field(), app.dialogs.top()) {
            (None, _) => Recipient::Actions,
            (Some(_), Some(_)) => Recipient::Field,
            (Some(_), None) => Recipient::Search,
        };
        Ok(())
    }

    fn draw(&mut self, app: &mut App) -> io::Result<()> {
        app.settings.ascii |= !terminal::shows_unicode();
        self.screen.set_mouse(app.wants_mouse())?;
        self.screen.draw(|frame| {
            let geometry = view::draw(app, frame.buffer_mut());
            if let Some(cursor) = geometry.cursor {
                frame.set_cursor_position(cursor);
            }
            app.store_geometry(geometry);
        })
    }
}

fn no_terminal(error: io::Error) -> Problem {
    let advice = "`keyloft --help` lists the commands, which need none.";
    Problem::new(ProblemKind::Io, format!("The screen needs a terminal ({error}). {advice}"))
}

fn terminal_error(error: io::Error) -> Problem {
    Problem::new(ProblemKind::Io, format!("The terminal failed: {error}."))
}
