//! `sign-file` and `verify`: detached signatures over files.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use crate::cli::args::{Output, one_of};
use crate::cli::reply::Reply;
use crate::cli::session::{Session, open_input, read_input};
use crate::cli::{json, plain};
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::{BareSignatures, DEFAULT_NAMESPACE, Preference, Verification, VerifyRequest};
use crate::model::{MinTrust, Trust};
use crate::present::words;
use crate::sys::files::Readers;

#[derive(Subcommand)]
pub enum Command {
    /// Write a detached signature over a file
    #[command(
        after_help = "Example:\n  keyloft sign-file release.tar --with \"release signing\" -o release.sig"
    )]
    SignFile(SignFile),
    /// Check a detached signature over a file
    #[command(after_help = "Example:\n  keyloft verify release.tar --signature release.sig")]
    Verify(Verify),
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
    /// The entry, or the key with this fingerprint, that must have made it [default: any in the keyring]
    #[arg(long, value_name = "ENTRY")]
    pub signer: Option<String>,
    /// What it must have been made for [default: "file", or no namespace]
    #[arg(long, value_name = "NAME")]
    pub namespace: Option<String>,
    /// Fail unless the signer is at least this trusted
    #[arg(long, value_name = "TRUST", value_parser = one_of(MinTrust::ALL, MinTrust::name))]
    pub min_trust: Option<MinTrust>,
    /// Allow a signature without a namespace from a key that is not only a BCR key
    #[arg(long)]
    pub bare: bool,
}

impl Command {
    pub fn run(self, session: &Session, reply: &mut Reply) -> Result<()> {
        match self {
            Self::SignFile(args) => sign_file(&args, session, reply),
            Self::Verify(args) => verify(&args, session, reply),
        }
    }
}

fn sign_file(args: &SignFile, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.keyring()?.despite_distrust(args.output.force.into());
    args.output.check()?;
    let with = keyring.find(&args.with, Preference::Secret(None))?;
    let signature =
        keyring.sign_file(open_input(Some(&args.file))?, with, &args.namespace, session)?;
    reply.data(signature.as_bytes(), &args.output, Readers::Anyone)
}

fn verify(args: &Verify, session: &Session, reply: &mut Reply) -> Result<()> {
    if args.file.as_os_str() == "-" && args.signature.as_os_str() == "-" {
        let message = "The file and its signature cannot both come from standard input.";
        return Err(Problem::new(ProblemKind::Usage, message));
    }
    let found =
        verification(args, session).inspect_err(|_| reply.field("trust", || None::<Trust>))?;
    reply.field("trust", || found.signer_entry.as_ref().map(|entry| entry.trust));
    reply.field("check", || found.check);
    reply.field("revoked", || {
        found.signer_entry.as_ref().and_then(|it| it.revoked).map(json::revocation)
    });
    reply.field("signer", || found.signer);
    reply.field("signer_entry", || json::id_of(found.signer_entry.as_ref()));
    reply.plain(|| {
        let by = found.signer_entry.as_ref().map_or(String::new(), |entry| {
            format!(": signed by {}", plain::phrase(&words::entry(entry)))
        });
        format!(
            "{}{by}\n{}",
            found.check.name(),
            found.signer.map_or(String::new(), |key| format!("  {key}\n"))
        )
    });
    found.problem.map_or(Ok(()), Err)
}

fn verification(args: &Verify, session: &Session) -> Result<Verification> {
    let keyring = session.keyring()?;
    let request = VerifyRequest {
        signer: args.signer.as_deref().map(|signer| keyring.find_signer(signer)).transpose()?,
        namespace: args.namespace.clone(),
        min_trust: args.min_trust,
        bare: if args.bare { BareSignatures::AnyKey } else { BareSignatures::OnlyBcrKeys },
    };
    let (file, signature) = (open_input(Some(&args.file))?, read_input(Some(&args.signature))?);
    keyring.verify_file(file, signature.expose(), &request)
}
