//! The list and detail panes: side by side, or one at a time on a narrow terminal.

use ratatui::layout::{Margin, Rect};

use super::{empty, groups, rows};
use crate::settings::{StyleRole, View};
use crate::tui::app::{App, Focus};
use crate::tui::content::words;
use crate::tui::widget::{Canvas, ClickTarget, StyledSpan};

pub(super) fn draw(app: &App, canvas: &mut Canvas<'_>, body: Rect) {
    // The minimum width for two panes, the list's share in percent, and its maximum width.
    let (min_width, share, max_list_width) = match app.view {
        View::Keyring | View::Trash => (76, 47, 72),
        View::Inbox | View::Audit => (76, 37, 64),
        View::Ending => (140, 60, 110),
    };
    let has_detail = app.list().current().is_some();
    if body.width >= min_width && (has_detail || !app.list().query.text().is_empty()) {
        let width = ((u32::from(body.width) * share / 100) as u16).min(max_list_width);
        list(app, canvas, Rect { width, ..body });
        detail(app, canvas, Canvas::after(body, width.into()));
    } else if app.focus == Focus::Detail && has_detail {
        detail(app, canvas, body);
    } else {
        list(app, canvas, body);
    }
}

fn list(app: &App, canvas: &mut Canvas<'_>, frame: Rect) {
    let list = app.list();
    canvas.geometry.targets.push((frame, ClickTarget::List));
    let border = if app.focus == Focus::Detail { StyleRole::Border } else { StyleRole::Accent };
    let mut title = vec![StyledSpan::new(StyleRole::Strong, heading(app))];
    title.extend((!list.selection.is_empty()).then(|| {
        StyledSpan::new(StyleRole::Match, format!(" · {} selected", list.selection.len()))
    }));
    let mut area = canvas.frame(frame, &title, border);
    if app.focus == Focus::Search || !list.query.text().is_empty() {
        let rest = canvas.write(area, &[StyledSpan::new(StyleRole::Accent, "/ ")]);
        if app.focus == Focus::Search {
            list.query.draw_focused(canvas, rest, "")
        } else {
            list.query.draw(canvas, rest, "")
        }
        area = Canvas::below(area, 1);
    }
    let count = list.rows.len();
    if count == 0 {
        let margin = Margin::new(if area.width > 60 { 3 } else { 1 }, u16::from(area.height > 14));
        empty::doc(app).draw(canvas, area.inner(margin), 0);
        return;
    }
    if app.view == View::Ending {
        rows::axis(app, canvas, area);
        area = Canvas::below(area, 1);
    }
    let row_height = if app.shows_signatures() { 2 } else { 1 };
    let height = (usize::from(area.height) / row_height).max(1);
    let top = Canvas::scroll_to(list.top, list.cursor, count, height);
    let top = groups::make_room(list, top, height);
    (canvas.geometry.list_top, canvas.geometry.page) = (Some(top), height);
    for index in top..count.min(top + height) {
        if let Some(heading) = groups::heading(list, index, top).filter(|_| height > 1) {
            canvas.write(Canvas::row(area, 0), &[heading]);
            area = Canvas::below(area, 1);
        }
        let row = Rect { height: area.height.min(row_height as u16), ..area };
        area = Canvas::below(area, row_height);
        rows::draw(app, canvas, row, index);
        canvas.geometry.targets.push((row, ClickTarget::Row(index)));
        if index == list.cursor {
            canvas.highlight(row);
        }
    }
    canvas.border_note(frame, &format!("{} of {count}", list.cursor + 1));
}

fn heading(app: &App) -> String {
    match app.view {
        View::Keyring => "Entries".to_owned(),
        View::Inbox => "Waiting".to_owned(),
        View::Audit => "Accepted".to_owned(),
        View::Ending => format!("Ended, or ending within {} days", app.settings.ending_days),
        View::Trash => "Removed".to_owned(),
    }
}

fn detail(app: &App, canvas: &mut Canvas<'_>, frame: Rect) {
    let list = app.list();
    canvas.geometry.targets.push((frame, ClickTarget::Detail));
    let title = match (list.entry(), list.signature()) {
        (Some(row), _) => vec![StyledSpan::new(StyleRole::Strong, row.label())],
        (_, Some(review)) => vec![
            StyledSpan::new(StyleRole::Strong, review.label()),
            StyledSpan::new(StyleRole::Dim, " signed by "),
            words::signed_by(&review.by),
        ],
        _ => Vec::from_iter(
            list.notice().map(|view| StyledSpan::new(StyleRole::Strong, view.label())),
        ),
    };
    let border = if app.focus == Focus::Detail { StyleRole::Accent } else { StyleRole::Border };
    let area = canvas.frame(frame, &title, border).inner(Margin::new(1, 0));
    canvas.geometry.detail_top = Some(app.detail.doc.draw_in(canvas, frame, area, app.detail.top));
    if app.focus == Focus::Detail {
        canvas.geometry.page = usize::from(area.height).saturating_sub(1);
    }
}
