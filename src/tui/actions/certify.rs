//! Certifying an entry with one of the user's keys, and renewing such a signature.

use std::rc::Rc;

use keyring_format::{Audience, Capability, Disclosure, EntryId, Policy, Terms, Time, advise};

use super::vault;
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::{ChangeReport, Keyring, SshRequest, Unlock, default_disclosure};
use crate::model::{EntryView, SignatureRef, SignatureView};
use crate::settings::{Action, StyleRole, View};
use crate::tui::app::{App, callback};
use crate::tui::content::{self, words};
use crate::tui::dialog::{FormDialog, MenuDialog};
use crate::tui::widget::{Doc, Field, Form, MenuItem};

const WITH: &str = "With";
pub(super) const FROM: &str = "From";
pub(super) const UNTIL: &str = "Until";
const ANONYMOUS: &str = "Anonymous";
const PRINCIPALS: &str = "Principals";
const AUDIENCE: &str = "For a";
const MORE: &str = "More options";
const LENGTH: &str = "Valid for";
const KEY_ID: &str = "Key id";
const SERIAL: &str = "Serial";
const COMMAND: &str = "Force command";
const ADDRESSES: &str = "Addresses";
const DENIED: &str = "Do not permit";

pub(super) fn certify(app: &mut App) {
    let Some((id, format)) = app.list().entry().map(|row| (row.id, row.format)) else { return };
    let work = move |keyring: &Keyring| {
        let mut signers = keyring.own_entries()?;
        signers.retain(|signer| {
            signer.subject.format() == format
                && signer.subject.signing_key().is_some()
                && signer.revoked.is_none()
        });
        signers.sort_by_key(|signer| signer.id() == id);
        Ok((keyring.show(id)?, signers))
    };
    app.spawn_query("Reading", work, move |app, (entry, signers)| match signers.is_empty() {
        true => app.show_message(format!(
            "You have no {format} key that can sign. {} makes one.",
            app.settings.keymap.hint(Action::Generate)
        )),
        false => open_form(app, &entry, signers),
    });
}

fn open_form(app: &mut App, entry: &EntryView, signers: Vec<EntryView>) {
    let (id, now, defaults) = (entry.id(), app.now, Terms::starting(app.now, app.now));
    let mut fields = vec![
        Field::choice(WITH, signers.iter().map(words::with_key), 0),
        Field::text(FROM, &defaults.from.date()).required(),
        Field::text(UNTIL, &defaults.until.date()).required(),
    ];
    match entry.subject.format() {
        format if format.has(Capability::Anonymity) => {
            let is_anonymous = default_disclosure(&entry.subject) == Disclosure::Anonymous;
            fields.push(Field::choice(ANONYMOUS, ["no", "yes"], is_anonymous.into()));
        }
        format if format.has(Capability::Principals) => fields.extend([
            Field::text(PRINCIPALS, "").hint("user or host names, with commas").required(),
            Field::choice(AUDIENCE, ["user", "host"], 0),
            Field::switch(MORE),
            Field::text(LENGTH, "").hint("such as 8h from now, in place of the dates"),
            Field::text(KEY_ID, "").hint("the first principal"),
            Field::text(SERIAL, "").hint("a random one"),
            Field::text(COMMAND, "").hint("any command"),
            Field::text(ADDRESSES, "").hint("anywhere, or such as 192.0.2.0/24"),
            Field::text(DENIED, "").hint("such as pty, port-forwarding"),
        ]),
        _ => {}
    }
    let signers: Rc<[EntryId]> = signers.iter().map(EntryView::id).collect();
    let offered = signers.clone();
    let change = move |form: &mut Form| {
        let shows_more = form.is_on(MORE);
        [LENGTH, KEY_ID, SERIAL, COMMAND, ADDRESSES, DENIED]
            .into_iter()
            .for_each(|label| form.show(label, shows_more));
        let (with, terms) = (offered[form.choice(WITH)], terms(form, now));
        Some(callback(move |app| {
            FormDialog::note(app, move |keyring| preview_findings(keyring, id, with, &terms?))
        }))
    };
    let submit = move |form: &Form| {
        let (with, terms) = (signers[form.choice(WITH)], terms(form, now)?);
        let work =
            move |keyring: &Keyring, unlock: &dyn Unlock| keyring.certify(id, with, &terms, unlock);
        Ok(callback(|app| vault::spawn_write(app, "Signing", work, report_signed)))
    };
    let form = Form::new("certify", trust_summary(app, entry), fields);
    FormDialog::new(format!("Certify {}", entry.label), form, submit).on_change(change).open(app);
}

