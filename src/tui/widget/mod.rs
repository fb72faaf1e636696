//! Parts of the screen that know nothing of a keyring.

mod canvas;
mod deck;
mod doc;
mod edit;
mod finish;
mod form;
mod large;
mod lines;
mod menu;
mod path;
mod picture;
mod timeline;
mod wrap;

pub(super) use canvas::{Canvas, Geometry, Hint, Target};
pub(super) use deck::Deck;
pub(super) use doc::{Doc, Run};
pub(super) use edit::Edit;
pub(super) use finish::finish;
pub(super) use form::{Field, Form};
pub(super) use large::large;
pub(super) use lines::Lines;
pub(super) use menu::{Item, Menu};
pub(super) use path::names_in;
pub(super) use picture::picture;
pub(super) use timeline::{Scale, bar};

/// What a key did to a widget.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    /// Its value is as it was, though a cursor may have moved.
    Same,
    Changed,
    Submitted,
}
