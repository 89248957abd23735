//! When an impact fell to a level.
//!
//! A node's impact at time t is the number of nodes in its row that are served after t, or not yet. So it fell to L
//! at the (L + 1)-th latest of their times. This selects that time in all lanes at once.

use super::game::{END_OF_TIME, NEVER, later_if_served};
use super::per_node::PerNode;
use super::vector::Words;
use fearless_simd::prelude::*;
use locus_core::graph::Node;

/// When the impact of the node with this `row` fell to `level`. `row` must be longer than `level`, and have at most
/// `level` unserved nodes in each lane. The answer must not be before `earliest`.
#[inline(always)]
pub(super) fn fell<W: Words>(row: &[Node], times: &PerNode<W>, level: u32, earliest: W) -> W {
    let from_earliest = row.len() as u32 - level;
    let from_latest = level + 1;
    // With every bit flipped, the latest times are the lowest words.
    let flip = W::splat(earliest.token(), if from_earliest <= from_latest { 0 } else { u32::MAX });
    match from_earliest.min(from_latest) {
        1 => by_insertion::<W, 1>(row, times, flip),
        2 => by_insertion::<W, 2>(row, times, flip),
        3 => by_insertion::<W, 3>(row, times, flip),
        4 => by_insertion::<W, 4>(row, times, flip),
        5 => by_insertion::<W, 5>(row, times, flip),
        6 => by_insertion::<W, 6>(row, times, flip),
        7 => by_insertion::<W, 7>(row, times, flip),
        8 => by_insertion::<W, 8>(row, times, flip),
        _ => by_bisection(row, times, from_earliest, earliest),
    }
}

/// The `RANK`-th lowest time of the row, by insertion sort. If `flip` has all bits set, the `RANK`-th highest.
#[inline(always)]
fn by_insertion<W: Words, const RANK: usize>(row: &[Node], times: &PerNode<W>, flip: W) -> W {
    let mut lowest = [W::splat(flip.token(), NEVER); RANK];
    for &node in row {
        let mut word = times[node] ^ flip;
        for kept in &mut lowest {
            (*kept, word) = (word.min(*kept), word.max(*kept));
        }
    }
    lowest[RANK - 1] ^ flip
}

/// The `rank`-th earliest time. Each pass splits an interval that holds it, and moves one end to a time of the row.
#[inline(always)]
fn by_bisection<W: Words>(row: &[Node], times: &PerNode<W>, rank: u32, earliest: W) -> W {
    /// With at most this many times to go, stepping from one to the next takes fewer passes than halving.
    const FEW: u32 = 3;
    let mut low = earliest;
    let mut high = W::splat(earliest.token(), END_OF_TIME);
    let mut moment = earliest;
    loop {
        let Split { early, last_early, first_late, latest } = Split::at(moment, row, times);
        let is_early = early.simd_ge(rank);
        low = is_early.select(low, first_late);
        high = is_early.select(last_early, high.min(latest));
        // The wanted time may be right next to the moment.
        low = early.simd_eq(rank).select(high, low);
        high = early.simd_eq(rank - 1).select(low, high);
        if high.lanes_above(low) == 0 {
            return low;
        }
        let halfway = ((W::Reals::from_bits(low) + W::Reals::from_bits(high)) * 0.5).to_bits();
        let is_near = !is_early & (early + FEW).simd_ge(rank);
        moment = (is_near | halfway.simd_ge(high)).select(low, halfway);
    }
}

/// A summary of a row's times, split into those up to some moment (early) and those after it (late).
pub(super) struct Split<W> {
    /// How many times are not after the moment.
    pub early: W,
    pub last_early: W,
    first_late: W,
    /// The latest time of any served node in the row.
    latest: W,
}

impl<W: Words> Split<W> {
    #[inline(always)]
    pub fn at(moment: W, row: &[Node], times: &PerNode<W>) -> Split<W> {
        let zero = W::splat(moment.token(), 0);
        let never = W::splat(moment.token(), NEVER);
        let mut split = Split { early: zero, last_early: zero, first_late: never, latest: zero };
        for &node in row {
            let time = times[node];
            let is_early = time.simd_le(moment);
            split.early = is_early.select(split.early + 1, split.early);
            split.last_early = split.last_early.max(is_early.select(time, zero));
            split.first_late = split.first_late.min(is_early.select(never, time));
            split.latest = later_if_served(split.latest, time);
        }
        split
    }
}
