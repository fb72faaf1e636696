//! The event loop: wait for an event, update the state, run the effects, and draw.

mod keyboard;
mod sources;
mod terminal;
mod watch;
mod workers;

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use keyboard::Keyboard;
use terminal::Screen;
use workers::Workers;

use super::app::{App, Effect, Focus, Queue};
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

struct Runtime {
    screen: Screen,
    keyring: Keyring,
    sender: Sender<Event>,
    events: Receiver<Event>,
    workers: Workers,
    is_searching: Arc<AtomicBool>,
}

/// Runs the event loop until `app` is done.
pub(super) fn run(keyring: Keyring, app: &mut App) -> Result<()> {
    let (sender, events) = mpsc::channel();
    sources::signals(sender.clone()).map_err(terminal_error)?;
    let screen = Screen::open().map_err(|error| {
        Problem::new(ProblemKind::Io, format!("The screen needs a terminal ({error}). `keyloft --help` lists the commands for scripts."))
    })?;
    let workers = Workers::new(sender.clone());
    Runtime { screen, keyring, sender, events, workers, is_searching: Arc::default() }
        .run(app)
        .map_err(terminal_error)
}

impl Runtime {
    fn run(&mut self, app: &mut App) -> io::Result<()> {
        self.draw(app)?;
        sources::keyboard(Keyboard::new(self.is_searching.clone()), self.sender.clone());
        sources::keyring(self.keyring.clone(), self.sender.clone());
        sources::settings(app.settings.clone(), self.sender.clone());
        self.handle(app, Event::Start)?;
        let mut last_cause = Instant::now();
        while !app.is_done() {
            let first = match app.deadline() {
                Some(deadline) => self
                    .events
                    .recv_timeout(deadline.saturating_duration_since(Instant::now()))
                    .ok(),
                None => self.events.recv().ok(),
            };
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
                    let grace = awaited.map_or(Duration::ZERO, |(_, grace)| {
                        grace.saturating_sub(last_cause.elapsed())
                    });
                    event = self.events.recv_timeout(grace).ok();
                }
            }
            if !app.is_done() {
                self.draw(app)?;
            }
        }
        // Before exiting, clear any secret that is still on the terminal's clipboard.
        app.clear_terminal_clipboard.map_or(Ok(()), |_| self.screen.send(&clipboard::sequence("")))
    }

    fn handle(&mut self, app: &mut App, event: Event) -> io::Result<()> {
        (app.now, app.clock) = (self.keyring.now(), Instant::now());
        for effect in update(app, event) {
            match effect {
                Effect::Run(job) => {
                    let keyring = self.keyring.clone().with_default_policy(app.settings.policy());
                    self.workers.run(job, keyring)?;
                }
                Effect::CopyByTerminal(text) => self.screen.send(&clipboard::sequence(&text))?,
                Effect::Redraw => self.screen.invalidate()?,
                Effect::Suspend => self.screen.suspend()?,
            }
        }
        self.is_searching
            .store(app.focus == Focus::Search && app.dialogs.top().is_none(), Ordering::SeqCst);
        Ok(())
    }

    fn draw(&mut self, app: &mut App) -> io::Result<()> {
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

fn terminal_error(error: io::Error) -> Problem {
    Problem::new(ProblemKind::Io, format!("The terminal failed: {error}."))
}
