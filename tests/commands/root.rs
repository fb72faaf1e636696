//! What root writes into another user's keyring.

use std::fs;
use std::os::unix::fs::{MetadataExt, lchown, symlink};

use crate::support::{User, assert_has};

const OWNER: u32 = 54321;

fn with_empty_folder_of_another_user() -> User {
    let root = User::new();
    fs::create_dir(root.path("ring")).unwrap();
    lchown(root.path("ring"), Some(OWNER), Some(OWNER)).unwrap();
    root
}

#[test]
#[ignore = "needs root"]
fn all_that_root_writes_belongs_to_the_owner_of_the_keyring() {
    let root = with_empty_folder_of_another_user();
    root.generate("ssh", "ada");
    root.write("many", crate::support::many_certificates(1, 300));
    for line in [
        "import many",
        "edit ada --tag ops",
        "revoke ada --reason retired",
        "backup -o saved",
        "list",
    ] {
        root.ok(line);
    }
    root.write(&root.file_in("secrets"), "damaged");
    root.run("check --repair");
    root.ok("list");
    for name in ["format", "lock", "cache/journal", "cache/index", "backups", "damaged"] {
        assert!(root.path("ring").join(name).exists(), "{name}");
    }
    for found in walkdir::WalkDir::new(root.path("ring")).into_iter().map(Result::unwrap) {
        let metadata = found.path().symlink_metadata().unwrap();
        let (owner, others) = ((metadata.uid(), metadata.gid()), metadata.mode() & 0o077);
        assert_eq!((owner, others), ((OWNER, OWNER), 0), "{}", found.path().display());
    }
    assert_eq!(root.path("saved").metadata().unwrap().uid(), 0);
}

#[test]
#[ignore = "needs root"]
fn a_link_in_the_keyring_gives_no_file_of_roots_away() {
    let root = with_empty_folder_of_another_user();
    root.generate("ssh", "ada");
    root.write("other", "text");
    let link = |name| {
        fs::remove_file(root.path(name)).unwrap();
        symlink(root.path("other"), root.path(name)).unwrap();
    };
    link("ring/cache/journal");
    root.ok("edit ada --tag ops");
    link("ring/lock");
    assert_has(&root.fails("edit ada --tag web", "io"), "ring");
    assert_eq!(root.read("other"), b"text");
    assert_eq!(root.path("other").metadata().unwrap().uid(), 0);
}

#[test]
#[ignore = "needs root"]
fn a_keyring_that_root_starts_is_its_own() {
    let root = with_empty_folder_of_another_user();
    root.ok("generate --format ssh --name ada --keyring ring/new");
    assert_eq!(root.path("ring/new/format").metadata().unwrap().uid(), 0);
}
