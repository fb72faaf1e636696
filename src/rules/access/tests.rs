//! Tables of what arrives in front of a key, and of the lines that result.

use keyring_format::{Format, SshKeyOption, Time};

use super::arrival::{AccessOutcome, Standing};
use super::lines::common;
use super::options::{Combination, Limits};
use super::parse::lines_of;
use super::{Access, signing};
use crate::model::Entry;
use crate::store::{
    AccessLine, Annotation, Arrival, Batch, Change, Medium, OwnerTrust, Purpose, Source, SourceLine,
};
use crate::test_support::{NOW, World};

/// Reads lines that are separated by `;`. A word with a dot is a host, and one with `@` a principal.
fn source(text: &str, medium: Option<Medium>) -> Source {
    let line = |text: &str| {
        let mut line = SourceLine::default();
        for word in text.split_whitespace() {
            match word {
                "@cert-authority" => {}
                _ if word.contains('=') => line.options = word.into(),
                _ if word.contains('@') => line.principals.push(word.into()),
                _ if word.contains('.') => line.hosts.push(word.into()),
                _ => line.options = word.into(),
            }
        }
        SourceLine { cert_authority: text.contains("cert-authority"), ..line }
    };
    let lines = text.split(';').filter(|it| !it.is_empty()).map(line).collect();
    Source { lines, medium, ..Source::default() }
}

fn lines(text: &str) -> Vec<AccessLine> {
    source(text, None).lines.iter().flat_map(lines_of).collect()
}

/// A plain login is `login`, and a line with a fault is `fault`.
fn text(lines: &[AccessLine]) -> String {
    let words = lines.iter().filter_map(|line| {
        let options = line.written_options().ok().filter(|_| line.faults.is_empty());
        let Some(options) = options else { return Some("fault".to_owned()) };
        let text = format!("{} {options}", line.names.join(",")).trim().to_owned();
        match (line.purpose, text.is_empty()) {
            (Purpose::Login, true) => Some("login".to_owned()),
            (_, is_empty) => (!is_empty).then_some(text),
        }
    });
    words.collect::<Vec<_>>().join("; ")
}

#[derive(Clone)]
struct Key(Entry);

impl Key {
    fn new() -> Self {
        Self(Entry::outside(World::public(&World::new().key(Format::Ssh, "key")).subject))
    }

    fn access(&self) -> Access<'_> {
        Access { entry: &self.0, origin: &self.0, is_own: false }
    }

    fn record(&mut self, changes: impl IntoIterator<Item = Change>) {
        changes.into_iter().for_each(|it| self.0.record(*NOW, it, &mut Batch::default()));
    }

    fn import(&mut self, text: &str, medium: Medium, standing: Standing) -> AccessOutcome {
        let (notes, outcome) =
            self.access().importing(&[&source(text, Some(medium))], standing, *NOW);
        notes.into_iter().for_each(|note| self.0.add_new_note(note, &mut Batch::default()));
        outcome
    }

    fn verify(&mut self) {
        let (record, accepted) = self.access().verifying();
        self.record(accepted.into_iter().map(Change::Proposal));
        self.record([Change::Trust(OwnerTrust::Verified), Change::Access(record)]);
    }

    fn verified(&self, first: &str) -> Self {
        let mut key = self.clone();
        key.import(first, Medium::OpenSshFile, Standing::New);
        key.verify();
        key
    }

    fn edit(&mut self, edit: Annotation) {
        let record = self.access().settled();
        self.record([Change::Edit(edit), Change::Access(record)]);
    }

    fn text(&self) -> String {
        text(&self.access().lines())
    }
}

