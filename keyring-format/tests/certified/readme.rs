//! The README's examples use only the crates that their `[dependencies]` blocks list.
//!
//! The doctests cannot show this, because they can use every dependency of this crate.

const README: &str = include_str!("../../README.md");
const MANIFEST: &str = include_str!("../../Cargo.toml");

#[test]
fn each_example_lists_the_crates_that_it_uses() {
    let available = [dependencies(MANIFEST), vec!["keyring_format".to_owned()]].concat();
    let blocks: Vec<_> = README.split("```").skip(1).step_by(2).collect();
    assert!(!blocks.is_empty());
    for pair in blocks.chunks(2) {
        let manifest = pair[0].strip_prefix("toml").unwrap();
        let code = pair[1].strip_prefix("rust").unwrap();
        let paths = code.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
        let mut used: Vec<_> = paths.filter_map(|path| Some(path.split_once("::")?.0)).collect();
        used.retain(|root| available.iter().any(|name| name == root));
        used.sort_unstable();
        used.dedup();
        assert_eq!(used, dependencies(manifest));
    }
}

/// Returns the sorted crate names in the dependency tables, as Rust code spells them.
fn dependencies(manifest: &str) -> Vec<String> {
    let (_, tables) = manifest.split_once("[dependencies]").unwrap();
    let names = tables.lines().filter_map(|line| line.split_once([' ', '.']));
    let mut names: Vec<_> = names.map(|(name, _)| name.replace('-', "_")).collect();
    names.sort();
    names
}
