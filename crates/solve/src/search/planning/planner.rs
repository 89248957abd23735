//! Dividing the budget among the methods, by what each has lately gained.
//!
//! A turn goes to the method that has narrowed the gap fastest. A smaller set counts more than a higher bound. A method
//! that has had too few steps goes first, because some methods only gain late. If no method gains, those for the bound
//! get most steps. If a proof is also out of reach, decimation gets most.

use super::gains::Gains;
use super::part::{Aim, METHODS};
use super::round::Round;
use super::state::SearchState;
use crate::bpd::Schedule;
use crate::bpd::steering::Pace;
use crate::search::budget::Budget;
use crate::search::improving::decimation::Decimation;
use locus_core::{graph::Node, stream::Stream, system::parallel};

/// Each method gets at least about one step in this many.
const LEAST_SHARE: u64 = 32;
/// Saving one server counts as much as raising the bound by this much.
const WORTH_OF_A_SERVER: f64 = 10.0;
/// When no method gains, a favoured method gets this many times the steps of another.
const FAVOURED_SHARE: u64 = 8;
/// Each decimation starts afresh. The next one is expected to beat the best so far by this share of the servers in the
/// open parts.
const GAIN_OF_SLOWER_DECIMATION: f64 = 2e-3;

/// A later decimation may take at most this many times the steps of all earlier ones together.
const DECIMATION_GROWTH: u64 = 4;
/// A later decimation may take at most this share of the remaining steps.
const LATER_DECIMATION_SHARE: f64 = 0.67;

/// The methods for the bound may take up to this many steps from the start. A short budget gives them fewer.
const FREE_PROOF: u64 = 1_500_000;
/// The methods for the bound earn one step for this many other steps, or one for one when a proof is near and the set
/// shrinks slowly.
const FAR_PROOF_SHARE: u64 = 4;
/// A proof is near when the bound is above this share of the set's size.
const NEAR: f64 = 0.97;
/// The set shrinks slowly when doubling the steps spent would save less than this share of its servers.
const SLOW: f64 = 1e-3;
/// If a component has more candidates than this, the search starts with decimation.
const WORTH_DECIMATING: usize = 2000;
/// If a component has more candidates than this, the search expects no proof until one is near.
const LARGE: usize = 10_000;

/// What can take a turn.
#[derive(Clone, Copy, PartialEq)]
enum Tactic {
    /// The method at this place in [`METHODS`], on each open part.
    InParts(usize),
    /// A decimation of the whole kernel.
    Decimation,
}

impl Tactic {
    fn all() -> impl Iterator<Item = Tactic> {
        (0..METHODS.len()).map(Tactic::InParts).chain([Tactic::Decimation])
    }

    fn all_for(aim: Aim) -> impl Iterator<Item = Tactic> {
        Tactic::all().filter(move |tactic| tactic.aim() == aim)
    }

    fn place(self) -> usize {
        if let Tactic::InParts(method) = self { method } else { METHODS.len() }
    }

    fn aim(self) -> Aim {
        match self {
            Tactic::InParts(method) => METHODS[method].0,
            Tactic::Decimation => Aim::Set,
        }
    }
}

/// A tactic's next turn.
struct Offer {
    tactic: Tactic,
    allowed: u64,
    /// The steps that this turn is expected to take.
    steps: u64,
    /// The steps that the tactic's earlier turns took.
    spent: u64,
}

fn worth(aim: Aim) -> f64 {
    if aim == Aim::Set { WORTH_OF_A_SERVER } else { 1.0 }
}

pub struct Planner<'p> {
    pub state: SearchState,
    budget: Budget,
    stream: &'p mut Stream,
    /// By [`Tactic::place`].
    gains: [Gains; METHODS.len() + 1],
    /// None for a placement problem, because BP is defined only for the paper's problem.
    decimation: Option<Decimation<'p>>,
    /// The size of the smallest set that a decimation gave, with the settled servers counted in.
    decimated: usize,
}

