//! The sizes, times and bounds of each series. Reports show them, and the result file stores them for other readers.

use super::Moments;
use crate::results::{Ledger, samples::series::Series};
use crate::{job::Point, job::ProblemId};
use locus_solve::LOWER_BOUND;

/// A mean is over the instances that have a set, each counted once. What is not known is NaN, or null in JSON.
#[derive(serde::Serialize)]
pub struct Summary {
    pub nodes: u64,
    pub edges: u64,
    /// These two are means over all finished samples.
    pub seconds_mean: Option<f64>,
    pub cpu_seconds_mean: f64,
    pub servers_mean: f64,
    /// The smallest set on any instance.
    pub best: Option<u32>,
    /// Means of each instance's smallest set, and of its highest proved bound.
    pub best_mean: f64,
    pub lower_bound: f64,
    /// How far the mean lies above the bound, as a share of it.
    pub gap: f64,
    /// The samples without a set.
    pub failed: usize,
}

/// For each problem, the highest proved bound.
type Bounds<'l> = foldhash::HashMap<ProblemId<'l>, f64>;

impl Summary {
    /// In the order of [`Ledger::all_series`].
    pub fn of_each_series(ledger: &Ledger) -> Vec<Summary> {
        let bounds = bounds(ledger);
        ledger.all_series().map(|(point, _, series)| Summary::of(point, series, &bounds)).collect()
    }

    fn of(point: &Point, series: &Series, bounds: &Bounds) -> Summary {
        let begun: Vec<u32> = (0..point.instances)
            .filter(|&instance| series.sizes_of(point, instance).next().is_some())
            .collect();
        let mean =
            |value: &dyn Fn(u32) -> f64| Moments::of(begun.iter().map(|&instance| value(instance))).mean();
        let sizes = |instance| series.sizes_of(point, instance).map(f64::from);
        let count_or = |mean: f64, planned: u64| if mean.is_nan() { planned } else { mean.round() as u64 };
        let cpu_seconds =
            series.cpu_seconds.iter().copied().map(f64::from).filter(|seconds| !seconds.is_nan());
        let servers_mean = mean(&|instance| plain_mean(sizes(instance)));
        let problem_of = point.problem_of();
        let lower_bound =
            mean(&|instance| bounds.get(&problem_of(instance as usize)).copied().unwrap_or(f64::NAN));
        Summary {
            nodes: count_or(mean(&|instance| point.nodes_of(instance as usize) as f64), point.nodes),
            edges: count_or(mean(&|instance| series.edges[instance as usize].into()), point.edges),
            seconds_mean: series.mean_seconds(),
            cpu_seconds_mean: plain_mean(cpu_seconds),
            servers_mean,
            best: series.cells().filter_map(|cell| series.size(cell)).min(),
            best_mean: mean(&|instance| sizes(instance).fold(f64::INFINITY, f64::min)),
            lower_bound,
            failed: series.failures.len(),
            gap: if servers_mean == lower_bound { 0.0 } else { servers_mean / lower_bound - 1.0 },
        }
    }
}

/// Several times as fast as [`Moments`], which a job of millions of tiny samples notices.
fn plain_mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0u32), |(sum, count), value| (sum + value, count + 1));
    sum / f64::from(count)
}

/// A bound holds for its problem in every experiment.
fn bounds(ledger: &Ledger) -> Bounds<'_> {
    let mut bounds = Bounds::default();
    for (point, _, series) in ledger.all_series() {
        let Some(column) = series.column(LOWER_BOUND) else { continue };
        let problem_of = point.problem_of();
        for cell in series.cells() {
            if let Some(bound) = column.last(cell) {
                let best = bounds.entry(problem_of(cell / point.samples as usize)).or_default();
                *best = bound.max(*best);
            }
        }
    }
    bounds
}
