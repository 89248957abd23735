//! Branch and cut, for components that are too wide for a dynamic programme but whose relaxation is near the optimum. A
//! wide reach gives such components.
//!
//! `cuts` tightens the relaxation first. Then the search goes depth first, and `simplex` solves each branch from its
//! parent's optimum. It branches on the candidate that raises the relaxation most in short trials, or later by the
//! averages of those trials: Achterberg, Koch and Martin, "Branching rules revisited" (2005).

pub mod cuts;
pub mod simplex;

use crate::search::{Best, Cover, Halt, Meter, Method, Turn};
use simplex::{Constraints, Simplex};

const MOST_CANDIDATES: usize = 3000;
/// The method runs only if the needs have at least this many options on average.
const WIDE: usize = 6;
/// The method runs only if the gap is at most `NEAR_SERVERS`, or at most the set's size divided by `NEAR_SHARE`.
const NEAR_SERVERS: usize = 2;
const NEAR_SHARE: usize = 12;
const FIRST_STEPS_PER_ENTRY: u64 = 10;
/// Cutting ends when `PATIENCE` rounds have together raised the relaxation by less than `LEAST_RISE`.
const PATIENCE: usize = 5;
const LEAST_RISE: f64 = 0.02;
const CUTS_PER_ROUND: usize = 50;
/// A candidate's averages are trusted after `RELIABLE` trials, each of up to `TRIAL_PIVOTS` pivots.
const RELIABLE: f64 = 2.0;
const TRIAL_PIVOTS: usize = 20;
/// The search for a candidate to branch on ends when this many in a row have not beaten the best.
const LOOK_AHEAD: usize = 4;
const WHOLE: f64 = 1e-6;
/// The relaxation is solved this far past a whole number, so that the safe bound passes it too.
const OVERSHOOT: f64 = 1e-3;
/// Limits the pivots for one branch, in case the simplex method cycles.
const MOST_PIVOTS_PER_ROW: usize = 20;

/// Each turn continues the tree of the last turn, with twice as many steps.
#[derive(Default)]
pub struct BranchAndCut {
    tree: Option<Tree>,
    last_steps: u64,
    is_out_of_memory: bool,
}

struct Tree {
    constraints: Constraints,
    /// The open branches, the next one last, each with its parent's bound.
    open: Vec<(Simplex, f64)>,
    /// The relaxation after each round of cuts, until the cutting ends.
    rounds: Option<Vec<f64>>,
    /// For each candidate, the relaxation's rise per unit that its share moved: first when ruled out, then when chosen.
    rises: Vec<[Average; 2]>,
}

#[derive(Clone, Copy, Default)]
struct Average {
    sum: f64,
    count: f64,
}

impl Average {
    /// The mean. Before any trial it is 1, which is high, so that untried candidates are tried early.
    fn mean(self) -> f64 {
        if self.count > 0.0 { self.sum / self.count } else { 1.0 }
    }
}

impl BranchAndCut {
    fn steps(&self, cover: &Cover) -> u64 {
        (2 * self.last_steps).max(FIRST_STEPS_PER_ENTRY * cover.size() as u64)
    }
}

impl Method for BranchAndCut {
    fn next_steps(&self, cover: &Cover, best: &Best) -> Option<u64> {
        let suits = cover.candidates().max(cover.needs()) <= MOST_CANDIDATES
            && cover.size() >= WIDE * cover.needs()
            && best.gap() <= NEAR_SERVERS.max(best.size / NEAR_SHARE);
        (suits && !self.is_out_of_memory).then_some(self.steps(cover))
    }

    fn advance(&mut self, turn: &mut Turn) -> Result<(), Halt> {
        self.last_steps = self.steps(turn.cover);
        turn.meter.shorten(self.last_steps);
        let tree = self.tree.get_or_insert_with(|| Tree::new(turn.cover));
        let outcome = tree.grow(turn);
        let lowest = tree.open.iter().map(|branch| branch.1).fold(f64::INFINITY, f64::min);
        turn.best.raise_bound(lowest.ceil() as usize);
        if outcome == Err(Halt::Memory) {
            (self.tree, self.is_out_of_memory) = (None, true);
        }
        outcome
    }
}

impl Tree {
    fn new(cover: &Cover) -> Tree {
        let constraints = Constraints::of(cover);
        let open = vec![(Simplex::new(&constraints), 0.0)];
        Tree {
            constraints,
            open,
            rounds: Some(Vec::new()),
            rises: vec![Default::default(); cover.candidates()],
        }
    }

    /// Works through the open branches. A branch that a halt interrupts stays open.
    fn grow(&mut self, turn: &mut Turn) -> Result<(), Halt> {
        while let Some((mut simplex, mut bound)) = self.open.pop() {
            let outcome = if (self.open.len() + 2) * simplex.bytes() > turn.bytes {
                Err(Halt::Memory)
            } else {
                self.examine(&mut simplex, &mut bound, turn)
            };
            match outcome {
                Ok(Next::Close) => {}
                Ok(Next::Again) => self.open.push((simplex, bound)),
                Ok(Next::Split(candidate)) => {
                    let mut chosen = simplex.clone();
                    simplex.fix(&self.constraints, candidate, false);
                    chosen.fix(&self.constraints, candidate, true);
                    self.open.extend([(simplex, bound), (chosen, bound)]);
                }
                Err(halt) => {
                    self.open.push((simplex, bound));
                    return Err(halt);
                }
            }
        }
        Ok(())
    }

