//! A test driver that sends input to the real app, runs its tasks in order and captures its frames.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::time::Duration;

use keyring_format::Time;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use tempfile::TempDir;
use unicode_width::UnicodeWidthStr;

use crate::keyring::{self, DEMO_PASSPHRASE, Keyring, Preference};
use crate::model::EntryView;
use crate::settings::{Key, Settings};
use crate::tui::app::{App, Effect, Job, Mode};
use crate::tui::input::Input;
use crate::tui::update::{Event, update};
use crate::tui::view;

pub(super) struct Driver {
    pub(super) app: App,
    pub(super) keyring: Keyring,
    pub(super) buffer: Buffer,
    /// What was last sent to the terminal's clipboard.
    pub(super) copied: Option<String>,
    /// Tasks that are ready and have not run yet.
    pub(super) jobs: VecDeque<Job>,
    folder: TempDir,
}

pub(super) fn corpus(name: &str) -> String {
    std::fs::read_to_string(corpus_path(name)).unwrap()
}

pub(super) fn corpus_path(name: &str) -> String {
    format!("{}/tests/corpus/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn now() -> Time {
    "2027-01-15T12:00:00Z".parse().unwrap()
}

impl Driver {
    pub(super) fn empty() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self::of(Keyring::open(&folder.path().join("keyring")).unwrap().at(Some(now())), folder)
    }

    pub(super) fn demo() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self::of(keyring::demo(&folder.path().join("keyring"), Some(now())).unwrap(), folder)
    }

    fn of(keyring: Keyring, folder: TempDir) -> Self {
        let app = App::new(&keyring, Settings::default(), Mode::Manage);
        let buffer = Buffer::empty(Rect::new(0, 0, 80, 24));
        let mut driver = Self { app, keyring, buffer, copied: None, jobs: VecDeque::new(), folder };
        driver.send(Event::Start);
        driver
    }

    /// Starts the screen again on the same keyring.
    pub(super) fn restart(&mut self, settings: Settings, mode: Mode) -> &mut Self {
        self.app = App::new(&self.keyring, settings, mode);
        self.jobs.clear();
        self.send(Event::Start)
    }

    /// Sends an event and draws a frame, without running any task.
    pub(super) fn send_only(&mut self, event: Event) {
        for effect in update(&mut self.app, event) {
            match effect {
                Effect::Run(job) => self.jobs.push_back(job),
                Effect::CopyByTerminal(text) => self.copied = Some(text.to_string()),
                Effect::Redraw | Effect::Suspend => {}
            }
        }
        self.buffer.reset();
        let geometry = view::draw(&self.app, &mut self.buffer);
        self.app.store_geometry(geometry);
    }

    pub(super) fn run_job(&mut self, index: usize) {
        if let Some(job) = self.jobs.remove(index) {
            self.send_only(Event::Reply(job.run(&self.keyring)));
        }
    }

    pub(super) fn send(&mut self, event: Event) -> &mut Self {
        self.send_only(event);
        while !self.jobs.is_empty() {
            self.run_job(0);
        }
        self
    }

    /// Presses keys, given as names separated by spaces.
    pub(super) fn press(&mut self, keys: &str) -> &mut Self {
        for name in keys.split(' ') {
            self.send(Event::Input(Input::Key(Key::parse(name).unwrap())));
        }
        self
    }

    pub(super) fn write(&mut self, text: &str) -> &mut Self {
        for c in text.chars() {
            self.send(Event::Input(Input::Key(Key::plain(crossterm::event::KeyCode::Char(c)))));
        }
        self
    }

    pub(super) fn paste(&mut self, text: &str) -> &mut Self {
        self.send(Event::Input(Input::Paste(text.to_owned().into())))
    }

    /// Clicks where `text` is shown.
    pub(super) fn click(&mut self, text: &str) -> &mut Self {
        let screen = self.text();
        let found = screen
            .lines()
            .enumerate()
            .find_map(|(y, line)| Some((line[..line.find(text)?].width(), y)));
        let (x, y) = found.unwrap_or_else(|| panic!("no {text:?} in\n{screen}"));
        self.send(Event::Input(Input::Click(Position::new(x as u16, y as u16))))
    }

    /// Runs an action from the palette.
    pub(super) fn command(&mut self, name: &str) -> &mut Self {
        self.press(":").paste(name).press("enter")
    }

    /// Moves the cursor to the best match in the keyring.
    pub(super) fn select(&mut self, query: &str) -> &mut Self {
        self.press("1 / ctrl-u").paste(query).press("enter esc")
    }

    /// Enters the demo's passphrase in the unlock dialog.
    pub(super) fn unlock(&mut self) -> &mut Self {
        self.sees("Unlock the vault").write(DEMO_PASSPHRASE).press("enter")
    }

    pub(super) fn resize(&mut self, width: u16, height: u16) -> &mut Self {
        self.buffer.resize(Rect::new(0, 0, width, height));
        self.send(Event::Input(Input::Resize))
    }

    pub(super) fn wait(&mut self, seconds: u64) -> &mut Self {
        self.app.clock += Duration::from_secs(seconds);
        self.send(Event::Tick)
    }

    /// Returns a path in the test's temporary folder.
    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Replaces the text of the field under the cursor with [`Driver::path`].
    pub(super) fn write_path(&mut self, name: &str) -> &mut Self {
        let path = self.path(name);
        self.press("ctrl-u").paste(path.to_str().unwrap())
    }

    pub(super) fn entry(&self, selector: &str) -> EntryView {
        self.keyring.show(self.keyring.find(selector, Preference::Any).unwrap()).unwrap()
    }

    pub(super) fn count(&self) -> usize {
        self.keyring.listing().unwrap().rows.len()
    }

    pub(super) fn text(&self) -> String {
        let mut text = String::new();
        for row in self.buffer.content.chunks(self.buffer.area.width.max(1).into()) {
            let (mut line, mut covered) = (String::new(), 0);
            for cell in row {
                if covered == 0 {
                    line += cell.symbol();
                    covered = cell.symbol().width().max(1);
                }
                covered -= 1;
            }
            text += line.trim_end();
            text.push('\n');
        }
        text
    }

    #[track_caller]
    pub(super) fn sees(&mut self, text: &str) -> &mut Self {
        assert!(self.text().contains(text), "no {text:?} in\n{}", self.text());
        self
    }

    #[track_caller]
    pub(super) fn lacks(&mut self, text: &str) -> &mut Self {
        assert!(!self.text().contains(text), "{text:?} in\n{}", self.text());
        self
    }

    /// Clears the detail pane before a snapshot, because newly made signatures are random.
    pub(super) fn without_details(&mut self) -> &mut Self {
        self.app.detail.doc = Default::default();
        self.send(Event::Tick)
    }

    /// Compares the frame with the file of this name in `snapshots/`.
    pub(super) fn snapshot(&mut self, name: &str) -> &mut Self {
        let name = format!("{name}-{}x{}", self.buffer.area.width, self.buffer.area.height);
        insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(name, self.text());
        });
        self
    }

    /// Takes one snapshot at 80x24 and another at 160x50.
    pub(super) fn snapshots(&mut self, name: &str) -> &mut Self {
        self.snapshot(name).resize(160, 50).snapshot(name).resize(80, 24)
    }
}
