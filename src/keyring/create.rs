//! Creates entries by generating keys, or by converting an entry to another format.

use keyring_format::{
    Algorithm, Capability, EntryId, Format, Item, KeySpec, Permissions, Profile, PublicKey,
    SafeText, Secret, Subject,
};

use super::import::ImportInput;
use super::unlock::Unlock;
use super::{ChangeReport, Keyring, Reader};
use crate::error::{Cannot, Problem, ProblemKind, Result};
use crate::model::EntryView;
use crate::store::{Change, Depth, OwnerTrust};
use crate::sys::os;

pub struct Converted {
    pub entry: EntryView,
    pub done: ChangeReport,
    /// The keys and fields that the new format cannot hold.
    pub left_behind: Vec<SafeText>,
}

impl Keyring {
    /// Generates a key, and makes it an introducer. If `specs` is empty, the format's default is
    /// used.
    pub fn generate(
        &self,
        format: Format,
        profile: &Profile,
        specs: &[KeySpec],
        unlock: &dyn Unlock,
    ) -> Result<(EntryView, ChangeReport)> {
        os::forbid_core_dumps();
        let secret = Secret::generate(format, profile, specs, self.now(), &mut os::random())
            .cannot("generate the key")?;
        let mut notes = vec![Change::Trust(OwnerTrust::Introducer(Depth::ONE))];
        notes.extend(name_note(&secret.certificate().subject, &profile.name.safe()));
        self.add_own(Item::Secret(secret), notes, "Generated", unlock)
    }

    /// Adds the entry's keys, and their secrets if the keyring has them, as an entry of `format`.
    ///
    /// `only` chooses among the keys if the format can hold just one. `name` replaces the name.
    pub fn convert(
        &self,
        id: EntryId,
        format: Format,
        only: Option<&Algorithm>,
        name: Option<&str>,
        unlock: &dyn Unlock,
    ) -> Result<Converted> {
        let reader = self.read(&[id])?;
        let (entry, label) = (reader.entry(id)?, reader.entry(id)?.label());
        reader.catalog.require_no_imitation(reader.summary(id)?)?;
        reader.catalog.require_not_revoked(reader.summary(id)?)?;
        let source = &entry.subject;
        let offered: Vec<_> = source
            .keys()
            .iter()
            .filter(|key| only.is_none_or(|only| key.algorithm() == only))
            .cloned()
            .collect();
        let keys: Vec<PublicKey> = format.fitting(&offered).into_iter().cloned().collect();
        if source.format() == format || keys.is_empty() {
            let cause = if source.format() == format {
                "is in that format already"
            } else {
                "has no key that this format can hold"
            };
            return Err(Problem::new(
                ProblemKind::Unsupported,
                format!("Cannot convert to {format}: {label} {cause}. Choose another format."),
            ));
        }
        let action = format!("convert {label}");
        let own_name = name.unwrap_or(source.name().raw());
        let fallback = entry.label_without_sources();
        let own_name = if own_name.is_empty() && format.has(Capability::KeyNames) {
            fallback.as_str()
        } else {
            own_name
        };
        let profile = Profile::new(
            own_name,
            source.subject_id().cloned().unwrap_or_default(),
            source.role().cloned().unwrap_or_default(),
        );
        let subject = Subject::new(format, &profile, &keys).cannot(&action)?;
        let mut left_behind = left_behind(source, &subject, entry.signatures.len());
        let mut notes: Vec<_> = name_note(
            &subject,
            &name.map_or_else(
                || entry.notes.name().unwrap_or_else(|| source.name().safe()),
                SafeText::new,
            ),
        )
        .into_iter()
        .collect();
        let is_distrusted = entry.notes.owner_trust() == OwnerTrust::Distrusted
            && keys.iter().all(|key| !entry.notes.spares(key.fingerprint()));
        notes.extend(is_distrusted.then_some(Change::Trust(OwnerTrust::Distrusted)));
        notes.push(Change::ConvertedFrom(entry.notes.converted_from().unwrap_or(id)));
        let item = if !reader.catalog.is_own(reader.summary(id)?) {
            Item::Certificate(subject.into())
        } else if self.is_restricted(&reader, id, unlock)? {
            left_behind.push("the secret, because only bcr can keep its permissions".into());
            notes.extend(Change::subject(&subject));
            Item::Certificate(subject.into())
        } else {
            let secrets = keys
                .iter()
                .map(|key| self.secret_key(&reader, id, key.fingerprint(), None, unlock))
                .collect::<Result<Vec<_>>>()?;
            Item::Secret(
                Secret::of(&subject, &secrets, self.now(), &mut os::random()).cannot(&action)?,
            )
        };
        let (entry, done) =
            self.add_own(item, notes, &format!("Converted to {format}:"), unlock)?;
        Ok(Converted { entry, done, left_behind })
    }

    fn is_restricted(&self, reader: &Reader, id: EntryId, unlock: &dyn Unlock) -> Result<bool> {
        let summary = reader.summary(id)?;
        for holder in
            [summary].into_iter().chain(reader.catalog.sharing(summary)).filter(|holder| {
                holder.custody.is_readable() && holder.format.has(Capability::Permissions)
            })
        {
            let secret = self.secret_of(reader.entry(holder.id)?, &unlock.unlocked(self)?)?;
            let subject = &secret.certificate().subject;
            let unrestricted = Subject::new(holder.format, &Profile::default(), subject.keys())
                .map_or(Permissions::ANY, |plain| plain.permissions());
            if ![Permissions::ANY, unrestricted].contains(&subject.permissions()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn add_own(
        &self,
        item: Item,
        notes: Vec<Change>,
        verb: &str,
        unlock: &dyn Unlock,
    ) -> Result<(EntryView, ChangeReport)> {
        let imported = self.import_as(&ImportInput::of_own(item, notes), unlock, |plan| {
            format!(
                "{verb} {}",
                plan.items.first().map(|item| item.label.cut(60)).unwrap_or_default()
            )
        })?;
        let planned = imported.plan.items.first().ok_or_else(|| {
            Problem::new(ProblemKind::Damaged, "The new entry could not be added.")
        })?;
        Ok((imported.plan.entry(planned.entry), imported.done))
    }
}

/// Returns a note with the name, if the format has no field for it.
fn name_note(subject: &Subject, name: &SafeText) -> Option<Change> {
    (subject.name().is_empty() && !name.is_empty()).then(|| Change::Name(Some(name.to_string())))
}

fn left_behind(source: &Subject, target: &Subject, signatures: usize) -> Vec<SafeText> {
    let keys = source.keys().iter().filter(|key| !target.keys().contains(key));
    let mut lost: Vec<_> =
        keys.map(|key| format!("the {} key {}", key.algorithm(), key.fingerprint())).collect();
    let kept = |value: &keyring_format::ForeignText| {
        [Some(target.name()), target.subject_id(), target.role()].contains(&Some(value))
            || target.meta().iter().any(|meta| meta.value == *value)
    };
    let fields = [
        ("name".into(), Some(source.name())),
        ("id".into(), source.subject_id()),
        ("role".into(), source.role()),
    ];
    let meta = source
        .meta()
        .iter()
        .chain(source.details())
        .map(|meta| (meta.name.safe().cut(40), Some(&meta.value)));
    for (field, value) in fields.into_iter().chain(meta) {
        lost.extend(
            value
                .filter(|value| !value.is_empty() && !kept(value))
                .map(|value| format!("the {field} \"{}\"", value.safe().cut(60))),
        );
    }
    lost.extend((signatures > 0).then(|| "its signatures".to_owned()));
    lost.into_iter().map(SafeText::from).collect()
}
