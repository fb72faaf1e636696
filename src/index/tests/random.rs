//! Random histories, in which keyloft and other programs take turns to change the files.

use std::fs;

use keyring_format::{Format, Secret};
use rand_chacha::ChaCha20Rng;
use rand_core::{Rng, SeedableRng};

use crate::keyring::{Decision, Force};
use crate::model::{SignatureRef, Trust};
use crate::store::{CertificateFolder, Depth, OwnerTrust};
use crate::test_support::{NOW, World, damage};

struct History {
    world: World,
    keys: Vec<Secret>,
}

#[test]
fn answers_are_the_same_with_and_without_the_index() {
    compare(0..1, 30);
}

#[test]
#[ignore = "takes about half a minute"]
fn answers_are_the_same_over_many_long_histories() {
    compare(1..7, 60);
}

fn compare(seeds: std::ops::Range<u64>, steps: usize) {
    let (mut vouched, mut warned, mut waiting) = (0, 0, 0);
    for seed in seeds {
        let mut history = History::new(seed);
        for step in 0..steps {
            println!("seed {seed}, step {step}");
            history.step();
            let id = history.anyone();
            let (prefix, world) = (&id.to_string()[..4], &history.world);
            // Some checks are skipped after a change, so that the index is sometimes out of date.
            if step % 3 == 0 {
                world.check_lookups(&["Ada", "/a/b", "renamed", prefix], &[id]);
            }
            if step % 4 != 0 {
                let listing = world.check_listing();
                world.check_shown(&listing, id);
                vouched += listing.rows.iter().filter(|row| row.trust == Trust::Vouched).count();
                warned += listing.rows.iter().filter(|row| !row.warnings.is_empty()).count();
                waiting += listing.counts.waiting;
            }
        }
    }
    assert!(vouched > 0 && warned > 0 && waiting > 0, "the histories do not cover enough cases");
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
        let mut history = Self { world, keys };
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

    fn step(&mut self) {
        let (id, files, keyring) = (self.anyone(), self.world.files(), self.world.keyring.clone());
        let file = &files[self.below(files.len())];
        // Many of these fail, on an entry that is not there, and that must do no harm either.
        match self.below(16) {
            0 => {
                let certificate = self.certificate();
                self.world.import(&[certificate]);
            }
            kind @ 1..=4 => {
                let (certificate, age) = (self.certificate(), self.below(3) as i64);
                let folder =
                    if kind == 1 { CertificateFolder::Inbox } else { CertificateFolder::Accepted };
                self.world.add_file(&certificate, folder, age);
            }
            5 => fs::remove_file(file).unwrap(),
            6 => {
                damage(file, 5);
                // Only a listing looks at every file, so only after one are lookups sure to know.
                self.world.check_listing();
            }
            7 | 8 => {
                let depth = OwnerTrust::Introducer(Depth::try_from(2).unwrap());
                let levels =
                    [OwnerTrust::Distrusted, OwnerTrust::Seen, OwnerTrust::Verified, depth];
                drop(keyring.set_trust(id, levels[self.below(4)]));
            }
            9 => drop(keyring.rename(id, "renamed")),
            10 => drop(keyring.remove(&[id])),
            11 => drop(keyring.undo()),
            12 => {
                let decision = [Decision::Accept, Decision::Reject][self.below(2)];
                let first: Vec<_> =
                    keyring.inbox().unwrap().iter().take(1).map(SignatureRef::from).collect();
                drop(keyring.decide(&first, decision, Force::Yes));
            }
            13 => {
                let at = self.below(self.keys.len());
                self.world.give_secret(&self.keys[at]);
            }
            14 => self.world.keyring = keyring.at(Some(NOW.plus_days(self.below(3) as i64 * 25))),
            _ => self.world.settle_index(),
        }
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
