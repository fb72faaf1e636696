//! What the KRL lists, and that no purge, damage or mail takes it off again.

use std::fs;
use std::path::{Path, PathBuf};

use keyring_format::{
    Audience, Certificate, EntryId, Format, Krl, Passphrase, RevocationReason, Secret, Subject,
    Terms,
};

use crate::keyring::{Decision, Force, ImportInput, Repairs, Restore, Unlocked};
use crate::model::{InboxItem, SignatureState, Trust};
use crate::store::{Annotation, CertificateFolder, Depth, OwnerTrust};
use crate::sys::progress::Progress;
use crate::test_support::{NOW, World, copy_folder, damage};

const SECURITY_KEY: &str = "sk-ssh-ed25519@openssh.com AAAAGnNrLXNzaC1lZDI1NTE5QG9wZW5zc2guY29tAAAA\
    IMYOVIgJyy0JEjCaxEpxkXK2lUJujYAJDCY5ZMQqI17EAAAABHNzaDo= token";
const WITH_SERIAL_0: &[u8] = include_bytes!("../../../tests/corpus/ssh/plain-cert.pub");

/// The ways in which a keyring loses an entry's certificate.
const LOSSES: [fn(&World, EntryId); 2] = [purge, damage_and_repair];

#[test]
fn a_security_key_stays_listed_in_its_own_encoding() {
    let subject = certificate(SECURITY_KEY.as_bytes()).subject;
    let is_listed = |world: &World| krl(world).lists_key(&subject);
    let revoked_line = format!("@revoked * {SECURITY_KEY}");
    let endings: [&dyn Fn(&World); 4] = [
        &|world| {
            import(world, SECURITY_KEY);
            world.keyring.revoke(subject.id(), RevocationReason::Retired).unwrap();
        },
        &|world| {
            import(world, SECURITY_KEY);
            world.keyring.set_trust(subject.id(), OwnerTrust::Distrusted).unwrap();
        },
        &|world| {
            import(world, SECURITY_KEY);
            import(world, &revoked_line);
            assert!(!is_listed(world));
            accept_notices(world);
        },
        &|world| {
            import(world, &revoked_line);
            accept_notices(world);
            assert!(is_listed(world), "the key has no entry yet");
            import(world, SECURITY_KEY);
        },
    ];
    for (number, end) in endings.iter().enumerate() {
        for lose in LOSSES {
            let world = World::new();
            end(&world);
            lose(&world, subject.id());
            assert!(is_listed(&world), "ending {number}");
        }
    }
}

#[test]
fn a_withdrawn_certificate_with_serial_0_stays_listed_until_an_undo() {
    let Certificate { subject, signatures, .. } = certificate(WITH_SERIAL_0);
    let mut list = Krl::default();
    list.add_certificate(&signatures[0]);
    for lose in LOSSES {
        let world = World::new();
        import(&world, WITH_SERIAL_0);
        import(&world, list.to_bytes());
        let before = world.files();
        accept_notices(&world);
        world.keyring.undo().unwrap();
        assert_eq!((krl(&world), world.files()), (Krl::default(), before));
        accept_notices(&world);
        lose(&world, subject.id());
        assert_eq!(krl(&world), list);
    }
}

#[test]
fn a_purge_keeps_what_a_revocation_of_format_2_did_not_record() {
    let (world, subject) = (World::new(), certificate(SECURITY_KEY.as_bytes()).subject);
    import(&world, SECURITY_KEY);
    world.keyring.revoke(subject.id(), RevocationReason::Compromised).unwrap();
    delete_facts(&world);
    purge(&world, subject.id());
    assert!(krl(&world).lists_key(&subject));
}

