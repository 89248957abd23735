//! Graphs in compressed sparse rows, in memory or mapped from a `.csr` file.
//!
//! A graph has two views: whom each node reaches, and who reaches it. In the paper's problem it is simple and
//! undirected, and one array is both. The module `problem` builds the others, which are called *coverings*.

mod array;
mod builder;
mod covering;
pub mod csr_file;
mod degrees;
mod link_set;
mod names;
mod node_lists;

pub use builder::Dropped;
pub use covering::{SIDES, mark};
pub use degrees::Degrees;
pub use link_set::{LinkSet, counts_to_starts};
pub use names::{NameIndex, Names};
pub use node_lists::NodeLists;

use crate::system::{prefetch, stamp::Stamp};
use array::Array;
use covering::Covering;
use std::ops::Range;

pub const OVERWRITTEN: &str = "was overwritten while in use, so no later sample counts; put it back to go on";

/// A node's position, from 0. [`Names`] gives what the input called it.
pub type Node = u32;

/// A simple undirected graph, or a covering, with its nodes' names.
#[derive(Debug)]
pub struct Graph {
    offsets: Array<u32>,
    targets: Array<Node>,
    names: Names,
    covering: Option<Box<Covering>>,
    /// The file that it is mapped from.
    file: Option<Stamp>,
}

impl Graph {
    fn of_rows(offsets: Vec<u32>, targets: Vec<Node>, names: Names) -> Graph {
        Graph {
            offsets: Array::Owned(offsets),
            targets: Array::Owned(targets),
            names,
            covering: None,
            file: None,
        }
    }

    /// Fails if the graph is mapped from a file that was overwritten since. Whatever was drawn on it is then void.
    #[doc(hidden)]
    pub fn check_file(&self) -> crate::Result<()> {
        match self.file.as_ref().filter(|file| file.is_overwritten()) {
            Some(file) => Err(crate::Error::Run(format!("{} {OVERWRITTEN}", file.path.display()))),
            None => Ok(()),
        }
    }

    /// The links, as the mechanisms read them.
    #[inline]
    pub fn adjacency(&self) -> Adjacency<'_> {
        let plain = Adjacency::plain(&self.offsets, &self.targets);
        let Some(covering) = self.covering.as_deref() else { return plain };
        let other_view = (&*covering.offsets, &*covering.targets);
        Adjacency { other_view, covering: Some(covering), has_own: covering.has_own, ..plain }
    }

    /// What the input called each node.
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// The number of nodes, N.
    pub fn nodes(&self) -> usize {
        self.adjacency().nodes()
    }

    /// The number of links, M. In a covering it is half the entries of the rows, rounded up.
    pub fn edges(&self) -> usize {
        self.adjacency().arcs().div_ceil(2)
    }

    /// The memory that its links take.
    #[doc(hidden)]
    pub fn link_bytes(&self) -> u64 {
        let views = if self.covering.is_some() { 2 } else { 1 };
        views * (size_of_val(&*self.offsets) + size_of_val(&*self.targets)) as u64
    }
}

/// A graph's links: for each node, its neighbours in ascending order.
///
/// In a covering, a node's row has the needs that it would serve. Use [`Self::closed`] and [`Self::reach`] there,
/// since a node need not serve itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Adjacency<'g> {
    offsets: &'g [u32],
    targets: &'g [Node],
    other_view: (&'g [u32], &'g [Node]),
    covering: Option<&'g Covering>,
    has_own: bool,
}

