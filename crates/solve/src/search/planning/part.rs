//! One component of the kernel, with each method's work on it.

use crate::search::improving::{regions, whole_walk};
use crate::search::proving::{branch_and_cut, branch_and_reduce, cliques, decomposition, dense, relaxation};
use crate::search::{Best, Budget, Cover, Meter, Method, Turn, picked};
use locus_core::stream::Stream;
use rand::SeedableRng;

/// What a method is mainly for.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    Set,
    Bound,
}

type Start = fn() -> Box<dyn Method>;

/// The methods, in the order of their first turns.
pub const METHODS: [(Aim, Start); 9] = [
    (Aim::Set, || Box::<whole_walk::WholeWalk>::default()),
    (Aim::Bound, || Box::<relaxation::Linear>::default()),
    (Aim::Bound, || Box::<decomposition::Decomposition>::default()),
    (Aim::Set, || Box::<regions::RegionWalks>::default()),
    (Aim::Set, || Box::<regions::ExactRegions>::default()),
    (Aim::Bound, || Box::<dense::Bitsets>::default()),
    (Aim::Bound, || Box::<cliques::Cliques>::default()),
    (Aim::Bound, || Box::<branch_and_cut::BranchAndCut>::default()),
    (Aim::Bound, || Box::<branch_and_reduce::BranchAndReduce>::default()),
];

pub struct Part {
    pub cover: Cover,
    /// The kernel's number for each candidate.
    members: Vec<u32>,
    pub best: Best,
    methods: Vec<Box<dyn Method>>,
    stream: Stream,
}

impl Part {
    /// Starts from the greedy set and a first bound.
    pub fn new((cover, members): (Cover, Vec<u32>), stream: &mut Stream) -> Part {
        let mut best = Best::greedy(&cover);
        best.raise_bound(relaxation::Relaxation::new(&cover).bound());
        let methods = METHODS.iter().filter(|_| best.gap() > 0).map(|(_, start)| start()).collect();
        Part { cover, members, best, methods, stream: Stream::from_rng(stream) }
    }

    /// See [`Method::next_steps`].
    pub fn next_steps(&self, method: usize) -> Option<u64> {
        self.methods[method].next_steps(&self.cover, &self.best)
    }

    /// Gives `method` a turn of at most about `steps`, and returns the steps taken.
    pub fn advance(&mut self, method: usize, steps: u64, bytes: usize, budget: &Budget) -> u64 {
        if budget.stop.is_due() {
            return 0;
        }
        let meter = Meter::new(steps, &budget.stop);
        let mut turn = Turn {
            cover: &self.cover,
            best: &mut self.best,
            stream: &mut self.stream,
            meter,
            width: budget.width(),
            bytes,
        };
        // A halt needs no handling: the method keeps its own state valid, and `best` holds what it found.
        let _ = self.methods[method].advance(&mut turn);
        turn.meter.steps() + 1
    }

    /// Offers this part's share of `whole`, a choice for the whole kernel, to [`Best::offer`], and returns its result.
    pub fn offer(&mut self, whole: &[bool]) -> usize {
        self.best.offer(&self.cover, picked(whole, &self.members))
    }

    pub fn write_into(&self, whole: &mut [bool]) {
        for (&member, &is_chosen) in self.members.iter().zip(&self.best.chosen) {
            whole[member as usize] = is_chosen;
        }
    }
}
