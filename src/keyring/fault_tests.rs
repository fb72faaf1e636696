//! Interrupts every kind of change at every step that writes to the disk.

use std::collections::BTreeSet;
use std::path::Path;

use keyring_format::{Encoding, EntryId, Format, Passphrase, Profile, Secret, Terms, Time};
use rand_chacha::ChaCha20Rng;
use rand_core::SeedableRng;
use tempfile::TempDir;

use super::{
    Decision, ExportRequest, Force, ImportInput, Keyring, Preference, Recertify, Repairs,
    RequestTerms, SigningMail, Unlocked,
};
use crate::error::{ProblemKind, Result};
use crate::model::{Loader, SignatureRef};
use crate::store::{FileName, OwnerTrust, SecretFile};
use crate::sys::progress::Progress;
use crate::test_support::{World, copy_folder};

/// A keyring with several kinds of record, which is copied for each trial.
struct Sample {
    folder: TempDir,
    unlocked: Unlocked,
    me: EntryId,
    ada: EntryId,
    trashed: EntryId,
    waiting: SignatureRef,
    rejected: SignatureRef,
}

/// A line for each entry, without the ids that differ from run to run.
type Listing = BTreeSet<String>;

#[test]
fn imports_survive_a_fault_at_every_step() {
    let sample = Sample::new();
    let import = |files: &[&str]| {
        let input = input(files);
        sample.survives(|keyring| keyring.import(&input, &sample.unlocked));
    };
    import(&["noise/ca.cert", "ndn/root.ndncert", "review/meta.cert"]);
    import(&["zeromq/czmq.cert_secret", "secrets/aes256.cbor"]);
    // This one comes back from the trash.
    import(&["zeromq/pyzmq.key"]);
}

/// This many files are synced together, rather than one by one.
#[test]
fn a_large_import_survives_a_fault_at_every_step() {
    let (sample, mut random) = (Sample::new(), ChaCha20Rng::seed_from_u64(1));
    let shards = [0, 1, 2].map(|step| sample.ada.bytes()[0] ^ step);
    let keys = (0..).map(|number| {
        let profile = Profile::new(format!("key {number}"), "", "");
        Secret::generate(Format::Zeromq, &profile, &[], now(), &mut random).unwrap()
    });
    let mut input = input(&["review/meta.cert"]);
    for key in
        keys.filter(|key| shards.contains(&key.certificate().subject.id().bytes()[0])).take(33)
    {
        input.add_bytes("key", &key.certificate().export(Encoding::Armor, now()).unwrap());
    }
    assert_eq!(input.items.len(), 34);
    sample.survives(|keyring| keyring.import(&input, &sample.unlocked));
}

#[test]
fn decisions_survive_a_fault_at_every_step() {
    let sample = Sample::new();
    for (signature, decision) in [
        (sample.waiting, Decision::Accept),
        (sample.waiting, Decision::Scrub),
        (sample.waiting, Decision::Reject),
        (sample.rejected, Decision::Accept),
    ] {
        sample
            .survives(|keyring| keyring.decide(&[signature.into()], decision, Force::No)?.report());
    }
}

#[test]
fn notes_and_the_trash_survive_a_fault_at_every_step() {
    let sample = Sample::new();
    let policy = Some(keyring_format::Policy::Anonymous);
    sample.survives(|keyring| keyring.set_trust(sample.ada, OwnerTrust::Verified));
    sample.survives(|keyring| keyring.rename(sample.ada, "Ada at work"));
    sample.survives(|keyring| keyring.set_policy(sample.ada, policy));
    sample.survives(|keyring| keyring.remove(&[sample.ada, sample.me]));
    sample.survives(|keyring| keyring.restore(&[sample.trashed]));
}

