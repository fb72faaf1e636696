//! More entries with one name, one key or one signer than any answer looks at.

use keyring_format::{FindingCode, Format, Secret};

use super::world::{World, damage};
use crate::model::{SAMPLE_SIZE, Trust, Warning};
use crate::rules::MAX_RELATED;
use crate::store::{OwnerTrust, Tray};

/// Plants them oldest first.
fn plant(world: &World, keys: &[Secret]) {
    for (age, key) in (1..).zip(keys.iter().rev()) {
        world.plant(&World::public(key), Tray::Accepted, age);
    }
    world.settle();
}

#[test]
fn all_but_the_first_of_one_name_clash_and_few_are_read() {
    let mut world = World::new();
    let keys: Vec<_> =
        (0..3 * MAX_RELATED).map(|_| world.key(Format::Ssh, "root@localhost")).collect();
    plant(&world, &keys);
    let listing = world.check_listing();
    let unwarned = listing.rows.iter().filter(|row| row.warnings.is_empty());
    assert_eq!(unwarned.map(|row| row.id).collect::<Vec<_>>(), [World::id(&keys[0])]);
    let last = World::id(keys.last().unwrap());
    assert_eq!(world.keyring.show(last).unwrap().clashes[0].id, World::id(&keys[0]));
    assert_eq!(
        world.keyring.working_set(&[last]).unwrap().catalog.summaries().len(),
        MAX_RELATED + 1
    );

    world.keyring.remove(&keys[..4].iter().map(World::id).collect::<Vec<_>>()).unwrap();
    let shown = world.check_lookups(&[], &[last]).shown;
    assert_eq!(shown[0].as_ref().unwrap().clashes[0].id, World::id(&keys[4]));
    world.check_listing();
}

#[test]
fn a_crowd_with_one_key_hides_neither_its_secret_nor_distrust_of_it() {
    let mut world = World::new();
    let first = world.key(Format::Noise, "first");
    let keys: Vec<_> = (0..2 * MAX_RELATED)
        .map(|at| world.twin(&first, Format::Noise, &format!("twin {at}")))
        .collect();
    plant(&world, &keys);
    let [early, late, last] =
        [0, 2 * MAX_RELATED - 2, 2 * MAX_RELATED - 1].map(|at| World::id(&keys[at]));
    world.give_secret(&keys[2 * MAX_RELATED - 1]);
    world.keyring.set_trust(late, OwnerTrust::Distrusted).unwrap();
    let key = first.certificate().subject.keys()[0].fingerprint();
    assert_eq!(world.keyring.holder_of(key).unwrap().unwrap().id, late);
    let listing = world.check_listing();
    assert!(listing.rows.iter().all(|row| row.secret && row.warnings.contains(Warning::SharedKey)));
    assert_eq!(listing.rows.iter().filter(|row| row.trust != Trust::Own).count(), 1);
    [early, late, last].into_iter().for_each(|id| world.check_shown(&listing, id));
}

#[test]
fn damaged_entries_take_no_room_in_a_signers_sample() {
    let mut world = World::new();
    let ca = world.key(Format::Noise, "CA");
    let mut files = Vec::new();
    for at in 0..2 * SAMPLE_SIZE {
        let peer = world.key(Format::Noise, &format!("peer {at}"));
        let signed = world.signed(&peer, &ca, -1, 100);
        files.push(world.plant(&signed, Tray::Accepted, 1));
    }
    let (odd, me) = (world.twin(&ca, Format::Noise, "CA!"), world.key(Format::Noise, "me"));
    let signed = world.signed(&me, &odd, -1, 100);
    world.plant(&signed, Tray::Inbox, 0);
    world.settle();
    files.sort();
    files[..5].iter().for_each(|path| damage(path, 9));
    let inbox = world.check_lookups(&[], &[]).inbox;
    let differs = inbox[0].findings.iter().find(|it| it.code == FindingCode::SignerDiffers);
    assert!(differs.unwrap().value.as_str().contains(&format!("in {SAMPLE_SIZE} others")));
}
