//! Measures scanning a large mailbox, and signing and verifying a large file.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use keyring_format::Encoding;

use crate::measure::{self, Times};
use crate::report::{Report, mebibytes, ratio, time};
use crate::workspace::Workspace;
use crate::{Result, mailbox, samples};

const KEYS: usize = 20;
const MAX_RUNS: usize = 5;

/// Compares `import` of an mbox with `sha256sum` on the same file.
pub fn mailbox(workspace: &Workspace, report: &mut Report) -> Result {
    let path = large_file(workspace)?;
    let import = |run: usize| {
        let mut command =
            workspace.keyloft(&workspace.path(&format!("mailbox-{run}")), &["import"]);
        command.arg(&path);
        command
    };
    let hash = || measure::time(Command::new("sha256sum").arg(&path));
    let (ours, theirs) = alternate(workspace, |run| measure::time(&mut import(run)), hash)?;
    let found = workspace.rows(&workspace.path("mailbox-0"))?.len();
    if found != KEYS {
        return Err(format!("{found} keys were found in the mailbox instead of {KEYS}").into());
    }
    let size = mebibytes(workspace.sizes.stream);
    report.add(&format!("`import` of an mbox of {size}"), KEYS, time(ours));
    report.add("`sha256sum` on that mbox", KEYS, time(theirs));
    report.add("`import`, divided by `sha256sum`", KEYS, ratio(ours, theirs));
    report.add(
        "Peak memory of that import",
        KEYS,
        mebibytes(measure::peak_memory_of(&mut import(MAX_RUNS))?),
    );
    Ok(())
}

/// Compares `verify` with `ssh-keygen -Y verify`, on a signature that `sign-file` made.
pub fn sshsig(workspace: &Workspace, report: &mut Report) -> Result {
    let (file, keyring) = (large_file(workspace)?, workspace.path("signer"));
    let [passphrase, signature, signers] =
        ["passphrase", "file.sig", "signers"].map(|it| workspace.path(it));
    fs::write(&passphrase, "the benchmark's passphrase")?;
    let keyloft = |arguments: &[&str]| {
        let mut command = workspace.keyloft(&keyring, &["--passphrase-file"]);
        command.arg(&passphrase).args(arguments);
        command
    };
    measure::time(&mut keyloft(&["generate", "--format", "ssh", "--name", "signer"]))?;
    fs::write(
        &signers,
        [b"signer ", &keyloft(&["export", "signer"]).output()?.stdout[..]].concat(),
    )?;
    let signing =
        measure::time(keyloft(&["sign-file", "--with", "signer", "-o"]).args([&signature, &file]))?;

    let mut verify = keyloft(&["verify", "--signature"]);
    verify.args([&signature, &file]);
    let ssh_keygen = || {
        let mut command = Command::new("ssh-keygen");
        command.args(["-Y", "verify", "-I", "signer", "-n", "file", "-f"]).arg(&signers);
        command.arg("-s").arg(&signature).stdin(fs::File::open(&file)?);
        measure::timed(|| match command.output()?.status.success() {
            true => Ok(()),
            false => Err("ssh-keygen refused the signature".into()),
        })
    };
    let (ours, theirs) = alternate(workspace, |_| measure::time(&mut verify), ssh_keygen)?;
    let size = mebibytes(workspace.sizes.stream);
    report.add(&format!("`sign-file` on {size}, with unlocking"), 1, time(signing));
    report.add(&format!("`verify` on {size}"), 1, time(ours));
    report.add("`ssh-keygen -Y verify` on that file", 1, time(theirs));
    report.add("`verify`, divided by `ssh-keygen`", 1, ratio(ours, theirs));
    report.add("Peak memory of `verify`", 1, mebibytes(measure::peak_memory_of(&mut verify)?));
    Ok(())
}

/// Returns the path of the mbox, and writes it on first use.
fn large_file(workspace: &Workspace) -> Result<PathBuf> {
    let path = workspace.path("mbox");
    if !path.exists() {
        let armor = |sample: &samples::Sample| {
            Ok(String::from_utf8(sample.certificate.export(Encoding::Armor, workspace.now)?)?)
        };
        let keys =
            samples::mixed(KEYS, workspace.now)?.iter().map(armor).collect::<Result<Vec<_>>>()?;
        mailbox::write(&path, workspace.sizes.stream, &keys)?;
        measure::sync(&path)?;
    }
    Ok(path)
}

/// Returns both medians. The two alternate, so that a change in the machine's speed affects both.
fn alternate(
    workspace: &Workspace,
    mut ours: impl FnMut(usize) -> Result<Duration>,
    mut theirs: impl FnMut() -> Result<Duration>,
) -> Result<(Duration, Duration)> {
    let pairs = (0..workspace.sizes.runs.min(MAX_RUNS)).map(|run| Ok((ours(run)?, theirs()?)));
    let (ours, theirs) = pairs.collect::<Result<_>>()?;
    Ok((Times::new(ours)?.median(), Times::new(theirs)?.median()))
}
