//! Slurm: what a job asks for and gets, its batch script, starting its ranks, and its end time.

mod allocation;
mod end_time;
mod environment;
mod launcher;
mod resources;
mod script;
mod site;

pub use allocation::Allocation;
pub use end_time::EndTime;
pub use environment::{array_task, inherited_variables};
pub use launcher::Launching;
pub use resources::{Directives, Resources};
pub use site::Settings;

use locus_core::Stop;
use std::process::{Command, Output};
use std::time::Duration;

const MINUTE: u64 = 60;
const HOUR: u64 = 60 * MINUTE;
const DAY: u64 = 24 * HOUR;
/// A busy controller must not hold up a run.
const PATIENCE: Duration = Duration::from_secs(5);

/// The output of one of Slurm's commands, if it succeeds in time.
fn answer_of(program: &str, arguments: &[&str], patience: Duration) -> Option<Output> {
    let mut command = Command::new(program);
    command.args(arguments);
    let answer =
        Stop::default().within(Some(patience)).run_until_due(move || command.output()).ok()??.ok()?;
    answer.status.success().then_some(answer)
}

/// Like [`answer_of`], for its standard output.
fn ask(program: &str, arguments: &[&str], patience: Duration) -> Option<String> {
    Some(String::from_utf8_lossy(&answer_of(program, arguments, patience)?.stdout).into())
}

/// Whether Slurm is preempting this job, and will itself decide what becomes of it. Before 24.11 it leaves a job that ends
/// within its grace time alone. From then on, a job that requeues itself is preempted again once it has finished.
pub fn handles_preemption_of(job: &str) -> bool {
    let version = || Some(Settings::of_cluster().text("SLURM_VERSION")?.to_string());
    let time = ask("squeue", &["--noheader", "--Format=PreemptTime", &format!("--jobs={job}")], PATIENCE);
    time.is_some_and(|time| time.starts_with(|first: char| first.is_ascii_digit()))
        && version().is_some_and(|version| *version >= *"24.11")
}

/// Slurm's `M`, `M:S`, `H:M:S`, `D-H`, `D-H:M` and `D-H:M:S`.
pub fn parse_time(text: &str) -> Option<Duration> {
    let number = |text: &str| text.parse::<u32>().ok().map(u64::from);
    let (days, clock) = text.split_once('-').map_or((None, text), |(days, clock)| (Some(days), clock));
    let parts: Vec<u64> = clock.split(':').map(number).collect::<Option<_>>()?;
    let units: &[u64] = match (days, parts.len()) {
        (None, 1 | 2) => &[MINUTE, 1],
        (_, 1..=3) => &[HOUR, MINUTE, 1],
        _ => return None,
    };
    let seconds: u64 = parts.iter().zip(units).map(|(part, unit)| part * unit).sum();
    Some(Duration::from_secs(days.map_or(Some(0), number)? * DAY + seconds))
}
