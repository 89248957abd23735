//! Proof by tree decomposition. `tables` joins a component's tables as far as the limits allow. If no table remains,
//! that gives the optimum. Otherwise `prices` gives a bound from the remaining pieces. If that nearly closes the gap,
//! branch and bound does the rest: Land and Doig (1960). Each turn draws new orders and allows larger joins than the
//! last, so it leaves fewer pieces.

pub mod dominance;
pub mod order;
pub mod prices;
pub mod tables;

use super::bits::Bits;
use crate::search::{Best, Cover, Halt, Meter, Method, Turn, Variable, WORK_PER_ENTRY_OFFERED};
use locus_core::base::bits::ones;
use order::Order;
use prices::{Market, lowest};
use tables::{Limits, Pieces};

/// The limit on pairs of states in one join starts at `FIRST_PAIRS`. Each turn multiplies it by `PAIRS_GROWTH`, or by
/// 1.5 after a halt, up to `MOST_PAIRS`.
const FIRST_PAIRS: usize = 5_000;
const MOST_PAIRS: usize = 1 << 40;
const PAIRS_GROWTH: usize = 8;
/// About how many times longer each turn takes than the last.
const STEPS_GROWTH: u64 = 4;
const GROWTH_AFTER_HALT: u64 = 2;
/// Branching may take this many times the steps that the turn took before it.
const BRANCHING: u64 = 4;
const FIRST_STEPS_PER_ENTRY: u64 = 30;
const WIDTH: usize = 40;
/// If the first order is no wider than this, its joins may have `SURE_PAIRS` pairs, as they are expected to end in a
/// proof.
const SURE_WIDTH: usize = 34;
const SURE_PAIRS: usize = 1_000_000;
const MOST_ORDERS: u64 = 30;
/// The decomposition is used only if at least this share of the variables fits the width. Otherwise its pieces are too
/// small to give a useful bound.
const LEAST_NARROW_SHARE: f64 = 0.75;
/// The method gives up if this many turns, each gaining about as much as the last, would not close the gap.
const HOPELESS_TURNS: usize = 12;
/// Branching starts only if the bound is within this many servers of a proof.
const SLACK_WORTH_BRANCHING: f64 = 4.0;
/// A safety margin on the bound, far above the rounding error of each price. `prove` adds a term for the error of their
/// sum.
const MARGIN: f64 = 1e-5;

/// The first and the last temperature of a cooling.
const COOLING_AT_ROOT: [f64; 2] = [0.15, 0.003];
const COOLING_IN_BRANCH: [f64; 2] = [0.03, 0.005];
const COOLING_FACTOR: f64 = 0.6;
const SWEEPS: usize = 8;

#[derive(Default)]
pub struct Decomposition {
    /// The limit on pairs in one join, as of the last turn.
    pairs: usize,
    steps: u64,
    was_halted: bool,
    is_at_its_largest: bool,
    is_spent: bool,
}

impl Method for Decomposition {
    fn next_steps(&self, cover: &Cover, _: &Best) -> Option<u64> {
        let growth = if self.was_halted { GROWTH_AFTER_HALT } else { STEPS_GROWTH };
        (!self.is_spent).then_some((growth * self.steps).max(FIRST_STEPS_PER_ENTRY * cover.size() as u64))
    }

    fn advance(&mut self, turn: &mut Turn) -> Result<(), Halt> {
        // A turn that takes far longer than foreseen would starve the other methods.
        let foreseen = self.next_steps(turn.cover, turn.best).unwrap_or(0);
        turn.meter.shorten(foreseen.saturating_mul(STEPS_GROWTH));
        let outcome = self.order_and_prove(turn);
        self.was_halted = outcome.is_err();
        self.steps = self.steps.max(turn.meter.steps());
        outcome
    }
}

impl Decomposition {
    fn order_and_prove(&mut self, turn: &mut Turn) -> Result<(), Halt> {
        let order = best_order(turn, self.steps / 2)?;
        if (order.narrow as f64) < LEAST_NARROW_SHARE * order.variables.len() as f64 {
            self.is_spent = true;
            return Ok(());
        }
        let is_sure = self.pairs == 0 && order.is_narrow() && order.width <= SURE_WIDTH;
        if !self.is_at_its_largest {
            let pairs = if self.was_halted { self.pairs + self.pairs / 2 } else { self.pairs * PAIRS_GROWTH };
            self.pairs = pairs.clamp(FIRST_PAIRS, MOST_PAIRS);
        }
        if is_sure {
            return prove(turn, &order.variables, SURE_PAIRS, BRANCHING);
        }
        let bound_before = turn.best.bound;
        let outcome = prove(turn, &order.variables, self.pairs, BRANCHING);
        if outcome == Err(Halt::Memory) {
            self.is_at_its_largest = true;
            self.pairs /= PAIRS_GROWTH;
        }
        let is_hopeless = turn.best.gap() > HOPELESS_TURNS * (turn.best.bound - bound_before + 1);
        self.is_spent = self.pairs < FIRST_PAIRS || is_hopeless;
        outcome
    }
}

/// Draws as many orders as `steps` allow, and at least one. Returns the one with the fewest estimated states.
fn best_order(Turn { cover, stream, meter, .. }: &mut Turn, steps: u64) -> Result<Order, Halt> {
    let mut best = order::by_least_fill(cover, WIDTH, stream, meter)?;
    for _ in 1..MOST_ORDERS.min(steps / meter.steps().max(1)) {
        let other = order::by_least_fill(cover, WIDTH, stream, meter)?;
        if other.states < best.states {
            best = other;
        }
    }
    Ok(best)
}

