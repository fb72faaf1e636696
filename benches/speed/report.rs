//! The figures as Markdown.

use std::time::Duration;

use crate::measure::Times;

#[derive(Default)]
pub struct Report {
    goals: Vec<Vec<String>>,
    tables: Vec<String>,
}

impl Report {
    pub fn goal(&mut self, work: &str, goal: &str, measured: String, met: bool) {
        let verdict = if met { "met" } else { "**missed**" };
        self.goals.push(vec![work.into(), goal.into(), measured, verdict.into()]);
    }

    pub fn table(&mut self, title: &str, head: &[&str], rows: &[Vec<String>]) {
        self.tables.push(format!("### {title}\n\n{}", table(head, rows)));
    }

    /// A table with a column for each case, each a name and its labelled figures.
    pub fn columns(&mut self, title: &str, corner: &str, cases: &[(String, Vec<(&str, String)>)]) {
        let Some((_, first)) = cases.first() else { return };
        let head: Vec<_> = [corner].into_iter().chain(cases.iter().map(|it| &*it.0)).collect();
        let row = |(at, (label, _)): (usize, &(&str, String))| {
            let figures = cases.iter().map(|(_, figures)| figures[at].1.clone());
            [label.to_string()].into_iter().chain(figures).collect()
        };
        self.table(title, &head, &first.iter().enumerate().map(row).collect::<Vec<_>>());
    }

    pub fn print(&self, machine: &str) {
        println!("## Figures\n\n{machine}");
        if !self.goals.is_empty() {
            println!("\n### Goals\n\n{}", table(&["Work", "Goal", "Measured", ""], &self.goals));
        }
        self.tables.iter().for_each(|table| println!("\n{table}"));
    }
}

fn table(head: &[&str], rows: &[Vec<String>]) -> String {
    let mut lines = vec![format!("| {} |", head.join(" | ")), "|---".repeat(head.len()) + "|"];
    lines.extend(rows.iter().map(|row| format!("| {} |", row.join(" | "))));
    lines.join("\n")
}

pub fn time(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ 10.0.. => format!("{seconds:.1} s"),
        seconds @ 1.0.. => format!("{seconds:.2} s"),
        seconds @ 0.1.. => format!("{:.0} ms", seconds * 1e3),
        seconds => format!("{:.1} ms", seconds * 1e3),
    }
}

/// The median, and in brackets the 99th percentile.
pub fn spread(times: &Times) -> String {
    format!("{} ({})", time(times.median()), time(times.p99()))
}

pub fn memory(bytes: u64) -> String {
    format!("{:.0} MiB", bytes as f64 / f64::from(1 << 20))
}

pub fn count(count: usize) -> String {
    if count < 1000 {
        count.to_string()
    } else {
        format!("{},{:03}", self::count(count / 1000), count % 1000)
    }
}
