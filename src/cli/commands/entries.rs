//! Commands that change entries: `trust`, `policy`, `rename`, `remove`, `restore` and `purge`.

use clap::{Args, Subcommand, ValueEnum};
use keyring_format::{EntryId, Policy};

use super::browse::entry_field;
use crate::cli::args::{Entries, depth};
use crate::cli::plain;
use crate::cli::reply::Reply;
use crate::cli::session::{Session, find_each};
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::{ChangeReport, Keyring, Preference};
use crate::model::EntryView;
use crate::present;
use crate::store::{Depth, OwnerTrust};

#[derive(Subcommand)]
pub enum Command {
    /// Set how far you trust an entry
    #[command(after_help = "Example:\n  keyloft trust \"Example CA\" introducer --depth 2")]
    Trust(Trust),
    /// Set the policy for reviewing an entry's signatures
    #[command(after_help = "Example:\n  keyloft policy Myself anonymous")]
    Policy(SetPolicy),
    /// Give an entry a local name, or remove that name
    #[command(after_help = "Example:\n  keyloft rename 66:a3:d1 \"Ada (work)\"")]
    Rename {
        /// An id, a fingerprint, a prefix of either, or a name
        entry: String,
        /// The name to show in this keyring, which is never exported [default: the entry's own]
        name: Option<String>,
    },
    /// Move entries to the trash
    #[command(after_help = "Example:\n  keyloft remove ada-laptop")]
    Remove(Entries),
    /// Bring entries back from the trash
    #[command(after_help = "Example:\n  keyloft restore ada-laptop")]
    Restore(Entries),
    /// Permanently delete entries in the trash, with their secrets
    #[command(after_help = "Example:\n  keyloft purge ada-laptop")]
    Purge(Entries),
}

#[derive(Args)]
pub struct Trust {
    /// An id, a fingerprint, a prefix of either, or a name
    pub entry: String,
    /// How far you trust it
    pub state: TrustState,
    /// The longest chain of signatures through which an introducer vouches [default: 1]
    #[arg(long, value_name = "N", value_parser = depth)]
    pub depth: Option<Depth>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum TrustState {
    /// Trust on first use
    Seen,
    /// You compared the fingerprint of every key in it
    Verified,
    /// Verified, and its signatures vouch for others
    Introducer,
    /// Never vouched for, and vouches for nobody
    Distrusted,
}

#[derive(Args)]
pub struct SetPolicy {
    /// An id, a fingerprint, a prefix of either, or a name
    pub entry: String,
    /// The policy for signatures on it
    #[arg(value_name = "POLICY")]
    pub choice: PolicyChoice,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum PolicyChoice {
    /// Only unusual findings affect the advice
    Standard,
    /// Every finding affects the advice
    Anonymous,
    /// Anonymous for a Noise subject with neither id nor name, else as the settings say
    Default,
}

impl Command {
    pub fn run(self, session: &Session, reply: &mut Reply) -> Result<()> {
        match self {
            Self::Trust(args) => trust(&args, session, reply),
            Self::Policy(args) => policy(&args, session, reply),
            Self::Rename { entry, name } => rename(&entry, name.as_deref(), session, reply),
            Self::Remove(args) => remove(&args, session, reply),
            Self::Restore(args) => restore(&args, session, reply),
            Self::Purge(args) => purge(&args, session, reply),
        }
    }
}

fn trust(args: &Trust, session: &Session, reply: &mut Reply) -> Result<()> {
    let owner_trust = match (args.state, args.depth) {
        (TrustState::Introducer, depth) => OwnerTrust::Introducer(depth.unwrap_or(Depth::ONE)),
        (_, Some(_)) => {
            return Err(Problem::new(ProblemKind::Usage, "--depth goes only with introducer."));
        }
        (TrustState::Seen, None) => OwnerTrust::Seen,
        (TrustState::Verified, None) => OwnerTrust::Verified,
        (TrustState::Distrusted, None) => OwnerTrust::Distrusted,
    };
    let mut others = Vec::new();
    if owner_trust.is_verified() {
        others = session.keyring()?.keys_not_named_by(&args.entry)?;
    }
    let view =
        change_one(&args.entry, session, reply, |keyring, id| keyring.set_trust(id, owner_trust))?;
    reply.plain(|| plain::lines(&present::access::in_effect(&view)));
    for key in others {
        reply.say(format!("This also trusts its key {key}. Compare that with the owner too."));
    }
    Ok(())
}

fn policy(args: &SetPolicy, session: &Session, reply: &mut Reply) -> Result<()> {
    let policy = match args.choice {
        PolicyChoice::Standard => Some(Policy::Standard),
        PolicyChoice::Anonymous => Some(Policy::Anonymous),
        PolicyChoice::Default => None,
    };
    change_one(&args.entry, session, reply, |keyring, id| keyring.set_policy(id, policy)).map(drop)
}

fn rename(selector: &str, name: Option<&str>, session: &Session, reply: &mut Reply) -> Result<()> {
    change_one(selector, session, reply, |keyring, id| keyring.rename(id, name.unwrap_or_default()))
        .map(drop)
}

fn remove(args: &Entries, session: &Session, reply: &mut Reply) -> Result<()> {
    change_several(args, Preference::AlsoSuperseded, "removed", session, reply, Keyring::remove)
}

fn restore(args: &Entries, session: &Session, reply: &mut Reply) -> Result<()> {
    change_several(args, Preference::InTrash, "restored", session, reply, Keyring::restore)
}

fn purge(args: &Entries, session: &Session, reply: &mut Reply) -> Result<()> {
    change_several(args, Preference::InTrash, "purged", session, reply, Keyring::purge)
}

fn change_one(
    selector: &str,
    session: &Session,
    reply: &mut Reply,
    change: impl FnOnce(&Keyring, EntryId) -> Result<ChangeReport>,
) -> Result<EntryView> {
    let keyring = session.reviewing_keyring(reply)?;
    let id = keyring.find(selector, Preference::Any)?;
    reply.done(&change(&keyring, id)?);
    let view = keyring.show(id)?;
    entry_field(&view, reply);
    Ok(view)
}

fn change_several(
    args: &Entries,
    want: Preference,
    field: &str,
    session: &Session,
    reply: &mut Reply,
    change: fn(&Keyring, &[EntryId]) -> Result<ChangeReport>,
) -> Result<()> {
    let keyring = session.keyring()?;
    let ids = find_each(&keyring, &args.entries, want, reply);
    if !ids.is_empty() {
        let done = change(&keyring, &ids)?;
        reply.field("message", || &done.what);
        reply.done(&done);
    }
    reply.field(field, || ids);
    Ok(())
}
