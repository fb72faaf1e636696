//! Exports certificates, and has separate functions for exporting secrets.

use std::collections::BTreeSet;

use keyring_format::{
    Advice, Capability, Certificate, Encoding, EntryId, Format, Protection, SafeText, Secret,
    SecretBytes, Signature, Usage, WindowState,
};

use super::Keyring;
use super::unlock::Unlock;
use crate::error::{Cannot, Hint, Problem, ProblemKind, Result};
use crate::keyring::Reader;
use crate::model::{Revocation, Void};
use crate::rules::export::{Chain, Exportable, Reason, SignatureFilter, Withheld};
use crate::sys::os;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExportRequest {
    pub encoding: Encoding,
    pub trim: SignatureFilter,
    pub chain: Chain,
}

/// The result of an export. It is made only from `Certificate`s, which cannot hold a secret.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Exported {
    pub bytes: Vec<u8>,
    /// What the user should know, such as text that the encoding could not carry.
    pub remarks: Vec<SafeText>,
    /// How to get the other form of an SSH key: the plain key, or its certificates.
    pub hint: Option<Hint>,
    /// The problems with the files of these entries that could not be read.
    pub damage: Vec<Problem>,
}

/// What is exported for an SSH key. ssh reads only the first line of a file, so the plain key is
/// written if no certificate is current.
enum SshForm {
    Certificates,
    PlainKey,
}

impl Default for ExportRequest {
    fn default() -> Self {
        Self { encoding: Encoding::Armor, trim: SignatureFilter::KeepAll, chain: Chain::Omit }
    }
}

impl Keyring {
    /// Reads the entries from their files, and exports them one after another.
    pub fn export(&self, ids: &[EntryId], request: &ExportRequest) -> Result<Exported> {
        let focus: Vec<_> = ids.iter().copied().collect::<BTreeSet<_>>().into_iter().collect();
        if ids.len() > 1 && matches!(request.encoding, Encoding::Binary | Encoding::Base64) {
            return Err(Problem::new(
                ProblemKind::Unsupported,
                "Several entries cannot share one binary file. Export them as armor, or one at a time.",
            ));
        }
        if focus.len() > 1 && request.encoding == Encoding::Zpl {
            let message = "Several keys cannot share one ZPL file: pyzmq and czmq would each load a different one.";
            return Err(Problem::new(ProblemKind::Unsupported, message)
                .with_hint("Export them one at a time."));
        }
        let mut reader = self.read(&focus)?;
        let chain_of = |reader: &Reader, id| match request.chain {
            Chain::Omit => Ok(Vec::new()),
            _ => reader.summary(id).map(|summary| reader.catalog.chain_of(summary)),
        };
        let chains = focus.iter().map(|&id| chain_of(&reader, id)).collect::<Result<Vec<_>>>()?;
        if chains.iter().any(|chain| !chain.is_empty()) {
            reader = self.read_existing(&[focus, chains.concat()].concat())?;
        }
        let mut exported = Exported::default();
        for &id in ids {
            let entry = reader.entry(id)?;
            let signers = chain_of(&reader, id)?.into_iter().map(|signer| reader.get(signer));
            let signers = signers.collect::<Result<Vec<_>>>()?;
            let mut exportable =
                reader.get(id)?.exportable(&request.trim, request.chain, &signers)?;
            if request.chain == Chain::IncludeEvenIfAnonymous
                && reader.get(id)?.policy() == keyring_format::Policy::Anonymous
            {
                self.overrides.record([super::Override::AnonymousChain(entry.label())]);
            }
            exported.remarks.extend(exportable.withheld().iter().map(left_out));
            match self.default_ssh_form(exportable.certificate(), request) {
                Some(SshForm::Certificates) => {
                    _ = exported.hint.get_or_insert(Hint::ExportPlainKey)
                }
                Some(SshForm::PlainKey) => {
                    exportable = reader.get(id)?.exportable_alone(&SignatureFilter::KeepNone)?;
                    let label = entry.label().cut(60);
                    exported.remarks.push(
                        format!("{label} has no current certificate, so this is its plain key.")
                            .into(),
                    );
                    exported.hint = Some(Hint::ExportInvalidCertificates);
                }
                None => {}
            }
            let bytes = self.encode(&exportable, request.encoding);
            exported.bytes.extend(bytes.cannot(format_args!("export {}", entry.label()))?);
            exported.remarks.extend(
                reader
                    .catalog
                    .revocation(reader.summary(id)?)
                    .map(|it| revoked(&entry.label(), it)),
            );
            exported.remarks.extend(lost_in(request.encoding, exportable.certificate()));
            exported.damage.extend(entry.damage.iter().cloned());
        }
        Ok(exported)
    }

    /// Chooses the form of an SSH key that has certificates, unless the user has chosen among them.
    fn default_ssh_form(
        &self,
        certificate: &Certificate,
        request: &ExportRequest,
    ) -> Option<SshForm> {
        let Certificate { subject, signatures, .. } = certificate;
        let has_choice = subject.format().has(Capability::OpenSsh)
            && !signatures.is_empty()
            && request.trim == SignatureFilter::KeepAll;
        let is_current = |it: &Signature| it.window().at(self.now()) == WindowState::Current;
        has_choice.then(|| {
            if signatures.iter().any(is_current) {
                SshForm::Certificates
            } else {
                SshForm::PlainKey
            }
        })
    }

