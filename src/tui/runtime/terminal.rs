//! Setting up the terminal, and restoring it on exit, suspension or panic.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::mem::ManuallyDrop;
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{env, panic, thread};

use crossterm::event::{
    DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
};
use crossterm::terminal::{self, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute};
use ratatui::backend::CrosstermBackend;
use ratatui::{Frame, Terminal};

/// Whether the terminal needs restoring. It is global so that the panic hook can read it.
static NEEDS_RESTORE: AtomicBool = AtomicBool::new(false);

type Output = BufWriter<Box<dyn Write>>;

/// The terminal in raw mode on its alternate screen, until this is dropped.
pub(super) struct Screen {
    /// It is never dropped, because its destructor panics once the terminal has closed.
    terminal: ManuallyDrop<Terminal<CrosstermBackend<Output>>>,
    mouse: bool,
}

impl Screen {
    pub(super) fn open() -> io::Result<Self> {
        if env::var_os("TERM").is_some_and(|name| name == "dumb") {
            return Err(io::Error::other("TERM is dumb, so this one cannot move its cursor"));
        }
        let terminal = ManuallyDrop::new(Terminal::new(CrosstermBackend::new(output()?))?);
        restore_on_panic();
        let mut screen = Self { terminal, mouse: false };
        screen.enter()?;
        Ok(screen)
    }

    pub(super) fn draw(&mut self, view: impl FnOnce(&mut Frame<'_>)) -> io::Result<()> {
        self.terminal.draw(view).map(drop)
    }

    pub(super) fn set_mouse(&mut self, wanted: bool) -> io::Result<()> {
        let output = self.terminal.backend_mut();
        match (std::mem::replace(&mut self.mouse, wanted), wanted) {
            // Mouse motion events would wake an idle screen, so report only clicks and the wheel.
            (false, true) => execute!(
                output,
                EnableMouseCapture,
                crossterm::style::Print("\x1b[?1003l\x1b[?1002l\x1b[?1000h")
            ),
            (true, false) => execute!(output, DisableMouseCapture),
            _ => Ok(()),
        }
    }

    pub(super) fn send(&mut self, sequence: &str) -> io::Result<()> {
        let output = self.terminal.backend_mut();
        output.write_all(sequence.as_bytes())?;
        output.flush()
    }

    /// Makes the next frame draw every cell.
    pub(super) fn invalidate(&mut self) -> io::Result<()> {
        // `Terminal::clear` queries the cursor position, and the input thread would consume the
        // terminal's reply.
        let size = self.terminal.size()?;
        self.terminal.resize(size.into())
    }

    /// Stops the process with the terminal restored, and returns when the shell continues it.
    pub(super) fn suspend(&mut self) -> io::Result<()> {
        #[cfg(unix)]
        {
            restore();
            signal_hook::low_level::raise(signal_hook::consts::SIGSTOP)?;
            self.enter()?;
        }
        self.invalidate()
    }

    fn enter(&mut self) -> io::Result<()> {
        self.mouse = false;
        terminal::enable_raw_mode()?;
        NEEDS_RESTORE.store(true, Ordering::SeqCst);
        execute!(self.terminal.backend_mut(), EnterAlternateScreen, EnableBracketedPaste)
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        let _ = self.terminal.backend_mut().flush();
        restore();
    }
}

/// Whether the terminal shows text outside ASCII as it is meant.
pub(super) fn shows_unicode() -> bool {
    if cfg!(windows) {
        return windows_console().is_some();
    }
    // With no locale at all, as in most containers, the terminal is usually set to UTF-8.
    let value = |name| env::var(name).ok().filter(|value| !value.is_empty());
    let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(value);
    locale.is_none_or(|name| name.to_ascii_lowercase().replace('-', "").contains("utf8"))
}

/// Opens the controlling terminal, so that standard output stays free for scripts.
pub(super) fn output() -> io::Result<Output> {
    let name = if cfg!(windows) { "CONOUT$" } else { "/dev/tty" };
    let output: Box<dyn Write> = match (windows_console(), File::options().write(true).open(name)) {
        (Some(console), _) => console,
        (None, Ok(terminal)) => Box::new(terminal),
        _ if io::stdin().is_terminal() && io::stderr().is_terminal() => Box::new(io::stderr()),
        (None, Err(error)) => return Err(error),
    };
    Ok(BufWriter::with_capacity(1 << 16, output))
}

/// Returns a standard stream that is a Windows console. Rust writes UTF-16 to those, whereas the
/// console reads bytes that are written to `CONOUT$` in its OEM code page.
fn windows_console() -> Option<Box<dyn Write>> {
    if !cfg!(windows) {
        None
    } else if io::stderr().is_terminal() {
        Some(Box::new(io::stderr()))
    } else if io::stdout().is_terminal() {
        Some(Box::new(io::stdout()))
    } else {
        None
    }
}

fn restore() {
    if NEEDS_RESTORE.swap(false, Ordering::SeqCst) {
        // After a hangup there is no terminal left to restore, so failures are expected.
        if let Ok(mut output) = output() {
            let _ = execute!(
                output,
                DisableMouseCapture,
                DisableBracketedPaste,
                LeaveAlternateScreen,
                cursor::Show
            );
        }
        let _ = terminal::disable_raw_mode();
    }
}

fn restore_on_panic() {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let (report, drawing) = (panic::take_hook(), thread::current().id());
        panic::set_hook(Box::new(move |panic| {
            // A worker's panic is caught and shown as an error, so the terminal stays as it is.
            if thread::current().id() == drawing || !NEEDS_RESTORE.load(Ordering::SeqCst) {
                restore();
                report(panic);
            }
        }));
    });
}
