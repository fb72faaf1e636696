//! What a certificate is about.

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
    /// The subject alone, as it is stored. Empty if it has no public half.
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
    /// A subject that is known by its keys alone.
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
    /// Nothing of the secret goes into the id, so a keyring gives each such subject a
    /// random one with [`Subject::with_id`].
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

    /// Renames a subject without public keys. Any other keeps the id that it has.
    pub fn with_id(self, id: EntryId) -> Self {
        if self.keys.is_empty() { Self { id, ..self } } else { self }
    }

    /// The family.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Equal for two subjects exactly when they are one entry of a keyring.
    pub fn id(&self) -> EntryId {
        self.id
    }

    /// The name, which may be empty. For Noise it is the name, else the id.
    pub fn name(&self) -> &ForeignText {
        &self.name
    }

    /// A Noise subject's id.
    pub fn subject_id(&self) -> Option<&ForeignText> {
        self.subject_id.as_ref()
    }

    /// A Noise subject's role.
    pub fn role(&self) -> Option<&ForeignText> {
        self.role.as_ref()
    }

    /// The public keys.
    pub fn keys(&self) -> &[PublicKey] {
        &self.keys
    }

    /// The kinds of the secrets that have no public key.
    pub fn secret_only(&self) -> &[Algorithm] {
        &self.secret_only
    }

    /// The format's own name and value pairs.
    pub fn meta(&self) -> &[Meta] {
        &self.meta
    }

    /// Whatever else the subject says, for display: comments, permissions, unknown fields.
    pub fn details(&self) -> &[Meta] {
        &self.details
    }

    /// The format's own name for the key: `SHA256:…`, an npub, an NDN key name or Z85.
    pub fn native(&self) -> Option<&str> {
        self.native.as_deref()
    }

    /// What a [`Signer::Named`](super::Signer::Named) calls this key.
    pub fn locator(&self) -> Option<Locator> {
        self.locator
    }

    /// What the keys may be used for.
    pub fn permissions(&self) -> Permissions {
        self.permissions
    }

    /// Whether a post-quantum key has another size than its specification lists.
    pub fn has_nonstandard_size(&self) -> bool {
        self.nonstandard_size
    }

    /// Whether any of its text holds characters that display strips.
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
