//! Measures the commands on a keyring of each size, and compares them with `list`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use keyring_format::{Format, Notice, RevocationReason, Statement};

use crate::Result;
use crate::measure::{self, Times};
use crate::report::{Report, mebibytes, ratio, time};
use crate::samples::{self, Sample};
use crate::terminal::{Terminal, position};
use crate::workspace::Workspace;

/// There is one notice for this many entries, which makes 200 for 10,000.
const ENTRIES_PER_NOTICE: usize = 50;

/// The results on one keyring.
struct Bench<'a> {
    workspace: &'a Workspace,
    keyring: PathBuf,
    size: usize,
    runs: usize,
    /// The name, the time, the time of `list` beside it, and the peak memory.
    results: Vec<(&'static str, Duration, Duration, Option<u64>)>,
}

type Work = fn(&mut Bench<'_>) -> Result;

pub fn reading(workspace: &Workspace, report: &mut Report) -> Result {
    at_both_sizes(
        workspace,
        report,
        |size| workspace.keyring(size),
        |bench| {
            let (rows, runs) = (bench.workspace.rows(&bench.keyring)?, bench.runs + 1);
            let id = |run: usize| rows[run * rows.len() / runs].id.to_string()[..12].to_owned();
            bench.command("`list`", |bench, _| Ok(bench.keyloft(&["list"])))?;
            bench.command("`show`", |bench, run| Ok(bench.keyloft(&["show", &id(run)])))?;
            bench.command("`export`", |bench, run| Ok(bench.keyloft(&["export", &id(run)])))?;
            bench.command("`log`", |bench, _| Ok(bench.keyloft(&["log"])))?;
            bench.beside_list("First frame with rows", |bench, _| {
                Ok(Terminal::open(bench.workspace, &bench.keyring, &position(1, bench.size))?.1)
            })
        },
    )
}

pub fn changing(workspace: &Workspace, report: &mut Report) -> Result {
    at_both_sizes(
        workspace,
        report,
        |size| workspace.keyring(size),
        |bench| {
            let samples = samples::mixed(bench.size, bench.workspace.now)?;
            let signed: Vec<_> = samples.iter().filter(|it| it.signer.is_some()).rev().collect();
            bench.command("`edit` of one", |bench, run| {
                let id = signed[run].certificate.subject.id().to_string();
                Ok(bench.keyloft(&["edit", &id, "--tag", "ops"]))
            })?;
            bench.command("`accept` of one", |bench, run| {
                let id = signed[run].certificate.signatures[0].id().to_string();
                bench.prepare(&["reject", &id])?;
                Ok(bench.keyloft(&["accept", &id, "--force"]))
            })?;
            let ids = bench.import_notices(&samples[..bench.size / ENTRIES_PER_NOTICE])?;
            bench.command("`accept` of a notice for every 50 entries", |bench, run| {
                if run > 0 {
                    bench.prepare(&["undo"])?;
                }
                let mut command = bench.keyloft(&["accept"]);
                command.args(&ids);
                Ok(command)
            })?;
            bench.prepare(&["undo"])?;
            bench.prepare(&["undo"])
        },
    )
}

/// Uses a keyring of SSH keys that one introducer has certified, so that every key is published.
pub fn publishing(workspace: &Workspace, report: &mut Report) -> Result {
    let keyring = |size| {
        let samples = samples::certified(Format::Ssh, size, workspace.now)?;
        workspace.keyring_of(&format!("ssh-{size}"), &samples, 1)
    };
    at_both_sizes(workspace, report, keyring, |bench| {
        let samples = samples::certified(Format::Ssh, bench.size, bench.workspace.now)?;
        let query = format!("signer:{}", samples[0].certificate.subject.keys()[0].fingerprint());
        let output = |run| bench.keyring.with_extension(format!("keys-{run}"));
        let outputs: Vec<_> = (0..=bench.runs).map(output).collect();
        bench.command("`publish -o` of them all", |bench, run| {
            let mut command = bench.keyloft(&["publish", "allowed-signers", &query, "-o"]);
            command.arg(&outputs[run]);
            Ok(command)
        })?;
        // A few certificates have expired.
        if fs::read_to_string(&outputs[0])?.lines().count() < bench.size * 9 / 10 {
            return Err("too few keys were published".into());
        }
        bench.import_notices(&samples[1..])?;
        bench.runs = bench.runs.min(3);
        bench.command("`log` with a notice for every entry", |bench, _| Ok(bench.keyloft(&["log"])))
    })
}

fn at_both_sizes(
    workspace: &Workspace,
    report: &mut Report,
    keyring: impl Fn(usize) -> Result<PathBuf>,
    work: Work,
) -> Result {
    let sizes = workspace.sizes;
    let run = |size, runs| -> Result<_> {
        let mut bench =
            Bench { workspace, keyring: keyring(size)?, size, runs, results: Vec::new() };
        work(&mut bench).map(|()| bench.results)
    };
    let (medium, large) = (run(sizes.medium, sizes.runs)?, run(sizes.large, sizes.runs.min(3))?);
    for ((name, ours, list, _), (_, at_large, _, memory)) in medium.into_iter().zip(large) {
        report.add(name, sizes.medium, format!("{}, {} `list`", time(ours), ratio(ours, list)));
        let memory = memory.map(|bytes| format!(", {}", mebibytes(bytes))).unwrap_or_default();
        let growth = ratio(at_large, ours);
        report.add(name, sizes.large, format!("{}, {growth} that{memory}", time(at_large)));
    }
    Ok(())
}

impl Bench<'_> {
    fn keyloft(&self, arguments: &[&str]) -> Command {
        self.workspace.keyloft(&self.keyring, arguments)
    }

    /// Runs a command that is not measured.
    fn prepare(&self, arguments: &[&str]) -> Result {
        measure::time(&mut self.keyloft(arguments))?;
        self.workspace.update_index(&self.keyring)
    }

    /// Times the commands that `command` returns, and takes the peak memory of one more.
    fn command(
        &mut self,
        name: &'static str,
        command: impl Fn(&Self, usize) -> Result<Command>,
    ) -> Result {
        self.beside_list(name, |bench, run| measure::time(&mut command(bench, run)?))?;
        let memory = measure::peak_memory_of(&mut command(self, self.runs)?)?;
        self.results.last_mut().ok_or("nothing was measured")?.3 = Some(memory);
        Ok(())
    }

    /// The work alternates with `list`, so that a change in the machine's speed affects both.
    fn beside_list(
        &mut self,
        name: &'static str,
        work: impl Fn(&Self, usize) -> Result<Duration>,
    ) -> Result {
        let pair = |run| {
            self.workspace.update_index(&self.keyring)?;
            Ok((measure::time(&mut self.keyloft(&["list"]))?, work(self, run)?))
        };
        let (lists, ours) = (0..self.runs).map(pair).collect::<Result<_>>()?;
        self.results.push((name, Times::new(ours)?.median(), Times::new(lists)?.median(), None));
        Ok(())
    }

    /// Puts an unsigned revocation of each sample in the inbox, and returns their ids.
    fn import_notices(&self, samples: &[Sample]) -> Result<Vec<String>> {
        let revocation = |Sample { certificate, .. }: &Sample| {
            let (key, entry) = (certificate.subject.keys()[0].clone(), certificate.subject.id());
            Notice::unsigned(Statement::Revocation {
                key,
                entry,
                reason: RevocationReason::Retired,
            })
        };
        let notices: Vec<_> = samples.iter().map(revocation).collect();
        let path: &Path = &self.keyring.with_extension("notices");
        fs::write(path, notices.iter().map(Notice::armor).collect::<String>())?;
        self.prepare(&["import", &path.to_string_lossy()])?;
        Ok(notices.iter().map(|notice| notice.id().to_string()).collect())
    }
}
