//! Untrusted text, and its conversion to text that is safe to display.

mod bytes;
mod foreign;
mod hidden;
mod look_alike;
mod safe;

pub(crate) use bytes::{display_bytes, reads_as_text, utf8_or_windows_1252};
pub use foreign::ForeignText;
pub use hidden::is_invisible;
pub(crate) use look_alike::reveal_suspicious;
pub use safe::SafeText;
