//! The lines above and below the panes.

use ratatui::layout::{Margin, Rect};

use crate::error::counted;
use crate::settings::{ACTIONS, Action, Tone, View};
use crate::tui::app::{App, Focus, Lane, Purpose, SPIN};
use crate::tui::widget::{Canvas, Doc, Geometry, Hint, Run, Target};

/// A long message covers this many rows at most; the rest is under the messages key.
const MESSAGE_ROWS: u16 = 4;

pub(super) fn header(app: &App, canvas: &mut Canvas<'_>, area: Rect) {
    let name = Run::new(Tone::Strong, " keyloft ");
    if app.purpose == Purpose::Pick {
        canvas.write(area, &[name, Run::new(Tone::Dim, " pick an entry")]);
        return;
    }
    let vault = if app.vault.is_some() {
        Run::new(Tone::Caution, "unlocked ")
    } else {
        Run::new(Tone::Dim, "locked ")
    };
    let mut rest = canvas.write_right(area, &[vault]);
    canvas
        .geometry
        .targets
        .push((Canvas::after(area, rest.width.into()), Target::Action(Action::Lock)));
    let tabs = |full: bool| View::ALL.map(|view| tab(app, view, full || view == app.view));
    let width = |tabs: &[Vec<Run>]| tabs.iter().map(|tab| Run::width(tab)).sum::<usize>();
    let tabs = Some(tabs(true))
        .filter(|tabs| width(tabs) <= rest.width.into())
        .unwrap_or_else(|| tabs(false));
    if width(&tabs) + name.text.width() <= rest.width.into() {
        rest = canvas.write(rest, &[name]);
    }
    for (view, tab) in View::ALL.into_iter().zip(tabs) {
        let after = canvas.button(rest, &tab, Some(Target::Action(view.action())));
        if view == app.view {
            canvas.select(Rect { width: rest.width - after.width, ..rest });
        }
        rest = after;
    }
}

fn tab(app: &App, view: View, titled: bool) -> Vec<Run> {
    let counts = app.listing.counts;
    let (count, tone) = match view {
        View::Keyring => (counts.entries, Tone::Dim),
        View::Inbox => (counts.waiting, Tone::Caution),
        View::Audit => (0, Tone::Dim),
        View::Ending => (counts.ending, Tone::Caution),
        View::Trash => (counts.trash, Tone::Dim),
    };
    let keys = || app.settings.keymap.keys(view.action());
    let key = keys()
        .find(|key| key.typed().is_some_and(|c| c.is_ascii_digit()))
        .or_else(|| keys().next());
    let mut runs = vec![Run::new(Tone::Text, " ")];
    runs.extend(key.map(|key| Run::new(Tone::Accent, format!("{key} "))));
    runs.extend(titled.then(|| {
        Run::new(
            if view == app.view { Tone::Strong } else { Tone::Text },
            format!("{} ", view.title()),
        )
    }));
    runs.extend(
        (count > 0 && (titled || tone == Tone::Caution))
            .then(|| Run::new(tone, format!("({count}) "))),
    );
    runs
}

/// Work in progress, else the last answer, else whatever stands waiting. It grows upwards.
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
            &[Run::new(
                Tone::Accent,
                format!(" … {} shows all ", app.settings.keymap.hint(Action::Messages)),
            )],
        );
    }
}

fn progress(app: &App) -> Option<Doc> {
    let (label, since, progress) = app.tasks.shown()?;
    let turns = (app.clock.saturating_duration_since(since).as_millis() / SPIN.as_millis())
        .checked_sub(1)?;
    let mut doc = Doc::default();
    doc.marked(Tone::Accent, ['|', '/', '-', '\\'][turns as usize % 4], label);
    if let Some(position) = progress.position().filter(|position| position.total > 1) {
        let filled = position.done * 16 / position.total;
        doc.put(Tone::Accent, format!("  {}", "█".repeat(filled)))
            .put(Tone::Dim, "░".repeat(16 - filled));
        doc.put(
            Tone::Text,
            format!(
                " {} {} of {}",
                position.stage.name().to_lowercase(),
                position.done,
                position.total
            ),
        );
    }
    if app.tasks.is_busy(Lane::Asked) || app.tasks.is_busy(Lane::Preview) {
        doc.put(Tone::Dim, "  esc cancels");
    }
    Some(doc)
}