    fn examine(
        &mut self,
        simplex: &mut Simplex,
        bound: &mut f64,
        Turn { cover, best, meter, .. }: &mut Turn,
    ) -> Result<Next, Halt> {
        meter.spend(cover.size() as u64)?;
        let is_ruled_out = |&option: &u32| simplex.fixed[option as usize] == Some(false);
        if cover.options.iter().any(|options| options.iter().all(is_ruled_out)) {
            return Ok(Next::Close);
        }
        let most_pivots = MOST_PIVOTS_PER_ROW * self.constraints.rows.len();
        simplex.solve(&self.constraints, most_pivots, enough(best) + OVERSHOOT, meter)?;
        let (proved, extras) = simplex.bound(&self.constraints);
        *bound = bound.max(proved);
        let is_whole = simplex.shares().iter().all(|share| doubt(*share) < WHOLE);
        if *bound <= enough(best) && (is_whole || self.rounds.is_some()) {
            best.offer(cover, simplex.shares().iter().map(|&share| share > 0.5).collect());
        }
        if *bound > enough(best) {
            return Ok(Next::Close);
        }
        for (candidate, extra) in extras.into_iter().enumerate() {
            if simplex.fixed[candidate].is_none() && proved + extra > enough(best) {
                simplex.fix(&self.constraints, candidate, false);
            }
        }
        if self.cut(simplex, cover.needs(), meter)? {
            return Ok(Next::Again);
        }
        let free = || (0..cover.candidates()).filter(|&candidate| simplex.fixed[candidate].is_none());
        let doubtful =
            Vec::from_iter(free().filter(|&candidate| doubt(simplex.shares()[candidate]) >= WHOLE));
        if let Some(candidate) =
            self.most_promising(simplex, doubtful, enough(best), meter)?.or(free().next())
        {
            return Ok(Next::Split(candidate));
        }
        best.offer(cover, simplex.fixed.iter().map(|&fixed| fixed == Some(true)).collect());
        Ok(Next::Close)
    }

    /// Adds one round of cuts, if recent rounds raised the relaxation enough. Returns true if it added any.
    fn cut(&mut self, simplex: &mut Simplex, needs: usize, meter: &mut Meter) -> Result<bool, Halt> {
        let Some(rounds) = &mut self.rounds else { return Ok(false) };
        let is_gaining =
            rounds.iter().nth_back(PATIENCE).is_none_or(|before| simplex.objective - before >= LEAST_RISE);
        let cuts = if is_gaining {
            cuts::find(&self.constraints, simplex, CUTS_PER_ROUND, meter)?
        } else {
            Vec::new()
        };
        rounds.push(simplex.objective);
        simplex.drop_loose_rows(&mut self.constraints, needs);
        if cuts.is_empty() {
            self.rounds = None;
        }
        for cut in cuts {
            simplex.add_cut(&mut self.constraints, cut);
        }
        Ok(self.rounds.is_some())
    }

    fn most_promising(
        &mut self,
        simplex: &Simplex,
        mut doubtful: Vec<usize>,
        enough: f64,
        meter: &mut Meter,
    ) -> Result<Option<usize>, Halt> {
        /// A smaller rise counts as this, so that a side with no rise does not make the whole score 0.
        const TINY_RISE: f64 = 1e-4;
        let moves =
            |candidate: usize| [simplex.shares()[candidate], (1.0 - simplex.shares()[candidate]).abs()];
        let score = |rises: [f64; 2]| rises[0].max(TINY_RISE) * rises[1].max(TINY_RISE);
        let expected = |rises: &[[Average; 2]], candidate: usize| {
            score([0, 1].map(|side| moves(candidate)[side] * rises[candidate][side].mean()))
        };
        doubtful.sort_by(|&one, &other| expected(&self.rises, other).total_cmp(&expected(&self.rises, one)));
        let mut most = (0.0, None);
        let mut beaten = 0;
        for candidate in doubtful {
            let mut promise = expected(&self.rises, candidate);
            if self.rises[candidate][0].count < RELIABLE {
                let mut rises = [0.0; 2];
                for (side, rise) in rises.iter_mut().enumerate() {
                    let mut trial = simplex.clone();
                    trial.fix(&self.constraints, candidate, side == 1);
                    trial.solve(&self.constraints, TRIAL_PIVOTS, enough + OVERSHOOT, meter)?;
                    *rise = trial.objective - simplex.objective;
                    self.rises[candidate][side].sum += *rise / moves(candidate)[side];
                    self.rises[candidate][side].count += 1.0;
                }
                promise = score(rises);
            }
            beaten += 1;
            if promise > most.0 {
                (most, beaten) = ((promise, Some(candidate)), 0);
            } else if beaten >= LOOK_AHEAD {
                break;
            }
        }
        Ok(most.1)
    }
}

/// What becomes of a branch.
enum Next {
    Close,
    Again,
    Split(usize),
}

/// A bound above this leaves no room for a better set.
fn enough(best: &Best) -> f64 {
    best.size as f64 - 1.0
}

/// How far a share is from a whole number.
fn doubt(share: f64) -> f64 {
    (share - share.round()).abs()
}
