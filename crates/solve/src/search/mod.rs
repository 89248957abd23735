//! A central planner that goes beyond the paper: the best set it can find, and a proved lower bound.
//!
//! It works on a `cover`, in which each need must have one of its candidates chosen.
//!
//! | Part | Job |
//! | --- | --- |
//! | `opening` | A first set, in case the time ends before the reductions do |
//! | `reducing` | Exact reductions, which leave a smaller cover |
//! | `improving` | Methods that find a smaller set |
//! | `proving` | Methods that raise the lower bound |
//! | `planning` | Gives each `method` its turns, until the `budget` ends or the set meets the bound |
//!
//! `docs/search.md` says what each method is good for.

mod budget;
mod cover;
mod improving;
mod method;
mod opening;
mod planning;
mod proving;
mod reducing;
mod roles;
#[cfg(test)]
mod tests;

pub use opening::quick_bound;
pub use roles::{Role, Roles};

use super::{Cost, Kind, LOWER_BOUND, Mechanism, Observable, Rates, Solution, Value, Workspace};
use super::{MOST_SECONDS, bpd::Schedule, bpd::rounds::SHARE_OF_TIME};
use budget::{Budget, Halt, Meter, STEPS_PER_SECOND, WORK_PER_STEP};
use cover::{Cover, Lists, Variable, count, picked, selected};
use improving::decimation::Decimation;
use locus_core::base::spec::{Entry, LARGEST_EXACT, Spec};
use locus_core::{Result, Stop, graph::Adjacency, stream::Stream};
use method::{Best, Method, Turn, WORK_PER_ENTRY_OFFERED};
use opening::Opening;
use planning::planner::Planner;
use planning::state::SearchState;
use std::{sync::Arc, time::Duration};

/// The budget where neither the options nor the caller's deadline give one. The first decimation comes on top of it.
const DEFAULT_STEPS: u64 = 30_000_000;
/// The memory limit for tables is this much for each node, clamped to the range `TABLE_BYTES`.
const TABLE_BYTES_PER_NODE: f64 = 16e3;
const TABLE_BYTES: [f64; 2] = [32e6, 512e6];
/// A budget of steps also limits the tables to this much for each step, because a short search could not fill more.
const TABLE_BYTES_PER_STEP: f64 = 100.0;
const SETTING_UP_RATES: Rates =
    Rates { bytes_per_node: 200.0, bytes_per_arc: 35.0, seconds_per_node: 1e-6, seconds_per_arc: 1e-6 };

/// The two budgets of `search`. It ends when either runs out.
#[derive(Debug)]
struct Search {
    steps: Option<u64>,
    time: Option<Duration>,
}

pub(super) const ENTRY: Entry<dyn Mechanism> =
    Entry { name: "search", options: &["steps", "seconds"], build };

fn build(spec: &mut Spec) -> Result<Arc<dyn Mechanism>> {
    let steps = spec.count_if_given("steps", 0..=LARGEST_EXACT)?;
    let seconds = spec.number("seconds", Some(0.0), 0.0..=MOST_SECONDS)?;
    let time = (seconds > 0.0).then(|| Duration::from_secs_f64(seconds));
    if steps.is_none() && time.is_none() {
        spec.imply("steps", DEFAULT_STEPS);
    }
    Ok(Arc::new(Search { steps, time }))
}

impl Search {
    fn table_bytes(&self, nodes: f64) -> f64 {
        let by_steps = self.steps.map_or(f64::INFINITY, |steps| TABLE_BYTES_PER_STEP * steps as f64);
        (TABLE_BYTES_PER_NODE * nodes).clamp(TABLE_BYTES[0], TABLE_BYTES[1]).min(by_steps)
    }
}

impl Mechanism for Search {
    fn run(
        &self,
        graph: Adjacency,
        stream: &mut Stream,
        workspace: &mut Workspace,
        stop: &Stop,
    ) -> Option<Solution> {
        let stop = stop.within(self.time);
        let is_default = self.steps.is_none() && stop.time_left().is_none();
        let steps = self.steps.or(is_default.then_some(DEFAULT_STEPS));
        let existing = graph.existing().len();
        let answer = |servers, bound| {
            Some(Solution::new(servers).with(LOWER_BOUND, Value::Count((existing + bound) as u64)))
        };
        let opening = Opening::of(graph, steps.is_none(), stream, &stop)?;
        let Some(state) = SearchState::of(graph, stream, &stop) else {
            return answer(opening.servers, quick_bound(graph));
        };
        let decimation = (!graph.is_covering()).then(|| Decimation::new(graph, &state.reduction));
        let for_decimation = decimation.as_ref().filter(|_| is_default).map_or(0, Decimation::default_steps);
        let bytes = self.table_bytes(graph.nodes() as f64) as usize;
        let budget = Budget::new(steps.map(|steps| steps + for_decimation), bytes, stop);
        let mut planner = Planner::new(decimation, state, budget, stream);
        if opening.has_decimated {
            planner.take_decimated(&opening.servers);
        }
        planner.improve_while(|size, bound| {
            workspace.watch().announce(existing + size.min(opening.servers.len()), existing + bound);
            true
        });
        answer(
            std::cmp::min_by_key(planner.state.servers(), opening.servers, Vec::len),
            planner.state.bound(),
        )
    }

    fn observables(&self) -> Vec<Observable> {
        vec![
            Observable::new(LOWER_BOUND, Kind::Count)
                .described("It is proved that no set is smaller", "servers"),
        ]
    }

    fn cost(&self, nodes: f64, arcs: f64) -> Cost {
        let by_steps = self.steps.map(|steps| steps as f64 / STEPS_PER_SECOND);
        let budgets = by_steps.into_iter().chain(self.time.map(|time| time.as_secs_f64()));
        let decimating = SHARE_OF_TIME * Schedule::default().seconds(nodes, arcs);
        let searching =
            budgets.reduce(f64::min).unwrap_or(DEFAULT_STEPS as f64 / STEPS_PER_SECOND + decimating);
        let setting_up = SETTING_UP_RATES.on(nodes, arcs);
        Cost::new(setting_up.bytes + self.table_bytes(nodes), setting_up.seconds + searching)
    }

    fn solves_coverings(&self) -> bool {
        true
    }

    fn is_anytime(&self) -> bool {
        true
    }
}
