//! What the user says about entries: `trust`, `policy`, `rename`, `remove`, `restore` and `purge`.

use keyring_format::{EntryId, Policy};

use super::browse::entry_field;
use crate::cli::args::{Entries, PolicyChoice, SetPolicy, Trust, TrustState};
use crate::cli::reply::Reply;
use crate::cli::session::{Session, find_each};
use crate::keyring::{Depth, Done, Keyring, Mark, Want};
use crate::problem::{Code, Problem, Result};

pub fn trust(args: &Trust, session: &Session, reply: &mut Reply) -> Result<()> {
    let mark = match (args.state, args.depth) {
        (TrustState::Introducer, depth) => Mark::Introducer(depth.unwrap_or(Depth::ONE)),
        (_, Some(_)) => {
            return Err(Problem::new(Code::Usage, "--depth goes only with introducer."));
        }
        (TrustState::Seen, None) => Mark::Seen,
        (TrustState::Verified, None) => Mark::Verified,
        (TrustState::Distrusted, None) => Mark::Distrusted,
    };
    one(&args.entry, session, reply, |keyring, id| keyring.set_trust(id, mark))
}

pub fn policy(args: &SetPolicy, session: &Session, reply: &mut Reply) -> Result<()> {
    let policy = match args.choice {
        PolicyChoice::Standard => Some(Policy::Standard),
        PolicyChoice::Anonymous => Some(Policy::Anonymous),
        PolicyChoice::Default => None,
    };
    one(&args.entry, session, reply, |keyring, id| keyring.set_policy(id, policy))
}

pub fn rename(
    selector: &str,
    name: Option<&str>,
    session: &Session,
    reply: &mut Reply,
) -> Result<()> {
    one(selector, session, reply, |keyring, id| keyring.rename(id, name.unwrap_or_default()))
}

pub fn remove(args: &Entries, session: &Session, reply: &mut Reply) -> Result<()> {
    several(args, Want::Any, "removed", session, reply, Keyring::remove)
}

pub fn restore(args: &Entries, session: &Session, reply: &mut Reply) -> Result<()> {
    several(args, Want::InTrash, "restored", session, reply, Keyring::restore)
}

pub fn purge(args: &Entries, session: &Session, reply: &mut Reply) -> Result<()> {
    several(args, Want::InTrash, "purged", session, reply, Keyring::purge)
}

fn one(
    selector: &str,
    session: &Session,
    reply: &mut Reply,
    change: impl FnOnce(&Keyring, EntryId) -> Result<Done>,
) -> Result<()> {
    let keyring = session.reviewing_keyring(reply)?;
    let id = keyring.find(selector, Want::Any)?;
    reply.done(&change(&keyring, id)?);
    entry_field(&keyring.show(id)?, reply);
    Ok(())
}

fn several(
    args: &Entries,
    want: Want,
    field: &str,
    session: &Session,
    reply: &mut Reply,
    change: fn(&Keyring, &[EntryId]) -> Result<Done>,
) -> Result<()> {
    let keyring = session.keyring()?;
    let ids = find_each(&keyring, &args.entries, want, reply);
    if !ids.is_empty() {
        reply.done(&change(&keyring, &ids)?);
    }
    reply.field(field, || ids);
    Ok(())
}