#[test]
fn options_combine_to_no_more_than_the_first_permits() {
    let limits = |text: &str| Limits::of(&SshKeyOption::parse_list(text).unwrap());
    for (first, second, how, expected, conflicts) in [
        ("restrict,pty", "no-user-rc", Combination::Narrow, "restrict,pty", ""),
        ("no-pty", "restrict,pty,user-rc", Combination::Narrow, "restrict,user-rc", ""),
        ("", r#"command="a",no-touch-required"#, Combination::Narrow, "", ""),
        ("", r#"command="a",environment="A=b""#, Combination::Add, r#"command="a""#, ""),
        ("", r#"command="a""#, Combination::Unseen, "", "command"),
        (r#"environment="A=b""#, "", Combination::Narrow, r#"environment="A=b""#, ""),
        (r#"environment="A=b""#, "", Combination::Common, "", ""),
        (r#"from="a""#, r#"from="*""#, Combination::Narrow, r#"from="a""#, ""),
        (r#"from="a,b""#, r#"from="b,c,!d""#, Combination::Narrow, r#"from="b,!d""#, ""),
        (
            r#"from="10.0.0.0/8""#,
            r#"from="10.1.0.0/16""#,
            Combination::Narrow,
            r#"from="10.1.0.0/16""#,
            "",
        ),
        (r#"from="a""#, r#"from="b""#, Combination::Common, r#"from="a""#, "from"),
        (
            r#"principals="a""#,
            r#"principals="*""#,
            Combination::Common,
            r#"principals="a""#,
            "principals",
        ),
        (
            r#"permitopen="a:1",permitopen="b:2""#,
            r#"permitopen="b:2""#,
            Combination::Narrow,
            r#"permitopen="b:2""#,
            "",
        ),
        (
            r#"expiry-time="20300101""#,
            r#"expiry-time="20290101""#,
            Combination::Narrow,
            r#"expiry-time="20290101""#,
            "",
        ),
        (
            r#"valid-after="20300101""#,
            r#"valid-after="20290101""#,
            Combination::Narrow,
            r#"valid-after="20300101""#,
            "",
        ),
    ] {
        let (result, found) = limits(first).combined(&limits(second), how);
        assert_eq!(
            (&*result.to_text(), &*found.join(",")),
            (expected, conflicts),
            "{first} {second}"
        );
        assert!(result.is_within(&limits(first)));
    }
}

#[test]
fn a_named_file_narrows_a_trusted_key_and_proposes_the_rest() {
    let key = Key::new();
    // The last three columns: the number of proposals, whether a restriction is left, and the lines
    // after verifying again.
    for (first, later, now, proposals, is_left, again) in [
        ("", "no-pty", "no-pty", 0, false, "no-pty"),
        ("restrict", "restrict", "restrict", 0, false, "restrict"),
        (r#"command="a""#, "no-pty", r#"no-pty,command="a""#, 0, false, r#"no-pty,command="a""#),
        ("", r#"restrict,command="a""#, "restrict", 1, true, r#"restrict,command="a""#),
        ("restrict", "restrict,pty", "restrict", 1, false, "restrict"),
        (r#"from="a""#, r#"from="b""#, r#"from="a""#, 1, true, r#"from="a""#),
        ("", "from=a", "login", 1, true, "login"),
        ("", "cert-authority", "login", 1, false, "cert-authority"),
        ("a.x", "b.x", "a.x", 1, false, "a.x; b.x"),
        ("a.x", "no-pty", "a.x", 1, false, "no-pty; a.x"),
        (
            "",
            r#"c@x namespaces="git""#,
            r#"login; namespaces="git""#,
            1,
            false,
            r#"login; c@x namespaces="git""#,
        ),
        (
            r#"c@x namespaces="git""#,
            "d@x",
            r#"login; c@x namespaces="git""#,
            1,
            false,
            r#"login; c@x namespaces="git"; d@x namespaces="git""#,
        ),
        (
            r#"from="a";command="b""#,
            "no-pty",
            r#"no-pty,from="a"; no-pty,command="b""#,
            0,
            false,
            r#"no-pty,from="a"; no-pty,command="b""#,
        ),
    ] {
        let mut key = key.verified(first);
        let outcome = key.import(later, Medium::OpenSshFile, Standing::Trusted);
        let found = (key.text(), outcome.proposals.len(), outcome.leaves_restriction);
        assert_eq!(found, (now.to_owned(), proposals, is_left), "{first} then {later}");
        assert!(!key.import(later, Medium::OpenSshFile, Standing::Trusted).is_changed);
        key.verify();
        assert_eq!(key.text(), again, "{first} then {later}");
    }
}

#[test]
fn other_input_changes_a_known_key_only_once_its_proposal_is_accepted() {
    let key = Key::new();
    for (medium, standing, is_left) in [
        (Medium::Mail, Standing::Untrusted, false),
        (Medium::OtherText, Standing::Untrusted, false),
        (Medium::Mail, Standing::Trusted, false),
        (Medium::OtherText, Standing::Trusted, true),
        (Medium::OpenSshText, Standing::Trusted, true),
    ] {
        let mut key = key.verified("no-pty");
        assert_eq!(key.import(r#"from="a""#, medium, standing).leaves_restriction, is_left);
        key.verify();
        assert_eq!(key.text(), "no-pty");
        let record = key.access().accepting(key.0.notes.proposals()[0].0);
        key.record([Change::Access(record)]);
        assert_eq!(key.text(), r#"from="a""#);
    }
}

#[test]
fn lines_only_restrict_until_they_are_approved() {
    let key = Key::new();
    for (first, before, after) in [
        ("a.x", "", "a.x"),
        ("cert-authority", "", "cert-authority"),
        (r#"c@x namespaces="git""#, r#"login; namespaces="git""#, r#"login; c@x namespaces="git""#),
        (r#"environment="A=b",no-pty"#, "no-pty", r#"environment="A=b",no-pty"#),
        ("restrict,frob", "fault", "fault"),
    ] {
        let mut key = key.clone();
        key.import(first, Medium::Mail, Standing::New);
        assert_eq!(key.text(), before);
        key.verify();
        assert_eq!(key.text(), after);
        assert_eq!(text(&Access { is_own: true, ..key.access() }.lines()), "login");
    }
}

#[test]
fn an_edit_changes_what_it_names_and_can_be_unset() {
    let key = Key::new();
    let options = |text: &str| Annotation::SshOptions(Some(text.parse().unwrap()));
    let hosts = Annotation::Hosts(vec!["new.x".parse().unwrap()]);
    let principals = Annotation::Principals(vec!["ada".parse().unwrap()]);
    for (first, edit, expected) in [
        ("", hosts.clone(), "login; new.x"),
        ("a.x", hosts, "new.x"),
        ("a.x", principals.clone(), "a.x; ada"),
        (r#"c@x namespaces="git""#, principals.clone(), r#"login; ada namespaces="git""#),
        ("cert-authority", principals, r#"cert-authority,principals="ada"; ada cert-authority"#),
        (r#"from="a";no-pty"#, options(r#"from="b""#), r#"from="b"; no-pty,from="b""#),
        ("a.x", options("no-pty"), "no-pty; a.x"),
        ("@cert-authority *.x", options("no-pty"), "*.x cert-authority"),
        (r#"no-pty,from="a",from="b""#, options(r#"from="c""#), r#"no-pty,from="c""#),
        (r#"no-pty,from="a",from="b""#, options("restrict"), "fault"),
    ] {
        let mut key = key.verified(first);
        let before = key.text();
        key.edit(edit);
        assert_eq!(key.text(), expected, "{first}");
        for unset in [
            Annotation::Hosts(vec![]),
            Annotation::Principals(vec![]),
            Annotation::SshOptions(None),
        ] {
            key.edit(unset);
        }
        assert_eq!(key.text(), before);
    }
}

#[test]
fn merged_lines_permit_only_what_one_copy_permitted() {
    for (left, right, expected) in [
        ("no-pty", r#"command="a""#, r#"no-pty,command="a""#),
        (r#"from="a""#, r#"from="b""#, "fault"),
        ("no-pty", "cert-authority", "fault"),
        ("no-pty", "a.x", "a.x"),
        ("a.x", "b.x", "a.x; b.x"),
        ("c@x", r#"d@x namespaces="git""#, r#"c@x namespaces="git"; d@x namespaces="git""#),
    ] {
        assert_eq!(text(&common(&lines(left), &lines(right))), expected, "{left} and {right}");
    }
}

#[test]
fn a_successor_gets_the_lines_of_its_predecessor_narrowed_by_its_own() {
    let key = Key::new();
    for (old, own, medium, is_verified, expected) in [
        (
            "@cert-authority *.x;cert-authority",
            "",
            Medium::Mail,
            false,
            "cert-authority; *.x cert-authority",
        ),
        (
            r#"from="a""#,
            r#"no-pty,from="*",command="b";b.x"#,
            Medium::Mail,
            false,
            r#"no-pty,from="a""#,
        ),
        ("", r#"command="b""#, Medium::OpenSshFile, false, r#"command="b""#),
        (r#"command="a""#, r#"command="b""#, Medium::OpenSshFile, true, "fault"),
    ] {
        let (old, mut new) = (key.verified(old), key.clone());
        new.import(own, medium, Standing::New);
        if is_verified {
            new.verify();
        }
        let changes = old.access().passing_to(Some(&new.access()));
        new.record(changes);
        assert_eq!(text(&Access { origin: &old.0, ..new.access() }.lines()), expected, "{own}");
    }
}

#[test]
fn the_sources_of_format_2_give_the_lines_that_it_published() {
    let key = Key::new();
    let restricted = r#"restrict,from="a",command="b""#;
    for (first, later, is_mail, expected) in [
        (restricted, "", false, restricted),
        (restricted, r#"pty,from="*",command="sh""#, false, r#"restrict,command="b",from="a""#),
        ("no-pty", "restrict,pty,user-rc", false, "restrict,user-rc"),
        ("", "no-touch-required,cert-authority", false, "login"),
        ("", r#"no-pty,from="a""#, false, r#"no-pty,from="a""#),
        ("", r#"from="a""#, true, "login"),
        ("", r#"command="sh""#, false, "fault"),
        (r#"from="a";from="b""#, "", false, "fault"),
        ("a.x", "b.x;no-pty", false, "a.x"),
        ("a.x;c@x", r#"d@x namespaces="git""#, false, r#"login; a.x; c@x namespaces="git""#),
        ("*@x cert-authority", "", false, "*@x cert-authority"),
    ] {
        let mut key = key.clone();
        let later =
            Source { sender: is_mail.then(|| "mal@example.org".into()), ..source(later, None) };
        key.record([
            Change::Source(Arrival::First, source(first, None)),
            Change::Trust(OwnerTrust::Verified),
            Change::Source(Arrival::Later, later),
        ]);
        assert_eq!(key.text(), expected, "{first}");
        key.edit(Annotation::Hosts(Vec::new()));
        assert_eq!(key.text(), expected, "{first}");
    }
}

#[test]
fn namespaces_and_dates_are_read_as_openssh_reads_them() {
    let now: Time = *NOW;
    for (text, expected) in [
        (r#"namespaces="git""#, false),
        (r#"NAMESPACES="git,file""#, true),
        (r#"namespaces="f*l?""#, true),
        (r#"namespaces="*,!file""#, false),
        (r#"namespaces="fil""#, false),
        (r#"valid-after="20270115",valid-before="202701151200Z""#, true),
        (r#"valid-after="20270115120001""#, false),
        (r#"valid-before="20270115""#, false),
        (r#"namespaces="git";namespaces="file""#, true),
        (r#"namespaces="git";c@x"#, true),
        ("namespaces=file", false),
        (r#"valid-before="2027""#, false),
        (r#"namespaces="file",namespaces="b""#, false),
    ] {
        assert_eq!(signing::check(&lines(text), Some("file"), now).is_ok(), expected, "{text}");
    }
    assert!(signing::check(&lines(r#"namespaces="*""#), None, now).is_err());
}
