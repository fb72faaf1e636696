//! The work that any import must do: verifying the signatures and writing the files.

use std::fs;
use std::path::Path;
use std::time::Duration;

use keyring_format::Check;
use rayon::prelude::*;

use crate::Result;
use crate::measure::{self, timed};
use crate::samples::Sample;

/// About the size of the note that records a source.
const SOURCE_LEN: usize = 200;

/// Verifies signatures that are decoded already, on one core.
pub fn verify(samples: &[Sample]) -> Result<Duration> {
    timed(|| samples.iter().try_for_each(verify_one))
}

/// Creates two files for each sample in the new `folder`, as an import does for a certificate and
/// its source. Then syncs once, moves each to its shard, and syncs again.
pub fn write(samples: &[Sample], folder: &Path) -> Result<Duration> {
    let file = |Sample { certificate, .. }: &Sample| {
        let bytes = certificate.subject.to_stored(certificate.signatures.first())?;
        Ok((certificate.subject.id().to_string(), bytes))
    };
    let mut files: Vec<_> = samples.par_iter().map(file).collect::<Result<_>>()?;
    let sources = files.iter().map(|(name, _)| (format!("{name}.source"), vec![b' '; SOURCE_LEN]));
    files.extend(sources.collect::<Vec<_>>());
    files.sort_unstable();
    let staging = folder.join("staging");
    fs::create_dir_all(&staging)?;
    measure::sync(folder)?;
    timed(|| {
        (0..=u8::MAX).try_for_each(|shard| fs::create_dir(folder.join(format!("{shard:02x}"))))?;
        files.iter().try_for_each(|(name, bytes)| fs::write(staging.join(name), bytes))?;
        measure::sync(folder)?;
        for (name, _) in &files {
            fs::rename(staging.join(name), folder.join(&name[..2]).join(name))?;
        }
        measure::sync(folder)
    })
}

fn verify_one(sample: &Sample) -> Result {
    match sample.certificate.signatures.first().zip(sample.signer.as_ref()) {
        Some((signature, key)) if signature.verify_with(key).check() != Check::Good => {
            Err("a sample does not verify".into())
        }
        _ => Ok(()),
    }
}
