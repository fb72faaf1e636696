//! Entries and signatures as text for a person, and for grep: each fingerprint is on one line.

use std::collections::HashMap;
use std::fmt::{Display, Write};

use keyring_format::{Advice, Field, Finding, Fingerprint, Level, Meta, Signer, Time, WindowState};

use crate::error::counted;
use crate::model::{EntryRef, EntryView, SignatureView, Trust, Validity, Warning};
use crate::query::Row;
use crate::store::OwnerTrust;

/// Values are cut here; JSON and exports have them whole.
const LONGEST_VALUE: usize = 400;

/// Enough of an id to type; a prefix selects an entry.
const SHORT_ID: usize = 12;

const SPACES: &str = "                  ";

/// Built without `write!`, which would take longer than finding the rows.
pub fn rows<'a>(rows: impl ExactSizeIterator<Item = &'a Row>) -> String {
    let mut text = String::with_capacity(rows.len() * 200);
    let mut validities = HashMap::new();
    for row in rows {
        let validity = validities.entry(row.validity).or_insert_with(|| validity(row.validity));
        let id = row.id.to_string();
        let cells = [
            (&id[..SHORT_ID], SHORT_ID),
            (row.format.name(), 6),
            (row.trust.name(), 10),
            (validity, 16),
        ];
        for (cell, width) in cells {
            text.extend([cell, &SPACES[..2 + width.saturating_sub(cell.len())]]);
        }
        text.push_str(row.label().as_str());
        row.warnings.iter().for_each(|warning| text.extend(["  [", warning.name(), "]"]));
        for key in row.keys() {
            text.extend(["\n", &SPACES[..2 + SHORT_ID], &key.to_string()]);
        }
        text.push('\n');
    }
    text
}

pub fn entry(view: &EntryView, now: Time) -> String {
    let subject = &view.subject;
    let mut lines = Lines::titled(&view.label, "");
    lines.add("id", view.id());
    lines.add("format", subject.format());
    if !subject.name().is_empty() && subject.name().safe() != view.label {
        lines.add("own name", subject.name().safe().cut(LONGEST_VALUE));
    }
    for (name, value) in [("subject id", subject.subject_id()), ("role", subject.role())] {
        value.into_iter().for_each(|value| lines.add(name, value.safe().cut(LONGEST_VALUE)));
    }
    subject.keys().iter().for_each(|key| {
        lines.add("key", format_args!("{}  {}", key.fingerprint(), key.algorithm()))
    });
    subject
        .secret_only()
        .iter()
        .for_each(|algorithm| lines.add("key", format_args!("{algorithm}, with no public half")));
    subject.native().into_iter().for_each(|native| {
        lines.add("known as", keyring_format::SafeText::new(native).cut(LONGEST_VALUE))
    });
    lines.pairs("meta", subject.meta());
    lines.pairs("detail", subject.details());
    lines.add("trust", trust(view));
    lines.add("secret", if view.secret { "in this keyring" } else { "no" });
    view.policy.into_iter().for_each(|policy| lines.add("policy", policy.name()));
    view.proved
        .into_iter()
        .for_each(|at| lines.add("possession", format_args!("proved {}", at.date())));
    view.first_seen.into_iter().for_each(|at| lines.add("first seen", at.date()));
    view.also_in.iter().for_each(|other| lines.add("also in", mention(other)));
    warnings(view).into_iter().for_each(|warning| lines.add("WARNING", warning));
    if view.waiting > 0 {
        lines.add("inbox", format_args!("{} waiting", view.waiting));
    }
    for signature in &view.signatures {
        lines.text.push('\n');
        lines.text.push_str(&signature_lines(signature, now, "  ").text);
    }
    lines.text
}

/// One sentence for each warning, and for a clash both fingerprints.
pub fn warnings(view: &EntryView) -> Vec<String> {
    let mut lines = Vec::new();
    for warning in view.warnings.iter() {
        lines.push(format!("{}: {}", warning.name(), warning.explanation()));
        if warning == Warning::NameClash {
            lines.extend(
                view.subject.keys().iter().map(|key| format!("  this one: {}", key.fingerprint())),
            );
            let known = view.clashes.iter().take(3).flat_map(|known| {
                known.keys.iter().map(move |key| format!("  known:    {key}  {}", mention(known)))
            });
            lines.extend(known);
        }
    }
    lines
}

pub fn review(view: &SignatureView, now: Time) -> String {
    let mut lines = signature_lines(view, now, "");
    lines.add(
        "on",
        format_args!(
            "{} ({} {})",
            view.entry_label,
            view.subject.format(),
            &view.entry().to_string()[..SHORT_ID]
        ),
    );
    if view.findings.is_empty() {
        lines.add("findings", "no visible channel");
    }
    for finding in &view.findings {
        lines.add("finding", heading(finding));
        lines.add("", &finding.value);
        lines.add("", &finding.message);
    }
    let how = match view.advice {
        Advice::Scrub => "; `accept --scrub` drops what can be removed",
        Advice::Caution => "; some of it cannot be removed",
        _ => "",
    };
    lines.add(
        "advice",
        format_args!("{} under the {} policy{how}", view.advice.name(), view.policy.name()),
    );
    lines.text
}

