//! Shortest paths through the network: whom a node reaches, and which server is nearest.

use super::Rules;
use crate::formats::arcs::Arcs;
use locus_core::graph::{Graph, Node, mark};
use locus_core::{Result, base::wording::excerpt, fail, system::prefetch};
use std::{borrow::Cow, cmp::Reverse, collections::BinaryHeap};

/// The radius is widened by this fraction, because lengths such as 0.1 and 0.2 add up to a little more than 0.3.
const ROUNDING: f64 = 1e-12;

/// For each node, the arcs that leave it.
pub(super) struct Paths<'g> {
    offsets: Cow<'g, [u32]>,
    targets: Cow<'g, [Node]>,
    /// The length of each arc. Empty if every arc has length 1.
    lengths: Vec<f64>,
    reach: f64,
    /// Whether a path has only one arc.
    is_direct: bool,
}

impl<'g> Paths<'g> {
    /// Follows `arcs`, in reverse if `is_backwards`. If `arcs` is None, it follows the links of `graph`.
    pub fn new(graph: &'g Graph, arcs: Option<&Arcs>, rules: &Rules, is_backwards: bool) -> Paths<'g> {
        let reach = rules.radius.map_or(rules.hops.unwrap_or(1).into(), |radius| radius * (1.0 + ROUNDING));
        let is_direct = rules.hops == Some(1) || arcs.is_some_and(|arcs| arcs.sites.is_some());
        let Some(arcs) = arcs else {
            let (offsets, targets) = (graph.adjacency().offsets().into(), graph.adjacency().targets().into());
            return Paths { offsets, targets, lengths: Vec::new(), reach, is_direct };
        };
        let ends = || arcs.ends.iter().map(|&(a, b)| if is_backwards { (b, a) } else { (a, b) });
        // Each count becomes the end of its row, and then falls to the start as the row is filled.
        let mut offsets = vec![0; graph.nodes() + 1];
        for (from, _) in ends() {
            offsets[from as usize] += 1;
        }
        for node in 1..offsets.len() {
            offsets[node] += offsets[node - 1];
        }
        let mut targets = vec![0; arcs.ends.len()];
        let mut lengths = vec![0.0; arcs.lengths.len()];
        for (arc, (from, to)) in ends().enumerate() {
            offsets[from as usize] -= 1;
            let at = offsets[from as usize] as usize;
            targets[at] = to;
            if let Some(&length) = arcs.lengths.get(arc) {
                lengths[at] = length;
            }
        }
        Paths { offsets: offsets.into(), targets: targets.into(), lengths, reach, is_direct }
    }

    pub fn nodes(&self) -> usize {
        self.offsets.len() - 1
    }

    fn span(&self, node: Node) -> std::ops::Range<usize> {
        self.offsets[node as usize] as usize..self.offsets[node as usize + 1] as usize
    }
}

/// The buffers with which one thread searches the paths.
pub(super) struct Explorer<'p> {
    paths: &'p Paths<'p>,
    is_met: Vec<bool>,
    met: Vec<Node>,
    /// Dijkstra's queue of (distance, source, node). A distance is stored as its bits, which sort as the numbers do.
    waiting: BinaryHeap<Reverse<(u64, Node, Node)>>,
}

