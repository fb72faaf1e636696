//! Renews a signature of the user's by making a new one with the same terms.

use keyring_format::{
    Capability, Check, Disclosure, EntryId, FindingCode, Signature, Statement, Terms, Time, Window,
};

use super::unlock::Unlock;
use super::{ChangeReport, Keyring};
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::model::{SignatureRef, SignatureView, Void};
use crate::rules::notice_admission::is_waiting;

impl Keyring {
    /// The new signature starts now and runs for as long as the old one. If the signer has been
    /// replaced, its successor signs.
    pub fn renew(
        &self,
        old: SignatureRef,
        unlock: &dyn Unlock,
    ) -> Result<(SignatureView, ChangeReport)> {
        let view = self.review(old.entry, old.signature)?;
        let window = moved_to(view.signature.window(), &view, self.now());
        let (signer, terms) = self.terms_to_repeat(&view, window)?;
        self.certify(old.entry, self.last_successor(signer)?, &terms, unlock)
    }

    /// Returns the signer of a signature of the user's, and the terms that repeat it for `window`.
    /// Fails if it must not or cannot be repeated.
    pub(super) fn terms_to_repeat(
        &self,
        view: &SignatureView,
        window: Option<Window>,
    ) -> Result<(EntryId, Terms)> {
        let id = view.id();
        if let Some(void) = view.void {
            let cause = if matches!(void, Void::Withdrawn(_)) {
                "was withdrawn"
            } else {
                "is by a compromised key"
            };
            let message = format!("The signature {id} {cause}, so it cannot be renewed.");
            return Err(Problem::new(ProblemKind::NotPermitted, message)
                .with_hint("Certify the entry anew if that is what you want."));
        }
        let signer = view.signer_entry.as_ref().filter(|_| view.is_ours() && view.check == Check::Good).ok_or_else(|| {
            let message = format!("The signature {id} was not made with a key of yours. Ask its signer for a new one.");
            Problem::new(ProblemKind::NoKey, message)
        })?;
        self.require_no_waiting_withdrawal(view)?;
        // A signature that another tool made may carry restrictions, which a renewal must not drop.
        let keeps_everything = |terms: &Terms| {
            self.dry_run(view.entry(), signer.id, terms)
                .is_ok_and(|new| grants_the_same(&view.signature, &new))
        };
        let terms = window.map(|window| terms_of(view, window, self.now())).filter(keeps_everything).ok_or_else(|| {
            let message = format!("The signature {id} has fields that a renewal would not keep. Certify the entry anew instead.");
            Problem::new(ProblemKind::Unsupported, message)
        })?;
        Ok((signer.id, terms))
    }

    /// Follows the rotations from an entry to the one that has not been replaced.
    pub(super) fn last_successor(&self, id: EntryId) -> Result<EntryId> {
        let (mut with, mut visited) = (id, Vec::new());
        while let Some(next) =
            self.show(with)?.succession.successor.filter(|it| !visited.contains(it))
        {
            visited.push(std::mem::replace(&mut with, next));
        }
        Ok(with)
    }

    /// Fails if a withdrawal of the signature waits in the inbox. A renewal has a new serial, so a
    /// KRL that lists the old one would not cover it.
    fn require_no_waiting_withdrawal(&self, view: &SignatureView) -> Result<()> {
        let notices = &self.catalog()?.notices;
        let withdraws = |statement: &Statement| matches!(statement, Statement::Withdrawal { signature, .. } if *signature == view.id());
        if view
            .signer
            .into_iter()
            .flat_map(|key| notices.about(key))
            .any(|it| withdraws(it.notice.statement()) && is_waiting(it, notices))
        {
            let message =
                format!("A notice in the inbox would withdraw the signature {}.", view.id());
            return Err(Problem::new(ProblemKind::Refused, message).with_hint(Hint::DecideOnNotice));
        }
        Ok(())
    }
}

/// Returns a window of the same length that starts now, or today if it is one of whole days.
/// An SSH certificate that has an end but no start has no length to keep.
fn moved_to(window: Window, view: &SignatureView, now: Time) -> Option<Window> {
    let is_ssh = view.subject.format().has(Capability::OpenSsh);
    match (window.from, window.to) {
        (Some(from), Some(to))
            if is_ssh && (from != from.start_of_day() || to != to.end_of_day()) =>
        {
            Some(Window { from: Some(now), to: Some(now.plus_seconds(to.unix() - from.unix())) })
        }
        (Some(from), Some(to)) => Some(Window {
            from: Some(now.start_of_day()),
            to: Some(now.plus_days(from.days_until(to).max(0)).end_of_day()),
        }),
        (None, Some(_)) if is_ssh => None,
        _ => Some(Window::default()),
    }
}

/// Only an SSH certificate can have an open window. Other formats get the default bounds instead.
fn terms_of(old: &SignatureView, window: Window, now: Time) -> Terms {
    let mut terms = Terms::starting(window.from.unwrap_or(now), now);
    terms.until = window.to.unwrap_or(Terms::starting_today(now).until);
    let has = |code| old.findings.iter().any(|finding| finding.code == code);
    if old.subject.format().has(Capability::Anonymity) && !has(FindingCode::Nonce) {
        terms.disclosure = Disclosure::Anonymous;
    }
    if let Some(fields) = old.signature.ssh_fields() {
        // A name that is not UTF-8 is changed here, which `grants_the_same` then notices.
        let names = fields.principals.iter().map(|name| String::from_utf8_lossy(name).into_owned());
        terms.principals = names.collect();
        terms.audience = fields.audience;
        terms.ssh.window = Some(window);
        terms.ssh.key_id = Some(fields.key_id);
        terms.ssh.critical_options = fields.critical_options;
        terms.ssh.extensions = Some(fields.extensions);
    }
    terms
}

/// Whether two signatures say the same about their subject. Only the serial may differ.
fn grants_the_same(old: &Signature, new: &Signature) -> bool {
    match old.ssh_fields().zip(new.ssh_fields()) {
        Some((old, mut new)) => {
            new.serial = old.serial;
            old == new
        }
        None => old.details() == new.details(),
    }
}
