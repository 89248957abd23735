//! Local winners: the nodes that are likelier to serve than any other within some number of links.
//!
//! Each node has a key that is lower the likelier it is. Each pass tells every node the lowest key that its
//! neighbours know of, so a node that still knows of none below its own has won one link further.

use super::beliefs::Residual;
use super::gather::{Places, filled, gather};
use super::layout::{GRAIN, LANES, MessageLayout, Tile, blocks_by_tile, rows_by_tile};
use fearless_simd::{f32x16, prelude::*};
use locus_core::system::{parallel, vectors::vector};
use locus_core::{base::bits::ones, graph::Node};
use std::array::from_fn;

/// The last bits of the odds give way to those of the node's place, which breaks ties.
const TIE_BITS: u32 = 12;

/// The key of a node that cannot win.
const OUT: f32 = f32::INFINITY;

type Keys = super::message::Lanes;

/// The winners within `radius` links, or none if they are fewer than `wanted`. The high bits of `place`
/// order nodes of about equal odds.
pub(super) fn find<R: Sync>(
    residual: &Residual<R>,
    radius: u32,
    wanted: usize,
    place: impl Fn(Node) -> u32 + Sync,
) -> Option<Vec<Node>> {
    let layout = &residual.layout;
    // A node without impact, and a lane without a node, has the odds exp(x).
    let hopeless = 0.5 / residual.sweep.server_weight;
    let keys_of = |block: usize| {
        let key = |lane: usize| {
            let odds = residual.odds[block][lane];
            let tie = place(layout.nodes[block][lane]) >> (u32::BITS - TIE_BITS);
            if odds < hopeless { f32::from_bits(odds.to_bits() >> TIE_BITS << TIE_BITS | tie) } else { OUT }
        };
        match layout.blocks.get(block) {
            Some(block) if block.folded => [key(0); LANES],
            Some(_) => from_fn(key),
            // What padding reads.
            None => [OUT; LANES],
        }
    };
    let own: Vec<Keys> = parallel::array(layout.blocks.len() + 1, GRAIN, keys_of);
    let mut seats_of_row = vec![(layout.blocks.len() * LANES) as u32; layout.rows];
    parallel::for_each(rows_by_tile(&layout.tiles, &mut seats_of_row[1..]), |(tile, seats)| {
        for block in tile.blocks.clone() {
            let rows = layout.blocks[block].rows();
            seats[rows.start - tile.rows.start..][..rows.len()].fill((block * LANES) as u32);
        }
    });
    let seats =
        |sources: &Places| sources.map(|slot| seats_of_row[slot as usize / LANES] + slot % LANES as u32);
    let neighbours: Vec<Places> = parallel::array(layout.rows, GRAIN, |row| seats(&residual.sources[row]));

    let mut lowest = parallel::array(own.len(), GRAIN, |block| own[block]);
    let mut further = filled(own.len(), [OUT; LANES]);
    for _ in 0..radius {
        if spread(layout, &neighbours, &own, &lowest, &mut further) < wanted {
            return None;
        }
        std::mem::swap(&mut lowest, &mut further);
    }
    let of_tile = |tile: &Tile| {
        let mut winners = Vec::new();
        for block in tile.blocks.clone() {
            let won = won(&own[block], &lowest[block], layout.blocks[block].members);
            winners.extend(ones(won).map(|lane| layout.nodes[block][lane]));
        }
        winners
    };
    Some(parallel::map(&layout.tiles, of_tile).concat())
}

/// Tells each node the lowest key that its neighbours know of. Returns how many nodes are still winning.
fn spread(
    layout: &MessageLayout,
    neighbours: &[Places],
    own: &[Keys],
    lowest: &[Keys],
    further: &mut [Keys],
) -> usize {
    let by_seat = lowest.as_flattened();
    parallel::map(blocks_by_tile(&layout.tiles, further), |(tile, further)| {
        let mut heard = vec![[0.0; LANES]; tile.rows.len()];
        gather(by_seat, &neighbours[tile.rows.clone()], heard.as_flattened_mut());
        let mut heard = heard.iter();
        let mut winning = 0;
        for (index, further) in tile.blocks.clone().zip(further) {
            let block = &layout.blocks[index];
            let mut keys: f32x16<_> = vector(lowest[index]);
            for &row in heard.by_ref().take(block.rows as usize) {
                keys = keys.min(vector::<f32x16<_>>(row));
            }
            *further = keys.to_array();
            if block.folded {
                *further = [further.iter().copied().fold(OUT, f32::min); LANES];
            }
            winning += won(&own[index], further, block.members).count_ones() as usize;
        }
        winning
    })
    .iter()
    .sum()
}

/// A bit for each member that knows of no key below its own.
#[inline]
fn won(own: &Keys, lowest: &Keys, members: u8) -> u64 {
    let [own, lowest]: [f32x16<_>; 2] = [vector(*own), vector(*lowest)];
    (own.simd_eq(lowest) & own.simd_lt(OUT)).to_bitmask() & ((1 << members) - 1)
}
