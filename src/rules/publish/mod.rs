//! Decides what an entry contributes to a file that another program enforces.
//!
//! These files grant access. An entry is therefore left out whenever its trust is in doubt, or the
//! file cannot express all of its restrictions.

mod allowed_signers;
mod authority;
mod folder_file;
mod known_hosts;
mod login;
pub mod marker;
mod ssh_key;

use std::fmt;

use keyring_format::{EntryId, Format, PublicKey, SafeText};

use self::ssh_key::SshKey;
use super::WorkingSet;
use super::export::{Chain, Exportable, SignatureFilter};
use super::ssh_access::OptionsFault;
use crate::model::Authority;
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
    /// The authority that vouches for the key is itself listed with limits.
    RestrictedSigner,
    /// The key is known only for this other use, which the form does not cover.
    OtherUse(&'static str),
    NoHost,
    NoPrincipal,
    NoSignaturePermitted,
    NoCurrentCertificate,
    NoPublicKey,
}

impl WorkingSet {
    /// Returns what the entry adds to an output. A KRL grants nothing, and is made elsewhere.
    pub fn grants(&self, id: EntryId, form: OutputForm) -> Result<Vec<Grant>, Omission> {
        let exportable = self.publishable(id, form)?;
        let comment = comment(&self.catalog.label(self.summary(id)));
        let key = || SshKey::new(self, &exportable, comment.clone());
        let lines = match form {
            OutputForm::AuthorizedKeys => vec![login::authorized_key(&key()?)?],
            OutputForm::SshCa => vec![login::user_authority(&key()?)?],
            OutputForm::AllowedSigners => allowed_signers::lines(&key()?)?,
            OutputForm::KnownHosts => known_hosts::lines(&key()?)?,
            OutputForm::Krl => Vec::new(),
            OutputForm::Curve => return Ok(vec![folder_file::curve(self, &exportable, &comment)?]),
            OutputForm::NdnAnchors => {
                return Ok(vec![folder_file::ndn_anchor(self, &exportable, &comment)?]);
            }
        };
        Ok(lines.iter().map(|line| Grant::Line(marker::marked_line(form, line))).collect())
    }

    /// Applies the rules that all forms share.
    fn publishable(&self, id: EntryId, form: OutputForm) -> Result<Exportable, Omission> {
        let (catalog, summary) = (&self.catalog, self.summary(id));
        if summary.format != form.format() {
            return Err(Omission::OtherFormat(summary.format));
        }
        if catalog.revocation(summary).is_some() {
            return Err(Omission::Revoked);
        }
        match catalog.authority(summary) {
            Authority::Distrusted => return Err(Omission::Distrusted),
            Authority::Unverified if catalog.is_own(summary) => {
                return Err(Omission::ImportedSecret);
            }
            Authority::Unverified => return Err(Omission::NotVerified),
            Authority::Own | Authority::Introducer | Authority::Verified | Authority::Vouched => {}
        }
        let signers = catalog.path(id).into_iter().filter(|_| self.is_only_vouched(id));
        let keys = [summary].into_iter().chain(signers).flat_map(|it| &it.keys);
        if keys.flat_map(|&key| catalog.holders(key)).any(|it| !self.entry(it.id).damage.is_empty())
        {
            return Err(Omission::Damaged);
        }
        if self.entry(id).subject.keys().iter().any(PublicKey::is_weak) {
            return Err(Omission::WeakKey);
        }
        self.exportable(id, &SignatureFilter::KeepAll, Chain::Omit).map_err(|_| Omission::Imitation)
    }

    fn is_only_vouched(&self, id: EntryId) -> bool {
        self.catalog.authority(self.summary(id)) == Authority::Vouched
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
