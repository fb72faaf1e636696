//! Queues of background tasks, each with a callback for its result.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use crate::error::{Problem, ProblemKind, Result};
use crate::keyring::Keyring;
use crate::sys::progress::Progress;

type Value = Result<Box<dyn Any + Send>>;
type Work = Box<dyn FnOnce(&Keyring) -> Value + Send>;
type Then<S> = Box<dyn FnOnce(&mut S, Value)>;

/// The pending and running tasks, oldest first. Their callbacks receive a state of type `S`.
pub(in crate::tui) struct Tasks<S> {
    tasks: Vec<Task<S>>,
    last_task_id: u64,
}

/// A task queue. Each queue runs one task at a time, and different queues run in parallel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::tui) enum Queue {
    /// Tasks that the user requested. They run in order, and a new one never replaces an older one.
    User,
    /// Loading the entries.
    Listing,
    /// Loading the signatures of the inbox or the audit.
    Reviews,
    /// Comparing the published outputs with the keyring.
    Outputs,
    Search,
    /// Loading the detail pane.
    Detail,
    /// Tasks that update an open dialog while the user edits it.
    Preview,
    /// Listing a folder for path completion, or reading the clipboard for the paste box.
    Folder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::tui) struct TaskId(u64);

/// What cancelling does to a task.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum OnCancel {
    /// It is asked to stop, and the next task of its queue waits until it has.
    Stop,
    /// It is asked to stop, and nothing waits for it. A read of a pipe or a lost network disk may
    /// never return.
    Abandon,
    /// It runs all the same, because the user takes it for done.
    Finish,
}

struct Task<S> {
    task_id: u64,
    queue: Queue,
    on_cancel: OnCancel,
    is_abandoned: bool,
    /// Another queue whose older tasks must finish before this one starts.
    after: Option<Queue>,
    label: Option<&'static str>,
    since: Instant,
    progress: Progress,
    /// The work to run, or `None` once a worker has taken it.
    work: Option<Work>,
    /// The callback, or `None` if the result is to be discarded.
    then: Option<Then<S>>,
}

/// A task that is ready to run on a worker thread.
pub(in crate::tui) struct Job {
    pub(in crate::tui) queue: Queue,
    task_id: u64,
    progress: Progress,
    work: Work,
}

pub(in crate::tui) struct Reply {
    task_id: u64,
    value: Value,
}

