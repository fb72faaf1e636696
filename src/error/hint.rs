//! What the user can do about a problem.

use serde::{Deserialize, Serialize};

/// The next step after a problem. Each front end words it in its own terms: the command line
/// names a flag or a command, and the screen names an action.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Hint {
    /// A sentence that is right for every front end.
    Text(String),
    AcceptAgainstAdvice,
    AgreeToRequest,
    AllowBareSignature,
    AllowUnencrypted,
    AnswerChallenge,
    CheckKeyring,
    ChooseKeyringFolder,
    ConfirmProof,
    DecideOnNotice,
    ExportInvalidCertificates,
    ExportPlainKey,
    FixSettings,
    ForceChain,
    ForceFilter,
    ForceRotation,
    GiveKeyPassphrase,
    GiveNamespace,
    Import,
    ImportBackupInstead,
    ImportSealed,
    ListEntries,
    ListFormats,
    ListSignatures,
    ListTrash,
    OpenMessage,
    RemoveFirst,
    RepairKeyring,
    ReplaceFile,
    RequestSignature,
    Respond,
    RespondAgain,
    RestoreFirst,
    RestoreForeignBackup,
    RestoreVaults,
    SendChallenge,
    SetAsideForeignFile,
    SkipSignatures,
    UseDistrusted,
    VerifyFile,
}

impl From<&str> for Hint {
    fn from(sentence: &str) -> Self {
        Self::Text(sentence.to_owned())
    }
}