/// Describes the entry's keys, its trust and whether its owner has proved possession.
fn trust_summary(app: &App, entry: &EntryView) -> Doc {
    let (mut doc, hint) = (Doc::default(), |action| app.settings.keymap.hint(action));
    content::keys(&mut doc, entry, 0);
    doc.field("Trust", StyleRole::Text, "").span(words::trust(entry.trust));
    if !entry.trust.is_verified() {
        doc.put(
            StyleRole::Caution,
            format!(" · you have not verified it ({})", hint(Action::Verify)),
        );
    }
    match entry.proved {
        Some(time) => {
            doc.field("Proof", StyleRole::Good, format!("possession was proved on {}", time.date()))
        }
        None if entry.secret => doc.field("Proof", StyleRole::Text, "its secret is here"),
        None => doc.field(
            "Proof",
            StyleRole::Caution,
            format!("possession was not proved ({})", hint(Action::Challenge)),
        ),
    };
    doc
}

pub(super) fn date(form: &Form, label: &str, now: Time) -> Result<Time> {
    Time::from_date(form.text(label).trim()).map_err(|_| {
        Problem::new(ProblemKind::Usage, format!("{label} takes a date such as {}.", now.date()))
    })
}

fn terms(form: &Form, now: Time) -> Result<Terms> {
    let mut terms = Terms::starting(date(form, FROM, now)?, now);
    terms.until = date(form, UNTIL, now)?;
    terms.disclosure =
        if form.is_on(ANONYMOUS) { Disclosure::Anonymous } else { Disclosure::Usual };
    terms.audience = if form.choice(AUDIENCE) == 1 { Audience::Host } else { Audience::User };
    let list = |label| {
        form.text(label)
            .split([',', ' '])
            .filter(|name| !name.is_empty())
            .map(str::to_owned)
            .collect()
    };
    let text = |label| Some(form.text(label).trim().to_owned()).filter(|text| !text.is_empty());
    terms.principals = list(PRINCIPALS);
    let request = SshRequest {
        length: text(LENGTH),
        key_id: text(KEY_ID),
        serial: text(SERIAL),
        force_command: text(COMMAND),
        source_address: text(ADDRESSES),
        denied: list(DENIED),
    };
    request.apply(&mut terms)?;
    Ok(terms)
}

fn preview_findings(keyring: &Keyring, id: EntryId, with: EntryId, terms: &Terms) -> Result<Doc> {
    let findings = keyring.preview_findings(id, with, terms)?;
    let mut doc = Doc::of(StyleRole::Text, "Its review will advise: ");
    doc.span(words::advice(advise(&findings, Policy::Standard)))
        .put(StyleRole::Dim, " (standard policy), ");
    doc.span(words::advice(advise(&findings, Policy::Anonymous)))
        .put(StyleRole::Dim, " (anonymous)");
    doc.append(content::findings_in_brief(&findings));
    Ok(doc)
}

/// Renews the user's signature on the entry. If several of the user's keys have signed it, asks
/// which. Among one key's signatures, the one that expires last is renewed.
pub(super) fn renew(app: &mut App) {
    app.with_entry(|app, entry| {
        let mut ours: Vec<_> = entry.renewable();
        ours.sort_by_key(|review| (review.signer, std::cmp::Reverse(review.signature.window().to)));
        ours.dedup_by_key(|review| review.signer);
        ours.sort_by_cached_key(|review| words::signer(review).text.to_string());
        let item = |review: &&SignatureView| {
            let old = SignatureRef::from(*review);
            (
                MenuItem::new(
                    "",
                    words::signer(review).text,
                    words::window(review.signature.window(), app.now).text,
                ),
                callback(move |app| renew_one(app, old)),
            )
        };
        match ours.as_slice() {
            [] => {
                app.show_message("None of its signatures is yours. Ask the signer for a new one.")
            }
            [only] => renew_one(app, (*only).into()),
            _ => MenuDialog::new("Renew the signature by", Doc::default(), ours.iter().map(item))
                .open(app),
        }
    });
}

fn renew_one(app: &mut App, old: SignatureRef) {
    vault::spawn_write(
        app,
        "Signing",
        move |keyring, unlock| keyring.renew(old, unlock),
        report_signed,
    );
}

fn report_signed(app: &mut App, (signature, done): (SignatureView, ChangeReport)) {
    app.certified.insert(signature.entry(), signature.id());
    let copy = app.settings.keymap.hint(Action::Copy);
    // A renewed entry leaves the Ending view.
    let place = if app.view == View::Keyring { "" } else { " In the Keyring view," };
    app.show_report(&done)
        .put(StyleRole::Dim, place)
        .put(StyleRole::Accent, format!(" {copy}"))
        .put(StyleRole::Dim, " copies it for its owner.");
}
