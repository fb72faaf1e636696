//! The mouse, small terminals, and pasted keystrokes that must not trigger actions.

use ratatui::layout::Position;

use super::driver::{Driver, corpus};
use crate::settings::{ACTIONS, Key, Settings, Target, View};
use crate::tui::app::Mode;
use crate::tui::input::{Input, Motion};
use crate::tui::update::Event;

#[test]
fn a_paste_that_arrives_as_keys_triggers_no_action() {
    let mut screen = Driver::demo();
    let before = screen.keyring.listing().unwrap();
    for start in ["1", "i", "1 t", "1 d 5 X"] {
        screen.press(start);
        let expected = screen.keyring.listing().unwrap();
        for text in ["dad\rq", "yyy", "iaaa\r", ":purge\ry"] {
            screen.send(Event::Input(Input::Burst(text.to_owned().into())));
        }
        assert_eq!(screen.keyring.listing().unwrap(), expected);
        screen.press("esc esc");
    }
    assert!(!screen.app.is_done() && screen.copied.is_none());
    screen
        .press("u")
        .send(Event::Input(Input::Burst(corpus("ssh/ca.pub").into())))
        .sees("Import preview");
    assert_eq!(screen.keyring.listing().unwrap(), before);
}

#[test]
fn a_search_typed_ahead_of_a_slow_connection_still_works() {
    let mut screen = Driver::demo();
    let burst = |text: &str| Event::Input(Input::Burst(text.to_owned().into()));
    screen
        .send(burst("jjj"))
        .sees("4 of 11")
        .send(burst("/broker\r"))
        .sees("▸ build-broker")
        .sees("y copy");
    screen.send(burst("ddd")).sees("so they did nothing");
}

#[test]
fn clicks_and_the_wheel_navigate() {
    let mut screen = Driver::demo();
    screen.click("build-broker").sees("▸ build-broker");
    screen.send(Event::Input(Input::Wheel(Position::new(5, 5), Motion::Down))).sees("▸ Example CA");
    screen
        .click("Inbox")
        .sees("Waiting")
        .click("help")
        .sees("type to search")
        .click("close")
        .lacks("type to search");
    assert!(screen.app.wants_mouse() && !screen.press("m").app.wants_mouse());
}

#[test]
fn a_narrow_terminal_shows_one_pane() {
    let mut screen = Driver::demo();
    screen
        .select("Ada Okafor")
        .resize(50, 20)
        .snapshot("narrow-list")
        .press("enter")
        .snapshot("narrow-details")
        .press("esc")
        .sees("Entries");
}

#[test]
fn ascii_mode_draws_only_ascii() {
    let mut screen = Driver::demo();
    let mut settings = Settings::default();
    settings.ascii = true;
    screen.restart(settings, Mode::Manage).select("Ada Okafor").snapshot("ascii");
    for keys in ["v", "esc i", "x", "esc 4", "?"] {
        assert!(screen.press(keys).text().is_ascii());
    }
}

#[test]
fn an_idle_screen_sets_no_timer() {
    let mut screen = Driver::demo();
    assert_eq!(screen.press("j y i a").app.deadline(), None);
}

#[test]
fn every_dialog_draws_at_every_size() {
    let mut screen = Driver::demo();
    screen.select("Sam Rivera");
    let mut drawn = 0;
    for keys in [
        "j", "k v", "t", "c", "Y", "e", "Q", "w", "p", "f", "n", "?", "L", "4", "i", "x", "b", "A",
        "",
    ] {
        if keys.is_empty() {
            screen.paste(&corpus("mail/plain.txt"))
        } else {
            screen.press(keys)
        };
        for (width, height) in [1, 2, 3, 5, 9, 20, 75]
            .into_iter()
            .flat_map(|width| [1, 2, 3, 6, 7, 12].map(|height| (width, height)))
        {
            drawn += usize::from(!screen.resize(width, height).text().trim().is_empty());
        }
        screen.resize(80, 24).app.dialogs.close_all();
    }
    assert!(drawn > 700, "{drawn}");
}

#[test]
fn an_action_on_one_entry_is_refused_while_others_are_selected() {
    let mut screen = Driver::demo();
    screen.select("Sam Rivera").press("ctrl-a");
    let on_one = ACTIONS.iter().filter(|spec| spec.target == Target::Cursor);
    let names: Vec<_> =
        on_one.filter(|spec| spec.views.contains(&View::Keyring)).map(|spec| spec.name).collect();
    assert!(["trust", "qr", "export-secret", "policy"].iter().all(|name| names.contains(name)));
    for name in names {
        screen.command(name).sees("not on the selection").sees("11 selected");
    }
}

#[test]
fn keys_typed_ahead_of_a_search_act_on_its_results() {
    let mut screen = Driver::demo();
    screen.send_only(Event::Input(Input::Burst("/broker\r".to_owned().into())));
    for name in ["ctrl-a", "d"] {
        screen.send_only(Event::Input(Input::Key(Key::parse(name).unwrap())));
    }
    screen.send(Event::Tick).sees("Moved to the trash: build-broker");
}
