//! Belief-propagation-guided decimation: Appendix B of the paper.
//!
//! With a = q(1,·), b = q(0,1) and c = q(0,0), an arc j→i carries r = (a+b)/(a+c) and t = a/(a+c).
//! Taking products over j's other neighbours,
//!
//! ```text
//! A = exp(−x) Π r          C = 1 − Π (1 − t), or 1 once j is served
//! r = (A + 1) / (A + C)    t = A / (A + C)
//! ```
//!
//! and j serves with probability A / (A + C), the products now over all its neighbours.
//!
//! Each round makes some damped sweeps, then makes servers of the likeliest nodes. A node
//! whose impact changed in the same round waits for the next. Links between served nodes leave the graph.
//! `plain` does just that. `fast`, the default, keeps shorter messages and fixes more where that is safe.

mod beliefs;
mod bins;
mod fixed;
mod gather;
mod layout;
mod message;
mod plain;
mod ranking;
pub(super) mod rounds;
mod shrink;
pub(super) mod steering;
mod sweep;
#[cfg(test)]
mod tests;
mod thermodynamics;
mod winners;

pub use beliefs::odds_against;
pub use sweep::HIGHEST_X;
pub use thermodynamics::{Equilibrium, Thermodynamics};

use super::{Cost, Kind, Mechanism, Observable, Rates, Solution, Value, Workspace, greedy, polish::Polish};
use locus_core::graph::Adjacency;
use locus_core::{Result, Stop, base::spec::Entry, base::spec::Spec, stream::Stream};
use rounds::Variant;
use std::{sync::Arc, time::Duration};
use steering::{Pace, STRONG_DAMPING, Steering};

/// The observable of a sample whose messages did not settle.
pub const SWING: &str = "swing";
/// The observable of a sample that went on with a stronger damping for that reason. It then has no [`SWING`].
pub const CHOSEN_DAMPING: &str = "chosen_damping";
/// The observable of a sample that cut its rounds short to meet a time limit.
const HURRIED: &str = "hurried";
const MOST_SWEEPS: u64 = 100_000;
pub const HIGHEST_DAMPING: f64 = 0.99;
/// The memory of a sample, and the time of one sweep over the whole graph.
const RATES: Rates =
    Rates { bytes_per_node: 56.0, bytes_per_arc: 30.0, seconds_per_node: 5.4e-9, seconds_per_arc: 1.8e-9 };

/// How decimation proceeds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Schedule {
    /// The re-weighting: each server costs a factor exp(−x).
    pub x: f64,
    /// The share of the live nodes that a round tries to fix.
    pub fraction: f64,
    /// Sweeps in each round.
    pub sweeps: u64,
    /// Further sweeps before the first round.
    pub warmup: u64,
    /// The old message's weight in each update.
    pub damping: f64,
}

impl Default for Schedule {
    fn default() -> Schedule {
        Schedule { x: 10.0, fraction: 0.001, sweeps: 3, warmup: 20, damping: 0.25 }
    }
}

impl Schedule {
    /// Roughly one thread's time.
    pub fn seconds(&self, nodes: f64, arcs: f64) -> f64 {
        /// A round takes about this many nodes from the graph for each that it tries to fix.
        const SHRINKING: f64 = 5.0;
        /// Other work, as a number of sweeps: laying out the messages, and ranking in each round.
        const LAYING_OUT: f64 = 30.0;
        const RANKING: f64 = 0.5;
        let full_rounds = 1.0 / (SHRINKING * self.fraction + SHRINKING / nodes);
        let sweeps = self.warmup as f64 + LAYING_OUT + (self.sweeps as f64 + RANKING) * full_rounds;
        sweeps * RATES.on(nodes, arcs).seconds
    }
}

#[derive(Debug)]
struct Decimation {
    schedule: Schedule,
    chooses_damping: bool,
    is_plain: bool,
    polish: bool,
}

pub(super) const ENTRY: Entry<dyn Mechanism> = Entry {
    name: "bpd",
    options: &["x", "fraction", "sweeps", "warmup", "damping", "polish", "schedule"],
    build,
};

