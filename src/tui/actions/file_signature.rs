//! Detached signatures over files.

use keyring_format::Capability;

use super::save;
use crate::keyring::{BareSignatures, DEFAULT_NAMESPACE, Keyring, Verification, VerifyRequest};
use crate::model::{EntryView, MinTrust};
use crate::settings::{Action, StyleRole};
use crate::sys::files::{self, Readers};
use crate::sys::stream::Stream;
use crate::tui::app::{App, callback};
use crate::tui::content::check_symbol;
use crate::tui::content::words;
use crate::tui::dialog::{FormDialog, TextDialog};
use crate::tui::hint::with_hint;
use crate::tui::widget::{Doc, Field, Form};

const FILE: &str = "File";
const SIGNATURE: &str = "Signature";
const WITH: &str = "With";
const NAMESPACE: &str = "Namespace";
const MIN_TRUST: &str = "Least trust";
const BARE: &str = "Bare";

const MIN_TRUST_CHOICES: [Option<MinTrust>; 3] =
    [None, Some(MinTrust::Vouched), Some(MinTrust::Verified)];

pub(super) fn sign(app: &mut App) {
    app.spawn_query("Reading", Keyring::own_entries, |app, mut signers| {
        let signs =
            |entry: &EntryView| entry.subject.keys().iter().any(|key| key.algorithm().signs());
        signers.retain(|signer| {
            signer.subject.format().has(Capability::FileSignatures) && signs(signer)
        });
        if signers.is_empty() {
            return app.show_message(format!(
                "Files are signed with a BCR or an SSH key of your own. {} makes one.",
                app.settings.keymap.hint(Action::Generate)
            ));
        }
        let selected = signers
            .iter()
            .position(|signer| app.list().entry().is_some_and(|row| row.id == signer.id()));
        let with = Field::choice(WITH, signers.iter().map(words::with_key), selected.unwrap_or(0));
        let submit = move |form: &Form| {
            let ((file, signature), namespace, with) =
                (paths(form), namespace(form), signers[form.choice(WITH)].id());
            Ok(callback(move |app| {
                save::write(app, signature, Readers::Anyone, move |keyring, unlock| {
                    let text = keyring.sign_file(
                        Stream::open(&file)?,
                        with,
                        namespace.as_deref().unwrap_or(DEFAULT_NAMESPACE),
                        unlock,
                    )?;
                    Ok((text.into_bytes().into(), Vec::new()))
                });
            }))
        };
        FormDialog::new("Sign a file", form("sign", Some(with), Vec::new()), submit).open(app);
    });
}

pub(super) fn verify(app: &mut App) {
    let submit = |form: &Form| {
        let (file, signature) = paths(form);
        let request = VerifyRequest {
            signer: None,
            namespace: namespace(form),
            min_trust: MIN_TRUST_CHOICES[form.choice(MIN_TRUST)],
            bare: if form.is_on(BARE) {
                BareSignatures::AnyKey
            } else {
                BareSignatures::OnlyBcrKeys
            },
        };
        let work = move |keyring: &Keyring| {
            keyring.verify_file(Stream::open(&file)?, files::read(&signature)?.expose(), &request)
        };
        Ok(callback(|app| app.spawn_read("Verifying", work, show)))
    };
    let levels = MIN_TRUST_CHOICES.map(|level| level.map_or("any", MinTrust::name));
    let options = vec![Field::choice(MIN_TRUST, levels, 0), Field::switch(BARE)];
    FormDialog::new("Verify a file", form("verify", None, options), submit).open(app);
}

fn form(verb: &'static str, with: Option<Field>, options: Vec<Field>) -> Form {
    let files = [
        Field::path(FILE, "").required(),
        Field::path(SIGNATURE, "").hint("the file's name with .sig"),
    ];
    let fields =
        files.into_iter().chain(with).chain([Field::text(NAMESPACE, "").hint(DEFAULT_NAMESPACE)]);
    Form::new(verb, Doc::default(), fields.chain(options).collect())
}

fn paths(form: &Form) -> (std::path::PathBuf, std::path::PathBuf) {
    let file = form.path(FILE).unwrap_or_default();
    let signature = form.path(SIGNATURE).unwrap_or_else(|| file.with_added_extension("sig"));
    (file, signature)
}

fn namespace(form: &Form) -> Option<String> {
    Some(form.text(NAMESPACE).trim().to_owned()).filter(|name| !name.is_empty())
}

fn show(app: &mut App, Verification { check, signer, signer_entry, problem }: Verification) {
    let (symbol, check) = (check_symbol(check), words::check(check));
    let mut doc = Doc::default();
    let role = if problem.is_some() { StyleRole::Bad } else { StyleRole::Strong };
    doc.field("Check", check.role, format!("{symbol} ")).span(check);
    if let Some(key) = signer {
        doc.field("Signer", StyleRole::Text, "")
            .append_spans(words::key_owner(signer_entry.as_ref()).0)
            .fingerprint(0, "Its key", StyleRole::Text, key);
    }
    if let Some(problem) = problem {
        doc.blank_line().text(StyleRole::Bad, with_hint(&problem));
    }
    TextDialog::new(role, "The file's signature", doc).open(app);
}
