//! Accepting and rejecting signatures, and showing the details of a review.

use std::collections::BTreeSet;
use std::sync::Arc;

use keyring_format::{Advice, Policy};

use crate::error::Cannot;
use crate::keyring::{Decision, DecisionPlan, Force, Keyring};
use crate::model::{SignatureRef, SignatureState, SignatureView};
use crate::query::ReviewRow;
use crate::settings::{Action, StyleRole};
use crate::tui::app::{App, callback};
use crate::tui::content::{self, words};
use crate::tui::dialog::{MenuDialog, TextDialog};
use crate::tui::widget::{Doc, MenuItem};

pub(super) fn decide(app: &mut App, decision: Decision) {
    if let Some(view) = app.list().notice().cloned() {
        return super::notice::decide(app, view, decision);
    }
    let Some(review) = app.list().signature() else { return };
    let which = vec![reference(review)];
    if decision == Decision::Reject || review.advice != Advice::Reject {
        return app.decide(which, decision, Force::No);
    }
    app.with_review(move |app, review| {
        let mut doc = Doc::of(
            StyleRole::Text,
            "What would stay in this signature could identify you wherever your certificate goes.",
        );
        if review.suggests_request() {
            doc.blank_line().text(StyleRole::Text, request_pointer(app));
        }
        doc.blank_line().append(content::findings(&review.findings, review.policy));
        TextDialog::new(StyleRole::Bad, "Accept against the advice?", doc)
            .button("y", "accept all the same", move |app| app.decide(which, decision, Force::Yes))
            .open(app);
    });
}

fn request_pointer(app: &App) -> String {
    let request = app.settings.keymap.hint(Action::Request);
    format!("With {request}, a Noise key can ask for a signature with no room for a watermark.")
}

/// Signatures with the advice to reject are left in the inbox, to be decided one at a time.
pub(super) fn accept_signer(app: &mut App) {
    plan_by_signer(app, Decision::Accept, |app, plan, mut doc| {
        if plan.signatures.is_empty() {
            return app.show_message(
                "The advice is to reject each of them. To accept one all the same, decide on it alone.",
            );
        }
        if !plan.refused.is_empty() {
            doc.blank_line()
                .text(StyleRole::Caution, "Those with the advice to reject stay in the inbox.");
        }
        let title = format!("Accept {}?", words::signatures(plan.signatures.len()));
        let (accepted, scrubbed) = (plan.signatures.clone(), plan.signatures);
        TextDialog::new(StyleRole::Strong, title, doc)
            .button("a", "accept", |app| app.decide(accepted, Decision::Accept, Force::No))
            .button("s", "scrub and accept", |app| app.decide(scrubbed, Decision::Scrub, Force::No))
            .open(app);
    });
}

pub(super) fn reject_signer(app: &mut App) {
    plan_by_signer(app, Decision::Reject, |app, plan, doc| {
        let title = format!("Reject {}?", words::signatures(plan.signatures.len()));
        TextDialog::new(StyleRole::Caution, title, doc)
            .button("r", "reject", |app| app.decide(plan.signatures, Decision::Reject, Force::No))
            .open(app);
    });
}

/// Plans a decision on the listed signatures that have the same signer as the current one.
/// `confirm` receives the plan and a summary of it.
fn plan_by_signer(
    app: &mut App,
    decision: Decision,
    confirm: impl FnOnce(&mut App, DecisionPlan, Doc) + 'static,
) {
    let Some(current) = app.list().signature() else { return };
    let Some(key) = current.signer else { return };
    let mut doc = Doc::default();
    doc.field("Signer", StyleRole::Text, "")
        .span(words::signed_by(&current.by))
        .fingerprint(0, "Its key", StyleRole::Text, key)
        .blank_line();
    let listed: BTreeSet<_> = app.list().rows.signatures().map(reference).collect();
    let plan = move |keyring: &Keyring| {
        keyring.plan_decision_by_signer(&[key], decision, Force::No, |one| listed.contains(&one))
    };
    app.spawn_query("Reading", plan, move |app, plan| {
        for advice in [Advice::Accept, Advice::Scrub, Advice::Caution, Advice::Reject] {
            let count = plan.advice.iter().filter(|&&given| given == advice).count();
            if count > 0 {
                doc.text(StyleRole::Text, format!("{} with the advice ", words::signatures(count)))
                    .span(words::advice(advice));
            }
        }
        confirm(app, plan, doc);
    });
}

fn reference(review: &ReviewRow) -> SignatureRef {
    SignatureRef { entry: review.entry, signature: review.id }
}

pub(super) fn raw(app: &mut App) {
    app.with_review(|app, review| {
        let fields = move || review.signature.fields().cannot("take the signature apart");
        app.spawn_query(
            "Reading",
            move |_| Ok(content::raw(&fields()?)),
            |app, doc| {
                TextDialog::new(StyleRole::Strong, "The signature's bytes", doc).wide().open(app)
            },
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
        Ok(content::comparison(&review, &outcomes))
    };
    app.spawn_query("Reading", work, |app, doc| {
        TextDialog::new(StyleRole::Strong, "Before and after", doc).open(app)
    });
}

pub(super) fn policy(app: &mut App) {
    let list = app.list();
    let of_review = list.signature().map(|review| (review.entry, review.label.clone()));
    let Some((id, label)) = list.entry().map(|row| (row.id, row.label.clone())).or(of_review)
    else {
        return;
    };
    let choices = [
        ('s', Some(Policy::Standard), "only unusual findings count"),
        ('a', Some(Policy::Anonymous), "every finding counts, also a nonce"),
        ('d', None, "anonymous if it has no name, else as in the settings"),
    ];
    let items = choices.map(|(key, policy, description)| {
        let set = callback(move |app| {
            app.spawn_change("Saving", move |keyring| keyring.set_policy(id, policy))
        });
        (MenuItem::new(key, policy.map_or("default", Policy::name), description), set)
    });
    MenuDialog::new(format!("Review policy for {label}"), Doc::default(), items).open(app);
}
