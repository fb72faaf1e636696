//! `generate`, `convert`, `sign` and `renew`.

use keyring_format::{Audience, Disclosure, Format, Profile, Terms};

use super::browse::entry_field;
use crate::cli::args::{Convert, Generate, Sign};
use crate::cli::reply::Reply;
use crate::cli::session::Session;
use crate::cli::{json, plain};
use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::{ChangeReport, Keyring, Preference};
use crate::model::SignatureView;

pub fn generate(args: &Generate, session: &Session, reply: &mut Reply) -> Result<()> {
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
    Ok(())
}

pub fn convert(args: &Convert, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.reviewing_keyring(reply)?;
    let id = keyring.find(&args.entry, Preference::Any)?;
    let converted =
        keyring.convert(id, args.format, args.algorithm.as_ref(), args.name.as_deref(), session)?;
    reply.plain(|| plain::entry(&converted.entry, keyring.now()));
    entry_field(&converted.entry, reply);
    reply.field("left_behind", || &converted.left_behind);
    converted
        .left_behind
        .iter()
        .for_each(|what| reply.say(format!("Could not come along: {what}.")));
    reply.done(&converted.done);
    Ok(())
}

pub fn sign(args: &Sign, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.reviewing_keyring(reply)?;
    let (id, with, format) = subject_and_signer(args, &keyring)?;
    if (format == Format::Ssh) == args.principal.is_empty() {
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
    terms.disclosure = if args.anonymous { Disclosure::Anonymous } else { Disclosure::Usual };
    terms.audience = if args.host { Audience::Host } else { Audience::User };
    terms.principals.clone_from(&args.principal);
    signed(&keyring.certify(id, with, &terms, session)?, &keyring, reply);
    for warning in plain::warnings(&keyring.show_unreviewed(id)?) {
        reply.say(format!("WARNING {warning}"));
    }
    Ok(())
}

pub fn renew(selector: &str, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.reviewing_keyring(reply)?;
    signed(&keyring.renew(keyring.find_signature(selector)?, session)?, &keyring, reply);
    Ok(())
}

/// Both must be of one format, so whichever is clear settles the other.
fn subject_and_signer(
    args: &Sign,
    keyring: &Keyring,
) -> Result<(keyring_format::EntryId, keyring_format::EntryId, Format)> {
    let format_of = |id| keyring.show_unreviewed(id).map(|view| view.subject.format());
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
    reply.say("Send its owner what `keyloft export` now gives for it.");
}
