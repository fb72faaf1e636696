//! Seals and opens messages that only one key can read.

use keyring_format::{
    Capability, EntryId, Fingerprint, Format, Item, Opened, Sealed, Signatures, Usage,
};
use zeroize::Zeroizing;

use super::Keyring;
use super::import::only_item;
use super::unlock::Unlock;
use crate::error::{Cannot, Hint, Problem, ProblemKind, Result};
use crate::index::{IndexAccess, Scan};
use crate::model::{EntryRef, Loader, Location, LookupKey};
use crate::store::OwnerTrust;
use crate::sys::os;

/// An opened message. Its text is untrusted, so pass each line through `SafeText` before showing
/// it.
pub struct Message {
    pub from: Fingerprint,
    /// What the keyring knows of the sender's key.
    pub sender: Option<EntryRef>,
    pub text: Zeroizing<String>,
}

impl Keyring {
    /// Seals a message, and returns the NIP-17 gift wrap as one line of JSON.
    pub fn seal(
        &self,
        text: &str,
        to: EntryId,
        with: EntryId,
        unlock: &dyn Unlock,
    ) -> Result<String> {
        let reader = self.read(&[to, with])?;
        let (recipient, sender) = (
            self.encryption_key(&reader, to, Format::Nostr)?,
            self.encryption_key(&reader, with, Format::Nostr)?,
        );
        let key =
            self.secret_key(&reader, with, sender.fingerprint(), Some(Usage::Sign), unlock)?;
        keyring_format::seal_message(text, &key, recipient, self.now(), &mut os::random())
            .cannot("seal the message")
    }

    /// Opens the one sealed message in `text`.
    pub fn open_message(&self, text: &[u8], unlock: &dyn Unlock) -> Result<Message> {
        let sealed = only_item(text, Signatures::Keep, "sealed message", |item| {
            if let Item::Sealed(sealed) = item { Some(sealed) } else { None }
        })?;
        self.read_message(&sealed, unlock)
    }

    pub fn read_message(&self, sealed: &Sealed, unlock: &dyn Unlock) -> Result<Message> {
        let opened = self.unseal(sealed, "The message", unlock)?;
        let text = opened.text().ok_or_else(|| {
            Problem::new(ProblemKind::Unsupported, "This is a sealed certificate, not a message.")
                .with_hint(Hint::ImportSealed)
        })?;
        let from = opened.from().fingerprint();
        Ok(Message { from, sender: self.holder_of(from)?, text: Zeroizing::new(text.to_owned()) })
    }

    /// Returns an entry with this key that the user distrusts if there is one, and otherwise the
    /// most trusted one.
    pub fn holder_of(&self, key: Fingerprint) -> Result<Option<EntryRef>> {
        let catalog = self.catalog_with(Scan::Folders, IndexAccess::ReadOnly)?;
        let holder = catalog.lookup(LookupKey::key(key)).min_by_key(|holder| {
            (holder.owner_trust != OwnerTrust::Distrusted, catalog.trust(holder).sort_key())
        });
        Ok(holder.map(|holder| catalog.entry_ref(holder)))
    }

    /// `what` names the item in a problem.
    pub(super) fn unseal(
        &self,
        sealed: &Sealed,
        what: &str,
        unlock: &dyn Unlock,
    ) -> Result<Opened> {
        let catalog = self.catalog_with(Scan::Folders, IndexAccess::ReadOnly)?;
        let secrets = catalog
            .iter()
            .filter(|it| it.custody.is_readable() && it.location == Location::Keyring);
        let (mut holders, others): (Vec<_>, Vec<_>) =
            secrets.partition(|it| it.keys.iter().any(|key| sealed.recipients().contains(key)));
        // An event need not name its recipient. In that case every key of the user's is tried.
        let addressed = !holders.is_empty();
        if !addressed
            && sealed.format().has(Capability::SealedMessages)
            && sealed.recipients().len() <= 1
        {
            holders = others;
        }
        let ids: Vec<_> = holders.iter().map(|holder| holder.id).collect();
        let holders = Loader::new(&self.store).entries(&ids)?;
        let keys: Vec<_> = sealed.recipients().iter().take(1).map(Fingerprint::to_string).collect();
        let to = if sealed.format().has(Capability::SealedMessages) {
            String::new()
        } else {
            format!(" ({})", keys.concat())
        };
        let mut failure = Problem::new(
            ProblemKind::NoKey,
            format!(
                "{what} is sealed to a key{to} whose secret is not in the keyring. Import that secret first."
            ),
        );
        // BCR gives a Nostr key no other use than signing, which is also what sealing requires.
        let usage = if sealed.format().has(Capability::SealedMessages) {
            Usage::Sign
        } else {
            Usage::Agreement
        };
        for holder in &holders {
            let wanted = |key: &&keyring_format::PublicKey| {
                !addressed || sealed.recipients().contains(&key.fingerprint())
            };
            for key in holder
                .subject
                .keys()
                .iter()
                .filter(wanted)
                .filter(|&key| !sealed.format().fitting(std::slice::from_ref(key)).is_empty())
            {
                let secret = self.secret_of(holder, &unlock.unlocked(self)?)?;
                let subjects = [&*holder.subject, &secret.certificate().subject];
                let permitted =
                    subjects.into_iter().try_for_each(|it| it.permissions().require(usage));
                if let Err(problem) =
                    permitted.cannot(format_args!("open it with {}", holder.label()))
                {
                    if addressed {
                        failure = problem;
                    }
                    continue;
                }
                match secret.key(key.fingerprint()).map(|key| sealed.open(key)) {
                    Some(Ok(opened)) => return Ok(opened),
                    Some(Err(error)) if addressed => failure = Problem::of_input(what, &error),
                    _ => {}
                }
            }
        }
        Err(failure)
    }
}
