//! One item of an import's input.

use std::sync::Arc;

use keyring_format::{
    Certificate, Fingerprint, Item, Passphrase, Repair, SafeText, Secret, SecretBytes,
};

use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::keyring::backup::Backup;
use crate::store::{Change, Source};

#[derive(Clone)]
pub struct InputItem {
    /// The input and the place in it, as "mail.eml, line 12".
    pub origin: SafeText,
    pub repairs: Vec<Repair>,
    /// The key of the sender, if the item was sealed.
    pub sender: Option<Fingerprint>,
    /// The file and the mails that it was found in, with the text in front of it.
    pub sources: Vec<Source>,
    pub(super) content: Arc<Content>,
    /// If the user generated or converted the item, this has the notes for the new entry. The
    /// signatures of such an item need no review.
    pub(super) own: Option<Vec<Change>>,
}

#[expect(clippy::large_enum_variant, reason = "it is always behind an Arc, and mostly an item")]
pub(super) enum Content {
    Item(Item),
    LockedBackup(SecretBytes),
    Backup(Backup),
}

impl InputItem {
    pub(super) fn new(origin: SafeText, content: Content) -> Self {
        Self {
            origin,
            repairs: Vec::new(),
            sender: None,
            sources: Vec::new(),
            content: Arc::new(content),
            own: None,
        }
    }

    /// Whether it is encrypted, and needs [`unlock`](super::ImportInput::unlock).
    pub fn is_locked(&self) -> bool {
        matches!(*self.content, Content::Item(Item::Locked(_)) | Content::LockedBackup(_))
    }

    /// Whether it is sealed, and needs [`unseal`](super::ImportInput::unseal).
    pub fn is_sealed(&self) -> bool {
        matches!(*self.content, Content::Item(Item::Sealed(_)))
    }

    /// Whether it is a secret or a backup. A preview asks for a separate confirmation of those.
    pub fn is_secret(&self) -> bool {
        self.is_locked()
            || matches!(*self.content, Content::Item(Item::Secret(_)) | Content::Backup(_))
    }

    /// Whether it is a backup, which also brings trust and decisions.
    pub fn is_backup(&self) -> bool {
        matches!(*self.content, Content::Backup(_) | Content::LockedBackup(_))
    }

    /// Whether importing it needs the keyring's passphrase.
    pub fn needs_vault(&self) -> bool {
        match &*self.content {
            Content::Backup(backup) => !backup.secrets.is_empty(),
            content => matches!(content, Content::Item(Item::Secret(_))),
        }
    }

    /// The item, unless it is a backup.
    pub fn item(&self) -> Option<&Item> {
        if let Content::Item(item) = &*self.content { Some(item) } else { None }
    }

    pub(super) fn keys(&self) -> Option<(&Certificate, Option<&Secret>)> {
        match self.item()? {
            Item::Certificate(certificate) => Some((certificate, None)),
            Item::Secret(secret) => Some((secret.certificate(), Some(secret))),
            _ => None,
        }
    }

    /// Returns the reason why it cannot be imported as it is.
    pub(super) fn problem(&self) -> Option<Problem> {
        use ProblemKind::{NeedsPassphrase, Unsupported};
        let (kind, what, hint) = match self.item() {
            _ if self.is_locked() => (NeedsPassphrase, "encrypted", Hint::GiveKeyPassphrase),
            None | Some(Item::Certificate(_) | Item::Secret(_)) => return None,
            Some(Item::Notice(_) | Item::Krl(_) | Item::RevokedKey(_)) => return None,
            Some(Item::Sealed(_)) => {
                (NeedsPassphrase, "sealed", "Unlock the keyring to open it.".into())
            }
            Some(Item::Challenge(_)) => {
                (Unsupported, "a challenge, not a key", Hint::AnswerChallenge)
            }
            Some(Item::SigningMessage(_)) => (
                Unsupported,
                "one of the first three mails of a signing request, and only the last, the signed certificate, is imported",
                Hint::Respond,
            ),
            Some(Item::Proof(_)) => (Unsupported, "a proof, not a key", Hint::ConfirmProof),
            Some(_) => (Unsupported, "a signature over a file, not a key", Hint::VerifyFile),
        };
        Some(Problem::new(kind, format!("{}: it is {what}.", self.origin)).with_hint(hint))
    }

    pub(super) fn unlocked(&self, passphrase: &Passphrase) -> Result<Content> {
        match &*self.content {
            Content::Item(Item::Locked(locked)) => locked
                .unlock(passphrase)
                .map(Content::Item)
                .map_err(|error| Problem::of_input(&self.origin, &error)),
            Content::LockedBackup(bytes) => {
                Backup::open(bytes, passphrase, self.origin.as_str()).map(Content::Backup)
            }
            _ => Err(Problem::new(
                ProblemKind::Unsupported,
                format!("{}: it is not encrypted.", self.origin),
            )),
        }
    }
}
