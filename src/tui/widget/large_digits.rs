//! Hexadecimal digits that are three rows high, so that they can be read from a distance.

/// A 3x5 bitmap for each digit. Each octal digit is one row of pixels.
const BITMAPS: [u16; 16] = [
    0o75557, 0o26227, 0o71747, 0o71317, 0o55711, 0o74717, 0o74757, 0o71122, //
    0o75757, 0o75717, 0o25755, 0o44756, 0o34443, 0o11753, 0o74647, 0o74644,
];

/// Renders a byte's two digits as three rows of seven columns.
pub(in crate::tui) fn large_digits(byte: u8) -> [String; 3] {
    let digit = |digit: u8, row: usize| {
        let pixel = move |x: usize, y: usize| {
            y < 5 && BITMAPS[usize::from(digit)] >> (14 - 3 * y - x) & 1 == 1
        };
        (0..3).map(move |x| {
            [' ', '▄', '▀', '█']
                [2 * usize::from(pixel(x, 2 * row)) + usize::from(pixel(x, 2 * row + 1))]
        })
    };
    [0, 1, 2].map(|row| digit(byte >> 4, row).chain([' ']).chain(digit(byte & 15, row)).collect())
}