/// Joins tables along `order`, with at most `pairs` pairs in a join, and prices the pieces. If a proof is then near, it
/// branches for up to `branching` times the steps taken so far.
pub fn prove(
    Turn { cover, best, meter, bytes, .. }: &mut Turn,
    order: &[Variable],
    pairs: usize,
    branching: u64,
) -> Result<(), Halt> {
    let limits = Limits { pairs, bytes: *bytes, servers: best.size };
    let Some(mut pieces) = tables::join_along(cover, order, limits, meter)? else {
        best.close();
        return Ok(());
    };
    let tables = std::mem::take(&mut pieces.tables);
    let bytes_left = bytes.saturating_sub(pieces.sets.bytes());
    let mut market = Market::of(cover, tables, bytes_left, meter)?;
    let margin = MARGIN + f64::EPSILON * cover.size() as f64 * best.size as f64;
    let mut proof = Proof { cover, best, pieces: &pieces, bytes_left, margin, meter };
    if proof.cool(&mut market, COOLING_AT_ROOT, true)? {
        if proof.slack(&market) > SLACK_WORTH_BRANCHING {
            return Ok(());
        }
        proof.meter.shorten(proof.meter.steps() + (proof.meter.steps() + 1) * branching);
        // Any halt in branching is reported as `Halt::Work`, because `Halt::Memory` would make later joins smaller.
        proof.branch(market).or(Err(Halt::Work))?;
    }
    proof.best.close();
    Ok(())
}

struct Proof<'p, 's> {
    cover: &'p Cover,
    best: &'p mut Best,
    pieces: &'p Pieces,
    bytes_left: usize,
    margin: f64,
    meter: &'p mut Meter<'s>,
}

impl Proof<'_, '_> {
    /// By how much a solution may lie above the market's bound, and still be better than the best.
    fn slack(&self, market: &Market) -> f64 {
        self.best.size as f64 - 1.0 + self.margin - (self.pieces.paid as f64 + market.bound)
    }

    /// Improves the prices at a falling temperature, and offers the likeliest solution. Returns false as soon as the
    /// bound shows that the market holds no solution better than the best.
    fn cool(
        &mut self,
        market: &mut Market,
        [hottest, coldest]: [f64; 2],
        is_root: bool,
    ) -> Result<bool, Halt> {
        let mut temperature = hottest;
        loop {
            market.settle(temperature, self.meter)?;
            if is_root {
                self.best.raise_bound((self.pieces.paid as f64 + market.bound - self.margin).ceil() as usize);
            }
            if self.slack(market) < 0.0 {
                return Ok(false);
            }
            if temperature < coldest || market.pieces.is_empty() {
                break;
            }
            for _ in 0..SWEEPS {
                market.sweep(self.meter)?;
            }
            temperature *= COOLING_FACTOR;
        }
        self.meter.spend(WORK_PER_ENTRY_OFFERED * self.cover.size() as u64)?;
        let sets = market.pieces.iter().map(|piece| piece.likeliest().sets.0);
        self.best.offer(self.cover, self.pieces.sets.chosen(sets.chain(self.pieces.settled.iter().copied())));
        Ok(self.slack(market) >= 0.0)
    }

    /// Branches until the best solution in a cooled market is found, or shown to be no better than the best set.
    fn branch(&mut self, mut market: Market) -> Result<(), Halt> {
        let slack = self.slack(&market);
        let ceilings: Vec<f64> = market.pieces.iter().map(|piece| lowest(&piece.totals) + slack).collect();
        market.retain(|piece, _, total| total <= ceilings[piece]);
        market.settle(COOLING_IN_BRANCH[0], self.meter)?;
        // With one state in each piece, the solution that was offered is the only one.
        let Some((doubtful, bit, is_likelier_set)) = most_doubtful(&market) else { return Ok(()) };
        let bytes = market.bytes();
        // Each side of the branch needs its own copy of the market.
        if self.bytes_left < 2 * bytes {
            return Err(Halt::Memory);
        }
        self.bytes_left -= bytes;
        for is_set in [is_likelier_set, !is_likelier_set] {
            let mut side = market.clone();
            side.retain(|piece, state, _| piece != doubtful || (state.bits & bit != 0) == is_set);
            if self.cool(&mut side, COOLING_IN_BRANCH, false)? {
                self.branch(side)?;
            }
        }
        self.bytes_left += bytes;
        Ok(())
    }
}

/// The piece and the bit that split the piece's states most evenly by weight, and whether the bit is set on the heavier
/// side.
fn most_doubtful(market: &Market) -> Option<(usize, Bits, bool)> {
    let mut most: Option<(f64, (usize, Bits, bool))> = None;
    for (index, piece) in market.pieces.iter().enumerate() {
        let all: f64 = piece.weights.iter().sum();
        let varying =
            piece.states.iter().fold(0, |varying, state| varying | state.bits ^ piece.states[0].bits);
        for place in ones(varying) {
            let with =
                piece.states.iter().zip(&piece.weights).filter(|(state, _)| state.bits >> place & 1 == 1);
            let share = with.map(|(_, weight)| weight).sum::<f64>() / all;
            let doubt = share.min(1.0 - share);
            if most.is_none_or(|(most, _)| doubt > most) {
                most = Some((doubt, (index, 1 << place, share > 0.5)));
            }
        }
    }
    most.map(|(_, choice)| choice)
}
