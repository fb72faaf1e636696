//! `list`, `show` and `fingerprint`.

use clap::{Args, Subcommand};
use keyring_format::{SafeText, bytewords};

use crate::cli::args::{OneEntry, days, one_of};
use crate::cli::reply::Reply;
use crate::cli::session::Session;
use crate::cli::{json, plain};
use crate::error::{ProblemKind, Result};
use crate::keyring::Preference;
use crate::model::EntryView;
use crate::present;
use crate::query::{Match, Order, Query, join_arguments};
use crate::sys::parallel;

/// Fewer rows are written sooner than another thread wakes.
const ROWS_PER_TASK: usize = 512;

const LIST_EXAMPLES: &str = "\
Examples:
  keyloft list ada format:noise
  keyloft list trust:verified,own not tag:old
  keyloft list --expiring 30d --exit-code";

#[derive(Subcommand)]
pub enum Command {
    /// List or search the entries
    #[command(after_help = LIST_EXAMPLES)]
    List(List),
    /// Show one entry in full
    #[command(after_help = "Example:\n  keyloft show \"Ada Okafor\"")]
    Show(OneEntry),
    /// Show an entry's fingerprints, also as words to read aloud
    #[command(after_help = "Example:\n  keyloft fingerprint \"Ada Okafor\"")]
    Fingerprint(OneEntry),
}

#[derive(Args)]
pub struct List {
    /// Words, a fingerprint, and the filters format:, trust:, tag:, person:, signer:, warning: and is:
    ///
    /// A comma in a filter means "or", and `not` before a filter negates it.
    pub query: Vec<String>,
    /// Only entries that have expired, or expire within this time, such as 30d or 2w
    #[arg(long, value_name = "DAYS", value_parser = days)]
    pub expiring: Option<u32>,
    /// The order of the list
    #[arg(long, default_value = "name", value_parser = one_of(Order::ALL, Order::name))]
    pub sort: Order,
    /// List the trash
    #[arg(long)]
    pub trash: bool,
    /// Exit with 1 if any entry matches, and print nothing if none does
    #[arg(long)]
    pub exit_code: bool,
}

impl Command {
    pub fn run(self, session: &Session, reply: &mut Reply) -> Result<()> {
        match self {
            Self::List(args) => list(&args, session, reply),
            Self::Show(args) => show(&args.entry, session, reply),
            Self::Fingerprint(args) => fingerprint(&args.entry, session, reply),
        }
    }
}

fn list(args: &List, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring =
        if reply.is_json() { session.reviewing_keyring(reply) } else { session.keyring() }?;
    let now = keyring.now();
    let mut query = Query::parse(&join_arguments(&args.query))
        .map_err(|problem| problem.with_kind(ProblemKind::Usage))?;
    if let Some(days) = args.expiring {
        query = query.ending_by(now.plus_days(days.into()));
    }
    let (listing, matches, views) = keyring.read_consistently(|| {
        let listing = keyring.listing()?;
        let rows = if args.trash { &listing.trash } else { &listing.rows };
        let matches = query.run(rows, args.sort, now);
        let ids: Vec<_> = matches.iter().map(|found| rows[found.row].id).collect();
        let views = if reply.is_json() { keyring.show_all(&ids)? } else { Vec::new() };
        Ok((listing, matches, views))
    })?;
    let rows = if args.trash { &listing.trash } else { &listing.rows };
    reply.field("entries", || json::entries(&views));
    if !reply.is_json() {
        let tasks: Vec<_> = matches.chunks(ROWS_PER_TASK).collect();
        let lines = |some: &&[Match]| plain::rows(some.iter().map(|found| &rows[found.row]));
        for text in parallel::map::<_, _, Vec<_>>(&tasks, 2, lines) {
            reply.plain(|| text);
        }
    }
    if args.exit_code {
        reply.exit_with(u8::from(!matches.is_empty()));
    } else if rows.is_empty() && query.is_empty() && !args.trash {
        reply.say(format!("The keyring in {} is empty.", keyring.folder().display()));
        reply
            .say("Add to it with `keyloft import FILE`, or run `keyloft` and paste a certificate.");
    } else if matches.is_empty() {
        reply.say(if rows.is_empty() && args.trash {
            "The trash is empty."
        } else {
            "No entry matches."
        });
    }
    reply.problems(listing.damage.iter().cloned());
    // The process is about to end, so the rows need not be freed one by one.
    std::mem::forget(listing);
    Ok(())
}

fn show(selector: &str, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring =
        if reply.is_json() { session.reviewing_keyring(reply) } else { session.keyring() }?;
    let id = keyring.find(selector, Preference::Any)?;
    let view = keyring.show(id)?;
    let placements = keyring.placements(id, &keyring.listed_outputs(session.settings()))?;
    reply.plain(|| plain::placed_entry(&view, &placements, keyring.now()));
    entry_field(&view, reply);
    Ok(())
}

fn fingerprint(selector: &str, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.keyring()?;
    let view = keyring.show(keyring.find(selector, Preference::Any)?)?;
    let words: Vec<_> =
        view.subject.keys().iter().map(|key| bytewords(&key.fingerprint().bytes())).collect();
    // The format's own form belongs to the first key.
    let mut native = view.subject.native().map(|native| match view.native_fingerprint() {
        Some(fingerprint) => format!("  {fingerprint}\n"),
        None => format!("  {} (a name that any key can claim)\n", SafeText::new(native)),
    });
    for key in present::entry::subject_keys(&view.subject) {
        let words = bytewords(&key.fingerprint().bytes());
        let native = native.take().unwrap_or_default();
        reply.plain(|| {
            format!(
                "{}  {}\n  {}\n  {}\n{native}",
                key.fingerprint(),
                key.algorithm(),
                words[..8].join(" "),
                words[8..].join(" ")
            )
        });
    }
    reply.plain(|| plain::lines(&present::access::to_approve(&view)));
    reply.field("words", || &words);
    entry_field(&view, reply);
    reply.say(if words.is_empty() {
        "It has no public key, and so no fingerprint."
    } else {
        "If every key matches what its owner reads out, run `keyloft trust ENTRY verified`."
    });
    Ok(())
}

/// Adds the `entry` field to JSON output, and reports the entry's damaged files.
pub fn entry_field(view: &EntryView, reply: &mut Reply) {
    reply.field("entry", || json::entry(view));
    reply.problems(view.damage.iter().cloned());
}
