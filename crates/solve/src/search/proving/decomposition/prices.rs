//! A lower bound from the pieces, by Lagrangian prices on the variables that they share.
//!
//! The variables that are held by the same pieces form a *seam*. A seam pays one server for each chosen candidate and
//! each unmet need. A *pattern* is the bits that a piece's state has for a seam's variables. Each pattern has a price,
//! which the piece pays and the seam gets back. So at any prices, no cover is cheaper than the sum of the minima of all
//! pieces and seams. Good prices make pieces and seams agree on the patterns, at a falling temperature: Johnson,
//! Malioutov and Willsky, "Lagrangian relaxation for MAP estimation in graphical models" (2007).

use super::{dominance::State, tables::StateTable};
use crate::search::proving::bits::{Bits, gathered, mask};
use crate::search::{Cover, Halt, Meter, Variable};
use std::collections::BTreeMap;

/// The most variables in a seam. Its work grows with 2 to this power.
const WIDEST_SEAM: usize = 7;
/// Added to each pattern's probability, so that its price stays finite if the piece or the seam never shows it.
const LEAST_SHARE: f64 = 1e-100;
/// The step size of a price update. With 0.5, piece and seam would agree after it. A larger step converges faster.
const STRIDE: f64 = 0.85;
/// The largest change of a price in one update, in units of the temperature.
const LONGEST_MOVE: f64 = 20.0;
const BYTES_PER_STATE: usize = size_of::<State>() + 2 * size_of::<f64>();
const BYTES_PER_EDGE: usize = 400;
const WORK_PER_PATTERN: usize = 20;

#[derive(Clone)]
pub struct Piece {
    pub states: Vec<State>,
    /// Each state's cost with its prices.
    pub totals: Vec<f64>,
    /// Each state's Boltzmann weight.
    pub weights: Vec<f64>,
}

/// The link between one piece and one seam.
#[derive(Clone)]
struct Edge {
    piece: usize,
    /// The bits of the piece's states that belong to the seam's variables.
    mask: Bits,
    /// The patterns that occur, and their prices.
    patterns: Vec<u8>,
    prices: Vec<f64>,
    /// For each state of the piece, the index of its pattern in `patterns`.
    shown: Vec<u8>,
}

#[derive(Clone)]
struct Seam {
    edges: Vec<Edge>,
    width: usize,
    needs: u8,
}

#[derive(Clone)]
pub struct Market {
    pub pieces: Vec<Piece>,
    seams: Vec<Seam>,
    temperature: f64,
    /// The lower bound, as of the last call of [`Market::settle`].
    pub bound: f64,
}

impl Market {
    pub fn of(
        cover: &Cover,
        tables: Vec<StateTable>,
        most_bytes: usize,
        meter: &mut Meter,
    ) -> Result<Market, Halt> {
        let bytes = |table: &StateTable| {
            table.states.len() * (BYTES_PER_STATE + table.variables.len())
                + table.variables.len() * BYTES_PER_EDGE
        };
        if tables.iter().map(bytes).sum::<usize>() > most_bytes {
            return Err(Halt::Memory);
        }
        let mut holders: BTreeMap<Variable, Vec<usize>> = BTreeMap::new();
        for (index, table) in tables.iter().enumerate() {
            for &variable in &table.variables {
                holders.entry(variable).or_default().push(index);
            }
        }
        let mut shared: BTreeMap<Vec<usize>, Vec<Variable>> = BTreeMap::new();
        for (variable, holders) in holders {
            shared.entry(holders).or_default().push(variable);
        }
        let mut seams = Vec::new();
        for (holders, variables) in shared {
            for variables in variables.chunks(variables.len().div_ceil(variables.len().div_ceil(WIDEST_SEAM)))
            {
                let edge = |&piece: &usize| {
                    let table: &StateTable = &tables[piece];
                    Edge::new(
                        piece,
                        mask(&table.variables, |variable| variables.contains(&variable)),
                        &table.states,
                    )
                };
                let needs = mask(variables, |variable| cover.is_need(variable)) as u8;
                let seam = Seam { edges: holders.iter().map(edge).collect(), width: variables.len(), needs };
                meter.spend(seam.work())?;
                seams.push(seam);
            }
        }
        let piece =
            |table: StateTable| Piece { states: table.states, totals: Vec::new(), weights: Vec::new() };
        Ok(Market { pieces: tables.into_iter().map(piece).collect(), seams, temperature: 1.0, bound: 0.0 })
    }

