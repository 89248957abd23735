//! An array that is indexed by nodes.

use super::reach::HUB;
use crate::refill;
use locus_core::{graph::Adjacency, graph::Node, system::prefetch};
use std::ops::{Index, IndexMut};

/// The number of extra entries after the last node. Their indices pad short lists, so that loops need no branch. There
/// are many, because writes to one entry would wait for each other.
pub(super) const FILLERS: Node = 64;

const UNCACHED_NODES: usize = 1 << 21;
/// How many rows ahead [`PerNode::prefetch_around`] is called. The row itself must have arrived by then.
pub(super) const ENTRIES_AHEAD: usize = 6;

pub(super) struct PerNode<T>(Vec<T>);

impl<T> Default for PerNode<T> {
    fn default() -> PerNode<T> {
        PerNode(Vec::new())
    }
}

impl<T: Clone> PerNode<T> {
    pub fn reset(&mut self, nodes: usize, value: T) {
        refill(&mut self.0, nodes + FILLERS as usize, value);
    }

    /// Makes room for at least `nodes` entries, and leaves the old entries as they are. This suits scratch space.
    pub fn grow(&mut self, nodes: usize, value: T) {
        let length = self.0.len().max(nodes + FILLERS as usize);
        self.0.reserve_exact(length - self.0.len());
        self.0.resize(length, value);
    }

    pub fn first_filler(&self) -> Node {
        self.0.len() as Node - FILLERS
    }

    /// The entries of the nodes, without the fillers.
    pub fn all(&self) -> &[T] {
        &self.0[..self.first_filler() as usize]
    }

    pub fn all_mut(&mut self) -> &mut [T] {
        let nodes = self.first_filler() as usize;
        &mut self.0[..nodes]
    }

    #[inline(always)]
    pub fn prefetch(&self, node: Node) {
        prefetch(self.0.as_slice(), node as usize);
    }

    /// For small entries, which fit the cache unless the graph is huge: prefetches those in the row of a `later` node.
    #[inline(always)]
    pub fn prefetch_around(&self, rows: Adjacency, later: Option<Node>) {
        if self.0.len() >= UNCACHED_NODES
            && let Some(later) = later
        {
            rows.neighbours(later).iter().take(HUB as usize).for_each(|&node| self.prefetch(node));
        }
    }
}

impl<T> Index<Node> for PerNode<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, node: Node) -> &T {
        &self.0[node as usize]
    }
}

impl<T> IndexMut<Node> for PerNode<T> {
    #[inline(always)]
    fn index_mut(&mut self, node: Node) -> &mut T {
        &mut self.0[node as usize]
    }
}
