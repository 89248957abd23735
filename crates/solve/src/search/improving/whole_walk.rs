//! One long walk of `local_search` over a whole component, which keeps its weights from turn to turn.

use super::local_search::Walk;
use crate::search::{Best, Cover, Halt, Method, Turn, WORK_PER_ENTRY_OFFERED};

/// Steps for each candidate, in one turn.
const TURN: u64 = 5;
/// The starting weight of each need. New walks take these values in rotation. A higher one keeps a walk nearer to good
/// sets.
const FIRST_WEIGHTS: [u32; 3] = [100, 10, 400];
/// A walk is replaced when it has taken `PATIENCE` times the steps that it had at its last gain, and more than
/// `LEAST_STEPS_PER_CANDIDATE` for each candidate.
const PATIENCE: u32 = 3;
const LEAST_STEPS_PER_CANDIDATE: usize = 300;
const WORK_PER_CANDIDATE_SET_UP: u64 = 40;

#[derive(Default)]
pub struct WholeWalk {
    walk: Option<Walk>,
    walks: usize,
    last_gain_at: u32,
}

impl Method for WholeWalk {
    fn next_steps(&self, cover: &Cover, _: &Best) -> Option<u64> {
        Some(cover.candidates() as u64)
    }

    fn advance(&mut self, Turn { cover, best, stream, meter, .. }: &mut Turn) -> Result<(), Halt> {
        meter.shorten(TURN * cover.candidates() as u64);
        let is_stale = |walk: &Walk| {
            let has_come_far = walk.steps() as usize > LEAST_STEPS_PER_CANDIDATE * cover.candidates();
            walk.is_worn_out() || has_come_far && walk.steps() / PATIENCE > self.last_gain_at
        };
        let mut walk = match self.walk.take().filter(|walk| !is_stale(walk)) {
            Some(walk) if walk.saved_size <= best.size => walk,
            Some(walk) => {
                meter.spend(WORK_PER_CANDIDATE_SET_UP * cover.candidates() as u64)?;
                walk.moved_to(cover, best.chosen.clone())
            }
            None => {
                meter.spend(WORK_PER_CANDIDATE_SET_UP * cover.candidates() as u64)?;
                self.walks += 1;
                self.last_gain_at = 0;
                Walk::new(cover, best.chosen.clone(), FIRST_WEIGHTS[(self.walks - 1) % FIRST_WEIGHTS.len()])
            }
        };
        let outcome = walk.run(cover, best.bound, stream, meter);
        let size_before = best.size;
        if walk.saved_size < best.size {
            best.offer(cover, walk.saved.clone());
        }
        // The walk's current servers may beat the best set in some areas, even if they do not as a whole.
        if !meter.stop.is_due() {
            best.offer(cover, walk.servers());
            meter.work += WORK_PER_ENTRY_OFFERED * cover.size() as u64;
        }
        if best.size < size_before {
            self.last_gain_at = walk.steps();
        }
        self.walk = Some(walk);
        outcome
    }
}
