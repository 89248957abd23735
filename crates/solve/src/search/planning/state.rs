//! The state of one sample's search: the best set and bound in each independent part of the kernel.

use super::part::Part;
use crate::search::cover::selected;
use crate::search::reducing::{reduced::Reduced, rules::Reduction};
use locus_core::{graph::Node, stream::Stream};
use rand::SeedableRng;

pub struct SearchState {
    pub reduction: Reduction,
    /// The parts whose set is above their bound.
    pub open: Vec<Part>,
    /// For each candidate of the kernel, whether it serves in a part that is proved optimal.
    settled: Vec<bool>,
    /// The number of servers in the proved parts, plus those that the reductions committed.
    pub settled_servers: usize,
}

impl SearchState {
    pub fn new(Reduced { reduction, components }: Reduced, stream: &mut Stream) -> SearchState {
        let mut stream = Stream::from_rng(stream);
        let open = components.into_iter().map(|component| Part::new(component, &mut stream)).collect();
        let settled = vec![false; reduction.kernel.candidates()];
        let mut state = SearchState { open, settled, settled_servers: reduction.committed, reduction };
        state.put_proved_away();
        state
    }

    pub fn put_proved_away(&mut self) {
        for part in self.open.extract_if(.., |part| part.best.gap() == 0) {
            part.write_into(&mut self.settled);
            self.settled_servers += part.best.size;
        }
    }

    pub fn size(&self) -> usize {
        self.settled_servers + self.open.iter().map(|part| part.best.size).sum::<usize>()
    }

    pub fn bound(&self) -> usize {
        self.settled_servers + self.open.iter().map(|part| part.best.bound).sum::<usize>()
    }

    /// For each candidate of the original problem, whether it serves in the best set.
    pub fn chosen(&self) -> Vec<bool> {
        let mut chosen = self.settled.clone();
        for part in &self.open {
            part.write_into(&mut chosen);
        }
        self.reduction.lift(&mut chosen);
        chosen
    }

    pub fn servers(&self) -> Vec<Node> {
        selected(&self.chosen()).collect()
    }
}
