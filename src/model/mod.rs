//! Entries and signatures as they are read from the store, and as front ends see them.

mod access;
mod annotations;
mod conflict;
mod coverage;
mod custody;
mod decisions;
mod entry;
mod host_key;
mod krl_facts;
mod loader;
mod lookup_key;
mod notes;
mod notice_view;
mod notices;
mod prefix;
mod record;
mod revocation;
mod signing_request;
mod sources;
mod summary;
mod trust;
mod validity;
mod view;
mod warning;

pub use access::{AccessView, Inheritance, ProposalRef, ProposalView};
pub use annotations::{Annotations, Edited, TagOrPerson};
pub use conflict::{Conflict, Disputed};
pub use coverage::binding_id;
pub use custody::Custody;
pub use entry::{Entry, LONGEST_LABEL, Location, SignatureState, StoredSignature};
pub use loader::{Loader, no_entry, read_entry, read_notices, read_record};
pub use lookup_key::{LookupKey, TextDigest};
pub use notes::Notes;
pub use notice_view::{NoticeView, Succession};
pub use notices::{Notices, StoredNotice};
pub use prefix::{HexPrefix, LEAST_DIGITS};
pub use record::{Record, certificate_file, subject_in};
pub use revocation::{Revocation, Revoked, Void};
pub use signing_request::{AgreedRequest, RequestStage, RequestView, SentRequest};
pub use sources::{SourceName, StoredSource, is_hashed};
pub use summary::{SignatureSummary, Summary, is_anonymous};
pub use trust::{Authority, MinTrust, Trust};
pub use validity::{EXPIRING_DAYS, Validity};
pub use view::{
    EntryRef, EntryView, InboxItem, NoticeOrProposal, SignatureRef, SignatureStatus, SignatureView,
    SignedBy,
};
pub use warning::{Warning, Warnings};
