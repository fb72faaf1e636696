//! `inspect` and `import`.

use std::collections::HashMap;
use std::path::PathBuf;

use clap::{Args, Subcommand};
use keyring_format::Signatures;
use rayon::prelude::*;

use super::screen;
use crate::cli::reply::{Reply, to_standard_error};
use crate::cli::session::{Session, open_input};
use crate::cli::{json, plain};
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::{
    ImportInput, InputItem, Keyring, NoticeOutcome, Outcome, Plan, PlannedItem, Restore, Unlock,
};
use crate::model::{EntryRef, EntryView};
use crate::present::{self, Line};
use crate::sys::progress::Progress;

/// An import with more items than this lists only those that have warnings.
const MAX_LISTED: usize = 20;

#[derive(Subcommand)]
pub enum Command {
    /// Add keys and certificates from files, mail or a backup
    ///
    /// Reads Noise certificates and private keys; NDN certificates, SafeBags and ndnd keys; BCR
    /// keys as CBOR or URs; OpenSSH keys and certificates; ZeroMQ certificates and ZPL files; and
    /// Nostr keys and sealed events. Signatures on an entry that is already here wait in the inbox.
    #[command(after_help = "Example:\n  keyloft import mail.eml ~/.ssh/id_ed25519.pub")]
    Import {
        #[command(flatten)]
        inputs: Inputs,
        /// Choose what to import in the screen's preview, also if the input is a pipe
        #[arg(long)]
        review: bool,
    },
    /// Show what an input holds, without changing the keyring
    #[command(after_help = "Example:\n  keyloft inspect mail.eml")]
    Inspect(Inputs),
}

#[derive(Args)]
pub struct Inputs {
    /// Files or folders; none, or -, is standard input
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Take only the keys, and skip their signatures
    #[arg(long)]
    pub no_signatures: bool,
    /// Allow a backup that this keyring did not make, with its trust and decisions
    #[arg(long)]
    pub restore: bool,
}

impl Command {
    pub fn run(self, session: &Session, reply: &mut Reply) -> Result<()> {
        match self {
            Self::Import { inputs, review: false } => import(&inputs, session, reply),
            Self::Import { inputs, review: true } => {
                screen::preview(session, reply, |progress| Some(read(&inputs, progress)))
            }
            Self::Inspect(args) => inspect(&args, session, reply),
        }
    }
}

fn inspect(args: &Inputs, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.reviewing_keyring(reply)?;
    let plan = keyring.plan(&gather(args, &keyring, session))?;
    let found = found_entries(&plan);
    reply.field("entries", || found.iter().map(|(view, _)| json::entry(view)).collect::<Vec<_>>());
    reply.plain(|| {
        let describe = |(view, items): &(EntryView, Vec<PlannedItem>)| {
            // What the keyring has recorded about the entry is no part of the input.
            let view = EntryView {
                first_seen: None,
                waiting: 0,
                sources: Vec::new(),
                access: None,
                ..view.clone()
            };
            let mut lines = vec![Line::heading("Found")];
            for item in items {
                lines.push(Line::Field("Outcome", present::import::outcome(item)));
                lines.extend(present::import::claims(item));
                lines.extend(present::import::origin(item, sender(item, &keyring).as_ref()));
            }
            plain::entry(&view, keyring.now()) + &plain::lines(&lines)
        };
        found.iter().map(describe).collect::<Vec<_>>().join("\n")
    });
    report_notices(&plan, reply);
    reply.problems(plan.problems);
    Ok(())
}

/// Returns each entry of the plan once, with the items that it was found in.
pub(super) fn found_entries(plan: &Plan) -> Vec<(EntryView, Vec<PlannedItem>)> {
    let mut order = Vec::new();
    let mut found: HashMap<_, Vec<_>> = HashMap::new();
    for item in &plan.items {
        let items = found.entry(item.entry).or_default();
        order.extend(items.is_empty().then_some(item.entry));
        items.push(item);
    }
    let with_items =
        |id| (plan.found(id, &found[&id]), found[&id].iter().copied().cloned().collect());
    order.into_par_iter().map(with_items).collect()
}

fn import(args: &Inputs, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.reviewing_keyring(reply)?;
    let mut input = gather(args, &keyring, session);
    if input.items.iter().any(InputItem::needs_vault)
        && let Err(problem) = session.unlocked(&keyring)
    {
        drop_items(&mut input, InputItem::needs_vault, problem);
    }
    let imported =
        keyring.import(&input, session).inspect_err(|_| reply.problems(input.problems.clone()))?;
    let plan = &imported.plan;
    if reply.is_json() {
        let views = |outcomes: &[Outcome]| {
            plan.entries(outcomes).into_par_iter().map(|id| plan.entry(id)).collect::<Vec<_>>()
        };
        let (added, known, pending) =
            (views(&[Outcome::Added, Outcome::Restored]), views(&[Outcome::Known]), plan.pending());
        reply.field("added", || json::entries(&added));
        reply.field("known", || json::entries(&known));
        reply.field("pending", || json::signatures(&pending));
        reply.field("proposals", || json::proposals(&plan.proposals()));
        report_notices(plan, reply);
    } else if !plan.is_empty() {
        report(plan, &keyring, reply);
        report_notices(plan, reply);
        reply.done(&imported.done);
        if plan.items.iter().any(|item| input.items[item.item].is_backup()) {
            reply.say("This was a backup, so its trust settings and decisions are now yours too.");
        }
        if plan.count_notices(NoticeOutcome::TakesEffect) > 0 {
            reply.say(present::notice::SERVERS);
        }
        if plan.fills_inbox() {
            reply.say("Review what waits with `keyloft inbox`.");
        }
    }
    reply.problems(plan.problems.iter().cloned());
    Ok(())
}

