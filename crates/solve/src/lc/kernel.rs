//! The fast kernel for one sample of local consensus. It draws one candidate at a time, without listing the candidates.
//!
//! 1. A uniform draw is the first to ring among independent Exp(1) clocks, one for each candidate,
//!    started when it became one.
//! 2. A server of impact L changes only impacts of L or less. So all that happens at impacts above L
//!    can be worked out first, times included, as if the rest did not exist.
//! 3. What is left at impact L is greedy's highest level. Each of its nodes became a candidate when
//!    the last of its rivals fell to L, which the recorded times tell. They serve in the order in which
//!    their clocks ring, unless an earlier one took part of their impact. `calendar` keeps that order
//!    on high levels, and `knockout` finds its outcome on low ones.

use super::VotingRule;
use super::calendar::{Calendar, Ring};
use super::forecast::Forecast;
use super::knockout::{self, Entrant};
use super::timeline::Timeline;
use crate::{descent::Descent, node_set::NodeSet, rows::keep_if};
use locus_core::{graph::Adjacency, graph::Node, stream::Stream};
use rand::RngExt;
use rand_distr::Exp1;

const VOTERS_AT_ONCE: usize = 2048;

#[derive(Default)]
pub(super) struct LcKernel {
    rule: VotingRule,
    descent: Descent,
    forecast: Forecast,
    timeline: Timeline,
    calendar: Calendar,
    level: Vec<Node>,
    voters: Vec<Node>,
    batch: Vec<Ring>,
    fired: Vec<f64>,
    served_in_level: Vec<Node>,
    sorter: NodeSet,
}

impl LcKernel {
    /// Returns the servers of one unpolished sample, and passes each server's ring to `on_server`. Under the paper's
    /// rule, servers of impact 1 affect no other server, so they get a clock only if `times_all`.
    pub fn choose(
        &mut self,
        graph: Adjacency,
        rule: VotingRule,
        times_all: bool,
        stream: &mut Stream,
        mut on_server: impl FnMut(Ring),
    ) -> Vec<Node> {
        self.rule = rule;
        let has_level_1 = times_all || rule == VotingRule::Strict;
        self.descent.start(graph, has_level_1);
        self.forecast.start(graph);
        self.timeline.start(graph);
        while let Some(impact) = self.descent.next_level(graph, &mut self.level) {
            self.forecast.start_level(impact);
            self.timeline.start_level(impact);
            match impact {
                1 => self.knock_out::<1>(graph, stream, &mut on_server),
                2 => self.knock_out::<2>(graph, stream, &mut on_server),
                3 => self.knock_out::<3>(graph, stream, &mut on_server),
                4 => self.knock_out::<4>(graph, stream, &mut on_server),
                5 => self.knock_out::<5>(graph, stream, &mut on_server),
                _ => {
                    self.start_clocks(graph, impact, stream);
                    while self.calendar.next_batch(&mut self.batch) {
                        self.serve_batch(graph, impact, stream, &mut on_server);
                    }
                }
            }
            if impact > 2 || impact == 2 && has_level_1 {
                self.sorter.sort_if_many(&mut self.served_in_level, graph.nodes());
                self.forecast.record(graph, &self.served_in_level, &self.timeline.served_at);
            }
            self.served_in_level.clear();
        }
        self.descent.finish(graph, &mut self.level, stream)
    }

    /// Plays a low level: works out when each of its clocks rings, and then lets [`knockout`] find the servers.
    fn knock_out<const IMPACT: usize>(
        &mut self,
        graph: Adjacency,
        stream: &mut Stream,
        on_server: &mut impl FnMut(Ring),
    ) {
        let rule = self.rule;
        let LcKernel { descent, forecast, timeline, level, voters, served_in_level, .. } = self;
        let mut entrants = Vec::with_capacity(level.len());
        for nodes in level.chunks(VOTERS_AT_ONCE / IMPACT) {
            descent.gains(graph, nodes, voters);
            forecast.ask(graph, voters);
            if rule == VotingRule::Strict {
                forecast.ask(graph, nodes);
            }
            for (&node, &voters) in nodes.iter().zip(voters.as_chunks::<IMPACT>().0) {
                let start = forecast.candidacy(rule.voters(node, &voters));
                let mut time = start.earliest() + wait(stream);
                if !start.is_surely_before(time) {
                    let began = timeline.candidacy(graph, forecast, rule.voters(node, &voters), time);
                    time = restarted(time, began, stream).unwrap_or(time);
                }
                entrants.push(Entrant { time, node, voters });
            }
        }
        knockout::play(&mut entrants, descent, timeline, on_server);
        served_in_level.extend_from_slice(descent.update_impacts(graph));
    }

    /// Starts each clock at the earliest time at which its node can have become a candidate.
    fn start_clocks(&mut self, graph: Adjacency, impact: usize, stream: &mut Stream) {
        let rule = self.rule;
        let LcKernel { descent, forecast, calendar, level, voters, .. } = self;
        for nodes in level.chunks(VOTERS_AT_ONCE.div_ceil(impact)) {
            descent.gains(graph, nodes, voters);
            forecast.ask(graph, voters);
            if rule == VotingRule::Strict {
                forecast.ask(graph, nodes);
            }
            calendar.extend(nodes.iter().zip(voters.chunks_exact(impact)).map(|(&node, voters)| {
                let start = forecast.candidacy(rule.voters(node, voters));
                let time = start.earliest() + wait(stream);
                Ring::new(time, node, start.is_surely_before(time))
            }));
        }
        calendar.open();
    }

    fn serve_batch(
        &mut self,
        graph: Adjacency,
        impact: usize,
        stream: &mut Stream,
        on_server: &mut impl FnMut(Ring),
    ) {
        let rule = self.rule;
        let LcKernel { descent, forecast, timeline, calendar, batch, fired, served_in_level, .. } = self;
        let batch = keep_if(batch, |ring| descent.may_hold(ring.node));
        for ring in batch.iter() {
            graph.prefetch_span(ring.node);
        }
        batch.sort_unstable_by_key(|ring| ring.time().to_bits());
        for ring in batch.iter() {
            graph.prefetch_row(ring.node);
        }
        let mut batch = batch.iter().copied().peekable();
        while let Some(ring) = calendar.next_ring(&mut batch) {
            let Some(voters) = descent.gain(graph, ring.node) else { continue };
            let start = if ring.is_sure {
                ring.time()
            } else {
                timeline.candidacy(graph, forecast, rule.voters(ring.node, voters), ring.time())
            };
            if let Some(time) = restarted(ring.time(), start, stream) {
                calendar.restart(Ring::new(time, ring.node, true));
            } else {
                descent.serve(ring.node);
                fired.push(ring.time());
                on_server(ring);
            }
        }
        // A level's own servers do not change when any impact fell to that level, so recording their times can wait
        // until here.
        for (served, time) in descent.update_impacts(graph).chunks_exact(impact).zip(fired.drain(..)) {
            timeline.record(served, time);
            served_in_level.extend_from_slice(served);
        }
    }
}

/// The new time of a clock that rang before its node's candidacy began at `start`, or none if it did not ring too
/// early. Starting again is exact, since an exponential wait has no memory.
#[inline]
fn restarted(rang: f64, start: f64, stream: &mut Stream) -> Option<f64> {
    (start > rang).then(|| start + wait(stream))
}

#[inline]
fn wait(stream: &mut Stream) -> f64 {
    stream.sample(Exp1)
}
