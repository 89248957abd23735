//! What the reductions leave of a graph, in independent parts.

use super::cover::Cover;
use super::part::Part;
use super::reduce::{Reduction, Rule};
use crate::base::error::Error;
use crate::graph::{Adjacency, Node};
use crate::{Stop, stream::Stream};
use rand::SeedableRng;
use std::time::Duration;

/// With no more arcs than these, setting up takes a moment.
const FEW_ARCS: usize = 500_000;
/// The reductions leave the rest of the set-up about the time that it takes, and it may end so much after the stop.
const REST_PER_ARC: Duration = Duration::from_nanos(80);
const GRACE: Duration = Duration::from_millis(300);

pub(super) struct Kernel {
    pub reduction: Reduction,
    /// The parts whose set is above their bound.
    pub open: Vec<Part>,
    /// The optima of the others, under the kernel's numbers, and their servers with those that the reductions committed.
    settled: Vec<bool>,
    pub settled_servers: usize,
}

impl Kernel {
    /// It is none if `stop` came too early for it. A large set-up is then left to end by itself, on its own thread.
    pub fn of(graph: Adjacency, stream: &mut Stream, stop: &Stop) -> Option<Kernel> {
        let cover = Cover::of_graph(graph);
        let stream = Stream::from_rng(stream);
        if graph.arcs() <= FEW_ARCS {
            return Some(Kernel::of_cover(cover, stream, stop));
        }
        let rest = REST_PER_ARC.mul_f64(graph.arcs() as f64);
        let heeded = stop.within(stop.time_left().map(|left| left.saturating_sub(rest)));
        let own_stream = stream.clone();
        match stop.race_with_grace(GRACE, move || Kernel::of_cover(cover, own_stream, &heeded)) {
            Ok(kernel) => kernel,
            // No thread could start, so this one does the work.
            Err(Error::Io(_)) => Some(Kernel::of_cover(Cover::of_graph(graph), stream, stop)),
            Err(error) => panic!("setting up the search failed: {error}"),
        }
    }

    fn of_cover(cover: Cover, mut stream: Stream, stop: &Stop) -> Kernel {
        // The tests' way to make it fail; release builds do not have it.
        #[cfg(debug_assertions)]
        assert!(
            std::env::var_os("LOCUS_TEST_PANIC_IN_SEARCH").is_none(),
            "LOCUS_TEST_PANIC_IN_SEARCH is set"
        );

        let reduction = Reduction::of(&cover, &Rule::ALL, stop);
        drop(cover);
        let part = |(cover, members)| Part::new(cover, members, &mut stream);
        let open = reduction.kernel.components().into_iter().map(part).collect();
        let settled = vec![false; reduction.kernel.candidates()];
        let mut kernel = Kernel { open, settled, settled_servers: reduction.committed, reduction };
        kernel.put_proved_away();
        kernel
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

    pub fn servers(&self) -> Vec<Node> {
        let mut chosen = self.settled.clone();
        for part in &self.open {
            part.write_into(&mut chosen);
        }
        self.reduction.lift(&mut chosen);
        (0..).zip(chosen).filter(|(_, is_chosen)| *is_chosen).map(|(node, _)| node).collect()
    }
}
