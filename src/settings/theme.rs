//! The style of each kind of text.

use ratatui::style::{Color, Modifier, Style};

/// The built-in themes. The first is the default.
pub(super) const BUILT_IN: [(&str, &str); 5] = [
    ("terminal", include_str!("../../themes/terminal.toml")),
    ("dark", include_str!("../../themes/dark.toml")),
    ("light", include_str!("../../themes/light.toml")),
    ("high-contrast", include_str!("../../themes/high-contrast.toml")),
    ("color-blind", include_str!("../../themes/color-blind.toml")),
];

/// The purpose of a piece of text. A theme assigns a style to each role.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StyleRole {
    /// Ordinary text and the background. Every other role's style is applied on top of it.
    Text,
    Dim,
    Strong,
    Accent,
    Good,
    Caution,
    Bad,
    Match,
    Border,
    Selected,
}

impl StyleRole {
    /// The names in a theme's file, in the order of the variants.
    pub(super) const NAMES: [&str; 10] = [
        "text", "dim", "strong", "accent", "good", "caution", "bad", "match", "border", "selected",
    ];
}

/// A style for each [`StyleRole`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Theme([Style; StyleRole::NAMES.len()]);

impl Theme {
    pub(crate) fn style(&self, role: StyleRole) -> Style {
        self.0[role as usize]
    }

    /// Sets the style of one role from a description such as `bold #ffcc00 on black`.
    pub(super) fn set(&mut self, role: &str, words: &str) -> Result<(), String> {
        let index = StyleRole::NAMES.iter().position(|name| *name == role);
        let index = index
            .ok_or_else(|| format!("\"{role}\" is not one of {}", StyleRole::NAMES.join(", ")))?;
        self.0[index] = parse_style(words)?;
        Ok(())
    }

    /// Returns this theme with its colours removed and its emphasis kept, for `NO_COLOR`.
    pub(super) fn without_color(&self) -> Self {
        let mut styles = self.0.map(|style| Style::new().add_modifier(style.add_modifier));
        styles[StyleRole::Selected as usize] = Style::new().add_modifier(Modifier::REVERSED);
        Self(styles)
    }
}

fn parse_style(text: &str) -> Result<Style, String> {
    let mut style = Style::new();
    let mut words = text.split_whitespace();
    while let Some(word) = words.next() {
        style = match word {
            "bold" => style.add_modifier(Modifier::BOLD),
            "dim" => style.add_modifier(Modifier::DIM),
            "italic" => style.add_modifier(Modifier::ITALIC),
            "underline" => style.add_modifier(Modifier::UNDERLINED),
            "reverse" => style.add_modifier(Modifier::REVERSED),
            "on" => style.bg(parse_color(words.next().ok_or("\"on\" needs a colour after it")?)?),
            color => style.fg(parse_color(color)?),
        };
    }
    Ok(style)
}

fn parse_color(word: &str) -> Result<Color, String> {
    word.parse()
        .map_err(|_| format!("\"{word}\" is not a colour; write a name, 0 to 255, or #rrggbb"))
}
