//! What `schedule=plain` counts exactly, and the fast schedule only estimates.
//!
//! Its samples must not change by a bit, or a resumed series would mix two kinds.

use locus_core::{graph::Adjacency, graph::Node, stream::Stream};
use rand::seq::SliceRandom;

/// Links are dropped once no more than this share is live.
const WORTH_SHRINKING: f64 = 0.8;

pub(super) struct ExactCounts {
    /// Each node's place in one random order, which breaks ties.
    places: Vec<u32>,
    served: Vec<bool>,
    impacts: Vec<u32>,
    /// The nodes that have a link and an impact.
    pub live_nodes: usize,
    /// The arcs that have an unserved end.
    live_arcs: usize,
}

impl ExactCounts {
    pub fn new(graph: Adjacency, stream: &mut Stream) -> ExactCounts {
        let mut order: Vec<Node> = graph.all_nodes().collect();
        order.shuffle(stream);
        let mut places = vec![0; graph.nodes()];
        for (place, node) in (0..).zip(order) {
            places[node as usize] = place;
        }
        let served = vec![false; graph.nodes()];
        let live_nodes = graph.degrees().filter(|&degree| degree > 0).count();
        ExactCounts {
            places,
            served,
            impacts: graph.reaches().collect(),
            live_nodes,
            live_arcs: graph.arcs(),
        }
    }

    /// The place of `node` among equally likely ones, or none if it has no impact.
    pub fn place(&self, node: Node) -> Option<u32> {
        (self.impacts[node as usize] > 0).then(|| self.places[node as usize])
    }

    /// Counts the `newly_served` nodes. Returns whether a layout of so many `arcs` should now shrink.
    pub fn serve(&mut self, graph: Adjacency, newly_served: &[Node], arcs: usize) -> bool {
        for &node in newly_served {
            self.served[node as usize] = true;
            self.live_arcs -=
                2 * graph.neighbours(node).iter().filter(|&&other| self.served[other as usize]).count();
            for other in graph.closed(node) {
                self.impacts[other as usize] -= 1;
                self.live_nodes -= usize::from(self.impacts[other as usize] == 0);
            }
        }
        self.live_arcs as f64 <= WORTH_SHRINKING * arcs as f64
    }
}
