//! `inbox`, `review`, `accept` and `reject`.

use crate::cli::args::{Accept, Inbox, Review, Which};
use crate::cli::reply::Reply;
use crate::cli::session::{Session, keys_of};
use crate::cli::{json, plain};
use crate::error::{Cannot, Problem, ProblemKind, Result};
use crate::keyring::{Decision, Force};
use crate::model::{SignatureRef, SignatureState};

const LIMITS: &str =
    "No review can see a mark in a signature's own randomness or in the choice of dates.";

pub fn inbox(args: &Inbox, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.reviewing_keyring(reply)?;
    let (state, field, nothing) = match (args.accepted, args.rejected) {
        (true, _) => (SignatureState::Accepted, "accepted", "No such signature has been accepted."),
        (_, true) => (SignatureState::Rejected, "rejected", "No such signature has been rejected."),
        _ => (SignatureState::Waiting, "pending", "Nothing waits in the inbox."),
    };
    let keys = args.signer.as_deref().map(|signer| keys_of(&keyring, signer)).transpose()?;
    let views = keyring.signatures(state, keys.as_deref())?;
    reply.field(field, || json::signatures(&views));
    reply.plain(|| {
        views.iter().map(|view| plain::review(view, keyring.now())).collect::<Vec<_>>().join("\n")
    });
    reply.say(if views.is_empty() { nothing } else { LIMITS });
    if !views.is_empty() && state == SignatureState::Waiting {
        reply.say("Decide with `keyloft accept SIG` or `keyloft reject SIG`.");
    }
    Ok(())
}

pub fn review(args: &Review, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.reviewing_keyring(reply)?;
    let found = keyring.find_signature(&args.signature)?;
    let view = keyring.review(found.entry, found.signature)?;
    reply.field("signature", || json::signature(&view));
    reply.plain(|| plain::review(&view, keyring.now()));
    if args.raw {
        let fields = view.signature.fields().cannot("split the signature into fields")?;
        let described = |field: &keyring_format::Field| serde_json::json!({"depth": field.depth, "name": field.name, "signed": field.signed, "hex": hex::encode(&field.bytes)});
        reply.field("fields", || fields.iter().map(described).collect::<Vec<_>>());
        reply.plain(|| format!("\n{}", plain::fields(&fields)));
    } else if view.state != SignatureState::Accepted {
        let effect = keyring.effect(found, Decision::Accept)?;
        reply.plain(|| {
            format!(
                "\nExported now:\n{}\nExported after accepting:\n{}",
                effect.before, effect.after
            )
        });
        reply.field("before", || &effect.before);
        reply.field("after", || &effect.after);
    }
    reply.say(LIMITS);
    Ok(())
}

pub fn accept(args: &Accept, session: &Session, reply: &mut Reply) -> Result<()> {
    let decision = if args.scrub { Decision::Scrub } else { Decision::Accept };
    decide(&args.which, decision, if args.force { Force::Yes } else { Force::No }, session, reply)
}

pub fn reject(args: &Which, session: &Session, reply: &mut Reply) -> Result<()> {
    decide(args, Decision::Reject, Force::No, session, reply)
}

fn decide(
    which: &Which,
    decision: Decision,
    force: Force,
    session: &Session,
    reply: &mut Reply,
) -> Result<()> {
    let keyring = session.reviewing_keyring(reply)?;
    let mut chosen = Vec::new();
    for selector in &which.signatures {
        match keyring.find_signature(selector) {
            Ok(found) => chosen.push(found),
            Err(problem) => reply.problem(problem),
        }
    }
    if let Some(signer) = &which.signer {
        let keys = keys_of(&keyring, signer)?;
        let states: &[SignatureState] = if decision == Decision::Reject {
            &[SignatureState::Waiting, SignatureState::Accepted]
        } else {
            &[SignatureState::Waiting]
        };
        for &state in states {
            chosen.extend(keyring.signatures(state, Some(&keys))?.iter().map(SignatureRef::from));
        }
        if chosen.is_empty() {
            return Err(Problem::new(
                ProblemKind::NotFound,
                "That signer has no signature to decide on. `keyloft inbox` shows what waits.",
            ));
        }
    }
    chosen.sort_unstable();
    chosen.dedup();
    // One that cannot be accepted is a problem, and the rest go on.
    if decision != Decision::Reject {
        let refused;
        (chosen, refused) = keyring.acceptable(&chosen, force)?;
        reply.problems(refused);
    }
    if chosen.is_empty() {
        return Ok(());
    }
    let decided = keyring.decide(&chosen, decision, force)?;
    reply.field("signature", || decided.signatures.first().map(json::signature));
    reply.field("signatures", || json::signatures(&decided.signatures));
    reply.done(&decided.done);
    Ok(())
}
