//! One worker thread for each task queue, started on first use.
//!
//! Allocators keep freed memory in per-thread arenas. With a new thread for each task, the memory
//! of one listing would not be reused for the next.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Sender};
use std::thread;

use super::Message;
use crate::keyring::Keyring;
use crate::tui::app::{Job, Queue};
use crate::tui::update::Event;

pub(super) struct Workers {
    replies: Sender<Message>,
    workers: Vec<Worker>,
}

struct Worker {
    queue: Queue,
    jobs: Sender<(Job, Keyring)>,
    is_busy: Arc<AtomicBool>,
}

impl Workers {
    pub(super) fn new(replies: Sender<Message>) -> Self {
        Self { replies, workers: Vec::new() }
    }

    pub(super) fn run(&mut self, job: Job, keyring: Keyring) -> io::Result<()> {
        // A queue runs one task at a time, so a worker that is still busy has an abandoned task.
        // Its thread ends when that task does.
        self.workers.retain(|it| it.queue != job.queue || !it.is_busy.load(Ordering::SeqCst));
        let index = match self.workers.iter().position(|worker| worker.queue == job.queue) {
            Some(index) => index,
            None => self.start(job.queue)?,
        };
        let worker = &self.workers[index];
        worker.is_busy.store(true, Ordering::SeqCst);
        worker.jobs.send((job, keyring)).map_err(|_| io::Error::other("a worker has stopped"))
    }

    fn start(&mut self, queue: Queue) -> io::Result<usize> {
        let (sender, jobs) = mpsc::channel::<(Job, Keyring)>();
        let worker = Worker { queue, jobs: sender, is_busy: Arc::default() };
        let (replies, is_busy) = (self.replies.clone(), worker.is_busy.clone());
        thread::Builder::new().spawn(move || {
            jobs.iter().all(|(job, keyring)| {
                let reply = job.run(&keyring);
                is_busy.store(false, Ordering::SeqCst);
                replies.send(Event::Reply(reply).into()).is_ok()
            })
        })?;
        self.workers.push(worker);
        Ok(self.workers.len() - 1)
    }
}
