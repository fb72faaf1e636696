//! Stores a request's opening so that no more than one offer can ever be answered with it.
//!
//! Before an offer arrives, the opening is in a note of its own. Accepting the offer replaces that
//! note with one that binds the opening to the offer, so losing the record of the offer loses the
//! opening too. Backups leave the first note out and a purge keeps the second, so that neither a
//! restore nor a merge can return a request to the time before its offer.

use keyring_format::{Opening, RequestId, SigningOffer, Vault};

use crate::error::{Cannot, Problem, ProblemKind, Result};
use crate::keyring::Unlocked;
use crate::store::{Area, Change, EncryptedOpening, FileName, HexBytes, Note, RequestNote, Store};
use crate::sys::os;

/// What an encrypted opening belongs to. It decrypts only with the same binding.
#[derive(Clone, Copy)]
pub(super) enum Binding<'a> {
    Request(RequestId),
    Offer(&'a SigningOffer),
}

impl Binding<'_> {
    pub(super) fn encrypt(self, opening: &Opening, vault: &Vault) -> Result<EncryptedOpening> {
        let bytes = opening.encrypt(vault, &self.bytes(), &mut os::random());
        Ok(EncryptedOpening {
            vault: vault.id(),
            bytes: HexBytes(bytes.cannot("store the request")?),
        })
    }

    /// Decrypts the first of `copies` that `unlocked` has the master key for.
    pub(super) fn decrypt<'c>(
        self,
        copies: impl IntoIterator<Item = &'c EncryptedOpening>,
        unlocked: &Unlocked,
    ) -> Result<Opening> {
        let opened = copies.into_iter().find_map(|copy| {
            let vault = unlocked.holding(copy.vault)?;
            Opening::decrypt(vault, copy.vault, &copy.bytes.0, &self.bytes()).ok()
        });
        let cause = "This passphrase does not open the request's secret value. Answer in the \
            keyring that made the request, or cancel it and make a new one.";
        opened.ok_or_else(|| Problem::new(ProblemKind::WrongPassphrase, cause))
    }

    fn bytes(self) -> Vec<u8> {
        match self {
            Self::Request(id) => format!("keyloft opening {id}").into_bytes(),
            Self::Offer(offer) => offer.to_bytes(),
        }
    }
}

/// Whether the file holds an opening that no offer is bound to yet.
pub(in crate::keyring) fn is_left_out_of_backups(name: &FileName, bytes: &[u8]) -> bool {
    matches!(request_note(name, bytes), Some(RequestNote::Opening { .. }))
}

/// Whether the file records an accepted offer. It holds none of the entry's text.
pub(in crate::keyring) fn outlives_purge(store: &Store, name: &FileName) -> bool {
    let bytes = (name.area() == Area::Notes).then(|| store.read(name).ok().flatten()).flatten();
    let note = bytes.and_then(|bytes| request_note(name, &bytes));
    matches!(note, Some(RequestNote::Offered { .. }))
}

fn request_note(name: &FileName, bytes: &[u8]) -> Option<RequestNote> {
    match (name.area() == Area::Notes).then(|| Note::from_bytes(bytes))??.change {
        Change::Request(note) => Some(note),
        _ => None,
    }
}
