//! Files that change without the index being told, and an index that is damaged itself.

use std::fs;

use keyring_format::{Format, Secret};

use crate::error::ProblemKind;
use crate::index::MAX_UNSAVED_VERDICTS;
use crate::keyring::{ImportInput, Preference};
use crate::model::{Trust, Validity, Warning};
use crate::query::Listing;
use crate::store::{CertificateFolder, Depth, OwnerTrust};
use crate::test_support::{NOW, World, damage};

/// Returns a keyring with an introducer and Ada, whom it has signed. Both are in the index.
fn pair() -> (World, Secret, Secret) {
    let mut world = World::new();
    let (ca, ada) = (world.key(Format::Noise, "CA"), world.key(Format::Noise, "Ada"));
    let signed = world.signed(&ada, &ca, -1, 100);
    world.import(&[World::public(&ca), signed]);
    world.keyring.set_trust(World::id(&ca), OwnerTrust::Introducer(Depth::ONE)).unwrap();
    world.settle_index();
    (world, ca, ada)
}

fn outline(listing: &Listing) -> Vec<(&str, Trust)> {
    listing.rows.iter().map(|row| (row.label.as_str(), row.trust)).collect()
}

fn file_of(world: &World, area: &str, secret: &Secret) -> std::path::PathBuf {
    let is_it = |path: &std::path::PathBuf| {
        path.starts_with(world.keyring.folder().join(area))
            && path.to_string_lossy().contains(&World::id(secret).to_string())
    };
    world.files().into_iter().find(is_it).unwrap()
}

#[test]
fn an_added_file_is_found_and_raises_its_warning() {
    let (mut world, _, ada) = pair();
    let older = world.key(Format::Noise, "Ada");
    world.add_file(&World::public(&older), CertificateFolder::Accepted, 10);
    assert_eq!(world.keyring.first_page(), None);
    let answers = world.check_lookups(&["Ada"], &[World::id(&ada)]);
    assert_eq!(answers.found[0].as_ref().unwrap_err().kind, ProblemKind::Ambiguous);
    assert!(answers.shown[0].as_ref().unwrap().warnings.contains(Warning::NameClash));
    assert_eq!(world.check_listing().rows.len(), 3);
}

#[test]
fn a_removed_file_takes_its_trust_with_it() {
    let (world, ca, ada) = pair();
    assert_eq!(outline(&world.check_listing())[0], ("Ada", Trust::Vouched));
    fs::remove_file(file_of(&world, "certs", &ca)).unwrap();
    assert_eq!(world.keyring.first_page(), None);
    assert_eq!(world.keyring.find("CA", Preference::Any).unwrap_err().kind, ProblemKind::NotFound);
    assert_eq!(world.keyring.show(World::id(&ada)).unwrap().trust, Trust::Seen);
    assert_eq!(outline(&world.check_listing()), [("Ada", Trust::Seen)]);
}

#[test]
fn a_file_replaced_in_place_is_damage_until_it_is_put_back() {
    let (world, ca, ada) = pair();
    let note = file_of(&world, "notes", &ca);
    damage(&note, 3);
    assert_eq!(world.keyring.show(World::id(&ada)).unwrap().trust, Trust::Seen);
    let listing = world.check_listing();
    assert_eq!(outline(&listing), [("Ada", Trust::Seen), ("CA", Trust::Seen)]);
    assert_eq!(listing.damage.len(), 1);
    damage(&note, 3);
    let listing = world.check_listing();
    assert_eq!(outline(&listing), [("Ada", Trust::Vouched), ("CA", Trust::Introducer)]);
    assert_eq!(listing.damage, []);
}

#[test]
fn a_file_renamed_over_another_is_damage() {
    let (world, ca, ada) = pair();
    fs::rename(file_of(&world, "certs", &ca), file_of(&world, "certs", &ada)).unwrap();
    assert_eq!(world.keyring.show(World::id(&ada)).unwrap_err().kind, ProblemKind::Damaged);
    let listing = world.check_listing();
    assert_eq!((listing.rows.len(), listing.damage.len()), (0, 1));
}

#[test]
fn rows_follow_the_clock() {
    let (mut world, ..) = pair();
    for (days, trust, ending) in [
        (0, Trust::Vouched, 0),
        (80, Trust::Vouched, 1),
        (101, Trust::Seen, 1),
        (-5, Trust::Seen, 0),
    ] {
        world.keyring = world.keyring.clone().at(Some(NOW.plus_days(days)));
        assert_eq!(world.keyring.first_page().is_some(), days == 0);
        let listing = world.check_listing();
        assert_eq!((listing.rows[0].trust, listing.counts.ending), (trust, ending), "{days}");
        assert_eq!(matches!(listing.rows[0].validity, Validity::Expired { .. }), days == 101);
    }
}