#[test]
fn a_purged_key_stays_distrusted_until_its_trust_is_set() {
    let mut world = World::new();
    let key = world.key(Format::Noise, "Mallory");
    let as_ssh = World::public(&world.with_same_keys(&key, Format::Ssh, "other"));
    let (id, keyring) = (World::id(&key), &world.keyring);
    let state = || (keyring.show(id).unwrap().trust, krl(&world).lists_key(&as_ssh.subject));
    world.import(&[World::public(&key)]);
    // The clock stands still, so the second round would write the same files if it could.
    for _ in 0..2 {
        keyring.set_trust(id, OwnerTrust::Distrusted).unwrap();
        purge(&world, id);
        assert!(krl(&world).lists_key(&as_ssh.subject));
        for text in world.files().iter().map(|path| fs::read_to_string(path).unwrap()) {
            assert!(!text.contains("Mallory") && !text.contains(&hex::encode("Mallory")));
        }
        let purged = copy_folder(keyring.folder());
        world.import(&[World::public(&key)]);
        assert_eq!(state(), (Trust::Distrusted, true));
        keyring.set_trust(id, OwnerTrust::Seen).unwrap();
        keyring.undo().unwrap();
        assert_eq!(state(), (Trust::Distrusted, true));
        keyring.set_trust(id, OwnerTrust::Seen).unwrap();
        merge_notices(purged.path(), &world);
        assert_eq!(state(), (Trust::Seen, false));
    }
}

#[test]
fn the_distrust_of_a_purged_key_reaches_other_copies() {
    let mut world = World::new();
    let key = world.key(Format::Ssh, "key");
    world.import(&[World::public(&key)]);
    world.keyring.set_trust(World::id(&key), OwnerTrust::Distrusted).unwrap();
    purge(&world, World::id(&key));

    let merged = World::new();
    merged.import(&[World::public(&key)]);
    merged.keyring.set_trust(World::id(&key), OwnerTrust::Verified).unwrap();
    merge_notices(world.keyring.folder(), &merged);
    assert!(is_listed(&merged, &key));

    let (restored, passphrase) = (World::new(), Passphrase::from("backup".to_owned()));
    let mut input = ImportInput::default();
    input.restore = Restore::Any;
    input.add_bytes("backup", &world.keyring.backup(&passphrase, &None::<Unlocked>).unwrap().0);
    assert_eq!(input.unlock(&passphrase, &Progress::default()), []);
    restored.keyring.import(&input, &None::<Unlocked>).unwrap();
    assert!(is_listed(&restored, &key));
}

#[test]
fn purging_a_distrusted_entry_leaves_a_spared_key_alone() {
    let mut world = World::new();
    let key = world.key(Format::Ssh, "colleague");
    let lure = world.with_same_keys(&key, Format::Noise, "lure");
    world.import(&[World::public(&key), World::public(&lure)]);
    world.keyring.set_trust(World::id(&key), OwnerTrust::Verified).unwrap();
    world.keyring.set_trust(World::id(&lure), OwnerTrust::Distrusted).unwrap();
    purge(&world, World::id(&lure));
    assert!(!is_listed(&world, &key));
}

#[test]
fn a_replaced_key_that_arrives_in_another_format_stays_listed_until_it_is_verified() {
    let mut world = World::new();
    let [old, new] = ["old", "new"].map(|name| world.key(Format::Noise, name));
    let (as_ssh, rotation) =
        (world.with_same_keys(&old, Format::Ssh, "twin"), world.rotation(&old, &new));
    world.import(&[World::public(&old), World::public(&new)]);
    import(&world, rotation.armor());
    accept_notices(&world);
    world.keyring = world.keyring.clone().at(Some(NOW.plus_days(1)));
    world.import(&[World::public(&as_ssh)]);
    assert!(is_listed(&world, &as_ssh));
    world.keyring.set_trust(World::id(&as_ssh), OwnerTrust::Verified).unwrap();
    assert!(!is_listed(&world, &as_ssh));
}

