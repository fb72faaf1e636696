//! The source's layers: each module may use only those below it.

use std::fs;
use std::path::Path;

/// From the highest layer to the lowest. Modules in one row may not use each other.
const LAYERS: &[&[&str]] = &[
    &["cli"],
    &["tui"],
    &["present"],
    &["keyring"],
    &["index"],
    &["query"],
    &["rules"],
    &["model"],
    &["store", "settings", "clipboard"],
    &["sys"],
    &["error"],
];

/// The items through which a rule could read a file, the clock or the environment.
const INPUT_AND_OUTPUT: &[&str] = &[
    "std::fs",
    "std::io",
    "std::env",
    "std::process",
    "Store",
    "Loader",
    "SystemTime",
    "jiff",
    "os",
];

#[test]
fn no_module_uses_a_higher_layer() {
    let depth = |module: &str| LAYERS.iter().position(|layer| layer.contains(&module));
    for Source { module, path, code } in sources() {
        let own = depth(&module).unwrap_or_else(|| panic!("{module} is in no layer"));
        assert!(!code.contains("crate::{"), "{path}: import each module on a line of its own");
        for used in code.split("crate::").skip(1).map(first_word) {
            assert!(used == module || depth(used) > Some(own), "{path} uses {used}");
        }
        let to_root =
            "super::".repeat(path.matches('/').count() + usize::from(!path.ends_with("mod.rs")));
        assert!(!code.contains(&to_root), "{path} leaves its module through super");
    }
}

#[test]
fn only_use_cases_implement_the_keyring() {
    let sources = sources();
    let implementing: Vec<_> =
        sources.iter().filter(|it| it.code.contains("impl Keyring")).collect();
    assert!(!implementing.is_empty());
    implementing.iter().for_each(|it| assert_eq!(it.module, "keyring", "{}", it.path));
}

#[test]
fn rules_do_no_input_or_output() {
    for Source { path, code, .. } in sources().iter().filter(|it| it.module == "rules") {
        for item in INPUT_AND_OUTPUT {
            let is_word = |(at, _): (usize, _)| {
                !code[..at].ends_with(is_word_character)
                    && !code[at + item.len()..].starts_with(is_word_character)
            };
            assert!(!code.match_indices(item).any(is_word), "{path} uses {item}");
        }
    }
}

struct Source {
    module: String,
    /// The path under `src`.
    path: String,
    /// The file without its comments and its tests.
    code: String,
}

fn sources() -> Vec<Source> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let files =
        walkdir::WalkDir::new(&root).min_depth(2).into_iter().map(|it| it.unwrap().into_path());
    let source = |file: std::path::PathBuf| {
        let path = file.strip_prefix(&root).unwrap().to_str().unwrap().to_owned();
        (path.ends_with(".rs") && !path.contains("tests")).then(|| {
            let text = fs::read_to_string(&file).unwrap();
            let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            let code: Vec<_> = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
            Source { module: first_word(&path).to_owned(), code: code.join("\n"), path }
        })
    };
    files.filter_map(source).collect()
}

fn first_word(text: &str) -> &str {
    text.split(|c| !is_word_character(c)).next().unwrap()
}

fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}
