//! Timestamps and validity windows, in whole UTC seconds.

use std::fmt;
use std::str::FromStr;

use jiff::SignedDuration;
use jiff::civil::{DateTime, datetime};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, quoted};

const EPOCH: DateTime = datetime(1970, 1, 1, 0, 0, 0, 0);
const DAY: i64 = 86_400;

/// A second between the years 0 and 9999, in UTC.
///
/// jiff's own timestamp ends a day before 9999-12-31, which certificates use for "never".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "i64")]
pub struct Time(i64);

impl Time {
    /// 0000-01-01T00:00:00Z.
    pub const MIN: Self = Self(-62_167_219_200);
    /// 9999-12-31T23:59:59Z.
    pub const MAX: Self = Self(253_402_300_799);

    /// Returns the seconds since 1970.
    pub fn unix(self) -> i64 {
        self.0
    }

    /// Adds `seconds`, saturating at [`Time::MIN`] and [`Time::MAX`].
    pub fn plus_seconds(self, seconds: i64) -> Self {
        Self::from(self.0.saturating_add(seconds))
    }

    /// Adds whole days.
    pub fn plus_days(self, days: i64) -> Self {
        self.plus_seconds(days.saturating_mul(DAY))
    }

    /// Adds calendar years.
    pub fn plus_years(self, years: u8) -> Self {
        let span = jiff::Span::new().years(years);
        self.civil().checked_add(span).map_or(Self::MAX, Self::of)
    }

    /// Returns the whole days from this time to `later`, rounded towards zero.
    pub fn days_until(self, later: Self) -> i64 {
        (later.0 - self.0) / DAY
    }

    /// Returns 00:00:00 of the same day.
    pub fn start_of_day(self) -> Self {
        Self(self.0 - self.0.rem_euclid(DAY))
    }

    /// Returns 23:59:59 of the same day.
    pub fn end_of_day(self) -> Self {
        self.start_of_day().plus_seconds(DAY - 1)
    }

    /// Formats the date as `2027-03-15`.
    pub fn date(self) -> String {
        self.civil().date().to_string()
    }

    /// Reads `2027-03-15` as the start of that day.
    pub fn from_date(text: &str) -> Result<Self> {
        Self::read(text, "YYYY-MM-DD")
            .ok_or_else(|| Error::damaged(format!("{} is no date like 2027-03-15", quoted(text))))
    }

    /// Formats the time in ISO 8601's compact form, such as `20270315T235959`.
    pub fn compact(self) -> String {
        let mut text = self.to_string();
        text.retain(|c| !matches!(c, '-' | ':' | 'Z'));
        text
    }

    /// Reads the form that [`Time::compact`] writes.
    pub fn from_compact(text: &str) -> Result<Self> {
        Self::read(text, "YYYYMMDDThhmmss")
            .ok_or_else(|| Error::damaged(format!("{} is no possible time", quoted(text))))
    }

    pub(crate) fn is_day_boundary(self) -> bool {
        self == self.start_of_day() || self == self.end_of_day()
    }

    /// Parses `text` by a pattern such as `YYYY-MM-DD`. This is stricter than jiff's parser.
    fn read(text: &str, pattern: &str) -> Option<Self> {
        if text.len() != pattern.len() {
            return None;
        }
        let mut parts = [0_i16; 6];
        for (found, wanted) in text.bytes().zip(pattern.bytes()) {
            match b"YMDhms".iter().position(|&letter| letter == wanted) {
                Some(part) if found.is_ascii_digit() => {
                    parts[part] = parts[part] * 10 + i16::from(found - b'0');
                }
                None if found == wanted => {}
                _ => return None,
            }
        }
        let [month, day, hour, minute, second] = [1, 2, 3, 4, 5].map(|part| parts[part] as i8);
        let second = if second == 60 { 59 } else { second };
        DateTime::new(parts[0], month, day, hour, minute, second, 0).ok().map(Self::of)
    }

