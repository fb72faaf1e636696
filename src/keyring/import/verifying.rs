//! Verifies an intake's signatures on all cores, a little ahead of the planner.

use keyring_format::{Signature, Verdict};
use rayon::prelude::*;

use super::{ImportInput, InputItem};
use crate::error::Result;
use crate::sys::parallel;
use crate::sys::progress::{Progress, Stage};

/// So many items are verified while the ones before them are planned.
#[cfg(not(test))]
const AHEAD: usize = 1024;
/// The tests' inputs are small, and must be cut up too.
#[cfg(test)]
const AHEAD: usize = 2;

pub(super) struct Verifying<'a> {
    items: &'a [InputItem],
    progress: &'a Progress,
    /// Those of each item's signatures, as far as they are known.
    verdicts: Vec<Vec<Verdict>>,
}

impl<'a> Verifying<'a> {
    pub(super) fn new(input: &'a ImportInput, progress: &'a Progress) -> Self {
        Self { items: &input.items, progress, verdicts: Vec::with_capacity(input.items.len()) }
    }

    /// Hands `work` each item in order, with its position and its verdicts. Nothing is verified twice.
    pub(super) fn for_each(
        &mut self,
        mut work: impl FnMut(usize, &'a InputItem, &[Verdict]) -> Result<()>,
    ) -> Result<()> {
        let (items, progress) = (self.items, self.progress);
        if self.verdicts.is_empty() {
            let certificates = items.iter().filter_map(InputItem::keys);
            progress.start(Stage::Verifying, certificates.map(|it| it.0.signatures.len()).sum());
        }
        let mut done = 0;
        while done < items.len() {
            let (known, mut more) = (self.verdicts.len(), Ok(Vec::new()));
            let next = &items[known..items.len().min(known + AHEAD)];
            rayon::in_place_scope(|threads| {
                threads.spawn(|_| more = next.par_iter().map(|it| verify(it, progress)).collect());
                (done..known).try_for_each(|at| work(at, &items[at], &self.verdicts[at]))
            })?;
            self.verdicts.extend(more?);
            done = known;
        }
        Ok(())
    }
}

fn verify(incoming: &InputItem, progress: &Progress) -> Result<Vec<Verdict>> {
    let Some((certificate, _)) = incoming.keys() else { return Ok(Vec::new()) };
    let verify =
        |signature: &Signature| progress.step().map(|()| signature.verify(&certificate.subject));
    parallel::map(&certificate.signatures, 2, verify)
}
