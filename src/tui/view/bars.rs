//! The header, the status line and the footer.

use ratatui::layout::{Margin, Rect};

use crate::error::counted;
use crate::settings::{ACTIONS, Action, StyleRole, View};
use crate::sys::progress::WAITING_FOR_LOCK;
use crate::tui::app::{App, Focus, Mode, Queue, SPINNER_INTERVAL};
use crate::tui::widget::{Canvas, ClickTarget, Doc, Geometry, KeyHint, StyledSpan};

/// The most rows that a status message covers. The `messages` action shows it in full.
const MESSAGE_ROWS: u16 = 4;

pub(super) fn header(app: &App, canvas: &mut Canvas<'_>, area: Rect) {
    let name = StyledSpan::new(StyleRole::Strong, " keyloft ");
    if app.mode == Mode::Pick {
        canvas.write(area, &[name, StyledSpan::new(StyleRole::Dim, " pick an entry")]);
        return;
    }
    let vault = if app.vault.is_some() {
        StyledSpan::new(StyleRole::Caution, "unlocked ")
    } else {
        StyledSpan::new(StyleRole::Dim, "locked ")
    };
    let mut rest = canvas.write_right(area, &[vault]);
    canvas
        .geometry
        .targets
        .push((Canvas::after(area, rest.width.into()), ClickTarget::Action(Action::Lock)));
    let tabs = |full: bool| View::ALL.map(|view| tab(app, view, full || view == app.view));
    let width =
        |tabs: &[Vec<StyledSpan>]| tabs.iter().map(|tab| StyledSpan::width(tab)).sum::<usize>();
    let tabs = Some(tabs(true))
        .filter(|tabs| width(tabs) <= rest.width.into())
        .unwrap_or_else(|| tabs(false));
    if width(&tabs) + name.text.width() <= rest.width.into() {
        rest = canvas.write(rest, &[name]);
    }
    for (view, tab) in View::ALL.into_iter().zip(tabs) {
        let after = canvas.button(rest, &tab, Some(ClickTarget::Action(view.action())));
        if view == app.view {
            canvas.highlight(Rect { width: rest.width - after.width, ..rest });
        }
        rest = after;
    }
}

fn tab(app: &App, view: View, has_title: bool) -> Vec<StyledSpan> {
    let counts = app.listing.counts;
    let (count, role) = match view {
        View::Keyring => (counts.entries, StyleRole::Dim),
        View::Inbox => (counts.waiting, StyleRole::Caution),
        View::Audit => (0, StyleRole::Dim),
        View::Ending => (counts.ending, StyleRole::Caution),
        View::Trash => (counts.trash, StyleRole::Dim),
    };
    let keys = || app.settings.keymap.keys(view.action());
    let key = keys()
        .find(|key| key.typed().is_some_and(|c| c.is_ascii_digit()))
        .or_else(|| keys().next());
    let mut spans = vec![StyledSpan::new(StyleRole::Text, " ")];
    spans.extend(key.map(|key| StyledSpan::new(StyleRole::Accent, format!("{key} "))));
    spans.extend(has_title.then(|| {
        StyledSpan::new(
            if view == app.view { StyleRole::Strong } else { StyleRole::Text },
            format!("{} ", view.title()),
        )
    }));
    spans.extend(
        (count > 0 && (has_title || role == StyleRole::Caution))
            .then(|| StyledSpan::new(role, format!("({count}) "))),
    );
    spans
}

/// Draws the running task's progress, or else the latest message, or else a standing notice. Long
/// text extends upwards over the panes.
pub(super) fn status(app: &App, canvas: &mut Canvas<'_>, row: Rect) {
    let notice = progress(app).or_else(|| app.status.current().is_none().then(|| notice(app)));
    let (Some(doc), false) = (notice.as_ref().or(app.status.current()), row.is_empty()) else {
        return;
    };
    let height = doc.height(row.width.saturating_sub(2), MESSAGE_ROWS.min(row.y)).max(1) as u16;
    let area = Rect { y: row.y + 1 - height, height, ..row };
    canvas.clear(area);
    if doc.draw(canvas, area.inner(Margin::new(1, 0)), 0).1 {
        canvas.write_right(
            row,
            &[StyledSpan::new(
                StyleRole::Accent,
                format!(" … {} shows all ", app.settings.keymap.hint(Action::Messages)),
            )],
        );
    }
}

fn progress(app: &App) -> Option<Doc> {
    let (label, since, progress) = app.tasks.labelled()?;
    let ticks = (app.clock.saturating_duration_since(since).as_millis()
        / SPINNER_INTERVAL.as_millis())
    .checked_sub(1)?;
    let label = if progress.is_waiting_for_lock() { WAITING_FOR_LOCK } else { label };
    let mut doc = Doc::default();
    doc.bullet(StyleRole::Accent, ['|', '/', '-', '\\'][ticks as usize % 4], label);
    let position = progress.position().filter(|_| !progress.is_waiting_for_lock());
    if let Some(position) = position.filter(|position| position.total > 1) {
        let filled = position.filled(16).unwrap_or(0);
        doc.put(StyleRole::Accent, format!("  {}", "█".repeat(filled)))
            .put(StyleRole::Dim, "░".repeat(16 - filled));
        doc.put(
            StyleRole::Text,
            format!(" {} {}", position.stage.name().to_lowercase(), position.amount()),
        );
    }
    if app.is_leaving() {
        doc.text(
            StyleRole::Caution,
            "Saving your changes before leaving. Ctrl-C again leaves now.",
        );
    } else if app.tasks.has_required() {
        doc.put(StyleRole::Dim, "  esc does not cancel");
    } else if app.tasks.is_busy(Queue::User) || app.tasks.is_busy(Queue::Preview) {
        doc.put(StyleRole::Dim, "  esc cancels");
    }
    Some(doc)
}

