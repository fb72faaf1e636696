//! Opening, searching, changing and leaving alone a keyring on the screen.

use std::path::Path;
use std::time::Duration;

use crate::commands::LARGE;
use crate::lab::{Lab, failure};
use crate::measure::{self, Times};
use crate::report::{Report, count, memory, spread, time};
use crate::terminal::{Terminal, position};
use crate::{Result, samples};
use keyloft::keyring::Keyring;
use keyloft::query::{Order, Query};

const SMALL: usize = 100;
pub const FRAME: Duration = Duration::from_millis(16);
pub const MOST_MEMORY: u64 = 100 << 20;

/// Long enough to include one of the screen's looks at a folder that may have changed unseen.
const IDLE: Duration = Duration::from_secs(12);
/// `top` shows less than this share of a core as 0.0%.
const NO_CPU: f64 = 0.0005;

const BACKSPACE: &str = "\x7f";

struct Figures {
    first_frame: Times,
    search: Times,
    idle_bytes: usize,
    idle_cpu: Duration,
    peak: u64,
    change: Times,
    peak_after_changes: u64,
    next_day: measure::Usage,
    peak_after_renewal: u64,
}

pub fn measure(lab: &mut Lab, report: &mut Report) -> Result {
    let mut sizes = vec![SMALL, lab.largest()];
    sizes.dedup();
    let (mut cases, mut at_small) = (Vec::new(), None);
    for size in sizes {
        let keyring = lab.mixed(size)?;
        let figures = Figures::take(lab, &keyring, size)?;
        let at_small = *at_small.get_or_insert(figures.first_frame.median());
        if size == LARGE {
            figures.judge(at_small, report);
        }
        cases.push((count(size), figures.column()));
    }
    report.columns("The screen", "Entries", &cases);
    Ok(())
}

impl Figures {
    fn take(lab: &Lab, keyring: &Path, size: usize) -> Result<Self> {
        let open = || Terminal::open(lab, keyring, &position(1, size));
        let first_frame = Times::of(21, |_| Ok(open()?.1))?;
        let keys = typing(keyring, size)?;
        let (mut terminal, _) = open()?;
        terminal.settle()?;

        let before = terminal.cpu_time()?;
        let idle_bytes = terminal.read_for(IDLE);
        let idle_cpu = terminal.cpu_time()?.saturating_sub(before);

        terminal.press("/", "esc clear")?;
        let mut search = Vec::new();
        for (key, answer) in keys {
            match answer {
                Some(answer) => search.push(terminal.press(&key, &answer)?),
                None => terminal.send(&key)?,
            }
        }
        terminal.press("\r", "q quit")?;
        terminal.settle()?;
        let peak = terminal.peak_memory()?;

        // The last row is no signer's, so that each step changes one entry.
        terminal.press("G", &position(size, size))?;
        let change = Times::of(10, |step| {
            let (key, entries) = if step % 2 == 0 { ("d", size - 1) } else { ("u", size) };
            let time = terminal.press(key, &format!(" of {entries} "))?;
            terminal.settle().map(|()| time)
        })?;
        let peak_after_changes = terminal.peak_memory()?;

        let tomorrow = lab.now.plus_days(1).to_string();
        let next_day = measure::usage(&mut lab.keyloft(keyring, &["--at", &tomorrow, "list"]))?;
        // That has left an index for another day, so the screen's next listing works out every row.
        terminal.press("d", &format!(" of {} ", size - 1))?;
        terminal.press("u", &format!(" of {size} "))?;
        terminal.settle()?;
        let peak_after_renewal = terminal.peak_memory()?;
        drop(terminal);
        lab.put_to_use(keyring, &[])?;
        let search = Times::new(search)?;
        Ok(Self {
            first_frame,
            search,
            idle_bytes,
            idle_cpu,
            peak,
            change,
            peak_after_changes,
            next_day,
            peak_after_renewal,
        })
    }

