//! A dynamic programme over a tree decomposition, as in Alber and Niedermeier, "Improved tree decomposition based
//! algorithms for domination-like problems" (2002), with sparse tables that `dominance` prunes.
//!
//! A *leaf* is a table for the candidate-need pairs between one variable and those later in the order. At each
//! variable's turn, the tables that hold it are joined. A variable is *open* until one table holds all its pairs. Then
//! a candidate is paid for, and a need must be met. A join that would be too large is left out, and the tables that
//! remain are the *pieces* of the cover.

use super::dominance::{Dominance, Sieve, State};
use crate::search::proving::bits::{Bits, gathered, mask, scattered};
use crate::search::{Cover, Halt, Meter, Variable};

/// The most variables in a join.
pub const WIDEST: usize = Bits::BITS as usize;
/// The memory estimate counts each state of a running join this many times: in the inputs, the sieve and the new table.
const COPIES_OF_FRESH_STATE: usize = 3;
/// A large join is first pruned when it has made this many states, so that they do not pile up.
const FIRST_SIFTING: usize = 1 << 14;
const GROWTH_BETWEEN_SIFTINGS: usize = 4;
const WORK_PER_TABLE: u64 = 300;
/// A leaf holds at most this many pairs. A hub gets several leaves, each narrow enough to be joined.
const WIDEST_LEAF: usize = WIDEST / 2;

#[derive(Clone, Copy)]
pub struct Limits {
    /// The most pairs of states in one join.
    pub pairs: usize,
    pub bytes: usize,
    /// Only covers with fewer servers than this are of interest.
    pub servers: usize,
}

pub struct StateTable {
    /// The open variables, ascending. Each has one bit of a state.
    pub variables: Vec<Variable>,
    pub states: Vec<State>,
}

/// What remains after all joins. The optimum is `paid`, plus the cost of the cheapest choice of one state from each
/// table, with the open variables paid for.
pub struct Pieces {
    pub tables: Vec<StateTable>,
    pub paid: usize,
    pub sets: Sets,
    /// For each table that has no open variable left, the set of candidates of its cheapest state.
    pub settled: Vec<u32>,
}

/// Sets of candidates that share storage. Set 0 is empty, and set c + 1 holds only candidate c. Each higher number is
/// the union of two earlier sets.
pub struct Sets {
    candidates: u32,
    unions: Vec<(u32, u32)>,
}

impl Sets {
    fn union(&mut self, sets: (u32, u32)) -> u32 {
        if sets.0 == 0 || sets.1 == 0 {
            return sets.0 | sets.1;
        }
        self.unions.push(sets);
        self.candidates + self.unions.len() as u32
    }

    pub fn bytes(&self) -> usize {
        self.unions.capacity() * size_of::<(u32, u32)>()
    }

    pub fn chosen(&self, sets: impl IntoIterator<Item = u32>) -> Vec<bool> {
        let mut chosen = vec![false; self.candidates as usize];
        let mut waiting: Vec<u32> = sets.into_iter().collect();
        while let Some(set) = waiting.pop() {
            match set.checked_sub(self.candidates + 1) {
                Some(union) => waiting.extend(<[u32; 2]>::from(self.unions[union as usize])),
                None if set > 0 => chosen[set as usize - 1] = true,
                None => {}
            }
        }
        chosen
    }
}

/// Joins tables along `order`, as far as the `limits` allow. Returns none if that proves that no cover has fewer than
/// `limits.servers` servers. If no table remains, the settled sets are an optimum.
pub fn join_along(
    cover: &Cover,
    order: &[Variable],
    limits: Limits,
    meter: &mut Meter,
) -> Result<Option<Pieces>, Halt> {
    let mut forest = Forest {
        cover,
        limits,
        tables: Vec::new(),
        holders: vec![Vec::new(); cover.variables()],
        unpaired: (0..cover.variables() as Variable)
            .map(|variable| cover.around(variable).count() as u32)
            .collect(),
        has_leaf: vec![false; cover.variables()],
        live_states: 0,
        sieve: Sieve::default(),
        dominance: Dominance::default(),
        pieces: Pieces {
            tables: Vec::new(),
            paid: 0,
            sets: Sets { candidates: cover.candidates() as u32, unions: Vec::new() },
            settled: Vec::new(),
        },
    };
    for &variable in order {
        forest.add_leaves(variable, meter)?;
        forest.join_holders(variable, meter)?;
        if forest.pieces.paid >= limits.servers {
            return Ok(None);
        }
    }
    // A second pass, because tables that were too large to join may have shrunk since.
    for &variable in order {
        forest.join_holders(variable, meter)?;
    }
    let tables = forest.tables.into_iter().flatten().collect();
    Ok(Some(Pieces { tables, ..forest.pieces }).filter(|pieces| pieces.paid < limits.servers))
}

