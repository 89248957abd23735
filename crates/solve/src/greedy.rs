//! Greedy: draw uniformly among the consumers, served or not, of highest impact; make it a server;
//! repeat until every node is served.
//!
//! Nodes only ever leave the highest level, so walking through it in one random order, and skipping
//! those that have left, makes each draw uniform. That draws one sample, and [`lanes`] draws sixteen at once.

use super::rows::{for_each_fetched, keep_if};
use super::{Cost, Grouping, Mechanism, Observable, Outline, Prepared, Rates, Solution, Workspace};
use super::{descent::Descent, dynamics, dynamics::UNSERVED, lanes, polish::Polish, tails};
use locus_core::graph::{Adjacency, Node};
use locus_core::{Result, Stop, base::spec::Entry, base::spec::Spec, stream::Stream};
use rand::seq::SliceRandom;
use std::sync::Arc;

/// A level is split into about `BATCHES` batches within these sizes. The cache misses within a batch overlap.
const SMALLEST_BATCH: usize = 256;
const LARGEST_BATCH: usize = 2048;
const BATCHES: usize = 32;

#[derive(Debug)]
struct Greedy {
    polish: bool,
    record: bool,
}

pub(super) const ENTRY: Entry<dyn Mechanism> =
    Entry { name: "greedy", options: &["polish", "record", "tails", "depth"], build };

fn build(spec: &mut Spec) -> Result<Arc<dyn Mechanism>> {
    let polish = spec.flag("polish", false)?;
    if let Some(ladder) = tails::build(lanes::ChoiceRule::Greedy, polish, spec)? {
        return Ok(ladder);
    }
    Ok(Arc::new(Greedy { polish, record: spec.flag("record", false)? }))
}

#[derive(Default)]
struct Scratch {
    descent: Descent,
    level: Vec<Node>,
}

/// Returns the servers of one unpolished sample, in ascending order. Calls `on_server` for each server of impact 2 or
/// more, as it is chosen.
pub(super) fn choose(
    graph: Adjacency,
    stream: &mut Stream,
    workspace: &mut Workspace,
    mut on_server: impl FnMut(Node),
) -> Vec<Node> {
    let Scratch { descent, level } = workspace.only();
    descent.start(graph, false);
    while descent.next_level(graph, level).is_some() {
        level.shuffle(stream);
        // In a large batch on a small level, too many nodes would have left the level before their turn.
        let batch_size = (level.len() / BATCHES).clamp(SMALLEST_BATCH, LARGEST_BATCH);
        for batch in level.chunks_mut(batch_size) {
            let batch = keep_if(batch, |node| descent.may_hold(node));
            for_each_fetched(
                graph,
                batch,
                descent.unserved_flags(),
                #[inline(always)]
                |node| {
                    if descent.gain(graph, node).is_some() {
                        descent.serve(node);
                        on_server(node);
                    }
                },
            );
            descent.update_impacts(graph);
        }
    }
    descent.finish(graph, level, stream)
}

impl Mechanism for Greedy {
    fn run(
        &self,
        graph: Adjacency,
        stream: &mut Stream,
        workspace: &mut Workspace,
        _: &Stop,
    ) -> Option<Solution> {
        let mut order = Vec::new();
        let mut servers =
            choose(graph, stream, workspace, |server| order.extend(self.record.then_some(server)));
        if self.polish {
            workspace.get::<Polish>().apply(graph, &mut servers, stream);
        }
        let solution = Solution::new(servers);
        Some(if self.record { solution.with(UNSERVED, dynamics::unserved(graph, &order)) } else { solution })
    }

    fn observables(&self) -> Vec<Observable> {
        Vec::from_iter(self.record.then(dynamics::observable))
    }

    fn solves_coverings(&self) -> bool {
        true
    }

    fn cost(&self, nodes: f64, arcs: f64) -> Cost {
        Rates { bytes_per_node: 12.0, bytes_per_arc: 0.0, seconds_per_node: 15e-9, seconds_per_arc: 3e-9 }
            .on(nodes, arcs)
    }

    /// `record=true` draws no groups, because the lanes do not know the order of greedy's servers.
    fn grouping(&self, graph: Outline) -> Option<Grouping> {
        lanes::grouping(lanes::ChoiceRule::Greedy, graph).filter(|_| !self.record)
    }

    fn prepare(&self, graph: Adjacency) -> Prepared {
        lanes::prepare(graph)
    }

    fn run_group(
        &self,
        _: Adjacency,
        prepared: &Prepared,
        streams: &mut [Stream],
        workspace: &mut Workspace,
        stop: &Stop,
    ) -> Option<Vec<Solution>> {
        let variant =
            lanes::Variant { rule: lanes::ChoiceRule::Greedy, polish: self.polish, is_timed: false };
        let group = lanes::draw(variant, prepared, streams, workspace, stop)?;
        Some(group.into_iter().map(|drawn| Solution::new(drawn.servers)).collect())
    }
}
