//! Drawing a dialog over the panes.

use ratatui::layout::{Margin, Rect, Size};

use crate::settings::StyleRole;
use crate::tui::app::Dialog;
use crate::tui::widget::Canvas;

pub(super) fn draw_boxed(dialog: &dyn Dialog, canvas: &mut Canvas<'_>, body: Rect) {
    clear_input_targets(canvas);
    let max = Size::new(body.width.saturating_sub(4), body.height.saturating_sub(2));
    let wanted = dialog.size(max);
    let (mut width, height) =
        ((wanted.width + 4).min(body.width), (wanted.height + 2).min(body.height));
    // Use the full width if only a thin strip of the panes would remain visible.
    if body.width - width < 8 {
        width = body.width;
    }
    // Likewise use the full height if the dialog's border would touch the panes' border.
    let height = if body.height - height < 4 && width == body.width { body.height } else { height };
    let above = (body.height - height) / 3;
    let frame = Rect::new(
        body.x + (body.width - width) / 2,
        body.y + if above < 2 { 0 } else { above },
        width,
        height,
    );
    canvas.dim(body);
    canvas.clear(frame);
    let title = dialog.title();
    let border = if matches!(title.role, StyleRole::Bad | StyleRole::Caution) {
        title.role
    } else {
        StyleRole::Accent
    };
    let inner = canvas.frame(frame, &[title], border).inner(Margin::new(1, 0));
    dialog.draw(canvas, frame, inner);
}

pub(super) fn draw_full_screen(dialog: &dyn Dialog, canvas: &mut Canvas<'_>, area: Rect) {
    clear_input_targets(canvas);
    canvas.clear(area);
    dialog.draw(canvas, area, area);
}

fn clear_input_targets(canvas: &mut Canvas<'_>) {
    canvas.geometry.targets.clear();
    canvas.geometry.cursor = None;
}
