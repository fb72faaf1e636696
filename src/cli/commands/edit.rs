//! `edit`: the user's own tags, note, person and SSH values for entries.

use clap::{ArgGroup, Args, Subcommand};

use crate::cli::args::Entries;
use crate::cli::reply::Reply;
use crate::cli::session::{Session, find_each};
use crate::cli::{json, plain};
use crate::error::Result;
use crate::keyring::{EditRequest, Preference};
use crate::present;
use crate::store::Annotation;

const EXAMPLES: &str = "\
Examples:
  keyloft edit carol@laptop carol@desk --person \"Carol Chen\" --tag ops
  keyloft edit backup@nas --ssh-options 'restrict,from=\"10.0.0.0/8\"'";

#[derive(Subcommand)]
pub enum Command {
    /// Give entries tags, a person, a note or SSH restrictions
    ///
    /// These stay in your keyring: no certificate sets them, and no export contains them. An empty
    /// value, such as --note "", unsets a field.
    #[command(after_help = EXAMPLES)]
    Edit(Edit),
}

#[derive(Args)]
#[command(group(ArgGroup::new("changes").required(true).multiple(true)))]
pub struct Edit {
    #[command(flatten)]
    pub entries: Entries,
    /// Add a tag; may be repeated
    #[arg(long, group = "changes")]
    pub tag: Vec<String>,
    /// Remove a tag; may be repeated
    #[arg(long, value_name = "TAG", group = "changes")]
    pub untag: Vec<String>,
    /// The person who owns the keys
    #[arg(long, value_name = "NAME", group = "changes")]
    pub person: Option<String>,
    /// A note for yourself
    #[arg(long, value_name = "TEXT", group = "changes")]
    pub note: Option<String>,
    /// A host that an SSH key is for; may be repeated, and replaces the earlier hosts
    #[arg(long, group = "changes")]
    pub host: Option<Vec<String>>,
    /// A name that an SSH key is for; may be repeated, and replaces the earlier principals
    #[arg(long, value_name = "NAME", group = "changes")]
    pub principal: Option<Vec<String>>,
    /// The options in front of an SSH key, written as in authorized_keys
    #[arg(long, value_name = "TEXT", group = "changes")]
    pub ssh_options: Option<String>,
}

impl Command {
    pub fn run(self, session: &Session, reply: &mut Reply) -> Result<()> {
        let Self::Edit(args) = self;
        let request = EditRequest {
            add_tags: args.tag.join(","),
            remove_tags: args.untag.join(","),
            person: args.person,
            note: args.note,
            hosts: args.host.map(|hosts| hosts.join(",")),
            principals: args.principal.map(|principals| principals.join(",")),
            ssh_options: args.ssh_options,
        };
        let changes = request.changes()?;
        let keyring =
            if reply.is_json() { session.reviewing_keyring(reply) } else { session.keyring() }?;
        let ids = find_each(&keyring, &args.entries.entries, Preference::Any, reply);
        if !ids.is_empty() {
            reply.done(&keyring.edit(&ids, &changes)?);
        }
        if !reply.is_json() && changes.iter().any(Annotation::is_about_access) {
            for view in keyring.show_all(&ids)? {
                let lines = present::access::section(&view);
                reply.plain(|| format!("{}{}", view.label, plain::lines(&lines)));
            }
        }
        if reply.is_json() {
            let views = keyring.show_all(&ids)?;
            reply.field("entries", || json::entries(&views));
        }
        Ok(())
    }
}
