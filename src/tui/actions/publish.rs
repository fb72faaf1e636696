//! Showing how published outputs differ from the keyring, and updating them.

use super::save;
use crate::error::{Problem, Result, counted};
use crate::keyring::{Force, Keyring, PublishPlan};
use crate::present::publish::{counts, foreign_files, left_out_briefly};
use crate::settings::{Output, OutputForm, RetiredSigners, StyleRole};
use crate::sys::files::Overwrite;
use crate::tui::app::{App, callback};
use crate::tui::content;
use crate::tui::dialog::{FormDialog, TextDialog};
use crate::tui::hint::with_hint;
use crate::tui::widget::{Doc, Field, Form};

const FORM: &str = "Form";
const RETIRED: &str = "Keep retired";
const FILTERS: &str = "Filters";

/// The base64 of a key is shown by this many of its last characters.
const KEY_END_LEN: usize = 12;

type Planned = (Output, Result<PublishPlan>);

/// Shows the outputs that the settings list, or asks for one if there are none.
pub(super) fn listed(app: &mut App) {
    let settings = app.settings.clone();
    let plan_each = move |keyring: &Keyring| {
        let outputs = keyring.listed_outputs(&settings).into_iter();
        Ok(outputs.map(|it| (it.clone(), keyring.plan_publishing(&it))).collect::<Vec<_>>())
    };
    app.spawn_query("Comparing", plan_each, |app, planned| {
        // Another process may have published since they were counted.
        app.stale_outputs = planned.iter().filter(|(_, plan)| !is_current(plan)).count();
        if planned.is_empty() { other(app) } else { show(app, planned) }
    });
}

/// Asks for an output that the settings need not list.
pub(super) fn other(app: &mut App) {
    let chosen = |form: &Form| OutputForm::ALL[form.choice(FORM)];
    let submit = move |form: &Form| {
        let query = form.text(FILTERS).to_owned();
        let is_kept = chosen(form) == OutputForm::AllowedSigners && form.is_on(RETIRED);
        let retired = if is_kept { RetiredSigners::Keep } else { RetiredSigners::Drop };
        let output = Output { form: chosen(form), query, path: save::path(form), retired };
        let plan = move |keyring: &Keyring| keyring.plan_publishing(&output);
        let then =
            |app: &mut App, plan: PublishPlan| show(app, vec![(plan.output.clone(), Ok(plan))]);
        Ok(callback(move |app| app.spawn_read("Comparing", plan, then)))
    };
    let intro = "Writes the trusted entries that match the filters to a file that a server \
                 enforces. You see the difference first. List it in the settings to be told when \
                 it is out of date.";
    let fields = vec![
        Field::choice(FORM, OutputForm::ALL, 0),
        Field::text(FILTERS, "").hint("such as tag:ops").required(),
        Field::switch(RETIRED),
        save::field(""),
    ];
    FormDialog::new(
        "Publish",
        Form::new("compare", Doc::of(StyleRole::Dim, intro), fields),
        submit,
    )
    .on_change(move |form| {
        form.show(FILTERS, chosen(form) != OutputForm::Krl);
        form.show(RETIRED, chosen(form) == OutputForm::AllowedSigners);
        None
    })
    .open(app);
}

