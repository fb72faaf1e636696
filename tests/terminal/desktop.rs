//! The clipboard of a real X server.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crate::pty::{Home, corpus};

/// An Xvfb server, which runs until this value is dropped.
struct Display(Child);

impl Display {
    fn for_home(home: &mut Home) -> Self {
        let mut server = Command::new("Xvfb")
            .args(["-displayfd", "1", "-nolisten", "tcp", "-noreset"])
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let number = BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        home.variables.push(("DISPLAY", format!(":{number}")));
        Self(server)
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        // SIGTERM, unlike `Child::kill`, lets the server remove its socket.
        let _ = rustix::process::kill_process(
            rustix::process::Pid::from_child(&self.0),
            rustix::process::Signal::TERM,
        );
        let _ = self.0.wait();
    }
}

fn clipboard(home: &Home) -> String {
    String::from_utf8(
        home.command("xclip").args(["-selection", "clipboard", "-out"]).output().unwrap().stdout,
    )
    .unwrap()
}

#[test]
#[ignore = "needs Xvfb and xclip"]
fn a_copy_outlives_the_process() {
    let mut home = Home::new();
    let _display = Display::for_home(&mut home);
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
fn the_paste_box_is_filled_from_the_clipboard() {
    let mut home = Home::new();
    let _display = Display::for_home(&mut home);
    let mut xclip = home.command("xclip");
    xclip
        .args(["-selection", "clipboard", "-in", &corpus("noise/signed.txt")])
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    assert!(xclip.status().unwrap().success());
    let mut terminal = home.open(&[]);
    terminal.until("on the clipboard", |_| !clipboard(&home).is_empty());
    terminal
        .sees("Your keyring is empty")
        .send("p")
        .sees("BEGIN NOISE")
        .sees("Ada Okafor · noise · new");
}
