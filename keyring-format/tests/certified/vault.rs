use keyring_format::*;

use crate::support::*;

#[test]
fn a_new_passphrase_keeps_the_former_keys() {
    let (old, other) = (Vault::new(&[], &mut rng(1)), Vault::new(&[], &mut rng(2)));
    let sealed = old.encrypt(b"secret", b"entry", &mut rng(3)).unwrap();
    let middle = Vault::new(std::slice::from_ref(&old), &mut rng(4));
    let new = Vault::new(&[middle, other.clone()], &mut rng(5));
    let file = new.lock(&passphrase("caf\u{e9} \u{fb01}n"), &mut rng(6)).unwrap();

    let opened = Vault::unlock(&file, &passphrase("cafe\u{301} fin")).unwrap();
    assert_eq!(opened.id(), new.id());
    assert!(opened.holds(other.id()) && !old.holds(new.id()));
    assert_eq!(opened.decrypt(old.id(), &sealed, b"entry").unwrap().expose(), b"secret");
    assert_eq!(Vault::unlock(&file, &passphrase("")).err(), Some(Error::WrongPassphrase));
}

#[test]
fn a_secret_decrypts_only_unmodified_and_for_its_entry() {
    let vault = Vault::new(&[], &mut rng(1));
    let sealed = vault.encrypt(b"secret", b"entry", &mut rng(2)).unwrap();
    assert_ne!(sealed, vault.encrypt(b"secret", b"entry", &mut rng(3)).unwrap());
    assert_damaged(vault.decrypt(vault.id(), &sealed, b"other").err().unwrap(), "another entry");
    assert_damaged(
        vault.decrypt([0; 16].into(), &sealed, b"entry").err().unwrap(),
        "not in this vault",
    );
    for at in 0..sealed.len() {
        let mut changed = sealed.clone();
        changed[at] ^= 1;
        assert!(vault.decrypt(vault.id(), &changed, b"entry").is_err());
        assert!(vault.decrypt(vault.id(), &sealed[..at], b"entry").is_err());
    }
}

#[test]
fn the_cost_is_64_mib_and_3_passes_and_is_bounded() {
    let empty = passphrase("");
    let file = Vault::new(&[], &mut rng(1)).lock(&empty, &mut rng(2)).unwrap();
    assert!(Vault::unlock(&file, &empty).is_ok());
    let changed =
        |old: &[u8], new: &[u8]| Vault::unlock(&replaced(&file, old, new), &empty).err().unwrap();
    assert_eq!(
        changed(b"\x62\x18\0\x01\0\0", b"\x62\x18\0\x10\0\0"),
        Error::TooLarge(Limit::Argon2Work)
    );
    assert_eq!(changed(b"\x68\x03\x7a", b"\x68\x11\x7a"), Error::TooLarge(Limit::Argon2Work));
    assert_damaged(changed(b"\0\x01\0\0\0\0\0\x01", b"\0\x01\0\0\xff\xff\xff\xff"), "impossible");
    assert_unsupported(changed(b"Argon2id", b"Argon3id"), "Argon3id");
}
