//! Loading keys into the running ssh-agent, and removing them from it.

use super::vault;
use crate::error::{Problem, ProblemKind};
use crate::keyring::{Force, Keyring, Unlock};
use crate::present::ssh_agent::{loaded, removed};
use crate::settings::StyleRole;
use crate::sys::ssh_agent::{Agent, Constraints, Lifetime};
use crate::tui::app::{App, callback};
use crate::tui::dialog::FormDialog;
use crate::tui::widget::{Doc, Field, Form};

const LIFETIME: &str = "Keep for";
const CONFIRM: &str = "Confirm each use";

pub(super) fn add(app: &mut App) {
    let (ids, name) = (app.list().targets(), app.list().targets_name());
    let submit = move |form: &Form| {
        let invalid = |cause| Problem::new(ProblemKind::Usage, format!("{LIFETIME}: {cause}."));
        let lifetime = form.text(LIFETIME).parse().map_err(invalid)?;
        let (ids, constraints) =
            (ids.clone(), Constraints { lifetime, confirm: form.is_on(CONFIRM) });
        let work = move |keyring: &Keyring, unlock: &dyn Unlock| {
            let mut agent = Agent::from_environment()?;
            let keys = keyring.ssh_add(&mut agent, &ids, constraints, Force::No, unlock)?;
            Ok(loaded(&keys, constraints))
        };
        Ok(callback(|app| vault::spawn_read(app, "Loading", work, report)))
    };
    let intro = "ssh and git can then use the key and its current certificates. The secret is \
                 written to no file.";
    let lifetime = Field::text(LIFETIME, Lifetime::DEFAULT).hint("such as 30m or 8h, or none");
    let fields = vec![lifetime.required(), Field::switch(CONFIRM)];
    let form = Form::new("load", Doc::of(StyleRole::Dim, intro), fields);
    FormDialog::new(format!("Load {name} into ssh-agent"), form, submit).open(app);
}

pub(super) fn remove(app: &mut App) {
    let ids = app.list().targets();
    let work = move |keyring: &Keyring| keyring.ssh_remove(&mut Agent::from_environment()?, &ids);
    app.spawn_query("Removing", work, |app, keys| app.show_message(removed(&keys)));
}

fn report(app: &mut App, message: String) {
    app.status.show(StyleRole::Good, message);
}
