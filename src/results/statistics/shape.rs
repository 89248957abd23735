//! The spread and the shape of the distribution of the tax.
//!
//! Samples scatter about their instance's mean, and those means about the ensemble's. The two are kept apart.
//! Each instance gives unbiased estimates of its cumulants, Fisher's k-statistics, and these are averaged over
//! the instances. The errors are from a jackknife over groups of instances, or over groups of samples if the
//! instances are few. On few samples that can come out far too low, so no error is below that of a Gaussian.

use super::Moments;
use crate::{job::Point, results::samples::series::Series};
use std::array::from_fn;

const GROUPS: usize = 64;
const FEWEST_INSTANCES_TO_GROUP: u32 = 16;
/// A variance below this share of the whole is what rounding leaves of zero.
const ROUNDING: f64 = 1e-9;

/// The deviation, the skewness and the excess kurtosis on one instance, each with its error, and the deviation of the
/// instances' true means. They have the names that reports and result files give them. What cannot be estimated is NaN.
pub fn of_tax(point: &Point, series: &Series) -> [(&'static str, f64); 7] {
    let groups_instances = point.instances >= FEWEST_INSTANCES_TO_GROUP;
    let groups = GROUPS.min(if groups_instances { point.instances } else { point.samples } as usize);
    let mut all = Cumulants::default();
    // What leaving each group out takes from `all`.
    let mut shares = vec![Cumulants::default(); groups];
    let mut means = Vec::new();
    let mut inverse_counts = 0.0;
    let mut gaussian_variances = [0.0; 3];
    for instance in 0..point.instances {
        let moments = Moments::of(series.taxes_of(point, instance));
        if moments.count == 0.0 {
            continue;
        }
        means.push(moments.mean());
        inverse_counts += 1.0 / moments.count;
        let mut sums = Powers::default();
        let mut of_groups = vec![Powers::default(); if groups_instances { 0 } else { groups }];
        for (index, tax) in series.taxes_of(point, instance).enumerate() {
            sums.add(tax - moments.mean());
            if let Some(of_group) = of_groups.get_mut(index % groups) {
                of_group.add(tax - moments.mean());
            }
        }
        let own = sums.cumulants();
        all.add(own, 1.0);
        for (figure, variance) in gaussian_variances_of(moments.count).into_iter().enumerate() {
            let weight = own.weights[figure];
            gaussian_variances[figure] += if weight > 0.0 { weight * weight * variance } else { 0.0 };
        }
        if groups_instances {
            shares[instance as usize % groups].add(own, 1.0);
        }
        for (share, of_group) in shares.iter_mut().zip(of_groups) {
            share.add(own, 1.0);
            share.add(sums.without(of_group).cumulants(), -1.0);
        }
    }

    let mut figures = all.figures();
    let leave_out = |&share: &Cumulants| {
        let mut rest = all;
        rest.add(share, -1.0);
        rest
    };
    let rests: Vec<Cumulants> =
        shares.iter().filter(|share| **share != Cumulants::default()).map(leave_out).collect();
    // If all the spread comes from one group, the rest has no shape, and only rounding errors would be divided.
    if rests.iter().any(|rest| rest.variance() <= ROUNDING * all.variance()) {
        figures[1..].fill(f64::NAN);
    }
    let error = |figure: usize| {
        let spread = Moments::of(rests.iter().map(|rest| rest.figures()[figure]));
        // The error of a deviation is half as large, relatively, as that of its square.
        let unit = [figures[0] / 2.0, 1.0, 1.0][figure];
        let gaussian = unit * gaussian_variances[figure].sqrt() / all.weights[figure];
        if figures[figure].is_nan() { f64::NAN } else { gaussian.max(spread.error() * (spread.count - 1.0)) }
    };
    let noise_of_means = figures[0].powi(2) * inverse_counts / means.len() as f64;
    let variance_between = Moments::of(means.into_iter()).deviation().powi(2) - noise_of_means;
    [
        ("n1_sd_within", figures[0]),
        ("n1_sd_within_se", error(0)),
        ("n1_sd_between", if variance_between < 0.0 { 0.0 } else { variance_between.sqrt() }),
        ("n1_skewness", figures[1]),
        ("n1_skewness_se", error(1)),
        ("n1_kurtosis", figures[2]),
        ("n1_kurtosis_se", error(2)),
    ]
}

/// Of the second, third and fourth k-statistic of `n` Gaussian samples with a variance of 1.
fn gaussian_variances_of(n: f64) -> [f64; 3] {
    [
        2.0 / (n - 1.0),
        6.0 * n / ((n - 1.0) * (n - 2.0)),
        24.0 * n * (n + 1.0) / ((n - 1.0) * (n - 2.0) * (n - 3.0)),
    ]
}

/// The sums of the powers 0 to 4 of some deviations.
#[derive(Clone, Copy, Default)]
struct Powers([f64; 5]);

impl Powers {
    fn add(&mut self, deviation: f64) {
        let mut power = 1.0;
        for sum in &mut self.0 {
            *sum += power;
            power *= deviation;
        }
    }

    fn without(self, part: Powers) -> Powers {
        Powers(from_fn(|power| self.0[power] - part.0[power]))
    }

    fn cumulants(self) -> Cumulants {
        let n = self.0[0];
        let [_, mean, squares, cubes, fourths] = self.0.map(|sum| sum / n);
        let m2 = (squares - mean.powi(2)).max(0.0);
        let m3 = cubes - 3.0 * mean * squares + 2.0 * mean.powi(3);
        let m4 = fourths - 4.0 * mean * cubes + 6.0 * mean.powi(2) * squares - 3.0 * mean.powi(4);
        let k2 = n * m2 / (n - 1.0);
        let k3 = n * n * m3 / ((n - 1.0) * (n - 2.0));
        let k4 = n * n * ((n + 1.0) * m4 - 3.0 * (n - 1.0) * m2 * m2) / ((n - 1.0) * (n - 2.0) * (n - 3.0));
        // Each cumulant needs as many samples as its order.
        let weights = [2.0, 3.0, 4.0].map(|order| if n >= order { n } else { 0.0 });
        Cumulants { sums: from_fn(|at| if weights[at] > 0.0 { n * [k2, k3, k4][at] } else { 0.0 }), weights }
    }
}

/// For the second, third and fourth cumulant: the sum of estimates weighted by their samples, and of the weights.
#[derive(Clone, Copy, Default, PartialEq)]
struct Cumulants {
    sums: [f64; 3],
    weights: [f64; 3],
}

impl Cumulants {
    fn add(&mut self, other: Cumulants, sign: f64) {
        self.sums = from_fn(|at| self.sums[at] + sign * other.sums[at]);
        self.weights = from_fn(|at| self.weights[at] + sign * other.weights[at]);
    }

    fn variance(self) -> f64 {
        self.figures()[0].powi(2)
    }

    /// The deviation, the skewness and the excess kurtosis.
    fn figures(self) -> [f64; 3] {
        let [k2, k3, k4] =
            from_fn(|at| if self.weights[at] > 0.0 { self.sums[at] / self.weights[at] } else { f64::NAN });
        // Rounding can take a difference of sums below zero.
        let k2 = k2.abs();
        [k2.sqrt(), k3 / k2.powf(1.5), k4 / (k2 * k2)]
    }
}
