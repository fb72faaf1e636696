//! Passphrases, and the scrypt key derivation that imported files use.

use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

use crate::error::{OrDamaged, Result};
use crate::limits::Limit;

/// A passphrase. It is wiped on drop and cannot be printed.
#[derive(Clone)]
pub struct Passphrase(Zeroizing<String>);

impl Passphrase {
    /// Returns whether the passphrase is empty.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Returns whether it starts or ends with white space, which is easy to miss in a file.
    pub fn has_outer_space(&self) -> bool {
        self.0.trim().len() != self.0.len()
    }

    /// Returns whether `other` is the same text. Use it to confirm a passphrase typed twice.
    pub fn same_as(&self, other: &Self) -> bool {
        self.0 == other.0
    }

    pub(crate) fn expose(&self) -> &[u8] {
        self.0.as_bytes()
    }

    /// Returns the NFKC form, which does not depend on the keyboard or input method.
    pub(crate) fn normalized(&self) -> Self {
        // NFKC expands UTF-8 at most elevenfold. Reallocating would leave a copy in memory.
        let mut text = Zeroizing::new(String::with_capacity(self.0.len() * 11));
        text.extend(self.0.nfkc());
        Self(text)
    }

    pub(crate) fn scrypt(
        &self,
        salt: &[u8],
        log_n: u8,
        r: u8,
        p: u8,
    ) -> Result<Zeroizing<[u8; 32]>> {
        const IMPOSSIBLE: &str = "its scrypt parameters are impossible";
        Self::check_scrypt(log_n, r, p)?;
        let params = scrypt::Params::new(log_n, r.into(), p.into()).or_damaged(IMPOSSIBLE)?;
        let mut key = Zeroizing::new([0; 32]);
        scrypt::scrypt(self.expose(), salt, &params, &mut key[..]).or_damaged(IMPOSSIBLE)?;
        Ok(key)
    }

    /// Checks scrypt parameters against the limit. Call it before asking for the passphrase.
    pub(crate) fn check_scrypt(log_n: u8, r: u8, p: u8) -> Result<()> {
        Limit::ScryptWork.check((u128::from(r) * u128::from(p)) << log_n.min(64))?;
        (log_n > 0 && r > 0 && p > 0)
            .then_some(())
            .or_damaged("one of its scrypt parameters is zero")
    }
}

impl From<String> for Passphrase {
    fn from(text: String) -> Self {
        Self(Zeroizing::new(text))
    }
}
