//! Moving, marking and sorting.

use crate::query::Order;
use crate::settings::View;
use crate::tui::app::{App, Chosen, Focus, Lane, Leaving, SPIN, next};
use crate::tui::dialog::Choose;
use crate::tui::input::Step;
use crate::tui::widget::{Doc, Item};

pub(super) fn step(app: &mut App, step: Step) {
    if app.focus == Focus::Detail { scroll_detail(app, step) } else { move_in_list(app, step) }
}

pub(in crate::tui) fn move_in_list(app: &mut App, step: Step) {
    let page = app.geometry.page;
    let list = app.list_mut();
    list.at = step.from(list.at, list.rows.len().saturating_sub(1), page);
}

pub(in crate::tui) fn scroll_detail(app: &mut App, step: Step) {
    app.detail.top = step.from(app.detail.top, usize::MAX, app.geometry.page);
}

pub(super) fn to_details(app: &mut App) {
    if app.list().chosen().is_some() {
        app.focus = Focus::Detail;
    }
}

/// Goes so many views to the right, wrapping round.
pub(super) fn turn(app: &mut App, by: usize) {
    app.switch_to(View::ALL[(app.view as usize + by) % View::ALL.len()]);
}

pub(super) fn back(app: &mut App) {
    // Work that is too quick to be shown is not what the user means to stop.
    let is_slow = app.tasks.shown().is_some_and(|(_, since, _)| since + SPIN <= app.clock);
    if is_slow && app.tasks.is_busy(Lane::Asked) {
        app.tasks.cancel(Lane::Asked);
    } else if app.focus == Focus::Detail {
        app.focus = Focus::List;
    } else if !app.list().marks.is_empty() {
        app.list_mut().marks.clear();
    } else if !app.list().query.text().is_empty() {
        clear_search(app);
    } else {
        app.switch_to(View::Keyring);
    }
}

pub(in crate::tui) fn clear_search(app: &mut App) {
    app.focus = Focus::List;
    app.list_mut().query.set("");
    app.search();
}

pub(super) fn mark(app: &mut App) {
    let list = app.list_mut();
    if let Some(id) = list.entry().map(|row| row.id)
        && !list.marks.remove(&id)
    {
        list.marks.insert(id);
    }
    move_in_list(app, Step::Down);
}

pub(super) fn mark_all(app: &mut App) {
    // Until then the list holds only its first page.
    if !app.is_loaded {
        return app.tell("The keyring is still being read.");
    }
    let list = app.list_mut();
    let shown = (0..list.rows.len()).filter_map(|at| Some(list.rows.entry(at)?.id));
    list.marks = if list.marks.is_empty() { shown.collect() } else { Default::default() };
}

pub(super) fn sort(app: &mut App) {
    let items = Order::ALL.map(|order| {
        let (key, about) = match order {
            Order::Name => ('n', "or, while searching, the best match first"),
            Order::Format => ('f', ""),
            Order::Trust => ('t', "your own keys first"),
            Order::End => ('e', "what ends first comes first"),
            Order::Newest => ('w', "what you added last comes first"),
        };
        let choose = next(move |app| {
            (app.list_mut().order, app.list_mut().wanted) = (order, Some(Chosen::First));
            app.search();
            app.tell(format!("Sorted by {}.", order.name()));
        });
        (Item::new(key, order.name(), about), choose)
    });
    Choose::new("Sort by", Doc::default(), items).starting_at(app.list().order as usize).open(app);
}

/// Picks once the rows answer all that was typed.
pub(in crate::tui) fn finish_picking(app: &mut App) {
    if app.is_picking && app.is_loaded && !app.tasks.is_busy(Lane::Search) {
        app.is_picking = false;
        app.picked = app.list().entry().filter(|_| app.list().mistake.is_none()).map(|row| row.id);
        app.leaving = app.picked.map(|_| Leaving::Now).or(app.leaving);
    }
}
