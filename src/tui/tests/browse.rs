//! Finding, verifying, trusting and removing entries.

use keyring_format::bytewords;

use super::driver::{Driver, corpus};
use crate::error::{Problem, ProblemKind};
use crate::keyring::{CheckReport, ImportInput};
use crate::model::Trust;
use crate::settings::{Settings, StyleRole};
use crate::store::OwnerTrust;
use crate::tui::actions::report_check;
use crate::tui::app::Mode;
use crate::tui::update::Event;

#[test]
fn an_empty_keyring_says_how_to_begin() {
    let mut screen = Driver::empty();
    screen
        .snapshot("empty")
        .press("i")
        .snapshot("empty-inbox")
        .press("3 4 5 1 y")
        .sees("Nothing is selected");
    assert!(!screen.keyring.folder().exists());
}

#[test]
fn every_view_matches_its_snapshot() {
    let mut screen = Driver::demo();
    screen.select("Ada Okafor").snapshots("keyring");
    screen.select("sensor").snapshot("keyring-ndn").press("4").snapshots("ending");
    screen.press("3").snapshots("audit");
    screen.select("broker").press("d 5").snapshot("trash").press("X").snapshot("purge");
}

#[test]
fn help_and_the_palette_find_and_run_actions() {
    let mut screen = Driver::demo();
    screen.press("?").snapshots("help").write("no such action").sees("Nothing matches");
    screen.press("esc :").snapshot("palette").write("inb").press("enter").sees("Waiting");
    screen.command("about-review").snapshot("about-review").press("esc");
    screen.command("rename").sees("That acts on an entry").press("!").snapshot("messages");
    screen.press("esc T").snapshot("theme").press("down enter").sees("theme = \"dark\"");
    assert_ne!(screen.app.settings.theme, Settings::default().theme);
}

#[test]
fn a_search_highlights_its_match() {
    let mut screen = Driver::demo();
    screen.press("/").write("okf").snapshot("search");
    let highlight = screen.app.settings.theme.style(StyleRole::Match).add_modifier;
    let row = &screen.buffer.content[3 * 80..3 * 80 + 16];
    let letters: String = row
        .iter()
        .filter(|cell| cell.modifier.contains(highlight))
        .map(|cell| cell.symbol())
        .collect();
    assert_eq!(letters, "Okf");
    screen.press("ctrl-u").write("format:ndn is:expired").sees("sensor").sees("1 of 1");
    screen.press("ctrl-u").write("trust:x").sees("After trust: comes one of");
}

#[test]
fn the_list_sorts_and_actions_apply_to_the_selection() {
    let mut screen = Driver::demo();
    screen.press("s").snapshot("sort").press("t").sees("▸ Sam");
    screen.press("/").write("format:ssh").press("enter ctrl-a").sees("2 selected").press("y");
    assert_eq!(screen.copied.as_ref().unwrap().lines().count(), 2);
    let before = screen.count();
    screen.press("d").sees("Move 2 entries to the trash?").press("y").sees("u undoes it");
    assert_eq!(screen.count(), before - 2);
    screen.press("u");
    assert_eq!(screen.count(), before);
}

#[test]
fn the_trash_restores_and_purges() {
    let mut screen = Driver::demo();
    screen.select("broker").press("d 5 r").sees("Restored build-broker");
    screen.select("broker").press("d 5 X y").sees("for good").sees("The trash is empty");
    assert!(screen.keyring.listing().unwrap().trash.is_empty());
}

#[test]
fn a_jump_goes_to_the_signer_and_back() {
    let mut screen = Driver::demo();
    screen.select("Ada Okafor").press("o").sees("▸ Example CA");
    screen.press("O").sees("▸ Ada Okafor").sees("1 of 1");
    screen.press("backspace").sees("▸ Example CA").press("backspace").sees("▸ Ada Okafor");
    screen.press("a").sees("Accepted").sees("1 of 1").sees("by Example CA");
}

