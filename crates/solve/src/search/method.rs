//! What every method of the search has in common: it takes turns at one component, to narrow its gap.

use super::improving::crossover;
use super::{Cover, Halt, Meter, count};
use locus_core::stream::Stream;

/// The work of [`Best::offer`] for each entry of the cover.
pub(super) const WORK_PER_ENTRY_OFFERED: u64 = 4;

pub(super) trait Method: Send + Sync {
    /// The fewest steps in which the method's next turn would be of use, or none if no turn would.
    fn next_steps(&self, cover: &Cover, best: &Best) -> Option<u64>;

    /// Takes one turn. Sets and bounds that were found before a halt stay valid.
    fn advance(&mut self, turn: &mut Turn) -> Result<(), Halt>;
}

pub(super) struct Turn<'t> {
    pub cover: &'t Cover,
    pub best: &'t mut Best,
    pub stream: &'t mut Stream,
    pub meter: Meter<'t>,
    /// How many things to try at once. See [`super::budget::Budget::width`].
    pub width: usize,
    /// The memory that tables may take.
    pub bytes: usize,
}

/// A component's smallest solution and highest bound.
#[derive(Clone)]
pub(super) struct Best {
    pub chosen: Vec<bool>,
    pub size: usize,
    pub bound: usize,
}

impl Best {
    pub fn greedy(cover: &Cover) -> Best {
        let mut chosen = vec![false; cover.candidates()];
        cover.complete(&mut chosen);
        Best { size: count(&chosen), chosen, bound: cover.needs().min(1) }
    }

    pub fn gap(&self) -> usize {
        self.size - self.bound
    }

    /// Completes `chosen` to a solution, and copies from it each area where it is no worse than the best. Returns the
    /// size of the completed solution.
    pub fn offer(&mut self, cover: &Cover, mut chosen: Vec<bool>) -> usize {
        cover.complete(&mut chosen);
        self.size -= crossover::take_better(cover, &mut self.chosen, &chosen);
        count(&chosen)
    }

    /// Raises the lower bound. `bound` need only hold for solutions that are smaller than the best.
    pub fn raise_bound(&mut self, bound: usize) {
        self.bound = self.bound.max(bound.min(self.size));
    }

    /// Records that the best solution is proved optimal.
    pub fn close(&mut self) {
        self.bound = self.size;
    }
}
