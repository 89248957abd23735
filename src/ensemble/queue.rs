//! The sample numbers that the threads of one sampler take in turn.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(super) struct Queue {
    samples: u64,
    /// The numbers below this are taken one by one.
    pub singles: u64,
    pub largest_group: u64,
    /// The threads that take from it.
    pub at_once: u64,
    next_turn: AtomicU64,
}

impl Queue {
    pub fn of_singles(samples: u64) -> Queue {
        Queue { samples, singles: samples, largest_group: 1, at_once: 1, next_turn: 0.into() }
    }

    /// The next single or group, and how many turns its thread has left, with this one. Groups are about equally
    /// large, and each thread can have equally many.
    pub fn take(&self) -> Option<(Range<u64>, u64)> {
        let turn = self.next_turn.fetch_add(1, Relaxed);
        let turns_left = || self.turns().div_ceil(self.at_once) - turn / self.at_once;
        (turn < self.turns()).then(|| (self.start_of(turn)..self.start_of(turn + 1), turns_left()))
    }

    /// No more is taken after this.
    pub fn close(&self) {
        self.next_turn.store(self.turns(), Relaxed);
    }

    fn groups(&self) -> u64 {
        let grouped = self.samples - self.singles;
        grouped.div_ceil(self.largest_group).next_multiple_of(self.at_once).min(grouped)
    }

    fn turns(&self) -> u64 {
        self.singles + self.groups()
    }

    fn start_of(&self, turn: u64) -> u64 {
        if turn <= self.singles {
            return turn;
        }
        let grouped = u128::from(self.samples - self.singles);
        self.singles + (u128::from(turn - self.singles) * grouped / u128::from(self.groups())) as u64
    }
}