#[test]
fn only_a_full_match_of_every_key_verifies() {
    let mut screen = Driver::demo();
    let keys: Vec<_> =
        screen.entry("山田").subject.keys().iter().map(|key| key.fingerprint()).collect();
    screen.select("山田").press("v").snapshots("verify");
    screen.write(&keys[0].to_string()[..9]).write("zoom ").snapshot("verify-difference");
    screen
        .press("enter")
        .lacks("Did it all match")
        .press("ctrl-u")
        .paste(&keys[0].to_string())
        .sees("Key 2 of 2");
    assert_eq!(screen.entry("山田").owner_trust, OwnerTrust::Seen);
    screen.write(" ").write(&bytewords(&keys[1].bytes()).join(" ")).sees("as verified");
    assert_eq!(screen.entry("山田").trust, Trust::Verified);
}

#[test]
fn a_formats_own_fingerprint_verifies_but_an_ndn_key_name_does_not() {
    let mut screen = Driver::demo();
    for (name, verifies) in [("ada@laptop", true), ("/example/lab/sensor", false)] {
        let native = screen.entry(name).subject.native().unwrap().to_owned();
        screen.select(name).press("v").paste(&native).press("esc");
        assert_eq!(screen.entry(name).owner_trust == OwnerTrust::Verified, verifies, "{name}");
    }
}

#[test]
fn verifying_without_typing_needs_confirmation_and_keeps_an_introducer() {
    let mut screen = Driver::demo();
    screen
        .select("broker")
        .press("v enter")
        .snapshot("verify-by-ear")
        .press("y")
        .sees("as verified");
    screen.select("Example CA").press("v enter y").sees("stays introducer");
    assert_eq!(screen.entry("Example CA").trust, Trust::Introducer);
}

#[test]
fn owner_trust_and_the_name_can_be_changed() {
    let mut screen = Driver::demo();
    screen.select("Example CA").press("t").snapshot("trust").press("I").snapshot("trust-depth");
    screen.press("ctrl-u 0 enter").sees("✗").press("ctrl-u 3 enter").sees("depth 3");
    screen
        .press("t d")
        .sees("distrusted")
        .press("r")
        .snapshot("rename")
        .press("ctrl-u")
        .write("Old CA")
        .press("enter");
    assert_eq!(screen.entry("Old CA").trust, Trust::Distrusted);
}

#[test]
fn the_cursor_stays_on_its_entry_when_another_process_adds_one() {
    let mut screen = Driver::demo();
    screen.select("release");
    let mut input = ImportInput::default();
    input.add_bytes("file", corpus("noise/signed.txt").as_bytes());
    screen.keyring.import(&input, &None).unwrap();
    screen.send(Event::KeyringChanged).sees("(12)").sees("▸ release signing");
}

#[test]
fn picking_gives_the_best_match() {
    let mut screen = Driver::demo();
    screen.restart(Settings::default(), Mode::Pick).write("ada").snapshot("pick");
    screen.write("zzz").press("enter");
    assert!(!screen.app.is_done());
    screen.press("ctrl-u").write("broker").press("enter");
    assert!(screen.app.is_done());
    assert_eq!(screen.app.picked, Some(screen.entry("build-broker").id()));
}

#[test]
fn a_damaged_file_is_named_and_set_aside() {
    let mut screen = Driver::demo();
    screen.command("check").sees("all are whole");
    std::fs::write(screen.keyring.folder().join("certs/stray.txt"), "?").unwrap();
    screen.resize(160, 50).command("check").sees("stray.txt").press("r").sees("Set aside as");
    screen.press("esc").command("check").sees("all are whole");
}

#[test]
fn a_check_report_lists_its_problems() {
    let mut screen = Driver::demo();
    let problems =
        vec![Problem::new(ProblemKind::Damaged, "certs/stray.txt is no file of this keyring.")];
    report_check(&mut screen.app, CheckReport { files: 1, problems, set_aside: Vec::new() });
    screen.resize(80, 24).snapshot("check");
}
