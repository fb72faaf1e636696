//! Editing entries, and grouping them by person.

use keyring_format::Format;

use super::driver::Driver;
use super::own_keys::owner;
use crate::model::Edited;

#[test]
fn editing_a_selection_changes_only_what_was_typed() {
    let mut screen = Driver::demo();
    screen.select("laptop").command("edit").snapshot("edit").write("ci old").press("down");
    screen.write("Sam").press("down down down down").write("restrct").press("enter");
    screen.sees("no option restrct").press("ctrl-u").write("restrict").press("enter");
    screen.sees("Edited ada@laptop").sees("ci, old");
    screen.select("broker").command("edit").lacks("Hosts").write("old").press("enter");

    screen.press("/").write("tag:old").press("enter ctrl-a").command("edit");
    screen.snapshot("edit-selection").press("ctrl-u").write("ops").press("enter");
    let [laptop, broker] = ["ada@laptop", "build-broker"].map(|it| screen.entry(it).annotations);
    let tags = |tags: &[&str]| tags.iter().map(|tag| tag.parse().unwrap()).collect::<Vec<_>>();
    assert_eq!((laptop.tags, broker.tags), (tags(&["ci", "ops"]), tags(&["ops"])));
    assert_eq!((laptop.person, broker.person), (Edited::Set("Sam".into()), Edited::Unset));
    assert_eq!(laptop.ssh_options.value().unwrap().as_str(), "restrict");
}

#[test]
fn a_list_grouped_by_person_has_headings_and_keeps_the_cursor_in_view() {
    let mut screen = Driver::demo();
    for (entry, person) in [("release", "Sam"), ("Ada Okafor", "Ada"), ("broker", "sam")] {
        screen.select(entry).command("edit").press("down").write(person).press("enter");
    }
    screen.press("s p").snapshot("by-person").click("release signing").sees("▸ release signing");
    screen.resize(80, 10).press("g");
    for _ in 0..screen.count() {
        let label = screen.app.list().entry().unwrap().label.cut(3).to_string().replace('…', "");
        screen.sees(&format!("▸ {label}")).press("j");
    }
    screen.sees("No person");
}

#[test]
fn the_log_tells_the_changes_to_the_keyring_or_to_one_entry() {
    let mut screen = Driver::demo();
    screen.select("release").command("edit").write("ci").press("enter");
    screen.command("log").sees("2027-01-15 12:00  release signing: added the tag ci");
    screen.press("esc").command("log-entry").sees("12:00  added the tag ci").lacks("Ada Okafor:");
    screen.press("esc").select("broker").command("log-entry").sees("added").lacks("tag ci");
}

/// This stops before any agent is contacted. `tests/commands` runs against a real one.
#[test]
fn ssh_add_needs_an_own_ssh_key_and_a_valid_lifetime() {
    let mut screen = Driver::demo();
    screen.select("Ada Okafor").command("ssh-add").sees("Select an SSH key of your own");
    let mut screen = owner("laptop", Format::Ssh);
    screen.press("esc").command("ssh-add").sees("Load laptop into ssh-agent");
    screen.press("ctrl-u").write("soon").press("enter").sees("give a time such as");
}
