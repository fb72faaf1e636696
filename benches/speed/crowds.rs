//! Keyrings in which everything relates to everything, where quadratic work would show.

use std::time::Duration;

use crate::lab::{Lab, failure};
use crate::measure::{self, Times};
use crate::report::{Report, count, spread, time};
use crate::samples::{self, Shared};
use crate::{Result, commands};
use keyloft::keyring::Keyring;
use keyloft::model::{Trust, Validity, Warning};
use keyloft::query::Row;

/// What must be true of all the entries of a crowd but the first.
type Holds = fn(&Row) -> bool;

const CROWDS: [(Shared, &str, Holds); 3] = [
    (Shared::Signer, "One signer", |row| {
        row.trust == Trust::Vouched || matches!(row.validity, Validity::Expired { .. })
    }),
    (Shared::Name, "One name", |row| row.warnings.contains(Warning::NameClash)),
    (Shared::Key, "One key", |row| row.warnings.contains(Warning::SharedKey)),
];

/// Caches and sorting make linear work somewhat dearer at ten times the size; quadratic work
/// would be ten times as dear.
const MOST_GROWTH: f64 = 2.0;

pub fn measure(lab: &mut Lab, report: &mut Report) -> Result {
    let sizes = [lab.largest() / 10, lab.largest()];
    let (mut rows, mut growth) = (Vec::new(), 0.0_f64);
    for (number, (shared, title, holds)) in CROWDS.into_iter().enumerate() {
        let mut per_entry: Vec<[Duration; 3]> = Vec::new();
        for size in sizes {
            let (samples, name) =
                (samples::crowd(shared, size, lab.now)?, format!("crowd-{number}-{size}"));
            let (keyring, import) = lab.import(&lab.input(&name, &samples)?, &name, size)?;
            // Every row depends on the first entry, so this has all of them worked out again.
            let first = samples[0].certificate.subject.id().to_string();
            let trust = measure::timed(|| {
                measure::time(&mut lab.keyloft(&keyring, &["trust", &first, "introducer"]))?;
                measure::time(&mut lab.keyloft(&keyring, &["list"])).map(drop)
            })?;
            lab.put_to_use(&keyring, &[])?;
            let listing = Keyring::open(&keyring).and_then(|it| it.listing()).map_err(failure)?;
            if listing.rows.iter().filter(|row| holds(row)).count() < size - 1 {
                return Err(format!("the entries of {name} do not relate as they should").into());
            }
            let list =
                Times::of(5, |_| measure::time(&mut lab.keyloft(&keyring, &["list"])))?.median();
            let show = commands::on_each(lab, &keyring, &["show", "--json"], &samples)?;
            let times = [import.time, trust, list];
            rows.push(
                [&[title.into(), count(size)], &times.map(time)[..], &[spread(&show)]].concat(),
            );
            per_entry.push(times.map(|time| time / size as u32));
        }
        let ratios = per_entry[1]
            .iter()
            .zip(per_entry[0])
            .map(|(large, small)| large.div_duration_f64(small));
        growth = ratios.fold(growth, f64::max);
    }
    let work = format!("One signer, name or key, from {} to {}", count(sizes[0]), count(sizes[1]));
    let goal = format!("time per entry within {MOST_GROWTH}×");
    report.goal(&work, &goal, format!("at most {growth:.2}×"), growth <= MOST_GROWTH);
    let head = [
        "All entries have",
        "Entries",
        "`import`",
        "`trust`, then `list`",
        "`list`",
        "`show --json`",
    ];
    report.table("Crowds", &head, &rows);
    Ok(())
}
