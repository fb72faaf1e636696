//! What the keys and certificates of a format can do, beyond what all formats can.

/// A feature that only some formats have. See [`Format::has`](crate::Format::has).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Capability {
    /// A subject may have no name, and a signature may leave out everything about its signer.
    Anonymity,
    /// A subject has fields for an id and a role.
    IdAndRole,
    /// A subject can ask for a signature with a [`SigningRequest`](crate::SigningRequest).
    SigningRequests,
    /// A key has a name that its owner chooses, which any other key can claim too. It cannot be
    /// written without that name or without a signature.
    KeyNames,
    /// [`Subject::native`](crate::Subject::native) encodes the whole key in lower case. It can
    /// serve as the key's name, and its start identifies the key.
    EncodedKeyAsName,
    /// A signature vouches for its principals, and not for the subject's name.
    Principals,
    /// OpenSSH reads its keys, so they can have hosts and options, and go in an agent or a KRL.
    OpenSsh,
    /// A key says what it may be used for.
    Permissions,
    /// A subject with two keys has a fixed layout, in which the only text is a name.
    KeyPairs,
    /// Its keys can sign files.
    FileSignatures,
    /// Its file signatures have no namespace, and its keys sign nothing else.
    BareFileSignatures,
    /// A message can be sealed to its keys with [`seal_message`](crate::seal_message). That needs
    /// the permission to sign, and the message need not name its recipient.
    SealedMessages,
    /// A certificate can be sealed to its keys with [`seal_certificate`](crate::seal_certificate).
    SealedCertificates,
    /// A secret can be exported under a passphrase.
    EncryptedSecrets,
    /// The programs that use its keys read a bare secret key in PKCS #8.
    Pkcs8Secrets,
}
