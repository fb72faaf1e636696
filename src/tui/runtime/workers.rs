//! One worker thread for each task queue, started on first use.
//!
//! Allocators keep freed memory in per-thread arenas. With a new thread for each task, the memory
//! of one listing would not be reused for the next.

use std::io;
use std::sync::mpsc::{self, Sender};
use std::thread;

use crate::keyring::Keyring;
use crate::tui::app::{Job, Queue};
use crate::tui::update::Event;

pub(super) struct Workers {
    replies: Sender<Event>,
    queues: Vec<(Queue, Sender<(Job, Keyring)>)>,
}

impl Workers {
    pub(super) fn new(replies: Sender<Event>) -> Self {
        Self { replies, queues: Vec::new() }
    }

    pub(super) fn run(&mut self, job: Job, keyring: Keyring) -> io::Result<()> {
        let index = match self.queues.iter().position(|(queue, _)| *queue == job.queue) {
            Some(index) => index,
            None => self.start(job.queue)?,
        };
        self.queues[index]
            .1
            .send((job, keyring))
            .map_err(|_| io::Error::other("a worker has stopped"))
    }

    fn start(&mut self, queue: Queue) -> io::Result<usize> {
        let ((sender, jobs), replies) = (mpsc::channel::<(Job, Keyring)>(), self.replies.clone());
        thread::Builder::new().spawn(move || {
            jobs.iter().all(|(job, keyring)| replies.send(Event::Reply(job.run(&keyring))).is_ok())
        })?;
        self.queues.push((queue, sender));
        Ok(self.queues.len() - 1)
    }
}
