//! What this process has verified, by the hash of the bytes that it verified.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use keyring_format::{Format, Verdict};
use sha2::{Digest, Sha256};

/// Room for a few entries with as many signatures as one may have.
const MOST_KEPT: usize = 8192;

/// A verdict depends on nothing but a certificate's bytes, so it can never go stale.
#[derive(Default)]
pub struct Verdicts(Mutex<HashMap<Verified, Verdict>>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Verified(Format, [u8; 32]);

impl Verdicts {
    pub fn get(&self, what: Verified) -> Option<Verdict> {
        self.locked().get(&what).copied()
    }

    pub fn keep(&self, what: Verified, verdict: Verdict) {
        let mut kept = self.locked();
        if kept.len() >= MOST_KEPT {
            kept.clear();
        }
        kept.insert(what, verdict);
    }

    fn locked(&self) -> MutexGuard<'_, HashMap<Verified, Verdict>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Verified {
    pub fn of(format: Format, bytes: &[u8]) -> Self {
        Self(format, Sha256::digest(bytes).into())
    }
}
