//! Sorting each tile's messages by the tile that reads them.
//!
//! On a large random graph every message that a sweep reads lies on a cache line of its own, in main memory.
//! Once they are binned, a tile reads a few unbroken runs instead, for the price of one more shuffle within
//! the writer's cache. Only the order in memory changes, and no value.

use super::gather::{Places, look_up};
use super::layout::{GRAIN, LANES, MessageLayout, Tile, rows_by_tile};
use super::message::Row;
use bytemuck::cast_slice_mut;
use locus_core::{graph::counts_to_starts, system::parallel, system::prefetch};
use std::ops::Range;

pub(super) struct Bins {
    /// For each place in the array of messages, the slot whose message lies there, counted within its tile.
    pub slots: Vec<Places>,
    /// For each slot, the place of the message that comes the other way.
    pub sources: Vec<Places>,
    /// For each reading tile, the places of its bin in every tile.
    by_reader: Vec<Vec<Range<u32>>>,
}

impl Bins {
    /// Moves `messages` from their slots into bins.
    pub fn fill<R: Row>(layout: &MessageLayout, sources: &[Places], messages: &mut [R]) -> Bins {
        let tiles = &layout.tiles;
        let mut tile_of_row = vec![0; layout.rows];
        for (index, tile) in (0u32..).zip(tiles) {
            tile_of_row[tile.rows.clone()].fill(index);
        }
        let mut slots = vec![[0; LANES]; layout.rows];
        let mut place_of_slot = vec![[0; LANES]; layout.rows];
        let parts = rows_by_tile(tiles, &mut slots[1..])
            .zip(rows_by_tile(tiles, &mut place_of_slot[1..]))
            .zip(rows_by_tile(tiles, &mut messages[1..]));
        let bounds: Vec<Vec<u32>> = parallel::map(parts, |(((tile, slots), (_, places)), (_, messages))| {
            let slots = slots.as_flattened_mut();
            let places = places.as_flattened_mut();
            // A message is read by the node whose own comes back.
            for (reader, &source) in places.iter_mut().zip(sources[tile.rows.clone()].as_flattened()) {
                *reader = tile_of_row[source as usize / LANES];
            }
            let bounds = sort_by_reader(tile, tiles.len(), places, slots);
            let messages: &mut [R::Message] = cast_slice_mut(messages);
            let by_slot = messages.to_vec();
            for (message, &slot) in messages.iter_mut().zip(&*slots) {
                *message = by_slot[slot as usize];
            }
            bounds
        });
        let bins_of =
            |reader: usize| bounds.iter().map(|bounds| bounds[reader]..bounds[reader + 1]).collect();
        let by_reader = (0..tiles.len()).map(bins_of).collect();
        let mut sources = parallel::array(sources.len(), GRAIN, |row| sources[row]);
        parallel::for_each(sources.chunks_mut(GRAIN), |rows| look_up(place_of_slot.as_flattened(), rows));
        Bins { slots, sources, by_reader }
    }

    /// Starts to load all that the `reader`-th tile reads.
    pub fn prefetch_for<M>(&self, reader: usize, messages: &[M]) {
        const LINE_BYTES: usize = 64;
        for bin in &self.by_reader[reader] {
            for place in bin.clone().step_by(LINE_BYTES / size_of::<M>()).chain([bin.end]) {
                prefetch(messages, place as usize);
            }
        }
    }

    /// Moves `messages` back to their slots.
    pub fn empty<R: Row>(self, layout: &MessageLayout, messages: &mut [R]) {
        parallel::for_each(rows_by_tile(&layout.tiles, &mut messages[1..]), |(tile, messages)| {
            let messages: &mut [R::Message] = cast_slice_mut(messages);
            let binned = messages.to_vec();
            for (&message, &slot) in binned.iter().zip(self.slots[tile.rows.clone()].as_flattened()) {
                messages[slot as usize] = message;
            }
        });
    }
}

/// A counting sort. `places` comes with the reader of each slot, and leaves with its place. Returns
/// where each bin starts, and where the last ends.
fn sort_by_reader(tile: &Tile, readers: usize, places: &mut [u32], slots: &mut [u32]) -> Vec<u32> {
    let mut next = vec![0; readers + 1];
    for &reader in &*places {
        next[reader as usize] += 1;
    }
    counts_to_starts(&mut next);
    let top = (tile.rows.start * LANES) as u32;
    let bounds = next.iter().map(|start| top + start).collect();
    for (slot, entry) in (0..).zip(places) {
        let place = &mut next[*entry as usize];
        slots[*place as usize] = slot;
        *entry = top + *place;
        *place += 1;
    }
    bounds
}
