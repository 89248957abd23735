//! The sample numbers that the threads of one sampler take in turn.

use std::{ops::Range, sync::atomic::AtomicU64, sync::atomic::Ordering::Relaxed};

pub(super) struct Queue {
    pub samples: u64,
    /// The numbers below this are taken one by one.
    pub singles: u64,
    pub largest_group: u64,
    /// How many threads take from the queue.
    pub at_once: u64,
    pub next_turn: AtomicU64,
}

impl Queue {
    /// The next single or group, and how many turns its thread has left, with this one. Groups are about equally
    /// large, and each thread can have equally many.
    pub fn take(&self) -> Option<(Range<u64>, u64)> {
        let turn = self.next_turn.fetch_add(1, Relaxed);
        let turns_left = || self.turns().div_ceil(self.at_once) - turn / self.at_once;
        (turn < self.turns()).then(|| (self.start_of(turn)..self.start_of(turn + 1), turns_left()))
    }

    /// Drops the samples that no thread has taken.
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
