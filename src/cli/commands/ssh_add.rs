//! `ssh-add`: keys for the running ssh-agent.

use clap::{Args, Subcommand};
use keyring_format::{EntryId, Format};
use serde_json::json;

use crate::cli::args::Entries;
use crate::cli::reply::Reply;
use crate::cli::session::Session;
use crate::error::Result;
use crate::keyring::{AgentKey, Force, Keyring, Preference};
use crate::present;
use crate::sys::ssh_agent::{Agent, Constraints, Lifetime};

#[derive(Subcommand)]
pub enum Command {
    /// Load keys and their current certificates into ssh-agent
    ///
    /// The secret goes straight to the agent that SSH_AUTH_SOCK names, and is written to no file.
    #[command(after_help = "Example:\n  keyloft ssh-add me@laptop --lifetime 8h")]
    SshAdd(SshAdd),
}

#[derive(Args)]
pub struct SshAdd {
    #[command(flatten)]
    pub entries: Entries,
    /// How long the agent keeps them, such as 30m or 8h, or none for no limit
    #[arg(long, value_name = "TIME", default_value = Lifetime::DEFAULT)]
    pub lifetime: Lifetime,
    /// Make the agent ask before each use, which needs an ssh-askpass program
    #[arg(long)]
    pub confirm: bool,
    /// Load a key even if it is distrusted or revoked
    #[arg(long)]
    pub force: bool,
    /// Remove the keys and all their certificates from the agent
    #[arg(long, conflicts_with_all = ["lifetime", "confirm", "force"])]
    pub remove: bool,
}

impl Command {
    pub fn run(self, session: &Session, reply: &mut Reply) -> Result<()> {
        let (Self::SshAdd(args), keyring) = (self, session.keyring()?);
        let ids = find_all(&keyring, &args.entries.entries)?;
        let mut agent = Agent::from_environment()?;
        if args.remove {
            let removed = keyring.ssh_remove(&mut agent, &ids)?;
            reply.field("removed", || to_json(&removed));
            reply.say(present::ssh_agent::removed(&removed));
            return Ok(());
        }
        let constraints = Constraints { lifetime: args.lifetime, confirm: args.confirm };
        let force = if args.force { Force::Yes } else { Force::No };
        let loaded = keyring.ssh_add(&mut agent, &ids, constraints, force, session)?;
        reply.field("loaded", || to_json(&loaded));
        reply.say(present::ssh_agent::loaded(&loaded, constraints));
        Ok(())
    }
}

fn find_all(keyring: &Keyring, selectors: &[String]) -> Result<Vec<EntryId>> {
    let find = |selector: &String| keyring.find(selector, Preference::Secret(Some(Format::Ssh)));
    let mut ids = Vec::new();
    for id in selectors.iter().map(find) {
        let id = id?;
        if !ids.contains(&id) {
            ids.push(id);
        }
    }
    Ok(ids)
}

fn to_json(keys: &[AgentKey]) -> Vec<serde_json::Value> {
    keys.iter().map(|key| json!({"entry": key.entry, "certificates": key.certificates})).collect()
}
