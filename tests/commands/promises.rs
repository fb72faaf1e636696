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
        assert_has(examples, &format!("keyloft {name}"));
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
fn each_command_has_completions_and_a_man_page() {
    let user = User::new();
    let scripts = ["bash", "zsh", "fish"]
        .map(|shell| text(&user.json(&format!("completions {shell}"))["text"]));
    user.json("man pages");
    for command in keyloft::cli::definition().get_subcommands() {
        let name = command.get_name();
        scripts.iter().for_each(|script| assert_has(script, name));
        let page = String::from_utf8(user.read(&format!("pages/keyloft-{name}.1"))).unwrap();
        assert_has(&page, "Example");
    }
    assert!(!user.path("ring").exists());
}

/// The other tests hold the output to the schema, so what is in the schema is in the output.
#[test]
fn nothing_that_a_release_promised_is_gone() {
    let present = interface();
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/releases/interface.txt");
    let promised = fs::read_to_string(&path).unwrap();
    let gone: Vec<_> = promised.lines().filter(|&line| !present.contains(line)).collect();
    assert_eq!(gone, [""; 0]);
    // This can only add lines.
    if std::env::var_os("KEYLOFT_PROMISE").is_some() {
        fs::write(path, present.iter().flat_map(|line| [line, "\n"]).collect::<String>()).unwrap();
    }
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
