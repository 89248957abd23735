//! A set of nodes, one bit each. Listing it in order lets later passes read the graph in order.

use locus_core::{base::bits::ones, graph::Node};

const WORD: usize = u64::BITS as usize;
const DENSE_FROM_ONE_IN: usize = 64;

#[derive(Clone, Default)]
pub(super) struct NodeSet(Vec<u64>);

impl NodeSet {
    /// The set of these `members`, out of so many `nodes`.
    pub fn of(nodes: usize, members: impl IntoIterator<Item = usize>) -> NodeSet {
        let mut set = NodeSet(vec![0; nodes.div_ceil(WORD)]);
        members.into_iter().for_each(|member| set.insert(member as Node));
        set
    }

    /// Keeps the nodes that are in exactly one of the two sets.
    pub fn toggle_all(&mut self, other: &NodeSet) {
        for (word, other) in self.0.iter_mut().zip(&other.0) {
            *word ^= other;
        }
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(index, &word)| ones(word).map(move |bit| index * WORD + bit))
    }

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
        self.iter().for_each(|node| nodes.push(node as Node));
    }
}
