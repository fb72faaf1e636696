//! Files that change without the index being told, and an index that is damaged itself.

use std::fs;
use std::sync::Arc;

use keyring_format::{EntryId, Format, Secret};

use crate::error::ProblemKind;
use crate::index::MAX_UNSAVED_STEPS;
use crate::index::shard::Section;
use crate::keyring::{ImportInput, Keyring, Preference, Repairs};
use crate::model::{Trust, Validity, Warning};
use crate::query::Listing;
use crate::settings::OutputForm;
use crate::store::{CertificateFolder, Depth, OwnerTrust, Shard, Store};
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
    let answers = world.check_answers(&["Ada"]);
    assert_eq!(answers.found[0].as_ref().unwrap_err().kind, ProblemKind::Ambiguous);
    assert!(answers.view(World::id(&ada)).warnings.contains(Warning::NameClash));
    assert_eq!(world.check_listing().rows.len(), 3);
}

#[test]
fn a_removed_file_takes_its_trust_with_it() {
    let (world, ca, ada) = pair();
    assert_eq!(outline(&world.check_listing())[0], ("Ada", Trust::Vouched));
    fs::remove_file(file_of(&world, "certs", &ca)).unwrap();
    assert_eq!(world.keyring.find("CA", Preference::Any).unwrap_err().kind, ProblemKind::NotFound);
    assert_eq!(world.keyring.show(World::id(&ada)).unwrap().trust, Trust::Seen);
    assert_eq!(outline(&world.check_listing()), [("Ada", Trust::Seen)]);
}

#[test]
fn damage_in_place_is_found_by_whatever_reads_the_file_and_lasts_until_it_is_put_back() {
    let readers: [fn(&Keyring, EntryId); 4] = [
        |keyring, _| {
            let ada = keyring.find("Ada", Preference::Any).unwrap();
            assert_eq!(keyring.show(ada).unwrap().trust, Trust::Seen);
        },
        |keyring, id| assert_eq!(keyring.show(id).unwrap().trust, Trust::Seen),
        |keyring, _| assert_eq!(keyring.check(Repairs::ReportOnly).unwrap().problems.len(), 1),
        |keyring, _| assert!(keyring.publication(OutputForm::Krl, "", Default::default()).is_err()),
    ];
    for read in readers {
        let (world, ca, _) = pair();
        world.keyring.listing().unwrap();
        let note = file_of(&world, "notes", &ca);
        damage(&note, 3);
        read(&world.keyring, World::id(&ca));
        let listing = world.check_listing();
        assert_eq!(outline(&listing), [("Ada", Trust::Seen), ("CA", Trust::Seen)]);
        assert_eq!(listing.damage.len(), 1);
        damage(&note, 3);
        let listing = world.check_listing();
        assert_eq!(outline(&listing), [("Ada", Trust::Vouched), ("CA", Trust::Introducer)]);
        assert_eq!(listing.damage, []);
    }
}

#[test]
fn a_wrong_summary_with_the_right_stamps_does_not_decide_about_its_entry() {
    let (world, _, ada) = pair();
    world.keyring.set_trust(World::id(&ada), OwnerTrust::Distrusted).unwrap();
    fs::remove_file(world.cache("index")).unwrap();
    world.settle_index();
    let store = Store::open(world.keyring.folder()).unwrap();
    let (file, mut writer) = (store.cache().unwrap(), store.cache_writer().unwrap());
    for shard in Shard::all() {
        let mut section = Section::read(&file, shard).unwrap();
        for summary in &mut section.summaries {
            Arc::make_mut(summary).owner_trust = OwnerTrust::Verified;
        }
        section.write(&mut writer, shard).unwrap();
    }
    writer.finish().unwrap();
    assert_eq!(outline(&world.reopened().listing().unwrap())[0], ("Ada", Trust::Verified));
    assert_eq!(world.reopened().show(World::id(&ada)).unwrap().trust, Trust::Distrusted);
    world.check_listing();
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
        let listing = world.check_listing();
        assert_eq!((listing.rows[0].trust, listing.counts.ending), (trust, ending), "{days}");
        assert_eq!(matches!(listing.rows[0].validity, Validity::Expired { .. }), days == 101);
    }
}

