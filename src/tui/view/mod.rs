//! Drawing the app's state. Nothing in this module changes that state.

mod bars;
mod empty;
mod groups;
mod overlay;
mod panes;
mod rows;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::app::App;
use super::widget::{Canvas, Geometry, sanitize_frame};

/// A terminal with fewer rows shows no header, status line or footer.
const MIN_HEIGHT_FOR_BARS: u16 = 6;

pub(super) fn draw(app: &App, buffer: &mut Buffer) -> Geometry {
    let area = buffer.area;
    let mut canvas = Canvas {
        buffer,
        theme: &app.settings.theme,
        geometry: Geometry { area, ..Geometry::default() },
    };
    canvas.clear(area);
    let rows = usize::from(area.height);
    let (body, status, footer) = if area.height < MIN_HEIGHT_FOR_BARS {
        (area, Rect::default(), Rect::default())
    } else {
        bars::header(app, &mut canvas, Canvas::row(area, 0));
        (
            Rect { y: area.y + 1, height: area.height - 3, ..area },
            Canvas::row(area, rows - 2),
            Canvas::row(area, rows - 1),
        )
    };
    panes::draw(app, &mut canvas, body);
    match app.dialogs.top() {
        Some(dialog) if dialog.is_full_screen() => {
            overlay::draw_full_screen(dialog, &mut canvas, area)
        }
        dialog => {
            if let Some(dialog) = dialog {
                overlay::draw_boxed(dialog, &mut canvas, body);
            }
            bars::status(app, &mut canvas, status);
            bars::footer(app, &mut canvas, footer);
        }
    }
    sanitize_frame(canvas.buffer, &app.settings);
    canvas.geometry
}
