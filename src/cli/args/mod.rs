//! The command line. Help, man pages and completions are all made from this definition.

mod options;
mod values;

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use keyring_format::{Policy, Time};

pub use self::options::*;
use self::values::{keyring_folder, one_of, time};

const AFTER_HELP: &str = "\
ENTRY is an id, a fingerprint, a prefix of either, or a name. SIG is a signature's id or a prefix.
The exit status is 0 for success, 1 if there was any problem, and 2 for wrong usage.

Example:
  keyloft demo";

/// A keyring manager for the terminal. Without a command it opens the screen.
#[derive(Parser)]
#[command(name = "keyloft", version, after_help = AFTER_HELP, max_term_width = 100)]
#[command(bin_name = "keyloft", args_override_self = true)]
pub struct Cli {
    #[command(flatten)]
    pub global: Global,
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Args)]
#[command(next_help_heading = "Global options")]
pub struct Global {
    /// The keyring's folder [default: in the platform's data folder]
    #[arg(
        long,
        global = true,
        env = "KEYLOFT_KEYRING",
        hide_env_values = true,
        value_name = "DIR",
        value_parser = keyring_folder()
    )]
    pub keyring: Option<PathBuf>,
    /// Write one JSON object to standard output
    #[arg(long, global = true)]
    pub json: bool,
    /// Act as if it were this RFC 3339 time
    #[arg(long, global = true, value_name = "TIME", value_parser = time)]
    pub at: Option<Time>,
    /// Review every signature under this policy
    #[arg(long, global = true, value_parser = one_of([Policy::Standard, Policy::Anonymous], Policy::name))]
    pub policy: Option<Policy>,
    /// A file whose first line is the keyring's passphrase; its first use sets it
    #[arg(long, global = true, value_name = "FILE")]
    pub passphrase_file: Option<PathBuf>,
    /// A file whose first line is the passphrase of the file being read or written
    #[arg(long, global = true, value_name = "FILE")]
    pub key_passphrase_file: Option<PathBuf>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Show what an input holds, checked against the keyring, and write nothing
    #[command(after_help = "Example:\n  keyloft inspect mail.eml")]
    Inspect(Inputs),
    /// Add the keys and certificates in files, folders, mail or a backup
    ///
    /// Reads Noise certificates and private keys; NDN certificates, SafeBags and ndnd keys; BCR
    /// keys as CBOR or URs; OpenSSH keys and certificates; ZeroMQ certificates and ZPL files; and
    /// Nostr keys and sealed events. Signatures on an entry that is already here wait in the inbox.
    #[command(after_help = "Example:\n  keyloft import mail.eml ~/.ssh/id_ed25519.pub")]
    Import(Inputs),
    /// List entries
    #[command(
        after_help = "Examples:\n  keyloft list ada format:noise\n  keyloft list --expiring 30d"
    )]
    List(List),
    /// Show one entry in full
    #[command(after_help = "Example:\n  keyloft show \"Ada Okafor\"")]
    Show(OneEntry),
    /// Show an entry's fingerprints in hexadecimal and as words to read aloud
    #[command(after_help = "Example:\n  keyloft fingerprint \"Ada Okafor\"")]
    Fingerprint(OneEntry),
    /// Write an entry's certificate, or with --secret its secret
    #[command(
        after_help = "Examples:\n  keyloft export \"Ada Okafor\" --chain -o ada.txt\n  keyloft export Myself --secret -o myself.key"
    )]
    Export(Export),
    /// Put an entry's certificate on the clipboard
    ///
    /// Without a display, or over SSH, the terminal is asked to set its clipboard.
    #[command(after_help = "Example:\n  keyloft copy \"Ada Okafor\"")]
    Copy(Public),
    /// Choose an entry on the screen, and print its id
    #[command(after_help = "Example:\n  keyloft export \"$(keyloft pick format:ssh)\"")]
    Pick {
        /// The search to start from
        query: Vec<String>,
    },
    /// List the signatures that wait for a decision, with what each could hide
    ///
    /// No review can see a mark in a signature's own randomness or in the choice of dates, and a
    /// signer always recognises its own signature.
    #[command(
        after_help = "Examples:\n  keyloft inbox\n  keyloft inbox --accepted --signer \"Example CA\""
    )]
    Inbox(Inbox),
    /// Show one signature's review, and the certificate before and after accepting it
    #[command(after_help = "Example:\n  keyloft review 3f9c --raw")]
    Review(Review),
    /// Accept signatures
    #[command(after_help = "Example:\n  keyloft accept 3f9c --scrub")]
    Accept(Accept),
    /// Reject signatures, also accepted ones; importing them again changes nothing
    #[command(
        after_help = "Examples:\n  keyloft reject 3f9c\n  keyloft reject --signer \"Open Notary\""
    )]
    Reject(Which),
    /// Take back the last change made on this machine
    #[command(after_help = "Example:\n  keyloft undo")]
    Undo,
    /// Say how far you trust an entry
    #[command(after_help = "Example:\n  keyloft trust \"Example CA\" introducer --depth 2")]
    Trust(Trust),
    /// Set the policy under which an entry's signatures are reviewed
    #[command(after_help = "Example:\n  keyloft policy Myself anonymous")]
    Policy(SetPolicy),
    /// Make a new key
    #[command(
        after_help = "Example:\n  keyloft generate --format noise --name Myself --id me@example.org"
    )]
    Generate(Generate),
    /// Certify an entry with a key of your own
    #[command(
        after_help = "Example:\n  keyloft sign \"Ada Okafor\" --with Myself --until 2028-12-31"
    )]
    Sign(Sign),
    /// Sign again what a signature of yours says, from today
    #[command(after_help = "Example:\n  keyloft renew 3f9c")]
    Renew {
        /// A signature's id, or a prefix of it
        #[arg(value_name = "SIG")]
        signature: String,
    },
    /// Write a detached signature over a file
    #[command(
        after_help = "Example:\n  keyloft sign-file release.tar --with \"release signing\" -o release.sig"
    )]
    SignFile(SignFile),
    /// Check a detached signature over a file
    #[command(after_help = "Example:\n  keyloft verify release.tar --signature release.sig")]
    Verify(Verify),
    /// Ask an entry's owner to prove that they hold its secret keys
    #[command(after_help = "Example:\n  keyloft challenge \"Ada Okafor\" -o challenge.txt")]
    Challenge(Challenge),
    /// Answer a challenge
    #[command(after_help = "Example:\n  keyloft prove challenge.txt -o proof.txt")]
    Prove(Filter),
    /// Check the answer to a challenge
    #[command(after_help = "Example:\n  keyloft confirm proof.txt")]
    Confirm(OneInput),
    /// Add the same key as a new entry in another format
    #[command(after_help = "Example:\n  keyloft convert Myself --format ssh")]
    Convert(Convert),
    /// Encrypt a message or a certificate to a Nostr key
    #[command(
        after_help = "Example:\n  keyloft seal ada.txt --to \"Ada on Nostr\" --with \"Me on Nostr\""
    )]
    Seal(Seal),
    /// Read a sealed Nostr message
    #[command(after_help = "Example:\n  keyloft open event.json")]
    Open(Filter),
    /// Give an entry your own name for it; without NAME, its own comes back
    #[command(after_help = "Example:\n  keyloft rename 66:a3:d1 \"Ada (work)\"")]
    Rename {
        /// An id, a fingerprint, a prefix of either, or a name
        entry: String,
        /// Shown here in place of its own, and never exported
        name: Option<String>,
    },
    /// Move entries to the trash
    #[command(after_help = "Example:\n  keyloft remove ada-laptop")]
    Remove(Entries),
    /// Bring entries back from the trash
    #[command(after_help = "Example:\n  keyloft restore ada-laptop")]
    Restore(Entries),
    /// Delete entries in the trash for good, secrets included
    #[command(after_help = "Example:\n  keyloft purge ada-laptop")]
    Purge(Entries),
    /// Read every file of the keyring, and name those that are damaged or foreign
    #[command(after_help = "Example:\n  keyloft check --repair")]
    Check {
        /// Move each such file to the keyring's damaged/ folder
        #[arg(long)]
        repair: bool,
    },
    /// Write the whole keyring to one encrypted file, which `import` restores
    #[command(after_help = "Example:\n  keyloft backup -o keyring.backup")]
    Backup(Backup),
    /// Set or change the keyring's passphrase
    #[command(after_help = "Example:\n  keyloft passphrase")]
    Passphrase {
        /// A file whose first line is the new passphrase [default: --key-passphrase-file]
        #[arg(long, value_name = "FILE")]
        new_passphrase_file: Option<PathBuf>,
    },
    /// Open the screen on a throwaway keyring of samples, whose passphrase is "demo"
    #[command(after_help = "Example:\n  keyloft demo")]
    Demo,
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  keyloft completions bash > keyloft.bash")]
    Completions {
        /// The shell that will load it
        shell: clap_complete::Shell,
    },
    /// Write the man pages into a folder
    #[command(after_help = "Example:\n  keyloft man man1")]
    Man {
        /// Made if it is missing
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
}
