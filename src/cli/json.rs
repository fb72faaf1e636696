//! The JSON that scripts rely on. Fields are only ever added; `docs/schema.json` describes them.

use std::io;

use keyring_format::{
    Advice, Check, EntryId, Finding, FindingCode, Fingerprint, ForeignText, Format, Level, Meta,
    NoticeId, Policy, RequestId, SafeText, SignatureId, Statement, Time, WindowState, is_invisible,
};
use serde::Serialize;
use serde_json::ser::{CharEscape, Formatter};

use super::hint::with_hint;
use crate::error::{self, ProblemKind};
use crate::model::{
    EntryRef, EntryView, NoticeView, ProposalView, RequestStage, RequestView, Revocation, Revoked,
    SignatureState, SignatureStatus, SignatureView, StoredSource, Trust, Void, Warning,
};
use crate::present;
use crate::store::{
    AccessLine, Host, OwnerTrust, Principal, ProposalId, ProposalState, Purpose, SshOptions, Tag,
};

#[derive(Serialize)]
pub struct Entry<'a> {
    id: EntryId,
    format: Format,
    name: &'a str,
    label: &'a SafeText,
    keys: Vec<Key<'a>>,
    native: Option<&'a str>,
    secret: bool,
    subject_id: Option<&'a str>,
    role: Option<&'a str>,
    meta: Vec<Pair<'a>>,
    trust: Trust,
    introducer_depth: Option<u8>,
    path: Vec<EntryId>,
    revoked: Option<JsonRevocation>,
    successor: Option<EntryId>,
    warnings: Vec<&'static str>,
    policy: Option<Policy>,
    first_seen: Option<String>,
    proved: Option<String>,
    requests: Vec<Request>,
    tags: &'a [Tag],
    person: Option<&'a SafeText>,
    note: Option<&'a SafeText>,
    hosts: &'a [Host],
    principals: &'a [Principal],
    ssh_options: Option<&'a SshOptions>,
    access: Vec<Access<'a>>,
    sources: Vec<Source<'a>>,
    waiting: usize,
    signatures: Vec<Signature<'a>>,
}

#[derive(Serialize)]
struct Access<'a> {
    purpose: Purpose,
    names: &'a [String],
    cert_authority: bool,
    line: String,
    fault: Option<String>,
}

#[derive(Serialize)]
pub struct Proposal {
    id: ProposalId,
    entry: EntryId,
    state: ProposalState,
    line: String,
    drops_restriction: bool,
}

#[derive(Serialize)]
struct Source<'a> {
    file: Option<&'a str>,
    sender: Option<&'a str>,
    hosts: &'a [String],
    principals: &'a [String],
    options: Option<&'a str>,
    cert_authority: bool,
    confirmed: bool,
}

#[derive(Serialize)]
struct Key<'a> {
    algorithm: &'a str,
    fingerprint: Option<Fingerprint>,
}

#[derive(Serialize)]
struct Pair<'a> {
    name: &'a str,
    value: &'a str,
}

#[derive(Serialize)]
pub struct Signature<'a> {
    id: SignatureId,
    entry: EntryId,
    state: SignatureStatus,
    signer: Option<Fingerprint>,
    signer_entry: Option<EntryId>,
    check: Check,
    valid_from: Option<String>,
    valid_to: Option<String>,
    window: WindowState,
    withdrawn: bool,
    requested: bool,
    details: Vec<Pair<'a>>,
    findings: Vec<JsonFinding<'a>>,
    policy: Policy,
    advice: Advice,
}

#[derive(Serialize)]
pub struct Request {
    id: RequestId,
    signer: Fingerprint,
    signer_entry: Option<EntryId>,
    valid_from: Option<String>,
    valid_to: Option<String>,
    stage: RequestStage,
}

#[derive(Serialize)]
struct JsonFinding<'a> {
    code: FindingCode,
    level: Level,
    removable: bool,
    bits: u64,
    value: &'a SafeText,
    message: &'a SafeText,
}

