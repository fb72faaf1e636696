//! How long an agent keeps a key.

use std::fmt;
use std::num::NonZeroU32;
use std::str::FromStr;

/// The suffix of each unit and its length in seconds, longest first.
const UNITS: [(char, u32); 5] = [('w', 604_800), ('d', 86_400), ('h', 3600), ('m', 60), ('s', 1)];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lifetime {
    Seconds(NonZeroU32),
    /// The agent keeps the key until it is removed or the agent ends.
    Unlimited,
}

impl Lifetime {
    /// The lifetime that applies unless the user chooses another.
    pub const DEFAULT: &str = "1h";

    pub fn seconds(self) -> Option<NonZeroU32> {
        match self {
            Self::Seconds(seconds) => Some(seconds),
            Self::Unlimited => None,
        }
    }
}

/// Reads `none`, or a time as OpenSSH writes it, such as `600`, `10m` or `1h30m`.
impl FromStr for Lifetime {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim().to_ascii_lowercase();
        if text == "none" {
            return Ok(Self::Unlimited);
        }
        let add = |sum: u32, part: &str| {
            let unit = |&(suffix, seconds)| Some((part.strip_suffix::<char>(suffix)?, seconds));
            let (count, seconds) = UNITS.iter().find_map(unit).unwrap_or((part, 1));
            sum.checked_add(count.parse::<u32>().ok()?.checked_mul(seconds)?)
        };
        let seconds = text.split_inclusive(|c: char| !c.is_ascii_digit()).try_fold(0, add);
        // OpenSSH stores the lifetime in a signed 32-bit integer, so a larger one is refused.
        let seconds = seconds.filter(|&it| i32::try_from(it).is_ok()).and_then(NonZeroU32::new);
        seconds.map(Self::Seconds).ok_or("give a time such as 30m, 8h or 1h30m, or none")
    }
}

impl fmt::Display for Lifetime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(mut rest) = self.seconds().map(NonZeroU32::get) else {
            return f.write_str("none");
        };
        for (suffix, seconds) in UNITS {
            if rest >= seconds {
                write!(f, "{}{suffix}", rest / seconds)?;
            }
            rest %= seconds;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_as_openssh_writes_them() {
        for (text, shown) in [("90", "1m30s"), ("1H30m", "1h30m"), ("8d", "1w1d"), ("none", "none")]
        {
            assert_eq!(text.parse::<Lifetime>().unwrap().to_string(), shown);
        }
        for text in ["", "0", "0h", "h", "-1", "1.5h", "1y", "1é", "4000w", "99999999999"] {
            assert!(text.parse::<Lifetime>().is_err(), "{text}");
        }
    }
}
