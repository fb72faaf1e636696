//! Asking for, giving and checking proof that someone holds an entry's secret keys.

use keyring_format::{Challenge, EntryId, Item, Proof, Signatures, Time};

use super::import::only_item;
use super::secrets::no_secret;
use super::unlock::Unlock;
use super::{ChangeReport, Keyring};
use crate::error::{Cannot, Hint, Problem, ProblemKind, Result};
use crate::model::{Loader, Location};
use crate::store::{Batch, Change, Writer};
use crate::sys::os;

/// How long the answer to a challenge may take, unless the user says otherwise.
pub const DAYS_TO_ANSWER: u32 = 7;

impl Keyring {
    /// Returns an armored challenge for the entry's owner, and records what is needed to check the
    /// answer.
    pub fn challenge(&self, id: EntryId, expires: Time) -> Result<String> {
        let writer = self.store.lock()?;
        let entry = Loader::new(&self.store).existing(id)?;
        let (challenge, expected) = Challenge::new(&entry.subject, expires, &mut os::random())
            .cannot(format_args!("challenge {}", entry.label()))?;
        self.record(&writer, id, Change::Challenge(hex::encode(expected.to_bytes())))?;
        Ok(challenge.armor())
    }

    /// Answers the challenge in `text`. Returns the entry that it is for, and the armored proof.
    pub fn prove(&self, text: &[u8], unlock: &dyn Unlock) -> Result<(EntryId, String)> {
        let bytes = only_item(text, Signatures::Keep, "challenge", |item| {
            if let Item::Challenge(bytes) = item { Some(bytes) } else { None }
        })?;
        let challenge = Challenge::decode(&bytes)
            .map_err(|error| Problem::of_input("The challenge", &error))?;
        Ok((challenge.entry(), self.answer(&challenge, unlock)?))
    }

    /// Returns the armored proof for a challenge.
    pub fn answer(&self, challenge: &Challenge, unlock: &dyn Unlock) -> Result<String> {
        self.require_unexpired(challenge.expires())?;
        let entry = Loader::new(&self.store).entry(challenge.entry())?.filter(|entry| entry.location() == Location::Keyring).ok_or_else(|| {
            Problem::new(ProblemKind::NoKey, "The challenge is for an entry that this keyring does not hold. Check that the sender has your certificate, unchanged.")
        })?;
        // An impostor could list the user's keys in another subject, and then pass the answer on as
        // its own proof.
        if !entry.custody.is_readable() {
            return Err(no_secret(&entry));
        }
        let reader = self.read(&[entry.id()])?;
        reader.catalog.require_not_revoked(reader.summary(entry.id())?)?;
        self.require_not_distrusted(&reader, entry.id())?;
        let secret = self.secret_of(&entry, &unlock.unlocked(self)?)?;
        let proof = challenge
            .prove(&secret, &mut os::random())
            .cannot(format_args!("prove possession of {}", entry.label()))?;
        Ok(proof.armor())
    }

    /// Checks the proof in `text`. Each challenge can be confirmed once.
    pub fn confirm(&self, text: &[u8]) -> Result<(EntryId, ChangeReport)> {
        let bytes = only_item(text, Signatures::Keep, "proof", |item| {
            if let Item::Proof(bytes) = item { Some(bytes) } else { None }
        })?;
        self.confirm_found(&bytes)
    }

    /// Like [`Keyring::confirm`], for the bytes of an [`Item::Proof`].
    pub fn confirm_found(&self, bytes: &[u8]) -> Result<(EntryId, ChangeReport)> {
        let proof = Proof::decode(bytes).map_err(|error| Problem::of_input("The proof", &error))?;
        let unknown = || {
            Problem::new(ProblemKind::NotFound, "The proof answers no challenge of this keyring.")
                .with_hint(Hint::SendChallenge)
        };
        Loader::new(&self.store).entry(proof.entry())?.ok_or_else(unknown)?;
        let writer = self.store.lock()?;
        let entry = Loader::new(&self.store).existing(proof.entry())?;
        let expected = entry.notes.challenge(proof.challenge()).ok_or_else(unknown)?;
        if entry.notes.proofs().any(|(id, _)| id == expected.id()) {
            return Err(Problem::new(
                ProblemKind::Refused,
                "This challenge was confirmed before, and each counts once. Send a new one if you need another proof.",
            ));
        }
        self.require_unexpired(expected.expires())?;
        expected.check(&entry.subject, &proof).map_err(|error| {
            Problem::of_input(format_args!("The proof for {}", entry.label()), &error)
        })?;
        self.record(&writer, entry.id(), Change::Proved(expected.id()))?;
        let what =
            format!("Confirmed: whoever answered holds every key of {}", entry.label().cut(60));
        Ok((entry.id(), ChangeReport { what: what.into(), undoable: false }))
    }

    /// Stores a note outside the undo history, because undoing it would let one proof count twice.
    fn record(&self, writer: &Writer<'_>, id: EntryId, change: Change) -> Result<()> {
        let mut batch = Batch::default();
        self.add_note(id, change, &mut batch);
        writer.commit(&batch, &self.progress)
    }

    fn require_unexpired(&self, expires: Time) -> Result<()> {
        if self.now() > expires {
            return Err(Problem::new(
                ProblemKind::Refused,
                format!("The challenge expired at {expires}. A new one is needed."),
            ));
        }
        Ok(())
    }
}
