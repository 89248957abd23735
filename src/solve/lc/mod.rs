//! Local consensus.
//!
//! The **impact** f(k) of a consumer is the number of unserved nodes in N\[k\]. The paper's two voting
//! rules come to this:
//!
//! > k is a candidate when f(k) > 0 and, for every unserved u in N\[k\], no node of N\[u\] has a
//! > higher impact than k.
//!
//! Draw one candidate uniformly among all candidates, make it a server, and repeat; then polish.
//! [`trace`] does just that, step by step. The kernel here draws from the same distribution:
//!
//! 1. A uniform draw is the first to ring among independent Exp(1) clocks, one for each candidate,
//!    started when it became one.
//! 2. A server of impact L changes only impacts of L or less. So all that happens at impacts above L
//!    can be worked out first, times included, as if the rest did not exist.
//! 3. What is left at impact L is greedy's highest level. Each of its nodes became a candidate when
//!    the last of its rivals fell to L, which the recorded times tell. They serve in the order in which
//!    their clocks ring, unless an earlier one took part of their impact.

mod calendar;
mod timeline;
pub mod trace;

use super::{Cost, Mechanism, Solution, Workspace, descent::Descent, polish::Polish, rows::keep_if};
use crate::graph::{Adjacency, Node};
use crate::{Result, Stop, spec::Spec, stream::Stream};
use calendar::{Calendar, Ring};
use rand::RngExt;
use rand_distr::Exp1;
use std::sync::Arc;
use timeline::Timeline;

#[derive(Debug)]
struct LocalConsensus {
    polish: bool,
}

pub(super) fn parse(spec: &mut Spec) -> Result<Arc<dyn Mechanism>> {
    Ok(Arc::new(LocalConsensus { polish: spec.flag("polish", true)? }))
}

impl Mechanism for LocalConsensus {
    fn run(
        &self,
        graph: Adjacency,
        stream: &mut Stream,
        workspace: &mut Workspace,
        _: &Stop,
    ) -> Option<Solution> {
        let mut servers = workspace.get::<Kernel>().choose(graph, stream, |_| {});
        if self.polish {
            workspace.get::<Polish>().apply(graph, &mut servers, stream);
        }
        Some(Solution::of(servers))
    }

    fn cost(&self, nodes: f64, arcs: f64) -> Cost {
        Cost { bytes: 32.0 * nodes, seconds: 10e-9 * (arcs + 5.0 * nodes) }
    }
}

/// The servers of one unpolished sample from the fast kernel, in the order of their clocks. Those of
/// impact 1 come last: they need no clock, as they affect no other server.
pub fn servers_in_order(graph: Adjacency, stream: &mut Stream) -> Vec<Node> {
    let mut rings = Vec::new();
    let mut rest = Kernel::default().choose(graph, stream, |ring| rings.push(ring));
    rings.sort();
    let timed: foldhash::HashSet<Node> = rings.iter().map(|ring| ring.node).collect();
    rest.retain(|node| !timed.contains(node));
    rings.iter().map(|ring| ring.node).chain(rest).collect()
}

#[derive(Default)]
struct Kernel {
    descent: Descent,
    timeline: Timeline,
    calendar: Calendar,
    level: Vec<Node>,
    batch: Vec<Ring>,
}

impl Kernel {
    fn choose(
        &mut self,
        graph: Adjacency,
        stream: &mut Stream,
        mut on_server: impl FnMut(Ring),
    ) -> Vec<Node> {
        let Kernel { descent, timeline, calendar, level, batch } = self;
        let wait = |stream: &mut Stream| stream.sample::<f64, _>(Exp1);
        descent.start(graph);
        timeline.start(graph);
        while let Some(impact) = descent.next_level(graph, level) {
            timeline.start_level(impact);
            // Clocks start as early as they possibly could. One that rings too soon starts again at
            // the true time, which is exact since an exponential wait has no memory.
            calendar.fill(
                level.iter().map(|&node| Ring::new(timeline.earliest_start(node) + wait(stream), node)),
            );
            while calendar.next_batch(batch) {
                let first_rings = keep_if(batch, |ring| descent.may_hold(ring.node));
                first_rings.sort_unstable();
                first_rings.iter().for_each(|ring| graph.prefetch_row(ring.node));
                let mut first_rings = first_rings.iter().copied().peekable();
                while let Some((ring, restarted)) = calendar.next_ring(&mut first_rings) {
                    let Some(gain) = descent.gain(graph, ring.node) else { continue };
                    if !restarted && let Some(start) = timeline.later_candidacy(graph, gain, ring.time()) {
                        calendar.restart(Ring::new(start + wait(stream), ring.node));
                        continue;
                    }
                    timeline.record(graph, descent.serve(ring.node), ring.time());
                    on_server(ring);
                }
                descent.update_impacts(graph);
            }
        }
        descent.finish(graph, level, stream)
    }
}
