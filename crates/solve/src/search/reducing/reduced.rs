//! The reductions of a graph, and the components that they leave.

use super::rules::{Reduction, ReductionRule};
use crate::search::cover::Cover;
use crate::search::planning::part::Component;
use locus_core::graph::Adjacency;
use locus_core::system::parallel::Client;
use locus_core::{Error, Stop};

/// A graph with at most this many arcs is set up on the calling thread whatever the stop, because that takes little time.
const FEW_ARCS: usize = 20_000;

pub struct Reduced {
    pub reduction: Reduction,
    pub components: Vec<Component>,
}

impl Reduced {
    /// Sets up a large graph on its own thread. At a stop, it returns none and lets that thread end alone.
    pub fn of(graph: Adjacency, stop: &Stop) -> Option<Reduced> {
        if graph.arcs() <= FEW_ARCS {
            return Reduced::unless_stopped(Cover::of_graph(graph), &Stop::default());
        }
        let cover = (!stop.is_due()).then(|| Cover::of_graph(graph))?;
        let heeded = stop.clone();
        let client = Client::this_thread();
        let served = client.clone();
        let outcome = stop.run_until_due(move || served.serve(|| Reduced::unless_stopped(cover, &heeded)));
        client.settle();
        match outcome {
            Ok(reduced) => reduced.flatten(),
            // No thread could start, so this one does the work.
            Err(Error::Io(_)) => Reduced::unless_stopped(Cover::of_graph(graph), stop),
            Err(error) => panic!("setting up the search failed: {error}"),
        }
    }

    fn unless_stopped(cover: Cover, stop: &Stop) -> Option<Reduced> {
        // Tests use this to make the set-up panic. Release builds leave it out.
        #[cfg(debug_assertions)]
        assert!(
            std::env::var_os("LOCUS_TEST_PANIC_IN_SEARCH").is_none(),
            "LOCUS_TEST_PANIC_IN_SEARCH is set"
        );

        let reduction = Reduction::of(&cover, &ReductionRule::ALL, stop);
        drop(cover);
        (!stop.is_due()).then(|| Reduced::new(reduction))
    }

    pub fn new(reduction: Reduction) -> Reduced {
        let components = reduction.kernel.components().into_iter().map(Component::new).collect();
        Reduced { reduction, components }
    }
}