    fn judge(&self, at_small: Duration, report: &mut Report) {
        let (first, size) = (self.first_frame.median(), count(LARGE));
        let times = first.div_duration_f64(at_small);
        report.goal(
            &format!("First frame, {size}"),
            &format!("under 50 ms, and within 2× of that at {SMALL}"),
            format!("{}, {times:.2}×", time(first)),
            first < Duration::from_millis(50) && times <= 2.0,
        );
        let (work, p99) = (format!("Key to frame, searching {size}"), self.search.p99());
        report.goal(&work, "under 16 ms at the 99th percentile", time(p99), p99 < FRAME);
        let (work, peak) = (
            format!("Memory with {size} on screen, searched and changed"),
            self.peak_after_changes,
        );
        report.goal(&work, "under 100 MiB", memory(peak), peak < MOST_MEMORY);
        let (work, peak) = ("The same, when a new snapshot is written", self.peak_after_renewal);
        report.goal(work, "under 100 MiB", memory(peak), peak < MOST_MEMORY);
        let share = self.idle_cpu.div_duration_f64(IDLE);
        let measured = format!("{} bytes, {:.3}% of a core", self.idle_bytes, 100.0 * share);
        let goal = format!("no frames, under {}% of a core", 100.0 * NO_CPU);
        report.goal(
            &format!("Idle, {size}"),
            &goal,
            measured,
            self.idle_bytes == 0 && share < NO_CPU,
        );
    }

    fn column(&self) -> Vec<(&'static str, String)> {
        let is_watched = self.next_day.time > 10 * measure::BETWEEN_LOOKS;
        vec![
            ("First frame with rows", time(self.first_frame.median())),
            ("Key to frame, searching", spread(&self.search)),
            ("Keys timed", count(self.search.count())),
            ("Removing an entry or undoing that, to the new list", time(self.change.median())),
            ("Peak memory, after searching", memory(self.peak)),
            ("Peak memory, after ten changes too", memory(self.peak_after_changes)),
            ("Bytes written in 12 idle seconds", count(self.idle_bytes)),
            ("CPU time in 12 idle seconds", time(self.idle_cpu)),
            ("`keyloft list` on the next day, with a new snapshot", time(self.next_day.time)),
            (
                "Peak memory of that",
                if is_watched { memory(self.next_day.peak) } else { "–".into() },
            ),
            ("Peak memory, after a new snapshot on screen", memory(self.peak_after_renewal)),
        ]
    }
}

/// Types each search letter by letter and deletes it again. A key that changes the count of
/// matches comes with that count, which proves that the search has ended and not just begun.
fn typing(keyring: &Path, size: usize) -> Result<Vec<(String, Option<String>)>> {
    let keyring = Keyring::open(keyring).map_err(failure)?;
    let rows = keyring.listing().map_err(failure)?.rows;
    let key = rows[size / 2].keys()[0].to_string();
    let mut searches: Vec<_> =
        (1..=24).map(|at| samples::name(at * 3 + size / 2).replace('é', "e")).collect();
    searches.iter_mut().for_each(|name| name.truncate(11));
    searches.extend(
        [
            "ed25519",
            "chtusr",
            "ae io",
            "laptop",
            "org1/ma",
            "format:ndn sa",
            "is:expiring a",
            "signer:author",
        ]
        .map(String::from),
    );
    searches.push(key[..11].to_owned());
    let (mut keys, mut matches) = (Vec::new(), size);
    for search in &searches {
        let typed = (1..=search.len()).map(|end| (&search[end - 1..end], &search[..end]));
        for (key, text) in
            typed.chain((0..search.len()).rev().map(|end| (BACKSPACE, &search[..end])))
        {
            // A filter that is not finished yet leaves the rows as they are.
            let now = Query::parse(text)
                .map_or(matches, |it| it.run(&rows, Order::Name, keyring.now()).len());
            let result =
                if now == 0 { "Nothing matches.".to_owned() } else { format!(" of {now} ") };
            keys.push((key.into(), (now != matches).then_some(result)));
            matches = now;
        }
    }
    Ok(keys)
}
