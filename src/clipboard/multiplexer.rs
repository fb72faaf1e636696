//! Detects a terminal multiplexer between this program and the terminal.

use std::env;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Multiplexer {
    Tmux,
    GnuScreen,
    /// It is one of the two, but the variables do not tell which. Both programs may set
    /// `TERM=screen`, and SSH and sudo remove the other variables.
    Either,
}

impl Multiplexer {
    pub(super) fn detect() -> Option<Self> {
        // Unit tests must give the same result in the developer's tmux.
        if cfg!(test) {
            return None;
        }
        Self::from_variables(|name| env::var(name).ok().filter(|value| !value.is_empty()))
    }

    fn from_variables(variable: impl Fn(&str) -> Option<String>) -> Option<Self> {
        // If one runs inside the other, `TERM` is that of the inner one.
        let term = variable("TERM").unwrap_or_default();
        match (variable("TMUX").is_some(), variable("STY").is_some()) {
            _ if term.starts_with("tmux") => Some(Self::Tmux),
            _ if term.starts_with("screen.") => Some(Self::GnuScreen),
            (true, false) => Some(Self::Tmux),
            (false, true) => Some(Self::GnuScreen),
            (true, true) => Some(Self::Either),
            (false, false) => term.starts_with("screen").then_some(Self::Either),
        }
    }

    /// Explains why a secret that is sent through the multiplexer could not be cleared again.
    pub(super) fn risk_to_secrets(self) -> &'static str {
        match self {
            Self::Tmux => "tmux would keep it in a paste buffer",
            Self::GnuScreen => "GNU screen cannot clear it while this window is hidden or detached",
            Self::Either => "it cannot be cleared reliably through tmux or GNU screen",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Multiplexer::{self, Either, GnuScreen, Tmux};

    #[test]
    fn the_innermost_multiplexer_is_detected() {
        for (variables, expected) in [
            ("", None),
            ("TERM=xterm-256color", None),
            ("TERM=tmux-256color", Some(Tmux)),
            ("TERM=screen-256color TMUX=1", Some(Tmux)),
            ("TERM=xterm-256color TMUX=1", Some(Tmux)),
            ("TERM=tmux-256color TMUX=1 STY=1", Some(Tmux)),
            ("TERM=screen STY=1", Some(GnuScreen)),
            ("TERM=screen.xterm-256color", Some(GnuScreen)),
            ("TERM=screen.xterm-256color TMUX=1 STY=1", Some(GnuScreen)),
            ("TERM=screen-256color", Some(Either)),
            ("TERM=screen TMUX=1 STY=1", Some(Either)),
        ] {
            let variable = |wanted: &str| {
                let mut pairs = variables.split(' ').filter_map(|pair| pair.split_once('='));
                pairs.find(|&(name, _)| name == wanted).map(|(_, value)| value.to_owned())
            };
            assert_eq!(Multiplexer::from_variables(variable), expected, "{variables}");
        }
    }
}
