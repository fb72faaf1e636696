//! Measures `import`, `list`, `show` and `export`.

use std::fs;

use crate::gpg::{self, Gpg};
use crate::measure::{self, Times};
use crate::report::{Report, ratio, spread, time};
use crate::workspace::Workspace;
use crate::{Result, baseline, samples};

/// Compares `import` with verifying the same signatures on one core and writing the same files.
pub fn import(workspace: &Workspace, report: &mut Report) -> Result {
    let size = workspace.sizes.medium;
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
    report.add("`keyloft import`", size, time(import));
    report.add("Verifying on one core and writing the files", size, time(baseline));
    report.add("`keyloft import`, divided by that", size, ratio(import, baseline));
    Ok(())
}

/// Measures `list`, and compares it with GnuPG if that is installed.
pub fn list(workspace: &Workspace, report: &mut Report) -> Result {
    let (medium, large, runs) =
        (workspace.sizes.medium, workspace.sizes.large, workspace.sizes.runs);
    let (medium_keyring, large_keyring) = (workspace.keyring(medium)?, workspace.keyring(large)?);
    let list = |keyring| measure::time(&mut workspace.keyloft(keyring, &["list"]));
    let median = |keyring| Times::of(runs, |_| list(keyring)).map(|times| times.median());

    let ours = median(&medium_keyring)?;
    report.add("`keyloft list`", medium, time(ours));
    if let Some(version) = gpg::version() {
        let gpg = Gpg::with_keys(workspace.path("gnupg"), medium, workspace.now)?;
        let theirs = Times::of(runs, |_| gpg.time_listing())?.median();
        report.add(&format!("`gpg --list-keys`, GnuPG {version}"), medium, time(theirs));
        report.add("`gpg --list-keys`, divided by `keyloft list`", medium, ratio(theirs, ours));
    }
    report.add("`keyloft list`", large, time(median(&large_keyring)?));
    fs::remove_dir_all(medium_keyring.join("cache"))?;
    report.add(
        "`keyloft list` when it has to rebuild the index",
        medium,
        time(list(&medium_keyring)?),
    );
    workspace.update_index(&medium_keyring)
}

/// Measures `show` and `export` on different entries of the large keyring.
pub fn show(workspace: &Workspace, report: &mut Report) -> Result {
    let (size, runs) = (workspace.sizes.large, 5 * workspace.sizes.runs);
    let keyring = workspace.keyring(size)?;
    let rows = workspace.rows(&keyring)?;
    for command in [&["show"][..], &["show", "--json"], &["export"]] {
        let times = Times::of(runs, |run| {
            let id = rows[run * size / runs].id.to_string();
            measure::time(workspace.keyloft(&keyring, command).arg(&id[..12]))
        })?;
        report.add(&format!("`keyloft {}`", command.join(" ")), size, spread(&times));
    }
    Ok(())
}
