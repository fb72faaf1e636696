//! `generate`, `convert`, `sign` and `renew`.

use clap::{Args, Subcommand};
use keyring_format::{
    Algorithm, Audience, Capability, Disclosure, Format, KeySpec, Profile, Terms, Time,
};

use super::browse::entry_field;
use crate::cli::args::format;
use crate::cli::reply::Reply;
use crate::cli::session::Session;
use crate::cli::{json, plain};
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::{ChangeReport, Force, Keyring, Preference, SshRequest, default_disclosure};
use crate::model::SignatureView;
use crate::present;

#[derive(Subcommand)]
pub enum Command {
    /// Generate a new key
    #[command(
        after_help = "Example:\n  keyloft generate --format noise --name Myself --id me@example.org"
    )]
    Generate(Generate),
    /// Add the same key as a new entry in another format
    #[command(after_help = "Example:\n  keyloft convert Myself --format ssh")]
    Convert(Convert),
    /// Certify an entry with a key of your own
    #[command(
        after_help = "Example:\n  keyloft sign \"Ada Okafor\" --with Myself --until 2028-12-31"
    )]
    Sign(Sign),
    /// Renew a signature of yours, starting today
    #[command(after_help = "Example:\n  keyloft renew 3f9c")]
    Renew {
        /// A signature's id, or a prefix of it
        #[arg(value_name = "SIG")]
        signature: String,
        /// Renew it even if the entry is distrusted
        #[arg(long)]
        force: bool,
    },
}

#[derive(Args)]
pub struct Generate {
    /// The format of the key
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
    /// The algorithm, such as ed25519, x448, p256 or rsa4096; Noise takes several
    #[arg(long, num_args = 1.., value_delimiter = ',')]
    pub algorithm: Vec<KeySpec>,
}

