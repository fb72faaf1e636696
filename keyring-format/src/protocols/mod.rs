//! Messages that keyring owners exchange, independent of any key format.

pub(crate) mod possession;
