//! Noticing that this process stood still, as after Ctrl-Z, `scontrol suspend` or a frozen control group.

use super::locked;
use crate::base::error::{Error, Result, no_thread};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

const LOOK_EVERY: Duration = Duration::from_millis(50);
/// A longer time between two looks is a pause.
const LONGEST_GAP: Duration = Duration::from_millis(250);

/// A thread looks at the clock until this is dropped.
#[derive(Debug)]
pub struct Pauses {
    last: Mutex<Instant>,
    paused_microseconds: AtomicU64,
}

impl Pauses {
    pub fn watch() -> Result<Arc<Pauses>> {
        let pauses = Arc::new(Pauses { last: Instant::now().into(), paused_microseconds: 0.into() });
        let shared = Arc::downgrade(&pauses);
        let look = move || {
            while shared.upgrade().map(|pauses| pauses.seconds()).is_some() {
                std::thread::sleep(LOOK_EVERY);
            }
        };
        std::thread::Builder::new().spawn(look).map_err(no_thread)?;
        Ok(pauses)
    }

    /// The length of all pauses so far.
    pub fn seconds(&self) -> f64 {
        let mut last = locked(&self.last);
        let gap = last.elapsed();
        *last += gap;
        if gap > LONGEST_GAP {
            self.paused_microseconds.fetch_add(gap.as_micros() as u64, Relaxed);
        }
        self.noticed()
    }

    /// The same as of the last look, which takes no lock.
    pub fn noticed(&self) -> f64 {
        self.paused_microseconds.load(Relaxed) as f64 / 1e6
    }
}

/// The error for a sample that was disturbed in each of its tries.
pub fn too_many() -> Error {
    Error::Run("a sample was suspended or signalled in every try, so it has no fair time; run the job where it is left alone".into())
}
