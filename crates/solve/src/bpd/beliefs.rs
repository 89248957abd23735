//! The messages on the residual graph.

use super::bins::Bins;
use super::gather::filled;
use super::layout::{GRAIN, LANES, MessageLayout, NodeToSeat, Seats, blocks_by_tile, rows_by_tile};
use super::message::{Lanes, Row, Wide};
use super::sweep::{Step, Sweep};
use bytemuck::{cast_slice, cast_slice_mut};
use locus_core::graph::{Adjacency, Node};
use locus_core::stream::Stream;
use locus_core::system::{parallel, prefetch};
use rand::RngExt;

/// How many arcs ahead the cache is warmed.
const AHEAD: usize = 32;
/// Fewer nodes than this are not worth a thread of their own.
pub(super) const NODES_PER_PART: usize = 1024;

/// Belief propagation on what is left of a graph. Sweeps use the current rayon pool.
///
/// The default uses the processor's widest vectors unless `LOCUS_VECTORS` is `off`.
#[derive(Default)]
pub struct Beliefs(Residual<Wide>);

impl Beliefs {
    /// Without `vectors`, sweeps keep to the instructions that every processor of the family has.
    pub fn with_vectors(vectors: bool) -> Beliefs {
        let mut beliefs = Beliefs::default();
        beliefs.0.sweep.vectors = vectors;
        beliefs
    }

    /// Starts from random messages on `graph`. `served` has an entry for each node.
    pub fn start(&mut self, graph: Adjacency, served: &[bool], x: f64, damping: f64, stream: &mut Stream) {
        self.0.start(graph.residual(served).adjacency(), graph.all_nodes(), served, x, damping, stream);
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

/// The messages on the links with an unserved end. Links whose ends were both served since the last shrinking are
/// still here too.
#[derive(Default)]
pub(super) struct Residual<R> {
    pub layout: MessageLayout,
    pub seats: Seats,
    /// For each slot, the slot of the message that comes the other way. Padding has slot 0.
    pub sources: Vec<[u32; LANES]>,
    pub messages: Vec<R>,
    /// For each block, the odds against each node's serving that the last sweep found.
    pub odds: Vec<Lanes>,
    pub bins: Option<Bins>,
    /// The undamped new messages of one phase.
    pub new: Vec<R>,
    pub sweep: Sweep,
}

impl<R: Row> Residual<R> {
    /// Starts from random messages on `graph`, which has no link between `served` nodes. A sweep takes the nodes
    /// roughly in the given `order`.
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
        let member =
            |node| NodeToSeat { node, degree: graph.degree(node) as u32, served: served[node as usize] };
        self.layout = MessageLayout::arrange(order.map(member));
        self.seats = Seats::new(graph.nodes());
        self.seats.update(&self.layout);
        self.odds = filled(self.layout.blocks.len(), [1.0; LANES]);

        let arcs = self.first_values(graph, stream);
        self.sources = filled(self.layout.rows, [0; LANES]);
        self.messages = filled(self.layout.rows, R::NEUTRAL);
        let Residual { layout, sources, messages, .. } = self;
        let tiles = &layout.tiles;
        let parts = rows_by_tile(tiles, &mut sources[1..]).zip(rows_by_tile(tiles, &mut messages[1..]));
        parallel::for_each(parts, |((tile, sources), (_, messages))| {
            let sources = sources.as_flattened_mut();
            let messages: &mut [R::Message] = cast_slice_mut(messages);
            for block in tile.blocks.clone() {
                for &node in layout.nodes.get(block + 2).into_iter().flatten() {
                    graph.prefetch_span(node);
                }
                for &node in layout.nodes.get(block + 1).into_iter().flatten() {
                    prefetch(arcs.as_slice(), graph.span(node).start);
                }
                for (member, &node) in layout.nodes_of(block).iter().enumerate() {
                    let (first, step) = layout.blocks[block].slots_of(member);
                    let mut slot = first as usize - tile.rows.start * LANES;
                    for &(source, t) in &arcs[graph.span(node)] {
                        sources[slot] = source;
                        messages[slot] = R::first_message(t);
                        slot += step as usize;
                    }
                }
            }
        });
    }

    /// For each arc in the graph's order, the slot of the message that comes the other way, and a random t.
    fn first_values(&self, graph: Adjacency, stream: &mut Stream) -> Vec<(u32, f32)> {
        let slots_of = |node| match graph.degree(node) {
            0 => (0, 0),
            _ => self.layout.slots_of(self.seats.of(node)),
        };
        // Rows are sorted, so the arcs into a node come up in the order of its own.
        let mut next_slots = parallel::array(graph.nodes(), GRAIN * LANES, |node| slots_of(node as Node));
        let mut arcs = filled(graph.arcs(), (0, 0.0));
        for (index, (arc, &target)) in arcs.iter_mut().zip(graph.targets()).enumerate() {
            prefetch(next_slots.as_slice(), *graph.targets().get(index + AHEAD).unwrap_or(&target) as usize);
            let (slot, step) = &mut next_slots[target as usize];
            *arc = (*slot, stream.random());
            *slot += *step;
        }
        arcs
    }

    /// Updates every message once, and the odds.
    pub fn sweep(&mut self) {
        let Residual { layout, messages, odds, new, bins, sweep, .. } = self;
        let sources = bins.as_ref().map_or(&self.sources, |bins| &bins.sources);
        for phase in &layout.phases {
            let tiles = &layout.tiles[phase.clone()];
            let first = &tiles[0];
            let rows = first.rows.start..tiles[tiles.len() - 1].rows.end;
            if new.len() < rows.len() {
                new.resize(rows.len(), R::NEUTRAL);
            }

            let odds = blocks_by_tile(tiles, &mut odds[first.blocks.start..]);
            let parts = phase.clone().zip(rows_by_tile(tiles, new)).zip(odds);
            parallel::for_each(parts, |((index, (tile, new)), (_, odds))| {
                let messages = cast_slice(messages);
                if let Some(bins) = &*bins {
                    bins.prefetch_for(index, messages);
                }
                let blocks = &layout.blocks[tile.blocks.clone()];
                sweep.take::<R>(Step::Compute {
                    blocks,
                    sources: &sources[tile.rows.clone()],
                    messages,
                    new,
                    odds,
                });
            });
            let messages = rows_by_tile(tiles, &mut messages[rows]);
            parallel::for_each(rows_by_tile(tiles, new).zip(messages), |((tile, new), (_, messages))| {
                let slots = bins.as_ref().map(|bins| &bins.slots[tile.rows.clone()]);
                sweep.take(Step::Publish { new, slots, messages });
            });
        }
    }

    /// Bins the messages, until the next shrinking.
    pub fn bin(&mut self) {
        self.bins = Some(Bins::fill(&self.layout, &self.sources, &mut self.messages));
    }

    /// Each of the `nodes` must still have a link in the residual graph.
    pub fn mark_served(&mut self, nodes: &[Node]) {
        for seat in parallel::array(nodes.len(), NODES_PER_PART, |index| self.seats.of(nodes[index])) {
            let block = &mut self.layout.blocks[seat.block()];
            block.served |= block.lanes_of(seat.member());
        }
    }
}
