//! A user who imports whatever arrives, and accepts only what the review advises.

use std::collections::BTreeSet;

use keyring_format::{Advice, EntryId, Format, Item, Passphrase, Secret};
use tempfile::TempDir;

use super::Choices;
use super::keys::{Keys, in_format, name, subject, unencrypted};
use super::sender::{Attachment, Sender};
use crate::keyring::{Decision, Force, ImportInput, InputItem, Keyring, Unlocked};
use crate::model::{Location, SignatureRef};
use crate::store::{Change, Depth, OwnerTrust};
use crate::sys::progress::Progress;
use crate::test_support::{NOW, World, copy_folder};

/// What is slow to make, and is therefore made once for all games.
pub struct Start {
    world: World,
    unlocked: Unlocked,
    /// A decrypted backup of the sender's keyring, in which its keys are introducers.
    backup: InputItem,
}

pub struct User<'a> {
    pub keyring: Keyring,
    pub keys: &'a Keys,
    /// The entries that the user made by converting a key of their own or of the friend.
    pub converted: BTreeSet<EntryId>,
    /// The seed and the steps so far, for the message of a failure.
    pub history: String,
    start: &'a Start,
    choices: Choices,
    /// The keys that this game is about. With only a few, its steps more often concern the same
    /// key.
    targets: [&'a Secret; 3],
    _folder: TempDir,
}

impl Start {
    pub fn new(keys: &Keys) -> Self {
        let passphrase = Passphrase::from(String::new());
        let introducer = OwnerTrust::Introducer(Depth::ONE);
        let add = |world: &World, unlocked: Option<Unlocked>, item, trust, name: Option<String>| {
            let notes =
                [Change::Trust(trust)].into_iter().chain(name.map(|it| Change::Name(Some(it))));
            world.keyring.import(&ImportInput::of_own(item, notes.collect()), &unlocked).unwrap();
        };
        let public = |secret: &Secret| Item::Certificate(secret.certificate().clone());
        let (world, theirs) = (World::new(), World::new());
        let unlocked = world.keyring.unlock(&passphrase).unwrap();
        for &format in Format::ALL {
            let own = Item::Secret(in_format(&keys.own, format).clone());
            add(&world, Some(unlocked.clone()), own, introducer, Some(name("Me", format)));
            let friend = public(in_format(&keys.friend, format));
            add(&world, None, friend, OwnerTrust::Verified, Some(name("Friend", format)));
            add(&theirs, None, public(in_format(&keys.sender, format)), introducer, None);
        }
        world.keyring.store.lock().unwrap().clear_undo_history();
        let mut input = ImportInput::default();
        input.add_bytes("mail", &theirs.keyring.backup(&passphrase, &None).unwrap().0);
        assert_eq!(input.unlock(&passphrase, &Progress::default()), []);
        Self { world, unlocked, backup: input.items.remove(0) }
    }
}

impl<'a> User<'a> {
    pub fn new(start: &'a Start, keys: &'a Keys, seed: u64) -> Self {
        let folder = copy_folder(start.world.keyring.folder());
        // The formats with signatures have more rules, so they get more games.
        let formats = [Format::ALL, &[Format::Noise, Format::Ssh]].concat();
        let format = formats[seed as usize % formats.len()];
        Self {
            keyring: Keyring::open(folder.path()).unwrap().at(Some(*NOW)),
            keys,
            converted: BTreeSet::new(),
            history: format!("game {seed}"),
            start,
            choices: Choices::new(seed),
            targets: [&keys.own, &keys.late, &keys.friend].map(|it| in_format(it, format)),
            _folder: folder,
        }
    }

    pub fn targets(&self) -> [&'a Secret; 3] {
        self.targets
    }

    pub fn take_a_step(&mut self) {
        let outcome = match self.choices.below(16) {
            0..=7 => return self.import(),
            8 | 9 => return self.follow_the_advice(),
            10 | 11 => self.entry_in(Location::Keyring).map(|id| self.keyring.remove(&[id])),
            12 => self.entry_in(Location::Trash).map(|id| self.keyring.restore(&[id])),
            13 => self.entry_in(Location::Trash).map(|id| self.keyring.purge(&[id])),
            14 => return self.convert(),
            _ => self.keyring.undo().ok().map(Ok),
        };
        let Some(outcome) = outcome else { return };
        let done = outcome.unwrap_or_else(|problem| panic!("{problem} after {}", self.history));
        self.record(done.what.as_str());
    }

    fn record(&mut self, step: &str) {
        self.history.extend(["\n  ", step]);
    }

    fn import(&mut self) {
        let (count, target) = (1 + self.choices.below(4), self.choices.one_of(&self.targets));
        let mut sender = Sender { keys: self.keys, choices: &mut self.choices, target };
        let mut attachments: Vec<_> = (0..count).filter_map(|_| sender.attachment()).collect();
        if self.choices.below(4) == 0 {
            let bytes = unencrypted(self.targets[1], &mut self.choices.0);
            let description = "the user's late secret".to_owned();
            attachments.extend(bytes.map(|bytes| Attachment { description, bytes }));
        }
        let mut input = ImportInput::default();
        for Attachment { description, bytes } in &attachments {
            self.record(&format!("import {description}"));
            input.add_bytes("mail", bytes);
        }
        if self.choices.below(8) == 0 {
            self.record("import the sender's backup");
            input.items.push(self.start.backup.clone());
        }
        let mut permuted = input.clone();
        permuted.items.reverse();
        permuted.items.rotate_left(self.choices.below(input.items.len().max(1)));
        self.check_same_result(&input, &permuted);
        self.keyring.import(&input, &self.start.unlocked).unwrap();
        self.record("commit");
    }

    fn follow_the_advice(&mut self) {
        for view in self.keyring.inbox().unwrap() {
            // An earlier decision of this step may have changed the advice.
            let decision = match self.keyring.review(view.entry(), view.id()).unwrap().advice {
                Advice::Accept => Decision::Accept,
                Advice::Scrub => Decision::Scrub,
                Advice::Caution | Advice::Reject => continue,
            };
            let signature = [SignatureRef::from(&view).into()];
            self.check_refused_without_settings(&signature, decision);
            let decided = self.keyring.decide(&signature, decision, Force::No).unwrap();
            self.record(decided.report().unwrap().0.what.as_str());
        }
    }

    fn convert(&mut self) {
        let id = subject(self.choices.one_of(&self.targets)).id();
        let format = self.choices.one_of(Format::ALL);
        if let Ok(converted) = self.keyring.convert(id, format, None, None, &self.start.unlocked) {
            self.converted.insert(converted.entry.id());
            self.record(converted.done.what.as_str());
        }
    }

    /// Chooses among the entries in `location` that this game is about, or that the sender sent.
    fn entry_in(&mut self, location: Location) -> Option<EntryId> {
        let catalog = self.keyring.catalog().unwrap();
        let is_idle = |id| {
            let has = |it: &Secret| subject(it).id() == id;
            self.keys.own.iter().chain(&self.keys.friend).any(has)
                && !self.targets.into_iter().any(has)
        };
        let summaries = catalog.iter().filter(|it| it.location == location);
        let ids: Vec<_> = summaries.map(|it| it.id).filter(|&id| !is_idle(id)).collect();
        (!ids.is_empty()).then(|| self.choices.one_of(&ids))
    }
}
