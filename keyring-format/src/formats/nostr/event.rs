//! NIP-01 events: their id and their signature.

use serde::{Deserialize, Serialize};
use zeroize::{Zeroize, Zeroizing};

use crate::error::{Error, OrDamaged, Result};
use crate::key::{Algorithm, Hash, PublicKey, Scheme, SecretKey};
use crate::random::Random;
use crate::time::Time;

/// An event's JSON fields. A rumor, which is NIP-59's term for an unsigned event, has no `sig`.
#[derive(Serialize, Deserialize)]
pub(super) struct Event {
    #[serde(default)]
    id: String,
    pubkey: String,
    created_at: i64,
    pub(super) kind: u32,
    tags: Vec<Vec<String>>,
    pub(super) content: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sig: Option<String>,
}

impl Event {
    pub(super) fn new(
        kind: u32,
        author: &PublicKey,
        to: Option<&PublicKey>,
        at: Time,
        content: String,
    ) -> Result<Self> {
        let tags =
            to.map(|key| vec!["p".to_owned(), hex::encode(key.bytes())]).into_iter().collect();
        let pubkey = hex::encode(author.bytes());
        let mut event = Self {
            id: String::new(),
            pubkey,
            created_at: at.unix().max(0),
            kind,
            tags,
            content,
            sig: None,
        };
        event.id = hex::encode(Hash::Sha256.of(&[event.serialized()?.as_bytes()]));
        Ok(event)
    }

    pub(super) fn parse(json: &[u8]) -> Result<Self> {
        serde_json::from_slice(json).or_damaged("its JSON is not a whole Nostr event")
    }

    pub(super) fn json(&self) -> Result<Zeroizing<String>> {
        json(self)
    }

    pub(super) fn signed(mut self, key: &SecretKey, random: Random<'_>) -> Result<Self> {
        let id = hex::decode(&self.id).or_damaged("its id is not hexadecimal")?;
        self.sig = Some(hex::encode(Scheme::Bip340.sign(key, &id, random)?));
        Ok(self)
    }

    /// Returns the claimed author, without verifying it.
    pub(super) fn author(&self) -> Result<PublicKey> {
        key(&self.pubkey)
    }

    /// Verifies the id and the signature, and returns the author.
    pub(super) fn verified_author(&self) -> Result<PublicKey> {
        let author = self.author()?;
        let id = hex::decode(&self.id).or_damaged("its id is not hexadecimal")?;
        let escaped = self.serialized()?;
        let is_id = |text: &str| Hash::Sha256.of(&[text.as_bytes()]) == id;
        if !is_id(&escaped) && !is_id(&with_bare_controls(&escaped)) {
            return Err(Error::bad_signature(
                "its id is not the hash of its content, so it was changed",
            ));
        }
        let signature = self.sig.as_ref().and_then(|signature| hex::decode(signature).ok());
        if signature.is_some_and(|signature| Scheme::Bip340.verifies(&author, &id, &signature)) {
            return Ok(author);
        }
        Err(Error::bad_signature("its signature does not verify"))
    }

    /// Returns the keys in the event's `p` tags.
    pub(super) fn addressees(&self) -> impl Iterator<Item = PublicKey> {
        self.tags.iter().filter_map(|tag| match tag.as_slice() {
            [name, value, ..] if name == "p" => key(value).ok(),
            _ => None,
        })
    }

    /// Returns whether one of the event's `p` tags has `key`.
    pub(super) fn is_addressed_to(&self, key: &PublicKey) -> bool {
        let digits = hex::encode(key.bytes());
        self.tags.iter().any(|tag| {
            matches!(tag.as_slice(), [name, value, ..] if name == "p" && value.eq_ignore_ascii_case(&digits))
        })
    }

    fn serialized(&self) -> Result<Zeroizing<String>> {
        json(&(0, &self.pubkey, self.created_at, self.kind, &self.tags, &self.content))
    }
}

impl Drop for Event {
    fn drop(&mut self) {
        self.content.zeroize();
    }
}

fn json(value: &impl Serialize) -> Result<Zeroizing<String>> {
    serde_json::to_string(value).map(Zeroizing::new).or_damaged("the event cannot be written")
}

fn key(digits: &str) -> Result<PublicKey> {
    PublicKey::new(
        Algorithm::Bip340,
        &hex::decode(digits).or_damaged("its author's key is not hexadecimal")?,
    )
}

/// Replaces escapes such as `\u001b` by the control character itself, as NIP-01 serialises it.
fn with_bare_controls(json: &str) -> String {
    let mut bare = String::with_capacity(json.len());
    let mut rest = json;
    while let Some((before, after)) = rest.split_once('\\') {
        bare.push_str(before);
        let code = after
            .strip_prefix("u00")
            .and_then(|digits| u8::from_str_radix(digits.get(..2)?, 16).ok());
        let taken = if code.is_some() {
            "u001b".len()
        } else {
            after.ceil_char_boundary(1.min(after.len()))
        };
        match code {
            Some(code) => bare.push(code.into()),
            None => bare.extend(["\\", &after[..taken]]),
        }
        rest = &after[taken..];
    }
    bare + rest
}
