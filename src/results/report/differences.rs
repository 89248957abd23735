//! Paired differences between algorithms on the same instances.
//!
//! Instances differ more than close algorithms do, and pairing takes that out of the error.

use super::known;
use crate::results::{Ledger, statistics::Moments};
use crate::{base::sorting::sort_by, job::Point};
use serde::Serialize;

/// Among more algorithms than this, each is compared with the first only.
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
}

/// One series, with its taxes on each instance.
struct Taxes<'l> {
    point: &'l Point,
    algorithm: &'l str,
    by_instance: Vec<Moments>,
}

/// For each point: its algorithms against each other, and against those of earlier points that share a graph with it.
pub(super) fn by_point(ledger: &Ledger) -> impl Iterator<Item = Vec<Difference>> {
    let mut points_with: foldhash::HashMap<&str, Vec<usize>> = Default::default();
    ledger.manifest.points.iter().enumerate().map(move |(at, point)| {
        let mut earlier = Vec::new();
        for instance in 0..point.instance_files.len().max(1) {
            let points = points_with.entry(point.graph_of(instance).0).or_default();
            earlier.extend(points.iter().copied().filter(|&other| other != at));
            points.push(at);
        }
        sort_by(&mut earlier, Ord::cmp);
        earlier.dedup();
        let own = taxes_at(ledger, at);
        let mut differences = Vec::new();
        for (index, baseline) in baselines(&own).iter().enumerate() {
            differences.extend(own[index + 1..].iter().filter_map(|taxes| taxes.less(baseline)));
        }
        for other in earlier {
            let others = taxes_at(ledger, other);
            // An algorithm that both points have is compared within each of them already.
            let is_only_in_one = |taxes: &&Taxes| {
                !(own.iter().any(|own| own.algorithm == taxes.algorithm)
                    && others.iter().any(|other| other.algorithm == taxes.algorithm))
            };
            for baseline in baselines(&others).iter().filter(is_only_in_one) {
                differences
                    .extend(own.iter().filter(is_only_in_one).filter_map(|taxes| taxes.less(baseline)));
            }
        }
        differences
    })
}

fn baselines<'t, 'l>(all: &'t [Taxes<'l>]) -> &'t [Taxes<'l>] {
    if all.len() > MOST_FOR_ALL_PAIRS { &all[..1] } else { all }
}

fn taxes_at(ledger: &Ledger, at: usize) -> Vec<Taxes<'_>> {
    let point = &ledger.manifest.points[at];
    let mut all = Vec::new();
    for (algorithm, series) in point.algorithms.iter().zip(ledger.series_at(at)) {
        let by_instance = (0..point.instances).map(|instance| Moments::of(series.taxes_of(point, instance)));
        all.push(Taxes { point, algorithm, by_instance: by_instance.collect() });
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
            instances: paired.count() as usize,
            n1_difference: known(paired.mean())?,
            n1_difference_se: known(error),
            baseline_experiment: baseline.point.experiment.clone(),
        })
    }

    /// The taxes of both on each instance that both have.
    fn paired_with(&self, other: &Taxes) -> Vec<(Moments, Moments)> {
        let is_numbered = self.point.instance_files.is_empty() && other.point.instance_files.is_empty();
        if is_numbered || std::ptr::eq(self.point, other.point) {
            return self.by_instance.iter().copied().zip(other.by_instance.iter().copied()).collect();
        }
        let of_other: foldhash::HashMap<_, Moments> = other
            .by_instance
            .iter()
            .enumerate()
            .map(|(instance, &taxes)| (other.point.graph_of(instance), taxes))
            .collect();
        let pair = |(instance, &taxes)| Some((taxes, *of_other.get(&self.point.graph_of(instance))?));
        self.by_instance.iter().enumerate().filter_map(pair).collect()
    }
}
