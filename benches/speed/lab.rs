//! The folder that the benchmark works in, and the keyrings in it.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use crate::measure::{self, Usage};
use crate::samples::{self, Sample};
use crate::{Options, Result, gpg};
use keyloft::keyring::Keyring;
use keyring_format::{Encoding, Time};
use rayon::prelude::*;
use tempfile::TempDir;

pub const KEYLOFT: &str = env!("CARGO_BIN_EXE_keyloft");

pub struct Lab {
    pub sizes: Vec<usize>,
    pub now: Time,
    /// GnuPG's version, if it takes part.
    pub gpg: Option<String>,
    folder: PathBuf,
    mixed: HashMap<usize, PathBuf>,
    _removed_at_the_end: Option<TempDir>,
}

impl Lab {
    pub fn new(options: &Options) -> Result<Self> {
        let (folder, temporary) = match &options.keep {
            Some(folder) => (fs::create_dir(folder).and_then(|()| folder.canonicalize())?, None),
            None => {
                // The system's temporary folder may be in memory, where syncing costs nothing.
                let temporary = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
                (temporary.path().to_owned(), Some(temporary))
            }
        };
        let lab = Self {
            sizes: options.sizes.clone(),
            now: jiff::Timestamp::now().as_second().into(),
            gpg: if options.without_gpg { None } else { gpg::version() },
            folder,
            mixed: HashMap::new(),
            _removed_at_the_end: temporary,
        };
        fs::write(lab.settings(), "")?;
        Ok(lab)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    /// An empty file, so that the user's own settings play no part.
    pub fn settings(&self) -> PathBuf {
        self.path("config.toml")
    }

    pub fn largest(&self) -> usize {
        self.sizes.last().copied().unwrap_or_default()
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

    /// The samples' armor in one text file.
    pub fn input(&self, name: &str, samples: &[Sample]) -> Result<PathBuf> {
        let armor = |sample: &Sample| sample.certificate.export(Encoding::Armor, self.now);
        let blocks: Vec<_> =
            samples.par_iter().map(armor).collect::<keyring_format::Result<_>>()?;
        let path = self.path(&format!("{name}.txt"));
        fs::write(&path, blocks.join(&b'\n'))?;
        Ok(path)
    }

    /// Imports `input` into a new keyring, and makes sure that `entries` arrived.
    pub fn import(&self, input: &Path, name: &str, entries: usize) -> Result<(PathBuf, Usage)> {
        let keyring = self.path(name);
        measure::flush(&self.folder)?;
        let usage = measure::usage(self.keyloft(&keyring, &["import"]).arg(input))?;
        let found =
            Keyring::open(&keyring).and_then(|it| it.listing()).map_err(failure)?.rows.len();
        if found != entries {
            return Err(format!("{name} has {found} entries instead of {entries}").into());
        }
        Ok((keyring, usage))
    }

    /// Makes the first signers introducers, and lets the index take that in.
    pub fn put_to_use(&self, keyring: &Path, signers: &[Sample]) -> Result {
        for signer in signers {
            let id = signer.certificate.subject.id().to_string();
            measure::time(&mut self.keyloft(keyring, &["trust", &id, "introducer"]))?;
        }
        // The index does not rely on a folder's time while another change could get the same one.
        std::thread::sleep(Duration::from_millis(50));
        measure::time(&mut self.keyloft(keyring, &["list"]))?;
        measure::flush(&self.folder)
    }

    /// The keyring of mixed formats with this many entries, made on first use.
    pub fn mixed(&mut self, size: usize) -> Result<PathBuf> {
        if !self.mixed.contains_key(&size) {
            let (samples, name) = (samples::mixed(size, self.now)?, format!("mixed-{size}"));
            let (keyring, _) = self.import(&self.input(&name, &samples)?, &name, size)?;
            self.keep_mixed(keyring, &samples)?;
        }
        Ok(self.mixed[&size].clone())
    }

    pub fn keep_mixed(&mut self, keyring: PathBuf, samples: &[Sample]) -> Result {
        self.put_to_use(&keyring, &samples[..samples::SIGNING.len()])?;
        self.mixed.insert(samples.len(), keyring);
        Ok(())
    }

    /// The hardware and the software, in a sentence.
    pub fn machine(&self) -> String {
        let read = |path| fs::read_to_string(path).unwrap_or_default();
        let mounts = read("/proc/mounts");
        let mounts = mounts.lines().map(|line| line.split(' ').collect::<Vec<_>>());
        let filesystem = mounts
            .filter_map(|fields| Some((*fields.get(1)?, *fields.get(2)?)))
            .filter(|(point, _)| self.folder.starts_with(point))
            .max_by_key(|(point, _)| point.len());
        let memory = measure::bytes_in(&read("/proc/meminfo"), "MemTotal").unwrap_or_default();
        format!(
            "Measured on {} cores of {} with {:.0} GiB, Linux {} and {}, {}.",
            rayon::current_num_threads(),
            measure::field(&read("/proc/cpuinfo"), "model name").unwrap_or("an unknown processor"),
            memory as f64 / f64::from(1 << 30),
            read("/proc/sys/kernel/osrelease").split(['-', '\n']).next().unwrap_or_default(),
            filesystem.map_or("an unknown filesystem", |(_, kind)| kind),
            self.gpg.as_ref().map_or("without GnuPG".into(), |it| format!("beside GnuPG {it}")),
        )
    }
}

pub fn failure(problem: keyloft::error::Problem) -> String {
    problem.to_string()
}
