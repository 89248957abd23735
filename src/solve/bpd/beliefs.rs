//! The messages on the residual graph.

use super::bins::Bins;
use super::gather::filled;
use super::layout::{LANES, Layout, Member, Seat};
use super::message::{Lanes, Row, Wide};
use super::sweep::Sweep;
use crate::graph::{Adjacency, Node};
use crate::solve::refill;
use crate::stream::Stream;
use crate::system::prefetch;
use bytemuck::cast_slice_mut;
use rand::RngExt;

/// How many arcs ahead the cache is warmed.
const AHEAD: usize = 32;

/// Belief propagation on what is left of a graph. Sweeps use the current rayon pool.
///
/// The default uses the processor's widest vectors unless `LOCUS_VECTORS` is `off`.
#[derive(Default)]
pub struct Beliefs(pub(super) Residual<Wide>);

impl Beliefs {
    /// Without `vectors`, sweeps keep to the instructions that every processor of the family has.
    pub fn with_vectors(vectors: bool) -> Beliefs {
        let mut beliefs = Beliefs::default();
        beliefs.0.sweep.vectors = vectors;
        beliefs
    }

    /// Starts from random messages on `graph`. `served` has an entry for each node.
    pub fn start(&mut self, graph: Adjacency, served: &[bool], x: f64, damping: f64, stream: &mut Stream) {
        self.0.start(graph, graph.all_nodes(), served, x, damping, stream);
    }

    /// Updates every message once.
    pub fn sweep(&mut self) {
        self.0.sweep();
    }

    /// Each node with a link left, and the odds against its serving that the last sweep found.
    pub fn odds_against(&self) -> impl Iterator<Item = (Node, f32)> {
        let Residual { layout, odds, .. } = &self.0;
        odds.iter().enumerate().flat_map(|(block, odds)| layout.nodes_of(block).iter().copied().zip(*odds))
    }
}

/// The links with an unserved end, and some that have lost theirs since the last shrinking.
pub(super) struct Residual<R> {
    pub layout: Layout,
    /// For each node.
    pub seats: Vec<Seat>,
    /// For each slot, the slot of the message that comes the other way. Padding has slot 0.
    pub sources: Vec<[u32; LANES]>,
    pub messages: Vec<R>,
    /// For each block, the odds against each node's serving that the last sweep found.
    pub odds: Vec<Lanes>,
    pub bins: Option<Bins>,
    /// Those of one phase.
    pub new: Vec<R>,
    pub sweep: Sweep,
}

impl<R> Default for Residual<R> {
    fn default() -> Residual<R> {
        let vectors = !crate::system::vectors::are_off();
        Residual {
            layout: Layout::default(),
            seats: Vec::new(),
            sources: Vec::new(),
            messages: Vec::new(),
            odds: Vec::new(),
            bins: None,
            new: Vec::new(),
            sweep: Sweep { server_weight: 1.0, damping: 0.0, vectors },
        }
    }
}

impl<R: Row> Residual<R> {
    /// Starts from random messages. A sweep takes the nodes roughly in the given `order`, which lists all
    /// that have a link left.
    pub fn start(
        &mut self,
        graph: Adjacency,
        order: impl Iterator<Item = Node>,
        served: &[bool],
        x: f64,
        damping: f64,
        stream: &mut Stream,
    ) {
        self.sweep.server_weight = libm::exp(-x) as f32;
        self.bins = None;
        self.sweep.damping = damping as f32;
        let is_live = |a: Node, b: Node| !(served[a as usize] && served[b as usize]);
        let live_neighbours =
            |node: Node| graph.neighbours(node).iter().filter(move |&&other| is_live(node, other));
        let mut has_links = vec![false; graph.nodes()];
        let member = |node| {
            let served = served[node as usize];
            let degree = if served { live_neighbours(node).count() } else { graph.degree(node) } as u32;
            has_links[node as usize] = degree > 0;
            Member { node, degree, served }
        };
        refill(&mut self.seats, graph.nodes(), Seat::default());
        self.layout = Layout::arrange(order.map(member), &mut self.seats);
        refill(&mut self.odds, self.layout.blocks.len(), [1.0; LANES]);

        self.sources = filled(self.layout.rows, [0; LANES]);
        self.messages = filled(self.layout.rows, R::NEUTRAL);
        let sources = self.sources.as_flattened_mut();
        let messages: &mut [R::Message] = cast_slice_mut(&mut self.messages);
        let linked = || graph.all_nodes().filter(|&node| has_links[node as usize]);
        // Rows are sorted, so the arcs into a node come up in the order of its own.
        let mut next_sources = vec![(0, 0); graph.nodes()];
        for node in linked() {
            next_sources[node as usize] = self.layout.slots_of(self.seats[node as usize]);
        }
        for node in linked() {
            let (mut slot, step) = self.layout.slots_of(self.seats[node as usize]);
            for &later in graph.targets().iter().skip(graph.span(node).start + AHEAD).take(graph.degree(node))
            {
                prefetch(next_sources.as_slice(), later as usize);
            }
            for &other in live_neighbours(node) {
                let (source, source_step) = &mut next_sources[other as usize];
                sources[slot as usize] = *source;
                *source += *source_step;
                messages[slot as usize] = R::first_message(stream.random());
                slot += step;
            }
        }
    }

    /// Bins the messages, until the next shrinking.
    pub fn bin(&mut self) {
        self.bins = Some(Bins::fill(&self.layout, &self.sources, &mut self.messages));
    }

    /// `node` has a link here.
    pub fn mark_served(&mut self, node: Node) {
        let seat = self.seats[node as usize];
        let block = &mut self.layout.blocks[seat.block()];
        block.served |= block.lanes_of(seat.member());
    }
}
