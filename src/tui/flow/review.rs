//! Deciding on signatures.

use std::sync::Arc;

use keyring_format::{Advice, Policy};

use crate::error::Cannot;
use crate::keyring::{Decision, Force, Keyring};
use crate::model::{SignatureRef, SignatureState, SignatureView};
use crate::query::ReviewRow;
use crate::settings::Tone;
use crate::tui::app::{App, next};
use crate::tui::dialog::{Choose, Show};
use crate::tui::page::{self, words};
use crate::tui::widget::{Doc, Item};

pub(super) fn decide(app: &mut App, decision: Decision) {
    let Some(review) = app.list().signature() else { return };
    let which = vec![reference(review)];
    if decision == Decision::Reject || review.advice != Advice::Reject {
        return carry_out(app, which, decision, Force::No);
    }
    app.with_review(move |app, review| {
        let mut doc = Doc::of(
            Tone::Text,
            "What would stay in this signature could identify you wherever your certificate goes.",
        );
        doc.gap().append(page::findings(&review.findings, review.policy));
        Show::new(Tone::Bad, "Accept against the advice?", doc)
            .button("y", "accept all the same", move |app| {
                carry_out(app, which, decision, Force::Yes)
            })
            .open(app);
    });
}

/// Those that are advised against are left for one decision each.
pub(super) fn accept_signer(app: &mut App) {
    let Some((mut doc, reviews)) = by_same_signer(app) else { return };
    let which: Vec<_> = reviews
        .iter()
        .filter(|review| review.advice != Advice::Reject)
        .map(|&review| reference(review))
        .collect();
    if which.is_empty() {
        return app.tell(
            "The advice is to reject each of them. To accept one all the same, decide on it alone.",
        );
    }
    if which.len() < reviews.len() {
        doc.gap().text(Tone::Caution, "Those with the advice to reject stay in the inbox.");
    }
    let scrubbed = which.clone();
    Show::new(Tone::Strong, format!("Accept {}?", words::signatures(which.len())), doc)
        .button("a", "accept", |app| carry_out(app, which, Decision::Accept, Force::No))
        .button("s", "scrub and accept", |app| carry_out(app, scrubbed, Decision::Scrub, Force::No))
        .open(app);
}

pub(super) fn reject_signer(app: &mut App) {
    let Some((doc, reviews)) = by_same_signer(app) else { return };
    let which: Vec<_> = reviews.into_iter().map(reference).collect();
    Show::new(Tone::Caution, format!("Reject {}?", words::signatures(which.len())), doc)
        .button("r", "reject", |app| carry_out(app, which, Decision::Reject, Force::No))
        .open(app);
}

/// The signatures in the list that the selected one's key made, and a page that sums them up.
fn by_same_signer(app: &App) -> Option<(Doc, Vec<ReviewRow<'_>>)> {
    let selected = app.list().signature()?;
    let key = selected.signer()?;
    let reviews: Vec<_> =
        app.list().rows.signatures().filter(|review| review.signer() == Some(key)).collect();
    let mut doc = Doc::default();
    doc.field("Signer", Tone::Text, "")
        .run(words::signed_by(&selected.by))
        .fingerprint(0, "Its key", Tone::Text, key)
        .gap();
    for advice in [Advice::Accept, Advice::Scrub, Advice::Caution, Advice::Reject] {
        match reviews.iter().filter(|review| review.advice == advice).count() {
            0 => {}
            count => {
                _ = doc
                    .text(Tone::Text, format!("{} with the advice ", words::signatures(count)))
                    .run(words::advice(advice))
            }
        }
    }
    Some((doc, reviews))
}

fn reference(review: ReviewRow<'_>) -> SignatureRef {
    SignatureRef { entry: review.entry(), signature: review.id() }
}

fn carry_out(app: &mut App, which: Vec<SignatureRef>, decision: Decision, force: Force) {
    app.set_aside(&which.iter().map(|found| found.signature).collect());
    app.change("Deciding", move |keyring| Ok(keyring.decide(&which, decision, force)?.done));
}

pub(super) fn raw(app: &mut App) {
    app.with_review(|app, review| {
        let fields = move || review.signature.fields().cannot("take the signature apart");
        app.look(
            "Reading",
            move |_| Ok(page::raw(&fields()?)),
            |app, doc| Show::new(Tone::Strong, "The signature's bytes", doc).wide().open(app),
        );
    });
}

pub(super) fn compare(app: &mut App) {
    app.with_review(|app, review| {
        if review.state == SignatureState::Waiting {
            compare_outcomes(app, review);
        }
    });
}

fn compare_outcomes(app: &mut App, review: Arc<SignatureView>) {
    let work = move |keyring: &Keyring| {
        let [accepted, scrubbed] = [Decision::Accept, Decision::Scrub]
            .map(|decision| keyring.effect((&*review).into(), decision));
        let mut outcomes =
            vec![("After accepting", accepted?), ("After scrubbing and accepting", scrubbed?)];
        outcomes.dedup_by(|a, b| a.1 == b.1);
        Ok(page::comparison(&review, &outcomes))
    };
    app.look("Reading", work, |app, doc| {
        Show::new(Tone::Strong, "Before and after", doc).open(app)
    });
}

pub(super) fn policy(app: &mut App) {
    let list = app.list();
    let of_review = list.signature().map(|review| (review.entry(), review.label()));
    let Some((id, label)) = list.entry().map(|row| (row.id, row.label())).or(of_review) else {
        return;
    };
    let choices = [
        ('s', Some(Policy::Standard), "only unusual findings count"),
        ('a', Some(Policy::Anonymous), "every finding counts, also a nonce"),
        ('d', None, "anonymous if it has no name, else as in the settings"),
    ];
    let items = choices.map(|(key, policy, about)| {
        let set =
            next(move |app| app.change("Saving", move |keyring| keyring.set_policy(id, policy)));
        (Item::new(key, policy.map_or("default", Policy::name), about), set)
    });
    Choose::new(format!("Review policy for {label}"), Doc::default(), items).open(app);
}
