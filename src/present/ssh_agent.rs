//! What is said after keys were added to an ssh-agent or removed from it.

use crate::error::counted;
use crate::keyring::AgentKey;
use crate::sys::ssh_agent::{Constraints, Lifetime};

pub(crate) fn loaded(keys: &[AgentKey], constraints: Constraints) -> String {
    let period = match constraints.lifetime {
        Lifetime::Unlimited => "until it ends".into(),
        lifetime => format!("for {lifetime}"),
    };
    let confirm = if constraints.confirm { " It asks before each use." } else { "" };
    format!("The ssh-agent holds {} {period}.{confirm}", named(keys))
}

pub(crate) fn removed(keys: &[AgentKey]) -> String {
    match keys {
        [] => "The ssh-agent holds no such key, or it is locked. Nothing was removed.".into(),
        keys => format!("Removed {} from the ssh-agent.", named(keys)),
    }
}

fn named(keys: &[AgentKey]) -> String {
    let name = match keys {
        [only] => only.label.cut(60).to_string(),
        keys => format!("{} keys", keys.len()),
    };
    match keys.iter().map(|key| key.certificates).sum() {
        0 => name,
        count => format!("{name} and {}", counted(count, "certificate", "certificates")),
    }
}
