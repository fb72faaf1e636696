//! Detached signatures over files.

use std::io::{self, Read};

use keyring_format::{
    Capability, Check, EntryId, FileDigest, FileSignature, Fingerprint, Item, PublicKey,
    SecretBytes, Signatures, Usage,
};

use super::import::only_item;
use super::unlock::Unlock;
use super::{Keyring, SignerChoice};
use crate::error::{Cannot, Hint, Problem, ProblemKind, Result};
use crate::model::{Entry, EntryRef, Loader, Location, LookupKey, MinTrust};
use crate::rules::file_signer::{BareSignatures, FileForm, FileSigner};
use crate::sys::os;
use crate::sys::stream::Stream;

/// The namespace of a signature if the user gives none.
pub const DEFAULT_NAMESPACE: &str = "file";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Verification {
    pub check: Check,
    pub signer: Option<Fingerprint>,
    pub signer_entry: Option<EntryRef>,
    /// Why the signature is not good.
    pub problem: Option<Problem>,
}

/// What a file signature must satisfy, apart from being valid.
#[derive(Clone, Debug, Default)]
pub struct VerifyRequest {
    pub signer: Option<SignerChoice>,
    /// Without one, the signature must be for [`DEFAULT_NAMESPACE`] or for none.
    pub namespace: Option<String>,
    pub min_trust: Option<MinTrust>,
    pub bare: BareSignatures,
}

/// What a signature is checked against. One without a namespace covers the file's bytes, and not a
/// hash of them.
enum SignedFile {
    Digest(FileDigest),
    Whole(SecretBytes),
}

impl Keyring {
    pub fn sign_file(
        &self,
        file: Stream,
        with: EntryId,
        namespace: &str,
        unlock: &dyn Unlock,
    ) -> Result<String> {
        let reader = self.read(&[with])?;
        let entry = reader.entry(with)?;
        let action = format!("sign with {}", entry.label());
        let key = entry.subject.keys().iter().find(|key| key.algorithm().signs()).ok_or_else(|| {
            // A BCR type that cannot sign is not permitted. One that can is not supported by
            // keyloft.
            let forbidden = entry.subject.permissions().require(Usage::Sign).cannot(&action).err();
            forbidden.unwrap_or_else(|| Problem::new(ProblemKind::Unsupported, format!("Cannot {action}: keyloft cannot sign with this kind of key. Choose an Ed25519, ECDSA or RSA one.")))
        })?;
        let key = self.secret_key(&reader, with, key.fingerprint(), Some(Usage::Sign), unlock)?;
        let digest = self.hash(file, |reader| entry.format().digest_file(&key, reader))?;
        entry.format().sign_digest(&key, namespace, &digest, &mut os::random()).cannot(&action)
    }

