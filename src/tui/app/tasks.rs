//! Work for other threads, and what to do with each reply.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::Keyring;
use crate::sys::progress::Progress;

type Value = Result<Box<dyn Any + Send>>;
type Work = Box<dyn FnOnce(&Keyring) -> Value + Send>;
type Then<S> = Box<dyn FnOnce(&mut S, Value)>;

/// The tasks of a state `S`, oldest first. Each lane runs one at a time.
pub(in crate::tui) struct Tasks<S> {
    tasks: Vec<Task<S>>,
    tickets: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::tui) enum Lane {
    /// What the user asked for. All of it is done, in order.
    Asked,
    Listing,
    Reviews,
    Search,
    Detail,
    /// What an open dialog shows as it is edited.
    Preview,
    Folder,
}

struct Task<S> {
    ticket: u64,
    lane: Lane,
    /// It also waits for the older tasks of this lane.
    behind: Option<Lane>,
    label: Option<&'static str>,
    since: Instant,
    progress: Progress,
    /// `None` once a worker has it.
    work: Option<Work>,
    /// `None` once its reply is no longer wanted.
    then: Option<Then<S>>,
}

/// Work that is ready for a worker.
pub(in crate::tui) struct Job {
    pub(in crate::tui) lane: Lane,
    ticket: u64,
    progress: Progress,
    work: Work,
}

pub(in crate::tui) struct Reply {
    ticket: u64,
    value: Value,
}

impl<S: 'static> Tasks<S> {
    pub(super) fn new() -> Self {
        Self { tasks: Vec::new(), tickets: 0 }
    }

    /// A task with a label is shown while it runs. Outside [`Lane::Asked`] it replaces any that has not started.
    pub(in crate::tui) fn add<T: Send + 'static>(
        &mut self,
        lane: Lane,
        label: Option<&'static str>,
        work: impl FnOnce(&Keyring) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut S, Result<T>) + 'static,
    ) {
        self.tasks.retain(|task| lane == Lane::Asked || task.lane != lane || task.work.is_none());
        self.tickets += 1;
        let typed = |value: Value| {
            value?.downcast().map(|value| *value).map_err(|_| fault("a reply had the wrong type"))
        };
        self.tasks.push(Task {
            ticket: self.tickets,
            lane,
            behind: None,
            label,
            since: Instant::now(),
            progress: Progress::default(),
            work: Some(Box::new(|keyring| Ok(Box::new(work(keyring)?)))),
            then: Some(Box::new(move |state, value| then(state, typed(value)))),
        });
    }

    /// Has the newest task wait for the older ones of `lane` too.
    pub(super) fn put_behind(&mut self, lane: Lane) {
        if let Some(newest) = self.tasks.last_mut() {
            newest.behind = Some(lane);
        }
    }

    /// Makes every reply of a lane stale, so that it is dropped.
    pub(in crate::tui) fn forget(&mut self, lane: Lane) {
        self.cancel(lane);
        self.tasks.iter_mut().filter(|task| task.lane == lane).for_each(|task| task.then = None);
    }

    /// Asks the work of a lane to stop. What has started still reports how it ended.
    pub(in crate::tui) fn cancel(&mut self, lane: Lane) {
        self.tasks.retain(|task| task.lane != lane || task.work.is_none());
        self.tasks.iter().filter(|task| task.lane == lane).for_each(|task| task.progress.cancel());
    }

    pub(in crate::tui) fn is_busy(&self, lane: Lane) -> bool {
        self.tasks.iter().any(|task| task.lane == lane)
    }

    /// The oldest task with a label: that label, its start and its progress.
    pub(in crate::tui) fn shown(&self) -> Option<(&'static str, Instant, &Progress)> {
        self.tasks
            .iter()
            .filter(|task| task.then.is_some())
            .find_map(|task| Some((task.label?, task.since, &task.progress)))
    }

    /// The first task of each lane, unless it has started or must wait.
    pub(super) fn ready(&mut self) -> Vec<Job> {
        let (mut lanes, mut jobs) = (Vec::new(), Vec::new());
        for task in &mut self.tasks {
            let is_free = !lanes.iter().any(|&it| it == task.lane || Some(it) == task.behind);
            lanes.push(task.lane);
            if is_free {
                jobs.extend(task.work.take().map(|work| Job {
                    lane: task.lane,
                    ticket: task.ticket,
                    progress: task.progress.clone(),
                    work,
                }));
            }
        }
        jobs
    }

    /// What is to be done with a reply, unless it is stale.
    pub(in crate::tui) fn finish(&mut self, reply: Reply) -> Option<impl FnOnce(&mut S) + use<S>> {
        let at = self.tasks.iter().position(|task| task.ticket == reply.ticket)?;
        let then = self.tasks.remove(at).then?;
        Some(move |state: &mut S| then(state, reply.value))
    }
}