    pub(super) fn encode(
        &self,
        exportable: &Exportable,
        encoding: Encoding,
    ) -> keyring_format::Result<Vec<u8>> {
        exportable.certificate().export_with(exportable.signers(), encoding, self.now())
    }

    /// Returns a ZeroMQ certificate that only `to` can read, and that shows that it came from
    /// `with`.
    pub fn export_sealed(
        &self,
        id: EntryId,
        to: EntryId,
        with: EntryId,
        unlock: &dyn Unlock,
    ) -> Result<String> {
        let reader = self.read(&[id, to, with])?;
        let (recipient, sender) = (
            self.encryption_key(&reader, to, Format::Zeromq)?,
            self.encryption_key(&reader, with, Format::Zeromq)?,
        );
        self.require_not_distrusted(&reader, with)?;
        let key =
            self.secret_key(&reader, with, sender.fingerprint(), Some(Usage::Agreement), unlock)?;
        let (entry, exportable) =
            (reader.entry(id)?, reader.get(id)?.exportable_alone(&SignatureFilter::KeepNone)?);
        keyring_format::seal_certificate(exportable.subject(), &key, recipient, &mut os::random())
            .cannot(format_args!("seal {}", entry.label()))
    }

    /// Fails unless [`Keyring::export_secret`] has a secret to give. Call it before asking for a
    /// passphrase.
    pub fn require_secret(&self, id: EntryId) -> Result<()> {
        let reader = self.read(&[id])?;
        if reader.catalog.is_own(reader.summary(id)?) {
            Ok(())
        } else {
            Err(super::secrets::no_secret(reader.entry(id)?))
        }
    }

    /// Whether a secret in this encoding can be put under a passphrase.
    pub fn can_encrypt(format: Format, encoding: Encoding) -> bool {
        format.has(Capability::EncryptedSecrets) && encoding != Encoding::Zpl
    }

    pub fn export_secret(
        &self,
        id: EntryId,
        encoding: Encoding,
        protection: Protection<'_>,
        unlock: &dyn Unlock,
    ) -> Result<SecretBytes> {
        self.require_secret(id)?;
        let reader = self.read(&[id])?;
        let entry = reader.entry(id)?;
        let action = format!("export the secret of {}", entry.label());
        let secret = if entry.custody.is_readable() {
            self.secret_of(entry, &unlock.unlocked(self)?)?
        } else {
            let keys = entry
                .subject
                .keys()
                .iter()
                .map(|key| self.secret_key(&reader, id, key.fingerprint(), None, unlock));
            Secret::of(
                &entry.subject,
                &keys.collect::<Result<Vec<_>>>()?,
                self.now(),
                &mut os::random(),
            )
            .cannot(&action)?
        };
        let public = reader.get(id)?.exportable_alone(&SignatureFilter::KeepAll)?;
        secret
            .export(public.certificate(), encoding, protection, self.now(), &mut os::random())
            .cannot(&action)
    }
}

fn revoked(label: &SafeText, Revocation { reason, since }: Revocation) -> SafeText {
    let (label, reason, date) = (label.cut(60), reason.name(), since.date());
    format!("{label} was revoked as {reason} on {date}, which its certificate does not show.")
        .into()
}

fn left_out(Withheld { signature, reason }: &Withheld) -> SafeText {
    let advice = signature.advice.name();
    let reason = match reason {
        Reason::Unreviewed if signature.advice == Advice::Reject => {
            "you never reviewed it, and its advice is reject. Accept it against the advice to \
             include it"
                .to_owned()
        }
        Reason::Unreviewed => {
            format!("you never reviewed it, and its advice is {advice}. Accept it to include it")
        }
        Reason::Void(Void::Withdrawn(_)) => "it was withdrawn".to_owned(),
        Reason::Void(Void::SignerCompromised(_)) => "its signer's key is compromised".to_owned(),
        Reason::InChain => "the review would not advise accepting it".to_owned(),
        Reason::BorrowedKeyName => {
            "its signer has borrowed the key name of a trusted issuer".to_owned()
        }
    };
    let (id, label) = (signature.id(), signature.entry_label.cut(60));
    format!("The signature {id} on {label} was left out, because {reason}.").into()
}

/// Returns a remark about the parts of the certificate that the encoding cannot hold.
fn lost_in(encoding: Encoding, certificate: &Certificate) -> Option<SafeText> {
    let meta = certificate.subject.meta().iter().flat_map(|meta| [&meta.name, &meta.value]);
    let stripped = meta.into_iter().any(|text| text.has_hidden() || text.raw().contains('"'));
    (encoding == Encoding::Zpl && stripped).then(|| "ZPL has no escapes, so hidden characters and double quotes were left out of its metadata.".into())
}
