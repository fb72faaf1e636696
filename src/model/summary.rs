//! The summary of an entry: the fields that are needed to list it and to relate it to others.

use std::collections::HashSet;
use std::num::NonZeroU64;

use keyring_format::{
    Algorithm, Audience, Capability, EntryId, Fingerprint, ForeignText, Format, Locator, Policy,
    Profile, PublicKey, SafeText, SignatureId, Signer, Subject, Time, Verdict, Window,
};
use serde::{Deserialize, Serialize};

use super::{
    Custody, Disputed, Entry, Location, LookupKey, SignatureState, SourceName, StoredSignature,
    StoredSource, TagOrPerson, TextDigest, Warning, Warnings,
};
use crate::store::{Arrival, Change, OwnerTrust, ProposalId, ProposalState, RecordId, Tag};

/// A search covers only this much of an entry's text.
const LONGEST_TEXT: usize = 1000;

/// A search covers only this much of the names, senders, file names and options of its sources.
const LONGEST_SOURCE_TEXT: usize = 4000;

/// A certificate may list any number of principals. Only this many are used as names of its entry.
const MAX_PRINCIPALS: usize = 32;

/// The summary of one entry. It depends only on the entry's own files, and holds nothing secret.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Summary {
    pub id: EntryId,
    pub format: Format,
    pub location: Location,
    pub since: Time,
    pub label: SafeText,
    pub names: Names,
    /// Its other text, in lower case, for searching.
    pub text: Box<str>,
    pub native: Box<str>,
    pub keys: Box<[Fingerprint]>,
    /// There is one for each of `keys`.
    key_facts: Box<[KeyFacts]>,
    pub subject_id: Option<Box<SubjectId>>,
    /// The digests of its name, its id, and the name that the user or a source gave it. Names that
    /// look alike have the same digest.
    pub skeletons: Box<[TextDigest]>,
    pub ndn: Option<Box<NdnName>>,
    /// The warnings that can be found without looking at any other entry.
    pub warnings: Warnings,
    pub custody: Custody,
    /// Whether the user wrote or accepted its subject.
    pub has_accepted_subject: bool,
    /// Whether its subject is one key or one BCR key pair, without any text.
    pub is_bare: bool,
    /// The user's name for it, in lower case.
    pub local_name: Option<Box<str>>,
    /// Whether its label, the first of `names`, comes from a source, for which nobody vouches.
    pub is_named_by_source: bool,
    /// The digest of the path of the file that its label comes from. Entries that are named in the
    /// same file do not clash, because a file may list several keys for one host.
    pub named_in: Option<TextDigest>,
    pub converted_from: Option<EntryId>,
    /// The entries from which the user accepted a rotation to it, including rotations that no
    /// longer apply.
    pub predecessors: Box<[EntryId]>,
    /// The records of each predecessor that the user knew of, where the notes say that.
    pub seen_of_predecessors: Box<[(EntryId, Vec<RecordId>)]>,
    /// Its notes that the access of a successor depends on.
    pub binding_on_successor: Box<[RecordId]>,
    pub owner_trust: OwnerTrust,
    pub is_verified_as_others: bool,
    /// The same for a verification of an earlier format, judged by the times of its notes.
    pub is_trust_older_than_secret: bool,
    /// Whether an import brought it back from the trash, and its trust was not set since.
    pub is_returned: bool,
    /// See [`Entry::lacks_notes`].
    pub lacks_notes: bool,
    /// The lost files that the user has since decided without.
    pub accepted_losses: Box<[RecordId]>,
    /// The policy that the user has set for it.
    pub policy: Option<Policy>,
    /// Whether its format has anonymous subjects, and it is one.
    pub is_anonymous: bool,
    /// Whether one of its files could not be read.
    pub is_damaged: bool,
    /// Whether it has any note but the sources that it first came with.
    pub has_later_notes: bool,
    pub tags: Box<[Tag]>,
    /// The owner, as the user has stated it.
    pub person: Option<SafeText>,
    /// Every tag and person that it has or once had.
    pub tags_and_people_ever: Box<[TagOrPerson]>,
    /// See [`Entry::is_declared_ca`].
    pub is_declared_ca: bool,
    pub disputed: Box<[Disputed]>,
    pub proposals: Box<[(ProposalId, ProposalState)]>,
    pub signatures: Box<[SignatureSummary]>,
}

