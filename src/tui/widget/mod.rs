//! Reusable widgets, which do not depend on the keyring.

mod canvas;
mod card_list;
mod doc;
mod form;
mod large_digits;
mod line_input;
mod menu;
mod multi_line_input;
mod path_input;
mod randomart;
mod sanitize;
mod timeline;
mod wrap;

pub(super) use canvas::{Canvas, ClickTarget, Geometry, KeyHint};
pub(super) use card_list::CardList;
pub(super) use doc::{Doc, StyledSpan};
pub(super) use form::{Field, Form};
pub(super) use large_digits::large_digits;
pub(super) use line_input::LineInput;
pub(super) use menu::{Menu, MenuItem};
pub(super) use multi_line_input::MultiLineInput;
pub(super) use path_input::list_names;
pub(super) use randomart::randomart;
pub(super) use sanitize::sanitize_frame;
pub(super) use timeline::{Scale, bar};

/// What a key did to a widget.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum KeyOutcome {
    /// The value did not change, although the cursor may have moved.
    Unchanged,
    Changed,
    Submitted,
}
