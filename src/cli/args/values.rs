//! Parsers for the values of options.

use std::path::PathBuf;

use clap::builder::{OsStringValueParser, PossibleValuesParser, TypedValueParser};
use keyring_format::{Format, Time};

use crate::store::Depth;

pub fn format() -> impl TypedValueParser<Value = Format> {
    one_of(Format::ALL.to_vec(), Format::name)
}

/// Parses one of `values` by its name. Help and completions list the names.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    values: impl Into<Vec<T>>,
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let values = values.into();
    PossibleValuesParser::new(values.iter().map(|&value| name(value))).try_map(move |text| {
        values
            .iter()
            .copied()
            .find(|&value| name(value) == text)
            .ok_or("it is not one of the choices")
    })
}

/// An empty value is refused. It usually comes from an unset variable in a script, which must not
/// fall back to the user's own keyring.
pub(super) fn keyring_folder() -> impl TypedValueParser<Value = PathBuf> {
    OsStringValueParser::new().try_map(|folder| match folder.is_empty() {
        true => Err("it is empty; name a folder, or unset KEYLOFT_KEYRING"),
        false => Ok(PathBuf::from(folder)),
    })
}

pub(super) fn time(text: &str) -> keyring_format::Result<Time> {
    Time::from_date(text).or_else(|_| text.parse())
}

pub fn days(text: &str) -> Result<u32, &'static str> {
    let (number, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let days_each = match unit {
        "" | "d" => Some(1),
        "w" => Some(7),
        "y" => Some(365),
        _ => None,
    };
    number
        .parse::<u32>()
        .ok()
        .zip(days_each)
        .and_then(|(count, each)| count.checked_mul(each))
        .ok_or("give days, weeks or years, as 30d, 2w or 1y")
}

pub fn depth(text: &str) -> Result<Depth, String> {
    Depth::try_from(text.parse().unwrap_or(0))
}
