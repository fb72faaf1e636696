//! The decoded content of one file of an entry.

use std::sync::Arc;

use keyring_format::{Certificate, Signature, SignatureId, Subject, Time, Verdict};

use super::coverage::is_distrust;
use crate::store::{
    CertificateFolder, ContentHash, FileName, Note, NoticeRecord, SecretFile, SecretHeader,
};

/// The content of one file.
pub enum Record {
    Certificate {
        folder: CertificateFolder,
        since: Time,
        len: usize,
        subject: Arc<Subject>,
        signature: Option<(Arc<Signature>, Verdict)>,
    },
    Rejection(SignatureId),
    Trash,
    Note(ContentHash, Note),
    Secret(SecretHeader),
    Notice(Box<NoticeRecord>),
}

impl Record {
    /// If the signature's verdict is `known`, it is not verified again.
    pub fn decode(name: &FileName, bytes: &[u8], known: Option<Verdict>) -> Result<Self, String> {
        let (record, owner) = match *name {
            FileName::Certificate { folder, since, format, .. } => {
                let Certificate { subject, mut signatures, .. } =
                    Certificate::from_stored(format, bytes).map_err(|error| error.to_string())?;
                if signatures.len() > 1 {
                    return Err("it holds more than one signature".into());
                }
                let signature = signatures.pop().map(|signature| {
                    let verdict = known.unwrap_or_else(|| signature.verify(&subject));
                    (Arc::new(signature), verdict)
                });
                let owner = subject.id();
                (
                    Self::Certificate {
                        folder,
                        since,
                        len: bytes.len(),
                        subject: Arc::new(subject),
                        signature,
                    },
                    owner,
                )
            }
            FileName::Rejection { entry, signature } => (Self::Rejection(signature), entry),
            FileName::Trash { entry } => (Self::Trash, entry),
            FileName::Note { hash, .. } => {
                let note = Note::from_bytes(bytes).ok_or("it is no note")?;
                let owner = note.entry;
                (Self::Note(hash, note), owner)
            }
            FileName::Secret { .. } => {
                let header = SecretFile::parse(bytes).ok_or("it has no header")?.header;
                let owner = header.entry;
                (Self::Secret(header), owner)
            }
            FileName::Notice { about, .. } => {
                let record = NoticeRecord::from_bytes(bytes).ok_or("it is no notice")?;
                let fits = record.about() == about;
                return fits
                    .then(|| Self::Notice(record.into()))
                    .ok_or("it is about another key than its name says".into());
            }
            FileName::Vault { .. } => return Err("it belongs to no entry".into()),
        };
        if name.entry() == Some(owner) {
            Ok(record)
        } else {
            Err("it belongs to another entry than its name says".into())
        }
    }

    pub(super) fn subject(&self) -> Option<Subject> {
        match self {
            Self::Certificate { subject, .. } => Some(Subject::clone(subject)),
            Self::Secret(header) => header.subject(),
            Self::Note(_, note) if is_distrust(note) => {
                note.covers.as_ref()?.subject().filter(|subject| subject.id() == note.entry)
            }
            _ => None,
        }
    }
}

/// Returns the name of the file that stores these bytes of a certificate.
pub fn certificate_file(
    folder: CertificateFolder,
    subject: &Subject,
    since: Time,
    bytes: &[u8],
) -> FileName {
    FileName::Certificate {
        folder,
        since,
        entry: subject.id(),
        hash: ContentHash::of(bytes),
        format: subject.format(),
    }
}

/// The subject that a file describes, if it describes one.
pub fn subject_in(name: &FileName, bytes: &[u8]) -> Option<Subject> {
    match name {
        FileName::Certificate { format, .. } => {
            Certificate::from_stored(*format, bytes).ok().map(|certificate| certificate.subject)
        }
        _ => Record::decode(name, bytes, None).ok()?.subject(),
    }
}