/// An entry's label, name and id in lower case. Each is followed by a tab, which no name contains.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Names(Box<str>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct KeyFacts {
    /// The digest of its algorithm's name.
    algorithm: TextDigest,
    signs: bool,
    is_spared: bool,
}

/// The id in a subject, and the key that would sign under it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SubjectId {
    pub digest: TextDigest,
    pub key: Option<Fingerprint>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NdnName {
    pub locator: Locator,
    pub identity: String,
}

/// A signature in a [`Summary`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SignatureSummary {
    pub id: SignatureId,
    pub state: SignatureState,
    /// When it arrived.
    pub since: Time,
    pub window: Window,
    pub verdict: Verdict,
    /// The signer's key name, if the signature does not contain the signer's key.
    pub named: Option<Locator>,
    /// The results of verifying it with the keyring's keys of that name. They never go out of date.
    pub tried: Vec<Verdict>,
    pub claimed_id: Option<TextDigest>,
    /// The digest of all that its signer claims. The text is left out, so that purging the signer
    /// leaves its name nowhere in the index.
    pub claims: TextDigest,
    pub ssh: Option<Box<SshGrant>>,
}

/// What an SSH certificate vouches for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SshGrant {
    pub serial: Option<NonZeroU64>,
    is_for_host: bool,
    pub principals: Box<[SafeText]>,
    /// Whether sshd would refuse the certificate.
    pub has_unknown_critical_option: bool,
}

impl Summary {
    pub fn of(entry: &Entry) -> Self {
        let subject = &entry.subject;
        let label = entry.label();
        let own_names = || {
            [subject.name()].into_iter().chain(subject.subject_id()).filter(|name| !name.is_empty())
        };
        let mut names: Vec<_> = [label.clone()]
            .into_iter()
            .chain(own_names().map(ForeignText::safe))
            .map(|name| lower(&name))
            .collect();
        names.dedup();
        let local_name = entry.notes.name();
        let source_name = entry.source_name();
        let local_text = (local_name.as_ref().or_else(|| source_name.as_ref()?.specific()))
            .map(|name| ForeignText::from(name.as_str()));
        let mut skeletons: Vec<_> = own_names()
            .chain(&local_text)
            .filter_map(|name| TextDigest::of_skeleton(subject.format(), name))
            .collect();
        skeletons.dedup();
        let algorithms = subject
            .keys()
            .iter()
            .map(PublicKey::algorithm)
            .chain(subject.secret_only())
            .map(|algorithm| algorithm.to_string().into());
        let texts = subject
            .role()
            .into_iter()
            .chain(subject.meta().iter().map(|meta| &meta.value))
            .map(ForeignText::safe);
        let annotations = entry.notes.annotations();
        // The user's words come first, so that only the certificate's text is lost at the length
        // limit.
        let text: Vec<_> = annotations
            .words()
            .map(SafeText::new)
            .chain(algorithms)
            .chain(texts)
            .map(|text| lower(&text))
            .collect();
        let mut text = text.join("\t");
        text.truncate(text.floor_char_boundary(LONGEST_TEXT));
        text += &source_text(&entry.notes.sources());
        let warnings = [
            (Warning::HiddenText, subject.has_hidden_text()),
            (Warning::WeakKey, subject.keys().iter().any(PublicKey::is_weak)),
            (Warning::NonstandardSize, subject.has_nonstandard_size()),
        ];
        let signatures = entry.signatures.iter().map(|(&id, it)| SignatureSummary::of(id, it));
        Self {
            id: entry.id(),
            format: entry.format(),
            location: entry.location(),
            since: entry.since.unwrap_or(Time::MAX),
            label,
            names: Names(names.iter().flat_map(|name| [name, "\t"]).collect::<String>().into()),
            text: text.into(),
            native: subject.native().unwrap_or_default().into(),
            keys: subject.keys().iter().map(PublicKey::fingerprint).collect(),
            key_facts: subject.keys().iter().map(|key| KeyFacts::of(key, entry)).collect(),
            subject_id: subject.subject_id().map(|id| {
                let key = subject.signing_key().or(subject.keys().first());
                let (digest, key) = (TextDigest::of(id.raw()), key.map(PublicKey::fingerprint));
                Box::new(SubjectId { digest, key })
            }),
            skeletons: skeletons.into(),
            ndn: subject.locator().map(|locator| {
                Box::new(NdnName { locator, identity: subject.name().raw().to_owned() })
            }),
            warnings: warnings
                .into_iter()
                .filter_map(|(warning, raised)| raised.then_some(warning))
                .collect(),
            custody: entry.custody,
            has_accepted_subject: entry.has_accepted_subject,
            is_bare: is_bare(subject),
            local_name: local_name.map(|name| lower(&name).into()),
            is_named_by_source: source_name.is_some(),
            named_in: match &source_name {
                Some(SourceName::InFile(_, file)) => Some(TextDigest::of(file)),
                _ => None,
            },
            converted_from: entry.notes.converted_from(),
            predecessors: entry.notes.predecessors().into(),
            owner_trust: entry.owner_trust(),
            is_verified_as_others: entry.notes.is_verified_as_others(),
            is_trust_older_than_secret: entry.notes.verified_subject().is_none()
                && entry.notes.is_trust_older_than_secret(),
            is_returned: entry.notes.is_returned(),
            lacks_notes: entry.lacks_notes(),
            accepted_losses: entry.notes.accepted_losses().into(),
            binding_on_successor: entry.notes.binding_on_successor().into(),
            seen_of_predecessors: (entry.notes.predecessors().into_iter())
                .filter_map(|old| Some((old, entry.notes.seen_of(old)?)))
                .collect(),
            policy: entry.notes.policy(),
            is_anonymous: is_anonymous(subject),
            is_damaged: !entry.damage.is_empty(),
            has_later_notes: (entry.notes.all().iter())
                .any(|(_, note)| !matches!(note.change, Change::Source(Arrival::First, _))),
            person: annotations.person.value().cloned(),
            tags: annotations.tags.into(),
            tags_and_people_ever: entry.notes.tags_and_people_ever().into(),
            is_declared_ca: entry.is_declared_ca(),
            disputed: entry.notes.disputed().into(),
            proposals: entry.notes.proposals().iter().map(|(it, _)| (it.id, it.state)).collect(),
            signatures: signatures.collect(),
        }
    }

