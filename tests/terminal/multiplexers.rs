//! Copying without a desktop, under a real tmux and a real GNU screen.

use std::fs;
use std::os::unix::fs::DirBuilderExt;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::desktop::{add_own_key, confirm_copying_secret, start_copying_secret};
use crate::pty::{Home, KEYLOFT, Terminal, corpus};

/// What SSH and sudo leave of a multiplexer's variables.
const AS_OVER_SSH: &str = "env -u TMUX -u STY TERM=screen-256color";

#[derive(Clone, Copy, Debug)]
enum Multiplexer {
    Tmux,
    GnuScreen,
}

/// A multiplexer with a socket of its own, which runs until this value is dropped.
struct Session {
    multiplexer: Multiplexer,
    home: Home,
}

impl Session {
    fn new(multiplexer: Multiplexer) -> Self {
        let mut home = Home::new();
        let sockets = home.path("sockets");
        fs::DirBuilder::new().mode(0o700).create(&sockets).unwrap();
        fs::write(home.path("tmux.conf"), "set -g set-clipboard on\n").unwrap();
        home.variables.extend([
            ("SCREENDIR", sockets.to_str().unwrap().into()),
            ("LANG", "C.UTF-8".into()),
            ("SHELL", "/bin/sh".into()),
            ("KEYLOFT", KEYLOFT.into()),
        ]);
        Self { multiplexer, home }
    }

    fn program(&self) -> [&'static str; 5] {
        match self.multiplexer {
            Multiplexer::Tmux => ["tmux", "-S", "sockets/tmux", "-f", "tmux.conf"],
            Multiplexer::GnuScreen => ["screen", "-S", "test", "-c", "/dev/null"],
        }
    }

    /// Runs keyloft in the multiplexer, and returns the terminal that the multiplexer draws on.
    fn start(&self, wrapper: &str, arguments: &str) -> Terminal {
        let script = format!("echo ready; read x; {wrapper} \"$KEYLOFT\" {arguments}; read x");
        let new: &[_] = match self.multiplexer {
            Multiplexer::Tmux => &["new-session"],
            Multiplexer::GnuScreen => &[],
        };
        let words = [&self.program()[..], new, &["sh", "-c", &script]].concat();
        let mut terminal = self.home.start(&words, 120, 30);
        terminal.sees("ready").send("\r");
        terminal
    }

    fn control(&self, arguments: &[&str]) -> String {
        let [program, options @ ..] = self.program();
        let output = self.home.command(program).args(options).args(arguments).output().unwrap();
        String::from_utf8(output.stdout).unwrap()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.control(match self.multiplexer {
            Multiplexer::Tmux => &["kill-server"],
            Multiplexer::GnuScreen => &["-X", "quit"],
        });
    }
}

fn each_session(test: impl Fn(&Session, &str)) {
    for multiplexer in [Multiplexer::Tmux, Multiplexer::GnuScreen] {
        for wrapper in ["", AS_OVER_SSH] {
            test(&Session::new(multiplexer), wrapper);
        }
    }
}

/// Waits until the outer terminal has been told to put `text` on its clipboard, and checks that
/// none of the escape sequence is displayed.
#[track_caller]
fn assert_copied_invisibly(terminal: &mut Terminal, text: &str) {
    let encoded = STANDARD.encode(text);
    assert!(encoded.len() > 2000, "GNU screen's limit must be exceeded");
    terminal.sees("to the terminal").until("copied", |terminal| {
        let written = String::from_utf8_lossy(&terminal.written);
        ["", "c"].iter().any(|target| written.contains(&format!("\x1b]52;{target};{encoded}\x07")))
    });
    let shown = terminal.screen().contents();
    let mut pieces = encoded.as_bytes().chunks_exact(12).map(|it| str::from_utf8(it).unwrap());
    assert!(!pieces.any(|piece| shown.contains(piece)), "{shown}");
}

/// Imports an entry whose export is several kilobytes long, and returns that export.
fn add_long_entry(home: &Home) -> String {
    let key = fs::read_to_string(corpus("ssh/ed25519.pub")).unwrap();
    fs::write(home.path("long.pub"), format!("{} {}\n", key.trim_end(), "long".repeat(500)))
        .unwrap();
    home.run(&["import", "long.pub"]);
    home.run(&["export", "ada"])
}

#[test]
#[ignore = "needs tmux and screen"]
fn the_copy_command_reaches_the_outer_terminal_and_displays_nothing() {
    each_session(|session, wrapper| {
        let text = add_long_entry(&session.home);
        assert_copied_invisibly(&mut session.start(wrapper, "copy ada"), &text);
    });
}

#[test]
#[ignore = "needs tmux and screen"]
fn a_copy_on_the_screen_reaches_the_outer_terminal_and_displays_nothing() {
    each_session(|session, wrapper| {
        let text = add_long_entry(&session.home);
        let mut terminal = session.start(wrapper, "");
        assert_copied_invisibly(terminal.sees("1 of 1").send("y"), &text);
        terminal.sees("q quit");
    });
}

#[test]
#[ignore = "needs tmux and screen"]
fn a_secret_is_refused_before_any_question() {
    each_session(|session, wrapper| {
        add_own_key(&session.home);
        let mut terminal = session.start(wrapper, "");
        start_copying_secret(&mut terminal).sees("A secret cannot be copied here");
        assert_secret_was_not_sent(session, &terminal);
    });
}

#[test]
#[ignore = "needs tmux and screen"]
fn a_secret_is_refused_if_the_desktop_turns_out_to_be_gone() {
    for multiplexer in [Multiplexer::Tmux, Multiplexer::GnuScreen] {
        let session = Session::new(multiplexer);
        add_own_key(&session.home);
        let mut terminal = session.start("WAYLAND_DISPLAY=$HOME/sockets/missing", "");
        confirm_copying_secret(start_copying_secret(&mut terminal));
        assert_secret_was_not_sent(&session, terminal.sees("A secret cannot be copied here"));
    }
}

#[track_caller]
fn assert_secret_was_not_sent(session: &Session, terminal: &Terminal) {
    assert!(!String::from_utf8_lossy(&terminal.written).contains("\x1b]52;"));
    if let Multiplexer::Tmux = session.multiplexer {
        assert_eq!(session.control(&["list-buffers"]), "");
    }
}
