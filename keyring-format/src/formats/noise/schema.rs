//! The specification's message definitions, as tables for the code that walks an encoding.

pub(super) const VERSION: u32 = 1;
pub(super) const SUBJECT: u32 = 2;
pub(super) const SIGNATURES: u32 = 3;
pub(super) const CHAIN_CERTIFICATES: u32 = 8;
pub(super) const SUBJECT_KEYS: u32 = 4;
pub(super) const ENVELOPE_VERSION: u32 = 10;
pub(super) const ENVELOPE_DATA: u32 = 15;
pub(super) const SIGNATURE_VALUE: u32 = 15;

pub(super) struct Schema {
    pub(super) name: &'static str,
    fields: &'static [Definition],
}

pub(super) struct Definition {
    tag: u32,
    pub(super) name: &'static str,
    pub(super) kind: FieldType,
}

#[derive(Clone, Copy)]
pub(super) enum FieldType {
    Uint32,
    Text,
    Bytes,
    /// A nested message, and the section of the certificate that it starts, if any.
    Message(&'static Schema, Option<Section>),
    Repeated(&'static Schema),
}

/// The section of a certificate that a field is in, which decides whether it is signed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Section {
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
        field(VERSION, "version", FieldType::Uint32),
        field(SUBJECT, "subject", FieldType::Message(&SUBJECT_INFO, Some(Section::Subject))),
        field(SIGNATURES, "signatures", FieldType::Repeated(&SIGNATURE)),
    ],
};

const SUBJECT_INFO: Schema = Schema {
    name: "SubjectInfo",
    fields: &[
        field(1, "id", FieldType::Text),
        field(2, "name", FieldType::Text),
        field(3, "role", FieldType::Text),
        field(SUBJECT_KEYS, "keys", FieldType::Repeated(&KEY_INFO)),
        field(5, "meta", FieldType::Repeated(&META_INFO)),
    ],
};

const KEY_INFO: Schema = Schema {
    name: "PublicKeyInfo",
    fields: &[field(1, "algorithm", FieldType::Text), field(2, "key", FieldType::Bytes)],
};

const META_INFO: Schema = Schema {
    name: "MetaInfo",
    fields: &[field(1, "name", FieldType::Text), field(2, "value", FieldType::Text)],
};

pub(super) const SIGNATURE: Schema = Schema {
    name: "Signature",
    fields: &[
        field(1, "id", FieldType::Text),
        field(2, "name", FieldType::Text),
        field(3, "signing_key", FieldType::Message(&KEY_INFO, None)),
        field(4, "hash_algorithm", FieldType::Text),
        field(
            5,
            "extra_signed_info",
            FieldType::Message(&EXTRA_SIGNED_INFO, Some(Section::Signed)),
        ),
        field(SIGNATURE_VALUE, "signature", FieldType::Bytes),
    ],
};

const EXTRA_SIGNED_INFO: Schema = Schema {
    name: "ExtraSignedInfo",
    fields: &[
        field(1, "nonce", FieldType::Bytes),
        field(2, "valid_from", FieldType::Text),
        field(3, "valid_to", FieldType::Text),
        field(4, "meta", FieldType::Repeated(&META_INFO)),
    ],
};

pub(super) const ENVELOPE: Schema = Schema {
    name: "EncryptedPrivateKey",
    fields: &[
        field(ENVELOPE_VERSION, "version", FieldType::Uint32),
        field(11, "algorithm", FieldType::Text),
        field(12, "salt", FieldType::Bytes),
        field(13, "iterations", FieldType::Uint32),
        field(ENVELOPE_DATA, "encrypted_data", FieldType::Bytes),
    ],
};

const fn field(tag: u32, name: &'static str, kind: FieldType) -> Definition {
    Definition { tag, name, kind }
}
