//! Matches a query that grants access. Wherever a fact is in doubt, it does not match.

use std::collections::HashSet;

use keyring_format::{Check, WindowState};

use super::filter::Filter;
use super::{Query, Row};
use crate::model::{Disputed, SignatureState, Trust};
use crate::rules::Catalog;
use crate::rules::publish::Selection;

impl Query {
    /// The query must come from [`Query::parse_filters_only`].
    pub fn selects(&self, row: &Row, catalog: &Catalog) -> Selection {
        let Some(summary) = catalog.get(row.id) else { return Selection::No };
        let has_signed = |key| {
            summary.signatures.iter().any(|signed| {
                let checked = catalog.check(signed);
                (signed.state, checked.check, checked.signer)
                    == (SignatureState::Accepted, Check::Good, Some(key))
                    && signed.window.at(catalog.now()) == WindowState::Current
                    && catalog.void(signed).is_none()
            })
        };
        let is_disputed = |filter: &Filter| {
            summary.disputed.iter().any(|fact| match (fact, filter) {
                (Disputed::Trust, Filter::Trust(_)) => row.trust != Trust::Own,
                (Disputed::Person, Filter::Person(_) | Filter::PersonWith(_)) => true,
                (Disputed::Tag(tag), Filter::Tag(wanted)) => tag == wanted,
                _ => false,
            })
        };
        let mut selection = Selection::ByOtherFilters;
        for clause in self.clauses() {
            let matches = |filter: &Filter| match *filter {
                // Any signature at all excludes an entry, but only one that counts includes it.
                Filter::SignerKey(key) if !clause.is_negated => has_signed(key),
                _ => filter.matches(row, &HashSet::new(), catalog.now()),
            };
            let (disputed, settled): (Vec<_>, Vec<_>) =
                clause.any_of.iter().partition(|it| is_disputed(it));
            let matched = settled.into_iter().find(|it| matches(it));
            selection = match (matched, clause.is_negated, disputed.is_empty()) {
                (Some(_), true, _) | (None, false, true) => return Selection::No,
                (None, _, false) => Selection::Disputed,
                (Some(Filter::Tag(_) | Filter::Person(_)), ..)
                    if selection != Selection::Disputed =>
                {
                    Selection::ByTagOrPerson
                }
                _ => selection,
            };
        }
        selection
    }
}
