//! `export` and `copy`.

use clap::{Args, Subcommand, ValueEnum};
use keyring_format::{Encoding, EntryId, Format, Protection, SecretBytes};

use crate::cli::args::Output;
use crate::cli::hint::sentence;
use crate::cli::reply::Reply;
use crate::cli::session::{Session, find_each, keys_of};
use crate::clipboard::{self, Copied};
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::{Chain, ExportRequest, Force, Keyring, Preference, SignatureFilter, Unlock};
use crate::present::qr::Qr;
use crate::sys::files::Readers;

const QR_MARGIN: usize = 4;
/// With its margins, a code of this many modules fits 80 columns.
const QR_MODULES: usize = 80 - 2 * QR_MARGIN;

#[derive(Subcommand)]
pub enum Command {
    /// Put an entry's certificate on the clipboard
    ///
    /// Without a display, or over SSH, the terminal is asked to set its clipboard.
    #[command(after_help = "Example:\n  keyloft copy \"Ada Okafor\"")]
    Copy {
        #[command(flatten)]
        public: PublicExport,
        /// Allow --chain under the anonymous policy
        #[arg(long)]
        force: bool,
    },
    /// Write an entry's certificate, or with --secret its secret
    #[command(
        after_help = "Examples:\n  keyloft export \"Ada Okafor\" --chain -o ada.txt\n  keyloft export Myself --secret -o myself.key"
    )]
    Export(Export),
}

#[derive(Args)]
pub struct PublicExport {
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
    /// Add the certificates of its known signers; under the anonymous policy this needs --force
    #[arg(long)]
    pub chain: bool,
    /// Keep only your latest signature, and add the certificate of the key that made it
    #[arg(long, conflicts_with_all = ["form", "only_signer", "no_signatures", "chain"])]
    pub for_owner: bool,
}