#[test]
fn the_format_rises_only_together_with_the_record_that_needs_it() {
    let mut world = World::new();
    let key = world.key(Format::Ssh, "key");
    world.import(&[World::public(&key)]);
    std::fs::write(world.keyring.folder().join("format"), "2\n").unwrap();
    for steps in 0.. {
        let folder = copy_folder(world.keyring.folder());
        let keyring = Keyring::open(folder.path()).unwrap();
        keyring.store.faults.fail_after(Some(steps));
        let outcome = keyring.set_trust(World::id(&key), OwnerTrust::Verified);
        let level =
            Keyring::open(folder.path()).unwrap().show(World::id(&key)).unwrap().owner_trust;
        let format = std::fs::read_to_string(folder.path().join("format")).unwrap();
        assert_eq!(format, if level.is_verified() { "3\n" } else { "2\n" }, "after {steps} steps");
        if outcome.is_ok() {
            assert!(level.is_verified() && steps > 0);
            break;
        }
    }
}

#[test]
fn work_with_secrets_survives_a_fault_at_every_step() {
    let sample = Sample::new();
    let (unlocked, profile) = (&sample.unlocked, Profile::new("laptop", "", ""));
    let terms = Terms::starting(now(), now());
    sample.survives(|keyring| keyring.generate(Format::Ssh, &profile, &[], unlocked));
    sample.survives(|keyring| keyring.convert(sample.me, Format::Zeromq, None, None, unlocked));
    sample.survives(|keyring| keyring.certify(sample.ada, sample.me, &terms, unlocked));

    let keyring = open(sample.folder.path());
    let challenge = keyring.challenge(sample.me, now().plus_days(1)).unwrap();
    let (_, proof) = keyring.prove(challenge.as_bytes(), unlocked).unwrap();
    sample.survives(|keyring| keyring.confirm(proof.as_bytes()));
}

#[test]
fn a_rotation_with_its_certifications_survives_a_fault_at_every_step() {
    let sample = Sample::new();
    let (keyring, unlocked) = (open(sample.folder.path()), &sample.unlocked);
    let other = keyring.import(&input(&["noise/ca.cert"]), unlocked).unwrap().plan.items[0].entry;
    for id in [sample.ada, other] {
        keyring.certify(id, sample.me, &Terms::starting(now(), now()), unlocked).unwrap();
    }
    sample.survives(|keyring| {
        let (rotation, _) = keyring.rotate(sample.me, Recertify::Yes, Force::No, unlocked)?;
        assert_eq!(rotation.recertified.len(), 2);
        Ok(())
    });
    keyring.rotate(sample.me, Recertify::No, Force::No, unlocked).unwrap();
    sample.survives(|keyring| keyring.recertify(sample.me, unlocked));
}

#[test]
fn an_offer_adds_a_new_subject_only_together_with_the_agreement() {
    let (sample, asker) = (Sample::new(), Sample::new());
    let mut signer = ImportInput::default();
    let exported = open(sample.folder.path()).export(&[sample.me], &ExportRequest::default());
    signer.add_bytes("signer", &exported.unwrap().bytes);
    let other = open(asker.folder.path());
    other.import(&signer, &asker.unlocked).unwrap();
    let terms = RequestTerms { entry: asker.me, signer: sample.me, from: now(), until: now() };
    let mut mail = ImportInput::default();
    mail.add_bytes(
        "mail",
        other.request_signature(terms, &asker.unlocked).unwrap().text.as_bytes(),
    );
    let respond = |keyring: &Keyring| {
        let incoming = keyring.read_signing_mail(&SigningMail::of(&mail))?;
        keyring.respond(&incoming, super::Agreement::Implied, &sample.unlocked)
    };
    let mut agreements = BTreeSet::new();
    sample.at_every_step(respond, |keyring| {
        agreements.insert(open(keyring.folder()).show(asker.me).ok().map(|it| it.requests.len()));
    });
    assert_eq!(agreements, BTreeSet::from([None, Some(1)]));
}

