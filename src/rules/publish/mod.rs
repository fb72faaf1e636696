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

use keyring_format::{Audience, Format, PublicKey, SafeText, SignatureId, Time};

pub use self::known_hosts::revoked_line;
use self::ssh_key::SshKey;
pub use self::ssh_key::key_text;
use super::export::{Exportable, SignatureFilter};
use super::{Catalog, LoadedEntry};
use crate::model::{Authority, Entry, Revoked, Summary};
use crate::settings::{OutputForm, RetiredSigners};
use crate::store::OptionFault;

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
    /// It is a retired or replaced signer, which the output does not keep.
    RetiredSigner,
    /// The query does not match it.
    NotSelected,
    /// It is only vouched for, and no tag or person selects it.
    NotChosen,
    /// Merged copies disagree about a fact that the query asks for.
    Disputed,
    Distrusted,
    NotVerified,
    ImportedSecret,
    Imitation,
    /// A file that cannot be read may hold a revocation or a restriction.
    Damaged,
    /// A merge changed a predecessor in a way that the user did not see.
    OutdatedRotation,
    WeakKey,
    /// A mail gave it a command, and the user has not verified it since.
    MailedCommand,
    /// Merged copies gave this field values with nothing in common.
    Conflict(&'static str),
    Options(OptionFault),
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
    NoCurrentCertificate,
    NoPublicKey,
}

/// Whether a query selects an entry, and how.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selection {
    No,
    /// It would, but for a fact that merged copies disagree about.
    Disputed,
    /// It does, and the user has chosen the entry by giving it a tag or a person.
    ByTagOrPerson,
    ByOtherFilters,
}

/// Everything that an entry's part of an output depends on.
pub struct PublishFacts<'a> {
    pub loaded: LoadedEntry<'a>,
    pub selection: Selection,
    /// Each signature that vouches for the origin, with the entries that [`Catalog::cas_of`] returns.
    pub certificates: Vec<(SignatureId, Vec<&'a Entry>)>,
}

/// As what an entry is published.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Current,
    /// It stopped signing at this time.
    FormerSigner(Time),
    /// It stays only as an authority, for the certificates that it made before its rotation.
    ReplacedCa,
}

impl PublishFacts<'_> {
    /// Returns what the entry adds to an output. A KRL grants nothing, and is made elsewhere.
    pub fn grants(
        &self,
        form: OutputForm,
        retired: RetiredSigners,
    ) -> Result<Vec<Grant>, Omission> {
        let LoadedEntry { summary, catalog, .. } = self.loaded;
        if self.selection == Selection::No {
            return Err(Omission::NotSelected);
        }
        if summary.format != form.format() {
            return Err(Omission::OtherFormat(summary.format));
        }
        let grants = match catalog.revocation(summary) {
            None => return self.grants_as(form, Role::Current),
            Some(it) if it.is_compromised() => return Err(Omission::Revoked),
            Some(it) if form == OutputForm::AllowedSigners => {
                match self.grants_as(form, Role::FormerSigner(it.since)) {
                    Ok(_) if retired == RetiredSigners::Drop => {
                        return Err(Omission::RetiredSigner);
                    }
                    grants => grants.ok(),
                }
            }
            Some(it) if it.reason == Revoked::Superseded && self.has_running_certificates(form) => {
                self.grants_as(form, Role::ReplacedCa).ok()
            }
            Some(_) => None,
        };
        grants.ok_or(Omission::Revoked)
    }

    /// Whether it has only been replaced, and one of the certificates that it made before still runs.
    fn has_running_certificates(&self, form: OutputForm) -> bool {
        let LoadedEntry { summary, catalog, .. } = self.loaded;
        let audience = if form == OutputForm::KnownHosts { Audience::Host } else { Audience::User };
        catalog.revocations_of(summary).next().is_none()
            && catalog.last_certificate_end(summary, audience).is_some()
    }

    fn grants_as(&self, form: OutputForm, role: Role) -> Result<Vec<Grant>, Omission> {
        let (loaded, exportable) = (&self.loaded, self.publishable()?);
        let comment = comment(&loaded.catalog.label(loaded.summary));
        let key = || {
            let mut key = SshKey::new(self, comment.clone())?;
            if role == Role::ReplacedCa && form != OutputForm::SshCa {
                key.lines.retain(|line| line.is_ca);
                key.forget_certificates();
            }
            Ok(key)
        };
        let lines = match (form, role) {
            (OutputForm::AuthorizedKeys, _) => self.if_chosen(&key()?, login::authorized_keys)?,
            (OutputForm::SshCa, _) => self.if_chosen(&key()?, login::user_ca)?,
            (OutputForm::AllowedSigners, Role::FormerSigner(end)) => {
                allowed_signers::lines(&key()?, Some(end))?
            }
            (OutputForm::AllowedSigners, _) => allowed_signers::lines(&key()?, None)?,
            (OutputForm::KnownHosts, _) => known_hosts::lines(&key()?)?,
            (OutputForm::Krl, _) => Vec::new(),
            (OutputForm::Curve, _) => {
                return Ok(vec![folder_file::curve(loaded, &exportable, &comment)?]);
            }
            (OutputForm::NdnAnchors, _) => {
                return Ok(vec![folder_file::ndn_anchor(loaded, &exportable, &comment)?]);
            }
        };
        Ok(lines.iter().map(|line| Grant::Line(marker::marked_line(form, line))).collect())
    }

    /// A certificate only says who a key is, so it lets nobody log in whom the user has not chosen.
    fn if_chosen(
        &self,
        key: &SshKey<'_>,
        lines: fn(&SshKey<'_>) -> Result<Vec<String>, Omission>,
    ) -> Result<Vec<String>, Omission> {
        let is_chosen = !key.is_only_vouched || self.selection == Selection::ByTagOrPerson;
        Some(lines(key)?).filter(|_| is_chosen).ok_or(Omission::NotChosen)
    }

    /// Applies the rules that all forms share.
    fn publishable(&self) -> Result<Exportable, Omission> {
        let LoadedEntry { entry, summary, catalog, .. } = self.loaded;
        if self.selection == Selection::Disputed {
            return Err(Omission::Disputed);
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
            Self::RetiredSigner => {
                "it is revoked. To keep its old signatures good, publish with --keep-retired"
            }
            Self::NotSelected => "the filters do not match it",
            Self::NotChosen => {
                "a certificate only says who it is. Select it by a tag or a person, or verify it"
            }
            Self::Disputed => {
                "merged copies disagree about its trust, tags or person. Set them again"
            }
            Self::Distrusted => "it is distrusted",
            Self::NotVerified => "it is neither verified nor vouched for",
            Self::ImportedSecret => "its secret was imported, and you have not verified it",
            Self::Imitation => "it has a key of yours, with text that you have not accepted",
            Self::Damaged => "a file that decides its trust cannot be read. Check the keyring",
            Self::OutdatedRotation => {
                "a merge or damage changed its predecessor. Show it to see what to do"
            }
            Self::MailedCommand => "a mail gave it a command. Verify it to approve that",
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
            Self::NoCurrentCertificate => "it has no certificate that is valid now",
            Self::NoPublicKey => "it has no public key",
        };
        f.write_str(text)
    }
}
