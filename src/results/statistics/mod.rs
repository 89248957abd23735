//! Means, errors and histograms of the finished samples.

pub mod shape;
pub mod summary;

use super::samples::series::Series;
use crate::job::Point;

/// Of some quantity over the finished samples of a series. What cannot be estimated, such as the spread
/// of one sample, is NaN.
///
/// Samples of one instance are not independent draws from the ensemble. So with several instances, the
/// mean and its error are taken over instance means.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Statistics {
    /// The mean.
    pub mean: f64,
    /// The standard deviation over all samples.
    pub deviation: f64,
    /// The standard error of the mean.
    pub error: f64,
}

impl Statistics {
    pub(super) fn of_tax(point: &Point, series: &Series) -> Statistics {
        Statistics::of(point, |cell| series.tax(point, cell))
    }

    /// Of the quantity that `value` gives for each cell.
    pub(super) fn of(point: &Point, value: impl Fn(usize) -> Option<f64>) -> Statistics {
        let all = Moments::of((0..point.cells() as usize).filter_map(&value));
        let instance_mean = |instance| {
            Moments::of((0..point.samples).filter_map(|sample| value(point.cell(instance, sample)))).mean()
        };
        let units = match point.instances {
            1 => all,
            instances => Moments::of((0..instances).map(instance_mean).filter(|mean| !mean.is_nan())),
        };
        Statistics { mean: units.mean(), deviation: all.deviation(), error: units.error() }
    }
}

/// Welford's running sums.
#[derive(Clone, Copy, Default)]
pub struct Moments {
    pub count: f64,
    mean: f64,
    squares: f64,
}

impl Moments {
    pub fn of(values: impl Iterator<Item = f64>) -> Moments {
        values.fold(Moments::default(), |sums, value| {
            let count = sums.count + 1.0;
            let mean = sums.mean + (value - sums.mean) / count;
            Moments { count, mean, squares: sums.squares + (value - sums.mean) * (value - mean) }
        })
    }

    pub fn mean(self) -> f64 {
        if self.count > 0.0 { self.mean } else { f64::NAN }
    }

    pub fn error(self) -> f64 {
        self.deviation() / self.count.sqrt()
    }

    pub fn deviation(self) -> f64 {
        if self.count > 1.0 { (self.squares / (self.count - 1.0)).sqrt() } else { f64::NAN }
    }
}

/// Every bin holds the same whole number of set sizes, or a plot would show a comb.
pub(super) struct Histogram {
    pub lowest: u32,
    pub width: u32,
    pub counts: Vec<u64>,
}

impl Histogram {
    /// The sets of smaller instances are scaled up to the largest.
    pub fn of(point: &Point, series: &Series) -> Option<Histogram> {
        let taxes = series.cells().filter_map(|cell| series.tax(point, cell));
        let size_of = |tax: f64| (tax * point.nodes as f64).round() as u32;
        let lowest = size_of(taxes.clone().reduce(f64::min)?);
        let highest = size_of(taxes.clone().reduce(f64::max)?);
        let rice_rule = (2.0 * ((series.done - series.failures.len() as u64) as f64).cbrt()).ceil() as u32;
        let width = (highest - lowest + 1).div_ceil(rice_rule);
        let mut counts = vec![0; ((highest - lowest) / width + 1) as usize];
        for size in taxes.map(size_of) {
            counts[((size - lowest) / width) as usize] += 1;
        }
        Some(Histogram { lowest, width, counts })
    }

    /// In n1, halfway between set sizes.
    pub fn edges(&self, nodes: u64) -> Vec<f64> {
        let edge = |bin: usize| f64::from(self.lowest) - 0.5 + bin as f64 * f64::from(self.width);
        (0..=self.counts.len()).map(|bin| edge(bin) / nodes as f64).collect()
    }

    /// P(n1), whose integral is 1.
    pub fn density(&self, nodes: u64) -> Vec<f64> {
        let area = self.counts.iter().sum::<u64>() as f64 * f64::from(self.width) / nodes as f64;
        self.counts.iter().map(|&count| count as f64 / area).collect()
    }
}
