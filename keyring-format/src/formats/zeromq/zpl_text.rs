//! Finds a ZPL certificate within other text.

use std::cmp::Ordering;

use zeroize::Zeroizing;

use super::contents::{Contents, Credential};
use super::z85;
use super::zpl::{self, is_name_character};
use super::zpl_cursor::{Cursor, Dialect, MAX_WRAPPED_LEN};
use crate::error::{Result, require};
use crate::limits::Limit;
use crate::model::{Item, Meta};
use crate::syntax::{Inline, Parsed, Position, Repair, head, quoting_at, tail};

pub(super) const INLINE: Inline =
    Inline { name: "ZPL certificate", anchors: &["metadata", "curve"], read };

/// More one-word lines than this are treated as a list in prose rather than as ZPL.
const MAX_BARE_NAMES: usize = 16;

/// How many later certificates are examined to find out in which order their sections are.
const MAX_LOOKAHEAD: usize = 8;

/// pyzmq's heading fits in this, even if it is quoted.
const HEADING_LEN: usize = 640;

#[derive(Default)]
struct Keys {
    public: Vec<Zeroizing<String>>,
    secret: Vec<Zeroizing<String>>,
}

/// The certificate to which a `metadata` section between two `curve` sections belongs.
enum Owner {
    Previous,
    Next,
    Unknown,
}

fn read(position: &Position<'_>) -> Option<Parsed> {
    if !position.starts_word() {
        return None;
    }
    let prefix = quoting_at(position.text, position.at);
    if prefix.is_empty() && position.text[..position.at].ends_with(is_name_character) {
        return None;
    }
    let window = head(
        position.rest(),
        position.budget.get().clamp(MAX_WRAPPED_LEN, 2 * Limit::Certificate.most() as usize),
    );
    let dialect = dialect(&position.text[..position.at]);
    let mut cursor = Cursor { rest: window, prefix, dialect, repaired: false };
    let mut meta = cursor.metadata();
    let keys = cursor.keys();
    if keys.is_some() && meta.is_none() {
        meta = cursor.trailing_metadata();
    }
    let len = window.len() - cursor.rest.len();
    position.spend(len);
    let item = keys?.item(meta.unwrap_or_default());
    let repairs = cursor.repaired.then_some(Repair::LineBreaks).into_iter().collect();
    Some(Parsed::of(position.at + len, item.map(|item| vec![item]), repairs))
}

impl Keys {
    fn item(&self, meta: Vec<Meta>) -> Result<Item> {
        require(self.public.len() < 2 && self.secret.len() < 2, "it names a key twice")?;
        let public =
            self.public.first().map(|text| z85::public_key(text, "public key")).transpose()?;
        let secret = self.secret.first().map(|text| z85::secret_key(text)).transpose()?;
        let credential = Credential::of_keys(public, secret)?;
        Contents { headers: zpl::headers_for(&meta), meta, credential }.item()
    }
}

impl Cursor<'_> {
    fn metadata(&mut self) -> Option<Vec<Meta>> {
        self.section("metadata").then(|| {
            let mut meta = self.pairs();
            meta.extend(self.pairs_before_keys().into_iter().flatten());
            meta
        })
    }

    fn pairs(&mut self) -> Vec<Meta> {
        std::iter::from_fn(|| Some(Meta::new(self.name()?, self.text_value().as_str()))).collect()
    }

    /// Skips names without a value and other sections, if the keys come after them.
    fn pairs_before_keys(&mut self) -> Option<Vec<Meta>> {
        let (mut lookahead, mut meta, mut in_metadata) = (self.clone(), Vec::new(), true);
        for _ in 0..MAX_BARE_NAMES {
            let before = lookahead.clone();
            let word = lookahead.word();
            if word == "curve" {
                *self = before;
                return Some(meta);
            }
            if ["", "metadata"].contains(&word) || !lookahead.line().trim().is_empty() {
                return None;
            }
            let gap = &before.rest[..before.rest.len() - lookahead.rest.len() - word.len()];
            in_metadata &= gap.rsplit('\n').next().is_some_and(|indent| indent != self.prefix);
            meta.extend(lookahead.pairs().into_iter().filter(|_| in_metadata));
        }
        None
    }

    fn keys(&mut self) -> Option<Keys> {
        self.section("curve").then_some(())?;
        let (mut keys, mut lookahead) = (Keys::default(), self.clone());
        while let Some(name) = lookahead.name() {
            match name {
                "public-key" => keys.public.push(lookahead.key_value()),
                "secret-key" => keys.secret.push(lookahead.key_value()),
                _ => {
                    lookahead.text_value();
                    continue;
                }
            }
            *self = lookahead.clone();
        }
        let found = !keys.public.is_empty() || !keys.secret.is_empty();
        if !found {
            *self = lookahead;
        }
        found.then_some(keys)
    }

    /// Consumes the `metadata` section after the keys, unless it belongs to the next certificate.
    fn trailing_metadata(&mut self) -> Option<Vec<Meta>> {
        let mut after = self.clone();
        let meta = after.metadata()?;
        let meta = match self.owner_of_metadata(&after) {
            Owner::Previous => meta,
            Owner::Next => return None,
            // A key without a name is better than a key with another's name.
            Owner::Unknown => Vec::new(),
        };
        *self = after;
        Some(meta)
    }

    /// Decides on the `metadata` section that lies between this cursor and `after`.
    fn owner_of_metadata(&self, after: &Self) -> Owner {
        let mut lookahead = after.clone();
        if lookahead.keys().is_none() {
            return Owner::Previous;
        }
        // Blank lines and comments usually stand between certificates.
        match self.line_breaks_ahead().cmp(&after.line_breaks_ahead()) {
            Ordering::Less => return Owner::Previous,
            Ordering::Greater => return Owner::Next,
            Ordering::Equal => {}
        }
        for _ in 0..MAX_LOOKAHEAD {
            if lookahead.metadata().is_none() {
                return Owner::Unknown;
            }
            if lookahead.keys().is_none() {
                break;
            }
        }
        Owner::Previous
    }

    fn line_breaks_ahead(&self) -> usize {
        let mut lookahead = self.clone();
        lookahead.skip_gap();
        self.rest[..self.rest.len() - lookahead.rest.len()].matches('\n').count()
    }
}

/// Tells the dialect by the heading above the certificate.
fn dialect(before: &str) -> Dialect {
    match tail(before, HEADING_LEN).rsplit_once("by pyzmq") {
        Some((_, between)) if !between.contains("public-key") => Dialect::Pyzmq,
        _ => Dialect::Standard,
    }
}