    pub fn bytes(&self) -> usize {
        let edges =
            self.seams.iter().flat_map(|seam| &seam.edges).map(|edge| BYTES_PER_EDGE + edge.shown.len());
        edges.chain(self.pieces.iter().map(|piece| BYTES_PER_STATE * piece.states.len())).sum()
    }

    /// Sets the temperature, and works out the bound at the present prices.
    pub fn settle(&mut self, temperature: f64, meter: &mut Meter) -> Result<(), Halt> {
        self.temperature = temperature;
        for piece in &mut self.pieces {
            piece.totals.clear();
            piece.totals.extend(piece.states.iter().map(|state| f64::from(state.cost)));
        }
        let mut bound = 0.0;
        for seam in &self.seams {
            meter.spend(seam.work())?;
            bound += seam.minimum();
            for edge in &seam.edges {
                for (total, &shown) in self.pieces[edge.piece].totals.iter_mut().zip(&edge.shown) {
                    *total += edge.prices[shown as usize];
                }
            }
        }
        for piece in &mut self.pieces {
            let lowest = lowest(&piece.totals);
            bound += lowest;
            piece.weights.clear();
            piece.weights.extend(piece.totals.iter().map(|total| libm::exp((lowest - total) / temperature)));
        }
        // A bound that is infinite or NaN proves nothing. 0 is always valid: it is the bound when all prices are 0.
        self.bound = if bound.is_finite() { bound } else { 0.0 };
        Ok(())
    }

    /// Moves each price once.
    pub fn sweep(&mut self, meter: &mut Meter) -> Result<(), Halt> {
        let mut scratch = Scratch::default();
        for seam in &mut self.seams {
            meter.spend(seam.work())?;
            seam.balance(&mut self.pieces, self.temperature, &mut scratch);
        }
        Ok(())
    }

    /// Keeps the states for which `wanted(piece, state, total)` is true. Call [`Market::settle`] before and after this.
    pub fn retain(&mut self, wanted: impl Fn(usize, &State, f64) -> bool) {
        for (index, piece) in self.pieces.iter_mut().enumerate() {
            let mut totals = piece.totals.iter();
            piece.states.retain(|state| totals.next().is_some_and(|&total| wanted(index, state, total)));
            piece.states.shrink_to_fit();
            (piece.totals, piece.weights) = Default::default();
        }
        for edge in self.seams.iter_mut().flat_map(|seam| &mut seam.edges) {
            let mut kept = Edge::new(edge.piece, edge.mask, &self.pieces[edge.piece].states);
            for (pattern, price) in kept.patterns.iter().zip(&mut kept.prices) {
                *price =
                    edge.patterns.iter().position(|old| old == pattern).map_or(0.0, |old| edge.prices[old]);
            }
            *edge = kept;
        }
    }
}

pub fn lowest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::INFINITY, f64::min)
}

impl Piece {
    pub fn likeliest(&self) -> &State {
        let lowest = lowest(&self.totals);
        &self.states[self.totals.iter().position(|&total| total == lowest).unwrap_or(0)]
    }
}

impl Edge {
    fn new(piece: usize, mask: Bits, states: &[State]) -> Edge {
        let mut places = [None; 1 << WIDEST_SEAM];
        let mut patterns = Vec::new();
        let mut place_of = |state: &State| {
            let pattern = gathered(state.bits, mask) as u8;
            *places[pattern as usize].get_or_insert_with(|| {
                patterns.push(pattern);
                patterns.len() as u8 - 1
            })
        };
        let shown = states.iter().map(&mut place_of).collect();
        Edge { piece, mask, prices: vec![0.0; patterns.len()], patterns, shown }
    }
}

#[derive(Default)]
struct Scratch {
    /// For each edge, and each union of the patterns up to that edge: the total weight of all choices at the later
    /// edges.
    onward: Vec<f64>,
    /// For each edge and pattern, the Boltzmann factor of its price on the seam's side.
    factors: Vec<Vec<f64>>,
}

impl Seam {
    fn work(&self) -> u64 {
        let work = |edge: &Edge| {
            edge.shown.len()
                + (edge.patterns.len() << self.width)
                + WORK_PER_PATTERN * (1 + edge.patterns.len())
        };
        self.edges.iter().map(work).sum::<usize>() as u64
    }

    /// The seam's cost for this union of patterns: its chosen candidates plus its unmet needs.
    fn cost(&self, union: usize) -> f64 {
        (union as u8 ^ self.needs).count_ones().into()
    }

