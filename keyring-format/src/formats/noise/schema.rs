//! The messages of the specification as data, for the code that walks their encoding.

pub(super) const VERSION: u32 = 1;
pub(super) const SUBJECT: u32 = 2;
pub(super) const SIGNATURES: u32 = 3;
pub(super) const CHAIN_CERTIFICATES: u32 = 8;
pub(super) const SUBJECT_KEYS: u32 = 4;
pub(super) const ENVELOPE_VERSION: u32 = 10;
pub(super) const ENVELOPE_DATA: u32 = 15;

pub(super) struct Schema {
    pub(super) name: &'static str,
    fields: &'static [Definition],
}

pub(super) struct Definition {
    tag: u32,
    pub(super) name: &'static str,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Uint32,
    Text,
    Bytes,
    /// One message, and the part of the certificate that it starts, if it starts one.
    Message(&'static Schema, Option<Part>),
    Repeated(&'static Schema),
}

/// Whose words a field is, and whether a signature covers it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Subject,
    Signed,
    Unsigned,
}

impl Schema {
    pub(super) fn field(&self, tag: u32) -> Option<&'static Definition> {
        self.fields.iter().find(|field| field.tag == tag)
    }
}

pub(super) const CERTIFICATE: Schema = Schema {
    name: "Certificate",
    fields: &[
        field(VERSION, "version", Kind::Uint32),
        field(SUBJECT, "subject", Kind::Message(&SUBJECT_INFO, Some(Part::Subject))),
        field(SIGNATURES, "signatures", Kind::Repeated(&SIGNATURE)),
    ],
};

const SUBJECT_INFO: Schema = Schema {
    name: "SubjectInfo",
    fields: &[
        field(1, "id", Kind::Text),
        field(2, "name", Kind::Text),
        field(3, "role", Kind::Text),
        field(SUBJECT_KEYS, "keys", Kind::Repeated(&KEY_INFO)),
        field(5, "meta", Kind::Repeated(&META_INFO)),
    ],
};

const KEY_INFO: Schema = Schema {
    name: "PublicKeyInfo",
    fields: &[field(1, "algorithm", Kind::Text), field(2, "key", Kind::Bytes)],
};

const META_INFO: Schema = Schema {
    name: "MetaInfo",
    fields: &[field(1, "name", Kind::Text), field(2, "value", Kind::Text)],
};

pub(super) const SIGNATURE: Schema = Schema {
    name: "Signature",
    fields: &[
        field(1, "id", Kind::Text),
        field(2, "name", Kind::Text),
        field(3, "signing_key", Kind::Message(&KEY_INFO, None)),
        field(4, "hash_algorithm", Kind::Text),
        field(5, "extra_signed_info", Kind::Message(&EXTRA_SIGNED_INFO, Some(Part::Signed))),
        field(15, "signature", Kind::Bytes),
    ],
};

const EXTRA_SIGNED_INFO: Schema = Schema {
    name: "ExtraSignedInfo",
    fields: &[
        field(1, "nonce", Kind::Bytes),
        field(2, "valid_from", Kind::Text),
        field(3, "valid_to", Kind::Text),
        field(4, "meta", Kind::Repeated(&META_INFO)),
    ],
};

pub(super) const ENVELOPE: Schema = Schema {
    name: "EncryptedPrivateKey",
    fields: &[
        field(ENVELOPE_VERSION, "version", Kind::Uint32),
        field(11, "algorithm", Kind::Text),
        field(12, "salt", Kind::Bytes),
        field(13, "iterations", Kind::Uint32),
        field(ENVELOPE_DATA, "encrypted_data", Kind::Bytes),
    ],
};

const fn field(tag: u32, name: &'static str, kind: Kind) -> Definition {
    Definition { tag, name, kind }
}
