//! Step 3: the entrants' clocks ring, and they serve in that order.
//!
//! Order matters only between entrants that share a voter, so nothing is sorted. In each round, every voter takes
//! the earliest ring that it is offered. An entrant that is earliest at all its voters serves, whatever the rest do.
//! One that has lost a voter drops out.
//!
//! Of two equal rings, the one that is listed first wins. To make that fair, the second tosses a coin, and on heads
//! rings one step earlier. Rings are even words, so that step is free.

use super::dice::Dice;
use super::entrants::{Ballot, Entrant, Entrants, Vote};
use super::game::{Game, NEVER, UNSERVED};
use super::per_node::PerNode;
use super::vector::{LaneSet, Words};
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

/// How many entrants ahead their rings are fetched.
const RINGS_AHEAD: usize = 8;

/// Under local consensus, a clock rings an Exp(1) wait after the last voter agreed.
#[simd]
pub(super) fn ring_after_agreement<W: Words>(
    dice: Dice<W>,
    entrants: &Entrants,
    game: &Game<W>,
    rings: &mut PerNode<W>,
) {
    let mut ballots = entrants.ballots();
    for entrant in entrants.list() {
        let mut agreed = W::splat(dice.token(), 0);
        for ballot in ballots.next(entrant, &game.times) {
            for &Vote { voter, lanes } in ballot {
                agreed = agreed.replace(lanes, agreed.max(game.times[voter]));
            }
        }
        rings[entrant.place] = ring_after(agreed & !UNSERVED, dice.wait(entrant.node));
    }
}

/// The first even word after `start + wait`.
#[inline(always)]
pub(super) fn ring_after<W: Words>(start: W, wait: W::Reals) -> W {
    ((W::Reals::from_bits(start) + wait).to_bits() | 1) + 1
}

/// Under greedy, the clocks ring in a uniformly random order, and no two at once.
#[simd]
pub(super) fn ring_at_random<W: Words>(dice: Dice<W>, entrants: &Entrants, rings: &mut PerNode<W>) {
    for entrant in entrants.list() {
        rings[entrant.place] = dice.word(entrant.node);
    }
}

/// Plays rounds until no entrant is left in any lane.
pub(super) fn play<W: Words>(
    dice: Dice<W>,
    entrants: &mut Entrants,
    rings: &mut PerNode<W>,
    game: &mut Game<W>,
) {
    while !entrants.list().is_empty() {
        make_offers(dice, entrants, rings, &mut game.times);
        serve_leaders(dice.token(), entrants, rings, game);
        entrants.keep_undecided(&game.unserved);
    }
}

#[simd]
fn make_offers<W: Words>(dice: Dice<W>, entrants: &Entrants, rings: &mut PerNode<W>, times: &mut PerNode<W>) {
    let mut ballots = entrants.ballots();
    for (index, entrant) in entrants.list().iter().enumerate() {
        prefetch_ring(entrants.list(), index, rings);
        let ballots = ballots.next(entrant, times);
        let ring = &mut rings[entrant.place];
        let tied = offer(*ring, ballots, times);
        if tied != 0 {
            // An odd ring has taken its step already, and stays.
            *ring = ring.replace(tied & dice.heads(entrant.node), (*ring - 1) | 1);
            offer(*ring, ballots, times);
        }
    }
}

/// Returns the lanes in which some voter had this very offer already.
#[inline(always)]
fn offer<W: Words>(ring: W, ballots: &[Ballot], times: &mut PerNode<W>) -> LaneSet {
    let never = W::splat(ring.token(), NEVER);
    let mut least_difference = never;
    for ballot in ballots {
        for &Vote { voter, lanes } in ballot {
            least_difference = least_difference.replace(lanes, least_difference.min(times[voter] ^ ring));
            times[voter] = times[voter].min(never.replace(lanes, ring));
        }
    }
    least_difference.zero_lanes()
}

/// A leader's ring stays as its voters' time. The others take their offers back.
#[simd]
fn serve_leaders<W: Words>(simd: W::Simd, entrants: &Entrants, rings: &PerNode<W>, game: &mut Game<W>) {
    let Game { times, unserved, serving } = game;
    let mut ballots = entrants.ballots();
    for (index, entrant) in entrants.list().iter().enumerate() {
        prefetch_ring(entrants.list(), index, rings);
        let ballots = ballots.next(entrant, times);
        let ring = rings[entrant.place];
        let mut difference = W::splat(simd, 0);
        let mut lost = 0;
        for ballot in ballots {
            for &Vote { voter, lanes } in ballot {
                difference = difference.replace(lanes, difference | (times[voter] ^ ring));
                lost |= lanes & !unserved[voter];
            }
        }
        let leads = entrant.lanes & !lost & difference.zero_lanes();
        serving[entrant.node] |= leads;
        for ballot in ballots {
            for &Vote { voter, lanes } in ballot {
                unserved[voter] &= !leads;
                let taken_back = times[voter].lanes_equal_to(ring) & lanes & unserved[voter];
                times[voter] = times[voter].replace(taken_back, W::splat(simd, NEVER));
            }
        }
    }
}

#[inline(always)]
fn prefetch_ring<W: Words>(entrants: &[Entrant], index: usize, rings: &PerNode<W>) {
    if let Some(later) = entrants.get(index + RINGS_AHEAD) {
        rings.prefetch(later.place);
    }
}
