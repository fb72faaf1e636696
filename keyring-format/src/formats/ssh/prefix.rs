//! Reads what stands in front of a key in `known_hosts`, `allowed_signers` and `authorized_keys`.
//!
//! `key_line` reads a line that holds nothing else. This module reads a key that follows any other
//! text, as in a script or a damaged mail. Names are taken only if they are all that the line has
//! before the key. Options are taken wherever they start, and are kept even if they cannot be
//! parsed, because losing one would leave the key unrestricted.

use super::boundaries::{gaps_before_blobs, is_type, starts_blob};
use super::key_option::{SshKeyOption, is_name_char};
use crate::model::SshPrefix;
use crate::syntax::{is_quoting, tail};

/// How far before a key its prefix may start, in bytes. OpenSSH long had this limit for a line.
const MAX_PREFIX_LEN: usize = 16 << 10;

/// A mail program may have wrapped the options over this many earlier lines.
const MAX_WRAPPED_LINES: usize = 8;

const MAX_OPTION_LEN: usize = "no-agent-forwarding".len();

const CERT_AUTHORITY: &str = "cert-authority";

/// How a double quote or an equals sign arrives in JSON, HTML, quoted-printable or typeset text.
const ESCAPES: [(&str, &str); 6] =
    [("=3D", "="), ("&quot;", "\""), ("&#34;", "\""), ("“", "\""), ("”", "\""), ("\u{a0}", " ")];

/// Returns the prefix of the key whose base64 follows `before`, or `None` if it has none.
pub(crate) fn read(before: &str) -> Option<SshPrefix> {
    let window = after_previous_key(before).trim_end_matches([' ', '\t', '\n', '>']);
    let kind = window.rsplit([' ', '\t', '\n', '>', '\u{a0}']).next()?;
    if !is_type(kind) {
        return without_type(after_previous_key(before).rsplit('\n').next()?);
    }
    let window = &window[..window.len() - kind.len()];
    let (earlier, line) = window.rsplit_once('\n').unwrap_or(("", window));
    let line = unquoted(line);
    let (front, options) = split_wrapped(earlier, line)
        .or_else(|| split_parsed(line))
        .unwrap_or_else(|| split_unparsed(line));
    let prefix = with_names(front.trim(), options);
    (prefix != SshPrefix::default()).then_some(prefix)
}

/// Keeps the options of a line whose key type is missing or misspelt.
fn without_type(line: &str) -> Option<SshPrefix> {
    let line = line.trim_end();
    let before_last_word = line.rsplit_once([' ', '\t']).map_or("", |(front, _)| front.trim_end());
    let start = options_start(before_last_word).or_else(|| options_start(line))?;
    Some(with_names("", line[start..].to_owned()))
}

/// Returns the end of `before` that belongs to no earlier key, apart from that key's comment.
///
/// Stopping at the previous key also keeps the search of a file of many keys linear.
fn after_previous_key(before: &str) -> &str {
    let window = tail(before, MAX_PREFIX_LEN);
    gaps_before_blobs(window).next_back().map_or(window, |at| &window[at + 1..])
}

/// Removes the quote prefix of a reply. A hashed host name starts with `|`, and a pattern with `*`
/// or `!`, so only whole words are removed, and `>`.
pub(crate) fn unquoted(line: &str) -> &str {
    let mut rest = line.trim_start_matches([' ', '\t', '>']);
    while let Some((word, after)) = rest.split_once(' ')
        && word != "*"
        && is_quoting(word)
    {
        rest = after.trim_start_matches([' ', '\t', '>']);
    }
    rest.trim_end()
}

/// Splits off options that start on an earlier line than the key's type.
fn split_wrapped(earlier: &str, line: &str) -> Option<(String, String)> {
    let continues = |line: &&str| {
        !unquoted(line).is_empty() && !starts_blob(line) && !line.trim_start().starts_with('#')
    };
    let lines = earlier.rsplit('\n').take(MAX_WRAPPED_LINES).take_while(continues);
    let (mut joined, mut longest) = (line.to_owned(), None);
    for above in lines {
        joined = format!("{} {joined}", unquoted(above)).trim_end().to_owned();
        let split = split_parsed(&joined).filter(|(front, _)| front.len() < unquoted(above).len());
        longest = split.or(longest);
    }
    longest
}

/// Splits `text` into what precedes the options and the options, if there are valid ones.
fn split_parsed(text: &str) -> Option<(String, String)> {
    let split = |text: &str| {
        let (front, options) = text.split_at(options_start(text)?);
        SshKeyOption::parse_list(options).ok().map(|_| (front.to_owned(), options.to_owned()))
    };
    split(text).or_else(|| {
        let plain = ESCAPES.iter().fold(text.to_owned(), |text, (from, to)| text.replace(from, to));
        split(plain.trim_end()).or_else(|| split(&without_backslashes(&plain)))
    })
}

/// Returns whether `text` is valid options only after the escapes of a mail or a script are undone.
pub(super) fn are_encoded_options(text: &str) -> bool {
    SshKeyOption::parse_list(text).is_err()
        && split_parsed(text).is_some_and(|(front, _)| front.is_empty())
}

