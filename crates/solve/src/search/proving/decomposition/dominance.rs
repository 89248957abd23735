//! Pruning a table's states by dominance.
//!
//! A state's *faults* are the needs that it leaves unmet and the candidates that it relies on. One more server makes up
//! for any one fault. So a state dominates another if it is cheaper by at least the number of faults that only it has.
//! Few states survive this test.

use crate::search::budget::{Halt, Meter};
use crate::search::proving::bits::Bits;
use multiversion::multiversion;

const WORK_PER_STATE: u64 = 12;
const COMPARISONS_PER_WORK: usize = 12;

/// A way to choose among a subtree's candidates.
#[derive(Clone, Copy)]
pub struct State {
    /// The open needs that the state meets, and the open candidates that it relies on.
    pub bits: Bits,
    /// The number of closed candidates that the state relies on, minus that of the cheapest state in its table.
    pub cost: u32,
    /// The state's candidates, as the union of two sets in [`super::tables::Sets`].
    pub sets: (u32, u32),
}

/// What dominance needs to know of a table's bits.
#[derive(Default)]
pub struct Dominance {
    pub needs: Bits,
    /// The needs that no later leaf can meet. A state that leaves such a need unmet dominates only if it is strictly
    /// cheaper after paying for its faults, since the cover with that extra server may itself have been pruned.
    pub unmendable: Bits,
    /// The bits of each candidate and need whose pair comes in a later leaf.
    pub pending: Vec<(Bits, Bits)>,
}

#[derive(Default)]
pub struct Sieve {
    pub states: Vec<State>,
    /// For each survivor, its unmet needs and the candidates that it relies on.
    faults: Vec<Bits>,
    /// For each survivor, twice its cost.
    costs: Vec<u64>,
}

impl Sieve {
    /// Keeps the states that no other dominates, the cheapest first.
    pub fn sift(&mut self, dominance: &Dominance, meter: &mut Meter) -> Result<(), Halt> {
        meter.spend(WORK_PER_STATE * self.states.len() as u64)?;
        // Ties are broken by the sets, so that the survivors do not depend on the sorting algorithm.
        self.states.sort_unstable_by_key(|state| {
            let rank = state.cost << u8::BITS | (state.bits ^ dominance.needs).count_ones();
            (rank, state.bits, state.sets)
        });
        self.states.dedup_by_key(|state| state.bits);
        self.faults.clear();
        self.costs.clear();
        for at in 0..self.states.len() {
            let state = self.states[at];
            // These needs will be met by a candidate that this state relies on, so its comparisons ignore them.
            let mut implied = 0;
            for &(option, need) in &dominance.pending {
                implied |= if state.bits & option != 0 { need } else { 0 };
            }
            let merits = !((state.bits & !implied) ^ dominance.needs);
            let cost = 2 * u64::from(state.cost);
            let compared = until_dominated(&self.faults, &self.costs, merits, dominance.unmendable, cost);
            meter.spend((compared.unwrap_or(self.faults.len()) / COMPARISONS_PER_WORK) as u64)?;
            if compared.is_none() {
                self.states[self.faults.len()] = state;
                self.faults.push((state.bits | implied) ^ dominance.needs);
                self.costs.push(cost);
            }
        }
        self.states.truncate(self.faults.len());
        Ok(())
    }
}

/// Returns about how many survivors were compared until one dominated the state, or none if none does. `merits` are the
/// bits in which the state has no fault, and `cost` is twice its cost.
#[multiversion(targets(
    "x86_64+avx512f+avx512vl+avx512bw+avx512dq+avx512vpopcntdq+popcnt",
    "x86_64+avx2+popcnt"
))]
fn until_dominated(
    faults: &[Bits],
    costs: &[u64],
    merits: Bits,
    unmendable: Bits,
    cost: u64,
) -> Option<usize> {
    const BLOCK: usize = 64;
    for (block, (faults, costs)) in faults.chunks(BLOCK).zip(costs.chunks(BLOCK)).enumerate() {
        let mut is_dominated = false;
        for (&faults, &other_cost) in faults.iter().zip(costs) {
            let worse = faults & merits;
            let mending = u64::from(worse.count_ones()) << 1 | u64::from(worse & unmendable != 0);
            is_dominated |= other_cost.wrapping_add(mending) <= cost;
        }
        if is_dominated {
            return Some(block * BLOCK + faults.len());
        }
    }
    None
}
