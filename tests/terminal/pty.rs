//! Runs the real binary on a pseudo-terminal, and emulates the screen that it draws.

use std::io::{Read, Write};
use std::path::PathBuf;
use std::process::{Command, Output};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use base64::Engine;
use portable_pty::{Child, CommandBuilder, PtyPair, PtySize, native_pty_system};
use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

pub const KEYLOFT: &str = env!("CARGO_BIN_EXE_keyloft");
/// How long to wait for a condition. It is generous so that a busy machine does not fail a test.
const TIMEOUT: Duration = Duration::from_secs(60);

/// A temporary home folder, and the complete environment of the programs that run in it.
pub struct Home {
    folder: TempDir,
    pub variables: Vec<(&'static str, String)>,
}

pub struct Terminal {
    pair: PtyPair,
    child: Box<dyn Child + Send + Sync>,
    input: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    model: vt100::Parser,
    modes_before: String,
    /// Everything that the program has written to the terminal.
    pub written: Vec<u8>,
}

pub fn corpus(name: &str) -> String {
    format!("{}/tests/corpus/{name}", env!("CARGO_MANIFEST_DIR"))
}

impl Home {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
        let variables = vec![
            ("HOME", at("")),
            ("KEYLOFT_CONFIG", at("config.toml")),
            ("TERM", "xterm-256color".into()),
            ("PATH", std::env::var("PATH").unwrap()),
        ];
        Self { folder, variables }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.env_clear().envs(self.variables.clone()).current_dir(self.folder.path());
        command
    }

    /// Runs a command that must succeed, and returns its standard output.
    pub fn run(&self, arguments: &[&str]) -> String {
        let Output { status, stdout, stderr } =
            self.command(KEYLOFT).args(arguments).output().unwrap();
        assert!(status.success(), "{}", String::from_utf8_lossy(&stderr));
        String::from_utf8(stdout).unwrap()
    }

    pub fn open(&self, arguments: &[&str]) -> Terminal {
        self.start(&[&[KEYLOFT], arguments].concat(), 80, 24)
    }

    pub fn start(&self, words: &[&str], cols: u16, rows: u16) -> Terminal {
        let pair =
            native_pty_system().openpty(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        let mut command = CommandBuilder::from_argv(words.iter().map(Into::into).collect());
        command.env_clear();
        command.cwd(self.folder.path());
        self.variables.iter().for_each(|(name, value)| command.env(name, value));
        let modes_before = format!("{:?}", pair.master.get_termios().unwrap());
        let child = pair.slave.spawn_command(command).unwrap();
        let (mut reader, (sender, output)) =
            (pair.master.try_clone_reader().unwrap(), mpsc::channel());
        thread::spawn(move || {
            let mut chunk = [0; 4096];
            while let Ok(len @ 1..) = reader.read(&mut chunk) {
                if sender.send(chunk[..len].to_vec()).is_err() {
                    break;
                }
            }
        });
        let input = pair.master.take_writer().unwrap();
        Terminal {
            pair,
            child,
            input,
            output,
            model: vt100::Parser::new(rows.try_into().unwrap(), cols.try_into().unwrap(), 0),
            modes_before,
            written: Vec::new(),
        }
    }
}

impl Terminal {
    pub fn send(&mut self, bytes: &str) -> &mut Self {
        self.send_bytes(bytes.as_bytes())
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.input.write_all(bytes).unwrap();
        self
    }

    /// Waits until `prompt` has appeared `times` times and the echo is off.
    #[track_caller]
    pub fn prompts(&mut self, prompt: &str, times: usize) -> &mut Self {
        self.until(prompt, |terminal| {
            let modes = format!("{:?}", terminal.pair.master.get_termios().unwrap());
            terminal.screen().contents().matches(prompt).count() == times
                && modes != terminal.modes_before
        })
    }

    /// Types a passphrase at a prompt, as [`Terminal::prompts`] waits for it.
    #[track_caller]
    pub fn answer(&mut self, prompt: &str, times: usize, passphrase: &str) -> &mut Self {
        self.prompts(prompt, times).send(&format!("{passphrase}\r"))
    }

    pub fn process_id(&self) -> u32 {
        self.child.process_id().unwrap()
    }