impl<'p> Planner<'p> {
    pub fn new(
        decimation: Option<Decimation<'p>>,
        state: SearchState,
        budget: Budget,
        stream: &'p mut Stream,
    ) -> Planner<'p> {
        Planner { state, budget, stream, gains: Default::default(), decimation, decimated: usize::MAX }
    }

    /// Runs turns until the budget ends, no method has work left, or `is_wanted(size, bound)` returns false.
    pub fn improve_while(&mut self, mut is_wanted: impl FnMut(usize, usize) -> bool) {
        while is_wanted(self.state.size(), self.state.bound()) {
            let Some((tactic, allowed)) = self.choose() else { return };
            let (size, bound) = (self.state.size(), self.state.bound());
            // Choosing a method costs about one step for each open part.
            let planning = self.state.open.len() as u64;
            let steps = match tactic {
                Tactic::InParts(method) => self
                    .round(method, allowed)
                    .map_or(1, |round| round.run(&mut self.state.open, &self.budget)),
                Tactic::Decimation => self.decimate(),
            };
            let gain =
                WORTH_OF_A_SERVER * (size - self.state.size()) as f64 + (self.state.bound() - bound) as f64;
            self.budget.spent += steps + planning;
            self.state.put_proved_away();
            self.gains[tactic.place()].add(steps, gain, self.budget.spent);
        }
    }

    /// Picks the method for the next turn, and the steps that it is allowed. Returns none if the search is over.
    fn choose(&self) -> Option<(Tactic, u64)> {
        let left = self.budget.left();
        if left == 0 || self.state.open.is_empty() {
            return None;
        }
        let is_set_stalled = Tactic::all_for(Aim::Set).all(|tactic| self.is_stalled(tactic));
        let is_proof_hopeless = self.has_part_above(LARGE) && !self.is_near();
        let for_proof =
            if is_set_stalled && !is_proof_hopeless { left } else { self.steps_for_proof().min(left) };
        let mut offers = Vec::new();
        for tactic in Tactic::all() {
            let allowed = if tactic.aim() == Aim::Bound { for_proof } else { left };
            let spent = self.gains(tactic).steps;
            if let Some(steps) = self.next_steps(tactic, allowed) {
                offers.push(Offer { tactic, allowed, steps, spent });
            }
        }
        // On a large kernel, decimation gives the best start. A small kernel is often proved sooner without it.
        if self.gains(Tactic::Decimation).steps == 0 && self.has_part_above(WORTH_DECIMATING) {
            offers.sort_by_key(|offer| offer.tactic != Tactic::Decimation);
        }
        let is_due = |offer: &&Offer| {
            offer.spent == 0 || (offer.spent + offer.steps / 2) * LEAST_SHARE <= self.budget.spent
        };
        let rate = |offer: &Offer| self.expected_rate(offer.tactic);
        let burden = |offer: &&Offer| {
            let is_favoured = match is_proof_hopeless {
                true if self.decimation.is_some() => offer.tactic == Tactic::Decimation,
                true => offer.tactic.aim() == Aim::Set,
                false => offer.tactic.aim() == Aim::Bound,
            };
            (offer.spent + offer.steps) / if is_favoured { FAVOURED_SHARE } else { 1 }
        };
        let gaining = offers.iter().filter(|offer| !self.is_stalled(offer.tactic));
        let fastest = gaining.max_by(|one, other| rate(one).total_cmp(&rate(other)));
        let next = offers.iter().find(is_due).or(fastest).or(offers.iter().min_by_key(burden))?;
        Some((next.tactic, next.allowed))
    }

    fn gains(&self, tactic: Tactic) -> &Gains {
        &self.gains[tactic.place()]
    }

    fn has_part_above(&self, candidates: usize) -> bool {
        self.state.open.iter().any(|part| part.cover.candidates() > candidates)
    }

    fn is_near(&self) -> bool {
        self.state.bound() as f64 > NEAR * self.state.size() as f64
    }

    /// Whether `tactic` would gain less than one server, or one unit of the bound, in as many steps as the search has
    /// spent. A method that still waits for its first turn is not stalled.
    fn is_stalled(&self, tactic: Tactic) -> bool {
        (self.gains(tactic).steps > 0 || self.next_steps(tactic, self.budget.left()).is_none())
            && self.expected_rate(tactic) * (self.budget.spent as f64) < worth(tactic.aim())
    }

    /// The steps that the methods for the bound may take now. It limits them while the set still shrinks, or while a
    /// proof is out of reach.
    fn steps_for_proof(&self) -> u64 {
        let on_proof: u64 = Tactic::all_for(Aim::Bound).map(|tactic| self.gains(tactic).steps).sum();
        let walks = Tactic::all_for(Aim::Set).filter(|&tactic| tactic != Tactic::Decimation);
        let fastest = walks.map(|tactic| self.gains(tactic).rate()).fold(0.0, f64::max);
        let is_slow =
            fastest * (self.budget.spent as f64) < WORTH_OF_A_SERVER * SLOW * self.state.size() as f64;
        let earned =
            (self.budget.spent - on_proof) / if self.is_near() && is_slow { 1 } else { FAR_PROOF_SHARE };
        let free = FREE_PROOF.min(self.budget.spent.saturating_add(self.budget.left()) / FAR_PROOF_SHARE);
        (free + earned).saturating_sub(on_proof)
    }

    fn expected_rate(&self, tactic: Tactic) -> f64 {
        if tactic != Tactic::Decimation {
            return self.gains(tactic).rate();
        }
        let open: usize = self.state.open.iter().map(|part| part.best.size).sum();
        let hoped = (GAIN_OF_SLOWER_DECIMATION * open as f64) as usize;
        let gain = WORTH_OF_A_SERVER * (self.state.size() + hoped).saturating_sub(self.decimated) as f64;
        self.next_steps(Tactic::Decimation, 0).map_or(0.0, |steps| gain / steps as f64)
    }

    /// The steps that the next turn of `tactic` is expected to take, or none if it can take no useful turn. Decimation
    /// ignores `allowed`, and has its own limit.
    fn next_steps(&self, tactic: Tactic, allowed: u64) -> Option<u64> {
        match tactic {
            Tactic::InParts(method) => self.round(method, allowed).map(|round| round.expected_steps()),
            Tactic::Decimation => self.next_decimation().map(|(_, steps)| steps),
        }
    }

    fn round(&self, method: usize, allowed: u64) -> Option<Round> {
        Round::of(&self.state.open, method, allowed, self.budget.left())
    }

    fn next_decimation(&self) -> Option<(Schedule, u64)> {
        let left = self.budget.left();
        let spent = self.gains(Tactic::Decimation).steps;
        let allowed = match spent {
            // Under a time limit the first decimation is paced by the clock, so it always fits.
            0 if self.budget.is_timed() => u64::MAX,
            0 => left,
            _ => spent.saturating_mul(DECIMATION_GROWTH).min((left as f64 * LATER_DECIMATION_SHARE) as u64),
        };
        self.decimation.as_ref()?.fitting(allowed, spent == 0)
    }

    fn decimate(&mut self) -> u64 {
        let Some((decimation, (schedule, steps))) = self.decimation.as_ref().zip(self.next_decimation())
        else {
            return 1;
        };
        let is_first = self.gains(Tactic::Decimation).steps == 0;
        let stop = &self.budget.stop;
        let pace = Pace::before(stop, self.state.size() - self.state.settled_servers)
            .filter(|_| self.budget.is_timed());
        let servers = decimation.run(schedule, is_first, pace, self.stream, stop);
        // A decimation that the stop cut short is discarded, unless it is the first and has only greedy's set to beat.
        if is_first || !stop.is_due() {
            self.offer(&servers);
        }
        steps
    }

    /// Starts from the servers of a decimation that came before the reductions. It counts as the first.
    pub fn take_decimated(&mut self, servers: &[Node]) {
        self.offer(servers);
        self.state.put_proved_away();
        self.budget.spent = self.decimation.as_ref().map_or(0, Decimation::default_steps);
        self.gains[Tactic::Decimation.place()].steps = self.budget.spent;
    }

    fn offer(&mut self, servers: &[Node]) {
        let reduction = &self.state.reduction;
        let mut chosen = vec![false; reduction.kernel.candidates()];
        servers.iter().for_each(|&server| chosen[server as usize] = true);
        reduction.project(&mut chosen);
        let size = self.state.settled_servers
            + parallel::map(&mut self.state.open, |part| part.offer(&chosen)).iter().sum::<usize>();
        self.decimated = self.decimated.min(size);
    }
}
