//! One ladder of tilted chains. Each *rung* has a tilt, and holds one chain at a time.
//!
//! After each move, neighbouring rungs may exchange their chains (Hukushima and Nemoto, 1996). So a chain that is stuck
//! in a tail comes back to the middle, where it forgets its past. The first fifth of the moves spreads the tilts and
//! tunes the size of the moves. Both then stay fixed, and only the rest is measured.

use super::law::Law;
use crate::lanes::{Chains, LANES};
use locus_core::{Stop, stream::Stream};
use rand::RngExt;
use std::collections::BTreeMap;

/// The tilts are spread anew after each stage of the tuning but the last.
const STAGES: u64 = 8;
const MOVES_FOR_EACH_IN_TUNING: u64 = 5;
const WANTED_ACCEPTANCE: f64 = 0.3;
/// How fast the logarithm of a move's size follows the acceptance.
const TUNING_GAIN: f64 = 0.1;

/// What a ladder measured. `law` and `visits` cover the sizes from the smallest that was seen to the largest.
pub(super) struct Measured {
    pub smallest_size: u32,
    pub law: Law,
    /// How often a chain came to each size for the first time since it had been on the middle rung. Those visits are
    /// nearly independent.
    pub visits: Vec<u64>,
}

/// Tunes and runs one ladder. It aims at sizes of probability down to exp(−`depth`). Returns none if `stop` came due.
pub(super) fn run(
    chains: &mut dyn Chains,
    nodes: usize,
    moves: u64,
    depth: f64,
    stream: &mut Stream,
    stop: &Stop,
) -> Option<Measured> {
    let sizes = chains.propose([1.0; LANES], stream, stop)?;
    chains.accept(!0);
    let rungs = std::array::from_fn(|lane| Rung { tilt: 0.0, share: 1.0, lane });
    let mut ladder = Ladder { chains, stream, stop, rungs, sizes, smallest_share: 0.5 / nodes as f64 };

    let moves_in_stage = moves / (MOVES_FOR_EACH_IN_TUNING * STAGES);
    for stage in (1..=STAGES).filter(|_| moves_in_stage > 0) {
        let law = ladder.measure(moves_in_stage, TUNING_GAIN)?.law;
        if stage < STAGES {
            let tilts = law.spread_tilts(depth);
            for (rung, tilt) in ladder.rungs.iter_mut().zip(tilts) {
                rung.tilt = tilt;
            }
        }
    }
    ladder.measure(moves - STAGES * moves_in_stage, 0.0)
}

#[derive(Clone, Copy)]
struct Rung {
    tilt: f64,
    /// The share of the words that a move draws anew.
    share: f64,
    /// The lane of the chain that is on this rung.
    lane: usize,
}

#[derive(Clone, Copy, Default)]
struct Seen {
    times: u64,
    visits: u64,
    /// For each lane, the move at which it last visited this size.
    last_visits: [Option<u64>; LANES],
}

struct Ladder<'l> {
    chains: &'l mut dyn Chains,
    stream: &'l mut Stream,
    stop: &'l Stop,
    /// The rungs, by rising tilt.
    rungs: [Rung; LANES],
    /// Each lane's number of servers.
    sizes: [u32; LANES],
    smallest_share: f64,
}

impl Ladder<'_> {
    /// Makes `moves` moves, which must be at least 1, and measures the sizes. A `gain` above 0 also tunes the size of
    /// the moves.
    fn measure(&mut self, moves: u64, gain: f64) -> Option<Measured> {
        let steepness = |rung: &usize| self.rungs[*rung].tilt.abs();
        let middle = (0..LANES).min_by(|one, other| steepness(one).total_cmp(&steepness(other)))?;
        let mut last_in_middle = [None; LANES];
        let mut seen: BTreeMap<u32, Seen> = BTreeMap::new();
        for now in 0..moves {
            self.make_move(gain)?;
            self.exchange(now as usize % 2);
            last_in_middle[self.rungs[middle].lane] = Some(now);
            for (lane, size) in self.sizes.into_iter().enumerate() {
                let seen = seen.entry(size).or_default();
                seen.times += 1;
                if seen.last_visits[lane] < last_in_middle[lane] {
                    seen.last_visits[lane] = Some(now);
                    seen.visits += 1;
                }
            }
        }
        let smallest_size = *seen.first_key_value()?.0;
        let sizes = smallest_size..=*seen.last_key_value()?.0;
        let of_size = |size| seen.get(&size).map_or((0, 0), |seen| (seen.times, seen.visits));
        let (times, visits): (Vec<u64>, Vec<u64>) = sizes.map(of_size).unzip();
        let law = Law::of_histogram(&times, &self.rungs.map(|rung| rung.tilt));
        Some(Measured { smallest_size, law, visits })
    }

    fn make_move(&mut self, gain: f64) -> Option<()> {
        let mut shares = [0.0; LANES];
        for rung in self.rungs {
            shares[rung.lane] = rung.share;
        }
        let proposed = self.chains.propose(shares, self.stream, self.stop).filter(|_| !self.stop.is_due())?;
        let mut accepted = 0;
        for rung in &mut self.rungs {
            let growth = f64::from(proposed[rung.lane]) - f64::from(self.sizes[rung.lane]);
            let chance = libm::exp(-rung.tilt * growth).min(1.0);
            if self.stream.random::<f64>() < chance {
                accepted |= 1 << rung.lane;
                self.sizes[rung.lane] = proposed[rung.lane];
            }
            rung.share =
                (rung.share * libm::exp(gain * (chance - WANTED_ACCEPTANCE))).clamp(self.smallest_share, 1.0);
        }
        self.chains.accept(accepted);
        Some(())
    }

    /// Offers an exchange to every other pair of neighbouring rungs, from rung `first`.
    fn exchange(&mut self, first: usize) {
        for [one, other] in self.rungs[first..].as_chunks_mut().0 {
            let excess = f64::from(self.sizes[one.lane]) - f64::from(self.sizes[other.lane]);
            if self.stream.random::<f64>() < libm::exp((one.tilt - other.tilt) * excess) {
                std::mem::swap(&mut one.lane, &mut other.lane);
            }
        }
    }
}
