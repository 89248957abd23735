//! Step 1: who enters a level, and with which voters.
//!
//! Each node is filed under an upper bound on its impact in any lane. When the walk comes down to that level, its
//! impact is counted afresh. It enters in the lanes where the count is the level, and is filed again under the
//! highest impact that it can still have.

use super::game::Game;
use super::per_node::{ENTRIES_AHEAD, FILLERS, PerNode};
use super::preparation::{Preparation, byte};
use super::reach::{AHEAD, HUB, Reach};
use super::vector::{LaneSet, Words};
use crate::{rows::look_ahead, scan::find_all};
use fearless_simd_macros::simd;
use locus_core::graph::Node;

/// Votes are stored in ballots of this many. Most entrants then have equally many ballots, so branches are predictable.
const BALLOT: usize = 4;
/// How many ballots ahead their voters' times are fetched.
const BALLOTS_AHEAD: usize = 8;

/// A node whose impact is the level.
#[derive(Clone, Copy, Default)]
pub(super) struct Entrant {
    pub node: Node,
    /// The entrant's index in the level's list, before any entrant dropped out.
    pub place: u32,
    ballots: u32,
    /// The lanes in which it may still serve at this level.
    pub lanes: LaneSet,
}

/// A node that an entrant would newly serve in these lanes. Fillers have no lanes.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(2))]
pub(super) struct Vote {
    pub voter: Node,
    pub lanes: LaneSet,
}

pub(super) type Ballot = [Vote; BALLOT];

#[derive(Default)]
pub(super) struct Entrants {
    /// The entrants by ascending node, so that the order in one lane does not depend on the other lanes.
    list: Vec<Entrant>,
    /// The ballots of all entrants end to end, followed by at least [`BALLOTS_AHEAD`] unused ones.
    ballots: Vec<Ballot>,
    ballots_in_use: usize,
    /// The level under which each node is filed, if that is at most [`HUB`].
    bounds: Vec<u8>,
    /// For each level above [`HUB`], the nodes filed under it.
    buckets: Vec<Vec<Node>>,
    filed: Vec<Node>,
}

impl Entrants {
    /// Files each node that is not `serving` yet under its ceiling. Returns an upper bound on the levels of all nodes.
    pub fn start(&mut self, graph: &Preparation, serving: &PerNode<LaneSet>) -> u32 {
        let highest = graph.hub_ceilings.iter().copied().fold(HUB, u32::max);
        let bound = |(&ceiling, &serves): (&u8, &LaneSet)| if serves == 0 { ceiling } else { 0 };
        self.bounds.clear();
        self.bounds.extend(graph.ceilings.iter().zip(serving.all()).map(bound));
        self.buckets.clear();
        self.buckets.resize_with(highest as usize + 1, Vec::new);
        for (hub, &ceiling) in (0..).zip(&graph.hub_ceilings).filter(|hub| *hub.1 > HUB) {
            self.buckets[ceiling as usize].push(hub);
        }
        highest
    }

    /// Finds the entrants of `level`. Returns true if there are any.
    pub fn find<W: Words>(&mut self, simd: W::Simd, reach: &Reach, game: &Game<W>, level: u32) -> bool {
        self.filed.clear();
        if level > HUB {
            self.filed.append(&mut self.buckets[level as usize]);
            self.filed.retain(|&hub| game.serving[hub] != W::ALL_LANES);
            self.filed.sort_unstable();
        } else {
            find_all(&self.bounds, level as u8, 0, &mut self.filed);
        }
        if self.filed.is_empty() {
            return false;
        }
        self.count_impacts::<W>(simd, reach, &game.unserved, level);
        self.list_votes(reach, &game.unserved);
        !self.list.is_empty()
    }

    pub fn list(&self) -> &[Entrant] {
        &self.list
    }

    /// The votes of all entrants, with fillers among them.
    pub fn votes(&self) -> &[Vote] {
        self.ballots[..self.ballots_in_use].as_flattened()
    }

