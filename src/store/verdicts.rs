//! A cache in memory of the results of verifying certificates.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use keyring_format::{Format, Verdict};
use sha2::{Digest, Sha256};

/// This is enough for a few entries that each have the largest allowed number of signatures.
const CAPACITY: usize = 8192;

/// A verdict depends on nothing but a certificate's bytes, so it never goes out of date.
#[derive(Default)]
pub struct Verdicts(Mutex<HashMap<VerdictKey, Verdict>>);

/// The format of a certificate and the SHA-256 hash of its bytes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct VerdictKey(Format, [u8; 32]);

impl Verdicts {
    pub fn get(&self, key: VerdictKey) -> Option<Verdict> {
        self.locked().get(&key).copied()
    }

    pub fn insert(&self, key: VerdictKey, verdict: Verdict) {
        let mut verdicts = self.locked();
        if verdicts.len() >= CAPACITY {
            verdicts.clear();
        }
        verdicts.insert(key, verdict);
    }

    fn locked(&self) -> MutexGuard<'_, HashMap<VerdictKey, Verdict>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl VerdictKey {
    pub fn of(format: Format, bytes: &[u8]) -> Self {
        Self(format, Sha256::digest(bytes).into())
    }
}
