//! Recognises the lines and files that `publish` wrote.
//!
//! Each carries a checksum of its content, so one that somebody has edited is not recognised, and
//! no record has to be kept elsewhere. The checksum prevents accidents, and authenticates nothing.

use keyring_format::Krl;
use sha2::{Digest, Sha256};

use crate::settings::OutputForm;

const CHECKSUM_BYTES: usize = 6;

/// Appends the marker to a line that ends with a key or its comment.
pub(super) fn marked_line(form: OutputForm, line: &str) -> String {
    format!("{line} {}", marker(form, line.as_bytes()))
}

/// Returns the line without its marker, or `None` if `publish` did not write it in this form.
pub fn unmarked_line(form: OutputForm, line: &str) -> Option<&str> {
    let (text, found) = line.rsplit_once(' ')?;
    (found == marker(form, text.as_bytes())).then_some(text)
}

/// Returns the name for a file of a folder. It has only the ASCII letters and digits of `comment`.
pub(super) fn file_name(form: OutputForm, comment: &str, bytes: &[u8]) -> String {
    let words = comment.split(|c: char| !c.is_ascii_alphanumeric()).filter(|it| !it.is_empty());
    let stem = words.collect::<Vec<_>>().join("-").to_ascii_lowercase();
    format!("{}{}", if stem.is_empty() { "key" } else { &stem }, suffix(form, bytes))
}

/// Returns whether `publish` gave this name to a file with this content.
pub fn is_own_file(form: OutputForm, name: &str, bytes: &[u8]) -> bool {
    name.ends_with(&suffix(form, bytes))
}

/// Returns whether `publish` wrote this KRL. ssh-keygen puts the date in the header of a list that
/// it writes or updates, and `publish` does not.
pub fn is_own_krl(bytes: &[u8]) -> bool {
    bytes.starts_with(&Krl::default().to_bytes())
}

/// pyzmq loads only the files that end in `.key`.
fn suffix(form: OutputForm, bytes: &[u8]) -> String {
    let extension = if form == OutputForm::Curve { "key" } else { "cert" };
    format!(".{}.{extension}", marker(form, bytes))
}

fn marker(form: OutputForm, content: &[u8]) -> String {
    let hash = Sha256::new().chain_update(form.name()).chain_update(content).finalize();
    format!("keyloft-{}", hex::encode(&hash[..CHECKSUM_BYTES]))
}
