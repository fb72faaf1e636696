//! The screen, end to end, in a real pseudo-terminal.
#![cfg(unix)]
#![allow(clippy::unwrap_used)]

mod bulk;
#[cfg(target_os = "linux")]
mod desktop;
mod input;
mod leaving;
#[cfg(target_os = "linux")]
mod multiplexers;
mod piped;
mod prompts;
mod pty;
mod screenshots;
mod signing_request;

use std::fs;
use std::time::Duration;

use pty::{Home, KEYLOFT, corpus};
use rustix::process::Signal;

#[test]
fn paste_import_review_accept_and_copy() {
    let home = Home::new();
    let mut terminal = home.open(&["--at", "2027-01-15"]);
    terminal
        .sees("Your keyring is empty")
        .paste(&fs::read_to_string(corpus("mail/quoted.txt")).unwrap());
    terminal
        .sees("66:a3:b9:e5:5d:88:bf:7d:6e:59:4f:08:f3:20:d3:aa")
        .send("\r")
        .sees("Imported 6 entries");

    let other = Home::new();
    other.run(&["import", &corpus("review/zero-width-in-signer.cert")]);
    terminal
        .paste(&other.run(&["export", "Ada"]))
        .sees("1 signature for the inbox")
        .send("\r")
        .sees("Inbox (1)");
    terminal.send("i").sees("‹U+200B›").sees("scrub").send("a").sees("Accepted 1 signature");
    terminal.send("1").sees("▸ Ada Okafor").send("y").sees("Sent Ada Okafor to the terminal");

    assert_eq!(terminal.clipboard(), Some(home.run(&["export", "Ada Okafor"])));
    assert_eq!(terminal.send("q").is_restored().ends(), 0);
    let shown: serde_json::Value =
        serde_json::from_str(&home.run(&["show", "Ada Okafor", "--json"])).unwrap();
    assert_eq!(shown["entry"]["signatures"].as_array().unwrap().len(), 2);
    #[cfg(target_os = "linux")]
    assert!(home.path(".local/share/keyloft/format").exists());
}

#[test]
fn the_terminal_is_restored_after_a_signal_or_ctrl_c() {
    for signal in [Some(Signal::TERM), Some(Signal::HUP), Some(Signal::INT), None] {
        let home = Home::new();
        let mut terminal = home.open(&[]);
        terminal.sees("Your keyring is empty").send("p").sees("ctrl-j");
        assert!(terminal.screen().alternate_screen() && terminal.screen().bracketed_paste());
        match signal {
            Some(signal) => terminal.signal(signal),
            None => terminal.send("\x03"),
        };
        assert_eq!(terminal.is_restored().ends(), 0);
    }
}

#[test]
fn ctrl_z_restores_the_terminal_until_the_process_continues() {
    let home = Home::new();
    let mut terminal = home.open(&[]);
    terminal.sees("Your keyring is empty").send("\x1a").is_restored();
    // It restores the terminal before it stops, so one signal might come too early.
    terminal
        .until("continued", |terminal| terminal.signal(Signal::CONT).screen().alternate_screen());
    assert_eq!(terminal.sees("Your keyring is empty").send("q").is_restored().ends(), 0);
}

#[test]
fn the_screen_shows_external_changes_and_is_otherwise_idle() {
    let home = Home::new();
    let mut terminal = home.open(&[]);
    terminal.sees("Your keyring is empty");
    home.run(&["import", &corpus("ssh/ed25519.pub")]);
    terminal.sees("▸ ada@ed25519");
    home.run(&["import", &corpus("noise/signed.txt")]);
    terminal
        .sees("Ada Okafor")
        .sees("▸ ada@ed25519")
        .sees("2 of 2")
        .wait_for_silence(Duration::from_millis(2500));
    terminal
        .resize(1, 1)
        .wait_for_silence(Duration::from_millis(100))
        .resize(120, 30)
        .sees("14:d4:95:03:f4:15:2a:63:29:e3:d0:fb:4a:d3:92:78");
}

