//! Random histories, in which keyloft and other programs both change the files.

use std::collections::BTreeSet;
use std::fs;

use keyring_format::{
    Format, Notice, Passphrase, Policy, RevocationReason, Secret, Signature, Statement,
};
use rand_chacha::ChaCha20Rng;
use rand_core::{Rng, SeedableRng};

use crate::keyring::{Decision, Force, ImportInput, Repairs, RequestTerms, Unlocked};
use crate::model::{InboxItem, Record, SignatureRef, SignatureState, Trust, read_record};
use crate::store::{
    Annotation, CertificateFolder, Change, Depth, FileName, KrlFact, Note, NoticeEvent,
    NoticeRecord, OwnerTrust, Shard, Store,
};
use crate::test_support::{NOW, World, damage};

/// The number of arms of [`History::step`], and of [`kind_of`].
const STEPS: usize = 28;
const KINDS_OF_RECORD: usize = 30;

struct History {
    world: World,
    keys: Vec<Secret>,
    unlocked: Unlocked,
}

#[test]
fn answers_are_the_same_with_and_without_the_index() {
    compare(0..1, 3, 4);
}

#[test]
#[ignore = "takes about a minute"]
fn answers_are_the_same_over_many_long_histories() {
    compare(1..5, 3, 2);
}

/// Each round takes every step once, in a random order. The answers are compared only after about
/// one step in `interval`, so that the index is often out of date by several changes.
fn compare(seeds: std::ops::Range<u64>, rounds: usize, interval: usize) {
    let (mut vouched, mut warned, mut waiting, mut kinds) = (0, 0, 0, BTreeSet::new());
    for seed in seeds {
        let mut history = History::new(seed);
        for round in 0..rounds {
            let mut steps: Vec<_> = (0..STEPS).collect();
            steps.sort_by_cached_key(|_| history.below(1000));
            for step in steps {
                println!("seed {seed}, round {round}, step {step}");
                history.step(step);
                if history.below(interval) > 0 {
                    continue;
                }
                let prefix = &history.anyone().to_string()[..4];
                let answers = history.world.check_answers(&["Ada", "/a/b", "renamed", prefix]);
                let rows = &answers.listing.rows;
                vouched += rows.iter().filter(|row| row.trust == Trust::Vouched).count();
                warned += rows.iter().filter(|row| !row.warnings.is_empty()).count();
                waiting += answers.listing.counts.waiting;
                kinds.extend(history.records().iter().map(kind_of));
            }
            history.world.check_review_lists();
        }
    }
    assert!(vouched > 0 && warned > 0 && waiting > 0, "the histories do not cover enough cases");
    assert_eq!(kinds.len(), KINDS_OF_RECORD, "some kinds of record are missing: {kinds:?}");
}

/// A new kind of record does not compile until it is named here, and the test then needs a step
/// that writes it.
fn kind_of(record: &Record) -> &'static str {
    match record {
        Record::Certificate { folder: CertificateFolder::Accepted, .. } => "certificate",
        Record::Certificate { folder: CertificateFolder::Inbox, .. } => "inbox",
        Record::Rejection(_) => "rejection",
        Record::Trash => "trash",
        Record::Secret(_) => "secret",
        Record::Notice(notice) => match notice.event {
            NoticeEvent::Arrived(_) => "arrived notice",
            NoticeEvent::Accepted(_) => "accepted notice",
            NoticeEvent::Rejected(_) => "rejected notice",
            NoticeEvent::RevokedEntry(..) => "revoked entry",
            NoticeEvent::Lost(..) => "lost notice",
            NoticeEvent::Fact(..) => "KRL fact",
        },
        Record::Note(_, note) => match note.change {
            Change::Name(_) => "name",
            Change::Trust(_) => "trust",
            Change::Policy(_) => "policy",
            Change::Challenge(_) => "challenge",
            Change::Proved(_) => "proved",
            Change::Request(_) => "request",
            Change::Subject(_) => "subject",
            Change::Unreviewed(_) => "unreviewed",
            Change::Reviewed(_) => "reviewed",
            Change::ConvertedFrom(_) => "converted",
            Change::Succeeds(_) => "succeeds",
            Change::Edit(_) => "edit",
            Change::Source(..) => "source",
            Change::SawPredecessor(..) => "saw predecessor",
            Change::Access(_) => "access",
            Change::Proposal(_) => "proposal",
            Change::Returned => "returned",
            Change::Suspended(_) => "suspended",
            Change::Lost(_) => "lost note",
        },
    }
}

