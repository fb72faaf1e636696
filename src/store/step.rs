//! One addition or deletion of a batch, and the name under which it is staged.

use std::cmp::Reverse;

use super::{Area, FileName, Shard};

/// Steps sort in the order in which they are applied. Additions come first, grouped by folder.
/// Deletions follow in the reverse order of areas, so that a vault is deleted last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Step {
    Add(Area, Option<Shard>, FileName),
    Delete(Reverse<Area>, FileName),
}

impl Step {
    pub(super) fn add(name: FileName) -> Self {
        Self::Add(name.area(), name.shard(), name)
    }

    pub(super) fn delete(name: FileName) -> Self {
        Self::Delete(Reverse(name.area()), name)
    }

    pub(super) fn is_addition(self) -> bool {
        matches!(self, Self::Add(..))
    }

    pub(super) fn name(self) -> FileName {
        let (Self::Add(_, _, name) | Self::Delete(_, name)) = self;
        name
    }

    /// The name of the staged file, which says what to do with it. A deletion is an empty file.
    pub(super) fn staged_name(self) -> String {
        let (name, verb) = (self.name(), if self.is_addition() { "add" } else { "delete" });
        format!("{verb}+{}+{name}", name.area().folder())
    }

    /// Parses the output of [`Step::staged_name`].
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (verb, rest) = text.split_once('+')?;
        let (area, name) = rest.split_once('+')?;
        let name = FileName::parse(Area::named(area)?, name)?;
        match verb {
            "add" => Some(Self::add(name)),
            "delete" => Some(Self::delete(name)),
            _ => None,
        }
    }
}
