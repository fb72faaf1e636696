//! Runs keyloft's screen in a real pseudo-terminal.

use std::io::{Read, Write};
use std::path::Path;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize};

use crate::workspace::{KEYLOFT, Workspace};
use crate::{Result, measure};

const ROWS: u16 = 50;
const COLUMNS: u16 = 160;
const TIMEOUT: Duration = Duration::from_secs(120);

/// The pause between a frame and the next key, which is about that of a repeating key.
const PAUSE: Duration = Duration::from_millis(30);

pub struct Terminal {
    child: Box<dyn Child + Send + Sync>,
    keys: Box<dyn Write + Send>,
    /// Receives each piece of output with the time at which it arrived.
    output: Receiver<(Instant, Vec<u8>)>,
    screen: vt100::Parser,
    _master: Box<dyn MasterPty + Send>,
}

impl Terminal {
    /// Starts keyloft, and gives the time until the screen shows `first`.
    pub fn open(workspace: &Workspace, keyring: &Path, first: &str) -> Result<(Self, Duration)> {
        let size = PtySize { rows: ROWS, cols: COLUMNS, ..PtySize::default() };
        let pty = portable_pty::native_pty_system().openpty(size)?;
        // A waiting shell keeps the time of forking this large process out of the figure.
        let mut command = CommandBuilder::new("/bin/sh");
        command.args(["-c", "echo ready; read go; exec \"$0\"", KEYLOFT]);
        command.env_clear();
        command.env("TERM", "xterm-256color");
        command.env("LANG", "C.UTF-8");
        command.env("KEYLOFT_KEYRING", keyring);
        command.env("KEYLOFT_CONFIG", workspace.settings());
        let (mut reader, (sender, output)) = (pty.master.try_clone_reader()?, mpsc::channel());
        std::thread::spawn(move || {
            let mut buffer = vec![0; 1 << 16];
            while let Ok(len @ 1..) = reader.read(&mut buffer) {
                let _ = sender.send((Instant::now(), buffer[..len].to_vec()));
            }
        });
        let mut terminal = Self {
            child: pty.slave.spawn_command(command)?,
            keys: pty.master.take_writer()?,
            output,
            screen: vt100::Parser::new(ROWS.try_into()?, COLUMNS.try_into()?, 0),
            _master: pty.master,
        };
        terminal.wait_for("ready")?;
        let time = terminal.press("\n", first)?;
        Ok((terminal, time))
    }

    /// Returns the time from sending `key` until the screen shows `text`.
    pub fn press(&mut self, key: &str, text: &str) -> Result<Duration> {
        self.read_for(PAUSE);
        if self.shows(text) {
            return Err(format!("the screen shows {text:?} before {key:?} is pressed").into());
        }
        let pressed = Instant::now();
        self.keys.write_all(key.as_bytes())?;
        Ok(self.wait_for(text)?.saturating_duration_since(pressed))
    }

    /// Sends a key whose effect cannot be seen on the screen.
    pub fn send(&mut self, key: &str) -> Result {
        self.read_for(PAUSE);
        Ok(self.keys.write_all(key.as_bytes())?)
    }

    /// Waits until the screen shows `text`, and returns the time at which that output arrived.
    fn wait_for(&mut self, text: &str) -> Result<Instant> {
        let mut arrived = Instant::now();
        let end = arrived + TIMEOUT;
        while !self.shows(text) {
            let Ok((at, bytes)) =
                self.output.recv_timeout(end.saturating_duration_since(Instant::now()))
            else {
                return Err(
                    format!("{text:?} never came:\n{}", self.screen.screen().contents()).into()
                );
            };
            self.screen.process(&bytes);
            arrived = at;
        }
        Ok(arrived)
    }

    /// Reads output for the given time, and returns the number of bytes.
    fn read_for(&mut self, time: Duration) -> usize {
        let (end, mut count) = (Instant::now() + time, 0);
        while let Some((_, bytes)) = end
            .checked_duration_since(Instant::now())
            .and_then(|left| self.output.recv_timeout(left).ok())
        {
            self.screen.process(&bytes);
            count += bytes.len();
        }
        count
    }

    /// Waits until keyloft writes no output and uses no CPU time.
    pub fn wait_until_idle(&mut self) -> Result {
        let end = Instant::now() + TIMEOUT;
        while Instant::now() < end {
            // Reading the times fails if a thread ends meanwhile, which is a sign of work too.
            let before = self.cpu_time().ok();
            if self.read_for(Duration::from_millis(300)) == 0
                && before.is_some()
                && before == self.cpu_time().ok()
            {
                return Ok(());
            }
        }
        Err("the screen never became idle".into())
    }

    fn cpu_time(&self) -> Result<Duration> {
        measure::cpu_time(self.child.process_id().ok_or("keyloft has ended")?)
    }

    pub fn peak_memory(&self) -> Result<u64> {
        Ok(self.child.process_id().and_then(measure::peak_memory).ok_or("keyloft has ended")?)
    }

    fn shows(&self, text: &str) -> bool {
        self.screen.screen().contents().contains(text)
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Returns the text below a list that gives the cursor's position. It is drawn after the rows.
pub fn position(at: usize, count: usize) -> String {
    format!(" {at} of {count} ")
}