impl<'g> Adjacency<'g> {
    #[inline]
    fn plain(offsets: &'g [u32], targets: &'g [Node]) -> Adjacency<'g> {
        Adjacency { offsets, targets, other_view: (offsets, targets), covering: None, has_own: true }
    }

    /// Whether this is a covering, and not the paper's problem on a simple graph.
    #[inline]
    pub fn is_covering(self) -> bool {
        self.covering.is_some()
    }

    /// The view in which a node's row lists the nodes that may serve it. In the paper's problem both views are equal.
    #[inline]
    pub fn reversed(self) -> Adjacency<'g> {
        let (offsets, targets) = self.other_view;
        Adjacency { offsets, targets, other_view: (self.offsets, self.targets), ..self }
    }

    /// Whether `node` needs service that no existing server gives.
    #[inline]
    pub fn is_need(self, node: Node) -> bool {
        self.mark(node) & mark::NOT_OPEN == 0
    }

    /// The nodes that serve already, ascending. They are added to every set.
    #[inline]
    pub fn existing(self) -> &'g [Node] {
        self.covering.map_or(&[], |covering| &covering.existing)
    }

    #[inline]
    #[doc(hidden)]
    pub fn mark(self, node: Node) -> u8 {
        self.covering.map_or(0, |covering| covering.marks[node as usize])
    }

    /// The needs that `node` reaches but that are left out of its row, because an existing server reaches them too.
    #[inline]
    #[doc(hidden)]
    pub fn served_in_reach(self, node: Node) -> &'g [Node] {
        self.covering.map_or(&[], |covering| covering.served_rows().neighbours(node))
    }

    /// Whether each node also reaches itself, which its row leaves out. If not, a node reaches only what its row lists.
    #[inline]
    #[doc(hidden)]
    pub fn has_own(self) -> bool {
        self.has_own
    }

    /// How many nodes [`Self::closed`] gives.
    #[inline]
    pub fn reach(self, node: Node) -> usize {
        self.degree(node) + usize::from(self.has_own)
    }

    /// Every node's reach, in order.
    #[inline]
    #[doc(hidden)]
    pub fn reaches(self) -> impl ExactSizeIterator<Item = u32> + 'g {
        let own = u32::from(self.has_own);
        self.degrees().map(move |degree| degree + own)
    }

    /// The number of nodes.
    #[inline]
    pub fn nodes(self) -> usize {
        self.offsets.len() - 1
    }

    /// The number of entries in all rows. In a simple graph, that is twice the number of links.
    #[inline]
    pub fn arcs(self) -> usize {
        self.targets.len()
    }

    /// Every node, in order.
    #[inline]
    pub fn all_nodes(self) -> Range<Node> {
        0..self.nodes() as Node
    }

    /// The neighbours of `node`.
    #[inline]
    pub fn neighbours(self, node: Node) -> &'g [Node] {
        &self.targets[self.span(node)]
    }

    /// `node` and its neighbours, N\[v\]. In a covering, the needs that it reaches.
    #[inline]
    pub fn closed(self, node: Node) -> impl Iterator<Item = Node> + 'g {
        self.has_own.then_some(node).into_iter().chain(self.neighbours(node).iter().copied())
    }

    /// The number of neighbours of `node`.
    #[inline]
    pub fn degree(self, node: Node) -> usize {
        let span = self.span(node);
        span.end - span.start
    }

    /// Every node's degree, in order.
    #[inline]
    pub fn degrees(self) -> impl ExactSizeIterator<Item = u32> + 'g {
        self.offsets[1..].iter().zip(self.offsets).map(|(end, start)| end - start)
    }

    /// Every node's neighbours, in order.
    #[inline]
    #[doc(hidden)]
    pub fn all_rows(self) -> impl Iterator<Item = &'g [Node]> {
        self.offsets.windows(2).map(move |ends| &self.targets[ends[0] as usize..ends[1] as usize])
    }

    /// The highest degree.
    pub fn max_degree(self) -> usize {
        self.degrees().max().unwrap_or(0) as usize
    }

    /// How many nodes have each degree, from 0 to the highest.
    #[doc(hidden)]
    pub fn degree_counts(self) -> Vec<u64> {
        let mut counts = vec![0; self.max_degree() + 1];
        for degree in self.degrees() {
            counts[degree as usize] += 1;
        }
        counts
    }

    /// Every link once, lower end first.
    pub fn links(self) -> impl Iterator<Item = (Node, Node)> + 'g {
        self.all_nodes()
            .flat_map(move |v| self.neighbours(v).iter().filter(move |&&u| u > v).map(move |&u| (v, u)))
    }

    /// Writes the links as PACE's `.gr`, which numbers the nodes from 1.
    #[doc(hidden)]
    pub fn write_pace(self, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        writeln!(out, "p ds {} {}", self.nodes(), self.arcs() / 2)?;
        self.links().try_for_each(|(a, b)| writeln!(out, "{} {}", a + 1, b + 1))
    }

    /// The same nodes, without the links whose ends are both `served`.
    #[doc(hidden)]
    pub fn residual(self, served: &[bool]) -> Graph {
        let mut rows = NodeLists::empty(0);
        for node in self.all_nodes() {
            let is_live = |&other: &Node| !(served[node as usize] && served[other as usize]);
            rows.push(self.neighbours(node).iter().copied().filter(is_live));
        }
        rows.targets.shrink_to_fit();
        Graph::of_rows(rows.offsets, rows.targets, Names::numbered(0))
    }

    /// Where the row of `node` lies in [`Self::targets`].
    #[inline]
    #[doc(hidden)]
    pub fn span(self, node: Node) -> Range<usize> {
        let ends = &self.offsets[node as usize..node as usize + 2];
        ends[0] as usize..ends[1] as usize
    }

    /// Where each row starts in [`Self::targets`], and where the last ends.
    #[doc(hidden)]
    pub fn offsets(self) -> &'g [u32] {
        self.offsets
    }

    /// All rows, end to end.
    #[inline]
    pub fn targets(self) -> &'g [Node] {
        self.targets
    }

    #[inline]
    #[doc(hidden)]
    pub fn prefetch_span(self, node: Node) {
        prefetch(self.offsets, node as usize);
    }

    #[inline]
    #[doc(hidden)]
    pub fn prefetch_row(self, node: Node) {
        const NODES_PER_CACHE_LINE: usize = 16;
        let start = self.offsets[node as usize] as usize;
        prefetch(self.targets, start);
        prefetch(self.targets, start + NODES_PER_CACHE_LINE - 1);
    }
}
