//! The walk down the impacts that greedy and local consensus share.
//!
//! Impacts only fall, so a *level* (the nodes of highest impact) gains no members while it is worked through. A
//! mechanism puts each level in order. [`Descent`] lists the level's nodes, and makes servers of those whose impact has
//! not fallen.
//!
//! The highest levels sit in a bucket queue and are counted afresh when reached, which spares hubs' many
//! neighbours any bookkeeping. Below them each impact is tracked in one byte, and the lowest levels,
//! which are crowded, come from scanning those bytes.

use super::rows::{RowBuffer, for_each_fetched, for_each_padded};
use super::scan::{find_all, find_at_least};
use super::{node_set::NodeSet, refill};
use locus_core::{graph::Adjacency, graph::Node, stream::Stream};
use rand::RngExt;

/// The highest level at which impacts are tracked in bytes.
const NARROW: usize = 128;
/// The highest level that is found by scanning.
const SCANNED: usize = 16;
/// Multiplying a word by this puts the sum of its bytes into the highest byte.
const ONE_IN_EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// How impacts are tracked.
#[derive(Clone, Copy, Default, PartialEq)]
enum Tracking {
    /// Impacts are not tracked, but counted on demand.
    #[default]
    Recounted,
    /// Impacts are tracked in `words`. This starts once recounting has cost more than tracking would, as on dense
    /// graphs.
    Words,
    /// Impacts are tracked in `bytes`. This starts once no impact is above [`NARROW`].
    Bytes,
}

#[derive(Default)]
pub(super) struct Descent {
    level: usize,
    /// The last level that [`Descent::next_level`] returns.
    lowest_level: usize,
    tracking: Tracking,
    recounted_arcs: usize,
    /// 1 for an unserved node and 0 for a served one, so that a sum is an impact. A last 0 pads rows.
    unserved: Vec<u8>,
    /// A bucket queue of the nodes with an impact above [`NARROW`], and later above [`SCANNED`]. Each is filed under
    /// its impact or an earlier, higher one.
    buckets: Vec<Vec<Node>>,
    /// The nodes of the last level that came from a bucket. Those that did not serve are filed again with the next
    /// bucket.
    last_level: Vec<Node>,
    words: Vec<u32>,
    bytes: Vec<u8>,
    /// `newly_served[..pending]` are served, but the tracked impacts do not show it yet.
    newly_served: Vec<Node>,
    pending: usize,
    servers: NodeSet,
    rows: RowBuffer,
}

impl Descent {
    /// Starts a sample. If level 1 is not wanted, the levels end at 2, and [`Descent::finish`] draws the remaining
    /// servers.
    pub fn start(&mut self, graph: Adjacency, is_level_1_wanted: bool) {
        self.lowest_level = if is_level_1_wanted { 1 } else { 2 };
        self.tracking = Tracking::Recounted;
        self.recounted_arcs = 0;
        self.pending = 0;
        refill(&mut self.unserved, graph.nodes() + 1, 1);
        self.unserved[graph.nodes()] = 0;
        if graph.is_covering() {
            for (node, flag) in graph.all_nodes().zip(&mut self.unserved) {
                *flag = graph.is_need(node).into();
            }
        }
        self.servers.reset(graph.nodes());
        self.last_level.clear();
        self.bytes.clear();
        self.bytes.extend(graph.reaches().map(|reach| (reach as i32).clamp(0, u8::MAX.into()) as u8));
        let mut highest = self.bytes.iter().copied().max().map_or(0, usize::from);
        if highest > NARROW {
            find_at_least(&self.bytes, NARROW as u8 + 1, &mut self.last_level);
            highest = self.last_level.iter().map(|&hub| graph.reach(hub)).fold(0, usize::max);
        }
        self.level = highest + 1;
        self.buckets.resize_with(self.level, Vec::new);
        for hub in self.last_level.drain(..) {
            self.buckets[graph.reach(hub)].push(hub);
        }
    }

    /// Puts the nodes of highest impact in `nodes`, and returns that impact. Returns none if no level is left.
    pub fn next_level(&mut self, graph: Adjacency, nodes: &mut Vec<Node>) -> Option<usize> {
        self.update_impacts(graph);
        nodes.clear();
        while nodes.is_empty() {
            self.level -= 1;
            if self.level <= NARROW && self.tracking != Tracking::Bytes {
                self.narrow(graph, nodes);
            }
            match self.level {
                level if level < self.lowest_level => return None,
                ..=SCANNED => find_all(&self.bytes, self.level as u8, 0, nodes),
                _ => self.sift_bucket(graph, nodes),
            }
        }
        Some(self.level)
    }

