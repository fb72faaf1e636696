//! Tells in which of the listed outputs one entry is, or why it is not.

use keyring_format::{Capability, EntryId};

use super::difference::Existing;
use super::parse_query;
use crate::error::Result;
use crate::keyring::Keyring;
use crate::rules::publish::{Grant, Omission, key_text};
use crate::settings::{Output, OutputForm};

/// One entry's place in one output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Placement {
    pub output: Output,
    /// Why publishing would leave the entry out, if it would.
    pub omission: Option<Omission>,
    /// Whether the output differs, for this entry, from what publishing would write.
    pub is_stale: bool,
}

impl Keyring {
    /// Returns a placement for each of `outputs` that can hold the entry's format. Outputs that
    /// cannot be read or have a wrong query are left out, because `publish` reports those.
    pub fn placements(&self, id: EntryId, outputs: &[Output]) -> Result<Vec<Placement>> {
        if outputs.is_empty() {
            return Ok(Vec::new());
        }
        let reader = self.read(&[id])?;
        let entry = reader.entry(id)?;
        let key = key_text(&entry.subject).ok().filter(|_| entry.format().has(Capability::OpenSsh));
        let mut placements = Vec::new();
        let can_hold =
            |it: &&Output| it.form != OutputForm::Krl && it.form.format() == entry.format();
        for output in outputs.iter().filter(can_hold) {
            let (Ok(query), Ok(existing)) =
                (parse_query(output.form, &output.query), Existing::read(output))
            else {
                continue;
            };
            let grants = reader.publish_facts(id, &query)?.grants(output.form, output.retired);
            let wanted = grants.as_deref().unwrap_or_default();
            let is_stale = match &existing {
                Existing::Nothing => !wanted.is_empty(),
                Existing::File(bytes) => {
                    let text = String::from_utf8_lossy(bytes);
                    let has_key = |line: &&str| key.as_ref().is_some_and(|key| line.contains(key));
                    let lines =
                        text.lines().filter(has_key).filter(|it| !it.starts_with("@revoked "));
                    !lines.map(|line| Grant::Line(line.to_owned())).eq(wanted.iter().cloned())
                }
                Existing::Folder(files) => wanted
                    .iter()
                    .any(|it| matches!(it, Grant::File { name, .. } if !files.contains_key(name))),
            };
            placements.push(Placement { output: output.clone(), omission: grants.err(), is_stale });
        }
        Ok(placements)
    }
}