fn build(spec: &mut Spec) -> Result<Arc<dyn Mechanism>> {
    let default = Schedule::default();
    let schedule = Schedule {
        x: spec.number("x", Some(default.x), 0.0..=HIGHEST_X)?,
        fraction: spec.number("fraction", Some(default.fraction), 0.0..=1.0)?,
        sweeps: spec.count("sweeps", Some(default.sweeps), 1..=MOST_SWEEPS)?,
        warmup: spec.count("warmup", Some(default.warmup), 0..=MOST_SWEEPS)?,
        damping: spec.number("damping", Some(default.damping), 0.0..=HIGHEST_DAMPING)?,
    };
    let chooses_damping = !spec.keep_if_given();
    let polish = spec.flag("polish", true)?;
    let is_plain = spec.word("schedule", &["fast", "plain"])? == "plain";
    Ok(Arc::new(Decimation { schedule, chooses_damping, is_plain, polish }))
}

impl Mechanism for Decimation {
    fn run(
        &self,
        graph: Adjacency,
        stream: &mut Stream,
        workspace: &mut Workspace,
        stop: &Stop,
    ) -> Option<Solution> {
        let variant = if self.is_plain { Variant::Plain } else { Variant::fastest_for(graph) };
        let nobody = vec![false; graph.nodes()];
        // Greedy's set says how far there is to go, and fills in if the time still runs out.
        let fallback = (workspace.may_hurry && stop.time_left().is_some())
            .then(|| greedy::choose(graph, &mut stream.clone(), &mut Workspace::default(), |_| {}));
        let pace = fallback.as_ref().and_then(|servers| Pace::before(stop, servers.len()));
        let watch = workspace.watch().clone();
        let steering = &mut Steering { chooses_damping: self.chooses_damping, pace, watch, unsettled: None };
        let decimated = rounds::decimate(graph, &nobody, self.schedule, variant, steering, stream, stop);
        let has_hurried = decimated.is_err() || steering.pace.as_ref().is_some_and(|pace| pace.has_hurried);
        let mut servers = match decimated {
            Ok(servers) => servers,
            Err(so_far) => rounds::completed(
                graph,
                &so_far,
                &fallback.filter(|_| stop.time_left() == Some(Duration::ZERO))?,
            ),
        };
        if self.polish {
            workspace.get::<Polish>().apply(graph, &mut servers, stream);
        }
        let mut solution = Solution::new(servers);
        solution.observables.extend(has_hurried.then(|| (HURRIED.into(), Value::Count(1))));
        Some(match steering.unsettled {
            Some(_) if self.chooses_damping => solution.with(CHOSEN_DAMPING, Value::Real(STRONG_DAMPING)),
            Some(swing) => solution.with(SWING, Value::Real(swing)),
            None => solution,
        })
    }

    fn observables(&self) -> Vec<Observable> {
        vec![
            Observable::new(SWING, Kind::Real)
                .described("If the messages did not settle: by what share one sweep changed the beliefs", ""),
            Observable::new(CHOSEN_DAMPING, Kind::Real)
                .described("If the messages did not settle: the damping that was used", ""),
            Observable::new(HURRIED, Kind::Count).described("1 if it hurried to meet a time limit", ""),
        ]
    }

    fn warning(&self, last_values: &dyn Fn(&str) -> Vec<f64>) -> Option<String> {
        if !last_values(HURRIED).is_empty() {
            return Some(
                "bpd hurried to meet the time limit, so its set may be larger than with more time".into(),
            );
        }
        let is_weak = self.schedule.damping < STRONG_DAMPING && !last_values(SWING).is_empty();
        is_weak.then(|| {
            format!("the messages of bpd did not settle; bpd:damping={STRONG_DAMPING} may need fewer servers")
        })
    }

    fn cost(&self, nodes: f64, arcs: f64) -> Cost {
        let seconds = self.schedule.seconds(nodes, arcs);
        if self.is_plain {
            return Cost::new(RATES.on(nodes, arcs).bytes, seconds);
        }
        Cost::new(rounds::bytes(nodes, arcs), rounds::SHARE_OF_TIME * seconds)
    }
}