    /// A quick test of whether `node` is still at this level. False is certain, but true may be wrong.
    #[inline]
    pub fn may_hold(&self, node: Node) -> bool {
        match self.tracking {
            Tracking::Bytes => usize::from(self.bytes[node as usize]) == self.level,
            Tracking::Words => self.words[node as usize] as usize == self.level,
            Tracking::Recounted => true,
        }
    }

    /// The unserved nodes of N\[node\], if its impact is still this level's.
    #[inline(always)]
    pub fn gain(&mut self, graph: Adjacency, node: Node) -> Option<&[Node]> {
        if self.newly_served.len() <= self.pending + self.level {
            self.newly_served.resize(self.pending + self.level + 1, 0);
        }
        let found = &mut self.newly_served[self.pending..];
        let impact = list_unserved(graph, &self.unserved, node, found);
        (impact == self.level).then(|| &found[..impact])
    }

    /// The gains of `nodes`, end to end, before any node of their level has served.
    pub fn gains(&self, graph: Adjacency, nodes: &[Node], gains: &mut Vec<Node>) {
        gains.resize(nodes.len() * self.level + 1, 0);
        let mut filled = 0;
        for_each_fetched(graph, nodes, self.unserved.as_slice(), |node| {
            filled += list_unserved(graph, &self.unserved, node, &mut gains[filled..])
        });
        gains.pop();
    }

    /// Makes a server of the node whose [`Descent::gain`] was just found.
    #[inline]
    pub fn serve(&mut self, node: Node) {
        let gained = &self.newly_served[self.pending..self.pending + self.level];
        for &served in gained {
            self.unserved[served as usize] = 0;
        }
        self.pending += self.level;
        self.servers.insert(node);
    }

    /// Makes a server of `node`. `gain` must be exactly the unserved nodes of N\[node\].
    #[inline]
    pub fn serve_these(&mut self, node: Node, gain: &[Node]) {
        self.newly_served.truncate(self.pending);
        self.newly_served.extend_from_slice(gain);
        for &served in gain {
            self.unserved[served as usize] = 0;
        }
        self.pending += gain.len();
        self.servers.insert(node);
    }

    /// A pointer to the flags of the unserved nodes, for prefetching.
    pub fn unserved_flags(&self) -> *const [u8] {
        self.unserved.as_slice()
    }

    #[inline]
    pub fn is_unserved(&self, node: Node) -> bool {
        self.unserved[node as usize] != 0
    }

    /// Brings the tracked impacts up to date. Doing so for several servers at once overlaps the
    /// cache misses. Returns those servers' gains, end to end.
    pub fn update_impacts(&mut self, graph: Adjacency) -> &[Node] {
        let served = &self.newly_served[..std::mem::take(&mut self.pending)];
        let bytes = self.bytes.as_mut_slice();
        let words = self.words.as_mut_slice();
        let graph = graph.reversed();
        match self.tracking {
            _ if self.level == self.lowest_level => {} // No level is left to find.
            Tracking::Bytes => self.rows.for_each_closed(graph, served, |node| bytes[node as usize] -= 1),
            Tracking::Words => self.rows.for_each_closed(graph, served, |node| words[node as usize] -= 1),
            Tracking::Recounted => {}
        }
        served
    }

    /// Draws the servers of level 1, and returns all servers in ascending order. No two unserved nodes share a possible
    /// server now, so each draws its own uniformly and independently from the nodes that reach it.
    pub fn finish(&mut self, graph: Adjacency, nodes: &mut Vec<Node>, stream: &mut Stream) -> Vec<Node> {
        nodes.clear();
        find_all(&self.unserved, 1, 0, nodes);
        let graph = graph.reversed();
        for_each_fetched(
            graph,
            nodes,
            self.unserved.as_slice(),
            #[inline(always)]
            |node| {
                let row = graph.span(node);
                let last = graph.reach(node) as u32 - 1;
                let drawn = row.start + stream.random_range(0..=last) as usize;
                let neighbour = graph.targets().get(drawn).copied().unwrap_or(node);
                self.servers.insert(std::hint::select_unpredictable(drawn < row.end, neighbour, node));
            },
        );
        nodes.clear();
        self.servers.ascending()
    }

