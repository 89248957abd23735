//! Stopping shortly before Slurm ends the job.
//!
//! Slurm moves a job's end after a suspension, or when its limit is raised. So when the time to stop has come,
//! Slurm is asked again.

use super::{PATIENCE, ask, parse_time};
use locus_core::base::error::{Result, no_thread};
use locus_core::{Stop, system::locked, system::number_in};
use std::env;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

/// `squeue` rounds to whole seconds, so a smaller change of the end is none.
const ROUNDING: Duration = Duration::from_secs(2);

pub struct EndTime {
    end: Arc<Mutex<Instant>>,
    /// It comes due when the run should stop.
    pub is_near: Stop,
    /// Dropping it ends the thread that watches.
    _watching: Sender<()>,
}

impl EndTime {
    /// None outside a Slurm job, and in one without a limit.
    pub fn watch() -> Result<Option<EndTime>> {
        let left = time_left_by_variable().or_else(|| time_left_by_squeue(PATIENCE).flatten());
        let Some(end) = left.and_then(|left| Instant::now().checked_add(left)) else { return Ok(None) };
        let (watching, dropped) = channel();
        let end_time =
            EndTime { end: Arc::new(Mutex::new(end)), is_near: Stop::default(), _watching: watching };
        let (end, is_near) = (end_time.end.clone(), end_time.is_near.clone());
        std::thread::Builder::new().spawn(move || watch(&end, &is_near, &dropped)).map_err(no_thread)?;
        Ok(Some(end_time))
    }

    pub fn time_left(&self) -> Duration {
        locked(&self.end).saturating_duration_since(Instant::now())
    }
}

/// How long before the end of a job that has so much `left` a run stops, to save what it has.
pub(super) fn margin(left: Duration) -> Duration {
    const SHORTEST: Duration = Duration::from_secs(2);
    const LONGEST: Duration = Duration::from_secs(60);
    const PARTS: u32 = 10;
    (left / PARTS).clamp(SHORTEST, LONGEST)
}

fn watch(end: &Mutex<Instant>, is_near: &Stop, dropped: &Receiver<()>) {
    // A job whose end moves a little keeps the margin that it had.
    let mut widest_margin = Duration::ZERO;
    loop {
        let known_end = *locked(end);
        let left = known_end.saturating_duration_since(Instant::now());
        widest_margin = margin(left).max(widest_margin);
        if dropped.recv_timeout(left.saturating_sub(widest_margin)) != Err(RecvTimeoutError::Timeout) {
            return;
        }
        let asked_at = Instant::now();
        match time_left_by_squeue(PATIENCE.min(widest_margin / 2)) {
            Some(Some(left)) if asked_at + left > known_end + ROUNDING => *locked(end) = asked_at + left,
            Some(None) => return *locked(end) = asked_at + Stop::OPEN_ENDED,
            _ => return is_near.request(),
        }
    }
}

/// Slurm sets this from release 23.02, and never updates it.
fn time_left_by_variable() -> Option<Duration> {
    let end = UNIX_EPOCH.checked_add(Duration::from_secs(number_in("SLURM_JOB_END_TIME")?))?;
    // An end in the past means that the limit was raised since.
    end.duration_since(SystemTime::now()).ok()
}

/// None if Slurm does not say in time. Otherwise the time left, which is none for a job without a limit.
fn time_left_by_squeue(patience: Duration) -> Option<Option<Duration>> {
    // An array's last task has the array's own id, which would list all its tasks.
    let task = env::var("SLURM_ARRAY_JOB_ID").ok().zip(env::var("SLURM_ARRAY_TASK_ID").ok());
    let job =
        task.map(|(array, task)| format!("{array}_{task}")).or_else(|| env::var("SLURM_JOB_ID").ok())?;
    let answer = ask("squeue", &["--noheader", "--format=%L", &format!("--jobs={job}")], patience)?;
    match answer.trim() {
        "UNLIMITED" => Some(None),
        time => parse_time(time).map(Some),
    }
}
