//! Clocks, and what Linux tells about a process.

use std::ffi::OsStr;
use std::fs;
use std::io::Read;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::Result;

/// How often [`usage`] looks at the memory. It misses the peak of a command not much longer.
pub const BETWEEN_LOOKS: Duration = Duration::from_millis(5);

/// Times in order of length. There is at least one.
pub struct Times(Vec<Duration>);

#[derive(Clone, Copy)]
pub struct Usage {
    pub time: Duration,
    pub peak: u64,
}

impl Times {
    pub fn new(mut times: Vec<Duration>) -> Result<Self> {
        times.sort_unstable();
        if times.is_empty() { Err("nothing was measured".into()) } else { Ok(Self(times)) }
    }

    pub fn of(runs: usize, run: impl FnMut(usize) -> Result<Duration>) -> Result<Self> {
        Self::new((0..runs).map(run).collect::<Result<_>>()?)
    }

    pub fn median(&self) -> Duration {
        self.0[self.0.len() / 2]
    }

    pub fn p99(&self) -> Duration {
        self.0[(self.0.len() * 99).div_ceil(100) - 1]
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }
}

pub fn timed(work: impl FnOnce() -> Result) -> Result<Duration> {
    let start = Instant::now();
    work()?;
    Ok(start.elapsed())
}

/// From starting `command` to its end. Its output is thrown away, and it must succeed.
pub fn time(command: &mut Command) -> Result<Duration> {
    timed(|| finish(start(command)?, command))
}

/// Also watches its memory, which suits commands that take a while.
pub fn usage(command: &mut Command) -> Result<Usage> {
    let (begun, child) = (Instant::now(), start(command)?);
    let id = child.id();
    let watch = move || {
        let mut peak = 0;
        while let Some(so_far) = peak_memory(id) {
            peak = so_far;
            std::thread::sleep(BETWEEN_LOOKS);
        }
        peak
    };
    let watcher = std::thread::spawn(watch);
    finish(child, command)?;
    Ok(Usage { time: begun.elapsed(), peak: watcher.join().map_err(|_| "the watcher failed")? })
}

/// The most that was ever resident, in bytes. `None` once the process has ended.
pub fn peak_memory(process: u32) -> Option<u64> {
    bytes_in(&fs::read_to_string(format!("/proc/{process}/status")).ok()?, "VmHWM")
}

/// The time on a processor of the threads that it has now.
pub fn cpu_time(process: u32) -> Result<Duration> {
    let mut nanoseconds = 0;
    for thread in fs::read_dir(format!("/proc/{process}/task"))? {
        let text = fs::read_to_string(thread?.path().join("schedstat"))?;
        nanoseconds += text.split(' ').next().unwrap_or_default().parse::<u64>()?;
    }
    Ok(Duration::from_nanos(nanoseconds))
}

/// Writes out whatever waits for the disk under `folder`.
#[cfg(target_os = "linux")]
pub fn flush(folder: &Path) -> Result {
    Ok(rustix::fs::syncfs(fs::File::open(folder)?)?)
}

#[cfg(not(target_os = "linux"))]
pub fn flush(_folder: &Path) -> Result {
    Err("it runs only on Linux".into())
}

/// The least call that gives a file's size and times.
#[cfg(target_os = "linux")]
pub fn stat(folder: &fs::File, name: &OsStr) -> Result {
    Ok(rustix::fs::statat(folder, name, rustix::fs::AtFlags::empty()).map(drop)?)
}

#[cfg(not(target_os = "linux"))]
pub fn stat(_folder: &fs::File, _name: &OsStr) -> Result {
    Err("it runs only on Linux".into())
}

/// The value on a line like `name: value`.
pub fn field<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    text.lines().find_map(|line| Some(line.strip_prefix(name)?.split_once(':')?.1.trim()))
}

pub fn bytes_in(text: &str, name: &str) -> Option<u64> {
    Some(field(text, name)?.strip_suffix(" kB")?.parse::<u64>().ok()? << 10)
}

fn start(command: &mut Command) -> Result<Child> {
    Ok(command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn()?)
}

fn finish(mut child: Child, command: &Command) -> Result {
    let mut messages = String::new();
    child.stderr.take().ok_or("no standard error")?.read_to_string(&mut messages)?;
    if child.wait()?.success() { Ok(()) } else { Err(format!("{command:?}: {messages}").into()) }
}
