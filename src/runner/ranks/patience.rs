//! How long a rank may be silent, and the clock that measures it.

use locus_core::base::error::{Result, fail};
use std::time::{Duration, Instant};

const DEFAULT_PATIENCE: Duration = Duration::from_secs(20);
pub(super) const PINGS_PER_PATIENCE: u32 = 10;

/// How long a rank may be silent before it counts as lost.
pub(super) fn patience() -> Result<Duration> {
    let Some(text) = std::env::var_os("LOCUS_PATIENCE").filter(|text| !text.is_empty()) else {
        return Ok(DEFAULT_PATIENCE);
    };
    match text.to_str().and_then(|text| text.trim().parse::<u32>().ok()) {
        Some(seconds @ 1..) => Ok(Duration::from_secs(seconds.into())),
        _ => fail!(Parameter, "LOCUS_PATIENCE is a whole number of seconds from 1, not {text:?}"),
    }
}

/// Counts only the time in which this process was awake. A job that was suspended as a whole must not
/// wake to find all its ranks silent.
pub(super) struct AwakeClock {
    longest_tick: Duration,
    ticked_at: Instant,
    pub now: Duration,
}

impl AwakeClock {
    pub fn new(patience: Duration) -> AwakeClock {
        let longest_tick = patience / PINGS_PER_PATIENCE;
        AwakeClock { longest_tick, ticked_at: Instant::now(), now: Duration::ZERO }
    }

    pub fn tick(&mut self) {
        let now = Instant::now();
        self.now += (now - self.ticked_at).min(self.longest_tick);
        self.ticked_at = now;
    }
}
