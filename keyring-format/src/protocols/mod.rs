//! Messages that keyring owners exchange.

pub(crate) mod notice;
pub(crate) mod possession;
pub(crate) mod signing;
