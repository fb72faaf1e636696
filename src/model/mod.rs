//! Entries and signatures as they are read from the store, and as front ends see them.

mod annotations;
mod conflict;
mod decisions;
mod entry;
mod index_key;
mod loader;
mod notes;
mod notice_view;
mod notices;
mod prefix;
mod record;
mod revocation;
mod sources;
mod summary;
mod trust;
mod validity;
mod view;
mod warning;

pub use annotations::{Annotations, Edited};
pub use conflict::Conflict;
pub use entry::{Entry, Location, SignatureState, StoredSignature};
pub use index_key::{IndexKey, IndexKeyKind, SAMPLE_SIZE, TextDigest};
pub use loader::{Loader, read_all_notices, read_entry, read_record};
pub use notes::Notes;
pub use notice_view::{NoticeView, Succession};
pub use notices::{Notices, StoredNotice};
pub use prefix::{HexPrefix, LEAST_DIGITS};
pub use record::{Record, certificate_file, subject_in};
pub use revocation::{Revocation, Revoked, Void};
pub use sources::{SourceName, StoredSource, is_hashed};
pub use summary::{SignatureSummary, Summary};
pub use trust::Trust;
pub use validity::{EXPIRING_DAYS, Validity};
pub use view::{EntryRef, EntryView, SignatureRef, SignatureStatus, SignatureView, SignedBy};
pub use warning::{Warning, Warnings};
