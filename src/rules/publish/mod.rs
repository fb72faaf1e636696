//! Decides what an entry contributes to a file that another program enforces.
//!
//! These files grant access. An entry is therefore left out whenever its trust is in doubt, or the
//! file cannot express all of its restrictions.

mod allowed_signers;
mod ca_limits;
mod folder_file;
mod known_hosts;
mod login;
pub mod marker;
mod ssh_key;

use std::fmt;

use keyring_format::{Format, PublicKey, SafeText, SignatureId};

use self::ssh_key::SshKey;
use super::export::{Exportable, SignatureFilter};
use super::ssh_access::OptionsFault;
use super::{Catalog, LoadedEntry};
use crate::model::{Authority, Entry, Summary};
use crate::settings::OutputForm;

/// The most characters of an entry's label that are written. That is too few to hold a key.
const MAX_COMMENT_LEN: usize = 60;

/// One line of a published file, or one file of a published folder.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Grant {
    Line(String),
    File { name: String, bytes: Vec<u8> },
}

/// Why an entry that the query matches is not published.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Omission {
    OtherFormat(Format),
    Revoked,
    Distrusted,
    NotVerified,
    ImportedSecret,
    Imitation,
    /// A file that cannot be read may hold a revocation or a restriction.
    Damaged,
    /// A merge changed a predecessor in a way that the user did not see.
    OutdatedRotation,
    WeakKey,
    /// Merged copies gave this field values with nothing in common.
    Conflict(&'static str),
    Options(OptionsFault),
    /// OpenSSH would refuse the line, for this reason.
    InvalidOptions(SafeText),
    /// The form has no place for the key's restrictions.
    Restricted,
    /// The certificate that vouches for the key has critical options.
    RestrictedCertificate,
    /// The CA that vouches for the key is itself listed with limits.
    RestrictedSigner,
    /// The key is known only for this other use, which the form does not cover.
    OtherUse(&'static str),
    NoHost,
    NoPrincipal,
    NoSignaturePermitted,
    NoCurrentCertificate,
    NoPublicKey,
}

/// Everything that an entry's part of an output depends on.
pub struct PublishFacts<'a> {
    pub loaded: LoadedEntry<'a>,
    /// The entry that [`Catalog::origin_of_trust`] returns.
    pub origin: &'a Entry,
    /// Each signature that vouches for the origin, with the entries that [`Catalog::cas_of`] returns.
    pub certificates: Vec<(SignatureId, Vec<&'a Entry>)>,
}

impl PublishFacts<'_> {
    /// Returns what the entry adds to an output. A KRL grants nothing, and is made elsewhere.
    pub fn grants(&self, form: OutputForm) -> Result<Vec<Grant>, Omission> {
        let (loaded, exportable) = (&self.loaded, self.publishable(form)?);
        let comment = comment(&loaded.catalog.label(loaded.summary));
        let key = || SshKey::new(self, &exportable, comment.clone());
        let lines = match form {
            OutputForm::AuthorizedKeys => vec![login::authorized_key(&key()?)?],
            OutputForm::SshCa => vec![login::user_ca(&key()?)?],
            OutputForm::AllowedSigners => allowed_signers::lines(&key()?)?,
            OutputForm::KnownHosts => known_hosts::lines(&key()?)?,
            OutputForm::Krl => Vec::new(),
            OutputForm::Curve => {
                return Ok(vec![folder_file::curve(loaded, &exportable, &comment)?]);
            }
            OutputForm::NdnAnchors => {
                return Ok(vec![folder_file::ndn_anchor(loaded, &exportable, &comment)?]);
            }
        };
        Ok(lines.iter().map(|line| Grant::Line(marker::marked_line(form, line))).collect())
    }

    /// Applies the rules that all forms share.
    fn publishable(&self, form: OutputForm) -> Result<Exportable, Omission> {
        let LoadedEntry { entry, summary, catalog, .. } = self.loaded;
        if summary.format != form.format() {
            return Err(Omission::OtherFormat(summary.format));
        }
        if catalog.revocation(summary).is_some() {
            return Err(Omission::Revoked);
        }
        if catalog.changed_predecessors(summary).next().is_some() {
            return Err(Omission::OutdatedRotation);
        }
        if catalog.lacks_records(summary) {
            return Err(Omission::Damaged);
        }
        match catalog.authority(summary) {
            Authority::Distrusted => return Err(Omission::Distrusted),
            Authority::Unverified if catalog.is_own(summary) => {
                return Err(Omission::ImportedSecret);
            }
            Authority::Unverified => return Err(Omission::NotVerified),
            Authority::Own | Authority::Introducer | Authority::Verified | Authority::Vouched => {}
        }
        let keys = catalog.with_vouchers(summary).flat_map(|it| &it.keys);
        if keys.flat_map(|&key| catalog.holders(key)).any(|it| it.is_damaged) {
            return Err(Omission::Damaged);
        }
        if entry.subject.keys().iter().any(PublicKey::is_weak) {
            return Err(Omission::WeakKey);
        }
        self.loaded.exportable_alone(&SignatureFilter::KeepAll).map_err(|_| Omission::Imitation)
    }
}

