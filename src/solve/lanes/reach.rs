//! The two views of a graph: whom each node reaches, and who reaches it. A row has the node itself, if that is in reach.

use crate::graph::{Adjacency, Node, NodeLists};
use crate::system::prefetch;

/// A hub reaches more nodes than this.
pub(super) const HUB: u32 = 32;
/// How many rows ahead the loops prefetch.
pub(super) const AHEAD: usize = 16;
const NODES_PER_CACHE_LINE: usize = 16;

pub(super) struct Reach {
    reaches: NodeLists,
    /// None in the paper's problem, where `reaches` holds both views.
    reached_by: Option<NodeLists>,
}

/// A list of nodes for each node, in no set order.
#[derive(Clone, Copy)]
pub(super) struct ReachView<'r> {
    nodes: &'r [Node],
    offsets: &'r [u32],
}

impl Reach {
    /// Copies `graph` with its nodes renumbered in `order`. `numbers` has each node's place in `order`.
    pub fn of(graph: Adjacency, order: &[Node], numbers: &[Node]) -> Reach {
        let renumbered = |graph: Adjacency| {
            let mut targets = Vec::with_capacity(graph.nodes() + graph.arcs());
            let mut offsets = Vec::with_capacity(graph.nodes() + 1);
            offsets.push(0);
            for (index, &node) in order.iter().enumerate() {
                crate::solve::rows::look_ahead(graph, order, index);
                targets.extend(graph.has_own().then_some(index as Node));
                targets.extend(graph.neighbours(node).iter().map(|&near| numbers[near as usize]));
                offsets.push(targets.len() as u32);
            }
            NodeLists { offsets, targets }
        };
        Reach {
            reaches: renumbered(graph),
            reached_by: graph.is_covering().then(|| renumbered(graph.reversed())),
        }
    }

    pub fn nodes(&self) -> usize {
        self.reaches.offsets.len() - 1
    }

    /// For each node, the nodes that it would serve.
    pub fn reaches(&self) -> ReachView<'_> {
        ReachView { nodes: &self.reaches.targets, offsets: &self.reaches.offsets }
    }

    /// For each node, the nodes that could serve it.
    pub fn reached_by(&self) -> ReachView<'_> {
        let lists = self.reached_by.as_ref().unwrap_or(&self.reaches);
        ReachView { nodes: &lists.targets, offsets: &lists.offsets }
    }
}

impl<'r> ReachView<'r> {
    #[inline(always)]
    pub fn of(self, node: Node) -> &'r [Node] {
        let ends = &self.offsets[node as usize..node as usize + 2];
        &self.nodes[ends[0] as usize..ends[1] as usize]
    }

    /// Every row, in order.
    #[inline(always)]
    pub fn all(self) -> impl Iterator<Item = &'r [Node]> {
        self.offsets.windows(2).map(move |ends| &self.nodes[ends[0] as usize..ends[1] as usize])
    }

    #[inline(always)]
    pub fn prefetch(self, node: Node) {
        let start = self.offsets[node as usize] as usize;
        prefetch(self.nodes, start);
        prefetch(self.nodes, start + NODES_PER_CACHE_LINE - 1);
    }

    /// For a loop that is at `list[index]`: starts to load the rows of later nodes.
    #[inline(always)]
    pub fn prefetch_ahead(self, list: &[Node], index: usize) {
        if let Some(&later) = list.get(index + 2 * AHEAD) {
            prefetch(self.offsets, later as usize);
            self.prefetch(list[index + AHEAD]);
        }
    }
}
