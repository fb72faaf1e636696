//! Actions on several entries, and imports of which a part is left out.

use std::fs;

use crate::pty::{Home, corpus};

pub fn count(home: &Home, argument: &str) -> usize {
    let listed: serde_json::Value =
        serde_json::from_str(&home.run(&["list", argument, "--json"])).unwrap();
    listed["entries"].as_array().unwrap().len()
}

#[test]
fn a_search_selects_what_list_gives_and_removing_it_asks_first() {
    let home = Home::new();
    home.run(&["import", &corpus("noise/signed.txt"), &corpus("ssh/ed25519.pub")]);
    home.run(&["rename", "Ada Okafor", "Adams one"]);
    home.run(&["rename", "ada@ed25519", "Adams two"]);
    fs::write(home.path("pass"), "p").unwrap();
    let name = "Ada Mary Smith";
    home.run(&["generate", "--format", "ssh", "--name", name, "--passphrase-file", "pass"]);
    assert_eq!(count(&home, "adams"), 2);
    assert_eq!(count(&home, "adamsth"), 1, "the third name must match fuzzily");

    let mut terminal = home.open(&[]);
    terminal.sees("Entry id").send("/adams\r").sees("1 of 2").send("\x01").sees("2 selected");
    terminal.send("t").sees("acts on one entry");
    terminal.send("d").sees("Move 2 entries to the trash?");
    assert_eq!(count(&home, "--trash"), 0);
    terminal.send("y").sees("Moved to the trash: 2 entries").sees("▸ Ada Mary");
    terminal.send("d").sees("You hold the secret key").send("\x1b").lacks("You hold the");
    assert_eq!(terminal.send("q").ends(), 0);
    assert_eq!(count(&home, "--trash"), 2);
}

#[test]
fn renewing_applies_to_the_selection() {
    let mut home = Home::new();
    fs::write(home.path("pass"), "secret").unwrap();
    home.variables.push(("KEYLOFT_KEYRING", home.path("keyring").to_str().unwrap().into()));
    let run = |words: &str| {
        let words = format!("{words} --passphrase-file pass --at 2027-01-01");
        home.run(&words.split(' ').collect::<Vec<_>>())
    };
    for name in ["one", "two", "signer"] {
        run(&format!("generate --format noise --name {name}"));
    }
    run("sign one --with signer");
    run("sign two --with signer");

    let mut terminal = home.open(&["--at", "2027-06-01"]);
    terminal.sees("Entry id").send("\x01").sees("3 selected").send("R").sees("Unlock the vault");
    terminal.send("secret\r").sees("Renewed 2 of 3 entries").sees("signer: None of its signatures");
    terminal.send("\x1b").sees("2 selected").lacks("Not renewed").send("y").sees("on 2 entries");
    for name in ["one", "two"] {
        let shown: serde_json::Value =
            serde_json::from_str(&run(&format!("show {name} --json"))).unwrap();
        assert_eq!(shown["entry"]["signatures"].as_array().unwrap().len(), 2);
    }
}

#[test]
fn the_preview_counts_what_is_left_out_further_down() {
    let read = |name| fs::read_to_string(corpus(name)).unwrap();
    let home = Home::new();
    let mut terminal = home.open(&[]);
    terminal.sees("Your keyring is empty");
    terminal.paste(&(read("mail/plain.txt") + "\n" + &read("nostr/me.ncryptsec")));
    terminal.sees("6 new entries").sees("Left out: 1 encrypted item");
    terminal.send(" ").sees("5 new entries").sees("1 unticked");
}