impl History {
    /// There are few names and few keys, so that entries clash, share keys and sign each other.
    fn new(seed: u64) -> Self {
        let mut world = World::new();
        world.random = ChaCha20Rng::seed_from_u64(seed);
        let names = [
            (Format::Noise, &["Ada", "Ada", "\u{410}da", "Bob", "CA"][..]),
            (Format::Ndn, &["/a", "/a", "/a/b", "/a/b/c"]),
            (Format::Ssh, &["Ada", "host", "host"]),
        ];
        let mut keys = Vec::new();
        for (format, names) in names {
            keys.extend(names.iter().map(|name| world.key(format, name)));
        }
        for (at, format) in [(4, Format::Noise), (3, Format::Ssh), (7, Format::Ssh)] {
            keys.push(world.with_same_keys(&keys[at].clone(), format, "twin"));
        }
        let unlocked = world.keyring.unlock(&Passphrase::from("test".to_owned())).unwrap();
        world.add_file(&World::public(&keys[1]), CertificateFolder::Accepted, 2);
        world.give_secret(&keys[1]);
        let mut history = Self { world, keys, unlocked };
        // Two chains of trust from the introducers below, and then random signatures.
        for (of, by) in [(3, 4), (0, 3), (7, 5), (8, 7)] {
            let certificate = history.world.signed(&history.keys[of], &history.keys[by], -10, 40);
            history.world.add_file(&certificate, CertificateFolder::Accepted, 1);
        }
        for folder in [
            CertificateFolder::Accepted,
            CertificateFolder::Accepted,
            CertificateFolder::Accepted,
            CertificateFolder::Inbox,
        ]
        .repeat(3)
        {
            let certificate = history.certificate();
            history.world.add_file(&certificate, folder, 1);
        }
        for at in [4, 5] {
            history.world.add_file(
                &World::public(&history.keys[at]),
                CertificateFolder::Accepted,
                2,
            );
            let owner_trust = OwnerTrust::Introducer(Depth::MAX);
            history.world.keyring.set_trust(World::id(&history.keys[at]), owner_trust).unwrap();
        }
        history
    }

    /// Many steps fail, on an entry that is not there, and that must do no harm either.
    fn step(&mut self, step: usize) {
        let (files, keyring) = (self.world.files(), self.world.keyring.clone());
        let (file, at) = (&files[self.below(files.len())], self.below(self.keys.len()));
        let (secret, id) = (self.keys[at].clone(), World::id(&self.keys[at]));
        let decision = [Decision::Accept, Decision::Reject][step % 2];
        let reason = [RevocationReason::Retired, RevocationReason::Compromised][self.below(2)];
        match step {
            0 => {
                let certificate = self.certificate();
                self.world.import(&[certificate]);
            }
            1..=3 => {
                let (certificate, age) = (self.certificate(), self.below(3) as i64);
                let folder =
                    if step == 1 { CertificateFolder::Inbox } else { CertificateFolder::Accepted };
                self.world.add_file(&certificate, folder, age);
            }
            4 => fs::remove_file(file).unwrap(),
            5 => {
                damage(file, 5);
                // Only a check is sure to find damage in place.
                keyring.check([Repairs::ReportOnly, Repairs::SetAside][self.below(2)]).unwrap();
            }
            6 => {
                let depth = OwnerTrust::Introducer(Depth::try_from(2).unwrap());
                let levels =
                    [OwnerTrust::Distrusted, OwnerTrust::Seen, OwnerTrust::Verified, depth];
                drop(keyring.set_trust(id, levels[self.below(4)]));
            }
            7 => drop(keyring.rename(id, "renamed")),
            8 => drop(keyring.remove(&[id])),
            9 => drop(keyring.undo()),
            10 | 11 => {
                let first = keyring.inbox().unwrap().first().map(SignatureRef::from);
                drop(keyring.decide(first.map(Into::into).as_slice(), decision, Force::Yes));
            }
            12 | 13 => {
                self.receive_rotation();
                let waiting = keyring.notices(SignatureState::Waiting).unwrap();
                let all: Vec<_> = waiting.iter().map(|it| InboxItem::Notice(it.id())).collect();
                keyring.decide(&all, decision, Force::No).unwrap();
            }
            14 => self.world.give_secret(&secret),
            15 => self.world.keyring = keyring.at(Some(NOW.plus_days(self.below(3) as i64 * 25))),
            16 => drop(keyring.revoke(id, reason)),
            17 => {
                let signed = self.certificate();
                let signature = &signed.signatures[0];
                let key = self.signer_of(signature).clone();
                let statement =
                    Statement::Withdrawal { key, signature: signature.id(), serial: None };
                self.world.add_file(&signed, CertificateFolder::Accepted, 1);
                self.put_notice(NoticeEvent::Accepted(Notice::unsigned(statement)));
                self.put_notice(NoticeEvent::RevokedEntry(id, RevocationReason::Retired));
                let last = self.keys.last().unwrap().certificate().subject.keys()[0].fingerprint();
                let distrusted = KrlFact::Distrusted { replaces: Vec::new() };
                self.put_notice(NoticeEvent::Fact(last, distrusted));
            }
            18 => drop(keyring.set_policy(id, Some(Policy::Anonymous))),
            19 => drop(keyring.edit(&[id], &[Annotation::Tag("ops".parse().unwrap())])),
            20 => drop(keyring.convert(World::id(&self.keys[3]), Format::Bcr, None, None, &None)),
            21 => {
                let terms = RequestTerms {
                    entry: World::id(&self.keys[1]),
                    signer: World::id(&self.keys[3]),
                    from: *NOW,
                    until: NOW.plus_days(30),
                };
                drop(keyring.request_signature(terms, &self.unlocked));
                drop(keyring.challenge(id, NOW.plus_days(7)));
            }
            22 => {
                let line = self.keys[9 + at % 3].certificate().subject.to_stored(None).unwrap();
                self.receive(&[b"no-pty ", &*line].concat());
                self.receive(&[b"A proposal:\n\nrestrict ", &*line].concat());
            }
            23 => {
                let signed = self.certificate();
                let unreviewed = Change::Unreviewed(signed.signatures[0].id());
                let subject = Change::subject(&signed.subject).unwrap();
                self.world.add_file(&signed, CertificateFolder::Accepted, 1);
                for change in [unreviewed, subject, Change::Proved([7; 16].into())] {
                    let (name, bytes) = Note::new(signed.subject.id(), *NOW, &[], change).to_file();
                    self.world.put(&name, &bytes);
                }
                let reviewed = Change::Reviewed(self.certificate().signatures[0].id());
                let (name, bytes) = Note::new(id, *NOW, &[], reviewed).to_file();
                self.world.put(&name, &bytes);
            }
            24 => drop(keyring.remove(&[id]).and_then(|_| keyring.purge(&[id]))),
            25 => {
                let [signer, subject] =
                    ["signer", "host"].map(|it| self.world.key(Format::Ssh, it));
                let certificate = self.world.signed(&subject, &signer, -1, 400);
                self.world.import(&[World::public(&signer), certificate]);
                for key in [&signer, &subject] {
                    keyring.set_trust(World::id(key), OwnerTrust::Verified).unwrap();
                }
                keyring.remove(&[World::id(&subject)]).unwrap();
                self.world.import(&[World::public(&subject)]);
            }
            26 => {
                for area in ["notes", "notices"].map(|area| keyring.folder().join(area)) {
                    files.iter().find(|it| it.starts_with(&area)).inspect(|it| damage(it, 5));
                }
                keyring.check(Repairs::SetAside).unwrap();
            }
            _ => self.world.settle_index(),
        }
    }

