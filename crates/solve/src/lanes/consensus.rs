//! Step 2, for local consensus: when each voter agreed.
//!
//! A *rival* is a node that reaches a voter, and whose impact was once above the level. It *fell* when its impact
//! came down to the level. A voter *agreed* when its last rival fell.

use super::entrants::Entrants;
use super::game::{END_OF_TIME, Game, UNSERVED, later_if_served};
use super::per_node::{ENTRIES_AHEAD, PerNode};
use super::preparation::Preparation;
use super::reach::{HUB, Reach};
use super::rivals::Rivals;
use super::select::{Split, fell};
use super::vector::Words;
use crate::{refill, rows::look_ahead};
use fearless_simd_macros::simd;
use locus_core::{graph::Node, system::prefetch};
use std::hint::select_unpredictable;

/// Prefetching looks this many rivals or voters ahead, and at no more than `FETCHED_OF_ROW` nodes of a row.
const RIVALS_AHEAD: usize = 8;
const VOTERS_AHEAD: usize = 8;
const FETCHED_OF_ROW: usize = 64;

pub(super) struct Consensus<W> {
    rivals: Rivals,
    hubs: Vec<Hub<W>>,
}

/// What higher levels have learnt of a hub. It spares reading the hub's long row again and again.
#[derive(Clone, Copy)]
struct Hub<W> {
    /// When the hub's impact fell to some higher level.
    fell: W,
    /// By the time `checked`, the hub's impact was at most `impact` in every lane.
    checked: W,
    impact: u32,
}

impl<W: Words> Consensus<W> {
    pub fn new() -> Consensus<W> {
        Consensus { rivals: Rivals::default(), hubs: Vec::new() }
    }

    pub fn start(&mut self, simd: W::Simd, graph: &Preparation) {
        let zero = W::splat(simd, 0);
        self.rivals.start(graph.reach.nodes());
        refill(&mut self.hubs, graph.hub_ceilings.len(), Hub { fell: zero, checked: zero, impact: u32::MAX });
    }

    /// Writes into `game.times` when each voter agreed. `falls` is scratch space.
    pub fn agree(
        &mut self,
        simd: W::Simd,
        graph: &Preparation,
        entrants: &Entrants,
        game: &mut Game<W>,
        falls: &mut PerNode<W>,
        level: u32,
    ) {
        let reach = &graph.reach;
        self.rivals.find(graph, entrants.votes(), level);
        // No entrant was a candidate before `floor`, so any earlier time can be replaced by `floor`.
        let mut floor = W::splat(simd, 0);
        if level > HUB {
            floor = first_entry(simd, reach, entrants, &game.times);
            self.skip_early_rivals(floor, reach, &game.times, falls, level);
        }
        self.find_falls(simd, reach, &game.times, falls, level);
        self.find_agreements(floor, reach, game, falls, level);
    }

    /// Removes from the list the rivals that fell before `floor`. On high levels that is most of them.
    #[simd]
    fn skip_early_rivals(
        &mut self,
        floor: W,
        reach: &Reach,
        times: &PerNode<W>,
        falls: &mut PerNode<W>,
        level: u32,
    ) {
        let rivals = &mut self.rivals.list;
        let mut kept = 0;
        for index in 0..rivals.len() {
            let rival = rivals[index];
            let hub = &mut self.hubs[rival as usize];
            if hub.impact > level {
                let row = reach.reaches().neighbours(rival);
                let split = Split::at(floor, row, times);
                hub.checked = split.last_early;
                hub.impact = row.len() as u32 - split.early.reduce_min();
            }
            falls[rival] = floor;
            if hub.impact > level || hub.checked.lanes_above(floor) != 0 {
                rivals[kept] = rival;
                kept += 1;
            }
        }
        rivals.truncate(kept);
    }

    #[simd]
    fn find_falls(
        &mut self,
        simd: W::Simd,
        reach: &Reach,
        times: &PerNode<W>,
        falls: &mut PerNode<W>,
        level: u32,
    ) {
        let reaches = reach.reaches();
        let rivals = self.rivals.list.as_slice();
        for (index, &rival) in rivals.iter().enumerate() {
            look_ahead(reaches, rivals, index);
            if let Some(&later) = rivals.get(index + RIVALS_AHEAD) {
                falls.prefetch(later);
                if let Some(hub) = self.hubs.get(later as usize) {
                    prefetch(std::slice::from_ref(&hub.fell), 0);
                }
                for &node in reaches.neighbours(later).iter().take(FETCHED_OF_ROW) {
                    times.prefetch(node);
                }
            }
            let mut unknown = W::splat(simd, 0);
            let last_fall = self.hubs.get_mut(rival as usize).map_or(&mut unknown, |hub| &mut hub.fell);
            let fall = fell(reaches.neighbours(rival), times, level, *last_fall);
            *last_fall = fall;
            falls[rival] = fall;
        }
    }

    #[simd]
    fn find_agreements(
        &self,
        floor: W,
        reach: &Reach,
        game: &mut Game<W>,
        falls: &mut PerNode<W>,
        level: u32,
    ) {
        let reached_by = reach.reached_by();
        let Game { times, unserved, .. } = game;
        let voters = self.rivals.voters.as_slice();
        let was_above = &self.rivals.was_above;
        // A node that is no rival is read as this filler, which is in the cache.
        let filler = falls.first_filler();
        falls[filler] = floor;
        let rival_or_filler = |node: Node| select_unpredictable(was_above[node] != 0, node, filler);
        // On high levels all rivals are hubs, and their falls are in the cache too.
        let fetched = if level > HUB { 0 } else { FETCHED_OF_ROW };
        let has_rivals = !self.rivals.list.is_empty();
        for (index, &voter) in voters.iter().enumerate() {
            look_ahead(reached_by, voters, index);
            // These marks decide which falls are fetched, so they are needed earlier.
            was_above
                .prefetch_around(reached_by, voters.get(index + VOTERS_AHEAD + ENTRIES_AHEAD / 2).copied());
            if let Some(&later) = voters.get(index + VOTERS_AHEAD) {
                times.prefetch(later);
                for &node in reached_by.neighbours(later).iter().take(fetched) {
                    falls.prefetch(rival_or_filler(node));
                }
            }
            let mut agreed = floor;
            if has_rivals {
                for &node in reached_by.neighbours(voter) {
                    agreed = agreed.max(falls[rival_or_filler(node)]);
                }
            }
            times[voter] = times[voter].replace(unserved[voter], agreed | UNSERVED);
        }
    }
}

/// When the impact of the first entrant fell to the level.
#[simd]
fn first_entry<W: Words>(simd: W::Simd, reach: &Reach, entrants: &Entrants, times: &PerNode<W>) -> W {
    let mut first = W::splat(simd, END_OF_TIME);
    for entrant in entrants.list() {
        let mut entered = W::splat(simd, 0);
        for &node in reach.reaches().neighbours(entrant.node) {
            entered = later_if_served(entered, times[node]);
        }
        first = first.replace(entrant.lanes, first.min(entered));
    }
    first
}
