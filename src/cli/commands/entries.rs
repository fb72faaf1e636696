//! What the user says about entries: `trust`, `policy`, `rename`, `remove`, `restore` and `purge`.

use keyring_format::{EntryId, Policy};

use super::browse::entry_field;
use crate::cli::args::{Entries, PolicyChoice, SetPolicy, Trust, TrustState};
use crate::cli::reply::Reply;
use crate::cli::session::{Session, find_each};
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::{ChangeReport, Keyring, Preference};
use crate::store::{Depth, OwnerTrust};

pub fn trust(args: &Trust, session: &Session, reply: &mut Reply) -> Result<()> {
    let mark = match (args.state, args.depth) {
        (TrustState::Introducer, depth) => OwnerTrust::Introducer(depth.unwrap_or(Depth::ONE)),
        (_, Some(_)) => {
            return Err(Problem::new(ProblemKind::Usage, "--depth goes only with introducer."));
        }
        (TrustState::Seen, None) => OwnerTrust::Seen,
        (TrustState::Verified, None) => OwnerTrust::Verified,
        (TrustState::Distrusted, None) => OwnerTrust::Distrusted,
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
    several(args, Preference::Any, "removed", session, reply, Keyring::remove)
}

pub fn restore(args: &Entries, session: &Session, reply: &mut Reply) -> Result<()> {
    several(args, Preference::InTrash, "restored", session, reply, Keyring::restore)
}

pub fn purge(args: &Entries, session: &Session, reply: &mut Reply) -> Result<()> {
    several(args, Preference::InTrash, "purged", session, reply, Keyring::purge)
}

fn one(
    selector: &str,
    session: &Session,
    reply: &mut Reply,
    change: impl FnOnce(&Keyring, EntryId) -> Result<ChangeReport>,
) -> Result<()> {
    let keyring = session.reviewing_keyring(reply)?;
    let id = keyring.find(selector, Preference::Any)?;
    reply.done(&change(&keyring, id)?);
    entry_field(&keyring.show(id)?, reply);
    Ok(())
}

fn several(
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
        reply.done(&change(&keyring, &ids)?);
    }
    reply.field(field, || ids);
    Ok(())
}
