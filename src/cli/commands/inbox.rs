//! `inbox`, `review`, `accept` and `reject`.

use clap::{Args, Subcommand};

use crate::cli::reply::Reply;
use crate::cli::session::{Session, keys_of};
use crate::cli::{json, plain};
use crate::error::{Cannot, ProblemKind, Result};
use crate::keyring::{Decided, Decision, Force};
use crate::model::{InboxItem, SignatureState};
use crate::present;
use crate::present::notice::SERVERS;
use crate::present::review::{LIMITS, limits};
use crate::query::{ReviewRow, SignatureQuery, join_arguments};

#[derive(Subcommand)]
pub enum Command {
    /// List the signatures, notices and proposals that wait
    ///
    /// No review can see a watermark in a signature's own randomness or in the choice of dates,
    /// and a signer always recognises its own signature.
    #[command(
        after_help = "Examples:\n  keyloft inbox\n  keyloft inbox ada advice:reject\n  keyloft inbox --accepted --signer \"Example CA\""
    )]
    Inbox(Inbox),
    /// Show a signature's review and the effect of accepting it
    #[command(after_help = "Example:\n  keyloft review 3f9c --raw")]
    Review(Review),
    /// Accept signatures, notices or proposals
    #[command(after_help = "Example:\n  keyloft accept 3f9c --scrub")]
    Accept(Accept),
    /// Reject signatures, notices or proposals
    ///
    /// A signature can be rejected after it was accepted. Importing a rejected one again changes nothing.
    #[command(
        after_help = "Examples:\n  keyloft reject 3f9c\n  keyloft reject --signer \"Open Notary\""
    )]
    Reject(SignatureSelection),
}

#[derive(Args)]
pub struct Inbox {
    /// Words, a fingerprint, and the filters entry:, signer:, advice:, finding:, format: and check:
    pub query: Vec<String>,
    /// Review the accepted signatures instead
    #[arg(long)]
    pub accepted: bool,
    /// Review the rejected signatures instead
    #[arg(long, conflicts_with = "accepted")]
    pub rejected: bool,
    /// Only signatures by this entry, or by the key with this fingerprint
    #[arg(long, value_name = "ENTRY")]
    pub signer: Option<String>,
}

#[derive(Args)]
pub struct Review {
    /// The id of a signature, a notice or a proposal, or a prefix of it
    #[arg(value_name = "SIG")]
    pub signature: String,
    /// Show its bytes field by field, each labelled signed or unsigned
    #[arg(long)]
    pub raw: bool,
}

#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct SignatureSelection {
    /// The ids of signatures, notices or proposals, or prefixes of them
    #[arg(value_name = "SIG")]
    pub signatures: Vec<String>,
    /// Every waiting signature by this entry or by the key with this fingerprint; reject also takes the accepted ones
    #[arg(long, value_name = "ENTRY")]
    pub signer: Option<String>,
}

#[derive(Args)]
pub struct Accept {
    #[command(flatten)]
    pub which: SignatureSelection,
    /// Remove the unsigned parts of the signature first
    #[arg(long)]
    pub scrub: bool,
    /// Accept it even if the advice is to reject it
    #[arg(long)]
    pub force: bool,
}

impl Command {
    pub fn run(self, session: &Session, reply: &mut Reply) -> Result<()> {
        match self {
            Self::Inbox(args) => inbox(&args, session, reply),
            Self::Review(args) => review(&args, session, reply),
            Self::Accept(args) => accept(&args, session, reply),
            Self::Reject(args) => reject(&args, session, reply),
        }
    }
}

