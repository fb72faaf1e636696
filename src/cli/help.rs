//! The list of commands in `--help`, grouped by task.

use std::fmt::Write;

use clap::Command;

/// The headings of `--help` and the commands under each, with the most common tasks first.
#[rustfmt::skip]
const GROUPS: &[(&str, &[&str])] = &[
    ("Browse the keyring", &[
        "list",
        "show",
        "fingerprint",
        "pick",
        "demo",
    ]),
    ("Paste and import", &[
        "import",
        "inspect",
        "discover",
    ]),
    ("Review incoming signatures", &[
        "inbox",
        "review",
        "accept",
        "reject",
        "policy",
    ]),
    ("Copy and export", &[
        "copy",
        "export",
    ]),
    ("Decide whom to trust", &[
        "trust",
        "challenge",
        "prove",
        "confirm",
    ]),
    ("Make keys and certify others", &[
        "generate",
        "convert",
        "sign",
        "renew",
        "request",
        "respond",
    ]),
    ("Revoke and replace keys", &[
        "revoke",
        "rotate",
    ]),
    ("Sign and encrypt files and messages", &[
        "sign-file",
        "verify",
        "seal",
        "open",
    ]),
    ("Use keys in other programs", &[
        "ssh-add",
        "run",
        "publish",
    ]),
    ("Organise entries", &[
        "edit",
        "rename",
        "remove",
        "restore",
        "purge",
    ]),
    ("Maintain the keyring", &[
        "log",
        "undo",
        "check",
        "backup",
        "passphrase",
    ]),
    ("Set up your shell", &[
        "completions",
        "man",
    ]),
];

/// Replaces clap's single list of commands by [`GROUPS`], and gives the man page the same order.
pub fn grouped(root: Command) -> Command {
    let names = || GROUPS.iter().flat_map(|(_, names)| names.iter().copied());
    let width = names().map(str::len).max().unwrap_or_default();
    let (header, literal) = (root.get_styles().get_header(), root.get_styles().get_literal());
    let mut template = String::from("{about-with-newline}\n{usage-heading} {usage}\n");
    for (heading, names) in GROUPS {
        let _ = writeln!(template, "\n{header}{heading}:{header:#}");
        for command in names.iter().filter_map(|name| root.find_subcommand(name)) {
            let (name, about) =
                (command.get_name(), command.get_about().cloned().unwrap_or_default());
            let _ = writeln!(template, "  {literal}{name:width$}{literal:#}  {about}");
        }
    }
    let _ = write!(template, "\n{header}Options:{header:#}\n{{options}}{{after-help}}");
    root.help_template(template).mut_subcommands(|command| {
        let position = names().position(|name| name == command.get_name());
        command.display_order(position)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cli::definition;

    #[test]
    fn every_command_is_in_exactly_one_group() {
        let root = definition();
        let mut defined: Vec<_> = root.get_subcommands().map(Command::get_name).collect();
        let mut grouped: Vec<_> = GROUPS.iter().flat_map(|(_, names)| names.to_vec()).collect();
        defined.sort_unstable();
        grouped.sort_unstable();
        assert_eq!(grouped, defined, "GROUPS must name each command once");
    }

    #[test]
    fn the_list_of_commands_fits_80_columns() {
        let help = definition().render_help().to_string();
        let (commands, _) = help.split_once("\nOptions:").unwrap();
        let too_long: Vec<_> = commands.lines().filter(|line| line.chars().count() > 80).collect();
        assert_eq!(too_long, [""; 0], "move the details to a second paragraph of the doc comment");
    }
}
