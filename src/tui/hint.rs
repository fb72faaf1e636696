//! Hints in the terms of the screen: views and actions.

use keyring_format::SafeText;

use crate::error::{Hint, Problem};

/// The cause of a problem, followed by the next step.
pub(super) fn with_hint(problem: &Problem) -> SafeText {
    problem.describe(sentence)
}

pub(super) fn sentence(hint: &Hint) -> &str {
    match hint {
        Hint::Text(text) => text,
        Hint::AcceptAgainstAdvice => "Review it alone to accept it against the advice.",
        Hint::AgreeToRequest => "If you mean to certify them, paste it again and press A.",
        Hint::AllowBareSignature => "If you expect that, switch on Bare.",
        Hint::AllowUnencrypted => "Choose an unencrypted form to write the secret in the clear.",
        Hint::AnswerChallenge => "Paste it alone to answer it.",
        Hint::CheckKeyring => "Check the path; inside the keyring, :check names the file.",
        Hint::ChooseKeyringFolder => {
            "Start keyloft again on the keyring's folder, or on a new or empty one."
        }
        Hint::ConfirmProof => "Paste it alone to check it.",
        Hint::DecideOnNotice => "Accept or reject the notice in the inbox first.",
        Hint::FixSettings => "Correct the file, which is read again when you save it.",
        Hint::ForceChain => "Switch on \"Even if anonymous\" to include the signers.",
        Hint::ForceFilter => "Correct the filter, or press F if it is right.",
        Hint::ForceRotation => "Generate an unrelated key, or switch on \"Even if anonymous\".",
        Hint::ExportInvalidCertificates => {
            "To get the certificates, choose them in :copy-as or :export."
        }
        Hint::ExportPlainKey => {
            "For the plain SSH key, choose no signatures in :copy-as or :export."
        }
        Hint::GiveKeyPassphrase => "Enter its passphrase to import it.",
        Hint::GiveNamespace => "If you expect that, enter that namespace.",
        Hint::Import => "Paste the certificate alone to import it.",
        Hint::ImportBackupInstead => "Make a backup of it, and import that.",
        Hint::ImportSealed => "Paste it to import it.",
        Hint::ListEntries => "The Keyring view shows what is there.",
        Hint::ListFormats => "Leave it out, or ask for it in another form.",
        Hint::ListSignatures => "The Inbox and Audit views list the signatures.",
        Hint::ListTrash => "The Trash view shows what is there.",
        Hint::OpenMessage => "Read it with :open.",
        Hint::RemoveFirst => "Move it to the trash first.",
        Hint::RepairKeyring => "Set it aside with :check, and import it or a backup again.",
        Hint::ReplaceFile => "Choose another name.",
        Hint::RequestSignature => {
            "With :request, a Noise key can ask for a signature with no room for a watermark. Review this one alone to accept it against the advice."
        }
        Hint::Respond => "Paste it alone to answer it.",
        Hint::RespondAgain => "If your reply was lost, you can copy it again.",
        Hint::RestoreFirst => "Restore it from the Trash view first.",
        Hint::RestoreForeignBackup => "Import it alone, and confirm that it is your own.",
        Hint::RestoreVaults => {
            "Copy vaults/ back, or set the secrets aside with :check and import a backup."
        }
        Hint::SendChallenge => "Send a new one with :challenge.",
        Hint::SetAsideForeignFile => "If it is a key, import it; :check can set it aside.",
        Hint::SkipSignatures => "Ask its sender for a copy with fewer signatures.",
        Hint::UseDistrusted => "Change its trust first.",
        Hint::VerifyFile => "Check it with :verify-file.",
    }
}
