//! A named key, which a keyring can hold without any certificate.

use super::name::Name;
use super::spki;
use super::tlv::{self, CONTENT, DATA, NAME, Tlv};
use crate::digest;
use crate::error::{OrDamaged, Result};
use crate::limits::Limit;
use crate::model::{Format, Subject};

/// A key's name and its SubjectPublicKeyInfo as received.
pub(super) struct NamedKey<'a> {
    pub(super) name: Name,
    pub(super) spki: &'a [u8],
}

impl<'a> NamedKey<'a> {
    /// Reads a stored subject, which is a Data packet with only a Name and a Content.
    pub(super) fn read(data: Tlv<'a>) -> Option<Self> {
        let mut parts = tlv::elements(data.value);
        let (name, content) = (parts.next()?.ok()?, parts.next()?.ok()?);
        let bare =
            (data.kind, name.kind, content.kind) == (DATA, NAME, CONTENT) && parts.next().is_none();
        Some(Self { name: bare.then(|| Name::read(name.value))?.ok()?, spki: content.value })
    }

    pub(super) fn of(subject: &'a Subject) -> Result<Self> {
        Self::read(Tlv::first(&subject.encoding)?).or_damaged("it is no NDN key")
    }

    pub(super) fn to_subject(&self) -> Result<Subject> {
        let identity =
            self.name.identity().or_damaged("its name is not of the form /identity/KEY/id")?;
        let name = self.name.encode();
        let encoding = tlv::write(DATA, &[&name, &tlv::write(CONTENT, &[self.spki])]);
        Limit::Certificate.check(encoding.len())?;
        Ok(Subject {
            id: digest::of_parts("ndn key", &[&name, self.spki]),
            name: identity.to_string().into(),
            native: Some(self.name.to_string()),
            locator: Some(self.name.locator()),
            ..Subject::of_keys(Format::Ndn, vec![spki::read(self.spki)?], encoding)
        })
    }
}
