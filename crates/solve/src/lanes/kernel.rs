//! The walk down the levels.

use super::consensus::Consensus;
use super::dice::Dice;
use super::entrants::Entrants;
use super::finish::Timed;
use super::game::Game;
use super::per_node::PerNode;
use super::preparation::Preparation;
use super::vector::Words;
use super::{finish, knockout};
use fearless_simd::prelude::*;
use locus_core::Stop;

/// The level whose dice give the order of the polish.
pub(super) const POLISH_LEVEL: u32 = 0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ChoiceRule {
    Consensus,
    Greedy,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Variant {
    pub rule: ChoiceRule,
    pub polish: bool,
    /// Whether level 1 has clocks too, which gives the consensus time.
    pub is_timed: bool,
}

pub(super) struct LaneKernel<W> {
    pub game: Game<W>,
    entrants: Entrants,
    consensus: Consensus<W>,
    /// In each level, this first holds when the rivals fell, and then the entrants' rings.
    scratch: PerNode<W>,
}

impl<W: Words> Default for LaneKernel<W> {
    fn default() -> LaneKernel<W> {
        LaneKernel {
            game: Game::new(),
            entrants: Entrants::default(),
            consensus: Consensus::new(),
            scratch: PerNode::default(),
        }
    }
}

impl<W: Words> LaneKernel<W> {
    /// Plays until every node is served, with the dice that `dice_of` gives for each level, and then polishes. Returns
    /// the order of each lane's servers if the variant is timed, and else an empty list.
    pub fn play<'d>(
        &mut self,
        variant: Variant,
        graph: &Preparation,
        dice_of: impl Fn(u32) -> Dice<'d, W>,
        stop: &Stop,
    ) -> Option<Vec<Timed>> {
        let LaneKernel { game, entrants, consensus, scratch } = self;
        let last_dice = dice_of(1);
        let simd = last_dice.token();
        let reach = &graph.reach;
        game.start(simd, graph);
        match variant.rule {
            ChoiceRule::Consensus => consensus.start(simd, graph),
            ChoiceRule::Greedy => game.make_settled_moves(graph),
        }
        let highest_level = entrants.start(graph, &game.serving);
        let lowest_level = if variant.is_timed { 1 } else { 2 };

        for level in (lowest_level..=highest_level).rev() {
            if !entrants.find(simd, reach, game, level) {
                continue;
            }
            if stop.is_due() {
                return None;
            }
            let dice = dice_of(level);
            match variant.rule {
                ChoiceRule::Consensus => {
                    scratch.grow(reach.nodes(), W::splat(simd, 0));
                    consensus.agree(simd, graph, entrants, game, scratch, level);
                    knockout::ring_after_agreement(dice, entrants, game, scratch);
                }
                ChoiceRule::Greedy => {
                    scratch.grow(entrants.list().len(), W::splat(simd, 0));
                    knockout::ring_at_random(dice, entrants, scratch);
                }
            }
            knockout::play(dice, entrants, scratch, game);
        }
        finish::serve_the_rest(last_dice, reach, game);
        let timed = if variant.is_timed { finish::order_servers(simd, graph, game) } else { Vec::new() };
        if variant.polish {
            finish::polish(dice_of(POLISH_LEVEL), reach, game);
        }
        Some(timed)
    }
}
