//! Decides which lines stay in an output whose query may be mistyped.

use keyring_format::{EntryId, Fingerprint, Format};

use super::Catalog;
use crate::model::{Authority, Location, Summary};

/// The state of one entry that has the key of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holder {
    /// It is removed, revoked or distrusted, or a file that may say so cannot be read.
    Ended,
    /// The query matches it, so the query is not why its line goes.
    Selected,
    Trusted,
    Unverified,
}

/// Whether a line stays, given the entries that have its key. A purged key has none, and an
/// unverified entry does not count, because anyone can send a purged key again.
pub fn keeps_line(holders: &[Holder]) -> bool {
    holders.contains(&Holder::Trusted)
        && !holders.iter().any(|holder| matches!(holder, Holder::Ended | Holder::Selected))
}

impl Catalog {
    /// Returns the state of each entry of `format` that has `key`. `selected` has the entries that
    /// the query matches, in order.
    pub fn holder_states(
        &self,
        key: Fingerprint,
        format: Format,
        selected: &[EntryId],
    ) -> Vec<Holder> {
        let state = |it: &Summary| match self.authority(it) {
            _ if it.location != Location::Keyring || it.is_damaged => Holder::Ended,
            _ if self.require_not_revoked(it).is_err() => Holder::Ended,
            Authority::Distrusted => Holder::Ended,
            Authority::Unverified => Holder::Unverified,
            _ if selected.binary_search(&it.id).is_ok() => Holder::Selected,
            Authority::Own | Authority::Introducer | Authority::Verified | Authority::Vouched => {
                Holder::Trusted
            }
        };
        self.holders(key).filter(|it| it.format == format).map(state).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::Holder::{Ended, Selected, Trusted, Unverified};
    use super::*;

    #[test]
    fn only_a_trusted_key_that_the_query_misses_keeps_its_line() {
        for (holders, expected) in [
            (&[Trusted][..], true),
            (&[Trusted, Unverified], true),
            (&[], false),
            (&[Unverified], false),
            (&[Ended], false),
            (&[Trusted, Ended], false),
            (&[Trusted, Selected], false),
        ] {
            assert_eq!(keeps_line(holders), expected, "{holders:?}");
        }
    }
}