fn split_unparsed(line: &str) -> (String, String) {
    // The options of a line that is longer than the search may start anywhere before it.
    let is_cut = line.len() > MAX_PREFIX_LEN / 2 && line.contains('"');
    let start = options_start(line).or(is_cut.then_some(0)).unwrap_or(line.len());
    (line[..start].to_owned(), line[start..].to_owned())
}

/// Undoes the escaping of a string in JSON or in a shell script.
fn without_backslashes(text: &str) -> String {
    let pieces = text.split("\\\\").map(|piece| piece.replace("\\\"", "\"").replace("\\/", "/"));
    pieces.collect::<Vec<_>>().join("\\")
}

/// Returns where the first word starts that has a known option in it.
fn options_start(text: &str) -> Option<usize> {
    let joined = starts_blob(text).then(|| joined_options_start(text)).flatten();
    if joined.is_some_and(|start| !text[..start].ends_with(',')) {
        return joined;
    }
    let (mut at, mut word_start) = (0, 0);
    for piece in text.split_inclusive(|c| !is_name_char(c)) {
        // A line break in a JSON string is a backslash and an `n`.
        let escape = usize::from(text[..at].ends_with('\\') && piece.starts_with('n'));
        let (start, name) = (at + escape, piece[escape..].trim_end_matches(|c| !is_name_char(c)));
        if is_option(name, &text[start + name.len()..]) {
            match text[..start].chars().next_back() {
                Some(',') => return Some(word_start),
                None | Some(' ' | '\t' | '"' | '\'' | '`' | 'n' | ';' | '>') => return Some(start),
                Some(_) => {}
            }
        }
        at += piece.len();
        if piece.ends_with([' ', '\t']) {
            word_start = at;
        }
    }
    None
}

/// Returns where the first known option starts, even if it is attached to the previous key's
/// comment because a line break was lost.
pub(super) fn joined_options_start(text: &str) -> Option<usize> {
    let mut at = 0;
    text.split_inclusive(|c| !is_name_char(c)).find_map(|piece| {
        let end = at + piece.trim_end_matches(|c| !is_name_char(c)).len();
        // `pty` restricts nothing, and ordinary words end in it.
        let mut starts =
            end.saturating_sub(MAX_OPTION_LEN).max(at)..end.saturating_sub("pty".len());
        at += piece.len();
        starts.find(|&start| is_option(&text[start..end], &text[end..]))
    })
}

fn is_option(name: &str, after: &str) -> bool {
    let ends_flag = after.is_empty() || (after.starts_with(',') && !after.starts_with(", "));
    SshKeyOption::takes_value(name)
        .is_some_and(|it| if it { after.starts_with('=') } else { ends_flag })
}

/// Reads `front` as a marker and a list of names, unless it is other text.
pub(super) fn with_names(front: &str, options: String) -> SshPrefix {
    let marked = front.strip_prefix("@cert-authority").filter(|rest| rest.starts_with([' ', '\t']));
    let list = marked.map_or(front, str::trim_start);
    let are_principals =
        marked.is_none() && (!options.is_empty() || list.starts_with('"') || list.contains('@'));
    let names = names(list).unwrap_or_default().into_iter().map(Into::into).collect();
    let (hosts, principals) =
        if are_principals { (Vec::new(), names) } else { (names, Vec::new()) };
    let has_option = |list: Vec<SshKeyOption>| list.iter().any(|it| it.name() == CERT_AUTHORITY);
    let cert_authority =
        marked.is_some() || SshKeyOption::parse_list(&options).is_ok_and(has_option);
    SshPrefix { hosts, principals, options: options.into(), cert_authority }
}

/// Splits a list of hosts or principals. Returns `None` for other text.
pub(super) fn names(list: &str) -> Option<Vec<&str>> {
    let quoted = list.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let is_name = |name: &str| is_name(name) || (quoted.is_some() && is_quoted_name(name));
    quoted.unwrap_or(list).split(',').map(|name| is_name(name).then_some(name)).collect()
}

/// Returns whether `word` can be a host name, a hashed host name, an address or a pattern of them.
fn is_name(word: &str) -> bool {
    let punctuation = match word {
        _ if word.starts_with("|1|") => "|+/=",
        _ if word.contains('@') && word.starts_with(char::is_alphanumeric) => "-_.@*?!:[]%+'/$",
        _ => "-_.@*?!:[]%+",
    };
    word.contains(|c: char| c.is_alphanumeric() || c == '*')
        && word.chars().all(|c| c.is_alphanumeric() || punctuation.contains(c))
        && !word.starts_with('@')
        // A full domain name may end in a dot, and so does a sentence.
        && word.strip_suffix('.').is_none_or(|name| name.trim_end_matches('.').contains('.'))
        && (!word.ends_with(':') || word.ends_with("::"))
        && !starts_blob(word)
}

fn is_quoted_name(name: &str) -> bool {
    !name.is_empty() && name.split(' ').all(is_name)
}