fn show(app: &mut App, mut planned: Vec<Planned>) {
    planned.sort_by_key(|(_, plan)| is_current(plan));
    let mut doc = Doc::default();
    planned.iter().for_each(|(output, plan)| describe(&mut doc, output, plan));
    let plans = planned.into_iter().filter_map(|(_, plan)| plan.ok());
    let plans: Vec<_> = plans.collect();
    let refused = plans.iter().filter(|plan| plan.refusal().is_some());
    let refused: Vec<_> = refused.map(|plan| plan.output.clone()).collect();
    let stale: Vec<_> = plans.into_iter().filter(|plan| plan.difference.is_stale).collect();
    let mut dialog = TextDialog::new(StyleRole::Strong, "Publish", doc).wide();
    // Overwriting somebody else's content has a key of its own, so that habit cannot confirm it.
    if stale.iter().any(|plan| !plan.difference.replaces_foreign) {
        let own = stale.iter().filter(|plan| !plan.difference.replaces_foreign).cloned().collect();
        dialog = dialog.button("y", "update", |app| update(app, own, Overwrite::Refuse));
    }
    if stale.iter().any(|plan| plan.difference.replaces_foreign) {
        dialog = dialog.button("O", "overwrite", |app| update(app, stale, Overwrite::Allow));
    }
    if !refused.is_empty() {
        dialog = dialog.button("F", "the filter is right", |app| show_forced(app, refused));
    }
    dialog.open(app);
}

/// Shows what the outputs lose if their filters are taken as they are.
fn show_forced(app: &mut App, outputs: Vec<Output>) {
    let plan_each = move |keyring: &Keyring| {
        let plan = |it: &Output| (it.clone(), keyring.plan_publishing_with(it, Force::Yes));
        Ok(outputs.iter().map(plan).collect::<Vec<_>>())
    };
    app.spawn_query("Comparing", plan_each, show);
}

fn is_current(plan: &Result<PublishPlan>) -> bool {
    plan.as_ref().is_ok_and(|plan| !plan.is_stale())
}

fn describe(doc: &mut Doc, output: &Output, plan: &Result<PublishPlan>) {
    doc.heading(output.path.display());
    doc.text(StyleRole::Dim, format!("{} {}", output.form, output.query).trim_end());
    let plan = match plan {
        Ok(plan) => plan,
        Err(problem) => {
            doc.bullet(StyleRole::Bad, '✗', with_hint(problem));
            return;
        }
    };
    let difference = &plan.difference;
    match plan.is_stale() {
        true => doc.text(StyleRole::Caution, format!("Out of date: {}", counts(difference))),
        false => doc.text(StyleRole::Good, "Up to date"),
    };
    if let Some(problem) = plan.refusal() {
        doc.bullet(StyleRole::Bad, '!', with_hint(&problem));
    }
    if difference.replaces_foreign {
        let warning = "It has content that keyloft did not write. Overwriting loses that for good.";
        doc.bullet(StyleRole::Bad, '!', warning);
    }
    for item in &difference.removed {
        doc.bullet(StyleRole::Bad, '-', shortened(item));
    }
    for item in &difference.added {
        doc.bullet(StyleRole::Good, '+', shortened(item));
    }
    for remark in
        left_out_briefly(&plan.publication.left_out).into_iter().chain(foreign_files(difference))
    {
        doc.bullet(StyleRole::Dim, '·', remark);
    }
}

/// Shortens the key of a line. It is the last word of its kind, because a comment has none.
fn shortened(line: &str) -> String {
    let mut words: Vec<_> = line.split(' ').map(str::to_owned).collect();
    let is_key =
        |word: &&mut String| word.starts_with("AAAA") && word.is_ascii() && word.len() > 64;
    if let Some(key) = words.iter_mut().rfind(is_key) {
        key.replace_range(..key.len() - KEY_END_LEN, "…");
    }
    words.join(" ")
}

fn update(app: &mut App, plans: Vec<PublishPlan>, overwrite: Overwrite) {
    let count = plans.len();
    let work = move |keyring: &Keyring| {
        let failures = plans.iter().filter_map(|plan| keyring.publish(plan, overwrite).err());
        Ok(failures.collect::<Vec<Problem>>())
    };
    app.spawn_write("Publishing", work, move |app, problems| {
        if problems.is_empty() {
            let outputs = counted(count, "output", "outputs");
            app.status.show(StyleRole::Good, format!("Updated {outputs}."));
        } else {
            let title = format!("Updated {} of {count}", count - problems.len());
            TextDialog::new(StyleRole::Caution, title, content::problems(&problems)).open(app);
        }
    });
}
