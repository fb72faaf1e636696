//! Resolves what the user typed to an entry. A name never stands in for a key.

use keyring_format::{Capability, Fingerprint, Format, SafeText};

use super::Catalog;
use crate::model::{Authority, HexPrefix, LEAST_DIGITS, Location, Summary};

/// A selector with this many hexadecimal digits, and nothing else, is a fingerprint or an id.
pub const KEY_DIGITS: usize = 16;

/// A prefix with this many digits matches as well as an exact name does, so that nobody can
/// outrank a key by taking the start of its fingerprint as a name.
const EXACT_DIGITS: usize = 8;

/// The length of a CURVE key in Z85. Fewer than 1 in 1,000 such keys have fewer capital letters
/// than the minimum below.
const Z85_LEN: usize = 40;
const Z85_MIN_CAPITALS: usize = 4;

/// If more entries than this match, the selector is ambiguous, and they are not compared.
const MAX_CANDIDATES: usize = 64;

/// An argument that names one entry.
pub struct Selector {
    text: SafeText,
    lower_case: String,
    prefix: Option<HexPrefix>,
}

/// The ways of matching, in the order that they are tried. The first that finds an entry is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    /// A long prefix of an id or a fingerprint, or the format's own name for a key.
    Key,
    /// A whole name, or a shorter prefix.
    Name,
    /// A part of a name, or any prefix.
    Part,
}

/// Which entries a selector chooses among.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preference {
    Any,
    /// A name that an entry shares with its successor is ambiguous, and does not mean the successor.
    AlsoSuperseded,
    InTrash,
    /// If several entries with one owner match, the one of this format is chosen.
    Format(Format),
    /// If several entries match, the user's own are preferred, and among those the one of this
    /// format.
    Secret(Option<Format>),
}

/// How well an entry matches, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Exact,
    Inexact,
    /// A short prefix. It is not chosen in this stage, but can make a name ambiguous.
    Prefix,
    /// A word of a trusted entry's name. It makes only the name of an untrusted entry ambiguous.
    Word,
}

/// Returns whether `text` has the shape of a fingerprint, an id or a format's own name for a key.
pub fn is_key_shaped(text: &str) -> bool {
    let lower_case = text.trim().to_lowercase();
    let digits = lower_case.trim_start_matches("0x").trim_start_matches("md5:");
    let digits = digits.replace(|c: char| c == ':' || c == '-' || c.is_whitespace(), "");
    let is_z85 = |c: char| c.is_ascii_alphanumeric() || ".-:+=^!/*?&<>()[]{}@%$#".contains(c);
    (digits.len() >= KEY_DIGITS && digits.bytes().all(|digit| digit.is_ascii_hexdigit()))
        || HexPrefix::spelled(text).is_some_and(|prefix| prefix.digits >= KEY_DIGITS)
        || ["sha256:", "npub1"].iter().any(|start| lower_case.contains(start))
        || text.contains("/KEY/")
        || (text.len() == Z85_LEN
            && text.chars().all(is_z85)
            // Fewer than 1 in 10,000 keys have only the characters of an address or a path.
            && text.contains(|c: char| !c.is_ascii_alphanumeric() && !".-@/".contains(c))
            && text.matches(char::is_uppercase).count() >= Z85_MIN_CAPITALS)
}

impl Selector {
    pub fn new(selector: &str) -> Self {
        let text = SafeText::new(selector.trim());
        let long = HexPrefix::spelled(text.as_str()).filter(|prefix| prefix.digits >= KEY_DIGITS);
        let prefix = long.or_else(|| HexPrefix::parse(text.as_str()));
        Self { lower_case: text.as_str().to_lowercase(), prefix, text }
    }

    fn text(&self) -> &str {
        self.text.as_str()
    }

