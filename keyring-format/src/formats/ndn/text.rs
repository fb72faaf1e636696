//! Finds ndnsec's bare base64 within other text. The outer TLV's length gives its end.

use crate::armor;
use crate::error::Error;
use crate::syntax::{Inline, Parsed, Position, head, join_wrapped};

/// The anchors are the base64 prefixes of a Data packet of 144 bytes or more, and of a SafeBag.
pub(super) const INLINES: &[Inline] = &[Inline {
    name: "NDN base64",
    anchors: &["Bp", "Bq", "Br", "Bs", "Bt", "Bu", "Bv", "gP0"],
    read,
}];

const DATA: u8 = 6;
const NAME: u8 = 7;
const COMPONENT: u8 = 8;
const SAFE_BAG: u8 = 128;

/// Enough characters to reach the first component of the name in a SafeBag.
const PREFIX_LEN: usize = 20;

fn read(position: &Position<'_>) -> Option<Parsed> {
    let prefix = head(position.rest(), PREFIX_LEN);
    if !position.starts_word() || !prefix.chars().all(armor::is_base64) {
        return None;
    }
    let characters = packet_len(&armor::from_base64(prefix).ok()?)?.div_ceil(3) * 4;
    Some(match join_wrapped(position, armor::is_base64, |so_far| so_far.word.len() >= characters) {
        Ok(whole) if whole.word.len() == characters => {
            let items = armor::from_base64(&whole.word)
                .and_then(|bytes| super::decode(&bytes, position.signatures));
            Parsed::of(whole.end, items, Vec::new())
        }
        Ok(other) | Err(other) => Parsed::of(
            other.end,
            Err(Error::damaged("its base64 has lost or gained characters")),
            Vec::new(),
        ),
    })
}

/// Returns the total length of the packet that starts with `prefix`, if it is a valid start.
fn packet_len(prefix: &[u8]) -> Option<usize> {
    let (kind, len, mut inside) = enter(prefix)?;
    let whole = prefix.len() - inside.len() + len;
    let path: &[u8] = match kind {
        DATA => &[NAME, COMPONENT],
        SAFE_BAG => &[DATA, NAME, COMPONENT],
        _ => return None,
    };
    for &expected in path {
        (_, _, inside) =
            enter(inside).filter(|&(kind, inner, _)| kind == expected && inner < len)?;
    }
    Some(whole)
}

fn enter(bytes: &[u8]) -> Option<(u8, usize, &[u8])> {
    match bytes {
        [kind, len @ ..=252, rest @ ..] => Some((*kind, usize::from(*len), rest)),
        [kind, 253, high, low, rest @ ..] => {
            Some((*kind, u16::from_be_bytes([*high, *low]).into(), rest))
        }
        _ => None,
    }
}
