//! Writes the ZPL files that czmq and pyzmq load.

use super::contents::{Contents, Credential};
use super::z85;
use crate::error::{Error, Result};
use crate::model::Meta;

/// The names that the envelope's proposal capitalises, and that czmq's tools write in lower case.
const USUAL_NAMES: [&str; 3] = ["Name", "Email", "Role"];

/// The header that records that one of [`USUAL_NAMES`] was capitalised in a ZPL file as well.
const CASE_HEADER: (&str, &str) = ("X-Metadata-Names", "case-sensitive");

/// Returns the envelope's headers for metadata that was read from ZPL.
pub(super) fn headers_for(meta: &[Meta]) -> Vec<Meta> {
    let is_capitalised = meta.iter().any(|pair| USUAL_NAMES.contains(&pair.name.raw()));
    is_capitalised.then(case_header).into_iter().collect()
}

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
    let keeps_case = contents.headers.contains(&case_header());
    for pair in &contents.meta {
        // ZPL has no escapes, and other tools print a value as it is.
        let value = pair.value.safe().as_str().replace('"', "");
        let mut name = name(pair.name.raw());
        if !keeps_case && USUAL_NAMES.contains(&name.as_str()) {
            name.make_ascii_lowercase();
        }
        text.extend(["    ", &name, " = \"", &value, "\"\n"]);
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

fn case_header() -> Meta {
    Meta::new(CASE_HEADER.0, CASE_HEADER.1)
}

/// Makes a name valid in ZPL. Its case is kept, since czmq's lookups are case-sensitive.
fn name(text: &str) -> String {
    let name: String =
        text.chars().map(|c| if is_name_character(c) && c != '/' { c } else { '-' }).collect();
    // pyzmq reads any line with one of these prefixes as the key, whatever section it is in.
    let looks_like_a_key = name.starts_with("public-key") || name.starts_with("secret-key");
    if looks_like_a_key || name.is_empty() { format!("x-{name}") } else { name }
}
