//! Messages that only one key can read.

use std::collections::BTreeSet;

use keyring_format::{EntryId, Fingerprint, Format, Item, Opened, Sealed, Signatures};
use zeroize::Zeroizing;

use super::Keyring;
use super::catalog::{Kind, Link};
use super::entry::Place;
use super::import::only_item;
use super::loader::Loader;
use super::unlock::Unlock;
use super::view::Mention;
use crate::problem::{Cannot, Code, Problem, Result};
use crate::system;

/// An opened message. Its text is foreign: it goes through `SafeText` line by line.
pub struct Message {
    pub from: Fingerprint,
    /// What the keyring knows of the sender's key.
    pub sender: Option<Mention>,
    pub text: Zeroizing<String>,
}

impl Keyring {
    /// A NIP-17 gift wrap, as one line of JSON.
    pub fn seal(
        &self,
        text: &str,
        to: EntryId,
        with: EntryId,
        unlock: &dyn Unlock,
    ) -> Result<String> {
        let scope = self.scope_of(&BTreeSet::from([to, with]).into_iter().collect::<Vec<_>>())?;
        let (recipient, sender) =
            (scope.key_for(to, Format::Nostr)?, scope.key_for(with, Format::Nostr)?);
        let key = self.secret_key(
            &scope,
            with,
            sender.fingerprint(),
            Some(keyring_format::Usage::Sign),
            unlock,
        )?;
        keyring_format::seal_message(text, &key, recipient, self.now(), &mut system::random())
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
            Problem::new(
                Code::Unsupported,
                "This is a sealed certificate, not a message. Use `keyloft import`.",
            )
        })?;
        let from = opened.from().fingerprint();
        Ok(Message { from, sender: self.holder_of(from)?, text: Zeroizing::new(text.to_owned()) })
    }

    /// The most trusted entry with this key, or a distrusted one if there is any.
    pub fn holder_of(&self, key: Fingerprint) -> Result<Option<Mention>> {
        let (index, loader) =
            (self.index_with(super::index::Upkeep::WriteNothing)?, Loader::new(&self.store));
        let scope = self.scope(&index, &loader, loader.entries(&index.find(Link::key(key))?)?)?;
        let holders = scope.catalog.behind(Link::key(key)).map(|holder| scope.mention(holder));
        Ok(holders.min_by_key(|holder| (holder.trust != super::Trust::Distrusted, holder.trust)))
    }

    /// `what` names the item in a problem.
    pub(super) fn unseal(
        &self,
        sealed: &Sealed,
        what: &str,
        unlock: &dyn Unlock,
    ) -> Result<Opened> {
        let (index, loader) =
            (self.index_with(super::index::Upkeep::WriteNothing)?, Loader::new(&self.store));
        let links = sealed.recipients().iter().map(|&key| Link::key(key));
        let ids: Vec<_> = index.find_all(links)?.into_iter().collect();
        let mut holders = loader.entries(&ids)?;
        holders.retain(|entry| entry.has_secret && entry.place() == Place::Keyring);
        // An event need not name its recipient, so then every key of ours is tried.
        let addressed = !holders.is_empty();
        if !addressed && sealed.format() == Format::Nostr && sealed.recipients().len() <= 1 {
            holders = loader.entries(&index.find(Link::flag(Kind::Secret))?)?;
            holders.retain(|entry| entry.has_secret && entry.place() == Place::Keyring);
        }
        let keys: Vec<_> = sealed.recipients().iter().take(1).map(Fingerprint::to_string).collect();
        let to = if sealed.format() == Format::Nostr {
            String::new()
        } else {
            format!(" ({})", keys.concat())
        };
        let mut failure = Problem::new(
            Code::NoKey,
            format!(
                "{what} is sealed to a key{to} whose secret is not in the keyring. Import that secret first."
            ),
        );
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