impl<'p> Explorer<'p> {
    pub fn new(paths: &'p Paths) -> Explorer<'p> {
        Explorer { paths, is_met: vec![false; paths.nodes()], met: Vec::new(), waiting: BinaryHeap::new() }
    }

    /// The nodes within reach of any of `sources`, those included, in no set order.
    pub fn within_reach(&mut self, sources: &[Node]) -> &[Node] {
        self.met.clear();
        if self.paths.lengths.is_empty() {
            self.breadth_first(sources);
        } else {
            self.nearest_first(sources, |_, _, _| {});
        }
        for &node in &self.met {
            self.is_met[node as usize] = false;
        }
        &self.met
    }

    fn meet(&mut self, node: Node) -> bool {
        let is_new = !std::mem::replace(&mut self.is_met[node as usize], true);
        self.met.extend(is_new.then_some(node));
        is_new
    }

    fn breadth_first(&mut self, sources: &[Node]) {
        let paths = self.paths;
        for &source in sources {
            self.meet(source);
        }
        let mut rim = 0..self.met.len();
        for _ in 0..paths.reach as u32 {
            for &node in &self.met[rim.clone()] {
                prefetch(&*paths.targets, paths.span(node).start);
            }
            for at in rim.clone() {
                for &next in &paths.targets[paths.span(self.met[at])] {
                    self.meet(next);
                }
            }
            rim = rim.end..self.met.len();
            if rim.is_empty() {
                break;
            }
        }
    }

    /// Dijkstra's algorithm. Calls `visit` with each node in reach, its nearest source and their distance. Of equally
    /// near sources, the one with the lowest number is taken.
    fn nearest_first(&mut self, sources: &[Node], mut visit: impl FnMut(Node, Node, f64)) {
        for &source in sources {
            self.waiting.push(Reverse((0, source, source)));
            if self.paths.is_direct {
                self.step_from(source, source, 0.0);
            }
        }
        while let Some(Reverse((bits, source, node))) = self.waiting.pop() {
            if !self.meet(node) {
                continue;
            }
            visit(node, source, f64::from_bits(bits));
            if !self.paths.is_direct {
                self.step_from(node, source, f64::from_bits(bits));
            }
        }
    }

    /// Queues the ends of the arcs that leave `node`, which lies at this `distance` from `source`.
    #[inline]
    fn step_from(&mut self, node: Node, source: Node, distance: f64) {
        let paths = self.paths;
        for arc in paths.span(node) {
            let onward = distance + paths.lengths.get(arc).unwrap_or(&1.0);
            if onward <= paths.reach && !self.is_met[paths.targets[arc] as usize] {
                self.waiting.push(Reverse((onward.to_bits(), source, paths.targets[arc])));
            }
        }
    }
}

/// Refuses a problem whose reach depends on something that no flag settles.
pub fn check_reach(graph: &Graph, arcs: &Arcs, rules: &Rules) -> Result<()> {
    let paths = |arcs| Paths::new(graph, Some(arcs), rules, false);
    // A node that only the `wide` paths reach, and from where.
    let gain = |wide: Paths, narrow: Paths| {
        let (mut wide, mut narrow) = (Explorer::new(&wide), Explorer::new(&narrow));
        graph.adjacency().all_nodes().find_map(|from| {
            let (many, few) = (wide.within_reach(&[from]), narrow.within_reach(&[from]));
            let to = (many.len() > few.len()).then(|| many.iter().find(|node| !few.contains(node)))??;
            Some([from, *to].map(|node| excerpt(&*graph.names().get(node))))
        })
    };
    let mut doubts = Vec::new();
    if let Some([from, to]) = arcs.directed.as_ref().and_then(|directed| gain(paths(arcs), paths(directed))) {
        doubts.push(format!(
            "{from} reaches {to} only against a one-way link, or by the shorter of two unequal ways. Give --directed if \
             directions count, with --reverse if people travel to the server, or else --undirected"
        ));
    }
    if arcs.may_be_trips
        && let Some([from, to]) = gain(paths(arcs), Paths { is_direct: true, ..paths(arcs) })
    {
        doubts.push(format!(
            "every pair is listed, and a chain of links from {from} to {to} beats their own entry. Give --hops 1 if each \
             entry is a whole trip, or --hops any to chain them"
        ));
    }
    if !doubts.is_empty() {
        fail!(Input, "{}", doubts.join(".\nAlso, "));
    }
    Ok(())
}

/// A need and its nearest server.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Assigned {
    /// The node that needs service.
    pub need: Node,
    /// The nearest server. In a tie, it is the need itself if that serves, or else the one with the lowest number.
    pub server: Node,
    /// The distance from the server: the sum of the links' lengths with a radius, and otherwise the number of links.
    pub distance: f64,
}

/// Assigns each need that `servers` reach to its nearest server, in node order. `refusing` has a flag for each node, or
/// is empty if none refuses. Unless `is_within_reach`, it also assigns the needs that lie further away.
pub fn assignment(
    graph: &Graph,
    arcs: Option<&Arcs>,
    rules: &Rules,
    refusing: &[bool],
    servers: &[Node],
    is_within_reach: bool,
) -> Result<Vec<Assigned>> {
    graph.require_plain("an assignment")?;
    let marks = rules.marks(graph, arcs.and_then(|arcs| arcs.sites))?;
    let is_willing = |server: &Node| {
        refusing.get(*server as usize) != Some(&true) || marks[*server as usize] & mark::EXISTING != 0
    };
    let willing: Vec<Node> = servers.iter().copied().filter(is_willing).collect();
    let mut nearest = vec![None; graph.nodes()];
    let paths = Paths::new(graph, arcs, rules, false);
    let reach = if is_within_reach { paths.reach } else { f64::INFINITY };
    Explorer::new(&Paths { reach, ..paths }).nearest_first(&willing, |need, server, distance| {
        nearest[need as usize] = Some(Assigned { need, server, distance })
    });
    for &server in servers {
        nearest[server as usize] = Some(Assigned { need: server, server, distance: 0.0 });
    }
    let is_need = |found: &Assigned| marks[found.need as usize] & mark::NO_NEED == 0;
    Ok(nearest.into_iter().flatten().filter(is_need).collect())
}