impl Job {
    /// Blocks for as long as the work takes.
    pub(in crate::tui) fn run(self, keyring: &Keyring) -> Reply {
        let keyring = keyring.clone().with_progress(self.progress);
        let value =
            catch_unwind(AssertUnwindSafe(|| (self.work)(&keyring))).unwrap_or_else(|panic| {
                // A test must see the panic itself.
                if cfg!(test) {
                    std::panic::resume_unwind(panic);
                }
                Err(fault(panic.downcast_ref::<&str>().copied().unwrap_or("a worker stopped")))
            });
        Reply { ticket: self.ticket, value }
    }
}

fn fault(cause: &str) -> Problem {
    Problem::new(
        ProblemKind::Io,
        format!("keyloft has a fault ({cause}). Run `keyloft check`, and please report it."),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drain(tasks: &mut Tasks<Vec<u8>>, mut jobs: Vec<Job>) -> Vec<u8> {
        let (folder, mut seen) = (tempfile::tempdir().unwrap(), Vec::new());
        while let Some(job) = jobs.pop() {
            let reply = job.run(&Keyring::open(folder.path()).unwrap());
            if let Some(then) = tasks.finish(reply) {
                then(&mut seen);
            }
            jobs.extend(tasks.ready());
        }
        seen
    }

    #[test]
    fn a_task_behind_a_lane_waits_for_its_older_tasks_only() {
        let mut tasks = Tasks::<Vec<u8>>::new();
        let add = |tasks: &mut Tasks<Vec<u8>>, lane, number| {
            tasks.add(lane, None, move |_| Ok(number), |seen, number| seen.push(number.unwrap()));
        };
        add(&mut tasks, Lane::Listing, 1);
        add(&mut tasks, Lane::Reviews, 2);
        tasks.put_behind(Lane::Listing);
        let mut jobs = tasks.ready();
        assert_eq!(jobs.len(), 1);

        add(&mut tasks, Lane::Listing, 3);
        let folder = tempfile::tempdir().unwrap();
        let reply = jobs.remove(0).run(&Keyring::open(folder.path()).unwrap());
        assert!(tasks.finish(reply).is_some());
        let lanes: Vec<_> = tasks.ready().iter().map(|job| job.lane).collect();
        assert_eq!(lanes, [Lane::Reviews, Lane::Listing]);
    }

    #[test]
    fn stale_replies_are_dropped_and_asked_work_never_is() {
        for (lane, expected) in [(Lane::Search, vec![3]), (Lane::Asked, vec![1, 2, 3])] {
            let mut tasks = Tasks::<Vec<u8>>::new();
            let mut jobs = Vec::new();
            for number in 1..=3 {
                tasks.forget(Lane::Search);
                tasks.add(
                    lane,
                    None,
                    move |_| Ok(number),
                    |seen, number| seen.push(number.unwrap()),
                );
                jobs.extend(tasks.ready());
            }
            assert_eq!(jobs.len(), 1);
            assert_eq!(drain(&mut tasks, jobs), expected);
        }
    }
}