    /// Whether this is the summary of `entry`, apart from the verdicts that were added later.
    pub fn describes(&self, entry: &Entry) -> bool {
        let mut expected = Self::of(entry);
        for (signed, own) in expected.signatures.iter_mut().zip(&self.signatures) {
            signed.tried.clone_from(&own.tried);
        }
        expected == *self
    }

    pub fn has_algorithm(&self, algorithm: &Algorithm) -> bool {
        self.key_facts.iter().any(|key| key.algorithm == digest_of(algorithm))
    }

    /// Returns those of its keys whose algorithms can sign.
    pub fn signing_keys(&self) -> impl Iterator<Item = Fingerprint> {
        self.keys.iter().zip(&self.key_facts).filter(|(_, it)| it.signs).map(|(&key, _)| key)
    }

    /// Whether the user's distrust of the entry leaves out this key.
    pub fn spares(&self, key: Fingerprint) -> bool {
        self.keys.iter().zip(&self.key_facts).any(|(&own, it)| own == key && it.is_spared)
    }

    pub fn signature(&self, id: SignatureId) -> Option<&SignatureSummary> {
        let position = self.signatures.binary_search_by_key(&id, |signed| signed.id);
        position.ok().map(|at| &self.signatures[at])
    }

    /// Returns the lookup keys of its public keys and names, which other entries may have too.
    pub fn shared(&self) -> impl Iterator<Item = LookupKey> {
        let keys = self.keys.iter().map(|&key| LookupKey::key(key));
        let skeletons = self.skeletons.iter().map(|&skeleton| LookupKey::skeleton(skeleton));
        keys.chain(skeletons).chain(self.ndn.as_ref().map(|ndn| LookupKey::locator(ndn.locator)))
    }

    /// The lookup keys by which it is found while it is in the trash.
    pub fn trashed_keys(&self) -> impl Iterator<Item = LookupKey> {
        self.keys
            .iter()
            .filter(|_| self.location == Location::Trash)
            .map(|&key| LookupKey::trashed(key))
    }

