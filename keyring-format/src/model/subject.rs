//! The subject of a certificate: its keys and descriptive text.

use super::Format;
use crate::digest::{self, EntryId, Locator};
use crate::key::{Algorithm, Permissions, PublicKey};
use crate::text::ForeignText;

/// Keys with the text that came with them, without any signature.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Subject {
    pub(crate) format: Format,
    pub(crate) id: EntryId,
    pub(crate) name: ForeignText,
    pub(crate) subject_id: Option<ForeignText>,
    pub(crate) role: Option<ForeignText>,
    pub(crate) keys: Vec<PublicKey>,
    pub(crate) secret_only: Vec<Algorithm>,
    pub(crate) meta: Vec<Meta>,
    pub(crate) details: Vec<Meta>,
    pub(crate) native: Option<String>,
    pub(crate) locator: Option<Locator>,
    pub(crate) permissions: Permissions,
    pub(crate) nonstandard_size: bool,
    /// The stored form of the subject without signatures. It is empty if there is no public key.
    pub(crate) encoding: Vec<u8>,
}

/// A name with a value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Meta {
    /// The name.
    pub name: ForeignText,
    /// The value.
    pub value: ForeignText,
}

impl Subject {
    /// Creates a subject whose id depends only on its format and keys.
    pub(crate) fn of_keys(format: Format, keys: Vec<PublicKey>, encoding: Vec<u8>) -> Self {
        let parts: Vec<_> =
            keys.iter().flat_map(|key| [key.algorithm().name().as_bytes(), key.bytes()]).collect();
        Self {
            format,
            id: digest::of_parts(format.name(), &parts),
            name: ForeignText::default(),
            subject_id: None,
            role: None,
            keys,
            secret_only: Vec::new(),
            meta: Vec::new(),
            details: Vec::new(),
            native: None,
            locator: None,
            permissions: Permissions::ANY,
            nonstandard_size: false,
            encoding,
        }
    }

    /// Describes a secret that has no public key, such as a symmetric key or a password.
    ///
    /// The id is not derived from the secret, so a keyring gives each such subject a random id with
    /// [`Subject::with_id`].
    pub fn without_keys(
        format: Format,
        algorithms: Vec<Algorithm>,
        name: ForeignText,
        meta: Vec<Meta>,
    ) -> Self {
        let mut parts = vec![name.raw().as_bytes()];
        parts.extend(algorithms.iter().map(|algorithm| algorithm.name().as_bytes()));
        let id = digest::of_parts("secret only", &parts);
        Self {
            id,
            name,
            secret_only: algorithms,
            meta,
            ..Self::of_keys(format, Vec::new(), Vec::new())
        }
    }

    /// Sets the id of a subject without public keys. Any other subject is returned unchanged.
    pub fn with_id(self, id: EntryId) -> Self {
        if self.keys.is_empty() { Self { id, ..self } } else { self }
    }

    /// Returns the subject's format.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Returns the id. Two subjects are the same keyring entry exactly when their ids are equal.
    pub fn id(&self) -> EntryId {
        self.id
    }

    /// Returns the name, which may be empty. A Noise subject without a name uses its id.
    pub fn name(&self) -> &ForeignText {
        &self.name
    }

    /// Returns the id field of a Noise subject.
    pub fn subject_id(&self) -> Option<&ForeignText> {
        self.subject_id.as_ref()
    }

    /// Returns the role field of a Noise subject.
    pub fn role(&self) -> Option<&ForeignText> {
        self.role.as_ref()
    }

    /// Returns the public keys.
    pub fn keys(&self) -> &[PublicKey] {
        &self.keys
    }

    /// Returns the algorithms of the secrets that have no public key.
    pub fn secret_only(&self) -> &[Algorithm] {
        &self.secret_only
    }

    /// Returns the metadata, as name and value pairs.
    pub fn meta(&self) -> &[Meta] {
        &self.meta
    }

    /// Returns further details for display, such as comments, permissions and unknown fields.
    pub fn details(&self) -> &[Meta] {
        &self.details
    }

    /// Returns the format's own name for the key: `SHA256:…`, an npub, an NDN key name or Z85.
    pub fn native(&self) -> Option<&str> {
        self.native.as_deref()
    }

    /// Returns the locator by which a [`Signer::Named`](super::Signer::Named) refers to this key.
    pub fn locator(&self) -> Option<Locator> {
        self.locator
    }

    /// Returns the permitted uses of the keys.
    pub fn permissions(&self) -> Permissions {
        self.permissions
    }

    /// Returns whether a post-quantum key's size differs from the one in its specification.
    pub fn has_nonstandard_size(&self) -> bool {
        self.nonstandard_size
    }

    /// Returns whether any of the subject's text has characters that are removed for display.
    pub fn has_hidden_text(&self) -> bool {
        let pairs =
            self.meta.iter().chain(&self.details).flat_map(|meta| [&meta.name, &meta.value]);
        let mut texts =
            [&self.name].into_iter().chain(&self.subject_id).chain(&self.role).chain(pairs);
        texts.any(ForeignText::has_hidden)
            || self.keys.iter().any(|key| ForeignText::from(key.algorithm().name()).has_hidden())
    }
}

impl Meta {
    pub(crate) fn new(name: impl Into<ForeignText>, value: impl Into<ForeignText>) -> Self {
        Self { name: name.into(), value: value.into() }
    }
}
