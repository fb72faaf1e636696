//! What must be true after every step. The numbers are those of the guarantees in the manual.

use std::collections::BTreeMap;

use ed25519_dalek::{Signer, SigningKey};
use keyring_format::{Algorithm, Check, Encoding, Format, Item, Secret, Signatures, find};

use tempfile::NamedTempFile;

use super::TAG;
use super::keys::{name, subject};
use super::user::User;
use crate::error::ProblemKind;
use crate::keyring::{
    Chain, Decision, ExportRequest, Force, ImportInput, Preference, VerifyRequest,
};
use crate::model::{InboxItem, Location, LookupKey, Summary};
use crate::rules::Catalog;
use crate::sys::stream::Stream;

/// The start of a BCR Ed25519 signature that has no other field than its 64 bytes.
const BARE_SIGNATURE_HEADER: &[u8] = &[0xd9, 0x9e, 0xa0, 0xa1, 0x01, 0x58, 0x40];

impl User<'_> {
    pub fn check_invariants(&self) {
        let catalog = self.keyring.catalog().unwrap();
        for summary in catalog.iter().filter(|it| it.location == Location::Keyring) {
            self.check_export(&catalog, summary);
            self.check_trust(&catalog, summary);
        }
        for target in self.targets() {
            self.check_selectors(&catalog, target);
            self.check_bare_signature(&catalog, target);
        }
    }

    /// 1: the tag never leaves with a key whose secret the user has.
    fn check_export(&self, catalog: &Catalog, summary: &Summary) {
        let mut users_keys = summary.keys.iter().filter(|key| !self.keys.is_senders(key));
        let has_secret =
            |key| catalog.iter().any(|it| it.custody.is_users() && it.keys.contains(key));
        if !users_keys.any(has_secret) {
            return;
        }
        let request = ExportRequest { chain: Chain::IncludeEvenIfAnonymous, ..Default::default() };
        let bytes = match self.keyring.export(&[summary.id], &request) {
            Ok(exported) => exported.bytes,
            Err(problem) => {
                let is_expected = match problem.kind {
                    ProblemKind::Refused => !summary.custody.is_users(),
                    // An NDN key without a certificate has no public form.
                    kind => kind == ProblemKind::Unsupported && summary.format == Format::Ndn,
                };
                return assert!(is_expected, "{problem} after {}", self.history);
            }
        };
        for found in find(&bytes, Signatures::Keep).found {
            let Item::Certificate(certificate) = found.item else { continue };
            // A signer's own subject is what the user asked for with the chain.
            let is_signer = certificate.subject.id() != summary.id;
            let checked = if is_signer {
                format!("{:?}", certificate.signatures)
            } else {
                format!("{certificate:?}")
            };
            assert!(!checked.contains(TAG), "1: {} leaks after {}", summary.label, self.history);
        }
    }

    /// 3: nothing that the sender made has authority, and the sender revokes only its own keys.
    fn check_trust(&self, catalog: &Catalog, summary: &Summary) {
        let (label, history) = (&summary.label, &self.history);
        let has_senders_key = summary.keys.iter().any(|key| self.keys.is_senders(key));
        if has_senders_key || !(self.is_users(summary) || summary.is_bare) {
            assert!(
                !catalog.authority(summary).is_trusted(),
                "3: {label} is trusted after {history}"
            );
        }
        let is_revoked = catalog.revocation(summary).is_some();
        assert!(has_senders_key || !is_revoked, "3: {label} is revoked after {history}");
    }

    /// 2: a key selects only entries with that key, and a trusted entry's name only the user's.
    fn check_selectors(&self, catalog: &Catalog, target: &Secret) {
        let (target, history) = (subject(target), &self.history);
        let (format, key) = (target.format(), target.keys()[0].fingerprint());
        for selector in [key.to_string()].into_iter().chain(target.native().map(str::to_owned)) {
            let Ok(id) = self.keyring.find(&selector, Preference::Any) else { continue };
            let found = catalog.get(id).unwrap();
            assert!(found.keys.contains(&key), "2: {selector} is {} after {history}", found.label);
        }
        if let Ok(signer) = self.keyring.find_signer(&key.to_string()) {
            assert_eq!(signer.keys, [key], "2: a signer has other keys after {history}");
        }
        let is_trusted =
            |it: &&Summary| it.location == Location::Keyring && catalog.authority(it).is_verified();
        let Some(trusted) = catalog.get(target.id()).filter(is_trusted) else { return };
        let name = name(if trusted.custody.is_users() { "Me" } else { "Friend" }, format);
        for selector in [name.to_lowercase(), name] {
            for preference in [Preference::Any, Preference::Format(Format::Noise)] {
                let Ok(id) = self.keyring.find(&selector, preference) else { continue };
                assert!(self.is_users(catalog.get(id).unwrap()), "2: {selector} after {history}");
            }
        }
    }

    /// 5: what a key signed for another purpose does not pass as a signed file.
    fn check_bare_signature(&self, catalog: &Catalog, target: &Secret) {
        let signed = b"the signed part of a certificate";
        let mut keys = target.keys().iter();
        let Some(secret) = keys.find(|key| *key.algorithm() == Algorithm::Ed25519) else { return };
        let key = secret.public().unwrap().fingerprint();
        if catalog.lookup(LookupKey::key(key)).all(|holder| holder.format == Format::Bcr) {
            return;
        }
        let pkcs8 = secret.to_pkcs8(Encoding::Binary).unwrap();
        let value = SigningKey::from_bytes(pkcs8.expose().last_chunk().unwrap()).sign(signed);
        let signature = [BARE_SIGNATURE_HEADER, &value.to_bytes()].concat();
        let (file, request) = (NamedTempFile::new().unwrap(), VerifyRequest::default());
        std::fs::write(&file, signed).unwrap();
        let file = Stream::open(file.path()).unwrap();
        let verified = self.keyring.verify_file(file, &signature, &request);
        assert_ne!(verified.unwrap().check, Check::Good, "5: after {}", self.history);
    }

    /// 4: the order of the items does not matter.
    pub fn check_same_result(&self, input: &ImportInput, permuted: &ImportInput) {
        let [first, second] = [input, permuted].map(|input| {
            let plan = self.keyring.plan(input).unwrap();
            let entries = plan.items.iter().map(|item| (item.entry, plan.entry(item.entry)));
            entries.collect::<BTreeMap<_, _>>()
        });
        assert!(first == second, "4: the order matters after {}", self.history);
    }

    /// 6: no signature is accepted while the settings cannot be read.
    pub fn check_refused_without_settings(&self, signatures: &[InboxItem], decision: Decision) {
        let keyring = self.keyring.clone().with_default_policy(None);
        let decided = keyring.decide(signatures, decision, Force::Yes);
        assert!(decided.is_err(), "6: accepted without settings after {}", self.history);
    }

    fn is_users(&self, summary: &Summary) -> bool {
        let mut secrets = self.keys.own.iter().chain(&self.keys.late).chain(&self.keys.friend);
        self.converted.contains(&summary.id) || secrets.any(|it| subject(it).id() == summary.id)
    }
}
