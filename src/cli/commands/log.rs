//! `log`: what changed, and when.

use clap::{Args, Subcommand};
use keyring_format::{EntryId, SafeText};
use serde::Serialize;

use crate::cli::plain;
use crate::cli::reply::Reply;
use crate::cli::session::Session;
use crate::error::{ProblemKind, Result, counted};
use crate::keyring::{Event, Keyring, Preference};
use crate::present::log;

#[derive(Subcommand)]
pub enum Command {
    /// Show what changed, here or by syncing, newest first
    ///
    /// It also shows where merged copies disagreed, and how that was settled. Times are in UTC.
    #[command(after_help = "Examples:\n  keyloft log\n  keyloft log \"Ada Okafor\"")]
    Log(Log),
}

#[derive(Args)]
pub struct Log {
    /// An id, a fingerprint, a prefix of either, or a name [default: the whole keyring]
    pub entry: Option<String>,
    /// Show at most this many changes
    #[arg(short = 'n', long, value_name = "N", default_value_t = 100)]
    pub limit: usize,
}

#[derive(Serialize)]
struct JsonEvent<'a> {
    time: String,
    synced: Option<String>,
    entry: Option<EntryId>,
    label: Option<&'a SafeText>,
    kind: &'static str,
    text: SafeText,
}

impl Command {
    pub fn run(self, session: &Session, reply: &mut Reply) -> Result<()> {
        let (Self::Log(args), keyring) = (self, session.keyring()?);
        let only = args.entry.map(|selector| find_anywhere(&keyring, &selector)).transpose()?;
        let log = keyring.log(only, args.limit)?;
        reply.field("events", || log.events.iter().map(json).collect::<Vec<_>>());
        reply.field("omitted", || log.omitted);
        reply.plain(|| log.events.iter().map(line).collect());
        if log.omitted > 0 {
            let omitted = counted(log.omitted, "earlier change is", "earlier changes are");
            reply.say(format!("{omitted} not shown. Raise --limit to see more."));
        } else if log.events.is_empty() {
            reply.say("Nothing has changed yet.");
        }
        reply.problems(log.damage);
        Ok(())
    }
}

/// An entry in the trash has a history too.
fn find_anywhere(keyring: &Keyring, selector: &str) -> Result<EntryId> {
    keyring.find(selector, Preference::Any).or_else(|problem| match problem.kind {
        ProblemKind::NotFound => keyring.find(selector, Preference::InTrash).map_err(|_| problem),
        _ => Err(problem),
    })
}

fn line(event: &Event) -> String {
    let what = plain::phrase(&log::describe(event));
    format!("{}  {}: {what}\n", log::minute(event.at), log::subject(event))
}

fn json(event: &Event) -> JsonEvent<'_> {
    JsonEvent {
        time: event.at.to_string(),
        synced: event.synced.map(|time| time.to_string()),
        entry: event.entry,
        label: event.label.as_ref(),
        kind: log::kind_name(&event.kind),
        text: log::what(&event.kind).into(),
    }
}
