//! Solutions from BP-guided decimation, on ever slower schedules. It works on the graph, not on the kernel.

use crate::bpd::Schedule;
use crate::bpd::rounds::{self, Variant};
use crate::bpd::steering::{Pace, Steering};
use crate::search::budget::STEPS_PER_SECOND;
use crate::search::reducing::rules::Reduction;
use locus_core::{Stop, graph::Adjacency, graph::Node, stream::Stream};
use rand::RngExt;

const SETTING_UP_SECONDS_PER_NODE: f64 = 5e-8;
/// The range of a schedule's slowness, which is 0 for BPD's default.
const FASTEST: i32 = -4;
const SLOWEST: i32 = 8;
/// Each run after the first draws BPD's `x` from this range, because the best value differs from graph to graph.
const RESTART_X: std::ops::Range<f64> = 8.0..12.0;

pub struct Decimation<'g> {
    graph: Adjacency<'g>,
    /// For each node, whether the reductions removed its need.
    served: Vec<bool>,
    /// Estimates of the nodes and arcs that the reductions leave.
    nodes: f64,
    arcs: f64,
}

impl<'g> Decimation<'g> {
    pub fn new(graph: Adjacency<'g>, reduction: &Reduction) -> Decimation<'g> {
        let served: Vec<bool> = reduction.plain_needs.iter().map(|is_left| !is_left).collect();
        let unserved = || graph.all_nodes().filter(|&node| !served[node as usize]);
        let arcs = (2 * unserved().map(|node| graph.degree(node)).sum::<usize>()).min(graph.arcs()) as f64;
        let nodes = (unserved().count() as f64 + arcs / 2.0).clamp(1.0, graph.nodes() as f64);
        Decimation { graph, served, nodes, arcs }
    }

    /// The slowest schedule that `steps` allow, and its steps. The first run is no slower than BPD's default.
    pub fn fitting(&self, steps: u64, is_first: bool) -> Option<(Schedule, u64)> {
        let slowest = if is_first { 0 } else { SLOWEST };
        let costed = |schedule| (schedule, self.steps_of(schedule));
        (FASTEST..=slowest).rev().map(schedule).map(costed).find(|&(_, cost)| cost <= steps)
    }

    pub fn default_steps(&self) -> u64 {
        self.steps_of(Schedule::default())
    }

    fn steps_of(&self, schedule: Schedule) -> u64 {
        let setting_up = SETTING_UP_SECONDS_PER_NODE * self.graph.nodes() as f64;
        1 + ((rounds::SHARE_OF_TIME * schedule.seconds(self.nodes, self.arcs) + setting_up)
            * STEPS_PER_SECOND) as u64
    }

    /// Runs one decimation, and returns its servers. If `stop` comes first, some nodes are left unserved.
    pub fn run(
        &self,
        mut schedule: Schedule,
        is_first: bool,
        pace: Option<Pace>,
        stream: &mut Stream,
        stop: &Stop,
    ) -> Vec<Node> {
        if !is_first {
            schedule.x = stream.random_range(RESTART_X);
        }
        // Shortcuts give a good first set quickly. The later, slower schedules would gain little with them.
        let variant = if is_first { Variant::fastest_for(self.graph) } else { Variant::Fast };
        let residual = self.graph.residual(&self.served);
        let steering = &mut Steering { chooses_damping: true, pace, ..Steering::default() };
        rounds::decimate(residual.adjacency(), &self.served, schedule, variant, steering, stream, stop)
            .unwrap_or_else(|so_far| so_far)
    }
}

/// Each step of `slowness` doubles the work of the default schedule.
fn schedule(slowness: i32) -> Schedule {
    let default = Schedule::default();
    let more_sweeps = slowness.max(0) / 2;
    let fraction = default.fraction * 0.5f64.powi(slowness - more_sweeps);
    Schedule { fraction, sweeps: default.sweeps << more_sweeps, ..default }
}
