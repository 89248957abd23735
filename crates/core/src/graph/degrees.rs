//! Degree distributions, through their generating function G(z) = Σ P(d) z^d.

/// A degree distribution P(d).
#[derive(Clone, Debug)]
pub enum Degrees {
    Regular {
        degree: f64,
    },
    Poisson {
        mean: f64,
    },
    /// Each degree that occurs, with its probability.
    Table(Vec<(f64, f64)>),
    /// Groups of nodes with Poisson degrees: each group's share of the nodes, and its mean degree.
    PoissonMixture(Vec<(f64, f64)>),
    Geometric {
        mean: f64,
    },
}

impl Degrees {
    /// P(d) in proportion to `weights[d]`, such as a count of nodes.
    pub fn from_weights(weights: impl IntoIterator<Item = f64>) -> Degrees {
        let table: Vec<(usize, f64)> =
            weights.into_iter().enumerate().filter(|entry| entry.1 > 0.0).collect();
        let total: f64 = table.iter().map(|entry| entry.1).sum();
        Degrees::Table(table.into_iter().map(|(degree, weight)| (degree as f64, weight / total)).collect())
    }

    /// The mean degree, c.
    pub fn mean(&self) -> f64 {
        self.generating(1.0).1
    }

    pub fn variance(&self) -> f64 {
        let mean = self.mean();
        match self {
            Degrees::Regular { .. } => 0.0,
            Degrees::Poisson { .. } => mean,
            Degrees::Table(table) => {
                table.iter().map(|&(degree, share)| share * (degree - mean).powi(2)).sum()
            }
            Degrees::PoissonMixture(parts) => {
                mean + parts.iter().map(|&(share, own_mean)| share * (own_mean - mean).powi(2)).sum::<f64>()
            }
            Degrees::Geometric { .. } => mean * (1.0 + mean),
        }
    }

    /// G(z) and G′(z), for z from 0 to 1.
    pub(crate) fn generating(&self, z: f64) -> (f64, f64) {
        let regular = |degree: f64| (z.powi(degree as i32), degree * z.powi((degree as i32 - 1).max(0)));
        let poisson = |mean: f64| {
            let value = (mean * (z - 1.0)).exp();
            (value, mean * value)
        };
        match self {
            Degrees::Regular { degree } => regular(*degree),
            Degrees::Poisson { mean } => poisson(*mean),
            Degrees::Table(table) => {
                weighted_sum(table.iter().map(|&(degree, share)| (share, regular(degree))))
            }
            Degrees::PoissonMixture(parts) => {
                weighted_sum(parts.iter().map(|&(share, mean)| (share, poisson(mean))))
            }
            Degrees::Geometric { mean } => {
                let value = 1.0 / (1.0 + mean * (1.0 - z));
                (value, mean * value * value)
            }
        }
    }
}

fn weighted_sum(terms: impl Iterator<Item = (f64, (f64, f64))>) -> (f64, f64) {
    terms.fold((0.0, 0.0), |sum, (weight, (value, slope))| (sum.0 + weight * value, sum.1 + weight * slope))
}
