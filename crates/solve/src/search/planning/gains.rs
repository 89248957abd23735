//! What a method has spent and gained, from which the planner judges its next turn.

/// A turn's weight is this power of the steps that the search had spent when the turn ended, so old turns count less.
const FADING: i32 = 4;

#[derive(Default)]
pub struct Gains {
    pub steps: u64,
    weighted_steps: f64,
    weighted_gain: f64,
}

impl Gains {
    pub fn add(&mut self, steps: u64, gain: f64, now: u64) {
        let weight = (0..FADING).fold(1.0, |weight, _| weight * now as f64);
        self.steps += steps;
        self.weighted_steps += weight * steps as f64;
        self.weighted_gain += weight * gain;
    }

    /// The method's recent gain per step.
    pub fn rate(&self) -> f64 {
        self.weighted_gain / self.weighted_steps.max(1.0)
    }
}
