//! Rare events: the law of the number of servers N1 under local consensus or greedy, far into its tails.
//!
//! A sample is a function of one random word for each node. A Metropolis chain draws some of the words anew, runs
//! the mechanism again, and accepts with probability exp(−θ ΔN1). So it visits each size in proportion to
//! P(N1) exp(−θ N1). A *ladder* has sixteen such chains, one at each of sixteen *tilts* θ.
//!
//! One sample of `lc:tails` or `greedy:tails` is one ladder. `ladder` runs it, and `law` undoes the tilts.

mod ladder;
mod law;

use super::lanes::{self, ChoiceRule, LANES, Variant};
use super::{Cost, Kind, Mechanism, Observable, Outline, Solution, Value, Workspace};
use locus_core::{Result, Stop, base::spec::Spec, graph::Adjacency, stream::Stream};
use rand::RngExt;
use std::{f64::consts::LN_10, sync::Arc};

const SMALLEST_SIZE: &str = "smallest_size";
const LOG10_PROBABILITY: &str = "log10_probability";
const VISITS: &str = "visits";
/// The observable for the fewest visits to any size whose probability is at least 10^−depth.
const FEWEST_VISITS: &str = "fewest_visits";
/// The estimate for a size with fewer visits than this is not to be trusted.
const ENOUGH_VISITS: u64 = 3;
const MOST_MOVES: u64 = 1_000_000_000;

#[derive(Debug)]
struct Tails {
    variant: Variant,
    /// The number of moves of each chain, tuning included.
    moves: u64,
    /// The tilts are spread to reach a probability of 10^−depth.
    depth: f64,
}

/// The ladder of this rule, if `spec` asks for one.
pub(super) fn build(rule: ChoiceRule, polish: bool, spec: &mut Spec) -> Result<Option<Arc<dyn Mechanism>>> {
    let Some(moves) = spec.count_if_given("tails", 1..=MOST_MOVES)? else { return Ok(None) };
    let depth = spec.number("depth", Some(15.0), 1.0..=100.0)?;
    Ok(Some(Arc::new(Tails { variant: Variant { rule, polish, is_timed: false }, moves, depth })))
}

impl Mechanism for Tails {
    fn run(
        &self,
        graph: Adjacency,
        stream: &mut Stream,
        workspace: &mut Workspace,
        stop: &Stop,
    ) -> Option<Solution> {
        let prepared = lanes::prepare(graph);
        let plain =
            lanes::draw(self.variant, &prepared, std::slice::from_mut(stream), workspace, stop)?.pop()?;
        let mut chains = lanes::chains(self.variant, &prepared, stream.random());
        let measured =
            ladder::run(&mut *chains, graph.nodes(), self.moves, self.depth * LN_10, stream, stop)?;

        let decimal = |&logarithm: &f64| if logarithm.is_finite() { logarithm / LN_10 } else { f64::NAN };
        let log10 = Vec::from_iter(measured.law.logarithms.iter().map(decimal));
        let within_depth = log10.iter().zip(&measured.visits).filter(|size| *size.0 >= -self.depth);
        let fewest_visits = within_depth.map(|size| *size.1).min().unwrap_or(0);
        let smallest_size = measured.smallest_size as usize + graph.existing().len();
        Some(
            Solution::new(plain.servers)
                .with(SMALLEST_SIZE, Value::Count(smallest_size as u64))
                .with(LOG10_PROBABILITY, Value::Reals(log10))
                .with(VISITS, Value::Counts(measured.visits))
                .with(FEWEST_VISITS, Value::Count(fewest_visits)),
        )
    }

    fn solves_coverings(&self) -> bool {
        true
    }

    fn observables(&self) -> Vec<Observable> {
        vec![
            Observable::new(SMALLEST_SIZE, Kind::Count)
                .described("The smallest set that the ladder saw", "servers"),
            Observable::new(LOG10_PROBABILITY, Kind::Reals)
                .described("log10 of the probability of each size from smallest_size on", ""),
            Observable::new(VISITS, Kind::Counts)
                .described("How often the chains came to each size from smallest_size on", "visits")
                .with_attribute("enough", ENOUGH_VISITS as f64),
            Observable::new(FEWEST_VISITS, Kind::Count)
                .described("The fewest visits to any size within the depth", "visits"),
        ]
    }

    fn warning(&self, last_values: &dyn Fn(&str) -> Vec<f64>) -> Option<String> {
        let fewest_visits = last_values(FEWEST_VISITS);
        let stuck = fewest_visits.iter().filter(|&&visits| visits < ENOUGH_VISITS as f64).count();
        (stuck > 0).then(|| {
            format!(
                "the chains did not mix in {stuck} of {} ladders: some size had fewer than {ENOUGH_VISITS} independent \
                 visits. Raise `tails`, or lower `depth`",
                fewest_visits.len()
            )
        })
    }

    /// Each ladder's series begin at its own smallest size, so their means would mix different sizes.
    fn plot(&self) -> Option<&'static str> {
        Some("tails")
    }

    fn cost(&self, nodes: f64, arcs: f64) -> Cost {
        /// The memory beyond one walk: the chains' words and proposals, the prepared graph, and the lanes of the plain
        /// sample.
        const MORE_BYTES_PER_NODE: f64 = 220.0;
        const MORE_BYTES_PER_ARC: f64 = 7.0;
        let walk = lanes::cost(self.variant.rule, LANES, Outline { nodes, arcs, degree_variance: 0.0 });
        let bytes = walk.bytes + MORE_BYTES_PER_NODE * nodes + MORE_BYTES_PER_ARC * arcs;
        Cost::new(bytes, self.moves as f64 * walk.seconds)
    }
}
