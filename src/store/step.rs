//! One file of a batch, and the name under which it is staged.

use std::path::PathBuf;

use super::{Area, FileName, Shard};

/// Additions sort before deletions and folder by folder, and the last thing to go is a vault.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Step {
    Add(Area, Option<Shard>, FileName),
    Delete(std::cmp::Reverse<Area>, FileName),
}

/// How the files of a batch lie while they are staged.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    /// In one folder, each under a name that says what is to be done with it.
    Flat,
    /// In folders like the keyring's. This is for many additions and nothing else: several
    /// cores can fill them, and one that the keyring lacks moves there whole.
    Mirrored,
}

impl Step {
    pub(super) fn add(name: FileName) -> Self {
        Self::Add(name.area(), name.shard(), name)
    }

    pub(super) fn delete(name: FileName) -> Self {
        Self::Delete(std::cmp::Reverse(name.area()), name)
    }

    pub(super) fn adds(&self) -> bool {
        matches!(self, Self::Add(..))
    }

    pub(super) fn name(&self) -> FileName {
        let (Self::Add(_, _, name) | Self::Delete(_, name)) = self;
        *name
    }

    pub(super) fn shares_a_folder_with(&self, other: &Self) -> bool {
        let folder = |step: &Self| (step.name().area(), step.name().shard());
        folder(self) == folder(other)
    }

    /// Its folder, inside the one that the batch is staged in.
    pub(super) fn staged_folder(&self, layout: Layout) -> PathBuf {
        match layout {
            Layout::Flat => PathBuf::new(),
            Layout::Mirrored => self.name().area().path(self.name().shard()),
        }
    }

    pub(super) fn staged_name(&self, layout: Layout) -> String {
        let (name, verb) = (self.name(), if self.adds() { "add" } else { "delete" });
        match layout {
            Layout::Flat => format!("{verb}+{}+{name}", name.area().folder()),
            Layout::Mirrored => name.to_string(),
        }
    }

    /// Reads a name of the flat layout.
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
