//! The untilted law behind a ladder's histogram, and the tilts that suit it.
//!
//! Sizes count from the smallest that was seen. All sums are taken over logarithms, which span hundreds of decades.

use crate::lanes::LANES;

const MOST_ITERATIONS: u32 = 10_000;
const TOLERANCE: f64 = 1e-7;
/// A tilted law is taken to keep at least this share of the untilted width. Chains that lag behind their tilt make a
/// tail seem steeper and narrower than it is, and trusting that would steepen the tilts without end.
const LEAST_WIDTH: f64 = 0.7;
/// No tilt is steeper than this many times the tilt that a Gaussian law would need.
const MOST_STEEPNESS: f64 = 1.25;
/// The least standard deviation that the untilted law is taken to have, in servers.
const LEAST_DEVIATION: f64 = 0.5;
/// The number of points between the two steepest tilts at which the tilted law is worked out.
const GRID: usize = 400;

pub(super) struct Law {
    /// ln P of each size. It is −∞ for one that was not seen.
    pub logarithms: Vec<f64>,
}

impl Law {
    /// Multiple-histogram reweighting (Ferrenberg and Swendsen, 1989). `times` is the sum of equally large
    /// histograms, one at each of the `tilts`. It solves
    ///
    /// ```text
    /// P(n) ∝ times(n) / Σ exp(−θ n) / Z(θ)        Z(θ) = Σ P(n) exp(−θ n)
    /// ```
    pub fn of_histogram(times: &[u64], tilts: &[f64; LANES]) -> Law {
        let seen = Vec::from_iter(times.iter().map(|&times| libm::log(times as f64)));
        let mut law = Law { logarithms: seen.clone() };
        for _ in 0..MOST_ITERATIONS {
            let partitions = tilts.map(|tilt| law.log_partition(tilt));
            let mut next = seen.clone();
            for (size, logarithm) in next.iter_mut().enumerate() {
                *logarithm -=
                    log_sum(tilts.iter().zip(partitions).map(|(tilt, log_z)| -tilt * size as f64 - log_z));
            }
            let total = log_sum(next.iter().copied());
            let mut change: f64 = 0.0;
            for (old, new) in law.logarithms.iter_mut().zip(next) {
                // `max` passes over the NaN of a size that was not seen.
                change = change.max((new - total - *old).abs());
                *old = new - total;
            }
            if change < TOLERANCE {
                break;
            }
        }
        law
    }

    /// Rising tilts, whose first and last aim at the probability exp(−depth). Between them, each pair of neighbours
    /// overlaps equally: the gap between two tilts is inversely proportional to the standard deviation there.
    pub fn spread_tilts(&self, depth: f64) -> [f64; LANES] {
        let deviation = self.tilted(0.0).deviation.max(LEAST_DEVIATION);
        let steepest = MOST_STEEPNESS * (2.0 * depth).sqrt() / deviation;
        let [first, last] = [-steepest, steepest].map(|steepest| self.tilt_for(depth, steepest));
        let step = (last - first) / GRID as f64;
        let mut lengths = Vec::new();
        let mut length = 0.0;
        for point in 0..GRID {
            length += self.tilted(first + step * (point as f64 + 0.5)).deviation.max(LEAST_WIDTH * deviation);
            lengths.push(length);
        }
        std::array::from_fn(|rung| match rung {
            0 => first,
            _ if rung == LANES - 1 => last,
            _ => {
                let wanted = length * rung as f64 / (LANES - 1) as f64;
                first + step * lengths.partition_point(|&length| length < wanted) as f64
            }
        })
    }

    /// The tilt between 0 and `steep` whose typical size has about the probability exp(−depth). Returns `steep` if no
    /// size that rare has been seen.
    fn tilt_for(&self, depth: f64, mut steep: f64) -> f64 {
        const BISECTIONS: u32 = 30;
        let mut flat = 0.0;
        for _ in 0..BISECTIONS {
            let middle = (flat + steep) / 2.0;
            if self.tilted(middle).rarity < depth {
                flat = middle;
            } else {
                steep = middle;
            }
        }
        steep
    }

    fn tilted_logarithms(&self, tilt: f64) -> impl Iterator<Item = f64> + Clone {
        self.logarithms.iter().enumerate().map(move |(size, logarithm)| logarithm - tilt * size as f64)
    }

    fn log_partition(&self, tilt: f64) -> f64 {
        log_sum(self.tilted_logarithms(tilt))
    }

    fn tilted(&self, tilt: f64) -> Tilted {
        let log_z = self.log_partition(tilt);
        let (mut mean, mut squares) = (0.0, 0.0);
        for (size, logarithm) in self.tilted_logarithms(tilt).enumerate() {
            let probability = libm::exp(logarithm - log_z);
            mean += probability * size as f64;
            squares += probability * (size * size) as f64;
        }
        Tilted { deviation: (squares - mean * mean).max(0.0).sqrt(), rarity: -tilt * mean - log_z }
    }
}

struct Tilted {
    deviation: f64,
    /// The Kullback–Leibler divergence from the untilted law: about −ln P of a typical size.
    rarity: f64,
}

/// ln Σ exp(term)
fn log_sum(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let highest = terms.clone().fold(f64::NEG_INFINITY, f64::max);
    highest + libm::log(terms.map(|term| libm::exp(term - highest)).sum())
}
