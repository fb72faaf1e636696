//! Decides whether a later copy of a subject may change the text of its entry.

use crate::store::OwnerTrust;

#[derive(Clone, Copy, Debug)]
pub struct TextFacts {
    pub owner_trust: OwnerTrust,
    /// Whether the keyring has the secret of one of the entry's keys, in any entry.
    pub has_users_key: bool,
    /// The text in a signed copy comes from the signer, and not from the key's owner.
    pub is_copy_signed: bool,
}

/// Returns whether the copy may fill in the entry's empty fields. No copy replaces a field.
pub fn may_fill_in_text(facts: TextFacts) -> bool {
    !(facts.owner_trust.is_verified() || facts.has_users_key || facts.is_copy_signed)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::Depth;

    #[test]
    fn only_an_unsigned_copy_of_an_unverified_strangers_key_adds_text() {
        for (owner_trust, has_users_key, is_copy_signed, expected) in [
            (OwnerTrust::Seen, false, false, true),
            (OwnerTrust::Distrusted, false, false, true),
            (OwnerTrust::Seen, false, true, false),
            (OwnerTrust::Seen, true, false, false),
            (OwnerTrust::Verified, false, false, false),
            (OwnerTrust::Introducer(Depth::ONE), false, false, false),
        ] {
            let facts = TextFacts { owner_trust, has_users_key, is_copy_signed };
            assert_eq!(may_fill_in_text(facts), expected, "{facts:?}");
        }
    }
}