    fn sift_bucket(&mut self, graph: Adjacency, nodes: &mut Vec<Node>) {
        if self.tracking == Tracking::Recounted && self.recounted_arcs > 2 * graph.arcs() {
            self.words = graph.all_nodes().map(|node| self.recount(graph, node)).collect();
            self.tracking = Tracking::Words;
        }
        let mut bucket = std::mem::take(&mut self.buckets[self.level]);
        bucket.extend(self.last_level.drain(..).filter(|&node| !self.servers.contains(node)));
        let highest_unfiled = if self.tracking == Tracking::Bytes { SCANNED } else { NARROW };
        for &node in &bucket {
            let impact = match self.tracking {
                Tracking::Bytes => self.bytes[node as usize].into(),
                Tracking::Words => self.words[node as usize],
                Tracking::Recounted => {
                    self.recounted_arcs += graph.degree(node);
                    self.recount(graph, node)
                }
            } as usize;
            if impact == self.level {
                nodes.push(node);
            } else if impact > highest_unfiled {
                self.buckets[impact].push(node);
            }
        }
        bucket.clear();
        self.buckets[self.level] = bucket;
        self.last_level.extend_from_slice(nodes);
    }

    #[inline]
    fn recount(&self, graph: Adjacency, node: Node) -> u32 {
        let unserved = |node: &Node| u32::from(self.unserved[*node as usize]);
        let (eights, rest) = graph.neighbours(node).as_chunks::<8>();
        let sum = |nodes: &[Node]| nodes.iter().map(unserved).sum::<u32>();
        // Web crawls and meshes often have eight neighbours with consecutive numbers. One multiplication adds up their
        // flags.
        let sum_of_eight = |eight: &[Node; 8]| match self.unserved[eight[0] as usize..].first_chunk() {
            Some(&flags) if eight[7] - eight[0] == 7 => {
                u64::from_le_bytes(flags).wrapping_mul(ONE_IN_EACH_BYTE).to_be_bytes()[0].into()
            }
            _ => sum(eight),
        };
        let own = unserved(&node) & u32::from(graph.has_own());
        own + eights.iter().map(sum_of_eight).sum::<u32>() + sum(rest)
    }

    /// Starts to track impacts in bytes, and files the nodes that are too high to be scanned for.
    fn narrow(&mut self, graph: Adjacency, scratch: &mut Vec<Node>) {
        // If no level came before this one, the bytes still hold the first impacts.
        if self.level + 1 < self.buckets.len() {
            self.count_into_bytes(graph, scratch);
        }
        self.tracking = Tracking::Bytes;
        self.last_level.clear();
        if self.level > SCANNED {
            find_at_least(&self.bytes, SCANNED as u8 + 1, scratch);
            for node in scratch.drain(..) {
                self.buckets[usize::from(self.bytes[node as usize])].push(node);
            }
        }
    }

    /// Fills `bytes` with the impacts. It counts up from the unserved nodes or down from the served, whichever have
    /// fewer links. Bytes may wrap on the way, but each true impact fits one.
    fn count_into_bytes(&mut self, graph: Adjacency, scratch: &mut Vec<Node>) {
        const RUN: usize = 4096;
        let reversed = graph.reversed();
        let unserved_arcs: u32 =
            reversed.degrees().zip(&self.unserved).map(|(d, &flag)| d & u32::from(flag).wrapping_neg()).sum();
        let upwards = (unserved_arcs as usize) < graph.arcs() / 2;
        self.bytes.clear();
        self.bytes.extend(graph.reaches().map(|reach| if upwards { 0 } else { reach as u8 }));
        let bytes = self.bytes.as_mut_slice();
        let step = if upwards { 1 } else { -1 };
        for (index, run) in self.unserved[..graph.nodes()].chunks(RUN).enumerate() {
            find_all(run, upwards.into(), (index * RUN) as Node, scratch);
            self.rows.for_each_closed(reversed, scratch, |node| {
                bytes[node as usize] = bytes[node as usize].wrapping_add_signed(step);
            });
            scratch.clear();
        }
    }
}

/// Writes the unserved nodes of N\[node\] to `found`, which has room for one more, and counts them.
#[inline(always)]
fn list_unserved(graph: Adjacency, unserved: &[u8], node: Node, found: &mut [Node]) -> usize {
    let mut count = 0;
    for_each_padded(
        graph,
        node,
        graph.nodes() as Node,
        #[inline(always)]
        |near| {
            found[count] = near;
            count += usize::from(unserved[near as usize]);
        },
    );
    count
}
