//! A set of nodes, one bit each. Listing it in order lets later passes read the graph in order.

use crate::graph::Node;

#[derive(Clone, Default)]
pub(super) struct NodeSet(Vec<u64>);

impl NodeSet {
    pub fn reset(&mut self, nodes: usize) {
        super::refill(&mut self.0, nodes.div_ceil(64), 0);
    }

    #[inline]
    pub fn insert(&mut self, node: Node) {
        self.0[node as usize / 64] |= 1 << (node % 64);
    }

    #[inline]
    pub fn contains(&self, node: Node) -> bool {
        self.0[node as usize / 64] >> (node % 64) & 1 == 1
    }

    pub fn ascending(&self) -> Vec<Node> {
        let mut nodes = Vec::with_capacity(self.0.iter().map(|word| word.count_ones() as usize).sum());
        self.list_into(&mut nodes);
        nodes
    }

    /// Sorts distinct `nodes` of a graph of size `all`, if they are dense enough for order to matter.
    pub fn sort_if_many(&mut self, nodes: &mut Vec<Node>, all: usize) {
        if nodes.len() > all / 64 {
            self.reset(all);
            nodes.drain(..).for_each(|node| self.insert(node));
            self.list_into(nodes);
        }
    }

    fn list_into(&self, nodes: &mut Vec<Node>) {
        for (index, &word) in self.0.iter().enumerate() {
            push_ones(nodes, word, 64 * index as Node);
        }
    }
}

/// Appends `first + i` for each bit i that is set in `bits`.
#[inline]
pub(super) fn push_ones(nodes: &mut Vec<Node>, mut bits: u64, first: Node) {
    while bits != 0 {
        nodes.push(first + bits.trailing_zeros());
        bits &= bits - 1;
    }
}
