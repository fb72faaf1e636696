//! Compares `import` and `list` with GnuPG, if that is installed.

use std::fs;

use crate::gpg::{self, Gpg};
use crate::measure::{self, Times};
use crate::report::{Report, mebibytes, ratio, time};
use crate::workspace::Workspace;
use crate::{Result, baseline, samples};

/// Also compares `import` with verifying the same signatures on one core and writing the same files.
pub fn import(workspace: &Workspace, report: &mut Report) -> Result {
    let (size, large) = (workspace.sizes.medium, workspace.sizes.large);
    let samples = samples::mixed(size, workspace.now)?;
    let input = workspace.write_input("import", &samples)?;
    let (mut imports, mut baselines) = (Vec::new(), Vec::new());
    // The two alternate, so that a change in the disk's speed affects both.
    for run in 0..workspace.sizes.runs.min(5) {
        imports.push(workspace.import(&input, &workspace.path(&format!("import-{run}")), size)?);
        let folder = workspace.path(&format!("baseline-{run}"));
        baselines.push(baseline::verify(&samples)? + baseline::write(&samples, &folder)?);
    }
    let (import, baseline) = (Times::new(imports)?.median(), Times::new(baselines)?.median());
    report.add("`import`", size, time(import));
    report.add("Verifying on one core and writing the files", size, time(baseline));
    if let Some(version) = gpg::version() {
        let theirs = Gpg::time_import(&workspace.path("gnupg-import"), size, workspace.now)?;
        let result = format!("{}, {} `import`", time(theirs), ratio(theirs, import));
        report.add(&format!("`gpg --import`, GnuPG {version}"), size, result);
    }
    let input = workspace.write_input("import", &samples::mixed(large, workspace.now)?)?;
    let (mut command, mut memory) =
        (workspace.keyloft(&workspace.path("import-large"), &["import"]), 0);
    let ours =
        measure::timed(|| measure::peak_memory_of(command.arg(input)).map(|it| memory = it))?;
    let result =
        format!("{}, {} the time above, {}", time(ours), ratio(ours, import), mebibytes(memory));
    report.add("`import`", large, result);
    Ok(())
}

pub fn list(workspace: &Workspace, report: &mut Report) -> Result {
    let size = workspace.sizes.medium;
    let keyring = workspace.keyring(size)?;
    let list = || measure::time(&mut workspace.keyloft(&keyring, &["list"]));
    if let Some(version) = gpg::version() {
        let gpg = Gpg::with_keys(workspace.path("gnupg"), size, workspace.now)?;
        let pairs = (0..workspace.sizes.runs).map(|_| Ok((list()?, gpg.time_listing()?)));
        let (ours, theirs) = pairs.collect::<Result<_>>()?;
        let (ours, theirs) = (Times::new(ours)?.median(), Times::new(theirs)?.median());
        let result = format!("{}, {} `list`", time(theirs), ratio(theirs, ours));
        report.add(&format!("`gpg --list-keys`, GnuPG {version}"), size, result);
    }
    fs::remove_file(keyring.join("cache/index"))?;
    report.add("`list` when it has to rebuild the index", size, time(list()?));
    workspace.update_index(&keyring)
}
