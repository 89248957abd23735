//! One method's turn across the open parts: which of them take it, and with how many steps and how much memory.

use super::part::Part;
use crate::search::budget::Budget;
use locus_core::system::parallel;
use std::cmp::Reverse;

/// Parts that take their turns one after another, each with its limit of steps.
type Lane<'p> = Vec<(&'p mut Part, u64)>;

pub struct Round {
    method: usize,
    /// For each part that takes the turn: its index, and the steps that it is expected to take.
    takers: Vec<(usize, u64)>,
}

impl Round {
    /// Picks the parts for a turn of `method`, the widest gap per step first, until their steps would exceed `allowed`.
    /// A part that needs more steps than are `left` in the whole budget is skipped. Returns none if no part is picked.
    pub fn of(parts: &[Part], method: usize, allowed: u64, left: u64) -> Option<Round> {
        let wanted = |(index, part): (usize, &Part)| {
            Some((index, part.next_steps(method).filter(|&steps| steps <= left)?))
        };
        let mut takers: Vec<(usize, u64)> = parts.iter().enumerate().filter_map(wanted).collect();
        takers.sort_by_key(|&(index, steps)| steps / parts[index].best.gap() as u64);
        let mut expected = 0u64;
        takers.retain(|&(_, steps)| {
            expected = expected.saturating_add(steps);
            expected <= allowed
        });
        (!takers.is_empty()).then_some(Round { method, takers })
    }

    pub fn expected_steps(&self) -> u64 {
        self.takers.iter().map(|&(_, steps)| steps).sum()
    }

    /// Runs the lanes in parallel, and returns the steps taken. Half of the budget's bytes are divided equally among the
    /// lanes, and half in proportion to each lane's largest part.
    pub fn run(mut self, parts: &mut [Part], budget: &Budget) -> u64 {
        let lanes = self.deal(parts, budget);
        let largest = |lane: &Lane| lane.iter().map(|(part, _)| part.cover.size()).max().unwrap_or(0) as f64;
        let all_largest: f64 = lanes.iter().map(largest).sum();
        let equal_share = 1.0 / lanes.len() as f64;
        let run = |lane: Lane| -> u64 {
            let share = f64::midpoint(largest(&lane) / all_largest, equal_share);
            let bytes = (share * budget.bytes as f64) as usize;
            lane.into_iter().map(|(part, steps)| part.advance(self.method, steps, bytes, budget)).sum()
        };
        parallel::map(lanes, run).into_iter().sum()
    }

    /// Deals the parts to lanes. Each part's limit is a share of the remaining budget, in proportion to its expected
    /// steps.
    fn deal<'p>(&mut self, parts: &'p mut [Part], budget: &Budget) -> Vec<Lane<'p>> {
        self.takers.sort_by_key(|&(_, steps)| Reverse(steps));
        let left = budget.left() as f64;
        let expected: f64 = self.takers.iter().map(|&(_, steps)| steps as f64 + 1.0).sum();
        let mut parts: Vec<Option<&mut Part>> = parts.iter_mut().map(Some).collect();
        let mut lanes: Vec<Lane> = Vec::new();
        lanes.resize_with(budget.width().min(self.takers.len()), Vec::new);
        for (&(index, steps), lane) in self.takers.iter().zip((0..lanes.len()).cycle()) {
            let most_steps = (left * (steps as f64 + 1.0) / expected) as u64;
            lanes[lane].extend(parts[index].take().map(|part| (part, most_steps)));
        }
        lanes
    }
}
