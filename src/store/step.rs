//! One file of a batch, and the name under which it is staged.

use super::{Area, FileName};

/// Additions sort before deletions, and the last thing to go is a vault.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Step {
    Add(Area, FileName),
    Delete(std::cmp::Reverse<Area>, FileName),
}

impl Step {
    pub(super) fn delete(name: FileName) -> Self {
        Self::Delete(std::cmp::Reverse(name.area()), name)
    }

    pub(super) fn adds(&self) -> bool {
        matches!(self, Self::Add(..))
    }

    pub(super) fn name(&self) -> FileName {
        let (Self::Add(_, name) | Self::Delete(_, name)) = self;
        *name
    }

    pub(super) fn staged_name(&self) -> String {
        let name = self.name();
        format!("{}+{}+{name}", if self.adds() { "add" } else { "delete" }, name.area().folder())
    }

    pub(super) fn parse(text: &str) -> Option<Self> {
        let (verb, rest) = text.split_once('+')?;
        let (area, name) = rest.split_once('+')?;
        let name = FileName::parse(Area::named(area)?, name)?;
        match verb {
            "add" => Some(Self::Add(name.area(), name)),
            "delete" => Some(Self::delete(name)),
            _ => None,
        }
    }
}
