//! QR codes, drawn with half blocks so that their modules are square.

use keyring_format::ur_parts;
use qrcode::{Color, EcLevel, QrCode};

use crate::error::{Problem, ProblemKind, Result};

/// Sizes of a UR's parts to try, in bytes. The last fits a terminal of 80 by 24.
const FRAGMENTS: [usize; 5] = [400, 250, 150, 90, 50];

pub(crate) struct Qr {
    side: usize,
    modules: Vec<Color>,
}

impl Qr {
    pub(crate) fn of(text: &str) -> Result<Self> {
        // A QR code stores capital letters more compactly, and a UR may be written in either case.
        let text = if is_ur(text) { text.trim().to_ascii_uppercase() } else { text.to_owned() };
        let code = QrCode::with_error_correction_level(&text, EcLevel::L).map_err(|_| {
            let cause = format!("{} bytes do not fit one QR code", text.len());
            Problem::new(
                ProblemKind::TooLarge,
                format!("{cause}. Leave out signatures, or send a file."),
            )
        })?;
        Ok(Self { side: code.width(), modules: code.into_colors() })
    }

    /// Returns one code for `text`. If it is a UR whose code would be more than `most` modules
    /// wide, returns a code for each of its parts instead.
    pub(crate) fn series(text: &str, most: usize) -> Result<Vec<Self>> {
        let mut series = Self::of(text).map(|code| vec![code]);
        for bytes in FRAGMENTS.into_iter().filter(|_| is_ur(text)) {
            if series.as_ref().is_ok_and(|codes| codes.iter().all(|code| code.side <= most)) {
                break;
            }
            if let Ok(parts) = ur_parts(text, bytes) {
                series = parts.iter().map(|part| Self::of(part)).collect();
            }
        }
        series
    }

    /// Returns the number of modules along one edge.
    pub(crate) fn side(&self) -> usize {
        self.side
    }

    /// Returns its lines of text, with a margin of `margin` light modules. The light modules are
    /// drawn as blocks, and the dark ones as spaces.
    pub(crate) fn lines(&self, margin: usize) -> Vec<String> {
        let inside = |at: usize| at.checked_sub(margin).filter(|&at| at < self.side);
        let is_light = |x, y| {
            inside(x)
                .zip(inside(y))
                .is_none_or(|(x, y)| self.modules[y * self.side + x] == Color::Light)
        };
        let cell = |x, y| match (is_light(x, y), is_light(x, y + 1)) {
            (true, true) => '█',
            (true, false) => '▀',
            (false, true) => '▄',
            (false, false) => ' ',
        };
        let whole = self.side + 2 * margin;
        (0..whole).step_by(2).map(|y| (0..whole).map(|x| cell(x, y)).collect()).collect()
    }
}

fn is_ur(text: &str) -> bool {
    text.starts_with("ur:") && !text.trim().contains(char::is_whitespace)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_ur_is_split_until_each_part_fits() {
        let ur = include_str!("../../tests/corpus/bcr/dilithium5-public.ur");
        for most in [41, 57, 97] {
            let series = Qr::series(ur, most).unwrap();
            assert!(series.len() > 1 && series.iter().all(|code| code.side() <= most), "{most}");
        }
    }

    #[test]
    fn other_text_is_never_cut() {
        assert_eq!(Qr::series(&"a".repeat(1000), 41).unwrap().len(), 1);
        assert_eq!(Qr::series(&"a".repeat(3000), 41).err().unwrap().kind, ProblemKind::TooLarge);
    }
}
