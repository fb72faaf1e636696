//! Collects everything that SSH servers should refuse into a key revocation list.

use keyring_format::{Capability, Krl, Statement};

use super::Keyring;
use crate::error::Result;
use crate::index::{IndexAccess, Scan};
use crate::model::{Loader, Summary, Void};

impl Keyring {
    /// Returns the revoked and distrusted keys and the withdrawn certificates, also those whose
    /// entries were removed. Fails if a file cannot be read, because the list could lack a key.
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
                    if entry.format().has(Capability::OpenSsh) {
                        krl.add_subject(&entry.subject)
                    } else {
                        krl.add_key(key)
                    };
                }
                for stored in signatures.iter().filter_map(|id| entry.signatures.get(id)) {
                    krl.add_certificate(&stored.signature);
                }
            }
            Ok(krl)
        })
    }
}

#[cfg(test)]
mod tests {
    use keyring_format::{Format, RevocationReason};

    use crate::store::{Depth, OwnerTrust};
    use crate::test_support::World;

    #[test]
    fn it_lists_revoked_and_distrusted_keys_but_no_retired_ca_in_use() {
        let mut world = World::new();
        let keys = ["ca", "live", "purged", "distrusted"].map(|name| world.key(Format::Ssh, name));
        let [ca, live, purged, distrusted] = &keys;
        let signed = world.signed(live, ca, -1, 30);
        world.import(&[
            signed,
            World::public(ca),
            World::public(purged),
            World::public(distrusted),
        ]);
        // Whoever has a retired key cannot keep it off the list by signing with it.
        let by_purged = world.signed(distrusted, purged, -1, 30);
        world.add_file(&by_purged, crate::store::CertificateFolder::Accepted, 0);
        let keyring = &world.keyring;
        keyring.set_trust(World::id(ca), OwnerTrust::Introducer(Depth::ONE)).unwrap();
        for key in [ca, purged] {
            keyring.revoke(World::id(key), RevocationReason::Retired).unwrap();
        }
        keyring.remove(&[World::id(purged)]).unwrap();
        keyring.purge(&[World::id(purged)]).unwrap();
        keyring.set_trust(World::id(distrusted), OwnerTrust::Distrusted).unwrap();
        let listed_after = |days| {
            let krl =
                keyring.clone().at(Some(keyring.now().plus_days(days))).revocation_list().unwrap();
            keys.each_ref().map(|key| krl.lists_key(&key.certificate().subject))
        };
        assert_eq!(listed_after(0), [false, false, true, true]);
        assert_eq!(listed_after(31), [true, false, true, true]);
    }
}
