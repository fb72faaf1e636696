//! Measures the screen: its first frame, searching, and its memory.

use keyloft::query::{Order, Query, Row};
use keyring_format::Time;

use crate::measure::Times;
use crate::report::{Report, mebibytes, spread, time};
use crate::terminal::{Terminal, position};
use crate::workspace::Workspace;
use crate::{Result, samples};

const BACKSPACE: &str = "\x7f";

/// The searches that are typed besides names and a fingerprint: exact, fuzzy and with filters.
const SEARCHES: [&str; 8] = [
    "ed25519",
    "chtusr",
    "ae io",
    "laptop",
    "org1/ma",
    "format:ndn sa",
    "is:expiring a",
    "signer:author",
];

pub fn search(workspace: &Workspace, report: &mut Report) -> Result {
    for size in [workspace.sizes.medium, workspace.sizes.large] {
        let keyring = workspace.keyring(size)?;
        let keystrokes =
            keystrokes(&workspace.rows(&keyring)?, workspace.sizes.runs, workspace.now);
        let (mut terminal, _) = Terminal::open(workspace, &keyring, &position(1, size))?;
        terminal.wait_until_idle()?;
        terminal.press("/", "esc clear")?;
        let mut times = Vec::new();
        for (key, expected) in keystrokes {
            match expected {
                Some(expected) => times.push(terminal.press(&key, &expected)?),
                None => terminal.send(&key)?,
            }
        }
        report.add("Key to frame while searching", size, spread(&Times::new(times)?));
    }
    Ok(())
}

pub fn memory(workspace: &Workspace, report: &mut Report) -> Result {
    let size = workspace.sizes.large;
    let keyring = workspace.keyring(size)?;
    let (mut terminal, _) = Terminal::open(workspace, &keyring, &position(1, size))?;
    terminal.wait_until_idle()?;
    terminal.press("/", "esc clear")?;
    terminal.send("e")?;
    terminal.wait_until_idle()?;
    terminal.send(BACKSPACE)?;
    terminal.press("\r", "q quit")?;
    terminal.wait_until_idle()?;
    report.add(
        "Peak memory of the screen, after a search",
        size,
        mebibytes(terminal.peak_memory()?),
    );

    terminal.press("G", &position(size, size))?;
    let changes = Times::of(10, |step| {
        let (key, entries) = if step % 2 == 0 { ("d", size - 1) } else { ("u", size) };
        let time = terminal.press(key, &format!(" of {entries} "))?;
        terminal.wait_until_idle().map(|()| time)
    })?;
    report.add(
        "Peak memory of the screen, after ten changes",
        size,
        mebibytes(terminal.peak_memory()?),
    );
    report.add("Removing an entry or undoing that, to the new list", size, time(changes.median()));
    drop(terminal);
    workspace.update_index(&keyring)
}

/// Returns the keys that type each search letter by letter and delete it again.
///
/// A key that changes the number of matches comes with the text that shows the new number. Waiting
/// for that text proves that the search has finished.
fn keystrokes(rows: &[Row], names: usize, now: Time) -> Vec<(String, Option<String>)> {
    let middle = rows.len() / 2;
    let name = |number| samples::name(middle + 3 * number).replace('é', "e");
    let mut searches: Vec<_> = (1..=names).map(name).collect();
    searches.push(rows[middle].keys[0].to_string());
    searches.iter_mut().for_each(|search| search.truncate(11));
    searches.extend(SEARCHES.map(String::from));

    let (mut keys, mut previous) = (Vec::new(), rows.len());
    for search in &searches {
        let typed = (1..=search.len()).map(|end| (&search[end - 1..end], &search[..end]));
        let deleted = (0..search.len()).rev().map(|end| (BACKSPACE, &search[..end]));
        for (key, text) in typed.chain(deleted) {
            // An incomplete filter leaves the rows as they are.
            let count =
                Query::parse(text).map_or(previous, |it| it.run(rows, Order::Name, now).len());
            let expected =
                if count == 0 { "Nothing matches.".to_owned() } else { format!(" of {count} ") };
            keys.push((key.into(), (count != previous).then_some(expected)));
            previous = count;
        }
    }
    keys
}
