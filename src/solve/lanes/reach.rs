//! The two views of a graph: whom each node reaches, and who reaches it. Each node reaches itself.

use crate::graph::{Adjacency, Node};
use crate::system::prefetch;

/// A hub reaches more nodes than this.
pub(super) const HUB: u32 = 32;
/// How many rows ahead the cache is warmed.
pub(super) const AHEAD: usize = 16;
const NODES_PER_CACHE_LINE: usize = 16;

/// Links have no direction, so one array holds both views.
pub(super) struct Reach {
    nodes: Vec<Node>,
    offsets: Vec<u32>,
}

/// A list of nodes for each node, in no set order.
#[derive(Clone, Copy)]
pub(super) struct Rows<'r> {
    nodes: &'r [Node],
    offsets: &'r [u32],
}

impl Reach {
    /// With the nodes in a new `order`. `numbers` has each node's place in it.
    pub fn of(graph: Adjacency, order: &[Node], numbers: &[Node]) -> Reach {
        let mut nodes = Vec::with_capacity(graph.nodes() + graph.arcs());
        let mut offsets = Vec::with_capacity(graph.nodes() + 1);
        offsets.push(0);
        for (index, &node) in order.iter().enumerate() {
            crate::solve::rows::look_ahead(graph, order, index);
            nodes.push(index as Node);
            nodes.extend(graph.neighbours(node).iter().map(|&near| numbers[near as usize]));
            offsets.push(nodes.len() as u32);
        }
        Reach { nodes, offsets }
    }

    pub fn nodes(&self) -> usize {
        self.offsets.len() - 1
    }

    /// For each node, those whom it would serve.
    pub fn reaches(&self) -> Rows<'_> {
        Rows { nodes: &self.nodes, offsets: &self.offsets }
    }

    /// For each node, those who could serve it.
    pub fn reached_by(&self) -> Rows<'_> {
        self.reaches()
    }
}

impl<'r> Rows<'r> {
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
