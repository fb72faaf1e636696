//! Finds a word in a text of the usual length, with one bit for each of its bytes.
//!
//! A search that stops at each letter's first place mispredicts a branch for each letter of each
//! row, and that is most of its time. This one finds all places of a letter at once.

use wide::u8x16;

const LONGEST: usize = u128::BITS as usize;

/// Fields with tabs between them.
pub(super) struct ShortText {
    lanes: [u8x16; LONGEST / 16],
    /// The bytes that are in a field, as opposed to the tabs and whatever follows the text.
    in_fields: u128,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sighting {
    /// Its first place.
    Whole { at: usize, in_first_field: bool },
    /// One field has its bytes in order.
    Spread,
}

impl ShortText {
    /// The first `len` of `bytes`. `None` if that is too long, or too few bytes follow.
    pub(super) fn of(bytes: &[u8], len: usize) -> Option<Self> {
        let (lanes, _) = bytes.first_chunk::<LONGEST>().filter(|_| len < LONGEST)?.as_chunks();
        let mut text =
            Self { lanes: std::array::from_fn(|at| u8x16::from_array(lanes[at])), in_fields: 0 };
        text.in_fields = !text.places_of(b'\t') & ((1 << len) - 1);
        Some(text)
    }

    pub(super) fn is_ascii(&self) -> bool {
        self.high_bits(|lane| lane) & self.in_fields == 0
    }

    pub(super) fn find(&self, word: &[u8]) -> Option<Sighting> {
        let (&first, rest) = word.split_first()?;
        // Where the part of the word so far can end, as it is and with gaps.
        let mut whole = self.places_of(first) & self.in_fields;
        let mut spread = whole;
        for &byte in rest {
            let places = self.places_of(byte) & self.in_fields;
            whole = (whole << 1) & places;
            spread = self.to_ends_of_fields(spread << 1) & places;
            if spread == 0 {
                return None;
            }
        }
        if whole == 0 {
            return (spread != 0).then_some(Sighting::Spread);
        }
        let at = whole.trailing_zeros() as usize - rest.len();
        Some(Sighting::Whole { at, in_first_field: at < self.in_fields.trailing_ones() as usize })
    }

    /// `starts`, and all after each in its field. The carry of the sum runs up to the next tab.
    fn to_ends_of_fields(&self, starts: u128) -> u128 {
        let starts = starts & self.in_fields;
        (self.in_fields.wrapping_add(starts) ^ self.in_fields) | starts
    }

    fn places_of(&self, byte: u8) -> u128 {
        let wanted = u8x16::splat(byte);
        self.high_bits(|lane| lane.simd_eq(wanted))
    }

    fn high_bits(&self, of: impl Fn(u8x16) -> u8x16) -> u128 {
        let bits = self.lanes.iter().rev().map(|&lane| of(lane).to_bitmask());
        bits.fold(0, |all, bits| all << 16 | u128::from(bits))
    }
}