#[test]
fn a_retired_key_is_spared_only_as_an_authority_with_running_certificates_on_other_keys() {
    let mut world = World::new();
    let keys = ["ca", "signer", "self-signed", "user"].map(|name| world.key(Format::Ssh, name));
    let [ca, signer, self_signed, user] = &keys;
    world.import(&keys.each_ref().map(World::public));
    for (of, by) in [(user, ca), (user, signer), (self_signed, self_signed)] {
        let signed = world.signed(of, by, -1, 30);
        world.add_file(&signed, CertificateFolder::Accepted, 1);
    }
    for key in [ca, self_signed] {
        world.keyring.set_trust(World::id(key), OwnerTrust::Introducer(Depth::ONE)).unwrap();
    }
    for key in [ca, signer, self_signed] {
        world.keyring.revoke(World::id(key), RevocationReason::Retired).unwrap();
    }
    let listed = |world: &World| keys.each_ref().map(|key| is_listed(world, key));
    assert_eq!(listed(&world), [false, true, true, false]);
    world.keyring.remove(&[World::id(user)]).unwrap();
    assert_eq!(listed(&world), [false, true, true, false]);
    world.keyring = world.keyring.clone().at(Some(NOW.plus_days(31)));
    assert_eq!(listed(&world), [true, true, true, false]);
}

#[test]
fn only_the_certificates_from_before_a_rotation_count() {
    let mut world = World::new();
    let [ca, next, user, late] =
        ["ca", "next", "user", "late"].map(|it| world.key(Format::Ssh, it));
    let [signed, too_late] = [(&user, 7), (&late, 900)].map(|(of, n)| world.signed(of, &ca, -1, n));
    let (end, rotation) = (signed.signatures[0].window().to, world.rotation(&ca, &next));
    let ends = |world: &World| {
        let catalog = world.keyring.catalog().unwrap();
        let ca = catalog.get(World::id(&ca)).unwrap();
        [Audience::User, Audience::Host].map(|it| catalog.last_certificate_end(ca, it))
    };
    world.import(&[World::public(&ca), World::public(&next)]);
    // The clocks of two copies can differ.
    world.add_file(&signed, CertificateFolder::Accepted, -1);
    assert_eq!(ends(&world), [None, None]);
    import(&world, rotation.armor());
    accept_notices(&world);
    world.import(std::slice::from_ref(&too_late));
    world.keyring.revoke(World::id(&ca), RevocationReason::Retired).unwrap();
    assert_eq!(ends(&world), [end, None]);

    purge(&world, World::id(&user));
    world.add_file(&signed, CertificateFolder::Accepted, -2);
    assert_eq!(ends(&world), [None, None], "a purged certificate was sent again");
    delete_facts(&world);
    assert_eq!(ends(&world), [too_late.signatures[0].window().to, None], "the times decide");
    world.keyring.revoke(World::id(&ca), RevocationReason::Compromised).unwrap();
    assert_eq!(ends(&world), [None, None]);
}

#[test]
fn compromised_host_keys_outlast_their_entries() {
    for lose in LOSSES {
        let mut world = World::new();
        let keys = ["line", "edit", "certificate", "user", "retired"];
        let keys = keys.map(|name| world.key(Format::Ssh, name));
        let [line, edit, certified, user, retired] = &keys;
        for key in [line, retired] {
            import(&world, format!("host.example {}", text_of(&key.certificate().subject)));
        }
        let signed = host_certificate(&mut world, certified, user);
        world.import(&[World::public(edit), World::public(user), signed]);
        for hosts in [vec!["host.example".parse().unwrap()], Vec::new()] {
            world.keyring.edit(&[World::id(edit)], &[Annotation::Hosts(hosts)]).unwrap();
        }
        for key in [line, edit, certified, user] {
            world.keyring.revoke(World::id(key), RevocationReason::Compromised).unwrap();
        }
        world.keyring.revoke(World::id(retired), RevocationReason::Retired).unwrap();
        let mut expected = [line, edit, certified].map(|it| text_of(&it.certificate().subject));
        expected.sort();
        let without_facts = World::new();
        copy_files(world.keyring.folder(), &world.files(), &without_facts);
        delete_facts(&without_facts);
        assert_eq!(
            without_facts
                .keyring
                .compromised_host_keys(&without_facts.keyring.catalog().unwrap())
                .unwrap(),
            expected
        );
        keys.iter().for_each(|key| lose(&world, World::id(key)));
        assert_eq!(
            world.keyring.compromised_host_keys(&world.keyring.catalog().unwrap()).unwrap(),
            expected
        );
    }
}

