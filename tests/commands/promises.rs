//! Help, and the commands, flags and JSON fields that scripts rely on.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::schema::SCHEMA;
use crate::support::{User, assert_has, text};

#[test]
fn each_commands_help_has_examples_that_parse() {
    let (user, definition) = (User::new(), keyloft::cli::definition());
    for command in definition.get_subcommands() {
        let name = command.get_name();
        let help = user.ok(&format!("{name} --help")).out;
        let (_, examples) =
            help.split_once("\nExample").unwrap_or_else(|| panic!("{name} has none"));
        assert!(has_words(examples, &["keyloft", name]), "no example runs {name}: {examples}");
        assert!(SCHEMA["$defs"].get(name).is_some(), "docs/schema.json lacks {name}");
        for line in examples.lines().filter(|line| line.starts_with("  keyloft ")) {
            let line = line.split(['>', '|']).next().unwrap().replace('"', "'");
            let parsed = definition.clone().try_get_matches_from(crate::support::words(&line));
            assert!(parsed.is_ok(), "{line}: {}", parsed.unwrap_err());
        }
        for argument in command.get_arguments() {
            assert!(argument.get_help().is_some(), "{name} does not explain {}", argument.get_id());
        }
    }
}

#[test]
fn the_help_lists_every_command_once_and_starts_with_the_main_tasks() {
    let help = User::new().ok("--help").out;
    let (commands, options) = help.split_once("\nOptions:\n").unwrap();
    let headings: Vec<_> = commands.lines().filter(|line| line.ends_with(':')).collect();
    assert_eq!(
        headings[..4],
        [
            "Browse the keyring:",
            "Paste and import:",
            "Review incoming signatures:",
            "Copy and export:"
        ]
    );
    let listed = commands.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    for command in keyloft::cli::definition().get_subcommands() {
        let name = command.get_name();
        assert_eq!(listed.clone().filter(|&listed| listed == name).count(), 1, "{name}");
    }
    for option in ["--keyring", "--json", "--passphrase-file", "--help", "--version"] {
        assert!(has_words(options, &[option]), "{option} is not in {options}");
    }
}

#[test]
fn a_longer_name_does_not_pass_for_a_shorter_one() {
    assert!(has_words("$(keyloft sign Ada)", &["keyloft", "sign"]));
    assert!(!has_words("keyloft sign-file", &["keyloft", "sign"]));
    assert!(!has_words("keyloft signature", &["keyloft", "sign"]));
}

#[test]
fn each_command_has_completions_and_a_man_page() {
    let user = User::new();
    // Each shell's script has a command's name between these two strings.
    let scripts = [("bash", "keyloft,", ")"), ("zsh", "\n'", ":"), ("fish", " -a \"", "\"")].map(
        |(shell, before, after)| {
            (text(&user.json(&format!("completions {shell}"))["text"]), before, after)
        },
    );
    user.json("man pages");
    for command in keyloft::cli::definition().get_subcommands() {
        let name = command.get_name();
        for (script, before, after) in &scripts {
            assert_has(script, &format!("{before}{name}{after}"));
        }
        let page = String::from_utf8(user.read(&format!("pages/keyloft-{name}.1"))).unwrap();
        assert!(has_words(&page.replace("\\-", "-"), &["keyloft", name]), "{page}");
        assert_has(&page, "Example");
    }
    assert!(!user.path("ring").exists());
}

/// The other tests validate all output against the schema, so checking the schema is enough here.
#[test]
fn nothing_that_a_release_promised_is_gone() {
    let present = interface();
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/releases/interface.txt");
    let promised = fs::read_to_string(&path).unwrap();
    assert!(promised.lines().any(|line| line == "command import"), "the list has been emptied");
    let gone: Vec<_> = promised.lines().filter(|&line| !present.contains(line)).collect();
    assert_eq!(gone, [""; 0]);
    // The list is rewritten only after the check above, so it can only grow.
    if std::env::var_os("KEYLOFT_PROMISE").is_some() {
        fs::write(path, present.iter().flat_map(|line| [line, "\n"]).collect::<String>()).unwrap();
    }
}

/// Whether `text` has these whole words in a row. A hyphen is part of a word.
fn has_words(text: &str, words: &[&str]) -> bool {
    let is_boundary = |c: char| !c.is_alphanumeric() && c != '-';
    let all: Vec<_> = text.split(is_boundary).filter(|word| !word.is_empty()).collect();
    all.windows(words.len()).any(|window| window == words)
}

/// A line for each command, argument, choice, JSON field and JSON value.
fn interface() -> BTreeSet<String> {
    let (mut lines, definition) = (BTreeSet::new(), keyloft::cli::definition());
    for command in definition.get_subcommands().chain([&definition]) {
        let name = command.get_name();
        lines.insert(format!("command {name}"));
        for argument in command.get_arguments() {
            let place = command.get_positionals().position(|other| other == argument);
            let spellings = [
                argument.get_long().map(|long| format!("--{long}")),
                argument.get_short().map(|short| format!("-{short}")),
                argument.get_env().map(|variable| format!("${}", variable.display())),
                place.map(|place| format!("argument {}", place + 1)),
            ];
            let choices = if argument.get_action().takes_values() {
                argument.get_possible_values()
            } else {
                Vec::new()
            };
            for spelling in spellings.iter().flatten() {
                lines.insert(format!("command {name} {spelling}"));
                lines.extend(
                    choices
                        .iter()
                        .map(|choice| format!("command {name} {spelling} {}", choice.get_name())),
                );
            }
        }
    }
    for (name, definition) in SCHEMA["$defs"].as_object().unwrap() {
        describe(&format!("json {name}"), definition, &mut lines);
    }
    lines
}

fn describe(path: &str, schema: &Value, lines: &mut BTreeSet<String>) {
    let kinds =
        schema["enum"].as_array().into_iter().flatten().chain([&schema["type"], &schema["$ref"]]);
    for kind in kinds.filter(|kind| !kind.is_null()) {
        lines.insert(format!(
            "{path} {}",
            kind.to_string().replace('"', "").replace("#/$defs/", "")
        ));
    }
    for (name, field) in schema["properties"].as_object().into_iter().flatten() {
        describe(&format!("{path}.{name}"), field, lines);
    }
    for choice in schema["anyOf"].as_array().into_iter().flatten() {
        describe(path, choice, lines);
    }
    if let Some(items) = schema.get("items") {
        describe(&format!("{path}[]"), items, lines);
    }
}
