//! Applies the hosts, principals and options that the user has set to the lines of a record.

use keyring_format::SshKeyOption;

use super::lines::{of_purpose, tidied};
use super::options::is_for_signing;
use super::parse::with_options;
use crate::model::{Edited, Notes};
use crate::store::{
    AccessLine, AccessRecord, Annotation, CERT_AUTHORITY, OptionFault, Purpose, SshOptions,
};

#[derive(Default)]
pub(super) struct Edits {
    /// `None` keeps the names of the record, and an empty list removes them.
    hosts: Option<Vec<String>>,
    principals: Option<Vec<String>>,
    has_old_principals: bool,
    options: Edited<SshOptions>,
}

impl Edits {
    /// An edit that a merge has brought grants nothing through a record that does not include it.
    pub(super) fn of(notes: &Notes, record: &AccessRecord) -> Self {
        fn names<T: ToString>(edited: Edited<Vec<T>>, is_included: bool) -> Option<Vec<String>> {
            match edited {
                Edited::Unset => None,
                Edited::Set(list) if is_included => Some(list.iter().map(T::to_string).collect()),
                Edited::Set(_) | Edited::Conflict => Some(Vec::new()),
            }
        }
        let (edited, includes) = (notes.annotations(), |it| notes.includes_edit(record, it));
        Self {
            hosts: names(edited.hosts, includes(|it| matches!(it, Annotation::Hosts(_)))),
            principals: names(
                edited.principals,
                includes(|it| matches!(it, Annotation::Principals(_))),
            ),
            has_old_principals: record.has_old_principals,
            options: match edited.ssh_options {
                Edited::Set(_) if !includes(|it| matches!(it, Annotation::SshOptions(_))) => {
                    Edited::Unset
                }
                options => options,
            },
        }
    }

    pub(super) fn only_options(notes: &Notes) -> Self {
        Self { options: notes.annotations().ssh_options, ..Self::default() }
    }

    pub(super) fn sets_ca(&self) -> bool {
        self.options.value().is_some_and(SshOptions::sets_ca)
    }

    pub(super) fn apply(&self, mut lines: Vec<AccessLine>) -> Vec<AccessLine> {
        let (signing, mut login): (Vec<_>, Vec<_>) =
            self.option_list().into_iter().partition(is_for_signing);
        let is_ca = self.sets_ca() || lines.iter().any(|line| line.is_ca);
        let is_disputed = self.options == Edited::Conflict;
        // Options for logging in give a host's key a login, but not an authority for something else.
        let may_log_in = self.sets_ca() || (!is_ca && !lines.is_empty() && !login.is_empty());
        let needed = [
            (Purpose::Login, may_log_in),
            (Purpose::Host, self.hosts.is_some()),
            (Purpose::Signing, self.principals.is_some() || !signing.is_empty() || is_disputed),
        ];
        for (purpose, is_needed) in needed {
            if is_needed && of_purpose(&lines, purpose).next().is_none() {
                lines.push(AccessLine::plain(purpose));
            }
        }
        login.retain(|it| it.name() != CERT_AUTHORITY);
        for line in &mut lines {
            let (names, mut options) = match line.purpose {
                Purpose::Login => (&None, login.clone()),
                Purpose::Host => (&self.hosts, Vec::new()),
                Purpose::Signing => (&self.principals, signing.clone()),
            };
            line.is_ca |= self.sets_ca() || (is_ca && names.is_some());
            line.names = names.clone().unwrap_or_else(|| line.names.clone());
            if line.purpose == Purpose::Login && line.is_ca && !self.has_old_principals {
                self.add_principals(line, &mut options);
            }
            if line.purpose != Purpose::Host {
                self.set_options(line, options);
                line.faults.extend(is_disputed.then_some(OptionFault::EditedDifferently));
            }
        }
        tidied(lines)
    }

    fn add_principals(&self, line: &mut AccessLine, options: &mut Vec<SshKeyOption>) {
        const NAME: &str = "principals";
        match &self.principals {
            _ if options.iter().any(|it| it.name() == NAME) => {}
            Some(names) if names.is_empty() => line.faults.push(OptionFault::Conflict(NAME.into())),
            Some(names) => {
                let option = SshKeyOption::parse_list(&format!("{NAME}=\"{}\"", names.join(",")));
                options.extend(option.unwrap_or_default());
            }
            None => {}
        }
    }

    /// Replaces the options that `edited` names, and keeps the others. sshd lets the last mention
    /// of a feature decide, so the edited ones come last.
    fn set_options(&self, line: &mut AccessLine, edited: Vec<SshKeyOption>) {
        let is_edited = |name: &str| {
            edited.iter().any(|it| it.name() == name) || (name == CERT_AUTHORITY && self.sets_ca())
        };
        line.faults.retain(|fault| match fault {
            OptionFault::Unreadable(_) => edited.is_empty(),
            OptionFault::Refused(name, _) | OptionFault::Conflict(name) => !is_edited(name),
            OptionFault::EditedDifferently => self.options.value().is_none(),
        });
        if !edited.is_empty() {
            let mut options = line.option_list();
            options.retain(|it| !is_edited(it.name()));
            options.extend(edited);
            *line = with_options(line.clone(), options, self.text());
        }
    }

    fn text(&self) -> &str {
        self.options.value().map_or("", SshOptions::as_str)
    }

    fn option_list(&self) -> Vec<SshKeyOption> {
        self.options.value().map(SshOptions::list).unwrap_or_default()
    }
}
