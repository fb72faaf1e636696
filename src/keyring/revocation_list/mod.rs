//! Collects everything that SSH servers and clients should refuse.

use std::collections::BTreeSet;

use keyring_format::{Krl, Statement};

use super::Keyring;
use super::krl_facts::krl_of;
use crate::error::{Cannot, Result};
use crate::index::{IndexAccess, Scan};
use crate::model::{Loader, Summary, Void};
use crate::rules::Catalog;
use crate::rules::publish::key_text;
use crate::store::KrlFact;

impl Keyring {
    /// Returns the revoked and distrusted keys and the withdrawn certificates, also those whose
    /// entries were purged. Fails if a file cannot be read, because the list could lack a key.
    pub fn revocation_list(&self) -> Result<Krl> {
        self.store.read_consistently(|| {
            let catalog = self.catalog_with(Scan::Files, IndexAccess::ReadWrite)?;
            if let Some(problem) = catalog.damage().next() {
                return Err(problem.clone().and("A KRL made now could lack a revocation."));
            }
            let (mut krl, refused) = (Krl::default(), catalog.keys_for_krl());
            for stored in catalog.notices.all().filter(|it| it.accepted.is_some()) {
                match stored.notice.statement() {
                    Statement::Withdrawal { key, serial, .. } => {
                        _ = serial.map(|it| krl.add_serial(key, it))
                    }
                    other if refused.contains(&other.key().fingerprint()) => {
                        _ = krl.add_key(other.key())
                    }
                    _ => {}
                }
            }
            for (key, fact) in catalog.notices.facts.all() {
                match fact {
                    KrlFact::Encoding(item) | KrlFact::HostEncoding(item)
                        if refused.contains(&key) =>
                    {
                        krl.merge(item.0.clone())
                    }
                    KrlFact::Certificate(id, item)
                        if catalog.notices.withdrawal(key, *id, None).is_some() =>
                    {
                        krl.merge(item.0.clone())
                    }
                    _ => {}
                }
            }
            let withdrawn = |summary: &Summary| -> Vec<_> {
                let is_withdrawn = |it: &&_| matches!(catalog.void(it), Some(Void::Withdrawn(_)));
                summary.signatures.iter().filter(is_withdrawn).map(|it| it.id).collect()
            };
            let loader = Loader::new(&self.store);
            for summary in catalog.iter() {
                let (signatures, has_key) =
                    (withdrawn(summary), summary.keys.iter().any(|key| refused.contains(key)));
                if signatures.is_empty() && !has_key {
                    continue;
                }
                let entry = loader.existing(summary.id)?;
                for key in
                    entry.subject.keys().iter().filter(|key| refused.contains(&key.fingerprint()))
                {
                    krl.merge(krl_of(&entry.subject, key).unwrap_or_default());
                }
                for stored in signatures.iter().filter_map(|id| entry.signatures.get(id)) {
                    krl.add_certificate(&stored.signature);
                }
            }
            Ok(krl)
        })
    }

    /// Returns the type and base64 of each compromised key that ever had a host line or a
    /// host certificate, in order. Its entry may be in the trash or purged.
    pub(super) fn compromised_host_keys(&self, catalog: &Catalog) -> Result<Vec<String>> {
        let (mut krl, loader) = (Krl::default(), Loader::new(&self.store));
        for (key, fact) in catalog.notices.facts.all() {
            if let KrlFact::HostEncoding(item) = fact
                && catalog.is_key_compromised(key)
            {
                krl.merge(item.0.clone());
            }
        }
        for summary in catalog.iter().filter(|it| catalog.is_compromised(it)) {
            let entry = loader.existing(summary.id)?;
            for key in entry.subject.keys() {
                if catalog.is_key_compromised(key.fingerprint()) && entry.was_host_key() {
                    krl.merge(krl_of(&entry.subject, key).unwrap_or_default());
                }
            }
        }
        let lines =
            krl.subjects().iter().map(key_text).collect::<keyring_format::Result<BTreeSet<_>>>();
        lines.map(Vec::from_iter).cannot("write a revoked host key")
    }
}

#[cfg(test)]
mod tests;
