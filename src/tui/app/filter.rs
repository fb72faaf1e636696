//! Runs the query of a view on its rows.

use std::sync::Arc;

use keyring_format::Time;

use super::Rows;
use crate::error::Result;
use crate::keyring::ReviewFilter;
use crate::model::HexPrefix;
use crate::model::NoticeOrProposal;
use crate::query::{Listing, Order, Query, ReviewRow, SignatureQuery};
use crate::settings::View;

/// The number of digits that is enough to tell an id from every other.
pub(in crate::tui) const ID_DIGITS: usize = 12;

/// Returns the entries of `view` that match the query `text`.
pub(super) fn entries(
    listing: Arc<Listing>,
    view: View,
    text: &str,
    order: Order,
    now: Time,
    days: u16,
) -> Result<Rows> {
    let (query, order) = match (view, Query::parse(text)?) {
        (View::Ending, query) => (query.ending_around(now, days.into()), Order::End),
        (_, query) => (query, order),
    };
    let rows = if view == View::Trash { &listing.trash } else { &listing.rows };
    let matches = query.run(rows, order, now).iter().map(|found| found.row).collect();
    Ok(match view {
        View::Trash => Rows::Trash { listing, matches, query },
        _ => Rows::Entries { listing, matches, query },
    })
}

/// Returns the notices and the signatures of `all` that match the query `text`.
pub(super) fn signatures(
    mut notices: Vec<Arc<NoticeOrProposal>>,
    all: Arc<Vec<ReviewRow>>,
    text: &str,
) -> Result<Rows> {
    let query = SignatureQuery::parse(text)?;
    notices.retain(|view| match &**view {
        NoticeOrProposal::Notice(view) => query.matches_notice(view),
        NoticeOrProposal::Proposal(view) => query.matches_proposal(view),
    });
    Ok(Rows::Signatures { notices, matches: query.run(&all), all })
}

/// Returns the signatures that must be reviewed to answer the query `text`. If it names one entry
/// by its id, the signatures of that entry are enough.
pub(super) fn review_filter(listing: &Listing, text: &str) -> ReviewFilter {
    let only_entry = |prefix: HexPrefix| {
        let mut rows = listing.rows.iter().filter(|row| prefix.starts(row.id.bytes()));
        rows.next().filter(|_| rows.next().is_none()).map(|row| ReviewFilter::Entry(row.id))
    };
    let query = SignatureQuery::parse(text).unwrap_or_default();
    let mut ids = query.entry_prefixes().filter(|prefix| prefix.digits >= ID_DIGITS);
    ids.find_map(only_entry).unwrap_or(ReviewFilter::All)
}