    /// A cursor over the ballots, to advance in step with a loop over [`Entrants::list`].
    pub fn ballots(&self) -> Ballots<'_> {
        Ballots(&self.ballots)
    }

    /// Keeps each entrant in the lanes in which all its voters are still unserved.
    #[inline(never)]
    pub fn keep_undecided(&mut self, unserved: &PerNode<LaneSet>) {
        let (list, ballots) = (self.list.as_mut_slice(), self.ballots.as_mut_slice());
        let mut read = 0;
        let mut written = 0;
        let mut kept = 0;
        for index in 0..list.len() {
            let mut entrant = list[index];
            let own = read..read + entrant.ballots as usize;
            read = own.end;
            for ballot in &ballots[own.clone()] {
                for vote in ballot {
                    entrant.lanes &= unserved[vote.voter] | !vote.lanes;
                }
            }
            if entrant.lanes != 0 {
                for at in own {
                    ballots[written] =
                        ballots[at].map(|vote| Vote { lanes: vote.lanes & entrant.lanes, ..vote });
                    written += 1;
                }
                list[kept] = entrant;
                kept += 1;
            }
        }
        self.list.truncate(kept);
        self.ballots_in_use = written;
    }

    #[simd]
    fn count_impacts<W: Words>(
        &mut self,
        simd: W::Simd,
        reach: &Reach,
        unserved: &PerNode<LaneSet>,
        level: u32,
    ) {
        let reaches = reach.reaches();
        self.list.reserve_exact(self.filed.len().saturating_sub(self.list.len()));
        self.list.resize(self.filed.len(), Entrant::default());
        let (filed, list, bounds) = (&self.filed[..], &mut self.list[..], &mut self.bounds[..]);
        let mut entrants = 0;
        for (index, &node) in filed.iter().enumerate() {
            look_ahead(reaches, filed, index);
            unserved.prefetch_around(reaches, filed.get(index + ENTRIES_AHEAD).copied());
            let impact: W = count(simd, reaches.neighbours(node), unserved);
            let lanes = impact.lanes_equal_to(W::splat(simd, level));
            list[entrants] = Entrant { node, place: entrants as u32, lanes, ballots: 0 };
            entrants += usize::from(lanes != 0);

            let bound = impact.reduce_max().min(level - 1);
            bounds[node as usize] = byte(bound);
            if bound > HUB {
                self.buckets[bound as usize].push(node);
            }
        }
        self.list.truncate(entrants);
    }

    #[inline(never)]
    fn list_votes(&mut self, reach: &Reach, unserved: &PerNode<LaneSet>) {
        /// The ballots grow by this many, and by this part of their length. Doubling would waste much memory.
        const STEP: usize = 1024;
        const GROWTH_PARTS: usize = 8;
        let reaches = reach.reaches();
        let mut in_use = 0;
        for index in 0..self.list.len() {
            if let Some(later) = self.list.get(index + AHEAD) {
                reaches.prefetch_row(later.node);
            }
            unserved.prefetch_around(reaches, self.list.get(index + ENTRIES_AHEAD).map(|later| later.node));
            let entrant = self.list[index];
            let row = reaches.neighbours(entrant.node);
            let end = in_use + row.len().div_ceil(BALLOT) + 1;
            if self.ballots.len() < end + BALLOTS_AHEAD {
                let length = end + STEP + end / GROWTH_PARTS;
                self.ballots.reserve_exact(length - self.ballots.len());
                self.ballots.resize(length, Ballot::default());
            }
            let votes = self.ballots[in_use..end].as_flattened_mut();
            let mut found = 0;
            for &voter in row {
                let lanes = unserved[voter] & entrant.lanes;
                votes[found] = Vote { voter, lanes };
                found += usize::from(lanes != 0);
            }
            let filler = unserved.first_filler() + (index * BALLOT) as Node % FILLERS;
            for (voter, vote) in (filler..).zip(&mut votes[found..found + BALLOT - 1]) {
                *vote = Vote { voter, lanes: 0 };
            }
            self.list[index].ballots = found.div_ceil(BALLOT) as u32;
            in_use += found.div_ceil(BALLOT);
        }
        self.ballots_in_use = in_use;
    }
}

/// The ballots of the entrants that a loop has not come to yet.
pub(super) struct Ballots<'b>(&'b [Ballot]);

impl<'b> Ballots<'b> {
    /// Returns the ballots of `entrant`, which must be the next in the list. Also prefetches the `times` of later
    /// voters.
    #[inline(always)]
    pub fn next<W: Words>(&mut self, entrant: &Entrant, times: &PerNode<W>) -> &'b [Ballot] {
        let count = entrant.ballots as usize;
        for ballot in &self.0[BALLOTS_AHEAD..][..count] {
            for vote in ballot {
                times.prefetch(vote.voter);
            }
        }
        let (own, rest) = self.0.split_at(count);
        self.0 = rest;
        own
    }
}

/// For each lane, how many nodes of `row` have that lane in their entry of `sets`.
#[inline(always)]
pub(super) fn count<W: Words>(simd: W::Simd, row: &[Node], sets: &PerNode<LaneSet>) -> W {
    // There are two sums, so that an addition need not wait for the one before.
    let mut even = W::splat(simd, 0);
    let mut odd = even;
    let (pairs, last) = row.as_chunks();
    for &[first, second] in pairs {
        even = even.plus_one_in(sets[first]);
        odd = odd.plus_one_in(sets[second]);
    }
    for &node in last {
        even = even.plus_one_in(sets[node]);
    }
    even + odd
}
