//! What all samples on a graph share: its reductions, and the components that they leave.

use super::rules::{Reduction, ReductionRule};
use crate::search::cover::Cover;
use crate::search::planning::part::Component;
use locus_core::graph::Adjacency;
use locus_core::system::{locked, parallel::Client};
use locus_core::{Error, Stop};
use std::sync::{Arc, Mutex};

/// A graph with at most this many arcs is set up on the calling thread whatever the stop, because that takes little time.
const FEW_ARCS: usize = 20_000;

pub struct Reduced {
    pub reduction: Reduction,
    pub components: Vec<Arc<Component>>,
}

/// Caches the reductions of a graph. The first sample computes them, because they must obey that sample's stop.
#[derive(Default)]
pub struct ReducedOnce(Mutex<Option<Arc<Reduced>>>);

impl ReducedOnce {
    /// Returns the reductions, and computes them if they are not cached. Returns none if `stop` came before the set-up
    /// ended.
    pub fn get(&self, graph: Adjacency, stop: &Stop) -> Option<Arc<Reduced>> {
        let mut kept = locked(&self.0);
        if kept.is_none() {
            *kept = Reduced::of(graph, stop).map(Arc::new);
        }
        kept.clone()
    }
}

impl Reduced {
    /// Sets up a large graph on its own thread. At a stop, it returns none and lets that thread end alone.
    fn of(graph: Adjacency, stop: &Stop) -> Option<Reduced> {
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
        let component = |(cover, members)| Arc::new(Component::new(cover, members));
        let components = reduction.kernel.components().into_iter().map(component).collect();
        Reduced { reduction, components }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    #[test]
    fn reductions_are_shared_unless_a_stop_cut_them_short() {
        let graph = "er:n=10000,c=3".parse::<locus_input::generate::Model>().unwrap().generate(1, 0).unwrap();
        let once = ReducedOnce::default();
        let within = |limit| once.get(graph.adjacency(), &Stop::default().within(limit));
        assert!(within(Some(Duration::ZERO)).is_none());
        let whole = within(None).unwrap();
        assert!(whole.reduction.committed > 0);
        assert!(Arc::ptr_eq(&whole, &within(Some(Duration::ZERO)).unwrap()));
    }
}
