//! `discover`.

use clap::Subcommand;

use super::import::found_entries;
use crate::cli::hint::with_hint;
use crate::cli::reply::Reply;
use crate::cli::session::Session;
use crate::cli::{json, plain};
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::{Keyring, PlannedItem, USUAL_FOLDERS};
use crate::present::{self, Line};

#[derive(Subcommand)]
pub enum Command {
    /// List the keys in the usual places that the keyring lacks
    ///
    /// It looks in ~/.ssh, ~/.ndn and ~/.curve. It writes nothing, and asks for no passphrase.
    #[command(after_help = "Example:\n  keyloft discover")]
    Discover,
}

impl Command {
    pub fn run(self, session: &Session, reply: &mut Reply) -> Result<()> {
        let home = Keyring::home_folder()
            .ok_or_else(|| Problem::new(ProblemKind::Io, "There is no home folder to look in."))?;
        let keyring = session.keyring()?;
        let input = keyring.discover(&home)?;
        let found = found_entries(&keyring.plan(&input)?);
        let locked = input.items.iter().filter(|item| item.is_locked());
        let encrypted: Vec<_> = locked.map(|item| &item.origin).collect();
        reply.field("entries", || {
            found.iter().map(|(view, _)| json::entry(view)).collect::<Vec<_>>()
        });
        reply.field("encrypted", || &encrypted);
        for (view, items) in &found {
            let main = items.iter().find(|item| item.adds_secret).unwrap_or(&items[0]);
            let main = PlannedItem { outcome: items[0].outcome, ..main.clone() };
            let mut lines = present::entry::keys(&view.subject);
            lines.push(Line::field("From", &main.origin));
            let headline = plain::phrase(&present::import::headline(&main, view));
            reply.plain(|| format!("{headline}\n{}", plain::lines(&lines)));
        }
        for origin in &encrypted {
            let lines = [Line::field("From", origin)];
            reply.plain(|| format!("An encrypted secret key\n{}", plain::lines(&lines)));
        }
        // These folders belong to other programs, so what cannot be read in them is no failure.
        input.problems.iter().for_each(|problem| reply.warn(with_hint(problem).to_string()));
        let folders = USUAL_FOLDERS.iter().filter(|name| home.join(name).is_dir());
        let folders: Vec<_> = folders.map(|name| format!("~/{name}")).collect();
        reply.say(match input.items.is_empty() {
            true => "The usual places hold no key that the keyring lacks.".to_owned(),
            false => format!(
                "To choose among them, run `keyloft import --review {}`.",
                folders.join(" ")
            ),
        });
        Ok(())
    }
}
