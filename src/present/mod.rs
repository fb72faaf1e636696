//! What the commands and the screen both say about an entry, a review or a problem.

pub mod qr;
