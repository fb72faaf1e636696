//! Formats the figures as a Markdown table.

use std::time::Duration;

use crate::measure::Times;

#[derive(Default)]
pub struct Report {
    rows: Vec<String>,
}

impl Report {
    pub fn add(&mut self, measurement: &str, entries: usize, result: String) {
        self.rows.push(format!("| {measurement} | {} | {result} |", with_commas(entries)));
    }

    pub fn print(&self, machine: &str) {
        println!("## Figures\n\n{machine} Brackets hold the 99th percentile.\n");
        println!("| Measurement | Entries | Result |\n|---|--:|--:|");
        self.rows.iter().for_each(|row| println!("{row}"));
    }
}

pub fn ratio(time: Duration, other: Duration) -> String {
    format!("{:.2}×", time.div_duration_f64(other))
}

pub fn time(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ 10.0.. => format!("{seconds:.1} s"),
        seconds @ 1.0.. => format!("{seconds:.2} s"),
        seconds @ 0.1.. => format!("{:.0} ms", seconds * 1e3),
        seconds => format!("{:.1} ms", seconds * 1e3),
    }
}

/// Formats the median, followed by the 99th percentile in brackets.
pub fn spread(times: &Times) -> String {
    format!("{} ({})", time(times.median()), time(times.p99()))
}

pub fn mebibytes(bytes: u64) -> String {
    format!("{:.0} MiB", bytes as f64 / f64::from(1 << 20))
}

fn with_commas(count: usize) -> String {
    if count < 1000 {
        count.to_string()
    } else {
        format!("{},{:03}", with_commas(count / 1000), count % 1000)
    }
}
