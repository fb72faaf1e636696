//! `seal` and `open`: messages encrypted to a Nostr key.

use clap::{Args, Subcommand};
use keyring_format::{Format, decode_text};
use zeroize::Zeroizing;

use crate::cli::args::InputAndOutput;
use crate::cli::reply::Reply;
use crate::cli::session::{Session, read_input};
use crate::cli::{json, plain};
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::Preference;
use crate::present::words;
use crate::sys::files::Readers;

#[derive(Subcommand)]
pub enum Command {
    /// Encrypt a message or a certificate to a Nostr key
    #[command(
        after_help = "Example:\n  keyloft seal ada.txt --to \"Ada on Nostr\" --with \"Me on Nostr\""
    )]
    Seal(Seal),
    /// Decrypt a sealed Nostr message
    #[command(after_help = "Example:\n  keyloft open event.json")]
    Open(InputAndOutput),
}

#[derive(Args)]
pub struct Seal {
    #[command(flatten)]
    pub files: InputAndOutput,
    /// The entry that can read it
    #[arg(long, value_name = "ENTRY")]
    pub to: String,
    /// Your own entry to send it from
    #[arg(long, value_name = "ENTRY")]
    pub with: String,
}

impl Command {
    pub fn run(self, session: &Session, reply: &mut Reply) -> Result<()> {
        match self {
            Self::Seal(args) => seal(&args, session, reply),
            Self::Open(args) => open(&args, session, reply),
        }
    }
}

fn seal(args: &Seal, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.keyring()?.despite_distrust(args.files.output.force.into());
    args.files.output.check()?;
    let to = keyring.find(&args.to, Preference::Format(Format::Nostr))?;
    let with = keyring.find(&args.with, Preference::Secret(Some(Format::Nostr)))?;
    let text = Zeroizing::new(decode_text(read_input(args.files.input.file.as_deref())?.expose()));
    let is_binary = |c: char| c.is_ascii_control() && !c.is_whitespace() && c != '\u{1b}';
    if text.contains(is_binary) {
        return Err(Problem::new(
            ProblemKind::Unsupported,
            "Only text can be sealed, and this is binary. Export the certificate as armor.",
        ));
    }
    let event = keyring.seal(&text, to, with, session)?;
    if let Some(warning) = words::sealed_size_warning(&event) {
        reply.warn(warning);
    }
    reply.data(format!("{}\n", event.trim_end()).as_bytes(), &args.files.output, Readers::Anyone)
}

fn open(args: &InputAndOutput, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.keyring()?;
    args.output.check()?;
    let message =
        keyring.open_message(read_input(args.input.file.as_deref())?.expose(), session)?;
    reply.field("from", || message.from);
    reply.field("from_entry", || json::id_of(message.sender.as_ref()));
    let sender = plain::phrase(&words::key_owner(message.sender.as_ref()));
    reply.say(format!("Sealed by {sender}: {}", message.from));
    match args.output.file() {
        Some(_) => reply.data(message.text.as_bytes(), &args.output, Readers::OwnerOnly)?,
        None => reply.foreign_lines(&message.text),
    }
    reply.field("text", || message.text.as_str());
    Ok(())
}
