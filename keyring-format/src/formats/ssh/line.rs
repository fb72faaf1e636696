//! The one-line form `type base64 comment`, and its conversion to a subject.

use super::boundaries::before_other_items;
use super::key::SshKey;
use crate::error::{OrDamaged, Result, require};
use crate::key::Hash;
use crate::limits::Limit;
use crate::model::{Format, Meta, Subject};
use crate::text::ForeignText;
use crate::wire::Reader;
use crate::{armor, digest};

/// A key's or a certificate's line.
pub(super) struct Line<'a> {
    pub(super) blob: Vec<u8>,
    pub(super) comment: &'a str,
}

impl<'a> Line<'a> {
    pub(super) fn read(line: &'a str) -> Result<Self> {
        let (name, rest) = first_word(line.trim_ascii());
        let (base64, comment) = first_word(rest);
        let blob = armor::from_base64(base64)?.to_vec();
        require(Reader::new(&blob).text()? == name, "the type on its line is not that of its key")?;
        Ok(Self { blob, comment })
    }

    pub(super) fn from_stored(bytes: &'a [u8]) -> Result<Self> {
        let text = str::from_utf8(bytes).or_damaged("it is not UTF-8")?;
        require(!text.trim_ascii_end().contains('\n'), "it has more than one line")?;
        Self::read(text)
    }
}

/// Encodes a line for storage. Hidden characters are kept so that the user can be warned.
pub(super) fn write(blob: &[u8], comment: &str) -> Result<Vec<u8>> {
    let comment = on_one_line(comment);
    let gap = if comment.is_empty() { "" } else { " " };
    let parts = [Reader::new(blob).text()?, " ", &armor::base64(blob), gap, &comment, "\n"];
    Ok(parts.concat().into_bytes())
}

/// Sanitises a comment for export, because other tools print it unchanged.
///
/// The comment is cut before any key in it, since `find` would read that as a second item.
pub(super) fn printable(comment: &ForeignText) -> String {
    let safe = ForeignText::from(comment.raw().replace('\t', " ")).safe();
    before_other_items(&format!(" {}", safe.as_str().trim_ascii())).trim_ascii().to_owned()
}

pub(super) fn subject(key: &SshKey, comment: &str) -> Result<Subject> {
    let blob = key.blob();
    Limit::Certificate.check(blob.len() + comment.len())?;
    let mut subject = Subject::of_keys(Format::Ssh, vec![key.key.clone()], write(&blob, comment)?);
    subject.name = on_one_line(comment).into();
    subject.native = Some(native_name(&blob));
    if let Some(application) = &key.application {
        // A server treats a security key as different from an ordinary key with the same point.
        subject.id = digest::of_parts("ssh security key", &[&blob]);
        subject.details.push(Meta::new("security key", application.as_str()));
    }
    Ok(subject)
}

/// Returns the fingerprint that OpenSSH shows for a key in the wire encoding.
pub(super) fn native_name(blob: &[u8]) -> String {
    format!("SHA256:{}", armor::base64(&Hash::Sha256.of(&[blob])).trim_end_matches('='))
}

pub(super) fn key_of(subject: &Subject) -> Result<SshKey> {
    SshKey::from_blob(&Line::from_stored(&subject.encoding)?.blob)
}

/// A line break in a comment would start another entry of an `authorized_keys` file.
fn on_one_line(comment: &str) -> String {
    comment.trim_ascii().replace(['\n', '\r'], " ")
}

fn first_word(text: &str) -> (&str, &str) {
    text.split_once([' ', '\t']).map_or((text, ""), |(word, rest)| (word, rest.trim_ascii_start()))
}
