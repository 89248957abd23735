//! The covering form of the problem: choose the fewest *candidates* so that each *need* is met by at least one.
//!
//! In the paper's problem every node starts as both a candidate and a need. Reductions remove the two roles separately.

use super::improving::region_cutter::{Cutter, Region};
use locus_core::graph::{Adjacency, NodeLists};

/// A candidate or a need. Candidates keep their numbers, and the needs are numbered after them.
pub(super) type Variable = u32;

/// A cover lists each node beside its neighbours, which can take offsets of more than 32 bits.
pub(super) type Lists = NodeLists<usize>;

#[derive(Clone, Debug)]
pub(super) struct Cover {
    /// For each need, the candidates that would meet it. No list is empty.
    pub options: Lists,
    /// For each candidate, the needs that it meets.
    pub meets: Lists,
}

impl Cover {
    pub fn new(candidates: usize, options: Lists) -> Cover {
        Cover { meets: options.transposed(candidates), options }
    }

    pub fn of_graph(graph: Adjacency) -> Cover {
        let mut options = Lists::empty(0);
        options.targets.reserve_exact(graph.nodes() + graph.arcs());
        let reached_by = graph.reversed();
        for node in graph.all_nodes().filter(|&node| graph.is_need(node)) {
            let row = reached_by.neighbours(node);
            let (lower, higher) = row.split_at(row.partition_point(|&other| other < node));
            options.push(lower.iter().chain(graph.has_own().then_some(&node)).chain(higher).copied());
        }
        if graph.is_covering() {
            Cover::new(graph.nodes(), options)
        } else {
            Cover { meets: options.clone(), options }
        }
    }

    pub fn candidates(&self) -> usize {
        self.meets.len()
    }

    pub fn needs(&self) -> usize {
        self.options.len()
    }

    pub fn variables(&self) -> usize {
        self.candidates() + self.needs()
    }

    pub fn is_need(&self, variable: Variable) -> bool {
        variable as usize >= self.candidates()
    }

    /// A candidate's needs, or a need's options.
    pub fn around(&self, variable: Variable) -> impl Iterator<Item = Variable> {
        let first_need = self.candidates() as u32;
        let (list, shift) = match variable.checked_sub(first_need) {
            Some(need) => (self.options.get(need), 0),
            None => (self.meets.get(variable), first_need),
        };
        list.iter().map(move |&other| other + shift)
    }

    /// The number of *entries*: pairs of a need and one of its options.
    pub fn size(&self) -> usize {
        self.options.targets.len()
    }

    /// Whether some need has no option but `candidate`.
    pub fn is_only_option(&self, candidate: u32) -> bool {
        self.meets.get(candidate).iter().any(|&need| self.options.get(need).len() == 1)
    }

    /// What is left once `candidate` is chosen, or once it is ruled out.
    pub fn decided(&self, candidate: u32, is_chosen: bool) -> Cover {
        let mut options = Lists::empty(0);
        let open = self.options.iter().filter(|options| !(is_chosen && options.contains(&candidate)));
        for list in open {
            options.push(list.iter().copied().filter(|&other| other != candidate));
        }
        Cover::new(self.candidates(), options)
    }

    /// The connected components, each with the numbers that its candidates have in this cover. Within a component,
    /// candidates are numbered breadth first, so neighbours get close numbers.
    pub fn components(&self) -> Vec<(Cover, Vec<u32>)> {
        let mut cutter = Cutter::new(self);
        // A region without a limit on its size is a whole component, whichever candidates are chosen.
        let mut is_taken = vec![false; self.candidates()];
        let mut parts = Vec::new();
        for root in 0..self.candidates() as u32 {
            if !is_taken[root as usize] && !self.meets.get(root).is_empty() {
                let Region { cover, members, .. } = cutter.cut(self, &is_taken, root, usize::MAX);
                for &member in &members {
                    is_taken[member as usize] = true;
                }
                parts.push((cover, members));
            }
        }
        parts
    }

    /// For each need, how many of the chosen candidates meet it.
    pub fn providers(&self, chosen: &[bool]) -> Vec<u32> {
        self.options
            .iter()
            .map(|options| options.iter().filter(|&&option| chosen[option as usize]).count() as u32)
            .collect()
    }

    /// Makes `chosen` a solution with no spare server: greedy for the unmet needs, then the polish.
    pub fn complete(&self, chosen: &mut [bool]) {
        let mut providers = self.providers(chosen);
        let gain = |candidate, providers: &[u32]| {
            self.meets.get(candidate).iter().filter(|&&n| providers[n as usize] == 0).count()
        };
        // A bucket queue of candidates by their last known gain. A gain is counted again when its bucket is the
        // highest.
        let mut waiting: Vec<Vec<u32>> = Vec::new();
        for candidate in 0..self.candidates() as u32 {
            let gain = gain(candidate, &providers);
            waiting.resize_with(waiting.len().max(gain + 1), Vec::new);
            waiting[gain].extend((gain > 0).then_some(candidate));
        }
        while let Some(highest) = waiting.pop() {
            for candidate in highest {
                match gain(candidate, &providers) {
                    0 => {}
                    now if now < waiting.len() => waiting[now].push(candidate),
                    _ => {
                        chosen[candidate as usize] = true;
                        for &need in self.meets.get(candidate) {
                            providers[need as usize] += 1;
                        }
                    }
                }
            }
        }
        for (needs, is_chosen) in self.meets.iter().zip(chosen).filter(|(_, is_chosen)| **is_chosen) {
            if needs.iter().all(|&need| providers[need as usize] > 1) {
                *is_chosen = false;
                for &need in needs {
                    providers[need as usize] -= 1;
                }
            }
        }
    }
}

/// The places at which `flags` is true, ascending.
pub(super) fn selected(flags: &[bool]) -> impl Iterator<Item = u32> {
    (0..).zip(flags).filter(|(_, flag)| **flag).map(|(place, _)| place)
}

/// The `items` at these `places`.
pub(super) fn picked<T: Copy>(items: &[T], places: &[u32]) -> Vec<T> {
    places.iter().map(|&place| items[place as usize]).collect()
}

pub(super) fn count(chosen: &[bool]) -> usize {
    chosen.iter().filter(|&&is_chosen| is_chosen).count()
}
