//! After the last level with clocks: level 1, the polish, and the lists of servers.

use super::dice::Dice;
use super::entrants::count;
use super::game::Game;
use super::preparation::Preparation;
use super::reach::Reach;
use super::vector::Words;
use crate::{rows::keep_if, rows::look_ahead};
use fearless_simd::{prelude::*, u32x16};
use fearless_simd_macros::simd;
use locus_core::base::bits::ones;
use locus_core::graph::Node;

/// Nodes are listed in runs of this many, which stay in the cache.
const RUN: usize = 1024;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Timed {
    /// The servers before the polish, in the order in which they served.
    pub order: Vec<Node>,
    /// When the last node was served.
    pub consensus_time: f64,
}

/// Plays level 1. No two unserved nodes share a possible server now, so each draws its own uniformly and independently.
#[simd]
pub(super) fn serve_the_rest<W: Words>(dice: Dice<W>, reach: &Reach, game: &mut Game<W>) {
    let reached_by = reach.reached_by();
    let mut run = Vec::new();
    for first in (0..reach.nodes()).step_by(RUN) {
        run.clear();
        run.extend(first as Node..reach.nodes().min(first + RUN) as Node);
        for &mut node in keep_if(&mut run, |node| game.unserved[node] != 0) {
            let row = reached_by.neighbours(node);
            // Each node of the row owns an equal range of words. `width` is its length in fixed point, with 32
            // fractional bits.
            let width = u64::MAX / row.len() as u64;
            let word = dice.word(node);
            let mut undecided = game.unserved[node];
            for (place, &server) in row.iter().enumerate().rev() {
                let first_word = ((place as u64 * width) >> u32::BITS) as u32;
                let for_earlier = W::splat(dice.token(), first_word).lanes_above(word);
                game.serving[server] |= undecided & !for_earlier;
                undecided &= for_earlier;
            }
        }
    }
}

/// For each lane, the order of the servers and the consensus time. Every server must have had a clock. A server rang
/// when the last node that it reaches was served.
#[simd]
pub(super) fn order_servers<W: Words>(simd: W::Simd, graph: &Preparation, game: &Game<W>) -> Vec<Timed> {
    let mut rings = vec![Vec::new(); W::LEN];
    for (node, &number) in (0..).zip(&graph.numbers).filter(|node| game.serving[*node.1] != 0) {
        let mut ring = W::splat(simd, 0);
        for &near in graph.reach.reaches().neighbours(number) {
            ring = ring.max(game.times[near]);
        }
        for lane in ones(game.serving[number]) {
            rings[lane].push((ring[lane], node));
        }
    }
    let timed = |mut rings: Vec<(u32, Node)>| {
        rings.sort_unstable_by_key(|&(ring, node)| u64::from(ring) << Node::BITS | u64::from(node));
        let consensus_time = rings.last().map_or(0.0, |last| f32::from_bits(last.0).into());
        Timed { order: rings.iter().map(|ring| ring.1).collect(), consensus_time }
    };
    rings.into_iter().map(timed).collect()
}

#[simd]
pub(super) fn count_servers<W: Words>(simd: W::Simd, game: &Game<W>) -> W {
    let mut sizes = W::splat(simd, 0);
    for &serving in game.serving.all() {
        sizes = sizes.plus_one_in(serving);
    }
    sizes
}

/// In random order, drops each server on which no node relies alone.
#[simd]
pub(super) fn polish<W: Words>(dice: Dice<W>, reach: &Reach, game: &mut Game<W>) {
    // The game is over, so two of its arrays are free.
    let Game { serving, times: providers, unserved: has_several } = game;
    for (node, row) in (0..).zip(reach.reached_by().all_rows()) {
        providers[node] = count(dice.token(), row, serving);
        has_several[node] = providers[node].lanes_above(W::splat(dice.token(), 1));
    }
    // A needed server stays needed, so only the order of the spare ones matters.
    let mut spare = vec![Vec::new(); W::LEN];
    for (server, row) in (0..).zip(reach.reaches().all_rows()) {
        if serving[server] == 0 {
            continue;
        }
        let lanes = row.iter().fold(serving[server], |lanes, &node| lanes & has_several[node]);
        if lanes != 0 {
            let turn = dice.word(server);
            for lane in ones(lanes) {
                spare[lane].push((turn[lane], server));
            }
        }
    }
    for (lane, mut spare) in spare.into_iter().enumerate() {
        spare.sort_unstable_by_key(|&(turn, _)| turn);
        let spare: Vec<Node> = spare.into_iter().map(|(_, server)| server).collect();
        for (index, &server) in spare.iter().enumerate() {
            look_ahead(reach.reaches(), &spare, index);
            let row = reach.reaches().neighbours(server);
            if row.iter().all(|&node| providers[node][lane] > 1) {
                for &node in row {
                    providers[node][lane] -= 1;
                }
                serving[server] &= !(1 << lane);
            }
        }
    }
}

/// The servers of the first `lanes`, in the graph's own numbers and in ascending order.
#[simd]
pub(super) fn list_servers<W: Words>(
    simd: W::Simd,
    graph: &Preparation,
    game: &Game<W>,
    lanes: usize,
) -> Vec<Vec<Node>> {
    /// The nodes in one vector. Here a vector holds consecutive nodes of one sample.
    const NODES: usize = 16;
    let sizes = count_servers(simd, game);
    let mut lists: Vec<Vec<Node>> = (0..lanes).map(|lane| Vec::with_capacity(sizes[lane] as usize)).collect();
    let mut serving = Vec::new();
    let mut found = [0; RUN];
    for (first, numbers) in (0..).step_by(RUN).zip(graph.numbers.chunks(RUN)) {
        serving.clear();
        serving.extend(numbers.iter().map(|&number| u32::from(game.serving[number])));
        serving.resize(numbers.len().next_multiple_of(NODES), 0);
        for (lane, list) in lists.iter_mut().enumerate() {
            let mut nodes = u32x16::from_fn(simd, |offset| first + offset as Node);
            let mut count = 0;
            for some in serving.as_chunks::<NODES>().0 {
                let serves = (u32x16::from_slice(simd, some) & (1 << lane)).simd_ne(0);
                nodes.compress(serves).store_slice(&mut found[count..count + NODES]);
                count += serves.to_bitmask().count_ones() as usize;
                nodes += NODES as Node;
            }
            list.extend_from_slice(&found[..count]);
        }
    }
    lists
}
