//! `import`, `list`, `show` and `export` at each size, beside GnuPG and the floor.

use std::fs;
use std::path::Path;
use std::time::Duration;

use crate::lab::Lab;
use crate::measure::{self, Times};
use crate::report::{Report, count, memory, spread, time};
use crate::samples::{self, Sample};
use crate::{Result, floor, gpg};

/// The sizes at which the goals are set.
const BESIDE_GPG: usize = 10_000;
pub const LARGE: usize = 100_000;

struct Figures {
    import: Duration,
    import_peak: u64,
    verify: Duration,
    verify_on_all_cores: Duration,
    write: Duration,
    list: Duration,
    look: Duration,
    start: Duration,
    show: Times,
    show_json: Times,
    export: Times,
    rebuild: Duration,
    index: u64,
    gpg: Option<gpg::Figures>,
}

pub fn measure(lab: &mut Lab, report: &mut Report) -> Result {
    let mut cases = Vec::new();
    for size in lab.sizes.clone() {
        let figures = Figures::take(lab, size)?;
        figures.judge(size, report);
        cases.push((count(size), figures.column()));
    }
    report.columns("Commands", "Entries", &cases);
    Ok(())
}

/// Runs a command on each of 100 entries from all over the keyring.
pub fn on_each(lab: &Lab, keyring: &Path, command: &[&str], samples: &[Sample]) -> Result<Times> {
    Times::of(100, |run| {
        let subject =
            &samples[(run * samples.len() / 100 + run) % samples.len()].certificate.subject;
        measure::time(lab.keyloft(keyring, command).arg(&subject.id().to_string()[..12]))
    })
}

impl Figures {
    fn take(lab: &mut Lab, size: usize) -> Result<Self> {
        let (samples, name) = (samples::mixed(size, lab.now)?, format!("mixed-{size}"));
        let input = lab.input(&name, &samples)?;
        // keyloft and the floor take turns, so that both meet the disk in the same mood.
        let (mut imports, mut writes, mut import_peak) = (Vec::new(), Vec::new(), 0);
        let runs = if size < LARGE { 5 } else { 1 };
        for run in 0..runs {
            let (_, usage) = lab.import(&input, &format!("{name}-{run}"), size)?;
            import_peak = usage.peak.max(import_peak);
            imports.push(usage.time);
            writes.push(floor::write(&samples, &lab.path(&format!("floor-{size}-{run}")))?);
        }
        let keyring = lab.path(&format!("{name}-0"));
        fs::remove_dir_all(keyring.join("cache"))?;
        let rebuild = measure::time(&mut lab.keyloft(&keyring, &["list"]))?;
        lab.keep_mixed(keyring.clone(), &samples)?;
        let median = |runs, run: &dyn Fn() -> Result<Duration>| {
            Times::of(runs, |_| run()).map(|times| times.median())
        };
        let command =
            |argument| median(21, &|| measure::time(&mut lab.keyloft(&keyring, &[argument])));
        let with_gpg = lab.gpg.is_some() && size <= gpg::MOST_KEYS;
        Ok(Self {
            import: Times::new(imports)?.median(),
            import_peak,
            verify: median(runs, &|| floor::verify(&samples))?,
            verify_on_all_cores: median(runs, &|| floor::verify_on_all_cores(&samples))?,
            write: Times::new(writes)?.median(),
            list: command("list")?,
            look: median(21, &|| floor::look_at_files(&keyring))?,
            start: command("--version")?,
            show: on_each(lab, &keyring, &["show"], &samples)?,
            show_json: on_each(lab, &keyring, &["show", "--json"], &samples)?,
            export: on_each(lab, &keyring, &["export"], &samples)?,
            rebuild,
            index: fs::metadata(keyring.join("cache").join("index"))?.len(),
            gpg: with_gpg.then(|| gpg::measure(lab, size)).transpose()?,
        })
    }

    fn judge(&self, size: usize, report: &mut Report) {
        if let Some(gpg) = self.gpg.as_ref().filter(|_| size == BESIDE_GPG) {
            let races =
                [("list", self.list, gpg.list, 10.0), ("import", self.import, gpg.import, 100.0)];
            for (command, ours, theirs, goal) in races {
                let times = theirs.div_duration_f64(ours);
                let (work, text) =
                    (format!("`{command}`, {}", count(size)), format!("{goal}× faster than gpg"));
                report.goal(&work, &text, format!("{times:.1}×"), times >= goal);
            }
        }
        if size == BESIDE_GPG {
            let times = self.import.div_duration_f64(self.verify + self.write);
            let goal = "within 1.5× of verifying on one core and writing the files";
            report.goal(
                &format!("`import`, {}", count(size)),
                goal,
                format!("{times:.2}×"),
                times <= 1.5,
            );
        }
        if size == LARGE {
            for (command, times) in [("show", &self.show), ("export", &self.export)] {
                let work = format!("`{command}`, one of {}", count(size));
                let met = times.median() < Duration::from_millis(10);
                report.goal(&work, "under 10 ms", spread(times), met);
            }
        }
    }

    fn column(&self) -> Vec<(&'static str, String)> {
        let gpg =
            |figure: fn(&gpg::Figures) -> String| self.gpg.as_ref().map_or("–".into(), figure);
        vec![
            ("**`keyloft import`**", time(self.import)),
            ("`gpg --import`", gpg(|gpg| time(gpg.import))),
            ("Floor: verifying, on one core", time(self.verify)),
            ("Floor: verifying, on all cores", time(self.verify_on_all_cores)),
            ("Floor: creating, syncing and renaming the files", time(self.write)),
            ("**`keyloft list`**", time(self.list)),
            ("`gpg --list-keys`", gpg(|gpg| time(gpg.list))),
            ("Floor: `stat` of each file, on all cores", time(self.look)),
            ("Floor: starting the process", time(self.start)),
            ("**`keyloft show`**", spread(&self.show)),
            ("`keyloft show --json`, with the review", spread(&self.show_json)),
            ("`gpg --list-keys ADDRESS`", gpg(|gpg| spread(&gpg.show))),
            ("**`keyloft export`**", spread(&self.export)),
            ("`gpg --export --armor ADDRESS`", gpg(|gpg| spread(&gpg.export))),
            ("`keyloft list` with no index", time(self.rebuild)),
            ("Size of the index", format!("{:.1} MiB", self.index as f64 / f64::from(1 << 20))),
            ("Peak memory of `keyloft import`", memory(self.import_peak)),
        ]
    }
}
