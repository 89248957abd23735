//! The tax that best response reaches: Appendix A of the paper.
//!
//! Put z = √(h/c), so that the unserved nodes have degrees P(d) z^d / G(z). The equation for their
//! share then integrates to ρ = G(z) (1 − τ), on a clock τ with
//!
//! ```text
//! dz/dτ = −G′(z) / c        dt/dτ = G(z)        z = 1 and t = 0 at τ = 0
//! ```
//!
//! Every node is served at τ = 1, and n1 is t at that moment.

use crate::graph::Degrees;

/// The final n1 of best response from no servers, on a large random graph with these degrees.
pub fn best_response(degrees: &Degrees) -> f64 {
    trajectory(degrees).last().map_or(0.0, |end| end.servers)
}

/// The share ρ of unserved nodes during best response, at t = 0, `step`, 2 `step` and so on, until it is 0.
pub fn unserved_shares(degrees: &Degrees, step: f64) -> Vec<f64> {
    let mut shares = Vec::new();
    for pair in trajectory(degrees).windows(2) {
        let (from, to) = (&pair[0], &pair[1]);
        while shares.len() as f64 * step < to.servers {
            let along = (shares.len() as f64 * step - from.servers) / (to.servers - from.servers);
            shares.push(from.unserved + along * (to.unserved - from.unserved));
        }
    }
    shares.push(0.0);
    shares
}

/// One point of the trajectory: the share t of nodes that serve, and the share ρ that are unserved.
struct Moment {
    servers: f64,
    unserved: f64,
}

fn trajectory(degrees: &Degrees) -> Vec<Moment> {
    // Hubs make G fall steeply at first, so the steps grow geometrically.
    const FIRST_STEP: f64 = 1e-13;
    const GROWTH: f64 = 1.03;
    let mean = degrees.mean();
    let mut moments = vec![Moment { servers: 0.0, unserved: 1.0 }];
    if mean == 0.0 {
        moments.push(Moment { servers: 1.0, unserved: 0.0 });
        return moments;
    }
    let slopes = |z: f64| {
        let (value, derivative) = degrees.generating(z.clamp(0.0, 1.0));
        [-derivative / mean, value]
    };
    let mut clock = 0.0;
    let mut z = 1.0;
    let mut servers = 0.0;
    while clock < 1.0 {
        let next = (clock * GROWTH).clamp(FIRST_STEP, 1.0);
        let step = next - clock;
        let k1 = slopes(z);
        let k2 = slopes(z + step / 2.0 * k1[0]);
        let k3 = slopes(z + step / 2.0 * k2[0]);
        let k4 = slopes(z + step * k3[0]);
        let runge_kutta = |i: usize| step / 6.0 * (k1[i] + 2.0 * k2[i] + 2.0 * k3[i] + k4[i]);
        clock = next;
        z += runge_kutta(0);
        servers += runge_kutta(1);
        moments.push(Moment { servers, unserved: slopes(z)[1] * (1.0 - clock) });
    }
    moments
}

/// The paper's closed form of [`best_response`], for the laws that have one.
pub fn closed_form(degrees: &Degrees) -> Option<f64> {
    Some(match *degrees {
        Degrees::Table(_) | Degrees::PoissonMixture(_) => return None,
        _ if degrees.mean() == 0.0 => 1.0,
        Degrees::Poisson { mean: c } => c.ln_1p() / c,
        Degrees::Regular { degree: 1.0 } => 0.5,
        Degrees::Regular { degree: 2.0 } => (1.0 - (-2.0f64).exp()) / 2.0,
        Degrees::Regular { degree: c } => (1.0 - (c - 1.0).powf(2.0 / (2.0 - c))) / 2.0,
        Degrees::Geometric { mean: c } => (2.0 / 3.0 * (3.0 * c).ln_1p()).exp_m1() / (2.0 * c),
    })
}
