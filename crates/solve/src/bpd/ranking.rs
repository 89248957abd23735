//! The likeliest nodes of the whole graph.

use super::{beliefs::Residual, layout::Tile, message::Lanes};
use fearless_simd::{f32x16, prelude::*};
use locus_core::system::{parallel, vectors::vector};
use locus_core::{base::bits::ones, graph::Node};

/// Fewer blocks than this are not worth a thread of their own.
const FEWEST_BLOCKS: usize = 1024;

/// The bits of the odds against a node, which order as the odds do; its place; and the node.
type SortKey = (u32, u32, Node);

impl<R: Sync> Residual<R> {
    /// Up to `count` nodes, likeliest first. `place` orders those of equal odds, and leaves out a node by
    /// giving none.
    pub fn likeliest(&self, count: usize, place: impl Fn(Node) -> Option<u32> + Sync) -> Vec<Node> {
        let share = self.odds.len().div_ceil(parallel::threads()).max(FEWEST_BLOCKS);
        let shares = self.odds.chunks(share).enumerate();
        let mut best =
            parallel::map(shares, |(index, odds)| self.best_among(index * share, odds, count, &place))
                .concat();
        // This sort merges the runs that are in order already.
        best.sort();
        best.iter().take(count).map(|&(_, _, node)| node).collect()
    }

    /// The `count` likeliest in the blocks from `first`, which have these `odds`, in order.
    fn best_among(
        &self,
        first: usize,
        odds: &[Lanes],
        count: usize,
        place: impl Fn(Node) -> Option<u32>,
    ) -> Vec<SortKey> {
        const KEPT_PER_WANTED: usize = 4;
        let keep_best = |best: &mut Vec<SortKey>| {
            let cutoff = f32::from_bits(best.select_nth_unstable(count - 1).1.0);
            best.truncate(count);
            cutoff
        };
        let mut best = Vec::new();
        let mut cutoff = f32::INFINITY;
        for (block, odds) in (first..).zip(odds) {
            for (node, odds) in self.members_at_most(block, odds, cutoff) {
                best.extend(place(node).map(|place| (odds.to_bits(), place, node)));
            }
            if best.len() >= KEPT_PER_WANTED * count {
                cutoff = keep_best(&mut best);
            }
        }
        if best.len() > count {
            keep_best(&mut best);
        }
        best.sort_unstable();
        best
    }

    pub fn odds_of(&self, node: Node) -> f32 {
        let seat = self.seats.of(node);
        self.odds[seat.block()][seat.member()]
    }

    /// The nodes whose odds against serving are at most `cutoff`.
    pub fn at_most(&self, cutoff: f32) -> Vec<Node> {
        let of_tile = |tile: &Tile| {
            let members =
                tile.blocks.clone().flat_map(|block| self.members_at_most(block, &self.odds[block], cutoff));
            Vec::from_iter(members.map(|(node, _)| node))
        };
        parallel::map(&self.layout.tiles, of_tile).concat()
    }

    #[inline(always)]
    fn members_at_most(&self, block: usize, odds: &Lanes, cutoff: f32) -> impl Iterator<Item = (Node, f32)> {
        let lanes = vector::<f32x16<_>>(*odds).simd_le(cutoff).to_bitmask();
        ones(lanes).map_while(move |lane| Some((*self.layout.nodes_of(block).get(lane)?, odds[lane])))
    }
}