#[test]
fn each_step_of_a_signing_request_survives_a_fault_at_every_step() {
    let sample = Sample::new();
    let (keyring, unlocked) = (open(sample.folder.path()), &sample.unlocked);
    let profile = Profile::new("Signer", "", "");
    let signer = keyring.generate(Format::Noise, &profile, &[], unlocked).unwrap().0.id();
    let respond = |keyring: &Keyring, text: &str| {
        let mut input = ImportInput::default();
        input.add_bytes("mail", text.as_bytes());
        let incoming = keyring.read_signing_mail(&SigningMail::of(&input))?;
        keyring.respond(&incoming, super::Agreement::Implied, unlocked).map(|reply| reply.text)
    };
    let terms = RequestTerms { entry: sample.me, signer, from: now(), until: now() };
    sample.at_every_step(
        |keyring| keyring.request_signature(terms, unlocked),
        |keyring| {
            let keyring = open(keyring.folder());
            if !keyring.show(sample.me).unwrap().requests.is_empty() {
                let request = keyring.repeat_request(sample.me, |_| true).unwrap().text;
                respond(&keyring, &respond(&keyring, &request).unwrap()).unwrap();
            }
        },
    );
    let mut mail = keyring.request_signature(terms, unlocked).unwrap().text;
    for _ in ["offer", "reveal", "certificate"] {
        // The challenge and the proof that follow the first block are random.
        let first_block = |text: &str| text.split_once("-----END").unwrap().0.to_owned();
        let mut replies = BTreeSet::new();
        sample.at_every_step(
            |keyring| respond(keyring, &mail),
            |keyring| {
                let keyring = open(keyring.folder());
                replies.insert(first_block(&respond(&keyring, &mail).unwrap()));
                let entry = Loader::new(&keyring.store).existing(sample.me).unwrap();
                let sent = &entry.notes.sent_requests()[0];
                assert_eq!(sent.openings.len() + sent.offers.len(), 1);
            },
        );
        mail = respond(&keyring, &mail).unwrap();
        assert_eq!(replies, BTreeSet::from([first_block(&mail)]));
    }
    assert!(keyring.show(sample.me).unwrap().signatures[0].is_requested);
}

#[test]
fn restoring_a_backup_survives_a_fault_at_every_step() {
    let (sample, other) = (Sample::new(), TempDir::new().unwrap());
    let other = open(other.path());
    let unlocked = other.unlock(&passphrase("other")).unwrap();
    other.import(&input(&["noise/ca.cert", "nostr/me.nsec"]), &unlocked).unwrap();
    other
        .set_trust(other.find("Example CA", Preference::Any).unwrap(), OwnerTrust::Verified)
        .unwrap();
    let (backup, _) = other.backup(&passphrase("backup"), &unlocked).unwrap();
    let mut input = ImportInput::default();
    input.restore = super::Restore::Any;
    input.add_bytes("backup", &backup);
    assert_eq!(input.unlock(&passphrase("backup"), &Progress::default()), []);
    sample.survives(|keyring| keyring.import(&input, &sample.unlocked));
}

#[test]
fn a_purge_cut_short_leaves_the_entry_in_the_trash_or_gone() {
    let sample = Sample::new();
    open(sample.folder.path()).remove(&[sample.ada, sample.me]).unwrap();
    let purge = |keyring: &Keyring| keyring.purge(&[sample.ada, sample.me, sample.trashed]);
    sample.at_every_step(purge, |keyring| {
        let listing = keyring.listing().unwrap();
        assert!(listing.rows.is_empty() && matches!(listing.trash.len(), 0 | 3));
        let keyring = open(keyring.folder());
        match keyring.listing().unwrap().trash.len() {
            3 => drop(purge(&keyring).unwrap()),
            left => assert_eq!(left, 0),
        }
        let files = keyring.check(Repairs::ReportOnly).unwrap().files;
        assert_eq!(files, 2, "only the vault and the rejection are left");
    });
}

#[test]
fn an_undo_cut_short_is_finished_by_another() {
    let sample = Sample::new();
    let keyring = open(sample.folder.path());
    let before = sample.describe(&keyring);
    keyring
        .decide(&[sample.rejected.into(), sample.waiting.into()], Decision::Accept, Force::No)
        .unwrap();
    sample.at_every_step(Keyring::undo, |keyring| {
        open(keyring.folder()).undo().unwrap();
        assert_eq!(sample.describe(keyring), before);
    });
}

