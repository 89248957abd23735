//! Degree distributions, through their generating function G(z) = Σ P(d) z^d.

/// A degree distribution P(d).
#[derive(Clone, Debug)]
pub struct Degrees(Law);

#[derive(Clone, Debug)]
enum Law {
    /// Each degree that occurs, with its probability.
    Table(Vec<(f64, f64)>),
    /// Shares of the nodes, each Poisson with its own mean.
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
        Degrees(Law::Table(
            table.into_iter().map(|(degree, weight)| (degree as f64, weight / total)).collect(),
        ))
    }

    pub(crate) fn regular(degree: u32) -> Degrees {
        Degrees(Law::Table(vec![(degree.into(), 1.0)]))
    }

    pub(crate) fn poisson(mean: f64) -> Degrees {
        Degrees::poisson_mixture(vec![(1.0, mean)])
    }

    pub(crate) fn poisson_mixture(shares_and_means: Vec<(f64, f64)>) -> Degrees {
        Degrees(Law::PoissonMixture(shares_and_means))
    }

    pub(crate) fn geometric(mean: f64) -> Degrees {
        Degrees(Law::Geometric { mean })
    }

    /// The mean degree, c.
    pub fn mean(&self) -> f64 {
        self.generating(1.0).1
    }

    /// G(z) and G′(z), for z from 0 to 1.
    pub(super) fn generating(&self, z: f64) -> (f64, f64) {
        let add = |sum: (f64, f64), term: (f64, f64)| (sum.0 + term.0, sum.1 + term.1);
        match &self.0 {
            Law::Table(table) => table
                .iter()
                .map(|&(d, p)| (p * z.powf(d), p * d * z.powf((d - 1.0).max(0.0))))
                .fold((0.0, 0.0), add),
            Law::PoissonMixture(parts) => parts
                .iter()
                .map(|&(share, mean)| (share * (mean * (z - 1.0)).exp(), mean))
                .map(|(value, mean)| (value, mean * value))
                .fold((0.0, 0.0), add),
            Law::Geometric { mean } => {
                let value = 1.0 / (1.0 + mean * (1.0 - z));
                (value, mean * value * value)
            }
        }
    }
}
