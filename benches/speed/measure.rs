//! Measures time, and reads the memory and CPU time of a process from Linux.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::Result;

/// One or more measured times, sorted.
pub struct Times(Vec<Duration>);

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
}

pub fn timed(work: impl FnOnce() -> Result) -> Result<Duration> {
    let start = Instant::now();
    work()?;
    Ok(start.elapsed())
}

/// Measures `command` from its start to its end. Its output is discarded, and it must succeed.
pub fn time(command: &mut Command) -> Result<Duration> {
    timed(|| {
        let output = command.stdin(Stdio::null()).stdout(Stdio::null()).output()?;
        if !output.status.success() {
            return Err(format!("{command:?}: {}", String::from_utf8_lossy(&output.stderr)).into());
        }
        Ok(())
    })
}

/// Returns the peak resident set size in bytes, or `None` if the process has ended.
pub fn peak_memory(process: u32) -> Option<u64> {
    bytes_in(&fs::read_to_string(format!("/proc/{process}/status")).ok()?, "VmHWM")
}

/// Returns the total CPU time of the process's current threads.
pub fn cpu_time(process: u32) -> Result<Duration> {
    let mut nanoseconds = 0;
    for thread in fs::read_dir(format!("/proc/{process}/task"))? {
        let text = fs::read_to_string(thread?.path().join("schedstat"))?;
        nanoseconds += text.split(' ').next().unwrap_or_default().parse::<u64>()?;
    }
    Ok(Duration::from_nanos(nanoseconds))
}

/// Syncs the filesystem that holds `folder`.
#[cfg(target_os = "linux")]
pub fn sync(folder: &Path) -> Result {
    Ok(rustix::fs::syncfs(fs::File::open(folder)?)?)
}

#[cfg(not(target_os = "linux"))]
pub fn sync(_folder: &Path) -> Result {
    Err("it runs only on Linux".into())
}

/// Returns the value on a line like `name: value`.
pub fn field<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    text.lines().find_map(|line| Some(line.strip_prefix(name)?.split_once(':')?.1.trim()))
}

pub fn bytes_in(text: &str, name: &str) -> Option<u64> {
    Some(field(text, name)?.strip_suffix(" kB")?.parse::<u64>().ok()? << 10)
}

/// Runs `command`, and returns the last peak that Linux reported before it ended.
pub fn peak_memory_of(command: &mut Command) -> Result<u64> {
    let mut child =
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    let mut peak = 0;
    while let Some(bytes) = peak_memory(child.id()) {
        peak = peak.max(bytes);
        std::thread::sleep(Duration::from_millis(1));
    }
    if child.wait()?.success() { Ok(peak) } else { Err(format!("{command:?} failed").into()) }
}
