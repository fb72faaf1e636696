//! What a user can do with a keyring. The commands and the screen both go through here.
//!
//! Each use case has a file or a folder of its own. Every method blocks until its work is done.

mod backup;
mod certify;
mod check;
mod create;
mod demo;
mod discover;
mod edit;
mod export;
mod file_signature;
mod for_owner;
mod import;
mod inbox;
mod krl_facts;
mod log;
mod notes;
mod overrides;
mod possession;
mod predecessors;
mod program_secret;
mod publish;
mod reader;
mod recertify;
mod renew;
mod review_list;
mod revocation_list;
mod revoke;
mod rotate;
mod seal;
mod secrets;
mod select;
mod show;
mod signing;
mod ssh_add;
mod ssh_request;
mod trash;
mod undo;
mod unlock;

#[cfg(test)]
mod fault_tests;
#[cfg(test)]
mod sender_tests;

use std::path::{Path, PathBuf};

use keyring_format::{Policy, SafeText, Time};

pub use certify::default_disclosure;
pub use check::{CheckReport, Repairs};
pub use create::Converted;
pub use demo::{DEMO_PASSPHRASE, demo};
pub use discover::USUAL_FOLDERS;
pub use edit::EditRequest;
pub use export::{ExportRequest, Exported};
pub use file_signature::{DEFAULT_NAMESPACE, Verification, VerifyRequest};
pub use import::{ImportInput, Imported, InputItem, Outcome, Plan, PlannedItem, PlannedNotice};
pub use inbox::{Decided, DecisionPlan, Effect};
pub use log::{Event, EventKind, Log};
pub use overrides::{Override, Overrides};
pub use possession::DAYS_TO_ANSWER;
pub use publish::{Difference, LeftOut, Placement, Publication, PublishPlan};
pub(crate) use review_list::ReviewFilter;
pub use rotate::{Recertify, Rotation};
pub use seal::Message;
pub use select::SignerChoice;
pub use signing::{Incoming, MailKind, Outgoing, RequestTerms, SigningMail};
pub use ssh_add::AgentKey;
pub use ssh_request::SshRequest;
pub use unlock::{Unlock, Unlocked};

use self::reader::Reader;
use crate::error::{Hint, Problem, ProblemKind, Result};
use crate::index::Index;
pub use crate::rules::decision::{Decision, Force};
pub use crate::rules::export::{Chain, SignatureFilter};
pub use crate::rules::file_signer::BareSignatures;
pub use crate::rules::notice_admission::NoticeOutcome;
pub use crate::rules::restore::Restore;
pub use crate::rules::selector::Preference;
pub use crate::rules::signing::Agreement;
use crate::rules::{DefaultPolicy, Policies};
use crate::store::{Batch, Staged, Store, Undo, UndoStatus, Writer};
use crate::sys::progress::Progress;

/// A handle on a keyring folder. It is cheap to clone, and every call sees which files exist then.
#[derive(Clone)]
pub struct Keyring {
    store: Store,
    index: Index,
    clock: Option<Time>,
    policies: Policies,
    /// Whether a distrusted key may be certified or used.
    despite_distrust: Force,
    overrides: Overrides,
    progress: Progress,
}

/// What a change did, as a sentence for the user.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ChangeReport {
    pub what: SafeText,
    /// Whether [`Keyring::undo`] now takes it back.
    pub undoable: bool,
}

impl ChangeReport {
    fn nothing() -> Self {
        Self { what: "Nothing had to change".into(), undoable: false }
    }
}

impl Keyring {
    /// Opens the keyring in `folder`. It creates nothing, because the folder is made on the first
    /// write.
    pub fn open(folder: &Path) -> Result<Self> {
        let store = Store::open(folder)?;
        Ok(Self {
            store,
            index: Index::default(),
            clock: None,
            policies: Policies { default: DefaultPolicy::Set(Policy::Standard), forced: None },
            despite_distrust: Force::No,
            overrides: Overrides::default(),
            progress: Progress::default(),
        })
    }

    /// Returns the default folder of the keyring, which is in the platform's data folder.
    pub fn default_folder() -> Result<PathBuf> {
        let folders = directories::ProjectDirs::from("", "", "keyloft");
        folders.map(|folders| folders.data_dir().to_owned()).ok_or_else(|| {
            Problem::new(ProblemKind::Io, "There is no home folder to keep the keyring in.")
                .with_hint(Hint::ChooseKeyringFolder)
        })
    }

    /// Acts as if it were `time`, if one is given.
    pub fn at(self, time: Option<Time>) -> Self {
        Self { clock: time, ..self }
    }

    /// Sets the default policy. `None` means that the settings could not be read.
    pub fn with_default_policy(self, policy: Option<Policy>) -> Self {
        let default = policy.map_or(DefaultPolicy::Unknown, DefaultPolicy::Set);
        Self { policies: Policies { default, ..self.policies }, ..self }
    }

    /// With [`Force::Yes`], a distrusted key can be certified, and can sign.
    pub fn despite_distrust(self, force: Force) -> Self {
        Self { despite_distrust: force, ..self }
    }

    /// Records in `overrides` each rule that [`Force::Yes`] overrides.
    pub fn with_overrides(self, overrides: Overrides) -> Self {
        Self { overrides, ..self }
    }

    pub fn with_forced_policy(self, policy: Option<Policy>) -> Self {
        Self { policies: Policies { forced: policy, ..self.policies }, ..self }
    }

    /// Reports to `progress`, and stops when that is cancelled.
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { store: self.store.with_progress(progress.clone()), progress, ..self }
    }

    /// Calls `read`, and calls it again if another writer changed the keyring in the meantime. Use
    /// it when one answer takes several calls. `read` must not change the keyring.
    pub fn read_consistently<T>(&self, read: impl FnMut() -> Result<T>) -> Result<T> {
        self.store.read_consistently(read)
    }

    pub(crate) fn progress(&self) -> &Progress {
        &self.progress
    }

    pub fn now(&self) -> Time {
        self.clock.unwrap_or_else(|| jiff::Timestamp::now().as_second().into())
    }

    pub fn folder(&self) -> &Path {
        self.store.root()
    }

    pub fn drop_folder(&self) -> PathBuf {
        self.store.drop_folder()
    }

    /// The files and folders that wait in the drop folder.
    pub fn dropped(&self) -> Vec<PathBuf> {
        self.store.dropped()
    }

    /// Returns a number that changes when a file is added or removed, so that a caller can poll for
    /// changes.
    pub fn change_stamp(&self) -> Result<u64> {
        Ok(self
            .store
            .folder_stamps()?
            .iter()
            .fold(0, |sum, stamp| stamp.digest().wrapping_add(sum)))
    }

    /// Commits `batch`, and records its inverse for undo.
    fn change(&self, writer: &Writer<'_>, batch: &Batch, what: String) -> Result<ChangeReport> {
        commit(writer.stage(batch, &self.progress)?, batch.inverse(), what)
    }
}

/// Commits the staged change, and records `inverse` as the batch that undoes it.
fn commit(staged: Staged<'_>, inverse: Batch, what: String) -> Result<ChangeReport> {
    let undo = (!inverse.is_empty()).then(|| Undo { what: what.as_str().into(), batch: inverse });
    let status = staged.commit(undo.as_ref())?;
    let what = match &status {
        UndoStatus::Unwritable(history) => {
            format!("{what}. This cannot be undone, because {} is not writable", history.display())
        }
        UndoStatus::Recorded | UndoStatus::NoRecord => what,
    };
    Ok(ChangeReport { what: what.into(), undoable: matches!(status, UndoStatus::Recorded) })
}
