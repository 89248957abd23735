//! Paired differences between algorithms on the same instances.
//!
//! Instances differ more than close algorithms do, and pairing takes that out of the error.

use super::known;
use crate::job::{Point, ProblemId};
use crate::results::{Ledger, statistics::Moments};
use serde::Serialize;
use std::collections::BTreeSet;

/// If a problem has more series than this, in all experiments together, each is compared with the first only.
const MOST_FOR_ALL_PAIRS: usize = 64;

/// The tax of `algorithm` less that of `baseline`. The field names are those of the JSON and the CSV.
#[derive(Serialize)]
pub(super) struct Difference {
    pub experiment: String,
    pub graph: String,
    pub algorithm: String,
    pub baseline: String,
    /// Those on which both have a sample.
    pub instances: usize,
    pub n1_difference: f64,
    pub n1_difference_se: Option<f64>,
    pub baseline_experiment: String,
    /// The samples of each that have no set, and are left out.
    pub failed: usize,
    pub baseline_failed: usize,
    /// Whether it is that of one random graph.
    pub single_instance: bool,
}

/// One series, with its taxes on each instance.
struct Taxes<'l> {
    point: &'l Point,
    algorithm: &'l str,
    by_instance: Vec<Moments>,
    failed: usize,
}

/// For each point: its algorithms against each other, and against those of earlier points that share a problem with it.
pub(super) fn by_point(ledger: &Ledger) -> impl Iterator<Item = Vec<Difference>> {
    let points = &ledger.manifest.points;
    // For each problem, the points that have it and the number of their series.
    let mut sharing: foldhash::HashMap<ProblemId, (Vec<usize>, usize)> = Default::default();
    for (at, point) in points.iter().enumerate() {
        for problem in point.problems() {
            let (with_it, series) = sharing.entry(problem).or_default();
            if with_it.last() != Some(&at) {
                with_it.push(at);
                *series += point.algorithms.len();
            }
        }
    }
    points.iter().enumerate().map(move |(at, point)| {
        let shared = Vec::from_iter(point.problems().iter().map(|problem| &sharing[problem]));
        let is_crowded = shared.iter().any(|(_, series)| *series > MOST_FOR_ALL_PAIRS);
        let most = if is_crowded { 1 } else { MOST_FOR_ALL_PAIRS };
        let with_it = shared.iter().flat_map(|(with_it, _)| with_it.iter().take(most));
        let earlier = BTreeSet::from_iter(with_it.copied().filter(|&other| other < at));
        let own = taxes_at(ledger, at, usize::MAX);
        let mut differences = Vec::new();
        for (index, baseline) in own.iter().enumerate().take(most) {
            differences.extend(own[index + 1..].iter().filter_map(|taxes| taxes.less(baseline)));
        }
        for other in earlier.into_iter().take(most) {
            // An algorithm that both points have is compared within each of them already.
            let is_only_in_one = |taxes: &&Taxes| {
                [point, &points[other]]
                    .iter()
                    .any(|point| point.algorithms.iter().all(|label| label != taxes.algorithm))
            };
            for baseline in taxes_at(ledger, other, most).iter().filter(is_only_in_one) {
                differences
                    .extend(own.iter().filter(is_only_in_one).filter_map(|taxes| taxes.less(baseline)));
            }
        }
        differences
    })
}

/// Of the first so many `algorithms` at a point.
fn taxes_at(ledger: &Ledger, at: usize, algorithms: usize) -> Vec<Taxes<'_>> {
    let point = &ledger.manifest.points[at];
    let mut all = Vec::new();
    for (algorithm, series) in point.algorithms.iter().zip(ledger.series_at(at)).take(algorithms) {
        let by_instance = (0..point.instances).map(|instance| Moments::of(series.taxes_of(point, instance)));
        let failed = series.failures.len();
        all.push(Taxes { point, algorithm, by_instance: by_instance.collect(), failed });
    }
    all
}

impl Taxes<'_> {
    fn less(&self, baseline: &Taxes) -> Option<Difference> {
        let pairs = self.paired_with(baseline);
        let paired = Moments::of(
            pairs.iter().map(|(own, base)| own.mean() - base.mean()).filter(|step| !step.is_nan()),
        );
        let error = match pairs[..] {
            // On a single graph the two algorithms' samples are independent.
            [(own, base)] => own.error().hypot(base.error()),
            _ => paired.error(),
        };
        Some(Difference {
            experiment: self.point.experiment.clone(),
            graph: self.point.label.clone(),
            algorithm: self.algorithm.into(),
            baseline: baseline.algorithm.into(),
            instances: paired.count as usize,
            n1_difference: known(paired.mean())?,
            n1_difference_se: known(error),
            baseline_experiment: baseline.point.experiment.clone(),
            failed: self.failed,
            baseline_failed: baseline.failed,
            single_instance: [self.point, baseline.point].into_iter().any(Point::is_single_instance),
        })
    }

    /// The taxes of both on each problem that both have.
    fn paired_with(&self, other: &Taxes) -> Vec<(Moments, Moments)> {
        let own = self.by_instance.iter().copied();
        if std::ptr::eq(self.point, other.point) {
            return own.zip(other.by_instance.iter().copied()).collect();
        }
        let of_other: foldhash::HashMap<_, _> =
            (0..other.by_instance.len()).map(other.point.problem_of()).zip(&other.by_instance).collect();
        let pair = |(taxes, problem)| Some((taxes, **of_other.get(&problem)?));
        own.zip((0..).map(self.point.problem_of())).filter_map(pair).collect()
    }
}
