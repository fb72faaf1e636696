//! `request` and `respond`: the exchange that gives a signature with no embedded watermark.

use clap::{Args, Subcommand};
use keyring_format::{Format, Terms, Time};

use crate::cli::args::{OneInput, Output};
use crate::cli::confirm::{self, Answer};
use crate::cli::reply::{Reply, to_standard_error};
use crate::cli::session::{Session, keys_of, read_input};
use crate::cli::{json, plain};
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::{
    Agreement, ImportInput, Incoming, MailKind, Outgoing, Preference, RequestTerms, SigningMail,
};
use crate::model::RequestView;
use crate::present::request;
use crate::rules::signing::require_agreement;
use crate::sys::files::Readers;

#[derive(Subcommand)]
pub enum Command {
    /// Ask for a Noise signature with no room for a watermark
    ///
    /// You fix every signed field and contribute to the nonce. The exchange takes four mails: each
    /// side passes what it gets to `keyloft respond`, and you import the last.
    #[command(after_help = "Example:\n  keyloft request Myself --signer \"Example CA\" -o 1.txt")]
    Request(Request),
    /// Answer a signing request, an offer or a reveal
    ///
    /// Answering a request agrees to certify its subject for its dates, and answering a reveal
    /// signs. Both show what is signed before they ask for the passphrase. If the subject
    /// or your key is distrusted, they need --force. On a terminal, you are asked before a request
    /// is agreed to.
    #[command(after_help = "Example:\n  keyloft respond 1.txt -o 2.txt")]
    Respond(Respond),
}

#[derive(Args)]
pub struct Request {
    /// Your own Noise entry; with --cancel, any entry that has an open request
    pub entry: String,
    /// The Noise entry that is to sign
    #[arg(long, value_name = "ENTRY")]
    pub signer: String,
    /// The first day, in UTC [default: today]
    #[arg(long, value_name = "DATE", value_parser = Time::from_date)]
    pub from: Option<Time>,
    /// The last day, in UTC [default: two years after the first]
    #[arg(long, value_name = "DATE", value_parser = Time::from_date)]
    pub until: Option<Time>,
    /// Write the request that still waits for an offer again, and make no new one
    #[arg(long, conflicts_with_all = ["from", "until"])]
    pub again: bool,
    /// Cancel the entry's open requests to this signer, as their subject or as the signer
    #[arg(long, conflicts_with_all = ["from", "until", "again", "output"])]
    pub cancel: bool,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Respond {
    #[command(flatten)]
    pub input: OneInput,
    /// Write the same reply again, for a request or an offer that you have answered before
    #[arg(long)]
    pub again: bool,
    /// Agree to someone else's request although one of yours awaits its offer
    #[arg(long)]
    pub agree: bool,
    #[command(flatten)]
    pub output: Output,
}

impl Command {
    pub fn run(self, session: &Session, reply: &mut Reply) -> Result<()> {
        match self {
            Self::Request(args) if args.again || args.cancel => open_request(&args, session, reply),
            Self::Request(args) => new_request(&args, session, reply),
            Self::Respond(args) => respond(&args, session, reply),
        }
    }
}

fn new_request(args: &Request, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.keyring()?;
    args.output.check()?;
    let defaults = Terms::starting(args.from.unwrap_or(keyring.now()), keyring.now());
    let terms = RequestTerms {
        entry: keyring.find(&args.entry, Preference::Secret(Some(Format::Noise)))?,
        signer: keyring.find(&args.signer, Preference::Format(Format::Noise))?,
        from: defaults.from,
        until: args.until.unwrap_or(defaults.until),
    };
    let unfinished = keyring.preview_request(terms)?;
    reply.field("unfinished", || unfinished);
    if let Some(warning) = request::unfinished(unfinished) {
        let warning = format!("WARNING: {warning}");
        if reply.is_json() { reply.warn(warning) } else { show_now(&warning, reply) }
    }
    write(&keyring.request_signature(terms, session)?, &args.output, reply)?;
    reply.say(request::LIMITS);
    Ok(())
}

fn open_request(args: &Request, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.keyring()?;
    args.output.check()?;
    let id = keyring.find(&args.entry, Preference::Secret(Some(Format::Noise)))?;
    let signer = keyring.find(&args.signer, Preference::Format(Format::Noise));
    let keys = match signer.and_then(|id| keyring.show(id)) {
        Ok(signer) => signer.subject.keys().iter().map(|key| key.fingerprint()).collect(),
        Err(_) => keys_of(&keyring, &args.signer)?,
    };
    let is_chosen = |request: &RequestView| keys.contains(&request.signer);
    if args.cancel {
        reply.done(&keyring.cancel_requests(id, is_chosen)?);
        return Ok(());
    }
    write(&keyring.repeat_request(id, is_chosen)?, &args.output, reply)
}

fn respond(args: &Respond, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.keyring()?.despite_distrust(args.output.force.into());
    args.output.check()?;
    let mut input = ImportInput::default();
    input.add_bytes("The input", read_input(args.input.file.as_deref())?.expose());
    let incoming = keyring.read_signing_mail(&SigningMail::of(&input))?;
    let (kind, _) = incoming.kinds();
    // The protocol requires that the same reveal gives the same signature again.
    if let Some(problem) =
        incoming.replay.clone().filter(|_| !args.again && kind != MailKind::Reveal)
    {
        return Err(problem);
    }
    let lines = plain::lines(&request::incoming(&incoming));
    show_now(&format!("{}\n{lines}{}", request::title(kind), request::effect(kind)), reply);
    reply.field("entry", || json::entry(&incoming.entry));
    let agreement = if args.agree { Agreement::Explicit } else { Agreement::Implied };
    if kind == MailKind::Request && incoming.replay.is_none() && !reply.is_json() {
        // The user is not asked about something that would be refused.
        require_agreement(incoming.needs, agreement)?;
        ask_to_agree(&incoming, &args.input)?;
    }
    write(&keyring.respond(&incoming, agreement, session)?, &args.output, reply)
}

/// The question repeats the terms, because a long subject may have pushed them out of sight.
fn ask_to_agree(incoming: &Incoming, input: &OneInput) -> Result<()> {
    let (signer, dates) = (request::signer(&incoming.request), request::dates(&incoming.request));
    let label = incoming.entry.label.cut(60);
    match confirm::ask(&format!("Agree to certify {label} as {signer}, {dates}?"), input) {
        Answer::Yes | Answer::NoTerminal => Ok(()),
        Answer::No => {
            Err(Problem::new(ProblemKind::Refused, "You did not agree. Nothing was changed."))
        }
    }
}

/// Prints at once, so that the user reads it before being asked for the passphrase.
fn show_now(text: &str, reply: &Reply) {
    if !reply.is_json() {
        text.lines().for_each(to_standard_error);
    }
}

fn write(outgoing: &Outgoing, output: &Output, reply: &mut Reply) -> Result<()> {
    reply.field("kind", || outgoing.kind);
    reply.field("request", || json::request(&outgoing.request));
    reply.data(outgoing.text.as_bytes(), output, Readers::Anyone)?;
    reply.say(format!("{}. {}", request::title(outgoing.kind), request::next_step(outgoing)));
    match outgoing.kind {
        MailKind::Request | MailKind::Offer => reply.say("Pass their answer to `keyloft respond`."),
        MailKind::Reveal => reply.say("Pass their answer to `keyloft import`."),
        MailKind::Certificate => {}
    }
    Ok(())
}
