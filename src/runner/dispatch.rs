//! Cutting the tasks that are left into batches.
//!
//! Each round deals half of what is left at a point evenly among the workers ("factoring"). A worker
//! with k samples to do so asks about log2 k times, and the last batches are single samples, which
//! keeps slow and fast workers finishing together.

use super::message::Batch;
use crate::results::Ledger;

/// Keeps a message small.
const LARGEST_BATCH: u64 = 8192;

pub(super) struct Dispatcher {
    workers: u64,
    point: usize,
    next_task: u64,
    left_at_point: u64,
    left: u64,
    batch_size: u64,
    left_in_round: u64,
}

impl Dispatcher {
    pub fn new(ledger: &Ledger, workers: usize) -> Dispatcher {
        let (left, left_at_point) = (ledger.planned() - ledger.done(), left_at(ledger, 0));
        Dispatcher {
            workers: workers as u64,
            point: 0,
            next_task: 0,
            left_at_point,
            left,
            batch_size: 1,
            left_in_round: 0,
        }
    }

    pub fn is_exhausted(&self) -> bool {
        self.left == 0
    }

    pub fn next_batch(&mut self, ledger: &Ledger) -> Option<Batch> {
        if self.is_exhausted() {
            return None;
        }
        while self.left_at_point == 0 {
            self.point += 1;
            (self.next_task, self.left_in_round, self.left_at_point) = (0, 0, left_at(ledger, self.point));
        }
        let (point, series) = (&ledger.plan.points[self.point], ledger.series_at(self.point));
        if self.left_in_round == 0 {
            self.batch_size = self.left_at_point.div_ceil(2 * self.workers).min(LARGEST_BATCH);
            self.left_in_round = self.workers;
        }
        let is_ours = ledger.plan.owner(point);
        let is_left = |&index: &u64| {
            let task = point.task(index);
            is_ours(task) && !series[task.algorithm].has(point, task)
        };
        let size = self.batch_size.min(self.left_at_point);
        let tasks: Vec<u64> = (self.next_task..point.tasks()).filter(is_left).take(size as usize).collect();
        self.next_task = tasks.last()? + 1;
        self.left_at_point -= size;
        self.left -= size;
        self.left_in_round -= 1;
        let to_beat = series.iter().map(|series| series.best.as_ref().map(|best| best.0)).collect();
        Some(Batch { point: self.point, tasks, to_beat })
    }
}

fn left_at(ledger: &Ledger, point: usize) -> u64 {
    ledger.series_at(point).iter().map(|series| series.planned - series.done).sum()
}
