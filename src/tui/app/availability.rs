//! Whether an action is available. The footer, the palette and key handling all use this.

use keyring_format::{Advice, Capability};

use super::{App, Focus, Mode, Queue};
use crate::model::SignatureView;
use crate::settings::{Action, Target, View};

impl App {
    /// Returns why `action` cannot run now, or `None` if it can.
    pub(in crate::tui) fn unavailable_reason(&self, action: Action) -> Option<&'static str> {
        use Action::*;
        let (list, spec) = (self.list(), action.spec());
        let (entry, signature) = (list.entry(), list.signature());
        let unless = |condition: bool, reason| (!condition).then_some(reason);
        if self.mode == Mode::Pick
            && !matches!(spec.group, "Move" | "Screen")
            && !matches!(action, Search | Sort)
        {
            return Some("This screen only picks an entry.");
        }
        if !spec.views.contains(&self.view) {
            return Some(match spec.views[0] {
                View::Inbox => "That acts on a signature: select one in the inbox first.",
                View::Trash => "That acts on an entry in the trash.",
                _ => "That acts on an entry: select one in the keyring first.",
            });
        }
        if matches!(action, Copy | Export | ShowText) && self.view == View::Inbox {
            return unless(
                self.last_accepted.is_some(),
                "Accept a signature first, to copy its certificate here.",
            );
        }
        if spec.views.len() < View::ALL.len()
            && list.current().is_none()
            && list.selection.is_empty()
        {
            return Some("Nothing is selected.");
        }
        // The checks below look at the cursor's row, which a selection replaces.
        match spec.target {
            Target::Selection if list.selects_others() => return None,
            Target::Cursor if list.selects_others() => {
                return Some("That acts on one entry, not on the selection. Clear that with Esc.");
            }
            _ => {}
        }
        match action {
            Copy | CopyAs | Export | ShowText | Qr | Verify | Challenge | Convert => unless(
                entry.is_some_and(|row| !row.keys.is_empty()),
                "This entry is only a secret, and has no public part.",
            ),
            SshAdd | SshRemove if !list.selection.is_empty() => None,
            SshAdd | SshRemove => unless(
                entry.is_some_and(|row| row.format.has(Capability::OpenSsh) && row.secret),
                "Select an SSH key of your own first.",
            ),
            Certify => unless(
                entry.is_some_and(|row| row.format.has_signatures()),
                "Only Noise, NDN and SSH entries can be certified.",
            ),
            Renew => unless(
                entry.is_some_and(|row| !row.signers.is_empty()),
                "It has no signature to renew.",
            ),
            Signatures => unless(
                entry.is_some_and(|row| row.format.has_signatures()),
                "This format has no signatures on keys.",
            ),
            Signer => {
                let known = signature.is_some_and(|signature| signature.signer_entry().is_some());
                let by_another = entry
                    .is_some_and(|row| row.signers.iter().any(|signer| !row.keys.contains(signer)));
                unless(known || by_another, "No other entry of the keyring has signed it.")
            }
            Seal => unless(
                entry.is_some_and(|row| {
                    row.format.has(Capability::SealedMessages)
                        || row.format.has(Capability::SealedCertificates)
                }),
                "Select the Nostr or ZeroMQ key of the recipient first.",
            ),
            ExportSecret | CopySecret => unless(
                entry.is_some_and(|row| row.secret),
                "The keyring does not hold this entry's secret.",
            ),
            Rotate | PrepareRevocation => unless(
                entry.is_some_and(|row| row.secret && !row.keys.is_empty()),
                "Select a key pair of your own first.",
            ),
            Withdraw => unless(
                entry.is_some_and(|row| !row.signers.is_empty()),
                "It has no signature to withdraw.",
            ),
            Scrub | Raw | Compare | Policy | AcceptSigner | RejectSigner
                if list.notice().is_some() =>
            {
                Some("That acts on a signature, and this is a notice or a proposal.")
            }
            AcceptSigner | RejectSigner => unless(
                signature.is_some_and(|signature| signature.signer.is_some()),
                "Its signer's key is not known.",
            ),
            ImportDrop => unless(!self.dropped.is_empty(), "The keyring's drop folder is empty."),
            Discover => {
                unless(self.discovery.home.is_some(), "This keyring has no home folder to look in.")
            }
            Return => unless(!self.jumps.is_empty(), "There is no jump to go back from."),
            Search => unless(
                list.rows.len() > 0
                    || !list.query.text().is_empty()
                    || !self.is_loaded
                    || self.tasks.is_busy(Queue::Search)
                    || self.tasks.is_busy(Queue::Reviews),
                "There is nothing to search.",
            ),
            _ => None,
        }
    }

    /// Whether the footer should offer `action`. It must be both available and likely to be useful.
    pub(in crate::tui) fn is_suggested(&self, action: Action) -> bool {
        let list = self.list();
        let is_useful = match action {
            Action::Undo => self.can_undo,
            Action::Back => {
                self.focus == Focus::Detail
                    || !list.selection.is_empty()
                    || !list.query.text().is_empty()
            }
            Action::Details => self.focus == Focus::List && list.current().is_some(),
            Action::Inbox => self.view != View::Inbox && self.listing.counts.waiting > 0,
            Action::Messages => {
                !self.settings.problems().is_empty() || !self.listing.damage.is_empty()
            }
            Action::Paste | Action::Generate | Action::ImportFile => {
                self.view == View::Keyring || list.current().is_none()
            }
            Action::Verify => {
                list.entry().is_some_and(|row| !row.trust.is_verified() && row.revoked().is_none())
            }
            Action::Renew => self.detail.entry.as_ref().is_some_and(|entry| {
                entry.validity.ends_by(self.now.plus_days(self.settings.ending_days.into()))
                    && entry.signatures.iter().any(SignatureView::is_ours)
            }),
            Action::Scrub => self.detail.review.as_ref().is_some_and(|review| {
                review.advice == Advice::Scrub
                    || review.findings.iter().any(|finding| finding.removable)
            }),
            _ => true,
        };
        is_useful && self.unavailable_reason(action).is_none()
    }
}