    fn stages(&self) -> &'static [Stage] {
        match self.text() {
            "" => &[],
            text if is_key_shaped(text) => &[Stage::Key],
            // A sender can choose a key whose Z85 spells a name, so that must not outrank the name.
            _ => &[Stage::Name, Stage::Part],
        }
    }

    /// Returns whether the selector is an npub, or the start of one.
    fn is_npub(&self) -> bool {
        self.lower_case.starts_with("npub1")
    }

    /// Returns the entry's keys whose fingerprints the selector spells, unless it is the entry's name.
    pub fn keys_in(&self, summary: &Summary) -> Vec<Fingerprint> {
        let is_spelled = |key: &&Fingerprint| self.prefix.is_some_and(|it| it.starts(key.bytes()));
        let is_name = !self.is_key() && summary.names.iter().any(|name| name == self.lower_case);
        summary.keys.iter().filter(|_| !is_name).filter(is_spelled).copied().collect()
    }

    /// Returns the entries that the selector may mean. More than one means that it is ambiguous.
    pub fn resolve<'a>(
        &self,
        catalog: &'a Catalog,
        location: Location,
        preference: Preference,
    ) -> Vec<&'a Summary> {
        let in_stage = |&stage: &Stage| {
            let candidates = catalog.iter().filter(|it| it.location == location);
            let fits = candidates.filter_map(|it| Some((self.fit(stage, it, catalog)?, it)));
            self.choose(stage, fits.collect(), catalog, preference)
        };
        self.stages().iter().map(in_stage).find(|found| !found.is_empty()).unwrap_or_default()
    }

    fn choose<'a>(
        &self,
        stage: Stage,
        mut fits: Vec<(Fit, &'a Summary)>,
        catalog: &Catalog,
        preference: Preference,
    ) -> Vec<&'a Summary> {
        let words: Vec<_> = fits.extract_if(.., |it| it.0 == Fit::Word).map(|it| it.1).collect();
        if fits.len() > MAX_CANDIDATES {
            return fits.into_iter().map(|(_, it)| it).collect();
        }
        // A name that an entry shares with its successor means the successor.
        let prefers_successor = stage != Stage::Key && preference != Preference::AlsoSuperseded;
        let named: Vec<_> = fits
            .iter()
            .filter(|it| prefers_successor && it.0 != Fit::Prefix)
            .map(|it| it.1)
            .collect();
        fits.retain(|(_, old)| {
            !named.iter().any(|new| new.id != old.id && catalog.replaces(new, old.id))
        });
        let Some(best) = fits.iter().map(|&(fit, _)| fit).min().filter(|&best| best != Fit::Prefix)
        else {
            return Vec::new();
        };
        // An entry is never chosen over a more trusted one only because it matches better.
        let rank = |it: &Summary| {
            (
                self.authority(it, catalog).coarse_sort_key(),
                !catalog.is_own(it),
                catalog.original(it).is_some(),
            )
        };
        let winners = || fits.iter().filter(|&&(fit, _)| fit == best).map(|&(_, it)| it);
        let is_rival = |it: &Summary| {
            winners().any(|winner| rank(it) < rank(winner) && !catalog.have_one_owner(it, winner))
        };
        let matches = fits.iter().filter(|&&(fit, it)| fit == best || is_rival(it));
        let is_word_rival = |it: &&Summary| {
            winners().all(|winner| {
                !catalog.authority(winner).is_trusted()
                    && !self.names_key_of(winner)
                    && !catalog.have_one_owner(it, winner)
            })
        };
        let matches = matches.map(|&(_, it)| it).chain(words.into_iter().filter(is_word_rival));
        prefer(matches.collect(), catalog, preference)
    }

    /// Returns how far the user may rely on the entry being the one that the selector names. An
    /// introducer vouches for whole names, and for an SSH key only for its principals.
    pub fn authority(&self, summary: &Summary, catalog: &Catalog) -> Authority {
        let is_whole = |name: &str| name.to_lowercase() == self.lower_case;
        let is_covered = || {
            self.fit(Stage::Key, summary, catalog).is_some()
                || self.names_key_of(summary)
                || summary.local_name.as_ref().is_some_and(|name| name.contains(&self.lower_case))
                || match summary.format {
                    // A successor chooses its own name, so it is vouched for only under the old one.
                    _ if let Some(old) = catalog.vouching_predecessor(summary) => {
                        self.fit(Stage::Name, old, catalog).is_some()
                            && self.authority(old, catalog).is_trusted()
                    }
                    format if format.has(Capability::Principals) => {
                        catalog.vouched_principals(summary).iter().any(|it| is_whole(it.as_str()))
                    }
                    _ => {
                        (summary.names.iter()).skip(summary.is_named_by_source.into()).any(is_whole)
                    }
                }
        };
        let is_only_a_word =
            self.reads_as_word() && !summary.names.as_str().contains(&self.lower_case);
        match catalog.authority(summary) {
            authority if authority.is_trusted() && is_only_a_word && !is_covered() => {
                Authority::Unverified
            }
            Authority::Vouched if !is_covered() => Authority::Unverified,
            authority => authority,
        }
    }

    fn fit(&self, stage: Stage, summary: &Summary, catalog: &Catalog) -> Option<Fit> {
        let principals = || catalog.vouched_principals(summary);
        let is_named = || {
            summary.names.iter().any(|name| name == self.lower_case)
                || principals().iter().any(|name| name.as_str().to_lowercase() == self.lower_case)
        };
        let is_exact = || catalog.label(summary) == self.text || principals().contains(&self.text);
        let is_native = match summary.format {
            format if format.has(Capability::EncodedKeyAsName) => {
                self.is_npub() && summary.native.starts_with(&self.lower_case)
            }
            _ => *summary.native == *self.text(),
        };
        match stage {
            Stage::Key => {
                (is_native || self.starts_digest_of(summary, KEY_DIGITS)).then_some(Fit::Exact)
            }
            Stage::Name
                if is_native
                    || (is_named() && is_exact())
                    || self.starts_digest_of(summary, EXACT_DIGITS) =>
            {
                Some(Fit::Exact)
            }
            Stage::Name if is_named() => Some(Fit::Inexact),
            Stage::Name if self.starts_digest_of(summary, LEAST_DIGITS) => Some(Fit::Prefix),
            Stage::Name => (self.is_word_of(summary) && catalog.authority(summary).is_trusted())
                .then_some(Fit::Word),
            Stage::Part => (summary.names.as_str().contains(&self.lower_case)
                || self.starts_digest_of(summary, 0))
            .then_some(Fit::Exact),
        }
    }

    /// Whether it is long enough to stand for a key wherever it is used.
    pub fn is_key(&self) -> bool {
        is_key_shaped(self.text())
    }

    /// Whether it is hexadecimal only by chance, as "ada" and "deadbeef" are. A sender can make a
    /// key whose fingerprint starts with such a name.
    fn reads_as_word(&self) -> bool {
        self.prefix.is_some() && !self.is_key() && self.text().chars().all(char::is_alphabetic)
    }

    fn names_key_of(&self, summary: &Summary) -> bool {
        self.starts_digest_of(summary, EXACT_DIGITS) && !self.reads_as_word()
    }

    /// Whether it is in one of the entry's names, and neither a letter nor a digit adjoins it.
    fn is_word_of(&self, summary: &Summary) -> bool {
        let names = summary.names.as_str();
        names.match_indices(&self.lower_case).any(|(at, word)| {
            !names[..at].ends_with(char::is_alphanumeric)
                && !names[at + word.len()..].starts_with(char::is_alphanumeric)
        })
    }

    fn starts_digest_of(&self, summary: &Summary, least_digits: usize) -> bool {
        let digests = || summary.keys.iter().map(|key| key.bytes()).chain([summary.id.bytes()]);
        self.prefix.is_some_and(|it| {
            it.digits >= least_digits && digests().any(|digest| it.starts(digest))
        })
    }
}

/// Narrows several matches by what the command needs, as far as that cannot favour a sender.
fn prefer<'a>(
    mut matches: Vec<&'a Summary>,
    catalog: &Catalog,
    preference: Preference,
) -> Vec<&'a Summary> {
    let (format, among_own) = match preference {
        Preference::Any | Preference::AlsoSuperseded | Preference::InTrash => return matches,
        Preference::Format(format) => (Some(format), false),
        Preference::Secret(format) => (format, true),
    };
    if among_own && matches.iter().any(|it| catalog.is_own(it)) {
        matches.retain(|it| catalog.is_own(it));
    }
    let (fitting, others): (Vec<_>, Vec<_>) =
        matches.iter().copied().partition(|it| Some(it.format) == format);
    // Anyone can send a key of the right format under a friend's name, or even a secret.
    let may_replace = |chosen: &Summary, other: &Summary| {
        catalog.have_one_owner(chosen, other)
            || (among_own && catalog.authority(chosen).is_at_least(catalog.authority(other)))
    };
    match fitting.as_slice() {
        [chosen] if others.iter().all(|other| may_replace(chosen, other)) => fitting,
        _ => matches,
    }
}
