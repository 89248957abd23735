//! Effort, counted in steps of local search. Other work is converted by fixed rates, never by the
//! clock, so that a budget of steps gives the same result on any machine.

use locus_core::{Stop, system::parallel};

/// About how many steps one thread takes in a second.
pub(super) const STEPS_PER_SECOND: f64 = 3e6;
const REPRODUCIBLE_WIDTH: usize = 8;

pub(super) struct Budget {
    pub stop: Stop,
    pub spent: u64,
    /// The memory for tables, of all parts together.
    pub bytes: usize,
    steps: Option<u64>,
}

impl Budget {
    pub fn new(steps: Option<u64>, bytes: usize, stop: Stop) -> Budget {
        Budget { stop, spent: 0, bytes, steps }
    }

    pub fn left(&self) -> u64 {
        let by_steps = self.steps.map(|steps| steps.saturating_sub(self.spent));
        let by_time = self.stop.time_left().map(|left| (left.as_secs_f64() * STEPS_PER_SECOND) as u64);
        if self.stop.is_due() { 0 } else { by_steps.into_iter().chain(by_time).min().unwrap_or(u64::MAX) }
    }

    /// Whether the clock alone ends the search. Only then may it decide anything.
    pub fn is_timed(&self) -> bool {
        self.steps.is_none()
    }

    /// How many regions or parts to search at once. This affects the result, so it depends on the number of threads
    /// only if there is no budget of steps.
    pub fn width(&self) -> usize {
        if self.steps.is_some() { REPRODUCIBLE_WIDTH } else { 2 * parallel::threads() - 1 }
    }
}

/// The units of work that take as long as one step. A unit is about one visit to an entry of a list.
pub(super) const WORK_PER_STEP: u64 = 100;
const WORK_BETWEEN_STOP_CHECKS: u64 = 1 << 16;

/// The limit that ended a method's turn early. The interrupted work proves nothing.
#[derive(Debug, PartialEq)]
pub(super) enum Halt {
    Work,
    Memory,
}

/// Counts one turn's work, and ends the turn when too much is done or the stop is due.
pub(super) struct Meter<'s> {
    pub stop: &'s Stop,
    pub work: u64,
    most_work: u64,
    next_check: u64,
}

impl<'s> Meter<'s> {
    pub fn new(most_steps: u64, stop: &'s Stop) -> Meter<'s> {
        Meter::of_work(most_steps.saturating_mul(WORK_PER_STEP), stop)
    }

    pub fn of_work(most_work: u64, stop: &'s Stop) -> Meter<'s> {
        Meter { stop, work: 0, most_work, next_check: 0 }
    }

    #[inline]
    pub fn spend(&mut self, work: u64) -> Result<(), Halt> {
        self.work += work;
        if self.work < self.next_check {
            return Ok(());
        }
        if self.work > self.most_work || self.stop.is_due() {
            return Err(Halt::Work);
        }
        self.next_check = self.most_work.min(self.work + WORK_BETWEEN_STOP_CHECKS);
        Ok(())
    }

    /// Lowers the turn's limit to `steps`, counted from its start.
    pub fn shorten(&mut self, steps: u64) {
        self.most_work = self.most_work.min(steps.saturating_mul(WORK_PER_STEP));
        self.next_check = 0;
    }

    pub fn steps(&self) -> u64 {
        self.work / WORK_PER_STEP
    }

    pub fn steps_left(&self) -> u64 {
        self.most_work.saturating_sub(self.work) / WORK_PER_STEP
    }
}
