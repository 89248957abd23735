//! Local consensus.
//!
//! The **impact** f(k) of a consumer is the number of unserved nodes in N\[k\]. The paper's two voting
//! rules come to this:
//!
//! > k is a candidate when f(k) > 0 and, for every unserved u in N\[k\], no node of N\[u\] has a
//! > higher impact than k.
//!
//! In a covering, N\[k\] is the needs that k reaches, and N\[u\] is those who may serve u.
//!
//! Draw one candidate uniformly among all candidates, make it a server, and repeat; then polish.
//! [`trace`] does just that, step by step, and `kernel` draws from the same distribution quickly.
//! `solve::lanes` draws sixteen samples at once, under the paper's rule and without rounds.
//!
//! - Under `rule=strict`, a served node is a candidate only if, besides, no neighbour has a higher impact.
//! - Under `updates=rounds`, many candidates serve at once, as they would in a real network: see `rounds`.
//! - `record=true` reports how the unserved nodes dwindled, and how many servers the polish removed. Without rounds it
//!   also reports the *consensus time*: when the last node is served, if every candidate acts at rate 1.
//! - `tails=MOVES` estimates how rare each number of servers is: see `solve::tails`.

mod calendar;
mod forecast;
mod kernel;
mod knockout;
mod rounds;
mod timeline;
pub mod trace;

use super::{Cost, Grouping, Kind, Mechanism, Observable, Outline, Prepared, Rates, Solution, Value};
use super::{Workspace, dynamics, dynamics::UNSERVED, lanes, polish::Polish, tails};
use kernel::LcKernel;
use locus_core::graph::{Adjacency, Node};
use locus_core::{Result, Stop, base::spec::Entry, base::spec::Spec, stream::Stream};
use rand::RngExt;
use std::sync::Arc;

const ROUNDS: &str = "rounds";
const MESSAGES: &str = "messages";
const CONSENSUS_TIME: &str = "consensus_time";
const REMOVED: &str = "removed";
const RATES: Rates =
    Rates { bytes_per_node: 32.0, bytes_per_arc: 0.0, seconds_per_node: 50e-9, seconds_per_arc: 10e-9 };
const RATES_IN_ROUNDS: Rates =
    Rates { bytes_per_node: 48.0, bytes_per_arc: 0.0, seconds_per_node: 200e-9, seconds_per_arc: 40e-9 };

#[derive(Debug)]
struct LocalConsensus {
    polish: bool,
    rule: VotingRule,
    in_rounds: bool,
    record: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum VotingRule {
    #[default]
    Paper,
    Strict,
}

impl VotingRule {
    /// The nodes around which no impact may be higher than that of `node`. `unserved` holds the unserved nodes of
    /// N\[node\].
    #[inline(always)]
    fn voters(self, node: Node, unserved: &[Node]) -> impl Iterator<Item = Node> {
        unserved.iter().copied().chain((self == VotingRule::Strict).then_some(node))
    }
}

pub(super) const ENTRY: Entry<dyn Mechanism> =
    Entry { name: "lc", options: &["polish", "rule", "updates", "record", "tails", "depth"], build };

fn build(spec: &mut Spec) -> Result<Arc<dyn Mechanism>> {
    let polish = spec.flag("polish", true)?;
    if let Some(ladder) = tails::build(lanes::ChoiceRule::Consensus, polish, spec)? {
        return Ok(ladder);
    }
    let is_strict = spec.word("rule", &["paper", "strict"])? == "strict";
    Ok(Arc::new(LocalConsensus {
        polish,
        rule: if is_strict { VotingRule::Strict } else { VotingRule::Paper },
        in_rounds: spec.word("updates", &["single", "rounds"])? == "rounds",
        record: spec.flag("record", false)?,
    }))
}

impl Mechanism for LocalConsensus {
    fn run(
        &self,
        graph: Adjacency,
        stream: &mut Stream,
        workspace: &mut Workspace,
        stop: &Stop,
    ) -> Option<Solution> {
        let mut order = Vec::new();
        let mut solution = if self.in_rounds {
            rounds::play(graph, self.rule, stream.random(), self.record.then_some(&mut order), stop)?
        } else {
            let mut rings = Vec::new();
            let on_server = |ring| rings.extend(self.record.then_some(ring));
            let servers =
                workspace.only::<LcKernel>().choose(graph, self.rule, self.record, stream, on_server);
            rings.sort_unstable();
            order.extend(rings.iter().map(|ring| ring.node));
            let last_ring = Value::Real(rings.last().map_or(0.0, |ring| ring.time()));
            let solution = Solution::new(servers);
            if self.record { solution.with(CONSENSUS_TIME, last_ring) } else { solution }
        };
        if self.polish {
            workspace.get::<Polish>().apply(graph, &mut solution.servers, stream);
        }
        Some(if self.record { recorded(solution, graph, &order) } else { solution })
    }