impl Catalog {
    /// Returns the entry that the trust in this one comes from. A successor is trusted only as far
    /// as the entry that it replaced. For any other entry, this is the entry itself.
    pub fn origin_of_trust<'a>(&'a self, summary: &'a Summary) -> &'a Summary {
        let predecessor =
            |it: &&Summary| self.vouching_predecessor(it).filter(|_| self.is_only_vouched(it));
        std::iter::successors(Some(summary), predecessor).last().unwrap_or(summary)
    }

    /// Returns the entry, after the chain that vouches for it if it has no other authority.
    fn with_vouchers<'a>(&'a self, summary: &'a Summary) -> impl Iterator<Item = &'a Summary> {
        let path = self.is_only_vouched(summary).then(|| self.path(summary.id));
        path.into_iter().flatten().chain([summary])
    }

    fn is_only_vouched(&self, summary: &Summary) -> bool {
        self.authority(summary) == Authority::Vouched
    }
}

/// Reduces a label to characters that have no meaning in any of the forms.
fn comment(label: &SafeText) -> String {
    let plain = |c: char| if c.is_alphanumeric() || " @.-+/".contains(c) { c } else { '_' };
    let text: String = label.as_str().chars().take(MAX_COMMENT_LEN).map(plain).collect();
    text.trim().to_owned()
}

/// Completes the sentence "It was left out, because …".
impl fmt::Display for Omission {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = match self {
            Self::OtherFormat(format) => return write!(f, "its format is {format}"),
            Self::Conflict(field) => {
                return write!(f, "merged copies disagree about its {field}. Edit it to set them");
            }
            Self::Options(fault) => return write!(f, "{fault}. Edit it to set its SSH options"),
            Self::InvalidOptions(cause) => return write!(f, "its options are not valid: {cause}"),
            Self::OtherUse(what) => return write!(f, "it is known only as {what}"),
            Self::Revoked => "it is revoked",
            Self::Distrusted => "it is distrusted",
            Self::NotVerified => "it is neither verified nor vouched for",
            Self::ImportedSecret => "its secret was imported, and you have not verified it",
            Self::Imitation => "it has a key of yours, with text that you have not accepted",
            Self::Damaged => "a file that decides its trust cannot be read. Check the keyring",
            Self::OutdatedRotation => {
                "a merge or damage changed its predecessor. Show it to see what to do"
            }
            Self::WeakKey => "its key is weak",
            Self::Restricted => "this form has no place for its restrictions",
            Self::RestrictedCertificate => {
                "its certificate has critical options. Publish its signer as ssh-ca instead"
            }
            Self::RestrictedSigner => {
                "its signer is an authority with restrictions. Verify the key, or publish the signer"
            }
            Self::NoHost => "it has no verified host. Edit it to set one",
            Self::NoPrincipal => "it has no verified principal. Edit it to set one",
            Self::NoSignaturePermitted => "its limits together permit no signature",
            Self::NoCurrentCertificate => "it has no certificate that is valid now",
            Self::NoPublicKey => "it has no public key",
        };
        f.write_str(text)
    }
}