fn notice(app: &App) -> Doc {
    let (mut doc, hint) = (Doc::default(), |action| app.settings.keymap.hint(action));
    if app.dialogs.top().is_some() {
        return doc;
    }
    if let Some(query_error) = &app.list().query_error {
        doc.bullet(StyleRole::Caution, '!', query_error);
    } else if app.focus == Focus::Search {
        let filters = if app.shows_signatures() {
            "signer:NAME  advice:caution  finding:meta  format:ndn"
        } else {
            "format:ndn  trust:own  is:expiring  signer:NAME"
        };
        doc.text(StyleRole::Dim, format!("Any text or fingerprint, or  {filters}"));
    } else if let Some(problem) = app.settings.problems().first() {
        doc.bullet(StyleRole::Caution, '!', problem);
    } else if !app.listing.damage.is_empty() {
        let files = counted(app.listing.damage.len(), "file", "files");
        doc.bullet(
            StyleRole::Bad,
            '✗',
            format!("{files} of the keyring cannot be read: {} for more.", hint(Action::Check)),
        );
    } else if app.stale_outputs > 0 {
        let outputs = counted(app.stale_outputs, "published output is", "published outputs are");
        let text =
            format!("{outputs} out of date: {} shows the difference.", hint(Action::Publish));
        doc.bullet(StyleRole::Caution, '!', text);
    } else if !app.dropped.is_empty() && app.mode == Mode::Manage {
        let files = counted(app.dropped.len(), "file is", "files are");
        doc.bullet(
            StyleRole::Caution,
            '!',
            format!(
                "{files} in the drop folder: {} shows what is there.",
                hint(Action::ImportDrop)
            ),
        );
    }
    doc
}

pub(super) fn footer(app: &App, canvas: &mut Canvas<'_>, area: Rect) {
    let hints = match (app.dialogs.top(), app.mode, app.focus) {
        (Some(_), ..) if app.dialogs.is_waiting() => vec![KeyHint::new("esc", "cancel")],
        (Some(dialog), ..) => dialog.hints(),
        (None, Mode::Pick, _) => {
            vec![
                KeyHint::new("enter", "pick"),
                KeyHint::new("↑↓", "move"),
                KeyHint::new("esc", "cancel"),
            ]
        }
        (None, _, Focus::Search) => {
            vec![
                KeyHint::new("enter", "keep"),
                KeyHint::new("↑↓", "move"),
                KeyHint::new("esc", "clear"),
            ]
        }
        _ => suggestions(app, area.width.into(), &canvas.geometry),
    };
    let mut rest = area;
    for hint in hints.into_iter() {
        if hint_width(&hint) <= usize::from(rest.width) + 1 {
            rest = canvas.button(
                rest,
                &[
                    StyledSpan::new(StyleRole::Accent, format!(" {}", hint.key)),
                    StyledSpan::new(StyleRole::Text, format!(" {}", hint.label)),
                ],
                hint.target,
            );
            rest = Canvas::after(rest, 1);
        }
    }
}

/// Returns as many suggested actions as fit in `width`, with the palette, help and quit last.
fn suggestions(app: &App, width: usize, drawn: &Geometry) -> Vec<KeyHint> {
    let is_visible = |action| action == Action::Details && drawn.detail_top.is_some();
    let offered = ACTIONS
        .iter()
        .filter(|spec| app.is_suggested(spec.action) && !is_visible(spec.action))
        .filter_map(|spec| {
            let ((priority, label), key) =
                (spec.footer?, app.settings.keymap.keys(spec.action).next()?);
            Some((
                priority,
                KeyHint {
                    key: key.to_string(),
                    label,
                    target: Some(ClickTarget::Action(spec.action)),
                },
            ))
        });
    let (mut hints, mut used): (Vec<_>, _) = (offered.collect(), 0);
    hints.sort_by_key(|(priority, _)| *priority);
    hints.retain(|(_, hint)| {
        used += hint_width(hint);
        used <= width + 1
    });
    let last = [Action::Palette, Action::Help, Action::Quit]
        .map(|action| Some(ClickTarget::Action(action)));
    hints.sort_by_key(|(_, hint)| last.iter().position(|target| *target == hint.target));
    hints.into_iter().map(|(_, hint)| hint).collect()
}

fn hint_width(hint: &KeyHint) -> usize {
    hint.key.chars().count() + hint.label.len() + 3
}
