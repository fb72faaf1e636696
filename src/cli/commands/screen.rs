//! The commands that open the screen.

use super::browse::{entry_field, query_text};
use crate::cli::reply::Reply;
use crate::cli::session::Session;
use crate::error::{Problem, ProblemKind, Result};
use crate::settings::Settings;
use crate::{keyring, tui};

pub fn open(session: &Session, reply: &mut Reply) -> Result<()> {
    refuse_json(reply)?;
    tui::run(session.quiet_keyring()?, Settings::load())
}

/// It never touches the user's keyring, whatever `--keyring` says.
pub fn demo(session: &Session, reply: &mut Reply) -> Result<()> {
    refuse_json(reply)?;
    let folder = tempfile::Builder::new().prefix("keyloft-demo-").tempdir();
    let folder = folder.map_err(|error| Problem::io("write in", &std::env::temp_dir(), &error))?;
    let keyring =
        keyring::demo(folder.path(), session.global.at)?.with_forced_policy(session.global.policy);
    tui::demo(keyring, Settings::load())
}

pub fn pick(query: &[String], session: &Session, reply: &mut Reply) -> Result<()> {
    let (settings, keyring) = (Settings::load(), session.quiet_keyring()?);
    let keyring = keyring.with_default_policy(settings.policy());
    let picked = tui::pick(keyring.clone(), settings, &query_text(query))?;
    let id = picked.ok_or_else(|| Problem::new(ProblemKind::NotFound, "Nothing was picked."))?;
    entry_field(&keyring.show(id)?, reply);
    reply.plain(|| format!("{id}\n"));
    Ok(())
}

fn refuse_json(reply: &Reply) -> Result<()> {
    match reply.is_json() {
        true => Err(Problem::new(
            ProblemKind::Usage,
            "The screen gives no JSON. Name a command, such as `list`.",
        )),
        false => Ok(()),
    }
}
