//! The state of the game in every lane.
//!
//! A time is held as the bits of an `f32` that is not negative, and such words order as the numbers do. A word
//! with the sign bit set is higher than every time, and stands for "not served yet".

use super::{per_node::PerNode, preparation::Preparation, vector::LaneSet, vector::Words};
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

/// The sign bit.
pub(super) const UNSERVED: u32 = 1 << 31;
pub(super) const NEVER: u32 = u32::MAX;
/// A word that is later than every real time, but does not have the sign bit that means "not served yet".
pub(super) const END_OF_TIME: u32 = f32::INFINITY.to_bits();

pub(super) struct Game<W> {
    pub unserved: PerNode<LaneSet>,
    pub serving: PerNode<LaneSet>,
    /// When each node was served. Within a level, an unserved node's word holds first when it agreed, with the
    /// sign bit set, and then the earliest offer to serve it. Greedy needs only the offers.
    pub times: PerNode<W>,
}

impl<W: Words> Game<W> {
    pub fn new() -> Game<W> {
        Game { unserved: PerNode::default(), serving: PerNode::default(), times: PerNode::default() }
    }

    #[simd]
    pub fn start(&mut self, simd: W::Simd, graph: &Preparation) {
        let nodes = graph.reach.nodes();
        self.unserved.reset(nodes, W::ALL_LANES);
        self.serving.reset(nodes, 0);
        self.times.reset(nodes, W::splat(simd, NEVER));
        for &node in &graph.no_needs {
            self.unserved[node] = 0;
            self.times[node] = W::splat(simd, 0);
        }
    }

    /// Adds the servers that every sample has, and marks their voters as served. Those voters get no times.
    pub fn make_settled_moves(&mut self, graph: &Preparation) {
        for (serving, &is_settled) in self.serving.all_mut().iter_mut().zip(&graph.is_settled_server) {
            *serving = if is_settled { W::ALL_LANES } else { 0 };
        }
        for (unserved, &is_settled) in self.unserved.all_mut().iter_mut().zip(&graph.is_settled_voter) {
            *unserved = if is_settled { 0 } else { *unserved };
        }
    }
}

/// The later of `time` and `other`. In lanes where `other` means "not served yet", the result is `time`.
#[inline(always)]
pub(super) fn later_if_served<W: Words>(time: W, other: W) -> W {
    time.cast_signed().max(other.cast_signed()).bitcast()
}