fn notice(app: &App) -> Doc {
    let (mut doc, hint) = (Doc::default(), |action| app.settings.keymap.hint(action));
    if app.dialogs.top().is_some() {
        return doc;
    }
    if let Some(mistake) = &app.list().mistake {
        doc.marked(Tone::Caution, '!', mistake);
    } else if app.focus == Focus::Search {
        let filters = if app.shows_signatures() {
            "signer:NAME  advice:caution  finding:meta  format:ndn"
        } else {
            "format:ndn  trust:own  is:expiring  signer:NAME"
        };
        doc.text(Tone::Dim, format!("Any text or fingerprint, or  {filters}"));
    } else if let Some(mistake) = app.settings.mistakes().first() {
        doc.marked(Tone::Caution, '!', mistake);
    } else if !app.listing.damage.is_empty() {
        let files = counted(app.listing.damage.len(), "file", "files");
        doc.marked(
            Tone::Bad,
            '✗',
            format!("{files} of the keyring cannot be read: {} for more.", hint(Action::Check)),
        );
    } else if !app.dropped.is_empty() && app.purpose == Purpose::Manage {
        let files = counted(app.dropped.len(), "file is", "files are");
        doc.marked(
            Tone::Caution,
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
    let hints = match (app.dialogs.top(), app.purpose, app.focus) {
        (Some(_), ..) if app.dialogs.is_waiting() => vec![Hint::new("esc", "cancel")],
        (Some(dialog), ..) => dialog.hints(),
        (None, Purpose::Pick, _) => {
            vec![Hint::new("enter", "pick"), Hint::new("↑↓", "move"), Hint::new("esc", "cancel")]
        }
        (None, _, Focus::Search) => {
            vec![Hint::new("enter", "keep"), Hint::new("↑↓", "move"), Hint::new("esc", "clear")]
        }
        _ => suggestions(app, area.width.into(), &canvas.geometry),
    };
    let mut rest = area;
    for hint in hints.into_iter() {
        if cost(&hint) <= usize::from(rest.width) + 1 {
            rest = canvas.button(
                rest,
                &[
                    Run::new(Tone::Accent, format!(" {}", hint.key)),
                    Run::new(Tone::Text, format!(" {}", hint.word)),
                ],
                hint.target,
            );
            rest = Canvas::after(rest, 1);
        }
    }
}

/// As many of the actions that work now as fit, with those of the screen itself at the end.
fn suggestions(app: &App, width: usize, drawn: &Geometry) -> Vec<Hint> {
    let is_in_sight = |action| action == Action::Details && drawn.detail_top.is_some();
    let offered = ACTIONS
        .iter()
        .filter(|spec| app.suggests(spec.action) && !is_in_sight(spec.action))
        .filter_map(|spec| {
            let ((place, word), key) =
                (spec.footer?, app.settings.keymap.keys(spec.action).next()?);
            Some((
                place,
                Hint { key: key.to_string(), word, target: Some(Target::Action(spec.action)) },
            ))
        });
    let (mut hints, mut used): (Vec<_>, _) = (offered.collect(), 0);
    hints.sort_by_key(|(place, _)| *place);
    hints.retain(|(_, hint)| {
        used += cost(hint);
        used <= width + 1
    });
    let last =
        [Action::Palette, Action::Help, Action::Quit].map(|action| Some(Target::Action(action)));
    hints.sort_by_key(|(_, hint)| last.iter().position(|target| *target == hint.target));
    hints.into_iter().map(|(_, hint)| hint).collect()
}

fn cost(hint: &Hint) -> usize {
    hint.key.chars().count() + hint.word.len() + 3
}