    /// Returns lookup keys for the signers of its accepted, good signatures, and for the ids that
    /// they claimed. Signers that are given only by a key name are left out.
    pub fn certifier_keys(&self) -> impl Iterator<Item = LookupKey> {
        let counts = |signed: &&SignatureSummary| {
            self.location == Location::Keyring
                && signed.state == SignatureState::Accepted
                && signed.named.is_none()
        };
        self.signatures
            .iter()
            .filter(counts)
            .filter_map(|signed| Some((signed.verdict.good_signer()?, signed.claimed_id)))
            .flat_map(|(signer, claimed)| {
                [LookupKey::signed_by(signer)].into_iter().chain(claimed.map(LookupKey::claim))
            })
    }
}

impl KeyFacts {
    fn of(key: &PublicKey, entry: &Entry) -> Self {
        let (algorithm, is_spared) = (key.algorithm(), entry.notes.spares(key.fingerprint()));
        Self { algorithm: digest_of(algorithm), signs: algorithm.signs(), is_spared }
    }
}

impl Names {
    /// The label comes first.
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.split_terminator('\t')
    }

    /// All the names as one text, for searching and sorting.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl SignatureSummary {
    fn of(id: SignatureId, stored: &StoredSignature) -> Self {
        let claims = stored.signature.claims();
        Self {
            id,
            state: stored.state,
            since: stored.since,
            window: stored.signature.window(),
            verdict: stored.verdict,
            named: match stored.signature.signer() {
                Signer::Named(locator, _) => Some(*locator),
                _ => None,
            },
            tried: Vec::new(),
            claimed_id: Some(claims.id.raw()).filter(|id| !id.is_empty()).map(TextDigest::of),
            claims: TextDigest::of(&format!(
                "{:?}",
                [&claims.id, &claims.name, &claims.hash].map(ForeignText::raw)
            )),
            ssh: SshGrant::of(stored).map(Box::new),
        }
    }

    /// Returns the serial of an SSH certificate, unless it is 0.
    pub fn serial(&self) -> Option<NonZeroU64> {
        self.ssh.as_ref()?.serial
    }
}

impl SshGrant {
    pub fn audience(&self) -> Audience {
        if self.is_for_host { Audience::Host } else { Audience::User }
    }

    fn of(stored: &StoredSignature) -> Option<Self> {
        let fields = stored.signature.ssh_fields()?;
        // Hidden characters are spelled out, because removing them would give another user's name.
        let text =
            |name: &Vec<u8>| SafeText::revealing(&String::from_utf8_lossy(name)).cut(LONGEST_TEXT);
        Some(Self {
            serial: NonZeroU64::new(fields.serial),
            is_for_host: fields.audience == Audience::Host,
            principals: fields.principals.iter().take(MAX_PRINCIPALS).map(text).collect(),
            has_unknown_critical_option: fields.has_unknown_critical_option(),
        })
    }
}

/// Returns what a search finds in the sources, with a tab before each word.
fn source_text(sources: &[StoredSource]) -> String {
    let mut seen = HashSet::new();
    // Options come last, so that a long command cannot push a name out.
    let names = sources.iter().flat_map(StoredSource::search_texts);
    let words =
        names.chain(sources.iter().flat_map(StoredSource::option_texts)).map(|word| lower(&word));
    let mut text: String =
        words.filter(|word| seen.insert(word.clone())).map(|word| format!("\t{word}")).collect();
    text.truncate(text.floor_char_boundary(LONGEST_SOURCE_TEXT));
    text
}

fn is_bare(subject: &Subject) -> bool {
    let bare = || Subject::new(subject.format(), &Profile::default(), subject.keys());
    let is_pair = subject.format().has(Capability::KeyPairs) && subject.keys().len() == 2;
    subject.name().is_empty()
        && (is_pair || (subject.keys().len() == 1 && bare().is_ok_and(|it| it == *subject)))
}

/// Whether the subject has no name, in a format where that makes it anonymous.
pub fn is_anonymous(subject: &Subject) -> bool {
    subject.format().has(Capability::Anonymity) && subject.name().is_empty()
}

fn digest_of(algorithm: &Algorithm) -> TextDigest {
    TextDigest::of(algorithm.name())
}

fn lower(text: &SafeText) -> String {
    let text = text.as_str();
    text[..text.floor_char_boundary(LONGEST_TEXT)].to_lowercase()
}
