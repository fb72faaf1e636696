//! Computes whether an entry's accepted signatures are current, and until when.

use keyring_format::{Check, Time, WindowState};

use super::Catalog;
use crate::model::{SignatureState, SignatureSummary, Summary, Validity};

impl Catalog {
    pub fn validity(&self, summary: &Summary) -> Validity {
        if let Some(revocation) = self.revocation(summary) {
            return Validity::Revoked(revocation);
        }
        let accepted =
            summary.signatures.iter().filter(|signed| signed.state == SignatureState::Accepted);
        let mut standing: Vec<_> = accepted
            .filter(|signed| self.check(signed).check != Check::Bad && self.void(signed).is_none())
            .collect();
        // An NDN self-signature lasts for decades, so it is ignored if another key has signed the
        // entry.
        let by_another = |signed: &&SignatureSummary| {
            signed.verdict.signer().is_none_or(|key| !summary.keys.contains(&key))
        };
        if standing.iter().any(by_another) {
            standing.retain(by_another);
        }
        let in_state =
            |state| standing.iter().filter(move |signed| signed.window.at(self.now) == state);
        if in_state(WindowState::Current).next().is_some() {
            let live = in_state(WindowState::Current).chain(in_state(WindowState::NotYet));
            let mut ends: Vec<_> = live
                .map(|signed| {
                    ((signed.named, signed.verdict.signer()), signed.window.to.unwrap_or(Time::MAX))
                })
                .collect();
            ends.sort_unstable();
            let last_of_each = ends
                .chunk_by(|a, b| a.0 == b.0)
                .filter_map(|ends| ends.last())
                .map(|&(_, end)| end);
            return Validity::Current { until: last_of_each.min().filter(|&end| end < Time::MAX) };
        }
        let from = in_state(WindowState::NotYet).filter_map(|signed| signed.window.from).min();
        let at = in_state(WindowState::Expired).filter_map(|signed| signed.window.to).max();
        from.map(|from| Validity::NotYet { from })
            .or(at.map(|at| Validity::Expired { at }))
            .unwrap_or(Validity::Unsigned)
    }
}