pub fn fields(fields: &[Field]) -> String {
    let mut text = String::new();
    for field in fields {
        let name = format!("{}{}", "  ".repeat(field.depth), field.name);
        let mut head = format!("{:8}  {name:28}", if field.signed { "signed" } else { "unsigned" });
        for line in field.bytes.chunks(16) {
            let _ = writeln!(text, "{head:38}  {}", hex::encode(line));
            head.clear();
        }
    }
    text
}

pub fn mention(entry: &EntryRef) -> String {
    format!("{} ({}, {})", entry.label.cut(60), entry.format, entry.trust.name())
}

/// Whoever sealed something, by what the keyring knows of their key.
pub fn sender(key: Fingerprint, holder: Option<&EntryRef>) -> String {
    format!("{}: {key}", holder.map_or("a key that is not in the keyring".into(), mention))
}

fn signature_lines(view: &SignatureView, now: Time, indent: &'static str) -> Lines {
    let mut lines = Lines::titled(format_args!("Signature {}", view.id()), indent);
    match (&view.signer_entry, view.signature.signer()) {
        (Some(signer), _) => lines.add("signer", mention(signer)),
        (None, Signer::Named(_, name)) => lines.add(
            "signer",
            format_args!("no key here fits its claim to be {}", name.cut(LONGEST_VALUE)),
        ),
        (None, _) => lines.add("signer", "not in the keyring"),
    }
    view.signer.into_iter().for_each(|key| lines.add("key", key));
    lines.add("check", view.check.name());
    let window = view.signature.window();
    let bound =
        |time: Option<Time>, open: &str| time.map_or(open.to_owned(), |time| time.to_string());
    let state = match (view.window, window.to) {
        (WindowState::Current, Some(to)) => match now.days_until(to) {
            0 => "current, less than a day left".into(),
            1 => "current, 1 day left".into(),
            days => format!("current, {days} days left"),
        },
        (WindowState::Current, None) => "current".into(),
        (WindowState::Expired, _) => "expired".into(),
        (WindowState::NotYet, _) => "not yet".into(),
    };
    lines.add(
        "window",
        format_args!(
            "{} to {}: {state}",
            bound(window.from, "any time"),
            bound(window.to, "no end")
        ),
    );
    lines.pairs("says", view.signature.details());
    lines
}

fn heading(finding: &Finding) -> String {
    let level = if finding.level == Level::Unusual { "UNUSUAL" } else { "usual" };
    let removable = if finding.removable { "removable" } else { "not removable" };
    let bits = counted(finding.bits as usize, "bit", "bits");
    format!("{}: {level}, {removable}, about {bits}", finding.code.name())
}

fn trust(view: &EntryView) -> String {
    let mut text = match (view.trust, view.owner_trust) {
        (Trust::Own, OwnerTrust::Introducer(_)) => format!("own, {}", view.owner_trust),
        (Trust::Introducer, _) => view.owner_trust.to_string(),
        (trust, _) => trust.name().to_owned(),
    };
    if !view.path.is_empty() {
        let labels: Vec<_> = view
            .path
            .iter()
            .map(|signer| &signer.label)
            .chain([&view.label])
            .map(|label| label.cut(40).to_string())
            .collect();
        let _ = write!(text, " ({})", labels.join(" -> "));
    }
    text
}

fn validity(validity: Validity) -> String {
    match validity {
        Validity::Unsigned => "-".into(),
        Validity::Current { until: None } => "no end".into(),
        Validity::Current { until: Some(until) } => ["until ", &until.date()].concat(),
        Validity::NotYet { from } => ["from ", &from.date()].concat(),
        Validity::Expired { at } => ["ended ", &at.date()].concat(),
    }
}

/// A title and then named values. The names are ours, so foreign text never starts a line
/// below the title.
struct Lines {
    text: String,
    indent: &'static str,
}

impl Lines {
    fn titled(title: impl Display, indent: &'static str) -> Self {
        Self { text: format!("{indent}{title}\n"), indent }
    }

    fn add(&mut self, name: &str, value: impl Display) {
        let _ = writeln!(self.text, "{}  {name:11} {value}", self.indent);
    }

    fn pairs(&mut self, name: &str, pairs: &[Meta]) {
        for Meta { name: key, value } in pairs {
            self.add(
                name,
                format_args!("{}: {}", key.safe().cut(60), value.safe().cut(LONGEST_VALUE)),
            );
        }
    }
}
