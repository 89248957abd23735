//! From a list of links to sorted rows, in linear memory.

use super::{Graph, LinkSet, Names, Node, names::Naming};
use crate::base::error::{Result, fail};
use crate::{limits, system::memory};

/// The numbers of loops and duplicates that were left out to make the graph simple.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Dropped {
    /// Links from a node to itself.
    pub loops: u64,
    /// Links seen before, in either direction.
    pub duplicates: u64,
}

impl Graph {
    /// The most memory that [`Graph::build`] takes, the list of links included.
    #[doc(hidden)]
    pub fn building_bytes(nodes: u64, links: u64) -> u64 {
        // A link takes at most three words at a time: one in the `LinkSet`, and two in the list or in the final rows.
        size_of::<u32>() as u64 * (2 * nodes + 3 * links)
    }

    /// The graph on nodes `0..nodes` with these links, less loops and duplicates.
    pub fn from_links(nodes: usize, links: Vec<(Node, Node)>) -> Result<Graph> {
        Ok(Graph::build(nodes, links, Names::numbered(0))?.0)
    }

    /// The graph in which the neighbours of node v are `targets[offsets[v]..offsets[v + 1]]`.
    ///
    /// Rows may come in any order, and a link may be listed at one end or at both. Loops and repeats are
    /// dropped.
    pub fn from_csr<O, T>(offsets: &[O], targets: &[T]) -> Result<Graph>
    where
        O: Copy + TryInto<usize>,
        T: Copy + TryInto<Node>,
    {
        let ends: Option<Vec<usize>> = offsets.iter().map(|&offset| offset.try_into().ok()).collect();
        let spans_targets =
            |ends: &Vec<usize>| ends.first() == Some(&0) && ends.last() == Some(&targets.len());
        let Some(ends) = ends.filter(|ends| spans_targets(ends) && ends.is_sorted()) else {
            fail!(Input, "the offsets must rise from 0 to the number of targets, {}", targets.len());
        };
        let nodes = ends.len() - 1;
        let mut links = Vec::with_capacity(targets.len());
        for node in 0..nodes {
            for &target in &targets[ends[node]..ends[node + 1]] {
                let Some(target) = target.try_into().ok().filter(|&target| (target as usize) < nodes) else {
                    fail!(Input, "row {node} has a target outside the {nodes} nodes of the graph");
                };
                links.push((node as Node, target));
            }
        }
        Graph::from_links(nodes, links)
    }

    /// Copies the rows unchanged if they are already a simple graph: sorted, symmetric, and without loops or repeats.
    #[doc(hidden)]
    pub fn from_simple_rows(offsets: &[u32], targets: &[Node]) -> Option<Graph> {
        let fits = offsets.len() > 1
            && offsets.len() as u64 <= limits::NODES
            && targets.len() as u64 <= 2 * limits::LINKS;
        (fits && super::csr_file::check_rows(super::Adjacency::plain(offsets, targets)).is_ok())
            .then(|| Graph::of_rows(offsets.into(), targets.into(), Names::numbered(0)))
    }

    /// Like [`Graph::from_links`], with names, and counting what is dropped.
    pub fn build(nodes: usize, mut links: Vec<(Node, Node)>, names: Names) -> Result<(Graph, Dropped)> {
        if nodes == 0 {
            fail!(Input, "the graph has no nodes");
        }
        if nodes as u64 > limits::NODES || links.len() as u64 > limits::LINKS {
            fail!(Limit, "past the limit of {} nodes and {} links", limits::NODES, limits::LINKS);
        }
        if let Some((a, b)) = links.iter().find(|&&(a, b)| a.max(b) as usize >= nodes) {
            fail!(Input, "link {a} {b} leaves the {nodes} nodes of the graph");
        }
        if matches!(&names.0, Naming::Listed { ends, .. } if ends.len() != nodes) {
            fail!(Input, "the graph has {nodes} nodes but another number of names");
        }
        let bytes = Graph::building_bytes(nodes as u64, links.len() as u64) - size_of_val(&links[..]) as u64;
        memory::require(bytes, &format!("a graph of {nodes} nodes"))?;

        // Most files group links by their lower end, and `LinkSet` by their higher end. Reversing the node numbers lets
        // it write such links in sequence.
        let last = nodes as Node - 1;
        let is_backwards = is_listed_by_lower_end(&links);
        if is_backwards {
            for link in &mut links {
                *link = (last - link.0, last - link.1);
            }
        }
        let mut duplicates = 0;
        let set = LinkSet::new(nodes, &links, |_| duplicates += 1);
        let dropped = Dropped { loops: (links.len() - set.len()) as u64 - duplicates, duplicates };
        drop(links);
        let (mut offsets, mut targets) = set.into_rows();
        if is_backwards {
            turn_round(targets.len() as u32, &mut offsets);
            turn_round(last, &mut targets);
        }
        Ok((Graph::of_rows(offsets, targets, names), dropped))
    }

    #[doc(hidden)]
    pub fn from_link_set(links: LinkSet, names: Names) -> Graph {
        let (offsets, targets) = links.into_rows();
        Graph::of_rows(offsets, targets, names)
    }
}

/// Whether consecutive links share their lower end more often than their higher end, judged by a sample.
fn is_listed_by_lower_end(links: &[(Node, Node)]) -> bool {
    const LOOKED_AT: usize = 1000;
    let pairs = || links.windows(2).step_by(links.len() / LOOKED_AT + 1);
    let sharing = |end: fn(Node, Node) -> Node| {
        pairs().filter(|pair| end(pair[0].0, pair[0].1) == end(pair[1].0, pair[1].1)).count()
    };
    sharing(Node::min) > sharing(Node::max)
}

/// Reverses `values`, and replaces each by `last` minus its value.
fn turn_round(last: u32, values: &mut [u32]) {
    values.reverse();
    for value in values {
        *value = last - *value;
    }
}