#[derive(Args)]
pub struct Convert {
    /// An id, a fingerprint, a prefix of either, or a name
    pub entry: String,
    /// The format of the new entry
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
pub struct Sign {
    /// An id, a fingerprint, a prefix of either, or a name
    pub entry: String,
    /// Your own entry that signs
    #[arg(long, value_name = "ENTRY")]
    pub with: String,
    /// The first day, in UTC [default: today]
    #[arg(long, value_name = "DATE", value_parser = Time::from_date)]
    pub from: Option<Time>,
    /// The last day, in UTC [default: two years after the first]
    #[arg(long, value_name = "DATE", value_parser = Time::from_date)]
    pub until: Option<Time>,
    /// Leave out the nonce and your id and name (Noise) [default: if the entry has no name or id]
    #[arg(long)]
    pub anonymous: bool,
    /// Include them even if the entry has no name or id
    #[arg(long, conflicts_with = "anonymous")]
    pub no_anonymous: bool,
    /// A user or host name that it is for; required for SSH, and may be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub principal: Vec<String>,
    /// Make a host certificate, not a user certificate (SSH)
    #[arg(long, requires = "principal")]
    pub host: bool,
    /// Sign even if the entry or your key is distrusted
    #[arg(long)]
    pub force: bool,
    #[command(flatten)]
    pub ssh: SshOptions,
}

#[derive(Args)]
#[command(next_help_heading = "SSH certificates")]
pub struct SshOptions {
    /// How long it is valid from now, such as 10m, 8h or 52w
    #[arg(long = "for", value_name = "TIME", conflicts_with_all = ["from", "until"])]
    pub length: Option<String>,
    /// The name that servers write to their logs [default: the first principal]
    #[arg(long, value_name = "ID")]
    pub key_id: Option<String>,
    /// The number by which it can be revoked [default: a random one]
    #[arg(long, value_name = "N")]
    pub serial: Option<String>,
    /// The only command that it can run
    #[arg(long, value_name = "COMMAND")]
    pub force_command: Option<String>,
    /// The addresses and CIDR networks that it can be used from, with commas
    #[arg(long, value_name = "LIST")]
    pub source_address: Option<String>,
    /// Leave out pty, user-rc, agent-forwarding, port-forwarding or X11-forwarding; may be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub no_permit: Vec<String>,
}

impl Command {
    pub fn run(self, session: &Session, reply: &mut Reply) -> Result<()> {
        match self {
            Self::Generate(args) => generate(&args, session, reply),
            Self::Convert(args) => convert(&args, session, reply),
            Self::Sign(args) => sign(&args, session, reply),
            Self::Renew { signature, force } => renew(&signature, force.into(), session, reply),
        }
    }
}

fn generate(args: &Generate, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.reviewing_keyring(reply)?;
    let (id, role) =
        (args.id.as_deref().unwrap_or_default(), args.role.as_deref().unwrap_or_default());
    let (view, done) = keyring.generate(
        args.format,
        &Profile::new(args.name.as_str(), id, role),
        &args.algorithm,
        session,
    )?;
    let subject = &view.subject;
    let kept: Vec<_> = subject
        .subject_id()
        .into_iter()
        .chain(subject.role())
        .chain(subject.meta().iter().map(|meta| &meta.value))
        .collect();
    for (option, _) in [("--id", id), ("--role", role)]
        .iter()
        .filter(|(_, value)| !value.is_empty() && !kept.iter().any(|kept| kept.raw() == *value))
    {
        reply.say(format!(
            "The {} format has no place for {option}, so it was left out.",
            args.format
        ));
    }
    reply.plain(|| plain::entry(&view, keyring.now()));
    entry_field(&view, reply);
    reply.done(&done);
    if !subject.keys().is_empty() {
        let id = present::words::short_id(view.id());
        reply.say(format!("In case it is lost, prepare its revocation now: `keyloft revoke {id} --reason compromised --prepare -o FILE`."));
    }
    Ok(())
}

fn convert(args: &Convert, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.reviewing_keyring(reply)?;
    let id = keyring.find(&args.entry, Preference::Any)?;
    let converted =
        keyring.convert(id, args.format, args.algorithm.as_ref(), args.name.as_deref(), session)?;
    reply.plain(|| plain::entry(&converted.entry, keyring.now()));
    entry_field(&converted.entry, reply);
    reply.field("left_behind", || &converted.left_behind);
    converted.left_behind.iter().for_each(|what| reply.say(format!("Not converted: {what}.")));
    reply.done(&converted.done);
    Ok(())
}

fn sign(args: &Sign, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.reviewing_keyring(reply)?.despite_distrust(args.force.into());
    let (id, with, format) = subject_and_signer(args, &keyring)?;
    if format.has(Capability::Principals) == args.principal.is_empty() {
        let message = if args.principal.is_empty() {
            "An SSH certificate without principals may be good for anyone. Name them with --principal."
        } else {
            "--principal goes only with SSH entries."
        };
        return Err(Problem::new(ProblemKind::Usage, message));
    }
    let mut terms = Terms::starting(args.from.unwrap_or(keyring.now()), keyring.now());
    terms.until = args.until.unwrap_or(terms.until);
    if terms.until.end_of_day() < terms.from {
        let (from, until) = (terms.from.date(), terms.until.date());
        let message = format!(
            "The window would start on {from} and end on {until}. Give a later --until, or an earlier --from."
        );
        return Err(Problem::new(ProblemKind::NotPermitted, message));
    }
    terms.disclosure = match (args.anonymous, args.no_anonymous) {
        (true, _) => Disclosure::Anonymous,
        (_, true) => Disclosure::Usual,
        _ => default_disclosure(&keyring.show(id)?.subject),
    };
    terms.audience = if args.host { Audience::Host } else { Audience::User };
    terms.principals.clone_from(&args.principal);
    args.ssh.request(format)?.apply(&mut terms)?;
    signed(&keyring.certify(id, with, &terms, session)?, &keyring, reply);
    let warnings = present::entry::warnings(&keyring.show(id)?);
    plain::lines(&warnings).lines().for_each(|line| reply.say(line));
    Ok(())
}

impl SshOptions {
    fn request(&self, format: Format) -> Result<SshRequest> {
        let request = SshRequest {
            length: self.length.clone(),
            key_id: self.key_id.clone(),
            serial: self.serial.clone(),
            force_command: self.force_command.clone(),
            source_address: self.source_address.clone(),
            denied: self.no_permit.clone(),
        };
        if !format.has(Capability::Principals) && request != SshRequest::default() {
            let message = "--for, --key-id, --serial, --force-command, --source-address and --no-permit go only with SSH entries.";
            return Err(Problem::new(ProblemKind::Usage, message));
        }
        Ok(request)
    }
}

fn renew(selector: &str, force: Force, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.reviewing_keyring(reply)?.despite_distrust(force);
    signed(&keyring.renew(keyring.find_signature(selector)?, session)?, &keyring, reply);
    Ok(())
}

/// Finds the subject and the signer. They must have the same format, so if one selector is
/// ambiguous, the format of the other decides.
fn subject_and_signer(
    args: &Sign,
    keyring: &Keyring,
) -> Result<(keyring_format::EntryId, keyring_format::EntryId, Format)> {
    let format_of = |id| keyring.show(id).map(|view| view.subject.format());
    let id = keyring.find(&args.entry, Preference::Any).or_else(|problem| {
        match keyring.find(&args.with, Preference::Secret(None)) {
            Ok(with) if problem.kind == ProblemKind::Ambiguous => {
                keyring.find(&args.entry, Preference::Format(format_of(with)?))
            }
            _ => Err(problem),
        }
    })?;
    let format = format_of(id)?;
    Ok((id, keyring.find(&args.with, Preference::Secret(Some(format)))?, format))
}

fn signed((view, done): &(SignatureView, ChangeReport), keyring: &Keyring, reply: &mut Reply) {
    reply.field("signature", || json::signature(view));
    reply.plain(|| plain::review(view, keyring.now()));
    reply.done(done);
    let id = present::words::short_id(view.entry());
    reply.say(format!("Send its owner what `keyloft export {id} --for-owner` gives."));
}