#[test]
fn a_damaged_truncated_or_missing_index_changes_no_answer() {
    let (world, _, ada) = pair();
    let ask = || {
        let found = super::Lookups::of(&world.keyring, &["ada", "d"], &[World::id(&ada)]);
        (found, world.keyring.listing().unwrap())
    };
    let right = ask();
    let files = ["index", "changes", "first-page"]
        .map(|name| (world.cache(name), fs::read(world.cache(name)).unwrap()));
    for (path, bytes) in &files {
        // The content is at the start. Most of the rest describes empty sections or shards.
        let places = (0..bytes.len()).filter(|at| at % if *at < 4000 { 97 } else { 997 } == 0);
        for at in places.chain([bytes.len() - 9, bytes.len() - 8, bytes.len() - 1]) {
            for cut in [false, true] {
                files.iter().for_each(|(path, bytes)| fs::write(path, bytes).unwrap());
                if cut {
                    fs::write(path, &bytes[..at]).unwrap()
                } else {
                    damage(path, at)
                }
                let first = world.keyring.first_page();
                assert!(first.is_none_or(|first| first == right.1), "{path:?} at {at}");
                assert_eq!(ask(), right, "{path:?} at {at}");
            }
        }
        fs::remove_file(path).ok();
        assert_eq!(ask(), right);
    }
    world.settle_index();
    assert_eq!(world.keyring.first_page(), Some(right.1));
}

#[test]
fn the_index_of_another_keyring_changes_no_answer() {
    let ((world, _, ada), mut other) = (pair(), World::new());
    let eve = other.key(Format::Ssh, "Eve");
    other.import(&[World::public(&eve)]);
    fs::copy(other.cache("index"), world.cache("index")).unwrap();
    let found = world.check_lookups(&["Ada", "Eve"], &[]).found;
    assert_eq!((&found[0], found[1].is_err()), (&Ok(World::id(&ada)), true));
    assert_eq!(world.check_listing().rows.len(), 2);
}

#[test]
fn a_few_changes_leave_the_snapshot_alone_and_many_replace_it() {
    let mut world = World::new();
    let keys: Vec<_> =
        (0..700).map(|at| world.key(Format::Ssh, &format!("host {at:03}"))).collect();
    keys.iter()
        .for_each(|key| drop(world.add_file(&World::public(key), CertificateFolder::Accepted, 1)));
    world.settle_index();
    let snapshot = fs::read(world.cache("index")).unwrap();
    world.keyring.rename(World::id(&keys[0]), "zulu").unwrap();
    world.keyring.rename(World::id(&keys[699]), "alpha").unwrap();
    world.keyring.remove(&[World::id(&keys[1])]).unwrap();
    assert_eq!(world.keyring.first_page(), None);
    assert_eq!(outline(&world.check_listing())[698].0, "zulu");
    world.settle_index();
    let first = world.keyring.first_page().unwrap();
    assert_eq!(outline(&first)[..2], [("alpha", Trust::Seen), ("host 002", Trust::Seen)]);
    assert!(outline(&first).iter().all(|&(label, _)| label != "zulu"));
    assert!(fs::read(world.cache("index")).unwrap() == snapshot);
    world.keyring.remove(&keys[100..140].iter().map(World::id).collect::<Vec<_>>()).unwrap();
    assert_eq!(world.check_listing().counts.trash, 41);
    assert!(fs::read(world.cache("index")).unwrap() != snapshot);
}

#[test]
fn a_preview_writes_no_index() {
    let (mut world, ..) = pair();
    fs::remove_dir_all(world.cache("")).unwrap();
    let new = World::public(&world.key(Format::Ssh, "new"));
    let mut input = ImportInput::default();
    input.add_bytes("test", &new.export(keyring_format::Encoding::Armor, *NOW).unwrap());
    assert_eq!(world.keyring.plan(&input).unwrap().items.len(), 1);
    assert!(!world.cache("").exists());
}

#[test]
fn signatures_that_a_late_issuer_makes_verifiable_are_verified_once() {
    let mut world = World::new();
    let issuer = world.key(Format::Ndn, "/lab");
    for number in 0..=MAX_UNSAVED_VERDICTS {
        let sensor = world.key(Format::Ndn, &format!("/lab/{number}"));
        let signed = world.signed(&sensor, &issuer, -1, 100);
        world.add_file(&signed, CertificateFolder::Accepted, 1);
    }
    world.settle_index();
    let snapshot = || fs::read(world.cache("index")).unwrap();
    let before = snapshot();
    world.add_file(&World::public(&issuer), CertificateFolder::Accepted, 1);
    assert!(world.check_listing().rows.iter().all(|row| row.signers.len() == 1));
    let after = snapshot();
    assert!(after != before);
    world.settle_index();
    assert!(snapshot() == after);
}
