//! Moving the cursor, selecting entries and sorting.

use crate::query::Order;
use crate::settings::View;
use crate::tui::app::{App, ExitRequest, Focus, Queue, RowRef, SPINNER_INTERVAL, callback};
use crate::tui::dialog::MenuDialog;
use crate::tui::input::Motion;
use crate::tui::widget::{Doc, MenuItem};

pub(super) fn move_focused(app: &mut App, motion: Motion) {
    if app.focus == Focus::Detail { scroll_detail(app, motion) } else { move_in_list(app, motion) }
}

pub(in crate::tui) fn move_in_list(app: &mut App, motion: Motion) {
    let page = app.geometry.page;
    let list = app.list_mut();
    list.cursor = motion.apply(list.cursor, list.rows.len().saturating_sub(1), page);
}

pub(in crate::tui) fn scroll_detail(app: &mut App, motion: Motion) {
    app.detail.top = motion.apply(app.detail.top, usize::MAX, app.geometry.page);
}

pub(super) fn to_details(app: &mut App) {
    if app.list().current().is_some() {
        app.focus = Focus::Detail;
    }
}

/// Switches to the view `by` tabs to the right, wrapping around.
pub(super) fn cycle_view(app: &mut App, by: usize) {
    app.switch_to(View::ALL[(app.view as usize + by) % View::ALL.len()]);
}

pub(super) fn back(app: &mut App) {
    // Esc cancels a task only once its spinner is visible. Before that, the user means "back".
    let is_slow =
        app.tasks.labelled().is_some_and(|(_, since, _)| since + SPINNER_INTERVAL <= app.clock);
    if is_slow && app.tasks.is_busy(Queue::User) {
        app.tasks.cancel(Queue::User);
    } else if app.focus == Focus::Detail {
        app.focus = Focus::List;
    } else if !app.list().selection.is_empty() {
        app.list_mut().selection.clear();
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

pub(super) fn toggle_selected(app: &mut App) {
    let list = app.list_mut();
    if let Some(id) = list.entry().map(|row| row.id)
        && !list.selection.remove(&id)
    {
        list.selection.insert(id);
    }
    move_in_list(app, Motion::Down);
}

pub(super) fn toggle_select_all(app: &mut App) {
    if !app.is_loaded {
        return app.show_message("The keyring is still being read.");
    }
    let list = app.list_mut();
    let shown = (0..list.rows.len()).filter_map(|index| Some(list.rows.entry(index)?.id));
    list.selection = if list.selection.is_empty() { shown.collect() } else { Default::default() };
}

pub(super) fn sort(app: &mut App) {
    let items = Order::ALL.map(|order| {
        let (key, description) = match order {
            Order::Name => ('n', "or, while searching, the best match first"),
            Order::Format => ('f', ""),
            Order::Trust => ('t', "your own keys first"),
            Order::End => ('e', "what ends first comes first"),
            Order::Newest => ('w', "what you added last comes first"),
            Order::Person => ('p', "the entries of each person in one group"),
        };
        let choose = callback(move |app| {
            (app.list_mut().order, app.list_mut().wanted) = (order, Some(RowRef::First));
            app.search();
            app.show_message(format!("Sorted by {}.", order.name()));
        });
        (MenuItem::new(key, order.name(), description), choose)
    });
    MenuDialog::new("Sort by", Doc::default(), items)
        .starting_at(app.list().order as usize)
        .open(app);
}

/// Completes a pick once the search for the typed query has finished.
pub(in crate::tui) fn finish_picking(app: &mut App) {
    if app.is_picking && app.is_loaded && !app.tasks.is_busy(Queue::Search) {
        app.is_picking = false;
        app.picked =
            app.list().entry().filter(|_| app.list().query_error.is_none()).map(|row| row.id);
        app.exit_request = app.picked.map(|_| ExitRequest::Now).or(app.exit_request);
    }
}
