//! The clipboards of a real X server and a real Wayland compositor.

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, geteuid, kill_process};
use tempfile::TempDir;

use crate::pty::{Home, Terminal, corpus};

const NOBODY: u32 = 65534;

/// A display server, which runs until this value is dropped.
struct Display {
    server: Child,
    _runtime_folder: Option<TempDir>,
}

impl Display {
    fn x11(home: &mut Home) -> Self {
        let mut server = Command::new("Xvfb")
            .args(["-displayfd", "1", "-nolisten", "tcp", "-noreset"])
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        home.variables.push(("DISPLAY", format!(":{}", first_line(&mut server))));
        Self { server, _runtime_folder: None }
    }

    fn wayland(home: &mut Home) -> Self {
        let folder = TempDir::new().unwrap();
        let config = "xwayland disable\nswaybg_command -\nexec echo $WAYLAND_DISPLAY\n";
        fs::write(folder.path().join("config"), config).unwrap();
        home.variables.push(("XDG_RUNTIME_DIR", folder.path().to_str().unwrap().into()));
        let mut sway = home.command("sway");
        sway.args(["--unsupported-gpu", "--config", "config"]).current_dir(folder.path());
        sway.envs([("WLR_BACKENDS", "headless"), ("WLR_RENDERER", "pixman")]);
        // sway is meant to run as an ordinary user.
        if geteuid().is_root() {
            for path in [folder.path(), &folder.path().join("config")] {
                std::os::unix::fs::chown(path, Some(NOBODY), Some(NOBODY)).unwrap();
            }
            sway.uid(NOBODY).gid(NOBODY);
        }
        let mut server = sway.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        home.variables.push(("WAYLAND_DISPLAY", first_line(&mut server)));
        Self { server, _runtime_folder: Some(folder) }
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        // SIGTERM, unlike `Child::kill`, lets the server remove its socket.
        let _ = kill_process(Pid::from_child(&self.server), Signal::TERM);
        let _ = self.server.wait();
    }
}

fn first_line(server: &mut Child) -> String {
    let mut lines = BufReader::new(server.stdout.take().unwrap()).lines();
    lines.next().expect("the display server did not start").unwrap()
}

fn output(home: &Home, program: &str, arguments: &[&str]) -> String {
    String::from_utf8(home.command(program).args(arguments).output().unwrap().stdout).unwrap()
}

fn x11_clipboard(home: &Home) -> String {
    output(home, "xclip", &["-selection", "clipboard", "-out"])
}

fn wayland_clipboard(home: &Home) -> String {
    output(home, "wl-paste", &["--no-newline"])
}

/// Adds an entry named "Myself" whose secret is under the passphrase "sesame".
pub fn add_own_key(home: &Home) {
    fs::write(home.path("pass"), "sesame").unwrap();
    home.run(&["generate", "--format", "nostr", "--name", "Myself", "--passphrase-file", "pass"]);
}

/// Runs the action that copies the current entry's secret.
pub fn start_copying_secret(terminal: &mut Terminal) -> &mut Terminal {
    terminal.sees("Entry id").send(":").sees("Commands").send("copy-secret\r")
}

/// Answers the dialogs that follow [`start_copying_secret`].
pub fn confirm_copying_secret(terminal: &mut Terminal) -> &mut Terminal {
    terminal.sees("The secret key of").send("\x1b[C\r").sees("In the clear?").send("y");
    terminal.sees("Unlock the vault").send("sesame\r")
}

#[test]
#[ignore = "needs Xvfb and xclip"]
fn a_copy_outlives_the_process_on_x11() {
    a_copy_outlives_the_process(Display::x11, x11_clipboard);
}

#[test]
#[ignore = "needs sway and wl-clipboard"]
fn a_copy_outlives_the_process_on_wayland() {
    a_copy_outlives_the_process(Display::wayland, wayland_clipboard);
}

fn a_copy_outlives_the_process(start: fn(&mut Home) -> Display, clipboard: fn(&Home) -> String) {
    let mut home = Home::new();
    let _display = start(&mut home);
    home.run(&["import", &corpus("noise/signed.txt"), &corpus("ssh/ed25519.pub")]);

    let mut terminal = home.open(&[]);
    assert_eq!(
        terminal.sees("▸ Ada Okafor").send("y").sees("Copied Ada Okafor").send("q").ends(),
        0
    );
    drop(terminal);
    assert_eq!(clipboard(&home), home.run(&["export", "Ada Okafor"]));

    home.run(&["copy", "ada@ed25519"]);
    assert_eq!(clipboard(&home), home.run(&["export", "ada@ed25519"]));
}

#[test]
#[ignore = "needs Xvfb and xclip"]
fn the_paste_box_is_filled_from_the_clipboard_on_x11() {
    let mut home = Home::new();
    let _display = Display::x11(&mut home);
    let mut xclip = home.command("xclip");
    the_paste_box_is_filled(&home, xclip.args(["-selection", "clipboard"]), x11_clipboard);
}

#[test]
#[ignore = "needs sway and wl-clipboard"]
fn the_paste_box_is_filled_from_the_clipboard_on_wayland() {
    let mut home = Home::new();
    let _display = Display::wayland(&mut home);
    let mut wl_copy = home.command("wl-copy");
    the_paste_box_is_filled(&home, wl_copy.args(["--type", "text/plain"]), wayland_clipboard);
}

fn the_paste_box_is_filled(home: &Home, copy: &mut Command, clipboard: fn(&Home) -> String) {
    copy.stdin(fs::File::open(corpus("noise/signed.txt")).unwrap());
    assert!(copy.stdout(Stdio::null()).stderr(Stdio::null()).status().unwrap().success());
    let mut terminal = home.open(&[]);
    terminal.until("on the clipboard", |_| !clipboard(home).is_empty());
    terminal
        .sees("Your keyring is empty")
        .send("p")
        .sees("BEGIN NOISE")
        .sees("Ada Okafor · noise · new");
}

#[test]
#[ignore = "needs sway and wl-clipboard, and takes 45 seconds"]
fn a_secret_is_marked_and_is_cleared_after_quitting_on_wayland() {
    let mut home = Home::new();
    let _display = Display::wayland(&mut home);
    // A multiplexer does not matter if there is a desktop.
    home.variables.push(("TERM", "tmux-256color".into()));
    add_own_key(&home);
    let mut terminal = home.open(&[]);
    confirm_copying_secret(start_copying_secret(&mut terminal)).sees("Copied the secret key");
    assert_eq!(terminal.send("q").ends(), 0);
    assert_eq!(terminal.clipboard(), None);
    assert!(wayland_clipboard(&home).starts_with("nsec1"));
    assert!(output(&home, "wl-paste", &["--list-types"]).contains("x-kde-passwordManagerHint"));
    terminal.until("cleared", |_| {
        std::thread::sleep(Duration::from_secs(1));
        wayland_clipboard(&home).is_empty()
    });
}
