//! Positions in an input.

use std::fmt;
use std::sync::Arc;

/// A position such as `message 3, attachment me.cert, line 2`. It is empty for a binary file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    within: Option<Arc<str>>,
    line: Option<usize>,
}

impl Place {
    /// Returns the line number, counted from 1 in the innermost text.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// Returns whether the place refers to the whole input.
    pub fn is_empty(&self) -> bool {
        self.within.is_none() && self.line.is_none()
    }

    /// Returns a place inside `container`, such as an attachment. Its name must be safe to print.
    pub(super) fn inside(&self, container: impl fmt::Display) -> Self {
        let within = self
            .within
            .as_ref()
            .map_or_else(|| container.to_string(), |outer| format!("{outer}, {container}"));
        Self { within: Some(within.into()), line: None }
    }

    pub(super) fn at_line(&self, line: usize) -> Self {
        Self { within: self.within.clone(), line: Some(line) }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.within, self.line) {
            (Some(within), Some(line)) => write!(f, "{within}, line {line}"),
            (Some(within), None) => f.write_str(within),
            (None, Some(line)) => write!(f, "line {line}"),
            (None, None) => Ok(()),
        }
    }
}