impl<S: 'static> Tasks<S> {
    pub(super) fn new() -> Self {
        Self { tasks: Vec::new(), last_task_id: 0 }
    }

    /// Queues a task. If it has a label, the status line shows that while it runs. Except in
    /// [`Queue::User`], it replaces the queue's tasks that have not started.
    pub(in crate::tui) fn add<T: Send + 'static>(
        &mut self,
        queue: Queue,
        label: Option<&'static str>,
        work: impl FnOnce(&Keyring) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut S, Result<T>) + 'static,
    ) {
        self.tasks
            .retain(|task| queue == Queue::User || task.queue != queue || task.work.is_none());
        self.last_task_id += 1;
        let typed = |value: Value| {
            value?
                .downcast()
                .map(|value| *value)
                .map_err(|_| internal_error("a reply had the wrong type"))
        };
        self.tasks.push(Task {
            task_id: self.last_task_id,
            queue,
            on_cancel: OnCancel::Stop,
            is_abandoned: false,
            after: None,
            label,
            since: Instant::now(),
            progress: Progress::default(),
            work: Some(Box::new(|keyring| Ok(Box::new(work(keyring)?)))),
            then: Some(Box::new(move |state, value| then(state, typed(value)))),
        });
    }

    /// Makes the newest task also wait for the older tasks of `queue`.
    pub(super) fn run_after(&mut self, queue: Queue) {
        if let Some(newest) = self.tasks.last_mut() {
            newest.after = Some(queue);
        }
    }

    /// Sets what cancelling does to the newest task, and returns its id.
    pub(super) fn on_cancel(&mut self, on_cancel: OnCancel) -> TaskId {
        if let Some(newest) = self.tasks.last_mut() {
            newest.on_cancel = on_cancel;
        }
        TaskId(self.last_task_id)
    }

    /// Whether a task of the user has not started, and none has been queued after it.
    pub(super) fn is_last_in_line(&self, TaskId(id): TaskId) -> bool {
        let last = self.tasks.iter().rfind(|task| task.queue == Queue::User);
        last.is_some_and(|task| task.task_id == id && task.work.is_some())
    }

    /// Whether a task that cannot be cancelled has not ended.
    pub(in crate::tui) fn has_required(&self) -> bool {
        self.tasks.iter().any(|task| task.on_cancel == OnCancel::Finish)
    }

    /// Cancels the tasks of a queue and discards their results.
    pub(in crate::tui) fn discard(&mut self, queue: Queue) {
        self.cancel(queue);
        self.tasks.iter_mut().filter(|task| task.queue == queue).for_each(|task| task.then = None);
    }

    /// Removes a queue's pending tasks and asks its running task to stop, apart from those that
    /// must finish. The running task's callback is still called.
    pub(in crate::tui) fn cancel(&mut self, queue: Queue) {
        let is_cancelled =
            |task: &Task<S>| task.queue == queue && task.on_cancel != OnCancel::Finish;
        self.tasks.retain(|task| !is_cancelled(task) || task.work.is_none());
        for task in self.tasks.iter_mut().filter(|task| is_cancelled(task)) {
            task.progress.cancel();
            task.is_abandoned = task.on_cancel == OnCancel::Abandon;
        }
    }

    pub(in crate::tui) fn is_busy(&self, queue: Queue) -> bool {
        self.tasks.iter().any(|task| task.queue == queue && !task.is_abandoned)
    }

    /// Returns the label, start time and progress of the oldest task that has a label.
    pub(in crate::tui) fn labelled(&self) -> Option<(&'static str, Instant, &Progress)> {
        self.tasks
            .iter()
            .filter(|task| task.then.is_some() && !task.is_abandoned)
            .find_map(|task| Some((task.label?, task.since, &task.progress)))
    }

    /// Takes the first task of each queue, unless it has started or must wait for another queue.
    pub(super) fn ready(&mut self) -> Vec<Job> {
        let (mut queues, mut jobs) = (Vec::new(), Vec::new());
        for task in self.tasks.iter_mut().filter(|task| !task.is_abandoned) {
            let can_start = !queues.iter().any(|&it| it == task.queue || Some(it) == task.after);
            queues.push(task.queue);
            if can_start {
                jobs.extend(task.work.take().map(|work| Job {
                    queue: task.queue,
                    task_id: task.task_id,
                    progress: task.progress.clone(),
                    work,
                }));
            }
        }
        jobs
    }

    /// Removes a finished task and returns its callback, unless the result was discarded.
    pub(in crate::tui) fn finish(&mut self, reply: Reply) -> Option<impl FnOnce(&mut S) + use<S>> {
        let index = self.tasks.iter().position(|task| task.task_id == reply.task_id)?;
        let then = self.tasks.remove(index).then?;
        Some(move |state: &mut S| then(state, reply.value))
    }
}

impl Job {
    /// Runs the task on the calling thread. A panic becomes an error in the reply.
    pub(in crate::tui) fn run(self, keyring: &Keyring) -> Reply {
        let keyring = keyring.clone().with_progress(self.progress);
        let value =
            catch_unwind(AssertUnwindSafe(|| (self.work)(&keyring))).unwrap_or_else(|panic| {
                // In tests, a panic must fail the test.
                if cfg!(test) {
                    std::panic::resume_unwind(panic);
                }
                Err(internal_error(
                    panic.downcast_ref::<&str>().copied().unwrap_or("a worker stopped"),
                ))
            });
        Reply { task_id: self.task_id, value }
    }
}

fn internal_error(cause: &str) -> Problem {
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
    fn run_after_waits_only_for_older_tasks_of_the_other_queue() {
        let mut tasks = Tasks::<Vec<u8>>::new();
        let add = |tasks: &mut Tasks<Vec<u8>>, queue, number| {
            tasks.add(queue, None, move |_| Ok(number), |seen, number| seen.push(number.unwrap()));
        };
        add(&mut tasks, Queue::Listing, 1);
        add(&mut tasks, Queue::Reviews, 2);
        tasks.run_after(Queue::Listing);
        let mut jobs = tasks.ready();
        assert_eq!(jobs.len(), 1);

        add(&mut tasks, Queue::Listing, 3);
        let folder = tempfile::tempdir().unwrap();
        let reply = jobs.remove(0).run(&Keyring::open(folder.path()).unwrap());
        assert!(tasks.finish(reply).is_some());
        let queues: Vec<_> = tasks.ready().iter().map(|job| job.queue).collect();
        assert_eq!(queues, [Queue::Reviews, Queue::Listing]);
    }

    #[test]
    fn stale_replies_are_dropped_but_user_tasks_all_finish() {
        for (queue, expected) in [(Queue::Search, vec![3]), (Queue::User, vec![1, 2, 3])] {
            let mut tasks = Tasks::<Vec<u8>>::new();
            let mut jobs = Vec::new();
            for number in 1..=3 {
                tasks.discard(Queue::Search);
                tasks.add(
                    queue,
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
