//! `revoke` and `rotate`.

use clap::{Args, Subcommand};
use keyring_format::{EntryId, RevocationReason};

use super::browse::entry_field;
use crate::cli::args::{Output, one_of};
use crate::cli::reply::Reply;
use crate::cli::session::Session;
use crate::cli::{json, plain};
use crate::error::{Result, counted};
use crate::keyring::{Keyring, Preference};
use crate::present::notice::{KEEP_PREPARED, SERVERS, krl_warning};
use crate::present::words;
use crate::sys::files::Readers;

const REVOKE_EXAMPLES: &str = "\
Examples:
  keyloft revoke me@laptop --reason compromised -o revocation.txt
  keyloft revoke me@laptop --reason compromised --prepare -o keep-this.txt
  keyloft revoke --signature 3f9c -o withdrawal.txt";

#[derive(Subcommand)]
pub enum Command {
    /// Revoke an entry, or withdraw a certification of yours
    ///
    /// For a key of your own it also writes a signed notice, which takes effect in every keyring
    /// that imports it. For another entry, -o writes a notice to pass on. Servers go on admitting
    /// the key until their files change.
    #[command(after_help = REVOKE_EXAMPLES)]
    Revoke(Revoke),
    /// Replace a key of yours, with a notice signed by both keys
    ///
    /// The output is the notice and the new certificate. Under the anonymous policy this needs
    /// --force, because the notice links the two keys.
    #[command(after_help = "Example:\n  keyloft rotate Myself --recertify -o rotation.txt")]
    Rotate(Rotate),
}

#[derive(Args)]
pub struct Revoke {
    /// An id, a fingerprint, a prefix of either, or a name
    #[arg(required_unless_present = "signature", requires = "reason")]
    pub entry: Option<String>,
    /// compromised voids all that it signed; retired only stops new use
    #[arg(long, value_parser = one_of([RevocationReason::Compromised, RevocationReason::Retired], RevocationReason::name))]
    pub reason: Option<RevocationReason>,
    /// Only write the notice, to keep for the day the key is lost
    #[arg(long)]
    pub prepare: bool,
    /// Withdraw the certification with this id, or a prefix of it
    #[arg(long, value_name = "SIG", conflicts_with_all = ["entry", "reason", "prepare"])]
    pub signature: Option<String>,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Rotate {
    /// An id, a fingerprint, a prefix of either, or a name
    pub entry: String,
    /// Certify with the new key what the old one has certified; also works after the rotation
    #[arg(long)]
    pub recertify: bool,
    #[command(flatten)]
    pub output: Output,
}

impl Command {
    pub fn run(self, session: &Session, reply: &mut Reply) -> Result<()> {
        let keyring = session.reviewing_keyring(reply)?;
        match self {
            Self::Rotate(args) => rotate(&args, &keyring, session, reply),
            Self::Revoke(args) => {
                args.output.check()?;
                let Some((selector, reason)) = args.entry.as_ref().zip(args.reason) else {
                    return withdraw(&args, &keyring, session, reply);
                };
                if args.prepare {
                    prepare(
                        keyring.find(selector, Preference::Secret(None))?,
                        reason,
                        &args.output,
                        &keyring,
                        session,
                        reply,
                    )
                } else {
                    revoke(
                        keyring.find(selector, Preference::AlsoSuperseded)?,
                        reason,
                        &args.output,
                        &keyring,
                        session,
                        reply,
                    )
                }
            }
        }
    }
}

/// The entry is revoked first, so that this holds even if the secret cannot be unlocked.
fn revoke(
    id: EntryId,
    reason: RevocationReason,
    output: &Output,
    keyring: &Keyring,
    session: &Session,
    reply: &mut Reply,
) -> Result<()> {
    reply.done(&keyring.revoke(id, reason)?);
    let view = keyring.show(id)?;
    entry_field(&view, reply);
    for other in view.also_in.iter().filter(|it| it.revoked.is_some()) {
        reply.say(format!("It shares a key with {}.", plain::phrase(&words::entry(other))));
    }
    reply.say(SERVERS);
    let notice = match (view.secret && !view.subject.keys().is_empty(), &output.output) {
        (true, _) => keyring.prepare_revocation(id, reason, session),
        (false, Some(_)) => keyring.forward_revocation(id, reason),
        (false, None) => return Ok(()),
    };
    notice
        .and_then(|text| send(&text, output, reply))
        .map_err(|problem| problem.and("The entry is revoked here, but no notice was written."))
}

fn prepare(
    id: EntryId,
    reason: RevocationReason,
    output: &Output,
    keyring: &Keyring,
    session: &Session,
    reply: &mut Reply,
) -> Result<()> {
    let text = keyring.prepare_revocation(id, reason, session)?;
    reply.data(text.as_bytes(), output, Readers::OwnerOnly)?;
    entry_field(&keyring.show(id)?, reply);
    reply.say(format!("Nothing is revoked until the notice is imported. {KEEP_PREPARED}"));
    Ok(())
}

fn withdraw(args: &Revoke, keyring: &Keyring, session: &Session, reply: &mut Reply) -> Result<()> {
    let which = keyring.find_signature(args.signature.as_deref().unwrap_or_default())?;
    let (view, text, done) = keyring.withdraw(which, session)?;
    reply.field("signature", || json::signature(&view));
    reply.done(&done);
    reply.say(SERVERS);
    send(&text, &args.output, reply)
}

fn rotate(args: &Rotate, keyring: &Keyring, session: &Session, reply: &mut Reply) -> Result<()> {
    args.output.check()?;
    let id = keyring.find(&args.entry, Preference::Secret(None))?;
    let was_replaced = args.recertify && keyring.show(id)?.succession.successor.is_some();
    let (rotation, done) = if was_replaced {
        keyring.recertify(id, session)?
    } else {
        keyring.rotate(id, args.recertify.into(), args.output.force.into(), session)?
    };
    let (recertified, left) = (&rotation.recertified, &rotation.certifications);
    entry_field(&rotation.successor, reply);
    reply.problems(rotation.problems.clone());
    reply.done(&done);
    if !was_replaced {
        reply.say(format!(
            "The successor is {}. The old key is superseded here.",
            words::short_id(rotation.successor.id())
        ));
        reply.say(SERVERS);
    }
    reply.field("recertified", || json::signatures(recertified));
    reply.field("not_recertified", || json::signatures(left));
    recertified
        .iter()
        .for_each(|it| reply.say(format!("Certified {} again.", it.entry_label.cut(60))));
    if !args.recertify && !left.is_empty() {
        let count = counted(left.len(), "certification", "certifications");
        reply.say(format!("The old key made {count}. `keyloft rotate {} --recertify` signs each with the new key.", words::short_id(id)));
    }
    if let Some(warning) = krl_warning(&rotation) {
        reply.warn(warning);
    }
    send(&rotation.text, &args.output, reply).map_err(|problem| {
        problem.and(&format!(
            "The key was replaced; `keyloft rotate {} --recertify` writes the notice again.",
            words::short_id(id)
        ))
    })
}

fn send(notice: &str, output: &Output, reply: &mut Reply) -> Result<()> {
    reply.data(notice.as_bytes(), output, Readers::Anyone)?;
    reply.say("Send the notice to everyone who has the key.");
    Ok(())
}
