//! `challenge`, `prove` and `confirm`: proofs that someone holds the secrets of an entry.

use clap::{Args, Subcommand};

use super::browse::entry_field;
use crate::cli::args::{InputAndOutput, OneInput, Output, days};
use crate::cli::reply::Reply;
use crate::cli::session::{Session, read_input};
use crate::error::Result;
use crate::keyring::{DAYS_TO_ANSWER, Preference};
use crate::sys::files::Readers;

#[derive(Subcommand)]
pub enum Command {
    /// Ask an entry's owner to prove that they hold its secrets
    #[command(after_help = "Example:\n  keyloft challenge \"Ada Okafor\" -o challenge.txt")]
    Challenge(Challenge),
    /// Answer a challenge
    #[command(after_help = "Example:\n  keyloft prove challenge.txt -o proof.txt")]
    Prove(InputAndOutput),
    /// Check the answer to a challenge
    #[command(after_help = "Example:\n  keyloft confirm proof.txt")]
    Confirm(OneInput),
}

#[derive(Args)]
pub struct Challenge {
    /// An id, a fingerprint, a prefix of either, or a name
    pub entry: String,
    /// How long the challenge stays valid, such as 7d or 2w
    #[arg(long, value_name = "DAYS", default_value_t = DAYS_TO_ANSWER, value_parser = days)]
    pub expires: u32,
    #[command(flatten)]
    pub output: Output,
}

impl Command {
    pub fn run(self, session: &Session, reply: &mut Reply) -> Result<()> {
        match self {
            Self::Challenge(args) => challenge(&args, session, reply),
            Self::Prove(args) => prove(&args, session, reply),
            Self::Confirm(args) => confirm(&args, session, reply),
        }
    }
}

fn challenge(args: &Challenge, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.keyring()?;
    args.output.check()?;
    let expires = keyring.now().plus_days(args.expires.into());
    let text = keyring.challenge(keyring.find(&args.entry, Preference::Any)?, expires)?;
    reply.data(text.as_bytes(), &args.output, Readers::Anyone)?;
    reply.say(format!("Send it to the owner, who answers with `keyloft prove`. Run `keyloft confirm` on the answer by {expires}."));
    Ok(())
}

fn prove(args: &InputAndOutput, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.keyring()?.despite_distrust(args.output.force.into());
    args.output.check()?;
    let (id, proof) = keyring.prove(read_input(args.input.file.as_deref())?.expose(), session)?;
    reply.data(proof.as_bytes(), &args.output, Readers::Anyone)?;
    reply.say(format!(
        "This proves that you hold {}. Send it only to whoever you know sent the challenge.",
        keyring.show(id)?.label
    ));
    Ok(())
}

fn confirm(args: &OneInput, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.reviewing_keyring(reply)?;
    let (id, done) = keyring.confirm(read_input(args.file.as_deref())?.expose())?;
    entry_field(&keyring.show(id)?, reply);
    reply.done(&done);
    Ok(())
}
