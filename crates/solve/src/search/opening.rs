//! A good set before the reductions, which take long on a large graph.

use crate::bpd::rounds::{self, Variant};
use crate::bpd::{Schedule, steering::Pace, steering::Steering};
use crate::{Algorithm, Workspace, polish::Polish};
use locus_core::{Stop, graph::Adjacency, graph::Node, stream::Stream};
use std::time::Instant;

/// Decimation comes before the reductions if the time left is in this range, counted in samples of local consensus. With
/// less, it could not finish. With more, it can wait for the smaller graph that the reductions leave.
const SHORT_TIME: std::ops::Range<f64> = 6.0..40.0;

pub struct Opening {
    pub servers: Vec<Node>,
    pub has_decimated: bool,
}

impl Opening {
    /// Local consensus, or greedy if the `stop` is due already. Only if it `heeds_clock` may a decimation follow.
    pub fn of(graph: Adjacency, heeds_clock: bool, stream: &mut Stream, stop: &Stop) -> Option<Opening> {
        let started = Instant::now();
        let rule = if stop.is_due() { "greedy:polish=true" } else { "lc" };
        let rule: Algorithm = rule.parse().expect("both are built in");
        let mut servers =
            rule.mechanism().run(graph, stream, &mut Workspace::default(), &Stop::default())?.servers;
        let is_short = stop
            .time_left()
            .is_some_and(|left| SHORT_TIME.contains(&left.div_duration_f64(started.elapsed())));
        let has_decimated = heeds_clock && is_short && !graph.is_covering();
        if has_decimated {
            let steering = &mut Steering {
                chooses_damping: true,
                pace: Pace::before(stop, servers.len()),
                ..Steering::default()
            };
            let (nobody, variant) = (vec![false; graph.nodes()], Variant::fastest_for(graph));
            let mut decimated =
                rounds::decimate(graph, &nobody, Schedule::default(), variant, steering, stream, stop)
                    .unwrap_or_else(|so_far| rounds::completed(graph, &so_far, &servers));
            Polish::default().apply(graph, &mut decimated, stream);
            servers = std::cmp::min_by_key(servers, decimated, Vec::len);
        }
        Some(Opening { servers, has_decimated })
    }
}

/// A bound without the reductions: each need takes its share of the candidate near it that reaches the most.
pub fn quick_bound(graph: Adjacency) -> usize {
    /// Shares are counted in these parts of a server, and rounded down.
    const PARTS: u64 = 1 << 32;
    let reaches = Vec::from_iter(graph.reaches());
    let widest = |need| graph.reversed().closed(need).map(|near| reaches[near as usize]).fold(1, u32::max);
    let needs = graph.all_nodes().filter(|&node| graph.is_need(node));
    needs.map(|need| PARTS / u64::from(widest(need))).sum::<u64>().div_ceil(PARTS) as usize
}
