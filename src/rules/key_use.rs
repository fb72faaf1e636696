//! Decides whether a weak or a distrusted key may be used.

use keyring_format::SafeText;

use super::Force;
use crate::error::{Hint, Problem, ProblemKind, Result};

#[derive(Clone, Copy, Debug)]
pub struct KeyFacts {
    pub purpose: Purpose,
    pub is_weak: bool,
    pub is_distrusted: bool,
    /// Whether the user has asked to use a distrusted key.
    pub force: Force,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// The key signs, proves its possession or is handed to another program, or the user certifies it.
    Authenticate,
    /// Something is encrypted to the key, or with it.
    Encrypt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyRefusal {
    Weak,
    Distrusted,
}

pub fn may_use_key(facts: KeyFacts) -> Result<(), KeyRefusal> {
    match facts.purpose {
        Purpose::Encrypt if facts.is_weak => Err(KeyRefusal::Weak),
        Purpose::Authenticate if facts.is_distrusted && facts.force == Force::No => {
            Err(KeyRefusal::Distrusted)
        }
        Purpose::Encrypt | Purpose::Authenticate => Ok(()),
    }
}

impl KeyRefusal {
    /// `label` names the key's entry.
    pub fn problem(self, label: &SafeText) -> Problem {
        let refused = |message: String| Problem::new(ProblemKind::NotPermitted, message);
        match self {
            Self::Weak => refused(format!(
                "The key of {label} is too weak to protect anything. Ask for a new one."
            )),
            Self::Distrusted => refused(format!("{label} has a key that you distrust."))
                .with_hint(Hint::UseDistrusted),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::KeyRefusal::{Distrusted, Weak};
    use super::Purpose::{Authenticate, Encrypt};
    use super::*;

    #[test]
    fn force_overrides_distrust_and_never_weakness() {
        for (purpose, is_weak, is_distrusted, force, expected) in [
            (Encrypt, false, false, Force::No, Ok(())),
            (Encrypt, true, false, Force::No, Err(Weak)),
            (Encrypt, true, false, Force::Yes, Err(Weak)),
            (Encrypt, false, true, Force::No, Ok(())),
            (Authenticate, false, false, Force::No, Ok(())),
            (Authenticate, true, false, Force::No, Ok(())),
            (Authenticate, false, true, Force::No, Err(Distrusted)),
            (Authenticate, false, true, Force::Yes, Ok(())),
        ] {
            let facts = KeyFacts { purpose, is_weak, is_distrusted, force };
            assert_eq!(may_use_key(facts), expected, "{facts:?}");
        }
    }
}