    /// A signature is good only if a key of the keyring made it, and the rules let that key sign.
    pub fn verify_file(
        &self,
        file: Stream,
        signature: &[u8],
        request: &VerifyRequest,
    ) -> Result<Verification> {
        let (signer, namespace) = (request.signer.as_ref(), request.namespace.as_deref());
        let pick =
            |item| if let Item::FileSignature(signature) = item { Some(signature) } else { None };
        let signature = only_item(signature, Signatures::Keep, "file signature", pick)?;
        let carried = signature.signer().map(PublicKey::fingerprint);
        let failed = |check, code, message: String| Verification {
            check,
            signer: carried,
            signer_entry: None,
            problem: Some(Problem::new(code, message)),
        };
        if !signature.is_supported() {
            let message = format!(
                "keyloft cannot check this {} signature. Use the tool that made it.",
                signature.algorithm()
            );
            return Ok(failed(Check::Unsupported, ProblemKind::Unsupported, message));
        }
        let made_for = signature.namespace().map(|made_for| made_for.raw());
        if made_for.or(namespace.is_none().then_some(DEFAULT_NAMESPACE))
            != Some(namespace.unwrap_or(DEFAULT_NAMESPACE))
        {
            let made_for = signature.namespace().map_or("no namespace".into(), |name| {
                format!("the namespace \"{}\"", name.revealed().cut(60))
            });
            let message = format!(
                "The signature was made for {made_for}, not \"{}\".",
                namespace.unwrap_or(DEFAULT_NAMESPACE)
            );
            let failed = failed(Check::Bad, ProblemKind::BadSignature, message);
            let problem = failed.problem.map(|problem| problem.with_hint(Hint::GiveNamespace));
            return Ok(Verification { problem, ..failed });
        }
        let candidates = self.candidates(&signature, signer)?;
        let file = match made_for {
            Some(_) => SignedFile::Digest(self.hash(file, |reader| signature.digest(reader))?),
            None => SignedFile::Whole(file.read_all()?),
        };
        let is_by = |key: &PublicKey| match &file {
            SignedFile::Digest(digest) => signature.verify_digest(digest, key) == Check::Good,
            SignedFile::Whole(bytes) => signature.verify(bytes.expose(), key) == Check::Good,
        };
        let fits = |key: &&PublicKey| {
            carried.is_none_or(|carried| carried == key.fingerprint())
                && signer.is_none_or(|signer| signer.keys.contains(&key.fingerprint()))
                && is_by(key)
        };
        let Some((entry, key)) = candidates
            .iter()
            .find_map(|entry| Some((entry, entry.subject.keys().iter().find(fits)?)))
        else {
            let self_consistent = signature.signer().is_none_or(is_by);
            return Ok(if signer.is_none() && self_consistent {
                let message = "No key in the keyring made this signature over this file. Import the signer's key and try again.";
                failed(Check::UnknownSigner, ProblemKind::NotFound, message.into())
            } else {
                let message =
                    "The signature does not match this file and signer. Do not rely on the file.";
                failed(Check::Bad, ProblemKind::BadSignature, message.into())
            });
        };
        let reader = self.read(&[entry.id()])?;
        let holders =
            reader.catalog.lookup(LookupKey::key(key.fingerprint())).map(|it| reader.get(it.id));
        let claim = FileSigner {
            key: key.fingerprint(),
            entry: signer.and_then(|signer| signer.entry),
            namespace: made_for,
            file: match &file {
                SignedFile::Digest(_) => FileForm::Ordinary,
                SignedFile::Whole(bytes) => FileForm::of(&signature, bytes.expose()),
            },
            holders: &holders.collect::<Result<Vec<_>>>()?,
        };
        let (holder, outcome) =
            reader.catalog.judge_file_signer(claim, request.min_trust, request.bare);
        let permitted = || {
            entry
                .subject
                .permissions()
                .require(Usage::Sign)
                .cannot(format_args!("verify with {}", entry.label()))
        };
        let problem = outcome.and_then(|()| permitted()).err();
        Ok(Verification {
            check: if problem.is_some() { Check::Bad } else { Check::Good },
            signer: Some(key.fingerprint()),
            signer_entry: holder.map(|holder| reader.catalog.entry_ref(holder)),
            problem,
        })
    }

    fn hash(
        &self,
        file: Stream,
        digest: impl FnOnce(&mut dyn Read) -> io::Result<FileDigest>,
    ) -> Result<FileDigest> {
        self.progress.start_reading(file.size());
        let outcome = file.read_with(&self.progress, digest);
        self.progress.finish();
        outcome
    }

    /// Returns the entries whose keys may have made the signature.
    fn candidates(
        &self,
        signature: &FileSignature,
        signer: Option<&SignerChoice>,
    ) -> Result<Vec<Entry>> {
        let catalog = self.catalog()?;
        let with_key = |key| catalog.lookup(LookupKey::key(key)).map(|it| it.id);
        let mut ids: Vec<_> = match (signer, signature.signer()) {
            (Some(SignerChoice { entry: Some((id, _)), .. }), _) => vec![*id],
            (Some(SignerChoice { keys, .. }), _) => {
                keys.iter().copied().flat_map(with_key).collect()
            }
            (None, Some(key)) => with_key(key.fingerprint()).collect(),
            (None, None) => {
                let fitting = catalog.iter().filter(|it| it.has_algorithm(signature.algorithm()));
                fitting.map(|it| it.id).collect()
            }
        };
        ids.sort_unstable();
        let mut entries = Loader::new(&self.store).entries(&ids)?;
        entries.retain(|entry| entry.location() == Location::Keyring);
        entries.sort_by_key(|entry| !entry.format().has(Capability::BareFileSignatures));
        Ok(entries)
    }
}
