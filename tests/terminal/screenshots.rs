//! The manual's screenshots, which are the real screen rendered as SVG.
//!
//! `KEYLOFT_DRAW=1 cargo test --test terminal screenshots` regenerates them.

use std::fmt::Write;
use std::fs;
use std::time::Duration;

use vt100::{Color, Screen};

use crate::pty::{Home, KEYLOFT, Terminal};

const WIDTH: f32 = 8.4;
const HEIGHT: f32 = 17.0;
const MARGIN: f32 = 10.0;

#[test]
fn the_screenshots_in_the_manual_are_current() {
    let home = Home::new();
    fs::write(home.path("config.toml"), "theme = \"dark\"\n").unwrap();
    let mut terminal = home.start(&[KEYLOFT, "demo", "--at", "2027-01-15"], 104, 26);
    terminal
        .sees("1 of 11")
        .send("j")
        .sees("2 of 11")
        .send("j")
        .sees("212 days left")
        .sees("Entry id");
    assert_screenshot("keyring", &mut terminal);
    terminal.send("i").sees("1 of 2").send("j").sees("hidden-text");
    assert_screenshot("review", &mut terminal);
}

fn assert_screenshot(name: &str, terminal: &mut Terminal) {
    let path = format!("{}/docs/{name}.svg", env!("CARGO_MANIFEST_DIR"));
    if std::env::var_os("KEYLOFT_DRAW").is_some() {
        fs::write(&path, svg(terminal.wait_for_silence(Duration::from_secs(1)).screen())).unwrap();
    }
    let expected = fs::read_to_string(&path).unwrap();
    terminal.until(&format!("like {path}"), |terminal| svg(terminal.screen()) == expected);
}

fn svg(screen: &Screen) -> String {
    let (rows, columns) = (screen.size().0.get(), screen.size().1.get());
    let (width, height) =
        (f32::from(columns) * WIDTH + 2.0 * MARGIN, f32::from(rows) * HEIGHT + 2.0 * MARGIN);
    let background = colour(screen.cell(rows - 2, 0).unwrap().bgcolor());
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width:.0} {height:.0}\" width=\"{width:.0}\" font-size=\"14\" \
         font-family=\"'DejaVu Sans Mono',Menlo,Consolas,monospace\">\n<rect width=\"100%\" height=\"100%\" rx=\"8\" fill=\"{background}\"/>\n"
    );
    for row in 0..rows {
        let cells: Vec<_> = (0..columns)
            .map(|column| (MARGIN + f32::from(column) * WIDTH, screen.cell(row, column).unwrap()))
            .filter(|(_, cell)| !cell.is_wide_continuation())
            .collect();
        let top = MARGIN + f32::from(row) * HEIGHT;
        for run in cells
            .chunk_by(|a, b| a.1.bgcolor() == b.1.bgcolor())
            .filter(|run| colour(run[0].1.bgcolor()) != background)
        {
            let (left, right, fill) =
                (run[0].0, run[run.len() - 1].0 + WIDTH, colour(run[0].1.bgcolor()));
            writeln!(svg, "<rect x=\"{left:.1}\" y=\"{top}\" width=\"{:.1}\" height=\"{HEIGHT}\" fill=\"{fill}\"/>", right - left).unwrap();
        }
        // Each word is positioned separately, so that the columns line up in any font.
        let has_text = |cell: &vt100::Cell| !cell.contents().trim().is_empty();
        let is_one_word = |a: &vt100::Cell, b: &vt100::Cell| {
            has_text(a)
                && has_text(b)
                && !a.is_wide()
                && (a.fgcolor(), a.bold()) == (b.fgcolor(), b.bold())
        };
        for word in cells.chunk_by(|a, b| is_one_word(a.1, b.1)).filter(|word| has_text(word[0].1))
        {
            let text = word
                .iter()
                .map(|(_, cell)| cell.contents())
                .collect::<String>()
                .replace('&', "&amp;")
                .replace('<', "&lt;");
            let ((left, first), length) = (word[0], word.len() as f32 * WIDTH);
            let fit = if first.is_wide() {
                String::new()
            } else {
                format!(" textLength=\"{length:.1}\"")
            };
            let weight = if first.bold() { " font-weight=\"bold\"" } else { "" };
            writeln!(
                svg,
                "<text x=\"{left:.1}\" y=\"{}\" fill=\"{}\"{fit}{weight}>{text}</text>",
                top + 13.0,
                colour(first.fgcolor())
            )
            .unwrap();
        }
    }
    svg + "</svg>\n"
}

/// The dark theme gives every cell an RGB colour. Other values occur only in a half-drawn frame.
fn colour(colour: Color) -> String {
    match colour {
        Color::Rgb(red, green, blue) => format!("#{red:02x}{green:02x}{blue:02x}"),
        _ => "none".to_owned(),
    }
}
