//! The messages on the residual graph.

use super::Schedule;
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

/// For tests of the message equations: each node with a link left, and the odds against its serving after so many
/// `sweeps`. Without `vectors`, sweeps keep to the instructions that every processor of the family has.
pub fn odds_against(
    graph: Adjacency,
    served: &[bool],
    x: f64,
    sweeps: usize,
    vectors: bool,
    stream: &mut Stream,
) -> Vec<(Node, f32)> {
    let sweep = Sweep { vectors, ..Sweep::new(x, Schedule::default().damping) };
    let left = graph.residual(served);
    let mut residual = Residual::<Wide>::new(left.adjacency(), graph.all_nodes(), served, sweep, stream);
    for _ in 0..sweeps {
        residual.sweep();
    }
    residual.at_most(f32::INFINITY).into_iter().map(|node| (node, residual.odds_of(node))).collect()
}

/// The messages on the links with an unserved end. Links whose ends were both served since the last shrinking are
/// still here too.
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
    pub fn new(
        graph: Adjacency,
        order: impl Iterator<Item = Node>,
        served: &[bool],
        sweep: Sweep,
        stream: &mut Stream,
    ) -> Residual<R> {
        let member =
            |node| NodeToSeat { node, degree: graph.degree(node) as u32, served: served[node as usize] };
        let layout = MessageLayout::arrange(order.map(member));
        let mut seats = Seats::new(graph.nodes());
        seats.update(&layout);
        let odds = filled(layout.blocks.len(), [1.0; LANES]);

        let arcs = first_values(graph, &layout, &seats, stream);
        let mut sources = filled(layout.rows, [0; LANES]);
        let mut messages = filled(layout.rows, R::NEUTRAL);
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
        Residual { layout, seats, sources, messages, odds, bins: None, new: Vec::new(), sweep }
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

/// For each arc in the graph's order, the slot of the message that comes the other way, and a random t.
fn first_values(
    graph: Adjacency,
    layout: &MessageLayout,
    seats: &Seats,
    stream: &mut Stream,
) -> Vec<(u32, f32)> {
    let slots_of = |node| match graph.degree(node) {
        0 => (0, 0),
        _ => layout.slots_of(seats.of(node)),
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
