//! What a job will take, before it runs and while it does.

mod cost_model;
mod refine;
mod time_to_go;
mod trial;

pub use cost_model::{CostModel, SeriesCost};
pub use refine::refine;
pub use time_to_go::seconds_to_go;

use crate::{ensemble::Footprint, job::Plan, results::Ledger};
use std::time::Instant;
use trial::Trials;

/// The memory of the program itself, with its libraries and its buffers for HDF5.
pub(super) const PROGRAM_BYTES: u64 = 24 << 20;
/// The time to record a sample, and to write a series to the result file.
const SECONDS_PER_RECORD: f64 = 1e-6;
const SECONDS_PER_SERIES: f64 = 6e-4;

/// CPU time.
#[derive(Clone, Copy, Default)]
pub struct Time {
    pub seconds: f64,
    /// Whether it counts a search's whole budget, although that ends once it proves the optimum.
    pub is_upper_limit: bool,
    /// Whether it counts a program that has no time limit, and has not been seen to end.
    pub is_unknown: bool,
}

impl Time {
    fn add(&mut self, other: Time, times: u64) {
        self.seconds += other.seconds * times as f64;
        self.is_upper_limit |= other.is_upper_limit;
        self.is_unknown |= other.is_unknown;
    }
}

/// What the samples that are left will take.
#[derive(Default)]
pub struct Estimate {
    /// The time of each point.
    pub times: Vec<Time>,
    pub total: Time,
    /// The longest sample, with the time to make its instance.
    pub longest_sample: Time,
    pub left: u64,
    /// The size of the largest graph file, which the ranks of a host share.
    pub mapped_bytes: u64,
    /// The memory of a rank with one thread, which draws the smallest groups.
    pub least_bytes: u64,
    /// What rank 0 needs beyond the others.
    pub ledger_bytes: u64,
    /// For each unfinished point: its index, its footprint, and how many samples it has left.
    footprints: Vec<(usize, Footprint, u64)>,
}

impl Estimate {
    /// Takes a few seconds at most, for short trials on this machine.
    pub fn of(plan: &Plan, ledger: &Ledger) -> Estimate {
        let points = &plan.manifest.points;
        let files = points.iter().filter(|point| point.model().is_none());
        let mut estimate = Estimate {
            times: vec![Time::default(); points.len()],
            left: ledger.planned() - ledger.done(),
            mapped_bytes: files.map(|point| point.graph_bytes()).max().unwrap_or(0),
            least_bytes: PROGRAM_BYTES,
            ledger_bytes: Ledger::bytes_for(&ledger.manifest, true),
            ..Estimate::default()
        };
        let mut costs = CostModel::of_plan(plan, ledger);
        // The time for trials goes to the points that matter most.
        let weight =
            |at| costs.left_at(ledger, at).map(|(_, left, each)| left as f64 * each.seconds).sum::<f64>();
        let mut heaviest_first = Vec::from_iter((0..points.len()).map(|at| (weight(at), at)));
        heaviest_first.sort_by(|one, other| other.0.total_cmp(&one.0));
        let trials = Trials(Instant::now());
        for (_, at) in heaviest_first.into_iter().filter(|&(_, at)| ledger.left_at(at) > 0) {
            let making = trials.at_point(plan, at, &mut costs);
            estimate.add_point(at, ledger, &costs, making);
            estimate.least_bytes =
                plan.footprint(at, 0).bytes(1).saturating_add(PROGRAM_BYTES).max(estimate.least_bytes);
            estimate.footprints.push((at, plan.footprint(at, u64::MAX), ledger.left_at(at)));
        }
        estimate
    }

    /// The memory of a rank with so many threads.
    pub fn bytes_per_rank(&self, threads: u64) -> u64 {
        let most =
            self.footprints.iter().map(|(_, footprint, left)| footprint.bytes(threads.min(*left))).max();
        most.unwrap_or(0).saturating_add(PROGRAM_BYTES)
    }

    /// The wall time on so many `ranks`, which each have so many `threads` and `bytes`.
    pub fn wall_time(&self, ranks: u64, threads: u64, bytes: u64) -> Time {
        let mut seconds = 0.0;
        for (at, footprint, _) in &self.footprints {
            let drawing =
                footprint.threads_within(bytes.saturating_sub(PROGRAM_BYTES), threads as usize).max(1);
            seconds += self.times[*at].seconds / (ranks as f64 * drawing as f64);
        }
        Time { seconds: seconds.max(self.longest_sample.seconds), ..self.total }
    }

    /// `making` is the time to make one of the point's instances.
    fn add_point(&mut self, at: usize, ledger: &Ledger, costs: &CostModel, making: f64) {
        let point = &ledger.manifest.points[at];
        let samples_in_shard = u64::from(point.samples.div_ceil(ledger.manifest.shard.count));
        let mut time =
            Time { seconds: SECONDS_PER_SERIES * point.algorithms.len() as f64, ..Time::default() };
        let mut instances_to_make = 0;
        for (index, left, each) in costs.left_at(ledger, at) {
            let instances = left.div_ceil(samples_in_shard).min(point.instances.into());
            let preparing = costs.correction(point, at, index) * costs.series[at][index].preparing;
            time.add(each, left);
            time.seconds += SECONDS_PER_RECORD * left as f64 + preparing * instances as f64;
            instances_to_make = instances_to_make.max(instances);
            let is_unknown = self.longest_sample.is_unknown || each.is_unknown;
            if each.seconds + making > self.longest_sample.seconds {
                self.longest_sample = Time { seconds: each.seconds + making, ..each };
            }
            self.longest_sample.is_unknown = is_unknown;
        }
        time.seconds += making * instances_to_make as f64;
        self.times[at] = time;
        self.total.add(time, 1);
    }
}