    /// Closes the terminal under the program, as closing its window does.
    pub fn hang_up(&mut self) -> &mut Self {
        // The reading thread holds the terminal open until it next gets output, which the change
        // of size causes.
        self.output = mpsc::channel().1;
        self.resize(90, 30);
        self.input = Box::new(std::io::sink());
        self.pair = native_pty_system().openpty(PtySize::default()).unwrap();
        self
    }

    /// Takes in what the program writes in the next moment.
    pub fn pause(&mut self) {
        let start = Instant::now();
        while start.elapsed() < Duration::from_millis(300) {
            self.read_output(Duration::from_millis(20));
        }
    }

    /// Sends a bracketed paste, with carriage returns for line breaks as a terminal does.
    pub fn paste(&mut self, text: &str) -> &mut Self {
        self.send(&format!("\x1b[200~{}\x1b[201~", text.replace('\n', "\r")))
    }

    pub fn signal(&mut self, signal: Signal) -> &mut Self {
        kill_process(Pid::from_raw(self.process_id() as i32).unwrap(), signal).unwrap();
        self
    }

    pub fn resize(&mut self, cols: u16, rows: u16) -> &mut Self {
        self.model.screen_mut().set_size(rows.try_into().unwrap(), cols.try_into().unwrap());
        self.pair.master.resize(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        self
    }

    pub fn screen(&self) -> &vt100::Screen {
        self.model.screen()
    }

    #[track_caller]
    pub fn until(&mut self, what: &str, mut condition: impl FnMut(&mut Self) -> bool) -> &mut Self {
        let start = Instant::now();
        while !condition(self) {
            assert!(start.elapsed() < TIMEOUT, "never {what}:\n{}", self.screen().contents());
            self.read_output(Duration::from_millis(20));
        }
        self
    }

    #[track_caller]
    pub fn sees(&mut self, text: &str) -> &mut Self {
        self.until(text, |terminal| terminal.screen().contents().contains(text))
    }

    /// Waits until `text` is not on the screen.
    #[track_caller]
    pub fn lacks(&mut self, text: &str) -> &mut Self {
        self.until(&format!("without {text}"), |it| !it.screen().contents().contains(text))
    }

    /// Waits until nothing at all has been written for `quiet`.
    #[track_caller]
    pub fn wait_for_silence(&mut self, quiet: Duration) -> &mut Self {
        self.until("silent", |terminal| !terminal.read_output(quiet))
    }

    /// Waits until the terminal's modes are as they were before the program started.
    #[track_caller]
    pub fn is_restored(&mut self) -> &mut Self {
        self.until("restored", |terminal| {
            let screen = terminal.screen();
            let modes = format!("{:?}", terminal.pair.master.get_termios().unwrap());
            let has_mouse = screen.mouse_protocol_mode() != vt100::MouseProtocolMode::None;
            modes == terminal.modes_before
                && !(screen.alternate_screen()
                    || screen.bracketed_paste()
                    || screen.hide_cursor()
                    || has_mouse)
        })
    }

    /// Waits for the program to exit, and returns its exit status.
    #[track_caller]
    pub fn ends(&mut self) -> u32 {
        self.until("ended", |terminal| terminal.child.try_wait().unwrap().is_some());
        self.child.wait().unwrap().exit_code()
    }

    /// Returns what the program last put on the terminal's clipboard.
    pub fn clipboard(&self) -> Option<String> {
        let written = String::from_utf8_lossy(&self.written);
        let (encoded, _) = written.rsplit_once("\x1b]52;c;")?.1.split_once('\x07')?;
        String::from_utf8(base64::engine::general_purpose::STANDARD.decode(encoded).ok()?).ok()
    }

    fn read_output(&mut self, timeout: Duration) -> bool {
        let chunk = match self.output.recv_timeout(timeout) {
            Ok(chunk) => chunk,
            Err(mpsc::RecvTimeoutError::Timeout) => return false,
            Err(mpsc::RecvTimeoutError::Disconnected) => {
                thread::sleep(timeout);
                return false;
            }
        };
        self.model.process(&chunk);
        self.written.extend(chunk);
        true
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
    }
}
