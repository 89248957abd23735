//! The Bethe approximation, in which each set of N1 servers weighs exp(−x N1).
//!
//! With the messages (r, t) of `bpd`, and with A and C over all of a node's neighbours,
//!
//! ```text
//! energy = ⟨A / (A + C)⟩        entropy = ⟨ln (A + C)⟩ − c/2 ⟨ln link weight⟩ + x energy
//! ```
//!
//! The energy is the mean tax, and the entropy is the logarithm of the number of such sets, divided by N.

/// The energy falls more and more slowly as x rises. Its slope is taken to decay at least this fast.
const SLOWEST_DECAY: f64 = 0.1;
const STEP_IN_X: f64 = 1e-3;
/// After this many steps, the slope is negligible even at the slowest decay.
const EXTRAPOLATION_STEPS: u32 = 200_000;

#[derive(Clone, Copy)]
pub struct Message {
    pub r: f64,
    pub t: f64,
}

impl Message {
    pub fn from_weights(a: f64, c: f64) -> Message {
        Message { r: (a + 1.0) / (a + c), t: a / (a + c) }
    }

    /// The weight of a link, from this message and the `other` one that goes the opposite way.
    pub fn link_weight(self, other: Message) -> f64 {
        self.t * other.r + self.r * other.t - self.t * other.t + (1.0 - self.t) * (1.0 - other.t)
    }
}

#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct State {
    pub x: f64,
    pub energy: f64,
    pub entropy: f64,
}

/// The energy at which the entropy changes its sign, if it does so among these `states` of rising x.
pub fn interpolated_minimum(states: &[State]) -> Option<f64> {
    // Isolated nodes have no choice, and so no entropy at any x.
    if let Some(first) = states.first().filter(|first| first.entropy == 0.0) {
        return Some(first.energy);
    }
    let pair = states.windows(2).find(|pair| pair[0].entropy > 0.0 && pair[1].entropy <= 0.0)?;
    let (before, after) = (pair[0], pair[1]);
    Some(after.energy + (before.energy - after.energy) * after.entropy / (after.entropy - before.entropy))
}

/// Extrapolates from the last three `states` to the energy at which the entropy reaches zero, or at which the energy
/// levels off if that comes first.
///
/// The slope of the energy in x goes on decaying exponentially, and d entropy = x d energy.
pub fn extrapolated_minimum(states: &[State]) -> Option<f64> {
    let &[first, second, mut state] = states.last_chunk().filter(|last| last[2].entropy > 0.0)?;
    let slope_between =
        |from: State, to: State| ((from.energy - to.energy) / (to.x - from.x)).max(f64::MIN_POSITIVE);
    let (earlier, later) = (slope_between(first, second), slope_between(second, state));
    let decay = (2.0 * libm::log(earlier / later) / (state.x - first.x)).max(SLOWEST_DECAY);
    let mut slope = later * libm::exp(-decay * (state.x - second.x) / 2.0);
    for _ in 0..EXTRAPOLATION_STEPS {
        if state.entropy <= 0.0 {
            break;
        }
        state.energy -= slope * STEP_IN_X;
        state.entropy -= state.x * slope * STEP_IN_X;
        state.x += STEP_IN_X;
        slope *= libm::exp(-decay * STEP_IN_X);
    }
    Some(state.energy)
}
