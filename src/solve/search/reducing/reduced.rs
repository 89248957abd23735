//! What all samples on a graph share: its reductions, and the components that they leave.

use super::rules::{Reduction, ReductionRule};
use crate::graph::Adjacency;
use crate::solve::search::cover::Cover;
use crate::solve::search::planning::part::Component;
use crate::system::{locked, parallel::Client};
use crate::{Error, Stop};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// A graph with at most this many arcs is set up on the calling thread, because that takes little time.
const FEW_ARCS: usize = 500_000;
/// Under a time limit, the reductions end this much earlier for each arc, to leave time for the rest of the set-up.
const REST_PER_ARC: Duration = Duration::from_nanos(80);
/// How long the search still waits for the set-up after the stop is due.
const GRACE: Duration = Duration::from_millis(300);

pub struct Reduced {
    pub reduction: Reduction,
    pub components: Vec<Arc<Component>>,
    is_cut_short: bool,
}

/// Caches the reductions of a graph. The first sample computes them, because they must obey that sample's stop.
#[derive(Default)]
pub struct ReducedOnce(Mutex<Option<Arc<Reduced>>>);

impl ReducedOnce {
    /// Returns the reductions, and computes them if they are not cached. Returns none if `stop` came before the set-up
    /// ended.
    pub fn get(&self, graph: Adjacency, stop: &Stop) -> Option<Arc<Reduced>> {
        let mut kept = locked(&self.0);
        if kept.is_some() {
            return kept.clone();
        }
        let reduced = Arc::new(Reduced::of(graph, stop)?);
        *kept = (!reduced.is_cut_short).then(|| reduced.clone());
        Some(reduced)
    }
}

impl Reduced {
    /// Sets up a large graph on its own thread. [`GRACE`] after a stop, it returns none and lets that thread end alone.
    fn of(graph: Adjacency, stop: &Stop) -> Option<Reduced> {
        let cover = Cover::of_graph(graph);
        if graph.arcs() <= FEW_ARCS {
            return Some(Reduced::of_cover(cover, stop));
        }
        let rest = REST_PER_ARC.mul_f64(graph.arcs() as f64);
        let heeded = stop.within(stop.time_left().map(|left| left.saturating_sub(rest)));
        let client = Client::this_thread();
        let served = client.clone();
        let outcome = stop.run_with_grace(GRACE, move || served.serve(|| Reduced::of_cover(cover, &heeded)));
        client.settle();
        match outcome {
            Ok(reduced) => reduced,
            // No thread could start, so this one does the work.
            Err(Error::Io(_)) => Some(Reduced::of_cover(Cover::of_graph(graph), stop)),
            Err(error) => panic!("setting up the search failed: {error}"),
        }
    }

    pub fn of_cover(cover: Cover, stop: &Stop) -> Reduced {
        // Tests use this to make the set-up panic. Release builds leave it out.
        #[cfg(debug_assertions)]
        assert!(
            std::env::var_os("LOCUS_TEST_PANIC_IN_SEARCH").is_none(),
            "LOCUS_TEST_PANIC_IN_SEARCH is set"
        );

        let reduction = Reduction::of(&cover, &ReductionRule::ALL, stop);
        let is_cut_short = stop.is_due();
        drop(cover);
        let component = |(cover, members)| Arc::new(Component::new(cover, members));
        let components = reduction.kernel.components().into_iter().map(component).collect();
        Reduced { reduction, components, is_cut_short }
    }
}

#[cfg(feature = "unit-tests")]
mod tests {
    use super::*;

    fn reductions_are_shared_unless_a_stop_cut_them_short() {
        let graph = "er:n=300,c=3".parse::<crate::generate::Model>().unwrap().generate(1, 0).unwrap();
        let once = ReducedOnce::default();
        let within = |limit| once.get(graph.adjacency(), &Stop::default().within(limit)).unwrap();
        let hasty = within(Some(Duration::ZERO));
        let whole = within(None);
        assert!(hasty.reduction.committed < whole.reduction.committed);
        assert!(Arc::ptr_eq(&whole, &within(Some(Duration::ZERO))));
    }

    crate::unit_tests::register![reductions_are_shared_unless_a_stop_cut_them_short,];
}
