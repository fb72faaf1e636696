//! Decides what an import does with one notice, and which notices wait in the inbox.

use keyring_format::{Check, Notice, Statement};

use super::admission::Origin;
use crate::model::{Notices, Revoked, SignatureState, StoredNotice};

/// At most this many signed rotations can wait for one key, and as many unsigned ones. Other
/// notices need no such limit, because only one can wait for each reason or for each signature.
pub const MAX_WAITING_ROTATIONS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoticeOutcome {
    TakesEffect,
    Waits,
    /// The keyring has it, or a notice that says the same.
    Known,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoticeRefusal {
    BadSignature,
    /// It is an unsigned rotation of a key that could have signed it.
    MissingSignature,
    CompromisedKey,
    InboxFull,
}

/// `check` is the result of verifying the notice, and `notices` has the notices about its key.
pub fn admit_notice(
    notice: &Notice,
    check: Check,
    origin: Origin,
    notices: &Notices,
) -> Result<NoticeOutcome, NoticeRefusal> {
    let key = notice.statement().key();
    match notice.statement() {
        _ if check == Check::Bad => Err(NoticeRefusal::BadSignature),
        Statement::Rotation { .. } if is_obsolete(notice, notices) => {
            Err(NoticeRefusal::CompromisedKey)
        }
        _ if find_same(notice, notices).is_some() => Ok(NoticeOutcome::Known),
        _ if origin == Origin::MadeHere => Ok(NoticeOutcome::TakesEffect),
        Statement::Rotation { .. } if !notice.is_signed() && key.algorithm().signs() => {
            Err(NoticeRefusal::MissingSignature)
        }
        Statement::Rotation { .. }
            if waiting_rotations(notice, notices) >= MAX_WAITING_ROTATIONS =>
        {
            Err(NoticeRefusal::InboxFull)
        }
        // A thief of the old key can sign a rotation too.
        Statement::Rotation { .. } => Ok(NoticeOutcome::Waits),
        _ if check == Check::Good => Ok(NoticeOutcome::TakesEffect),
        _ if is_obsolete(notice, notices) => Ok(NoticeOutcome::Known),
        _ => Ok(NoticeOutcome::Waits),
    }
}

/// Returns a stored notice that says the same, and that is also signed or also unsigned.
pub(super) fn find_same<'a>(notice: &Notice, notices: &'a Notices) -> Option<&'a StoredNotice> {
    notices.about(notice.statement().key().fingerprint()).find(|it| {
        it.notice.is_signed() == notice.is_signed()
            && says_the_same(it.notice.statement(), notice.statement())
    })
}

/// Returns whether the notice is in the inbox: it is undecided, and a decision would matter.
pub fn is_waiting(stored: &StoredNotice, notices: &Notices) -> bool {
    stored.state() == SignatureState::Waiting && !is_obsolete(&stored.notice, notices)
}

/// Returns whether what the notice asks for is already in effect, or can never be.
fn is_obsolete(notice: &Notice, notices: &Notices) -> bool {
    let key = notice.statement().key().fingerprint();
    let revoked = notices.key_revocation(key).map(|it| it.reason);
    match *notice.statement() {
        Statement::Revocation { reason, .. } => revoked >= Some(reason.into()),
        Statement::Withdrawal { signature, serial, .. } => {
            notices.withdrawal(key, signature, serial).is_some()
        }
        Statement::Rotation { .. } => revoked == Some(Revoked::Compromised),
    }
}

/// Compares two statements about one key. The entry in a revocation makes no difference, so that
/// changing it neither fills the inbox nor gets around a rejection.
fn says_the_same(first: &Statement, second: &Statement) -> bool {
    match (first, second) {
        (
            Statement::Revocation { reason: first, .. },
            Statement::Revocation { reason: second, .. },
        ) => first == second,
        _ => first == second,
    }
}

/// Signed and unsigned rotations are counted separately, so that forged ones cannot use up the room
/// for a real one.
fn waiting_rotations(like: &Notice, notices: &Notices) -> usize {
    let about_key = notices.about(like.statement().key().fingerprint());
    about_key
        .filter(|it| {
            it.successor().is_some()
                && it.notice.is_signed() == like.is_signed()
                && is_waiting(it, notices)
        })
        .count()
}
