//! Messages that keyring owners exchange.

pub(crate) mod possession;
pub(crate) mod signing;