#[derive(Serialize)]
pub struct Problem {
    code: ProblemKind,
    message: SafeText,
}

#[derive(Serialize)]
pub struct JsonRevocation {
    reason: Revoked,
    since: String,
}

#[derive(Serialize)]
pub struct Notice {
    id: NoticeId,
    kind: &'static str,
    entry: Option<EntryId>,
    check: Check,
    state: SignatureState,
    key: Fingerprint,
    reason: Option<&'static str>,
    signature: Option<SignatureId>,
    successor: Option<EntryId>,
}

pub fn revocation(Revocation { reason, since }: Revocation) -> JsonRevocation {
    JsonRevocation { reason, since: since.to_string() }
}

pub fn notice(view: &NoticeView) -> Notice {
    let statement = view.notice.statement();
    let (reason, signature, successor) = match *statement {
        Statement::Revocation { reason, .. } => (Some(reason.name()), None, None),
        Statement::Withdrawal { signature, .. } => (None, Some(signature), None),
        Statement::Rotation { successor, .. } => (None, None, Some(successor)),
    };
    Notice {
        id: view.id(),
        kind: view.kind_name(),
        entry: id_of(view.entries.first()),
        check: view.check,
        state: view.state,
        key: statement.key().fingerprint(),
        reason,
        signature,
        successor,
    }
}

pub fn problem(problem: &error::Problem) -> Problem {
    Problem { code: problem.kind, message: with_hint(problem) }
}

pub fn entries(views: &[EntryView]) -> Vec<Entry<'_>> {
    views.iter().map(entry).collect()
}

pub fn entry(view: &EntryView) -> Entry<'_> {
    let subject = &view.subject;
    let public = subject
        .keys()
        .iter()
        .map(|key| Key { algorithm: key.algorithm().name(), fingerprint: Some(key.fingerprint()) });
    let secret_only = subject
        .secret_only()
        .iter()
        .map(|algorithm| Key { algorithm: algorithm.name(), fingerprint: None });
    Entry {
        id: view.id(),
        format: subject.format(),
        name: subject.name().raw(),
        label: &view.label,
        keys: public.chain(secret_only).collect(),
        native: subject.native(),
        secret: view.secret,
        subject_id: subject.subject_id().map(ForeignText::raw),
        role: subject.role().map(ForeignText::raw),
        meta: pairs(subject.meta()),
        trust: view.trust,
        introducer_depth: if let OwnerTrust::Introducer(depth) = view.owner_trust {
            Some(depth.hops())
        } else {
            None
        },
        path: view.path.iter().map(|signer| signer.id).collect(),
        revoked: view.revoked.map(revocation),
        successor: view.succession.successor,
        warnings: view.warnings.iter().map(Warning::name).collect(),
        policy: view.policy,
        first_seen: time(view.first_seen),
        proved: time(view.proved),
        requests: view.requests.iter().map(request).collect(),
        tags: &view.annotations.tags,
        person: view.annotations.person.value(),
        note: view.annotations.note.as_ref(),
        hosts: view.annotations.hosts.value().map_or(&[], Vec::as_slice),
        principals: view.annotations.principals.value().map_or(&[], Vec::as_slice),
        ssh_options: view.annotations.ssh_options.value(),
        access: view.access.iter().flat_map(|it| &it.lines).map(access).collect(),
        sources: view.sources.iter().flat_map(sources).collect(),
        waiting: view.waiting,
        signatures: signatures(&view.signatures),
    }
}

pub fn signatures(views: &[SignatureView]) -> Vec<Signature<'_>> {
    views.iter().map(signature).collect()
}

pub fn signature(view: &SignatureView) -> Signature<'_> {
    Signature {
        id: view.id(),
        entry: view.entry(),
        state: view.state,
        signer: view.signer,
        signer_entry: id_of(view.signer_entry.as_ref()),
        check: view.check,
        valid_from: time(view.signature.window().from),
        valid_to: time(view.signature.window().to),
        window: view.window,
        withdrawn: matches!(view.void, Some(Void::Withdrawn(_))),
        requested: view.is_requested,
        details: pairs(view.signature.details()),
        findings: view.findings.iter().map(finding).collect(),
        policy: view.policy,
        advice: view.advice,
    }
}

