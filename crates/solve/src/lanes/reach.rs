//! The two views of a graph: whom each node reaches, and who reaches it. A row has the node itself, if that
//! is in reach, and is in no set order.

use crate::rows::look_ahead;
use locus_core::graph::{Adjacency, Node, NodeLists};

/// A hub reaches more nodes than this.
pub(super) const HUB: u32 = 32;
/// How many rows ahead the loops prefetch.
pub(super) const AHEAD: usize = 16;

pub(super) struct Reach {
    reaches: NodeLists,
    /// None in the paper's problem, where `reaches` holds both views.
    reached_by: Option<NodeLists>,
}

impl Reach {
    /// Copies `graph` with its nodes renumbered in `order`. `numbers` has each node's place in `order`.
    pub fn of(graph: Adjacency, order: &[Node], numbers: &[Node]) -> Reach {
        let renumbered = |graph: Adjacency| {
            let mut lists = NodeLists::empty(0);
            lists.offsets.reserve_exact(graph.nodes());
            lists.targets.reserve_exact(graph.nodes() + graph.arcs());
            for (index, &node) in order.iter().enumerate() {
                look_ahead(graph, order, index);
                let own = graph.has_own().then_some(index as Node);
                lists.push(
                    own.into_iter().chain(graph.neighbours(node).iter().map(|&near| numbers[near as usize])),
                );
            }
            lists
        };
        Reach {
            reaches: renumbered(graph),
            reached_by: graph.is_covering().then(|| renumbered(graph.reversed())),
        }
    }

    pub fn nodes(&self) -> usize {
        self.reaches.len()
    }

    /// For each node, the nodes that it would serve.
    #[inline(always)]
    pub fn reaches(&self) -> Adjacency<'_> {
        self.reaches.rows()
    }

    /// For each node, the nodes that could serve it.
    #[inline(always)]
    pub fn reached_by(&self) -> Adjacency<'_> {
        self.reached_by.as_ref().unwrap_or(&self.reaches).rows()
    }
}
