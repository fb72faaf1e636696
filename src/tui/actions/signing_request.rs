//! The guided exchange of a signing request. After the first step, each side pastes the mail that
//! it got, sees what it is, and presses Enter to have the reply on the clipboard.

use keyring_format::{Capability, EntryId, SafeText, Terms};

use super::certify::{FROM, UNTIL, date};
use super::copy::{self, ClipboardText, OutgoingText};
use super::{jump, vault};
use crate::error::Result;
use crate::keyring::{
    Agreement, Incoming, Keyring, MailKind, Outgoing, RequestTerms, SigningMail, Unlock,
};
use crate::model::{RequestStage, RequestView};
use crate::present::request;
use crate::query::Listing;
use crate::rules::signing::NOT_THE_OFFER;
use crate::settings::StyleRole;
use crate::tui::app::{App, Callback, callback};
use crate::tui::content::{self, words};
use crate::tui::dialog::{FormDialog, MenuDialog, TextDialog};
use crate::tui::widget::{Doc, Field, Form, MenuItem};

const PURPOSE: &str = "You fix every signed field and contribute to the nonce, so the signer \
    cannot hide a watermark. It takes four mails.";

/// Asks for a signature on the current entry, or on the entry of the current signature.
pub(super) fn ask(app: &mut App) {
    let list = app.list();
    let id = list.entry().map(|row| row.id).or(list.signature().map(|review| review.entry));
    if app.is_loaded {
        return choose_signer(app, id, &app.listing.clone());
    }
    app.spawn_query("Reading", Keyring::listing, move |app, all| choose_signer(app, id, &all));
}

fn choose_signer(app: &mut App, id: Option<EntryId>, listing: &Listing) {
    let mut noise: Vec<_> =
        listing.rows.iter().filter(|row| row.format.has(Capability::SigningRequests)).collect();
    let Some(entry) = noise.iter().find(|row| Some(row.id) == id && row.secret) else {
        return app.show_message(
            "Only a Noise key of your own can ask for a signature. Select one first.",
        );
    };
    let (id, title) = (entry.id, format!("Ask for a signature on {}, from", entry.label.cut(30)));
    noise.retain(|row| row.id != id);
    noise.sort_by_key(|row| (row.secret, row.trust.sort_key()));
    let items: Vec<_> = noise
        .iter()
        .map(|row| {
            let (signer, label) = (row.id, row.label.clone());
            let detail = format!("{} · {}", row.trust.name(), words::short_id(signer));
            let item = MenuItem::new("", &label, detail);
            (item, callback(move |app| choose_dates(app, id, signer, &label)))
        })
        .collect();
    if items.is_empty() {
        return app.show_message("Paste the signer's Noise certificate first.");
    }
    MenuDialog::new(title, Doc::default(), items).filtered().open(app);
}

fn choose_dates(app: &mut App, entry: EntryId, signer: EntryId, label: &SafeText) {
    let (now, defaults) = (app.now, Terms::starting_today(app.now));
    let fields = vec![
        Field::text(FROM, &defaults.from.date()).required(),
        Field::text(UNTIL, &defaults.until.date()).required(),
    ];
    let terms = move |form: &Form| -> Result<RequestTerms> {
        let (from, until) = (date(form, FROM, now)?, date(form, UNTIL, now)?);
        Ok(RequestTerms { entry, signer, from, until })
    };
    let change = move |form: &mut Form| {
        let terms = terms(form);
        Some(callback(|app| FormDialog::note(app, |keyring| preview(keyring, terms?))))
    };
    let submit = move |form: &Form| {
        let terms = terms(form)?;
        let work =
            move |keyring: &Keyring, unlock: &dyn Unlock| keyring.request_signature(terms, unlock);
        Ok(callback(move |app| vault::spawn_write(app, "Asking", work, send)))
    };
    let form = Form::new("copy the request", Doc::of(StyleRole::Text, PURPOSE), fields);
    let title = format!("Ask {} for a signature", label.cut(40));
    FormDialog::new(title, form, submit).on_change(change).open(app);
}

fn preview(keyring: &Keyring, terms: RequestTerms) -> Result<Doc> {
    let mut doc = Doc::default();
    if let Some(warning) = request::unfinished(keyring.preview_request(terms)?) {
        doc.bullet(StyleRole::Caution, '!', warning).blank_line();
    }
    let signer = keyring.show(terms.signer)?;
    doc.append(content::lines(crate::present::entry::warnings(&signer)));
    if let Some(key) = signer.subject.signing_key() {
        doc.fingerprint(0, "Its key", StyleRole::Text, key.fingerprint()).blank_line();
    }
    doc.text(StyleRole::Dim, request::LIMITS);
    Ok(doc)
}

