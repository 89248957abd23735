//! A lower bound from the linear relaxation.
//!
//! Give each need a price y ≥ 0, and call the sum of a candidate's needs' prices its load. Then
//! Σ y − Σ max(0, load − 1) is the value of a feasible solution of the dual of the relaxation with
//! 0 ≤ x ≤ 1, so no cover is smaller. That holds for *any* prices. Good ones come from primal-dual
//! steps with diagonal step sizes, which need no tuning: Pock and Chambolle, "Diagonal preconditioning
//! for first order primal-dual algorithms in convex optimization" (2011).

use crate::search::{Best, Cover, Halt, Meter, Method, Turn, WORK_PER_STEP};

/// The relative safety margin on the bound is `MARGIN`, plus `MARGIN_PER_TERM` for each candidate and need. That is far
/// above the rounding error.
const MARGIN: f64 = 1e-9;
const MARGIN_PER_TERM: f64 = 1e-14;
/// Each turn takes twice the iterations of the last, from `FIRST_ITERATIONS` up to `ENOUGH_ITERATIONS`.
const FIRST_ITERATIONS: u64 = 50;
const ENOUGH_ITERATIONS: u64 = 3200;

#[derive(Default)]
pub struct Linear {
    relaxation: Option<Relaxation>,
    iterations: u64,
    is_overtaken: bool,
}

impl Method for Linear {
    fn next_steps(&self, cover: &Cover, _: &Best) -> Option<u64> {
        (self.iterations < ENOUGH_ITERATIONS && !self.is_overtaken)
            .then_some(2 * cover.size() as u64 / WORK_PER_STEP)
    }

    fn advance(&mut self, Turn { cover, best, meter, .. }: &mut Turn) -> Result<(), Halt> {
        self.iterations = FIRST_ITERATIONS.max(2 * self.iterations);
        let relaxation = self.relaxation.get_or_insert_with(|| Relaxation::new(cover));
        let outcome = relaxation.improve(cover, self.iterations, best.size, meter);
        self.is_overtaken = self.iterations > FIRST_ITERATIONS && relaxation.bound() < best.bound;
        best.raise_bound(relaxation.bound());
        outcome
    }
}

pub struct Relaxation {
    /// How much of each candidate the relaxation takes.
    pub shares: Vec<f64>,
    extrapolated: Vec<f64>,
    prices: Vec<f64>,
    value: f64,
}

impl Relaxation {
    pub fn new(cover: &Cover) -> Relaxation {
        let price = |options: &[u32]| {
            options.iter().map(|&o| 1.0 / cover.meets.get(o).len() as f64).fold(1.0, f64::min)
        };
        let shares = vec![0.0; cover.candidates()];
        // At these prices no load is above 1.
        let prices: Vec<f64> = cover.options.iter().map(price).collect();
        Relaxation { extrapolated: shares.clone(), shares, value: prices.iter().sum(), prices }
    }

    /// The best bound so far.
    pub fn bound(&self) -> usize {
        let margin = MARGIN + MARGIN_PER_TERM * (self.shares.len() + self.prices.len()) as f64;
        (self.value * (1.0 - margin)).ceil().max(0.0) as usize
    }

    /// Runs up to `iterations` iterations, fewer if the bound reaches `enough`.
    pub fn improve(
        &mut self,
        cover: &Cover,
        iterations: u64,
        enough: usize,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let sum = |values: &[f64], list: &[u32]| list.iter().map(|&at| values[at as usize]).sum::<f64>();
        for _ in 0..iterations {
            if self.bound() >= enough {
                break;
            }
            meter.spend(cover.size() as u64)?;
            let mut value: f64 = self.prices.iter().sum();
            for ((needs, share), extrapolated) in
                cover.meets.iter().zip(&mut self.shares).zip(&mut self.extrapolated)
            {
                let excess = sum(&self.prices, needs) - 1.0;
                value -= excess.max(0.0);
                let next = (*share + excess / needs.len() as f64).clamp(0.0, 1.0);
                *extrapolated = 2.0 * next - *share;
                *share = next;
            }
            self.value = self.value.max(value);
            for (options, price) in cover.options.iter().zip(&mut self.prices) {
                *price = (*price + (1.0 - sum(&self.extrapolated, options)) / options.len() as f64).max(0.0);
            }
        }
        Ok(())
    }
}
