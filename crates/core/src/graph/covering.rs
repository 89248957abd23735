//! What a placement problem adds to a graph: the second view of its rows, and each node's marks.

use super::{Adjacency, Graph, Names, Node, NodeLists, array::Array, csr_file};
use crate::base::error::{Result, fail};

/// The bits of a node's mark. In the paper's problem no node has any.
pub mod mark {
    /// The node serves already. Its row is empty, as the needs that it reaches are [`SERVED`].
    pub const EXISTING: u8 = 1;
    /// The node may not serve, so its row is empty.
    pub const FORBIDDEN: u8 = 2;
    /// The node needs no service, so it is in no row.
    pub const NO_NEED: u8 = 4;
    /// The node is a need that an existing server reaches, so it is in no row.
    pub const SERVED: u8 = 8;

    pub const NO_CHOICE: u8 = EXISTING | FORBIDDEN;
    pub const NOT_OPEN: u8 = NO_NEED | SERVED;
}

#[derive(Debug, PartialEq)]
pub(super) struct Covering {
    /// For each node, those who reach it.
    pub offsets: Array<u32>,
    pub targets: Array<Node>,
    pub marks: Array<u8>,
    /// For each node, the [`mark::SERVED`] needs that it reaches. Only the load on a server depends on them.
    pub served_offsets: Array<u32>,
    pub served_targets: Array<Node>,
    pub existing: Vec<Node>,
    /// Whether no node has a mark. Every node then reaches itself, and the rows leave that out.
    pub has_own: bool,
}

impl Covering {
    pub fn new(
        [offsets, targets, served_offsets, served_targets]: [Array<u32>; 4],
        marks: Array<u8>,
    ) -> Covering {
        let existing =
            (0..).zip(&*marks).filter(|node| node.1 & mark::EXISTING != 0).map(|node| node.0).collect();
        let has_own = marks.iter().all(|&mark| mark == 0);
        Covering { offsets, targets, marks, served_offsets, served_targets, existing, has_own }
    }

    #[inline]
    pub fn served_rows(&self) -> Adjacency<'_> {
        Adjacency::plain(&self.served_offsets, &self.served_targets)
    }
}

/// The prefixes of node names in a two-sided problem, as in `site:oak` and `place:oak`.
pub const SIDES: [&str; 2] = ["site", "place"];

impl Graph {
    /// If this is a two-sided problem, the number of its sites. They come before the places.
    #[doc(hidden)]
    pub fn sites(&self) -> Option<usize> {
        let is_on =
            |side: &str, node| self.names.get(node).split_once(':').is_some_and(|name| name.0 == side);
        self.covering.as_ref()?;
        let sites = self.adjacency().all_nodes().take_while(|&node| is_on(SIDES[0], node));
        let sites = sites.filter(|&node| self.adjacency().mark(node) & mark::NO_NEED != 0).count();
        (sites as Node..self.nodes() as Node)
            .all(|node| is_on(SIDES[1], node))
            .then_some(sites)
            .filter(|&sites| sites > 0)
    }

    /// Fails if the graph is a covering. `what` names the operation that needs a simple graph.
    #[doc(hidden)]
    pub fn require_plain(&self, what: &str) -> Result<()> {
        if self.covering.is_some() {
            fail!(Input, "{what} needs a network, and this is a placement problem that was built from one");
        }
        Ok(())
    }

    /// Builds the problem in which each node reaches the nodes in its ascending list in `reaches`. If no node has a
    /// mark, the lists leave out the node itself. `served` lists the further needs in reach that existing servers meet.
    /// If there are no marks and reach is mutual, the result is a simple graph and not a covering.
    #[doc(hidden)]
    pub fn of_reach(
        reaches: NodeLists,
        served: NodeLists,
        mut marks: Vec<u8>,
        names: Names,
        skips_unreachable: bool,
    ) -> Result<Graph> {
        let has_marks = marks.iter().any(|&mark| mark != 0);
        let is_plain = !has_marks && csr_file::check_rows(reaches.rows()).is_ok();
        let covering = (!is_plain).then(|| {
            let NodeLists { offsets, targets } = reaches.transposed(reaches.len());
            for (mark, row) in
                marks.iter_mut().zip(offsets.windows(2)).filter(|_| skips_unreachable && has_marks)
            {
                if *mark & mark::NOT_OPEN == 0 && row[0] == row[1] {
                    *mark |= mark::NO_NEED;
                }
            }
            let arrays = [offsets, targets, served.offsets, served.targets].map(Array::Owned);
            Box::new(Covering::new(arrays, Array::Owned(marks)))
        });
        let graph = Graph { covering, ..Graph::of_rows(reaches.offsets, reaches.targets, names) };

        let reached_by = graph.adjacency().reversed();
        let mut unreached =
            reached_by.all_nodes().filter(|&node| reached_by.is_need(node) && reached_by.reach(node) == 0);
        if let Some(need) = unreached.next() {
            let others = match unreached.count() {
                0 => String::new(),
                count => format!(", and so do {count} others"),
            };
            fail!(
                Input,
                "node {} needs service that nobody may give{others}; widen the reach, allow more sites, or leave \
                 such needs out with --skip-unreachable",
                graph.names.get(need)
            );
        }
        Ok(graph)
    }
}