    fn read_rfc3339(text: &str) -> Option<Self> {
        let (head, mut zone) = text.split_at_checked(19)?;
        let local = Self::read(&head.replace(['t', ' '], "T"), "YYYY-MM-DDThh:mm:ss")?;
        if let Some(fraction) = zone.strip_prefix('.') {
            zone = fraction.trim_start_matches(|c: char| c.is_ascii_digit());
            if zone.len() == fraction.len() {
                return None;
            }
        }
        let (sign, offset) = match zone.split_at_checked(1)? {
            ("Z" | "z", "") => return Some(local),
            ("+", offset) => (-1, offset),
            ("-", offset) => (1, offset),
            _ => return None,
        };
        let offset = Self::read(&format!("19700101{offset}"), "YYYYMMDDhh:mm")?;
        Some(local.plus_seconds(sign * offset.0))
    }

    fn of(civil: DateTime) -> Self {
        Self::from(civil.duration_since(EPOCH).as_secs())
    }

    fn civil(self) -> DateTime {
        EPOCH.saturating_add(SignedDuration::from_secs(self.0))
    }
}

impl From<i64> for Time {
    /// Converts seconds since 1970, saturating at [`Time::MIN`] and [`Time::MAX`].
    fn from(unix: i64) -> Self {
        Self(unix.clamp(Self::MIN.0, Self::MAX.0))
    }
}

impl FromStr for Time {
    type Err = Error;

    /// Reads RFC 3339, dropping any fraction of a second.
    fn from_str(text: &str) -> Result<Self> {
        Self::read_rfc3339(text).ok_or_else(|| {
            Error::damaged(format!("{} is no time like 2027-03-15T23:59:59Z", quoted(text)))
        })
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}Z", self.civil())
    }
}

/// The period in which a signature is valid. Both ends are inclusive, and either may be open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Window {
    /// The first second.
    pub from: Option<Time>,
    /// The last second.
    pub to: Option<Time>,
}

/// Where a moment lies in relation to a [`Window`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum WindowState {
    /// The time is inside the window.
    Current,
    /// The time is after the window's end.
    Expired,
    /// The time is before the window's start.
    NotYet,
}

impl Window {
    /// Returns the window's state at `now`.
    pub fn at(self, now: Time) -> WindowState {
        if self.to.is_some_and(|to| now > to) {
            WindowState::Expired
        } else if self.from.is_some_and(|from| now < from) {
            WindowState::NotYet
        } else {
            WindowState::Current
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Option<String> {
        text.parse::<Time>().ok().map(|time| time.to_string())
    }

    #[test]
    fn reads_every_rfc3339_spelling() {
        for (text, utc) in [
            ("9999-12-31T23:59:59Z", "9999-12-31T23:59:59Z"),
            ("2027-01-16T00:30:00+13:00", "2027-01-15T11:30:00Z"),
            ("2027-01-15t00:00:00.123456789012z", "2027-01-15T00:00:00Z"),
            ("2016-12-31T23:59:60Z", "2016-12-31T23:59:59Z"),
            ("1969-12-31T23:00:00-00:30", "1969-12-31T23:30:00Z"),
        ] {
            assert_eq!(read(text).as_deref(), Some(utc));
        }
    }

    #[test]
    fn refuses_invalid_times() {
        for text in [
            "2027-02-30T00:00:00Z",
            "2027-01-15T00:00:00",
            "2027-01-15T00:00:00.Z",
            "2027-01-15T00:00:00+24:00",
            "2027-01-15T00:00:00Z ",
            "2027-01-15T00:00:0é",
            "",
        ] {
            assert_eq!(read(text), None, "{text}");
        }
    }

    #[test]
    fn both_ends_are_inside_a_window() {
        let window = Window { from: Some(10.into()), to: Some(20.into()) };
        let states = [9, 10, 20, 21].map(|second| window.at(second.into()));
        use WindowState::*;
        assert_eq!(states, [NotYet, Current, Current, Expired]);
    }
}