fn host_certificate(world: &mut World, of: &Secret, by: &Secret) -> Certificate {
    let (subject, signer) = (&of.certificate().subject, &by.certificate().subject);
    let mut terms = Terms::starting(*NOW, *NOW);
    (terms.audience, terms.principals) = (Audience::Host, vec!["host.example".into()]);
    let key = by.key(signer.keys()[0].fingerprint()).unwrap();
    let signature = subject.certify(signer, key, &terms, &mut world.random).unwrap();
    Certificate::new(subject.clone(), vec![signature])
}

fn certificate(line: &[u8]) -> Certificate {
    Certificate::from_stored(Format::Ssh, line).unwrap()
}

fn text_of(subject: &Subject) -> String {
    let line = String::from_utf8(subject.to_stored(None).unwrap()).unwrap();
    line.split(' ').take(2).collect::<Vec<_>>().join(" ")
}

fn krl(world: &World) -> Krl {
    world.keyring.revocation_list().unwrap()
}

fn is_listed(world: &World, key: &Secret) -> bool {
    krl(world).lists_key(&key.certificate().subject)
}

fn import(world: &World, bytes: impl AsRef<[u8]>) {
    let mut input = ImportInput::default();
    input.add_bytes("test", bytes.as_ref());
    assert_eq!(world.keyring.import(&input, &None::<Unlocked>).unwrap().plan.problems, []);
}

fn accept_notices(world: &World) {
    let waiting = world.keyring.notices(SignatureState::Waiting).unwrap();
    let items: Vec<_> = waiting.iter().map(|it| InboxItem::Notice(it.id())).collect();
    assert_eq!(world.keyring.decide(&items, Decision::Accept, Force::No).unwrap().notices.len(), 1);
}

fn purge(world: &World, id: EntryId) {
    world.keyring.remove(&[id]).unwrap();
    world.keyring.purge(&[id]).unwrap();
}

fn damage_and_repair(world: &World, id: EntryId) {
    let certificates = world.keyring.folder().join("certs");
    for path in world.files() {
        if path.starts_with(&certificates) && path.to_string_lossy().contains(&id.to_string()) {
            damage(&path, 30);
        }
    }
    assert!(!world.keyring.check(Repairs::SetAside).unwrap().set_aside.is_empty());
}

/// Leaves the notices as format 2 wrote them.
fn delete_facts(world: &World) {
    let is_fact = |path: &_| fs::read_to_string(path).is_ok_and(|it| it.contains("\"fact\""));
    let facts: Vec<_> = world.files().into_iter().filter(is_fact).collect();
    assert!(!facts.is_empty());
    facts.iter().for_each(|path| fs::remove_file(path).unwrap());
}

fn merge_notices(from: &Path, to: &World) {
    let walk = walkdir::WalkDir::new(from.join("notices")).min_depth(2);
    copy_files(from, &Vec::from_iter(walk.into_iter().map(|it| it.unwrap().into_path())), to);
}

fn copy_files(from: &Path, files: &[PathBuf], to: &World) {
    for path in files {
        let target = to.keyring.folder().join(path.strip_prefix(from).unwrap());
        fs::create_dir_all(target.parent().unwrap()).unwrap();
        fs::copy(path, target).unwrap();
    }
}
