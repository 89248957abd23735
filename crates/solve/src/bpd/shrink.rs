//! Laying the messages out again without the links between served nodes.
//!
//! All but the seating itself is shared among threads. No table of new slots is made beside the old and
//! the new arrays, which would raise the peak of memory: it takes the place of the old sources.

use super::beliefs::Residual;
use super::gather::{filled, look_up};
use super::layout::{
    Block, GRAIN, LANES, Mask, MessageLayout, NodeToSeat, Seat, blocks_by_tile, rows_by_tile,
};
use super::message::Row;
use bytemuck::{cast_slice, cast_slice_mut};
use locus_core::system::parallel;

/// The old layout, and which of its arcs stay.
struct Old {
    layout: MessageLayout,
    /// For each row, the lanes whose arcs stay.
    live: Vec<Mask>,
}

impl<R: Row> Residual<R> {
    pub fn shrink(&mut self) {
        if let Some(bins) = self.bins.take() {
            bins.empty(&self.layout, &mut self.messages);
        }
        let old = Old::of(std::mem::take(&mut self.layout), &self.sources);
        let degrees = old.live_degrees();
        let members_of = |(index, degrees): (usize, [u32; LANES])| {
            let served = old.layout.blocks[index].served;
            let member = move |(lane, &node)| NodeToSeat {
                node,
                degree: degrees[lane],
                served: served >> lane & 1 == 1,
            };
            old.layout.nodes_of(index).iter().enumerate().map(member)
        };
        self.layout = MessageLayout::arrange(degrees.into_iter().enumerate().flat_map(members_of));
        self.odds = filled(self.layout.blocks.len(), [1.0; LANES]);

        let mut old_sources = self.move_arcs(&old);
        self.seats.update(&self.layout);
        self.write_new_slots(&old, &mut old_sources);
        let new_slots = old_sources.as_flattened();
        parallel::for_each(self.sources.chunks_mut(GRAIN), |rows| look_up(new_slots, rows));
    }

    /// Brings each live arc to its new slot, with its source still an old slot. Returns the old sources.
    fn move_arcs(&mut self, old: &Old) -> Vec<[u32; LANES]> {
        let layout = &self.layout;
        let old_seats = &self.seats;
        let old_sources = std::mem::replace(&mut self.sources, vec![[0; LANES]; layout.rows]);
        let old_messages = std::mem::replace(&mut self.messages, filled(layout.rows, R::NEUTRAL));
        let old_messages: &[R::Message] = cast_slice(&old_messages);
        let tiles = &layout.tiles;
        let parts =
            rows_by_tile(tiles, &mut self.sources[1..]).zip(rows_by_tile(tiles, &mut self.messages[1..]));
        parallel::for_each(parts, |((tile, sources), (_, messages))| {
            let sources = sources.as_flattened_mut();
            let messages: &mut [R::Message] = cast_slice_mut(messages);
            let mut buffer = Vec::new();
            for index in tile.blocks.clone() {
                old_seats.prefetch(layout, index + 1);
                for (member, &node) in layout.nodes_of(index).iter().enumerate() {
                    let (first, step) = layout.blocks[index].slots_of(member);
                    let mut slot = first as usize - tile.rows.start * LANES;
                    let seat = old_seats.of(node);
                    for &old_slot in old.live_slots(seat, &mut buffer) {
                        sources[slot] = old_sources.as_flattened()[old_slot];
                        messages[slot] = old_messages[old_slot];
                        slot += step as usize;
                    }
                }
            }
        });
        old_sources
    }

    /// Notes in `table`, at the old slot of each live arc, its new one.
    fn write_new_slots(&self, old: &Old, table: &mut [[u32; LANES]]) {
        parallel::for_each(rows_by_tile(&old.layout.tiles, &mut table[1..]), |(tile, table)| {
            let table = table.as_flattened_mut();
            for index in tile.blocks.clone() {
                let block = &old.layout.blocks[index];
                let live = old.live[block.rows()].iter().fold(0, |all, row| all | row);
                for (member, &node) in old.layout.nodes_of(index).iter().enumerate() {
                    if live & block.lanes_of(member) != 0 {
                        let (mut slot, step) = self.layout.slots_of(self.seats.of(node));
                        // Nobody reads the entries of dead arcs, and writing them saves a branch.
                        old.for_each_slot(block, member, |old_slot, is_live| {
                            table[old_slot - tile.rows.start * LANES] = slot;
                            slot += step * u32::from(is_live);
                        });
                    }
                }
            }
        });
    }
}

impl Old {
    fn of(layout: MessageLayout, sources: &[[u32; LANES]]) -> Old {
        let mut unserved = vec![0; layout.rows];
        for block in &layout.blocks {
            unserved[block.rows()].fill(!block.served);
        }
        let live_lanes = |row: usize| {
            let mut from_unserved = 0;
            let mut real = 0;
            for (lane, &source) in sources[row].iter().enumerate() {
                from_unserved |= (unserved[source as usize / LANES] >> (source as usize % LANES) & 1) << lane;
                real |= Mask::from(source != 0) << lane;
            }
            from_unserved | unserved[row] & real
        };
        let live = parallel::array(layout.rows, GRAIN, live_lanes);
        Old { layout, live }
    }

    /// For each block, how many arcs of each of its nodes stay.
    fn live_degrees(&self) -> Vec<[u32; LANES]> {
        let mut degrees = vec![[0; LANES]; self.layout.blocks.len()];
        parallel::for_each(blocks_by_tile(&self.layout.tiles, &mut degrees), |(tile, degrees)| {
            for (block, degrees) in self.layout.blocks[tile.blocks.clone()].iter().zip(degrees) {
                for &live in &self.live[block.rows()] {
                    for (lane, degree) in degrees.iter_mut().enumerate() {
                        *degree += u32::from(u32::from(live) & 1 << lane != 0);
                    }
                }
                if block.folded {
                    degrees[0] = degrees.iter().sum();
                }
            }
        });
        degrees
    }

    /// The slots of a node's live arcs, in order.
    #[inline(always)]
    fn live_slots<'b>(&self, seat: Seat, buffer: &'b mut Vec<usize>) -> &'b [usize] {
        let block = &self.layout.blocks[seat.block()];
        if buffer.len() < block.rows().len() * LANES {
            buffer.resize(block.rows().len() * LANES, 0);
        }
        let mut count = 0;
        self.for_each_slot(block, seat.member(), |slot, is_live| {
            buffer[count] = slot;
            count += usize::from(is_live);
        });
        &buffer[..count]
    }

    /// Visits a node's slots in order, and says of each whether it is live.
    #[inline(always)]
    fn for_each_slot(&self, block: &Block, member: usize, mut visit: impl FnMut(usize, bool)) {
        for (row, live) in block.rows().zip(&self.live[block.rows()]) {
            if block.folded {
                for lane in 0..LANES {
                    visit(row * LANES + lane, live >> lane & 1 == 1);
                }
            } else {
                visit(row * LANES + member, live >> member & 1 == 1);
            }
        }
    }
}