#[test]
fn a_damaged_truncated_or_missing_index_changes_no_answer() {
    let (world, ..) = pair();
    let ask = || super::Answers::of(&world.reopened(), &["ada", "d"]);
    let (right, path) = (ask(), world.cache("index"));
    let bytes = fs::read(&path).unwrap();
    let places = (0..bytes.len()).step_by(197);
    for at in places.chain([bytes.len() - 9, bytes.len() - 8, bytes.len() - 1]) {
        fs::write(&path, &bytes[..at]).unwrap();
        assert_eq!(ask(), right, "cut at {at}");
        fs::write(&path, &bytes).unwrap();
        damage(&path, at);
        assert_eq!(ask(), right, "changed at {at}");
    }
    fs::remove_file(&path).unwrap();
    assert_eq!(ask(), right);
}

#[test]
fn the_index_of_another_keyring_changes_no_answer() {
    let ((world, _, ada), mut other) = (pair(), World::new());
    let eve = other.key(Format::Ssh, "Eve");
    other.import(&[World::public(&eve)]);
    fs::copy(other.cache("index"), world.cache("index")).unwrap();
    let found = world.check_answers(&["Ada", "Eve"]).found;
    assert_eq!((&found[0], found[1].is_err()), (&Ok(World::id(&ada)), true));
    assert_eq!(world.check_listing().rows.len(), 2);
}

#[test]
fn a_few_changes_leave_the_file_alone_and_many_replace_it() {
    let mut world = World::new();
    let keys: Vec<_> = (0..50).map(|at| world.key(Format::Ssh, &format!("host {at:02}"))).collect();
    for key in &keys {
        world.add_file(&World::public(key), CertificateFolder::Accepted, 1);
    }
    std::thread::sleep(std::time::Duration::from_millis(25));
    world.settle_index();
    let file = fs::read(world.cache("index")).unwrap();
    world.keyring.rename(World::id(&keys[0]), "zulu").unwrap();
    world.keyring.remove(&[World::id(&keys[1])]).unwrap();
    assert_eq!(outline(&world.check_listing())[48].0, "zulu");
    assert!(fs::read(world.cache("index")).unwrap() == file);
    world.keyring.remove(&keys[10..].iter().map(World::id).collect::<Vec<_>>()).unwrap();
    assert_eq!(world.check_listing().counts.trash, 41);
    assert!(fs::read(world.cache("index")).unwrap() != file);
}

#[test]
fn a_preview_writes_no_index() {
    let (mut world, ..) = pair();
    fs::remove_dir_all(world.cache("")).unwrap();
    let new = World::public(&world.key(Format::Ssh, "new"));
    let mut input = ImportInput::default();
    input.add_bytes("test", &new.export(keyring_format::Encoding::Armor, *NOW).unwrap());
    assert_eq!(world.reopened().plan(&input).unwrap().items.len(), 1);
    assert!(!world.cache("").exists());
}

#[test]
fn signatures_that_a_late_issuer_makes_verifiable_are_verified_once() {
    let mut world = World::new();
    let issuer = world.key(Format::Ndn, "/lab");
    for number in 0..=MAX_UNSAVED_STEPS {
        let sensor = world.key(Format::Ndn, &format!("/lab/{number}"));
        let signed = world.signed(&sensor, &issuer, -1, 100);
        world.add_file(&signed, CertificateFolder::Accepted, 1);
    }
    world.settle_index();
    let file = || fs::read(world.cache("index")).unwrap();
    let before = file();
    world.add_file(&World::public(&issuer), CertificateFolder::Accepted, 1);
    assert!(world.check_listing().rows.iter().all(|row| row.signers.len() == 1));
    world.settle_index();
    let after = file();
    assert!(after != before);
    world.settle_index();
    assert!(file() == after);
}