fn read(args: &Inputs, progress: &Progress) -> ImportInput {
    let mut input =
        ImportInput::new(if args.no_signatures { Signatures::Skip } else { Signatures::Keep });
    input.restore = if args.restore { Restore::Any } else { Restore::OnlyOwn };
    let standard_input = [PathBuf::from("-")];
    for path in if args.files.is_empty() { &standard_input[..] } else { &args.files } {
        if path.as_os_str() != "-" {
            input.add_path(path, progress);
            continue;
        }
        match open_input(None) {
            Ok(stream) => input.add_stream(stream, progress),
            Err(problem) => input.problems.push(problem),
        }
    }
    input
}

/// Reads the inputs, and opens whatever in them is locked or sealed.
fn gather(args: &Inputs, keyring: &Keyring, session: &Session) -> ImportInput {
    let mut input = read(args, &session.progress);
    if let Err(problem) = input.unseal(keyring, session) {
        drop_items(&mut input, InputItem::is_sealed, problem);
    }
    unlock(&mut input, session);
    input
}

/// Decrypts the locked items. A passphrase file is tried on all of them; on a terminal, the user is
/// asked for each item that is still locked.
fn unlock(input: &mut ImportInput, session: &Session) {
    while let Some(first) = input.items.iter().position(InputItem::is_locked) {
        let origin = input.items[first].origin.clone();
        let prompt = format!("The passphrase of {origin}");
        let question = session.key_passphrase(&prompt);
        let opened = question.ask_until_right(|passphrase| {
            let wrong = input.unlock(&passphrase, &session.progress);
            if question.file.is_some() {
                input.items.retain(|item| !item.is_locked());
                input.problems.extend(wrong);
                return Ok(());
            }
            let is_still_locked =
                input.items.get(first).is_some_and(|it| it.is_locked() && it.origin == origin);
            wrong.into_iter().next().filter(|_| is_still_locked).map_or(Ok(()), Err)
        });
        match opened {
            Ok(()) => {}
            Err(problem) if problem.kind == ProblemKind::WrongPassphrase => {
                // Problems are printed last, and another prompt may come before that.
                to_standard_error(&format!("Left out {origin}: its passphrase was wrong."));
                input.items.remove(first);
                input.problems.push(problem);
            }
            Err(problem) => return drop_items(input, InputItem::is_locked, problem),
        }
    }
}

fn drop_items(input: &mut ImportInput, which: fn(&InputItem) -> bool, problem: Problem) {
    input.items.retain(|item| !which(item));
    input.problems.push(problem);
}

fn report(plan: &Plan, keyring: &Keyring, reply: &mut Reply) {
    let is_new = |item: &PlannedItem| matches!(item.outcome, Outcome::Added | Outcome::Restored);
    let is_warned = |item: &PlannedItem| match is_new(item) {
        true => !plan.warnings(item.entry).is_empty(),
        false => !item.is_copy && plan.access.contains_key(&item.entry),
    };
    let listed: Vec<_> = match plan.items.len() {
        ..=MAX_LISTED => plan.items.iter().collect(),
        _ => plan.items.par_iter().filter(|item| is_warned(item)).collect(),
    };
    for item in listed.iter().take(MAX_LISTED) {
        let view = plan.entry(item.entry);
        let headline = plain::phrase(&present::import::headline(item, &view));
        let sender = sender(item, keyring);
        let lines = present::import::describe(item, &view, sender.as_ref(), keyring.now());
        reply.plain(|| format!("{headline}\n{}", plain::lines(&lines)));
    }
    match listed.len().saturating_sub(MAX_LISTED) {
        0 => {}
        more => reply.say(format!("{more} more have warnings or changed access: see `keyloft list is:warned` and `keyloft log`.")),
    }
}

fn report_notices(plan: &Plan, reply: &mut Reply) {
    reply.field("notices", || {
        plan.notices.iter().map(|it| json::notice(&it.view)).collect::<Vec<_>>()
    });
    for planned in plan.notices.iter().take(MAX_LISTED) {
        let (headline, lines) =
            (present::notice::headline(planned), present::notice::planned(planned));
        reply.plain(|| format!("{}\n{}", plain::phrase(&headline), plain::lines(&lines)));
    }
}

/// The entry whose key sealed the item, if it was sealed and the keyring has that key.
fn sender(item: &PlannedItem, keyring: &Keyring) -> Option<EntryRef> {
    keyring.holder_of(item.sender?).ok().flatten()
}