    /// Receives a new key, and a signed rotation from it to one of the usual keys.
    fn receive_rotation(&mut self) {
        let at = 9 + self.below(3);
        let pair = [self.world.key(Format::Ssh, "old"), self.keys[at].clone()];
        self.world.import(&pair.each_ref().map(World::public));
        self.world.keyring.set_trust(World::id(&pair[0]), OwnerTrust::Verified).unwrap();
        let notice = self.world.rotation(&pair[0], &pair[1]);
        self.receive(notice.armor().as_bytes());
    }

    fn receive(&self, bytes: &[u8]) {
        let mut input = ImportInput::default();
        input.add_bytes("test", bytes);
        self.world.keyring.import(&input, &None).unwrap();
    }

    fn put_notice(&self, event: NoticeEvent) {
        let (name, bytes) = NoticeRecord { at: *NOW, event }.to_file();
        self.world.put(&name, &bytes);
    }

    fn signer_of(&self, signature: &Signature) -> &keyring_format::PublicKey {
        let mut keys = self.keys.iter().filter_map(|it| it.certificate().subject.signing_key());
        keys.find(|key| signature.verify_with(key).good_signer().is_some()).unwrap()
    }

    fn records(&self) -> Vec<Record> {
        let store = Store::open(self.world.keyring.folder()).unwrap();
        let names = Shard::all().into_iter().flat_map(|shard| store.names(shard).unwrap());
        names.filter_map(|name: FileName| read_record(&store, &name).ok().flatten()).collect()
    }

    fn certificate(&mut self) -> keyring_format::Certificate {
        let of = self.below(self.keys.len());
        let format = |at: usize| self.keys[at].certificate().subject.format();
        let signers: Vec<_> = (0..self.keys.len()).filter(|&at| format(at) == format(of)).collect();
        let (by, until) = (signers[self.below(signers.len())], [-1, 40, 400, 400][self.below(4)]);
        self.world.signed(&self.keys[of], &self.keys[by], -10, until)
    }

    fn anyone(&mut self) -> keyring_format::EntryId {
        let at = self.below(self.keys.len());
        World::id(&self.keys[at])
    }

    fn below(&mut self, end: usize) -> usize {
        self.world.random.next_u32() as usize % end
    }
}
