//! Keyrings in which more entries share a name, a key or a signer than a lookup returns.

use keyring_format::{FindingCode, Format, Secret};

use crate::keyring::{Repairs, ReviewFilter};
use crate::model::{SignatureState, Trust, Warning};
use crate::rules::{MAX_RELATED, SAMPLE_SIZE};
use crate::store::{CertificateFolder, OwnerTrust};
use crate::test_support::{World, damage};

/// Adds an entry for each key. The first key's entry is the oldest.
fn add_files(world: &World, keys: &[Secret]) {
    for (age, key) in (1..).zip(keys.iter().rev()) {
        world.add_file(&World::public(key), CertificateFolder::Accepted, age);
    }
    world.settle_index();
}

#[test]
fn all_but_the_first_of_one_name_clash() {
    let mut world = World::new();
    let keys: Vec<_> =
        (0..3 * MAX_RELATED).map(|_| world.key(Format::Ssh, "root@localhost")).collect();
    add_files(&world, &keys);
    let listing = world.check_listing();
    let unwarned = listing.rows.iter().filter(|row| row.warnings.is_empty());
    assert_eq!(unwarned.map(|row| row.id).collect::<Vec<_>>(), [World::id(&keys[0])]);
    let last = World::id(keys.last().unwrap());
    assert_eq!(world.keyring.show(last).unwrap().clashes[0].id, World::id(&keys[0]));
    world.keyring.remove(&keys[..4].iter().map(World::id).collect::<Vec<_>>()).unwrap();
    assert_eq!(world.check_answers(&[]).view(last).clashes[0].id, World::id(&keys[4]));
}

#[test]
fn many_entries_with_one_key_hide_neither_its_secret_nor_distrust_of_it() {
    let mut world = World::new();
    let first = world.key(Format::Noise, "first");
    let keys: Vec<_> = (0..2 * MAX_RELATED)
        .map(|at| world.with_same_keys(&first, Format::Noise, &format!("twin {at}")))
        .collect();
    add_files(&world, &keys);
    let [early, late, last] =
        [0, 2 * MAX_RELATED - 2, 2 * MAX_RELATED - 1].map(|at| World::id(&keys[at]));
    world.give_secret(&keys[2 * MAX_RELATED - 1]);
    world.keyring.set_trust(late, OwnerTrust::Distrusted).unwrap();
    let key = first.certificate().subject.keys()[0].fingerprint();
    assert_eq!(world.keyring.holder_of(key).unwrap().unwrap().id, late);
    let listing = world.check_listing();
    assert!(listing.rows.iter().all(|row| row.warnings.contains(Warning::SharedKey)));
    assert!(listing.rows.iter().all(|row| row.trust == Trust::Distrusted));
    assert!(listing.rows.iter().all(|row| row.secret == (row.id == last)));
    assert!(world.keyring.show(early).unwrap().imitates_own);
}

#[test]
fn damaged_entries_do_not_count_towards_a_signers_sample() {
    let mut world = World::new();
    let ca = world.key(Format::Noise, "CA");
    let mut files = Vec::new();
    for at in 0..2 * SAMPLE_SIZE {
        let peer = world.key(Format::Noise, &format!("peer {at}"));
        let signed = world.signed(&peer, &ca, -1, 100);
        files.push(world.add_file(&signed, CertificateFolder::Accepted, 1));
    }
    let (odd, me) =
        (world.with_same_keys(&ca, Format::Noise, "CA!"), world.key(Format::Noise, "me"));
    let signed = world.signed(&me, &odd, -1, 100);
    world.add_file(&signed, CertificateFolder::Inbox, 0);
    world.settle_index();
    files.sort();
    files[..5].iter().for_each(|path| damage(path, 9));
    world.keyring.check(Repairs::ReportOnly).unwrap();
    let [inbox, ..] = world.check_answers(&[]).signatures;
    let differs = inbox[0].findings.iter().find(|it| it.code == FindingCode::SignerDiffers);
    assert!(differs.unwrap().value.as_str().contains(&format!("in {SAMPLE_SIZE} others")));
}

#[test]
fn a_review_list_of_several_batches_is_complete_and_keeps_only_some_full_reviews() {
    let mut world = World::new();
    let signers = ["CA 1", "CA 2"].map(|name| world.key(Format::Noise, name));
    for number in 0..520 {
        let peer = world.key(Format::Noise, &format!("peer {number}"));
        for signer in &signers {
            let signed = world.signed(&peer, signer, -1, 100);
            world.add_file(&signed, CertificateFolder::Accepted, 1);
        }
    }
    let rows = world.keyring.review_list(SignatureState::Accepted, ReviewFilter::All).unwrap();
    assert_eq!(rows.len(), 1040);
    assert_eq!(rows.iter().filter(|row| row.full_review.is_some()).count(), 1024);
    world.check_review_lists();
}
