//! Reviewing every accepted signature of the largest keyring on the screen.

use crate::Result;
use crate::lab::{Lab, failure};
use crate::report::{Report, count, memory, time};
use crate::screen::MOST_MEMORY;
use crate::terminal::{Terminal, position};
use keyloft::keyring::Keyring;
use keyloft::model::Validity;

pub fn measure(lab: &mut Lab, report: &mut Report) -> Result {
    let size = lab.largest();
    let keyring = lab.mixed(size)?;
    let rows = Keyring::open(&keyring).and_then(|it| it.listing()).map_err(failure)?.rows;
    let signatures = rows.iter().filter(|row| row.validity != Validity::Unsigned).count();

    let (mut terminal, _) = Terminal::open(lab, &keyring, &position(1, size))?;
    terminal.settle()?;
    let of_all = terminal.press("3", &position(1, signatures))?;
    // Each of these has every signature reviewed again, while the list stays.
    terminal.press("r", &position(1, signatures - 1))?;
    terminal.settle()?;
    terminal.press("u", &format!(" of {signatures} "))?;
    terminal.settle()?;
    terminal.press("1", &position(1, size))?;
    let of_one = terminal.press("a", &position(1, 1))?;
    let peak = terminal.peak_memory()?;
    drop(terminal);
    lab.put_to_use(&keyring, &[])?;

    let work = format!("Memory in the audit of {} entries", count(size));
    report.goal(&work, "under 100 MiB", memory(peak), peak < MOST_MEMORY);
    let figures = vec![
        ("Signatures", count(signatures)),
        ("Opening it for one entry", time(of_one)),
        ("Opening it for all", time(of_all)),
        ("Peak memory, after removing a signature and undoing that", memory(peak)),
    ];
    report.columns("The audit", "Entries", &[(count(size), figures)]);
    Ok(())
}
