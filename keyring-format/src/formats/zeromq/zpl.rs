//! Writes the ZPL files that czmq and pyzmq load.

use super::contents::{Contents, Credential};
use super::z85;
use crate::error::{Error, Result};

pub(super) fn write(contents: &Contents) -> Result<Vec<u8>> {
    let public = contents
        .public()
        .ok_or_else(|| Error::unsupported("ZPL holds only CURVE keys, not a PLAIN login"))?;
    let secret = match &contents.credential {
        Credential::Secret(key) => Some(z85::encode(key.expose())),
        Credential::Public(_) => None,
    };
    let mut text = String::from(match secret {
        Some(_) => "#   ZeroMQ CURVE secret certificate. Give it to nobody.\n\nmetadata\n",
        None => "#   ZeroMQ CURVE public certificate\n\nmetadata\n",
    });
    for pair in &contents.meta {
        // ZPL has no escapes, and other tools print a value as it is.
        let value = pair.value.safe().as_str().replace('"', "");
        text.extend(["    ", &name(pair.name.raw()), " = \"", &value, "\"\n"]);
    }
    text.extend(["curve\n    public-key = \"", &z85::encode(public.bytes()), "\"\n"]);
    if let Some(secret) = secret {
        text.reserve(2 * z85::KEY_LEN);
        text.extend(["    secret-key = \"", &secret, "\"\n"]);
    }
    Ok(text.into_bytes())
}

pub(super) fn is_name_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || "$-_@.&+/".contains(c)
}

/// Converts a name to lower case, since names are case-sensitive in czmq but not in the envelope.
fn name(text: &str) -> String {
    let name: String = text
        .chars()
        .map(|c| if is_name_character(c) && c != '/' { c.to_ascii_lowercase() } else { '-' })
        .collect();
    // pyzmq reads any line with one of these prefixes as the key, whatever section it is in.
    let looks_like_a_key = name.starts_with("public-key") || name.starts_with("secret-key");
    if looks_like_a_key || name.is_empty() { format!("x-{name}") } else { name }
}