struct Forest<'c> {
    cover: &'c Cover,
    limits: Limits,
    /// An entry is none once its table has been joined, or if it has no open variable.
    tables: Vec<Option<StateTable>>,
    /// For each variable, the tables that hold it.
    holders: Vec<Vec<u32>>,
    /// For each variable, how many of its pairs are in no leaf yet.
    unpaired: Vec<u32>,
    has_leaf: Vec<bool>,
    live_states: usize,
    sieve: Sieve,
    dominance: Dominance,
    pieces: Pieces,
}

impl Forest<'_> {
    fn table(&self, index: u32) -> &StateTable {
        self.tables[index as usize].as_ref().expect("holders are live")
    }

    fn add_leaves(&mut self, variable: Variable, meter: &mut Meter) -> Result<(), Halt> {
        let later: Vec<Variable> =
            self.cover.around(variable).filter(|&other| !self.has_leaf[other as usize]).collect();
        // Set before the first leaf, so that dominance does not rely on the pairs in this variable's other leaves.
        self.has_leaf[variable as usize] = true;
        for others in later.chunks(WIDEST_LEAF) {
            self.unpaired[variable as usize] -= others.len() as u32;
            for &other in others {
                self.unpaired[other as usize] -= 1;
            }
            let mut variables = [others, &[variable]].concat();
            variables.sort_unstable();
            let bit = |wanted| mask(&variables, |found| found == wanted);
            let mut states = vec![State { bits: 0, cost: 0, sets: (0, 0) }];
            if self.cover.is_need(variable) {
                states.extend(others.iter().map(|&option| State {
                    bits: bit(variable) | bit(option),
                    cost: 0,
                    sets: (option + 1, 0),
                }));
            } else {
                states.push(State { bits: mask(&variables, |_| true), cost: 0, sets: (variable + 1, 0) });
            }
            self.add_table(variables, &states, &[State { bits: 0, cost: 0, sets: (0, 0) }], meter)?;
        }
        Ok(())
    }

    /// Joins the tables that hold `variable`, the smallest first, as far as the limits allow.
    fn join_holders(&mut self, variable: Variable, meter: &mut Meter) -> Result<(), Halt> {
        let mut waiting = self.holders[variable as usize].clone();
        waiting.sort_by_key(|&index| (self.table(index).states.len(), self.table(index).variables.len()));
        let mut waiting = waiting.into_iter();
        let Some(mut joined) = waiting.next() else { return Ok(()) };
        for next in waiting {
            let (one, other) = (self.table(joined), self.table(next));
            let mut variables = [&one.variables[..], &other.variables].concat();
            variables.sort_unstable();
            variables.dedup();
            meter.spend((variables.len() + self.holders[variable as usize].len()) as u64)?;
            if variables.len() > WIDEST || one.states.len() * other.states.len() > self.limits.pairs {
                joined = next;
                continue;
            }
            let [firsts, seconds] = [joined, next].map(|index| self.take(index, &variables));
            joined = self.add_table(variables, &firsts, &seconds, meter)?;
        }
        Ok(())
    }

    /// Removes a table from the forest. Returns its states, with each bit moved to its variable's place in `variables`.
    fn take(&mut self, index: u32, variables: &[Variable]) -> Vec<State> {
        let mut table = self.tables[index as usize].take().expect("holders are live");
        let mut places = Vec::with_capacity(table.variables.len());
        for variable in &table.variables {
            self.holders[*variable as usize].retain(|&holder| holder != index);
            places.push(variables.partition_point(|other| other < variable) as u8);
        }
        for state in &mut table.states {
            state.bits = scattered(state.bits, &places);
        }
        self.live_states -= table.states.len();
        table.states
    }

    /// Joins each of `firsts` with each of `seconds`, and closes the variables that no other table or later leaf holds.
    /// Returns the new table's index.
    fn add_table(
        &mut self,
        mut variables: Vec<Variable>,
        firsts: &[State],
        seconds: &[State],
        meter: &mut Meter,
    ) -> Result<u32, Halt> {
        meter.spend(WORK_PER_TABLE)?;
        let is_open = |variable: Variable| {
            self.unpaired[variable as usize] > 0 || !self.holders[variable as usize].is_empty()
        };
        let open = mask(&variables, is_open);
        let needs = mask(&variables, |variable| self.cover.is_need(variable));
        self.set_rules(&variables, open, needs);
        let (due, payable) = (needs & !open, !needs & !open);

        self.sieve.states.clear();
        let mut sift_at = FIRST_SIFTING;
        for first in firsts {
            for second in seconds {
                let bits = first.bits | second.bits;
                if bits & due == due {
                    let cost = first.cost + second.cost + (bits & payable).count_ones();
                    self.sieve.states.push(State {
                        bits: bits & open,
                        cost,
                        sets: (first.sets.0, second.sets.0),
                    });
                }
            }
            meter.spend(seconds.len() as u64)?;
            if self.sieve.states.len() > sift_at {
                self.sieve.sift(&self.dominance, meter)?;
                sift_at = sift_at.max(GROWTH_BETWEEN_SIFTINGS * self.sieve.states.len());
                self.check_memory(sift_at)?;
            }
        }
        self.sieve.sift(&self.dominance, meter)?;
        self.check_memory(self.sieve.states.len())?;

        // No state is left only if `limits.servers` has ruled out every cover.
        let cheapest = self.sieve.states.first().map_or(self.limits.servers as u32, |state| state.cost);
        self.pieces.paid += cheapest as usize;
        let servers_left = self.limits.servers.saturating_sub(self.pieces.paid);
        let affordable =
            self.sieve.states.iter().filter(|state| ((state.cost - cheapest) as usize) < servers_left);
        let settle = |state: &State| State {
            bits: gathered(state.bits, open),
            cost: state.cost - cheapest,
            sets: (self.pieces.sets.union(state.sets), 0),
        };
        let mut states: Vec<State> = affordable.map(settle).collect();
        states.shrink_to_fit();
        let mut places = 0..;
        variables.retain(|_| places.next().is_some_and(|place| open >> place & 1 == 1));

        let index = self.tables.len() as u32;
        for &variable in &variables {
            self.holders[variable as usize].push(index);
        }
        self.live_states += states.len();
        if variables.is_empty() {
            self.pieces.settled.extend(states.first().map(|state| state.sets.0));
        }
        self.tables.push((!variables.is_empty()).then_some(StateTable { variables, states }));
        Ok(index)
    }

    fn set_rules(&mut self, variables: &[Variable], open: Bits, needs: Bits) {
        self.dominance.needs = needs & open;
        self.dominance.unmendable = needs & open;
        self.dominance.pending.clear();
        let is_waiting = |variable: &Variable| !self.has_leaf[*variable as usize];
        for (place, need) in variables
            .iter()
            .enumerate()
            .filter(|(_, variable)| self.cover.is_need(**variable) && is_waiting(variable))
        {
            for option in self.cover.around(*need).take(WIDEST).filter(is_waiting) {
                self.dominance.unmendable &= !(1 << place);
                self.dominance
                    .pending
                    .extend(variables.binary_search(&option).ok().map(|at| (1 << at, 1 << place)));
            }
        }
    }

    fn check_memory(&self, fresh_states: usize) -> Result<(), Halt> {
        let states = self.live_states + COPIES_OF_FRESH_STATE * fresh_states;
        let bytes = states * size_of::<State>()
            + self.pieces.sets.bytes()
            + self.tables.len() * size_of::<StateTable>();
        if bytes > self.limits.bytes { Err(Halt::Memory) } else { Ok(()) }
    }
}
