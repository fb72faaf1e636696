//! The folder that the benchmark works in, and the keyrings in it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use keyloft::keyring::Keyring;
use keyloft::query::Row;
use keyring_format::{Encoding, Time};
use rayon::prelude::*;
use tempfile::TempDir;

use crate::samples::{self, Sample};
use crate::{Result, measure};

pub const KEYLOFT: &str = env!("CARGO_BIN_EXE_keyloft");

pub struct Workspace {
    pub sizes: Sizes,
    pub now: Time,
    folder: PathBuf,
    _temporary: Option<TempDir>,
}

/// The number of entries in each of the two keyrings, and how often a measurement is repeated.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub medium: usize,
    pub large: usize,
    pub runs: usize,
    /// The size of the mailbox and of the signed file, in bytes.
    pub stream: u64,
}

impl Sizes {
    pub const FULL: Self = Self { medium: 10_000, large: 100_000, runs: 21, stream: 1 << 30 };
    pub const TINY: Self = Self { medium: 150, large: 200, runs: 2, stream: 2 << 20 };
}

impl Workspace {
    /// Works in the new folder `keep`, or else in a temporary one.
    pub fn new(sizes: Sizes, keep: Option<&Path>) -> Result<Self> {
        let (folder, temporary) = match keep {
            Some(folder) => (fs::create_dir(folder).and_then(|()| folder.canonicalize())?, None),
            None => {
                // The system's temporary folder may be in memory, where syncing costs nothing.
                let temporary = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
                (temporary.path().to_owned(), Some(temporary))
            }
        };
        let now = jiff::Timestamp::now().as_second().into();
        let workspace = Self { sizes, now, folder, _temporary: temporary };
        fs::write(workspace.settings(), "")?;
        Ok(workspace)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    /// The path of an empty settings file, which keeps the user's own settings out of the figures.
    pub fn settings(&self) -> PathBuf {
        self.path("config.toml")
    }

    pub fn keyloft(&self, keyring: &Path, arguments: &[&str]) -> Command {
        let mut command = Command::new(KEYLOFT);
        command
            .env("KEYLOFT_CONFIG", self.settings())
            .arg("--keyring")
            .arg(keyring)
            .args(arguments);
        command
    }

    /// Writes the samples as armor into one text file.
    pub fn write_input(&self, name: &str, samples: &[Sample]) -> Result<PathBuf> {
        let armor = |sample: &Sample| sample.certificate.export(Encoding::Armor, self.now);
        let blocks: Vec<_> =
            samples.par_iter().map(armor).collect::<keyring_format::Result<_>>()?;
        let path = self.path(&format!("{name}.txt"));
        fs::write(&path, blocks.join(&b'\n'))?;
        Ok(path)
    }

    /// Imports `input` into a new keyring, checks the number of entries, and returns the time.
    pub fn import(&self, input: &Path, keyring: &Path, entries: usize) -> Result<Duration> {
        measure::sync(&self.folder)?;
        let time = measure::time(self.keyloft(keyring, &["import"]).arg(input))?;
        match self.rows(keyring)?.len() {
            found if found == entries => Ok(time),
            found => Err(format!("{keyring:?} has {found} entries instead of {entries}").into()),
        }
    }

    /// Returns the folder of a keyring with `size` entries, and creates it on first use.
    pub fn keyring(&self, size: usize) -> Result<PathBuf> {
        let name = format!("keyring-{size}");
        if self.path(&name).exists() {
            return Ok(self.path(&name));
        }
        self.keyring_of(&name, &samples::mixed(size, self.now)?, samples::SIGNING.len())
    }

    /// Creates a keyring in which the first `introducers` of the samples are introducers.
    pub fn keyring_of(
        &self,
        name: &str,
        samples: &[Sample],
        introducers: usize,
    ) -> Result<PathBuf> {
        let keyring = self.path(name);
        self.import(&self.write_input(name, samples)?, &keyring, samples.len())?;
        for signer in &samples[..introducers] {
            let id = signer.certificate.subject.id().to_string();
            measure::time(&mut self.keyloft(&keyring, &["trust", &id, "introducer"]))?;
        }
        self.update_index(&keyring).map(|()| keyring)
    }

    /// Brings the index up to date after a change, so that the next measurement does not do it.
    pub fn update_index(&self, keyring: &Path) -> Result {
        // The index does not rely on a folder's time while another change could get the same one.
        std::thread::sleep(Duration::from_millis(50));
        measure::time(&mut self.keyloft(keyring, &["list"]))?;
        measure::sync(&self.folder)
    }

    pub fn rows(&self, keyring: &Path) -> Result<Vec<Row>> {
        let listing = Keyring::open(keyring).and_then(|keyring| keyring.listing());
        Ok(listing.map_err(|problem| problem.to_string())?.rows)
    }

    /// Describes the hardware and the operating system in one sentence.
    pub fn describe_machine(&self) -> String {
        let read = |path| fs::read_to_string(path).unwrap_or_default();
        let mounts = read("/proc/mounts");
        let mounts = mounts.lines().map(|line| line.split(' ').collect::<Vec<_>>());
        let filesystem = mounts
            .filter_map(|fields| Some((*fields.get(1)?, *fields.get(2)?)))
            .filter(|(point, _)| self.folder.starts_with(point))
            .max_by_key(|(point, _)| point.len());
        let memory = measure::bytes_in(&read("/proc/meminfo"), "MemTotal").unwrap_or_default();
        format!(
            "Measured on {} cores of {} with {:.0} GiB, Linux {} and {}.",
            rayon::current_num_threads(),
            measure::field(&read("/proc/cpuinfo"), "model name").unwrap_or("an unknown processor"),
            memory as f64 / f64::from(1 << 30),
            read("/proc/sys/kernel/osrelease").split(['-', '\n']).next().unwrap_or_default(),
            filesystem.map_or("an unknown filesystem", |(_, kind)| kind),
        )
    }
}