pub fn proposals(views: &[ProposalView]) -> Vec<Proposal> {
    views.iter().map(proposal).collect()
}

pub fn proposal(view: &ProposalView) -> Proposal {
    let lines: Vec<_> = view.proposal.lines.iter().map(present::access::prefix).collect();
    Proposal {
        id: view.proposal.id,
        entry: view.entry.id,
        state: view.proposal.state,
        line: lines.join("\n"),
        drops_restriction: view.drops_restriction,
    }
}

fn access(line: &AccessLine) -> Access<'_> {
    Access {
        purpose: line.purpose,
        names: &line.names,
        cert_authority: line.is_ca,
        line: present::access::prefix(line),
        fault: line.faults.first().map(ToString::to_string),
    }
}

pub fn request(view: &RequestView) -> Request {
    Request {
        id: view.id,
        signer: view.signer,
        signer_entry: id_of(view.signer_entry.as_ref()),
        valid_from: time(view.window.from),
        valid_to: time(view.window.to),
        stage: view.stage,
    }
}

pub fn id_of(entry: Option<&EntryRef>) -> Option<EntryId> {
    entry.map(|entry| entry.id)
}

/// Appends `value` with every control, bidi and invisible character as `\uXXXX`.
pub fn write(out: &mut Vec<u8>, value: &impl Serialize) {
    let written = value.serialize(&mut serde_json::Serializer::with_formatter(out, Escaping));
    written.expect("these types have string keys, and memory takes every write");
}

fn finding(finding: &Finding) -> JsonFinding<'_> {
    let Finding { code, level, removable, bits, ref value, ref message, .. } = *finding;
    JsonFinding { code, level, removable, bits, value, message }
}

/// Returns one object for each line of the source, and one for a source without any.
fn sources(stored: &StoredSource) -> impl Iterator<Item = Source<'_>> {
    let source = &stored.source;
    let lines = source.lines.iter().map(Some).chain(source.lines.is_empty().then_some(None));
    lines.map(|line| Source {
        file: source.file.as_deref(),
        sender: source.sender.as_deref(),
        hosts: line.map_or(&[], |line| &line.hosts),
        principals: line.map_or(&[], |line| &line.principals),
        options: line.map(|line| line.options.as_str()).filter(|options| !options.is_empty()),
        cert_authority: line.is_some_and(|line| line.cert_authority),
        confirmed: stored.is_confirmed,
    })
}

fn pairs(meta: &[Meta]) -> Vec<Pair<'_>> {
    meta.iter().map(|meta| Pair { name: meta.name.raw(), value: meta.value.raw() }).collect()
}

fn time(time: Option<Time>) -> Option<String> {
    time.map(|time| time.to_string())
}

struct Escaping;

impl Formatter for Escaping {
    fn write_string_fragment<W: ?Sized + io::Write>(
        &mut self,
        out: &mut W,
        fragment: &str,
    ) -> io::Result<()> {
        let mut written = 0;
        for (at, hidden) in fragment.match_indices(is_invisible) {
            out.write_all(&fragment.as_bytes()[written..at])?;
            hidden.encode_utf16().try_for_each(|unit| write!(out, "\\u{unit:04x}"))?;
            written = at + hidden.len();
        }
        out.write_all(&fragment.as_bytes()[written..])
    }

    fn write_char_escape<W: ?Sized + io::Write>(
        &mut self,
        out: &mut W,
        escape: CharEscape,
    ) -> io::Result<()> {
        let control = match escape {
            CharEscape::Backspace => 8,
            CharEscape::Tab => 9,
            CharEscape::LineFeed => 10,
            CharEscape::FormFeed => 12,
            CharEscape::CarriageReturn => 13,
            other => return serde_json::ser::CompactFormatter.write_char_escape(out, other),
        };
        write!(out, "\\u{control:04x}")
    }
}
