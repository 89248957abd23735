//! The replica-symmetric estimate of the lowest tax: n1 where the Bethe entropy reaches zero.

use super::bethe::{Message, State, interpolated_minimum};
use crate::{graph::Degrees, stream};
use rand::RngExt;
use rand_distr::Poisson;

/// The highest Poisson mean at which the population dynamics has been checked.
const HIGHEST_MEAN: f64 = 30.0;

/// The lowest tax for regular or Poisson degrees. For Poisson degrees it is accurate to about 0.001.
pub fn minimum(degrees: &Degrees) -> Option<f64> {
    match *degrees {
        Degrees::Regular { degree } => Some(regular(degree)),
        Degrees::Poisson { mean: 0.0 } => Some(1.0),
        Degrees::Poisson { mean } if mean <= HIGHEST_MEAN => erdos_renyi(mean),
        _ => None,
    }
}

/// The estimate for a regular graph, by bisection on t. All messages are equal, so t determines the other quantities,
/// including x. The entropy grows with t.
fn regular(degree: f64) -> f64 {
    if degree <= 2.0 {
        return 1.0 / (degree + 1.0);
    }
    let tax_and_entropy = |t: f64| {
        let any_serves = |neighbours: f64| -(neighbours * (-t).ln_1p()).exp_m1();
        let cavity_c = any_serves(degree - 1.0);
        let cavity_a = t * cavity_c / (1.0 - t);
        let message = Message::from_weights(cavity_a, cavity_c);
        let x = (degree - 1.0) * message.r.ln() - cavity_a.ln();
        let a = cavity_a * message.r;
        let c = any_serves(degree);
        let tax = a / (a + c);
        (tax, (a + c).ln() - degree / 2.0 * message.link_weight(message).ln() + x * tax)
    };
    const LOWEST_T: f64 = 1e-15;
    const BISECTIONS: u32 = 100;
    let mut low = LOWEST_T;
    let mut high = 0.5;
    for _ in 0..BISECTIONS {
        let middle = f64::sqrt(low * high);
        if tax_and_entropy(middle).1 < 0.0 {
            low = middle;
        } else {
            high = middle;
        }
    }
    tax_and_entropy(high).0
}

/// The estimate for Poisson degrees, by population dynamics at rising x. On sparse graphs the entropy stays positive
/// and n1 levels off.
fn erdos_renyi(mean: f64) -> Option<f64> {
    const POPULATION: usize = 20_000;
    const SETTLING: usize = 20 * POPULATION;
    const MEASURING: usize = 60 * POPULATION;
    const HIGHEST_X: u32 = 20;
    /// Keeps a product over many neighbours finite.
    const HIGHEST_A: f64 = 1e200;
    let degrees = Poisson::new(mean).ok()?;
    let mut stream = stream::for_instance(0, "population dynamics", 0);
    let mut population = vec![Message { r: 1.0, t: 0.5 }; POPULATION];
    let mut states = Vec::new();
    for x in (2..=HIGHEST_X).map(f64::from) {
        let mut tax = 0.0;
        let mut free_entropy = 0.0;
        let server_weight = (-x).exp();
        for update in 0..SETTLING + MEASURING {
            let degree = stream.sample::<f64, _>(degrees) as usize;
            let mut member = || stream.random_range(0..POPULATION);
            let (a, c) = (0..degree).fold((server_weight, 0.0), |(a, c), _| {
                let message = population[member()];
                (f64::min(a * message.r, HIGHEST_A), c + message.t * (1.0 - c))
            });
            if update >= SETTLING {
                let link = population[member()].link_weight(population[member()]);
                tax += a / (a + c);
                free_entropy += (a + c).ln() - mean / 2.0 * link.ln();
            }
            population[member()] = Message::from_weights(a, c);
        }
        let energy = tax / MEASURING as f64;
        states.push(State { x, energy, entropy: free_entropy / MEASURING as f64 + x * energy });
        if let Some(minimum) = interpolated_minimum(&states) {
            return Some(minimum);
        }
    }
    states.last().map(|last| last.energy)
}