#[test]
fn a_new_passphrase_cut_short_loses_no_secret() {
    let sample = Sample::new();
    let (old, new) = (passphrase("old"), passphrase("new"));
    let keyring = open(sample.folder.path());
    let (before, old_vaults) = (sample.describe(&keyring), keyring.store.vaults().unwrap());
    // Deriving keys is slow, so every trial commits the same batch.
    let batch = keyring.rekeying(&old, &new).unwrap();
    let commit = |keyring: &Keyring| keyring.store.lock()?.commit(&batch, &Progress::default());
    let (_folder, whole) = sample.copy();
    commit(&whole).unwrap();
    let (unlocked, mut seen) = (whole.unlock(&new).unwrap(), BTreeSet::new());
    sample.at_every_step(commit, |keyring| {
        assert_each_secret_has_its_vault(keyring);
        let keyring = open(keyring.folder());
        let vaults = keyring.store.vaults().unwrap();
        assert_eq!((vaults.len(), keyring.store.secrets().unwrap().len()), (1, 2));
        let changed = vaults != old_vaults;
        assert_eq!(describe(&keyring, if changed { &unlocked } else { &sample.unlocked }), before);
        // The rerun is tried once on each side of the commit point.
        if seen.insert(changed) {
            keyring.change_passphrase(&old, &new).unwrap();
            assert_eq!(describe(&keyring, &keyring.unlock(&new).unwrap()), before);
        }
    });
    assert_eq!(seen.len(), 2);
}

#[test]
fn a_cancelled_import_changes_nothing() {
    let sample = Sample::new();
    let (keyring, progress) = (open(sample.folder.path()), Progress::default());
    let before = sample.describe(&keyring);
    progress.cancel();
    let cancelled = keyring.clone().with_progress(progress);
    let problem = cancelled.import(&input(&["noise/ca.cert"]), &sample.unlocked).err().unwrap();
    assert_eq!(problem.message.as_str(), "Cancelled. Nothing was changed.");
    assert_eq!(sample.describe(&keyring), before);
}

#[test]
fn a_plan_is_refused_once_it_would_do_something_else() {
    let sample = Sample::new();
    let keyring = open(sample.folder.path());
    let plan = keyring.plan(&input(&["ndn/lab-issued.ndncert"])).unwrap();
    // With the key known, the signature that the preview showed as coming in would wait.
    keyring.import(&input(&["ndn/lab.ndncert"]), &sample.unlocked).unwrap();
    let before = sample.describe(&keyring);
    assert_eq!(keyring.commit(&plan, &sample.unlocked).err().unwrap().kind, ProblemKind::Refused);
    assert_eq!(sample.describe(&keyring), before);
}