#[derive(Args)]
pub struct Export {
    #[command(flatten)]
    pub public: PublicExport,
    /// Write the secret, in the format's encrypted form
    #[arg(long, conflicts_with_all = ["only_signer", "no_signatures", "chain", "for_owner", "to"])]
    pub secret: bool,
    /// Write the secret without encryption; BCR, ZPL and ndnd have no encrypted form
    #[arg(long, requires = "secret")]
    pub unencrypted: bool,
    /// Make a signed ZeroMQ certificate that only this entry can read
    #[arg(long, value_name = "ENTRY", requires = "with", conflicts_with_all = ["form", "chain", "for_owner"])]
    pub to: Option<String>,
    /// Your own entry to send it from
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

impl Command {
    pub fn run(self, session: &Session, reply: &mut Reply) -> Result<()> {
        match self {
            Self::Copy { public, force } => copy(&public, force.into(), session, reply),
            Self::Export(args) => export(&args, session, reply),
        }
    }
}

fn export(args: &Export, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.keyring()?;
    args.output.check()?;
    if args.secret {
        let secret = secret(args, &keyring, session)?;
        return reply.data(secret.expose(), &args.output, Readers::OwnerOnly);
    }
    let bytes = match args.to.as_ref().zip(args.with.as_ref()) {
        Some((to, with)) => {
            let id = single_entry(args, &keyring, Preference::Format(Format::Zeromq))?;
            let (to, with) = (
                keyring.find(to, Preference::Format(Format::Zeromq))?,
                keyring.find(with, Preference::Secret(Some(Format::Zeromq)))?,
            );
            let keyring = keyring.despite_distrust(args.output.force.into());
            Some(keyring.export_sealed(id, to, with, session)?.into_bytes())
        }
        None => public(&args.public, args.output.force.into(), &keyring, reply)?,
    };
    bytes.map_or(Ok(()), |bytes| reply.data(&bytes, &args.output, Readers::Anyone))
}

fn copy(args: &PublicExport, force: Force, session: &Session, reply: &mut Reply) -> Result<()> {
    let Some(bytes) = public(args, force, &session.keyring()?, reply)? else {
        return Ok(());
    };
    let text =
        String::from_utf8(bytes).ok().filter(|_| args.form != Form::Binary).ok_or_else(|| {
            Problem::new(
                ProblemKind::Unsupported,
                "The clipboard takes only text. Use --as base64, or `keyloft export -o FILE`.",
            )
        })?;
    let (clipboard, message) = match clipboard::copy_persistently(&text)? {
        Copied::Desktop => ("desktop", "Copied."),
        Copied::Terminal => {
            ("terminal", "Sent to the terminal. If it does not paste, use `keyloft export`.")
        }
    };
    reply.field("clipboard", || clipboard);
    reply.say(message);
    Ok(())
}

/// Exports the public certificates. Gives `None`, after reporting it, if no entry was found.
fn public(
    args: &PublicExport,
    force: Force,
    keyring: &Keyring,
    reply: &mut Reply,
) -> Result<Option<Vec<u8>>> {
    let ids = find_each(
        keyring,
        &args.entries,
        if args.form == Form::Zpl { Preference::Format(Format::Zeromq) } else { Preference::Any },
        reply,
    );
    if ids.is_empty() {
        return Ok(None);
    }
    if args.for_owner {
        let texts = ids.iter().map(|&id| keyring.export_for_owner(id, None));
        return Ok(Some(texts.collect::<Result<String>>()?.into_bytes()));
    }
    let signers = args
        .only_signer
        .iter()
        .map(|signer| keys_of(keyring, signer))
        .collect::<Result<Vec<_>>>()?;
    let trim = match (args.no_signatures, signers.is_empty()) {
        (true, _) => SignatureFilter::KeepNone,
        (false, true) => SignatureFilter::KeepAll,
        (false, false) => SignatureFilter::OnlySigners(signers.concat()),
    };
    let chain = match (args.chain, force) {
        (false, _) => Chain::Omit,
        (true, Force::No) => Chain::Include,
        (true, Force::Yes) => Chain::IncludeEvenIfAnonymous,
    };
    let exported =
        keyring.export(&ids, &ExportRequest { encoding: encoding(args.form), trim, chain })?;
    exported.remarks.iter().for_each(|remark| reply.warn(remark.as_str()));
    exported.hint.iter().for_each(|hint| reply.say(sentence(hint)));
    reply.problems(exported.damage);
    Ok(Some(if args.form == Form::Qr { qr(&exported.bytes)? } else { exported.bytes }))
}

/// Draws the QR codes one under the other, as light blocks for a dark terminal.
fn qr(armor: &[u8]) -> Result<Vec<u8>> {
    let codes = Qr::series(&String::from_utf8_lossy(armor), QR_MODULES)?;
    let drawn: Vec<_> = codes.iter().map(|code| code.lines(QR_MARGIN).join("\n") + "\n").collect();
    Ok(drawn.join("\n").into_bytes())
}

fn secret(args: &Export, keyring: &Keyring, session: &Session) -> Result<SecretBytes> {
    if args.public.form == Form::Qr {
        return Err(Problem::new(
            ProblemKind::Usage,
            "Secrets are not shown as QR codes. Leave out --as qr.",
        ));
    }
    let (id, encoding) =
        (single_entry(args, keyring, Preference::Secret(None))?, encoding(args.public.form));
    keyring.require_secret(id)?;
    if args.unencrypted {
        return keyring.export_secret(id, encoding, Protection::Unencrypted, session);
    }
    if !Keyring::can_encrypt(keyring.show(id)?.subject.format(), encoding) {
        return Err(Problem::of_action(
            "export the secret",
            &keyring_format::Error::NoEncryptedForm,
        ));
    }
    let unlocked = session.unlocked(keyring)?;
    let passphrase =
        session.key_passphrase("A new passphrase for the exported secret").ask_twice()?;
    keyring.export_secret(id, encoding, Protection::Passphrase(&passphrase), &unlocked)
}

fn single_entry(args: &Export, keyring: &Keyring, want: Preference) -> Result<EntryId> {
    match args.public.entries.as_slice() {
        [only] => keyring.find(only, want),
        _ => Err(Problem::new(ProblemKind::Usage, "--secret and --to take one entry at a time.")),
    }
}

fn encoding(form: Form) -> Encoding {
    match form {
        Form::Armor | Form::Qr => Encoding::Armor,
        Form::Binary => Encoding::Binary,
        Form::Base64 => Encoding::Base64,
        Form::Zpl => Encoding::Zpl,
        Form::Ur => Encoding::Ur,
    }
}
