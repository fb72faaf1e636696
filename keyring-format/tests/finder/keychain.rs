//! NDN keychains, whose database is untrusted input.

use keyring_format::{Error, Finds, Item, Signatures, find_in_ndn_keychain};
use rand_core::Rng;

use crate::support::{rng, sample, subject};

const KEY_FILE: &str = "bab2ad07bb4643cea2ba150a790b771d57be25aa52531cf47f7714c5e03b4527.privkey";

fn read(database: &[u8], key_file: Option<&[u8]>) -> Finds {
    let file = |name: &str| key_file.filter(|_| name == KEY_FILE).map(|it| it.to_vec().into());
    find_in_ndn_keychain(database, file, Signatures::Keep)
}

#[test]
fn a_key_comes_with_its_certificate_and_its_secret() {
    let database = sample("ndn/keychain/pib.db");
    let finds = read(&database, Some(&sample(&format!("ndn/keychain/ndnsec-key-file/{KEY_FILE}"))));
    let [found] = finds.found.as_slice() else { panic!("{finds:?}") };
    let Item::Secret(secret) = &found.item else { panic!("it has no secret") };
    assert_eq!(subject(&found.item).name().raw(), "/example/ada");
    assert_eq!((secret.certificate().signatures.len(), finds.failures.len()), (1, 0));

    for (key_file, failures) in [(None, 0), (Some(&b"AAAA"[..]), 1)] {
        let finds = read(&database, key_file);
        assert!(matches!(finds.found[0].item, Item::Certificate(_)));
        assert_eq!(finds.failures.len(), failures);
    }
}

/// The sample has pages of 512 bytes, so its tables have interior and overflow pages. One more
/// key was deleted from it, and its bytes are still in the file.
#[test]
fn every_live_row_of_a_large_database_is_read() {
    let finds = read(&sample("ndn/many-pages.db"), None);
    assert_eq!((finds.found.len(), &finds.failures[..]), (41, &[][..]));
    let names: Vec<_> = finds.found.iter().map(|found| subject(&found.item).name().raw()).collect();
    assert!(names[40].len() > 1500 && names.iter().all(|name| !name.contains("deleted")));
}

#[test]
fn a_damaged_database_gives_an_error_and_never_a_panic_or_a_loop() {
    let database = sample("ndn/many-pages.db");
    for len in (0..database.len() - 2048).step_by(509) {
        assert!(matches!(read(&database[..len], None).failures[0].error, Error::Damaged(_)));
    }
    let mut looped = database.clone();
    for (number, page) in (1_u32..).zip(looped.chunks_mut(512)).filter(|(_, page)| page[0] == 5) {
        page[8..12].copy_from_slice(&number.to_be_bytes());
    }
    assert_eq!((read(&looped, None).found.len(), read(&looped, None).failures.len()), (0, 1));
    let random = &mut rng(3);
    for _ in 0..200 {
        let mut changed = database.clone();
        let page = random.next_u32() as usize % (database.len() / 512);
        changed[page * 512 + random.next_u32() as usize % 24] = random.next_u32() as u8;
        let finds = read(&changed, None);
        assert!(!finds.found.is_empty() || !finds.failures.is_empty());
    }
}