    fn minimum(&self) -> f64 {
        let size = 1 << self.width;
        let mut onward: Vec<f64> = (0..size).map(|union| self.cost(union)).collect();
        for edge in &self.edges {
            let best = |union: usize| {
                let totals = edge
                    .patterns
                    .iter()
                    .zip(&edge.prices)
                    .map(|(&pattern, price)| onward[union | pattern as usize] - price);
                totals.fold(f64::INFINITY, f64::min)
            };
            onward = (0..size).map(best).collect();
        }
        onward[0]
    }

    /// For each edge in turn, moves the prices so that the piece and the seam show each pattern equally often.
    fn balance(&mut self, pieces: &mut [Piece], temperature: f64, Scratch { onward, factors }: &mut Scratch) {
        let size = 1 << self.width;
        let edges = self.edges.len();
        let per_server = libm::exp(-1.0 / temperature);
        onward.clear();
        onward.resize(edges * size, 0.0);
        factors.resize_with(factors.len().max(edges), Vec::new);
        let mut powers = [1.0; WIDEST_SEAM + 1];
        for servers in 1..powers.len() {
            powers[servers] = powers[servers - 1] * per_server;
        }
        for union in 0..size {
            onward[(edges - 1) * size + union] = powers[self.cost(union) as usize];
        }
        for (at, edge) in self.edges.iter().enumerate().rev() {
            let highest = edge.prices.iter().copied().fold(f64::MIN, f64::max);
            factors[at].clear();
            factors[at].extend(edge.prices.iter().map(|price| libm::exp((price - highest) / temperature)));
            if at > 0 {
                let (before, after) = onward[(at - 1) * size..].split_at_mut(size);
                for (&pattern, factor) in edge.patterns.iter().zip(&factors[at]) {
                    for (union, weight) in before.iter_mut().enumerate() {
                        *weight += factor * after[union | pattern as usize];
                    }
                }
                normalise(before);
            }
        }

        let mut so_far = [0.0; 1 << WIDEST_SEAM];
        so_far[0] = 1.0;
        for (at, edge) in self.edges.iter_mut().enumerate() {
            let (piece, after, factors) =
                (&mut pieces[edge.piece], &onward[at * size..][..size], &mut factors[at]);
            let mut in_piece = [0.0; 1 << WIDEST_SEAM];
            let mut in_seam = [0.0; 1 << WIDEST_SEAM];
            for (weight, &shown) in piece.weights.iter().zip(&edge.shown) {
                in_piece[shown as usize % in_piece.len()] += weight;
            }
            let reached = || so_far[..size].iter().enumerate().filter(|(_, weight)| **weight > 0.0);
            for ((share, &pattern), factor) in in_seam.iter_mut().zip(&edge.patterns).zip(&*factors) {
                *share = factor
                    * reached().map(|(union, weight)| weight * after[union | pattern as usize]).sum::<f64>();
            }
            let patterns = edge.patterns.len();
            let scale = normalise(&mut in_piece[..patterns]);
            normalise(&mut in_seam[..patterns]);
            let mut changes = [0.0; 1 << WIDEST_SEAM];
            for place in 0..patterns {
                let rise =
                    STRIDE * libm::log((in_piece[place] + LEAST_SHARE) / (in_seam[place] + LEAST_SHARE));
                // The bound holds at any prices, as long as none is NaN.
                let rise = if rise.is_nan() { 0.0 } else { rise.clamp(-LONGEST_MOVE, LONGEST_MOVE) };
                let growth = libm::exp(rise);
                edge.prices[place] += temperature * rise;
                factors[place] *= growth;
                changes[place] = scale / growth;
            }
            for (weight, &shown) in piece.weights.iter_mut().zip(&edge.shown) {
                *weight *= changes[shown as usize % changes.len()];
            }
            if at + 1 < edges {
                let mut next = [0.0; 1 << WIDEST_SEAM];
                for (union, weight) in reached() {
                    for (&pattern, factor) in edge.patterns.iter().zip(&*factors) {
                        next[union | pattern as usize] += weight * factor;
                    }
                }
                normalise(&mut next[..size]);
                so_far = next;
            }
        }
    }
}

/// Scales the weights to sum to 1, unless all are almost 0. Returns the scaling factor.
fn normalise(weights: &mut [f64]) -> f64 {
    let factor = 1.0 / weights.iter().sum::<f64>().max(f64::MIN_POSITIVE.sqrt());
    for weight in weights {
        *weight *= factor;
    }
    factor
}