    /// The strict rule and the rounds are defined by neighbours, which a covering does not have.
    fn solves_coverings(&self) -> bool {
        self.rule == VotingRule::Paper && !self.in_rounds
    }

    fn observables(&self) -> Vec<Observable> {
        let is_timed = self.record && !self.in_rounds;
        let all = [
            (ROUNDS, Kind::Count, self.in_rounds, "Rounds until every node is served", "rounds"),
            (MESSAGES, Kind::Count, self.in_rounds, "Values sent along a link", "messages"),
            (
                CONSENSUS_TIME,
                Kind::Real,
                is_timed,
                "When the last node is served",
                "mean waits of a candidate",
            ),
            (REMOVED, Kind::Count, self.record, "Servers that the polish removed", "servers"),
        ];
        let numbers = all.into_iter().filter(|entry| entry.2);
        let numbers =
            numbers.map(|(name, kind, _, text, units)| Observable::new(name, kind).described(text, units));
        numbers.chain(self.record.then(dynamics::observable)).collect()
    }

    fn cost(&self, nodes: f64, arcs: f64) -> Cost {
        let rates = if self.in_rounds { RATES_IN_ROUNDS } else { RATES };
        rates.on(nodes, arcs)
    }

    fn bytes_on(&self, graph: Outline) -> f64 {
        /// For each node of the fullest level: its clock, and its places in the level's lists.
        const BYTES_PER_CANDIDATE: f64 = 56.0;
        let candidates = if self.in_rounds { 0.0 } else { graph.nodes * graph.share_of_commonest_degree() };
        self.cost(graph.nodes, graph.arcs).bytes + BYTES_PER_CANDIDATE * candidates
    }

    fn grouping(&self, graph: Outline) -> Option<Grouping> {
        if self.in_rounds || self.rule == VotingRule::Strict {
            return None;
        }
        lanes::grouping(lanes::ChoiceRule::Consensus, graph)
    }

    fn prepare(&self, graph: Adjacency) -> Prepared {
        lanes::prepare(graph)
    }

    fn run_group(
        &self,
        graph: Adjacency,
        prepared: &Prepared,
        streams: &mut [Stream],
        workspace: &mut Workspace,
        stop: &Stop,
    ) -> Option<Vec<Solution>> {
        let variant =
            lanes::Variant { rule: lanes::ChoiceRule::Consensus, polish: self.polish, is_timed: self.record };
        let solution = |drawn: lanes::Drawn| {
            let solution = Solution::new(drawn.servers);
            let Some(timed) = drawn.timed else { return solution };
            recorded(solution.with(CONSENSUS_TIME, Value::Real(timed.consensus_time)), graph, &timed.order)
        };
        Some(lanes::draw(variant, prepared, streams, workspace, stop)?.into_iter().map(solution).collect())
    }
}

/// Adds the observables that follow from the `order` of the servers before the polish.
fn recorded(solution: Solution, graph: Adjacency, order: &[Node]) -> Solution {
    let removed = Value::Count((order.len() - solution.servers.len()) as u64);
    solution.with(REMOVED, removed).with(UNSERVED, dynamics::unserved(graph, order))
}

/// The servers of one unpolished sample from the fast kernel, in the order of their clocks. Those of
/// impact 1 come last: they need no clock, as they affect no other server.
pub fn servers_in_order(graph: Adjacency, stream: &mut Stream) -> Vec<Node> {
    let mut rings = Vec::new();
    let mut rest =
        LcKernel::default().choose(graph, VotingRule::Paper, false, stream, |ring| rings.push(ring));
    rings.sort();
    let timed: foldhash::HashSet<Node> = rings.iter().map(|ring| ring.node).collect();
    rest.retain(|node| !timed.contains(node));
    rings.iter().map(|ring| ring.node).chain(rest).collect()
}