#[test]
fn an_unbracketed_paste_triggers_no_action() {
    let home = Home::new();
    home.run(&["import", &corpus("ssh/ed25519.pub")]);
    let mail = fs::read_to_string(corpus("mail/plain.txt")).unwrap().replace('\n', "\r");
    let mut terminal = home.open(&[]);
    terminal.sees("ada@ed25519").send(&format!("dad\rq\r{mail}")).sees("6 new entries");
    assert_eq!(home.run(&["list"]).matches("ada@ed25519").count(), 1);
    assert!(!home.run(&["list"]).contains("Okafor"));
}

#[test]
fn settings_are_reloaded_and_an_error_names_its_line() {
    let home = Home::new();
    let mut terminal = home.start(&[KEYLOFT], 160, 24);
    terminal.sees("q quit");
    fs::write(home.path("config.toml"), "[keys]\nquit = \"Z\"\n").unwrap();
    terminal.sees("Z quit");
    fs::write(home.path("config.toml"), "\ntheme = \"mauve\"\n").unwrap();
    terminal.sees("config.toml:2:").sees("q quit");
}

#[test]
fn the_settings_and_the_keyring_can_share_a_folder_as_on_macos() {
    let mut home = Home::new();
    fs::create_dir_all(home.path("both/themes")).unwrap();
    fs::write(home.path("both/config.toml"), "[keys]\nquit = \"Z\"\n").unwrap();
    let both = home.path("both").to_str().unwrap().to_owned();
    home.variables.extend([("KEYLOFT_CONFIG", both.clone()), ("KEYLOFT_KEYRING", both)]);
    let mut terminal = home.open(&[]);
    terminal.sees("Z quit").paste(&fs::read_to_string(corpus("ssh/ed25519.pub")).unwrap());
    assert_eq!(terminal.sees("Import preview").send("\r").sees("Imported").send("Z").ends(), 0);
    home.run(&["check", "--repair"]);
    assert!(home.path("both/format").exists() && home.path("both/config.toml").exists());
}

#[test]
fn no_color_sends_no_colour() {
    for no_color in ["", "1"] {
        let mut home = Home::new();
        home.variables.push(("NO_COLOR", no_color.into()));
        let mut terminal = home.open(&[]);
        let screen = terminal.sees("q quit").screen();
        let is_coloured =
            (0..80).any(|x| screen.cell(23, x).unwrap().fgcolor() != vt100::Color::Default);
        assert_eq!(is_coloured, no_color.is_empty());
    }
}

#[test]
fn pick_prints_only_the_id() {
    let home = Home::new();
    home.run(&["import", &corpus("mail/plain.txt")]);
    let mut terminal = home.start(&["sh", "-c", "\"$0\" pick okafor > picked", KEYLOFT], 80, 24);
    assert_eq!(terminal.sees("▸ Ada Okafor").send("\r").ends(), 0);
    assert_eq!(
        fs::read_to_string(home.path("picked")).unwrap(),
        "9d50682d93241679c360a6de98c8537a\n"
    );
    assert_eq!(home.open(&["pick"]).sees("pick an entry").send("\x1b").ends(), 1);
}

#[test]
fn copy_without_a_display_asks_the_terminal() {
    let home = Home::new();
    home.run(&["import", &corpus("noise/signed.txt")]);
    let mut terminal = home.open(&["copy", "Ada"]);
    assert_eq!(terminal.sees("Sent to the terminal").ends(), 0);
    assert_eq!(terminal.clipboard(), Some(home.run(&["export", "Ada"])));
}

#[test]
fn the_demo_leaves_nothing_behind() {
    let mut home = Home::new();
    fs::create_dir(home.path("tmp")).unwrap();
    home.variables.push(("TMPDIR", home.path("tmp").to_str().unwrap().into()));
    assert_eq!(home.open(&["demo"]).sees("Inbox (2)").send("q").ends(), 0);
    assert_eq!(
        (
            fs::read_dir(home.path("tmp")).unwrap().count(),
            fs::read_dir(home.path("")).unwrap().count()
        ),
        (0, 1)
    );
}
