//! The state of one sample's search: the best set and bound in each independent part of the kernel.

use super::part::Part;
use crate::search::cover::{Cover, selected};
use crate::search::reducing::rules::{Reduction, ReductionRule};
use locus_core::graph::{Adjacency, Node};
use locus_core::system::parallel::Client;
use locus_core::{Error, Stop, stream::Stream};
use rand::SeedableRng;

/// A graph with at most this many arcs is set up on the calling thread whatever the stop, because that takes little time.
const FEW_ARCS: usize = 20_000;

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
    /// Sets up a large graph on its own thread. At a stop, it returns none and lets that thread end alone.
    pub fn of(graph: Adjacency, stream: &mut Stream, stop: &Stop) -> Option<SearchState> {
        let stream = Stream::from_rng(stream);
        if graph.arcs() <= FEW_ARCS {
            return SearchState::unless_stopped(Cover::of_graph(graph), stream, &Stop::default());
        }
        let cover = (!stop.is_due()).then(|| Cover::of_graph(graph))?;
        let heeded = stop.clone();
        let moved_stream = stream.clone();
        let client = Client::this_thread();
        let served = client.clone();
        let outcome = stop.run_until_due(move || {
            served.serve(|| SearchState::unless_stopped(cover, moved_stream, &heeded))
        });
        client.settle();
        match outcome {
            Ok(state) => state.flatten(),
            // No thread could start, so this one does the work.
            Err(Error::Io(_)) => SearchState::unless_stopped(Cover::of_graph(graph), stream, stop),
            Err(error) => panic!("setting up the search failed: {error}"),
        }
    }

    fn unless_stopped(cover: Cover, stream: Stream, stop: &Stop) -> Option<SearchState> {
        // Tests use this to make the set-up panic. Release builds leave it out.
        #[cfg(debug_assertions)]
        assert!(
            std::env::var_os("LOCUS_TEST_PANIC_IN_SEARCH").is_none(),
            "LOCUS_TEST_PANIC_IN_SEARCH is set"
        );

        let reduction = Reduction::of(&cover, &ReductionRule::ALL, stop);
        drop(cover);
        (!stop.is_due()).then(|| SearchState::new(reduction, stream))
    }

    pub fn new(reduction: Reduction, mut stream: Stream) -> SearchState {
        let components = reduction.kernel.components();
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
