//! Hints in the terms of the command line: flags and commands.

use keyring_format::SafeText;

use crate::error::{Hint, Problem};

/// The cause of a problem, followed by the next step.
pub(super) fn with_hint(problem: &Problem) -> SafeText {
    problem.describe(sentence)
}

pub(super) fn sentence(hint: &Hint) -> &str {
    match hint {
        Hint::Text(text) => text,
        Hint::AcceptAgainstAdvice => "Add --force to accept it all the same.",
        Hint::AgreeToRequest => "If you mean to certify them, add --agree.",
        Hint::AllowBareSignature => "If you expect that, add --bare.",
        Hint::AllowUnencrypted => "Add --unencrypted to write the secret in the clear.",
        Hint::AnswerChallenge => "Answer it with `keyloft prove`.",
        Hint::CheckKeyring => "Check the path; inside the keyring, `keyloft check` names the file.",
        Hint::ChooseKeyringFolder => "Give --keyring the keyring's folder, or a new or empty one.",
        Hint::ConfirmProof => "Check it with `keyloft confirm`.",
        Hint::DecideOnNotice => "Accept or reject the notice in `keyloft inbox` first.",
        Hint::FixSettings => "Correct the file, or give --policy.",
        Hint::ForceChain => "Add --force to include the signers all the same.",
        Hint::ForceFilter => "Correct the filter, or add --force if it is right.",
        Hint::ForceRotation => "Generate an unrelated key, or add --force to link them.",
        Hint::ExportInvalidCertificates => {
            "To get the certificates all the same, name their signer with --only-signer."
        }
        Hint::ExportPlainKey => {
            "For the plain SSH key in place of its certificate, add --no-signatures."
        }
        Hint::GiveKeyPassphrase => "Give its passphrase with --key-passphrase-file.",
        Hint::GiveNamespace => "If you expect that, say so with --namespace.",
        Hint::Import => "Pass it to `keyloft import`.",
        Hint::ImportBackupInstead => "Run `keyloft backup` on it, and import that.",
        Hint::ImportSealed => "Use `keyloft import`.",
        Hint::ListEntries => "`keyloft list` shows what is there.",
        Hint::ListFormats => {
            "Leave it out, or ask for it in a form that `keyloft import --help` lists."
        }
        Hint::ListSignatures => "`keyloft inbox` and `keyloft show` give the ids.",
        Hint::ListTrash => "`keyloft list --trash` shows what is there.",
        Hint::OpenMessage => "Read it with `keyloft open`.",
        Hint::RemoveFirst => "`keyloft remove` moves it to the trash.",
        Hint::RepairKeyring => {
            "Set it aside with `keyloft check --repair`, and import it or a backup again."
        }
        Hint::ReplaceFile => "Choose another name, or add --overwrite to replace it.",
        Hint::RequestSignature => {
            "With `keyloft request`, a Noise key can ask for a signature with no room for a watermark. Add --force to accept this one all the same."
        }
        Hint::Respond => "Answer it with `keyloft respond`.",
        Hint::RespondAgain => "If your reply was lost, add --again to write it again.",
        Hint::RestoreFirst => "`keyloft restore` brings it back.",
        Hint::RestoreForeignBackup => "If it is your own, add --restore.",
        Hint::RestoreVaults => {
            "Copy vaults/ back, or set the secrets aside with `keyloft check --repair` and import a backup."
        }
        Hint::SendChallenge => "Send a new one with `keyloft challenge`.",
        Hint::SetAsideForeignFile => {
            "If it is a key, import it; `keyloft check --repair` sets it aside."
        }
        Hint::SkipSignatures => "Use --no-signatures to take only its keys.",
        Hint::UseDistrusted => "Add --force to go on all the same.",
        Hint::VerifyFile => "Check it with `keyloft verify`.",
    }
}
