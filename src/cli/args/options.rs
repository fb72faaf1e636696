//! The arguments of each command.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use keyring_format::{Algorithm, Format, KeySpec, Time};

use super::values::{days, depth, format, one_of};
use crate::keyring::{DAYS_TO_ANSWER, DEFAULT_NAMESPACE};
use crate::query::Order;
use crate::store::Depth;

#[derive(Args)]
pub struct Inputs {
    /// Files or folders; none, or -, is standard input
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Take only the keys, and pass over their signatures
    #[arg(long)]
    pub no_signatures: bool,
}

#[derive(Args)]
pub struct OneInput {
    /// The input; none, or -, is standard input
    pub file: Option<PathBuf>,
}

/// One input, one output.
#[derive(Args)]
pub struct Filter {
    #[command(flatten)]
    pub input: OneInput,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Output {
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
pub struct OneEntry {
    /// An id, a fingerprint, a prefix of either, or a name
    pub entry: String,
}

#[derive(Args)]
pub struct Entries {
    /// Ids, fingerprints, prefixes of either, or names
    #[arg(required = true, value_name = "ENTRY")]
    pub entries: Vec<String>,
}

#[derive(Args)]
pub struct List {
    /// Words, a fingerprint, and the filters format:, trust:, signer:, warning: and is:
    pub query: Vec<String>,
    /// Only entries that have ended, or end within this time, such as 30d or 2w
    #[arg(long, value_name = "DAYS", value_parser = days)]
    pub expiring: Option<u32>,
    /// The order
    #[arg(long, default_value = "name", value_parser = one_of(Order::ALL, Order::name))]
    pub sort: Order,
    /// List the trash
    #[arg(long)]
    pub trash: bool,
}

#[derive(Args)]
pub struct Public {
    /// Ids, fingerprints, prefixes of either, or names
    #[arg(required = true, value_name = "ENTRY")]
    pub entries: Vec<String>,
    /// The encoding
    #[arg(long = "as", value_name = "FORM", default_value = "armor")]
    pub form: Form,
    /// Keep only the signatures by this entry, or by the key with this fingerprint; may be repeated
    #[arg(long, value_name = "ENTRY")]
    pub only_signer: Vec<String>,
    /// Leave out every signature
    #[arg(long, conflicts_with = "only_signer")]
    pub no_signatures: bool,
    /// Add the certificates of its known signers
    #[arg(long)]
    pub chain: bool,
}

#[derive(Args)]
pub struct Export {
    #[command(flatten)]
    pub public: Public,
    /// Write the secret, in the format's encrypted form
    #[arg(long, conflicts_with_all = ["only_signer", "no_signatures", "chain", "to"])]
    pub secret: bool,
    /// Write the secret in the clear; BCR and ZPL have no other way
    #[arg(long, requires = "secret")]
    pub unencrypted: bool,
    /// Make a signed ZeroMQ certificate that only this entry can read
    #[arg(long, value_name = "ENTRY", requires = "with", conflicts_with_all = ["form", "chain"])]
    pub to: Option<String>,
    /// Your own entry that it comes from
    #[arg(long, value_name = "ENTRY", requires = "to")]
    pub with: Option<String>,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Form {
    Armor,
    Binary,
    Base64,
    Zpl,
    Ur,
    Qr,
}

#[derive(Args)]
pub struct Inbox {
    /// Review the accepted signatures instead
    #[arg(long)]
    pub accepted: bool,
    /// Review the rejected signatures instead
    #[arg(long, conflicts_with = "accepted")]
    pub rejected: bool,
    /// Only those by this entry, or by the key with this fingerprint
    #[arg(long, value_name = "ENTRY")]
    pub signer: Option<String>,
}

#[derive(Args)]
pub struct Review {
    /// A signature's id, or a prefix of it
    #[arg(value_name = "SIG")]
    pub signature: String,
    /// Show its bytes field by field, marked signed or unsigned
    #[arg(long)]
    pub raw: bool,
}

#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct Which {
    /// Signatures' ids, or prefixes of them
    #[arg(value_name = "SIG")]
    pub signatures: Vec<String>,
    /// Every undecided signature, and for reject every accepted one too, by this entry, or by the key with this fingerprint
    #[arg(long, value_name = "ENTRY")]
    pub signer: Option<String>,
}

#[derive(Args)]
pub struct Accept {
    #[command(flatten)]
    pub which: Which,
    /// Drop everything unsigned that came with it
    #[arg(long)]
    pub scrub: bool,
    /// Accept against the advice to reject
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
pub struct Trust {
    /// An id, a fingerprint, a prefix of either, or a name
    pub entry: String,
    /// How far you trust it
    pub state: TrustState,
    /// How many hops an introducer's word carries [default: 1]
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
    /// Weigh the unusual findings
    Standard,
    /// Weigh every finding
    Anonymous,
    /// Anonymous for a Noise subject with neither id nor name, else as the settings say
    Default,
}

#[derive(Args)]
pub struct Generate {
    /// The family of the key
    #[arg(long, value_parser = format())]
    pub format: Format,
    /// The name; for NDN the identity, such as /example/ada
    #[arg(long)]
    pub name: String,
    /// An address such as ada@example.org (Noise and ZeroMQ)
    #[arg(long)]
    pub id: Option<String>,
    /// What the keys are for (Noise)
    #[arg(long)]
    pub role: Option<String>,
    /// Such as ed25519, x448, p256 or rsa4096; Noise takes several
    #[arg(long, num_args = 1.., value_delimiter = ',')]
    pub algorithm: Vec<KeySpec>,
}

#[derive(Args)]
pub struct Sign {
    /// An id, a fingerprint, a prefix of either, or a name
    pub entry: String,
    /// Your own entry that signs
    #[arg(long, value_name = "ENTRY")]
    pub with: String,
    /// The first day, in UTC [default: today]
    #[arg(long, value_name = "DATE", value_parser = Time::from_date)]
    pub from: Option<Time>,
    /// The last day, in UTC [default: two years on]
    #[arg(long, value_name = "DATE", value_parser = Time::from_date)]
    pub until: Option<Time>,
    /// Leave out the nonce and your id and name (Noise)
    #[arg(long)]
    pub anonymous: bool,
    /// A user or host name that it is for; required for SSH, and may be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub principal: Vec<String>,
    /// Make a host certificate, not a user certificate (SSH)
    #[arg(long, requires = "principal")]
    pub host: bool,
}

#[derive(Args)]
pub struct SignFile {
    /// The file, or - for standard input
    pub file: PathBuf,
    /// Your own BCR or SSH entry that signs
    #[arg(long, value_name = "ENTRY")]
    pub with: String,
    /// What the signature is for
    #[arg(long, value_name = "NAME", default_value = DEFAULT_NAMESPACE)]
    pub namespace: String,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Verify {
    /// The file, or - for standard input
    pub file: PathBuf,
    /// The detached signature
    #[arg(long, value_name = "FILE")]
    pub signature: PathBuf,
    /// The entry that must have made it [default: any in the keyring]
    #[arg(long, value_name = "ENTRY")]
    pub signer: Option<String>,
    /// What it must have been made for [default: "file", or no namespace]
    #[arg(long, value_name = "NAME")]
    pub namespace: Option<String>,
}

#[derive(Args)]
pub struct Challenge {
    /// An id, a fingerprint, a prefix of either, or a name
    pub entry: String,
    /// How long the answer may take
    #[arg(long, value_name = "DAYS", default_value_t = DAYS_TO_ANSWER, value_parser = days)]
    pub expires: u32,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Convert {
    /// An id, a fingerprint, a prefix of either, or a name
    pub entry: String,
    /// The family of the new entry
    #[arg(long, value_parser = format())]
    pub format: Format,
    /// Take only the key of this algorithm
    #[arg(long)]
    pub algorithm: Option<Algorithm>,
    /// The new entry's name [default: the same]
    #[arg(long)]
    pub name: Option<String>,
}

#[derive(Args)]
pub struct Seal {
    #[command(flatten)]
    pub files: Filter,
    /// The entry that can read it
    #[arg(long, value_name = "ENTRY")]
    pub to: String,
    /// Your own entry that it comes from
    #[arg(long, value_name = "ENTRY")]
    pub with: String,
}

#[derive(Args)]
pub struct Backup {
    /// The same as --output
    #[arg(conflicts_with = "output")]
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub output: Output,
}
