//! Moving through and deciding a full inbox on the screen.

use std::time::Instant;

use crate::lab::{Lab, failure};
use crate::measure::{self, Times};
use crate::report::{Report, count, memory, spread, time};
use crate::screen::{FRAME, MOST_MEMORY};
use crate::terminal::{Terminal, position};
use crate::{Result, samples};
use keyloft::keyring::Keyring;

/// The most that may wait for one entry. All on one entry is the hard case, since each decision
/// reads that entry again.
const WAITING: usize = 1000;
const MOVES: usize = 200;
const DECISIONS: usize = 200;

pub fn measure(lab: &mut Lab, report: &mut Report) -> Result {
    let (size, (own, signatures)) = (lab.largest(), samples::much_signed(WAITING, lab.now)?);
    let (keyring, id) = (lab.mixed(size)?, own.certificate.subject.id());
    for input in [lab.input("own", &[own])?, lab.input("signatures", &signatures)?] {
        measure::time(lab.keyloft(&keyring, &["import"]).arg(input))?;
    }
    lab.put_to_use(&keyring, &[])?;

    let (mut terminal, _) = Terminal::open(lab, &keyring, &position(1, size + 1))?;
    terminal.settle()?;
    let opening = terminal.press("i", &position(1, WAITING))?;
    let moves = Times::of(2 * MOVES, |step| match step.checked_sub(MOVES) {
        None => terminal.press("j", &position(step + 2, WAITING)),
        Some(back) => terminal.press("k", &position(MOVES - back, WAITING)),
    })?;
    let first_key = Instant::now();
    let decisions = Times::of(DECISIONS, |step| {
        terminal.press(["a", "r"][step % 2], &position(1, WAITING - step - 1))
    })?;
    // The count in the header comes from the files.
    let written = terminal.wait_for(&format!("Inbox ({})", WAITING - DECISIONS))? - first_key;
    terminal.settle()?;
    let entry = Keyring::open(&keyring).and_then(|it| it.show(id)).map_err(failure)?;
    if (entry.waiting, entry.signatures.len()) != (WAITING - DECISIONS, DECISIONS / 2) {
        return Err("the decisions did not all reach the files".into());
    }

    let (work, p99) = (
        format!("Key to frame, {} in the inbox", count(WAITING)),
        moves.p99().max(decisions.p99()),
    );
    report.goal(&work, "under 16 ms at the 99th percentile", time(p99), p99 < FRAME);
    let (work, peak) =
        (format!("Memory with those and {} entries", count(size)), terminal.peak_memory()?);
    report.goal(&work, "under 100 MiB", memory(peak), peak < MOST_MEMORY);
    let figures = vec![
        ("Opening the inbox", time(opening)),
        ("Key to frame, moving", spread(&moves)),
        ("Key to frame, accepting and rejecting in turn", spread(&decisions)),
        ("Writing each decision, in the background", time(written / DECISIONS as u32)),
        ("Peak memory", memory(peak)),
    ];
    let title = format!("{} signatures waiting for one entry", count(WAITING));
    report.columns(&title, "Entries", &[(count(size), figures)]);
    Ok(())
}