/// Shows the message in a pasted mail, and answers it if the user presses Enter. `preview` is given
/// if the mail also holds keys, and opens at once if there is no new message to answer.
pub(super) fn receive(app: &mut App, mail: SigningMail, preview: Option<Callback>) {
    let work = move |keyring: &Keyring| Ok(keyring.read_signing_mail(&mail));
    app.spawn_query("Reading", work, |app, read| match (read, preview) {
        (Ok(incoming), preview) if incoming.replay.is_none() => {
            offer_to_answer(app, incoming, preview)
        }
        (_, Some(preview)) => preview(app),
        (Ok(incoming), None) => offer_to_answer(app, incoming, None),
        (Err(problem), None) => {
            let mut doc = content::problems(&[problem]);
            doc.blank_line().text(StyleRole::Dim, "Nothing was changed.");
            TextDialog::new(StyleRole::Bad, "This mail cannot be answered", doc).open(app);
        }
    });
}

fn offer_to_answer(app: &mut App, incoming: Incoming, preview: Option<Callback>) {
    copy::close_sent_text(app);
    let (kind, _) = incoming.kinds();
    let mut doc = content::problems(incoming.replay.as_slice());
    // An unexpected request has a key of its own, so that habit cannot agree to it.
    let key = match incoming.needs {
        Agreement::Implied => "enter",
        Agreement::Explicit => {
            doc.bullet(StyleRole::Bad, '!', NOT_THE_OFFER);
            "A"
        }
    };
    doc.blank_line().append(content::lines(request::incoming(&incoming)));
    if incoming.replay.is_none() {
        doc.blank_line().text(StyleRole::Text, request::effect(kind));
    }
    let label = match kind {
        _ if incoming.replay.is_some() => "copy the same reply again",
        MailKind::Request => "agree and copy the offer",
        MailKind::Offer => "copy the reveal",
        MailKind::Reveal | MailKind::Certificate => "sign and copy the certificate",
    };
    let work = move |keyring: &Keyring, unlock: &dyn Unlock| {
        keyring.respond(&incoming, incoming.needs, unlock)
    };
    let dialog =
        TextDialog::new(StyleRole::Strong, request::title(kind), doc)
            .button(key, label, |app| vault::spawn_write(app, "Answering", work, send));
    match preview {
        Some(preview) => dialog.button("p", "preview its keys", preview).open(app),
        None => dialog.open(app),
    }
}

/// Copies a mail, and shows it in case the clipboard does not work.
fn send(app: &mut App, outgoing: Outgoing) {
    jump::reveal(app, outgoing.entry);
    let mut intro = Doc::of(StyleRole::Strong, format!("{}.", request::title(outgoing.kind)));
    intro.text(StyleRole::Text, request::next_step(&outgoing));
    if outgoing.kind != MailKind::Certificate {
        intro.put(StyleRole::Text, " Paste their answer here.");
    }
    let (kind, text) = (request::name(outgoing.kind), outgoing.text);
    OutgoingText { kind, intro, text: text.clone() }.open(app);
    copy::copy(app, ClipboardText::public(format!("the {kind}"), text));
}

/// Offers to cancel each open request of the current entry, or to copy it again.
pub(super) fn manage(app: &mut App) {
    app.with_entry(|app, entry| {
        let items: Vec<_> = entry.requests.iter().flat_map(|it| choices(entry.id(), it)).collect();
        if items.is_empty() {
            return app.show_message("This entry has no open signing request.");
        }
        MenuDialog::new("Open signing requests", Doc::default(), items).open(app);
    });
}

fn choices(entry: EntryId, view: &RequestView) -> Vec<(MenuItem, Callback)> {
    let id = view.id;
    let is_this = move |request: &RequestView| request.id == id;
    let detail = format!("{}, {}", request::signer(view).cut(24), request::dates(view));
    let mut choices = Vec::new();
    if view.stage == RequestStage::AwaitsOffer {
        let work = move |keyring: &Keyring| keyring.repeat_request(entry, is_this);
        let repeat = callback(move |app| app.spawn_query("Reading", work, send));
        choices.push((MenuItem::new("", "copy again", &detail), repeat));
    }
    let work = move |keyring: &Keyring| keyring.cancel_requests(entry, is_this);
    let cancel = callback(move |app| app.spawn_change("Cancelling", work));
    choices.push((MenuItem::new("", "cancel", &detail), cancel));
    choices
}
