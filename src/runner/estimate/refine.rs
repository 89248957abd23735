//! The counts at which a job reaches a precision at the least cost.
//!
//! With I instances and s samples on each, the square of an error is (B + W/s) / I. B is the variance between the instances'
//! true means, and W that between the samples of one instance. A pilot measures both, with some noise.

use super::{CostModel, trial::Trials};
use crate::job::{Plan, Point};
use crate::results::{Ledger, Moments};
use locus_core::base::error::{Place, Result, fail};
use locus_core::limits;
use std::time::Instant;

/// A variance of fewer values is too uncertain.
const FEWEST_VALUES: u32 = 8;
/// Even if the pilot's variances came out so many of their own deviations too low, the error is within this factor of the goal.
const BAD_LUCK: f64 = 1.5;
const TOLERANCE: f64 = 1.2;
/// The expected square of the error stays this factor below the goal.
const MARGIN: f64 = 1.1;
/// The counts of samples that are tried grow by this share.
const STEP: u32 = 16;

/// Of a tax, or of a paired difference.
struct Scatter {
    /// The variance of the instances' means, and W.
    of_means: f64,
    within: f64,
}

/// The points of `plan` with their new counts, and the CPU seconds of the samples that this adds.
pub fn refine(
    plan: &Plan,
    ledger: &Ledger,
    precision: f64,
    baseline: Option<&str>,
) -> Result<(Vec<Point>, f64)> {
    let mut costs = CostModel::of_plan(plan, ledger);
    let trials = Trials(Instant::now());
    let mut points = plan.manifest.points.clone();
    let mut added_seconds = 0.0;
    for (at, point) in points.iter_mut().enumerate() {
        let pilot = &plan.manifest.points[at];
        let place = format_args!("experiment {}, graph {}", pilot.experiment, pilot.label);
        let scatters = scatters(pilot, ledger, at, baseline).at(place)?;
        let making = trials.at_point(plan, at, &mut costs);
        let seconds = |(instances, samples): (u32, u32)| {
            f64::from(instances) * (making + costs.of_instance(pilot, at, samples))
        };
        let with_instances = |samples| {
            let variance =
                scatters.iter().map(|scatter| scatter.cautious(pilot, samples)).fold(0.0, f64::max);
            let instances = pilot.instances.max((variance / precision.powi(2)).ceil() as u32);
            let is_possible = (instances == pilot.instances || pilot.is_drawn())
                && u64::from(instances) * u64::from(samples) <= limits::SAMPLES;
            is_possible.then_some((instances, samples))
        };
        // With one sample on each instance, nothing tells what more of them would gain.
        let more = |&samples: &u32| samples.checked_add(samples.div_ceil(STEP)).filter(|_| pilot.samples > 1);
        let choices = std::iter::successors(Some(pilot.samples), more).filter_map(with_instances);
        let Some(counts) = choices.min_by(|&one, &other| seconds(one).total_cmp(&seconds(other))) else {
            let cause = if pilot.instance_files.is_empty() {
                "it would pass the limit on samples"
            } else {
                "its files differ too much, or have too few samples to tell; add files or samples"
            };
            fail!(Input, "{place} cannot reach an error of {precision}, as {cause}");
        };
        (point.instances, point.samples) = counts;
        added_seconds += seconds(counts) - seconds((pilot.instances, pilot.samples));
    }
    Ok((points, added_seconds))
}

fn scatters(point: &Point, ledger: &Ledger, at: usize, baseline: Option<&str>) -> Result<Vec<Scatter>> {
    let all_series = ledger.series_at(at);
    for (label, series) in point.algorithms.iter().zip(all_series) {
        if series.left() > 0 {
            fail!(Input, "the pilot lacks samples of {label}; first run it to its end, or name it with -o");
        } else if !series.failures.is_empty() {
            fail!(
                Input,
                "samples of {label} have failed, so its mean is not known; mend it, or leave it out"
            );
        }
    }
    let (key, values) = if point.instances > 1 || point.is_single_instance() {
        ("instances", point.instances)
    } else {
        ("samples", point.samples)
    };
    if values < FEWEST_VALUES {
        fail!(
            Input,
            "the pilot is too small to tell, with {key} = {values}; run it with at least {FEWEST_VALUES}"
        );
    }
    let base = baseline.map(|wanted| point.algorithms.iter().position(|label| label == wanted));
    if let Some(None) = base {
        fail!(Input, "the baseline is none of {}", point.algorithms.join("; "));
    }
    let scatter = |own: usize| {
        let moments = |index: usize, instance| Moments::of(all_series[index].taxes_of(point, instance));
        let figures = Vec::from_iter((0..point.instances).map(|instance| {
            let (own, base) = (moments(own, instance), base.flatten().map(|base| moments(base, instance)));
            let mean = own.mean() - base.map_or(0.0, Moments::mean);
            (mean, own.deviation().hypot(base.map_or(0.0, Moments::deviation)))
        }));
        let of_means = Moments::of(figures.iter().map(|figure| figure.0)).deviation().powi(2);
        let within = Moments::of(figures.iter().map(|figure| figure.1.powi(2))).mean().max(0.0);
        Scatter { of_means, within }
    };
    Ok((0..all_series.len()).filter(|&own| Some(own) != base.flatten()).map(scatter).collect())
}

impl Scatter {
    /// B + W/s for so many `samples`, with room for the noise of the `pilot`.
    fn cautious(&self, pilot: &Point, samples: u32) -> f64 {
        let (instances, pilot_samples) = (f64::from(pilot.instances), f64::from(pilot.samples));
        let noise = self.within / pilot_samples;
        let within = self.within / f64::from(samples);
        let mut expected = within;
        let mut unlucky = within / low_quantile(instances * (pilot_samples - 1.0).max(1.0));
        if pilot.instances > 1 {
            expected += (self.of_means - noise).max(0.0);
            // B may be as large as what the noise of the samples could hide.
            let hidden = noise * (2.0 / (instances - 1.0)).sqrt();
            unlucky += (self.of_means / low_quantile(instances - 1.0) - noise).max(hidden);
        }
        f64::max(MARGIN * expected, unlucky / TOLERANCE.powi(2))
    }
}

/// The share of its true value that a variance has with [`BAD_LUCK`], after Wilson and Hilferty.
fn low_quantile(degrees_of_freedom: f64) -> f64 {
    let spread = 2.0 / (9.0 * degrees_of_freedom);
    (1.0 - spread - BAD_LUCK * spread.sqrt()).powi(3)
}