impl Sample {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let keyring = open(folder.path());
        let unlocked = keyring.unlock(&passphrase("old")).unwrap();
        let import = |file| keyring.import(&input(&[file]), &unlocked).unwrap().plan;
        let ada = import("noise/subject.cert").items[0].entry;
        let trashed = import("zeromq/pyzmq.key_secret").items[0].entry;
        let [waiting, rejected] = ["review/ordinary.cert", "review/long-nonce.cert"]
            .map(|file| SignatureRef::from(&import(file).pending()[0]));
        let profile = Profile::new("Myself", "", "");
        let me = keyring.generate(Format::Noise, &profile, &[], &unlocked).unwrap().0.id();
        keyring.decide(&[rejected.into()], Decision::Reject, Force::No).unwrap();
        keyring.remove(&[trashed]).unwrap();
        Self { folder, unlocked, me, ada, trashed, waiting, rejected }
    }

    /// Checks that, wherever `change` is interrupted, it has happened completely or not at all.
    /// Running it again must finish it, and undo must then have its usual effect.
    fn survives<T>(&self, change: impl Fn(&Keyring) -> Result<T>) {
        let (_folder, whole) = self.copy();
        let before = self.describe(&whole);
        change(&whole).unwrap();
        let after = self.describe(&whole);
        whole.undo().unwrap();
        let undone = self.describe(&whole);
        assert_ne!(before, after);

        let mut outcomes = Vec::new();
        self.at_every_step(&change, |keyring| {
            // This handle applies nothing, like a reader that cannot write.
            let before_recovery = self.describe(keyring);
            if outcomes.len() % 2 == 0 {
                interrupt_recovery(keyring);
            }
            let keyring = open(keyring.folder());
            let mut found = self.describe(&keyring);
            assert_eq!(found, before_recovery);
            outcomes.push(found == after);
            if found == before {
                change(&keyring).unwrap();
                found = self.describe(&keyring);
            }
            assert_eq!(found, after);
            keyring.undo().unwrap();
            assert_eq!(self.describe(&keyring), undone);
        });
        assert!(outcomes.is_sorted() && outcomes.first() != outcomes.last(), "{outcomes:?}");
    }

    /// Gives `examine` a copy of the keyring for each step at which `change` can stop.
    fn at_every_step<T>(
        &self,
        change: impl Fn(&Keyring) -> Result<T>,
        mut examine: impl FnMut(&Keyring),
    ) {
        for steps in 0.. {
            let (_folder, keyring) = self.copy();
            keyring.store.faults.fail_after(Some(steps));
            let Err(problem) = change(&keyring) else { return assert!(steps > 5) };
            assert!(problem.message.as_str().contains("the disk is full"), "{problem}");
            keyring.store.faults.fail_after(None);
            assert_eq!(keyring.check(Repairs::ReportOnly).unwrap().problems, []);
            examine(&keyring);
        }
    }

    fn copy(&self) -> (TempDir, Keyring) {
        let copy = copy_folder(self.folder.path());
        let keyring = open(copy.path());
        (copy, keyring)
    }

    fn describe(&self, keyring: &Keyring) -> Listing {
        describe(keyring, &self.unlocked)
    }
}

/// Also shows that every secret decrypts.
fn describe(keyring: &Keyring, unlocked: &Unlocked) -> Listing {
    let listing = keyring.listing().unwrap();
    assert_eq!(listing.damage, []);
    let ids: Vec<_> = listing.rows.iter().chain(&listing.trash).map(|row| row.id).collect();
    let reader = keyring.read(&ids).unwrap();
    let line = |&id: &EntryId| {
        let (entry, view) = (reader.entry(id).unwrap(), reader.get(id).unwrap().view());
        if entry.custody.is_readable() {
            keyring.secret_of(entry, unlocked).unwrap();
        }
        let mut signatures: Vec<_> = entry
            .signatures
            .values()
            .map(|stored| format!("{:?}", (stored.state, stored.accepted_len)))
            .collect();
        signatures.sort();
        let notes = (view.owner_trust, view.policy, view.proved);
        format!(
            "{} {} {:?}",
            entry.format(),
            view.label,
            (entry.location(), entry.custody.is_readable(), notes, signatures)
        )
    };
    ids.iter().map(line).collect()
}

/// Interrupts the recovery too, one step later each time.
fn interrupt_recovery(keyring: &Keyring) {
    for steps in 0.. {
        keyring.store.faults.fail_after(Some(steps));
        if keyring.store.lock().is_ok() {
            break;
        }
    }
    keyring.store.faults.fail_after(None);
}

fn assert_each_secret_has_its_vault(keyring: &Keyring) {
    let vaults = keyring.store.vaults().unwrap();
    for name in keyring.store.secrets().unwrap() {
        let bytes = keyring.store.read(&name).unwrap().unwrap();
        let wanted = SecretFile::parse(&bytes).unwrap().header.vault;
        assert!(
            vaults.iter().any(|vault| matches!(vault, FileName::Vault { id, .. } if *id == wanted))
        );
    }
}

fn open(folder: &Path) -> Keyring {
    Keyring::open(folder).unwrap().at(Some(now()))
}

fn now() -> Time {
    "2027-01-15T12:00:00Z".parse().unwrap()
}

fn passphrase(text: &str) -> Passphrase {
    text.to_owned().into()
}

fn input(files: &[&str]) -> ImportInput {
    let (mut input, corpus) =
        (ImportInput::default(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/corpus"));
    files.iter().for_each(|file| input.add_path(&corpus.join(file), &Progress::default()));
    assert_eq!(input.problems, []);
    input
}