fn inbox(args: &Inbox, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.reviewing_keyring(reply)?;
    let query = SignatureQuery::parse(&join_arguments(&args.query))
        .map_err(|problem| problem.with_kind(ProblemKind::Usage))?;
    let (state, field, nothing) = match (args.accepted, args.rejected) {
        (true, _) => (SignatureState::Accepted, "accepted", "No such signature has been accepted."),
        (_, true) => (SignatureState::Rejected, "rejected", "No such signature has been rejected."),
        _ => (SignatureState::Waiting, "pending", "Nothing waits in the inbox."),
    };
    let keys = args.signer.as_deref().map(|signer| keys_of(&keyring, signer)).transpose()?;
    let mut views = keyring.signatures(state, keys.as_deref())?;
    views.retain(|view| query.matches(&ReviewRow::new(view)));
    let nothing = if query.is_empty() { nothing } else { "No signature matches." };
    reply.field(field, || json::signatures(&views));
    let mut notices = keyring.notices(state)?;
    let is_by_signer = |key| keys.as_ref().is_none_or(|keys| keys.contains(&key));
    notices.retain(|it| {
        query.matches_notice(it) && is_by_signer(it.notice.statement().key().fingerprint())
    });
    reply.field("notices", || notices.iter().map(json::notice).collect::<Vec<_>>());
    let mut proposals = keyring.proposals(state)?;
    proposals.retain(|it| keys.is_none() && query.matches_proposal(it));
    reply.field("proposals", || json::proposals(&proposals));
    reply.plain(|| {
        let reviews = views.iter().map(|view| plain::review(view, keyring.now()));
        let others = notices.iter().map(plain::notice).chain(proposals.iter().map(plain::proposal));
        others.chain(reviews).collect::<Vec<_>>().join("\n")
    });
    if let Some(first) = views.first() {
        reply.say(if views.iter().all(|view| view.is_requested) { limits(first) } else { LIMITS });
    }
    if views.is_empty() && notices.is_empty() && proposals.is_empty() {
        reply.say(nothing);
    } else if state == SignatureState::Waiting {
        reply.say("Decide with `keyloft accept ID` or `keyloft reject ID`.");
    }
    Ok(())
}

fn review(args: &Review, session: &Session, reply: &mut Reply) -> Result<()> {
    let keyring = session.reviewing_keyring(reply)?;
    let found = match keyring.find_item(&args.signature)? {
        InboxItem::Signature(found) => found,
        InboxItem::Proposal(which) => {
            let view = keyring.proposal(which)?;
            reply.field("proposal", || json::proposal(&view));
            reply.plain(|| plain::proposal(&view));
            return Ok(());
        }
        InboxItem::Notice(id) => {
            let view = keyring.notice(id)?;
            reply.field("notice", || json::notice(&view));
            reply.field("text", || view.notice.armor());
            reply.plain(|| format!("{}\n{}", plain::notice(&view), view.notice.armor()));
            return Ok(());
        }
    };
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
    reply.say(limits(&view));
    Ok(())
}

fn accept(args: &Accept, session: &Session, reply: &mut Reply) -> Result<()> {
    let decision = if args.scrub { Decision::Scrub } else { Decision::Accept };
    decide(&args.which, decision, args.force.into(), session, reply)
}

fn reject(args: &SignatureSelection, session: &Session, reply: &mut Reply) -> Result<()> {
    decide(args, Decision::Reject, Force::No, session, reply)
}

fn decide(
    which: &SignatureSelection,
    decision: Decision,
    force: Force,
    session: &Session,
    reply: &mut Reply,
) -> Result<()> {
    let keyring = session.reviewing_keyring(reply)?;
    let items: Vec<_> = match &which.signer {
        Some(signer) => {
            let keys = keys_of(&keyring, signer)?;
            let plan = keyring.plan_decision_by_signer(&keys, decision, force, |_| true)?;
            reply.problems(plan.refused);
            plan.signatures.into_iter().map(InboxItem::Signature).collect()
        }
        None => {
            let found = keyring.find_items(&which.signatures)?.into_iter();
            found.filter_map(|item| item.map_err(|problem| reply.problem(problem)).ok()).collect()
        }
    };
    let Decided { done, refused, signatures, notices, proposals } =
        keyring.decide(&items, decision, force)?;
    reply.problems(refused);
    if !signatures.is_empty() {
        reply.field("signature", || signatures.first().map(json::signature));
        reply.field("signatures", || json::signatures(&signatures));
    }
    done.inspect(|done| reply.done(done));
    if !proposals.is_empty() {
        reply.field("proposals", || json::proposals(&proposals));
    }
    for view in proposals.iter().filter(|_| decision != Decision::Reject) {
        let entry = keyring.show(view.entry.id)?;
        reply.plain(|| {
            format!("{}{}", entry.label, plain::lines(&present::access::section(&entry)))
        });
    }
    if !notices.is_empty() {
        reply.field("notices", || notices.iter().map(json::notice).collect::<Vec<_>>());
        if decision != Decision::Reject {
            reply.say(SERVERS);
        }
    }
    Ok(())
}
