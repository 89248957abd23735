//! A set of nodes, one bit each. Listing it in order lets later passes read the graph in order.

use crate::graph::Node;

const WORD: usize = u64::BITS as usize;
const DENSE_FROM_ONE_IN: usize = 64;

#[derive(Clone, Default)]
pub(super) struct NodeSet(Vec<u64>);

impl NodeSet {
    pub fn reset(&mut self, nodes: usize) {
        super::refill(&mut self.0, nodes.div_ceil(WORD), 0);
    }

    #[inline]
    pub fn insert(&mut self, node: Node) {
        self.0[node as usize / WORD] |= 1 << (node % u64::BITS);
    }

    #[inline]
    pub fn contains(&self, node: Node) -> bool {
        self.0[node as usize / WORD] >> (node % u64::BITS) & 1 == 1
    }

    pub fn ascending(&self) -> Vec<Node> {
        let mut nodes = Vec::with_capacity(self.0.iter().map(|word| word.count_ones() as usize).sum());
        self.list_into(&mut nodes);
        nodes
    }

    /// Sorts the distinct `nodes` of a graph with `all` nodes, but only if they are many enough for order to help the
    /// cache.
    pub fn sort_if_many(&mut self, nodes: &mut Vec<Node>, all: usize) {
        if nodes.len() > all / DENSE_FROM_ONE_IN {
            self.reset(all);
            for node in nodes.drain(..) {
                self.insert(node);
            }
            self.list_into(nodes);
        }
    }

    fn list_into(&self, nodes: &mut Vec<Node>) {
        for (index, &word) in self.0.iter().enumerate() {
            push_ones(nodes, word, u64::BITS * index as Node);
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
