//! The linear relaxation, solved to its optimum and again after each change, by the dual simplex method.
//!
//! A candidate's *share* is its value in the relaxation. Few candidates have a share above 0 in an optimum, and as many
//! rows are tight. Only the square part of the tableau for those candidates and rows is stored, as a dense matrix. The
//! rest is worked out from the sparse rows when a pivot needs it. The row that leaves is chosen as in Forrest and
//! Goldfarb, "Steepest-edge simplex algorithms for linear programming" (1992).
//!
//! Rounding errors here can cost time, but never give a false bound: [`Simplex::bound`] holds for any prices.

use crate::search::{Cover, Halt, Meter};
use multiversion::multiversion;

const FEASIBLE: f64 = 1e-7;
const SMALLEST_PIVOT: f64 = 1e-7;
const DUAL_TOLERANCE: f64 = 1e-9;
/// Each cost is lowered by up to this much, because equal costs would make most pivots ties.
const PERTURBATION: f64 = 1e-5;
/// The safety margin on a bound, relative to the size of its terms. It is far above their rounding error.
const MARGIN: f64 = 1e-9;
const ENTRIES_PER_WORK: usize = 4;
const WORK_PER_VARIABLE: usize = 4;

/// A constraint: the sum of some candidates' shares, each times a whole number, is at least `least`.
#[derive(Clone, PartialEq)]
pub struct Row {
    /// Each candidate with its factor, by ascending candidate.
    pub terms: Vec<(u32, f64)>,
    pub least: f64,
}

/// A row for each need, and then the cuts.
pub struct Constraints {
    pub rows: Vec<Row>,
    columns: Vec<Vec<(u32, f64)>>,
}

impl Constraints {
    pub fn of(cover: &Cover) -> Constraints {
        let mut constraints = Constraints { rows: Vec::new(), columns: vec![Vec::new(); cover.candidates()] };
        for options in cover.options.iter() {
            let mut terms = Vec::from_iter(options.iter().map(|&option| (option, 1.0)));
            terms.sort_unstable_by_key(|term| term.0);
            constraints.push(Row { terms, least: 1.0 });
        }
        constraints
    }

    fn push(&mut self, row: Row) {
        for &(candidate, factor) in &row.terms {
            self.columns[candidate as usize].push((self.rows.len() as u32, factor));
        }
        self.rows.push(row);
    }
}

/// The state of the dual simplex method. Its variables are the candidates' shares, followed by the rows' surpluses.
#[derive(Clone)]
pub struct Simplex {
    values: Vec<f64>,
    /// The reduced cost of each variable. For a tight row, this is the row's price.
    costs: Vec<f64>,
    /// For each basic variable, the squared length of its row in the inverse of the basis.
    weights: Vec<f64>,
    is_basic: Vec<bool>,
    /// For each candidate, whether it is decided to serve or not to.
    pub fixed: Vec<Option<bool>>,
    /// The basic candidates and the tight rows. `inverse[i][j]` is how `basic[i]` moves with the surplus of `tight[j]`.
    basic: Vec<u32>,
    tight: Vec<u32>,
    inverse: Vec<Vec<f64>>,
    /// The value of the relaxation so far, which only rises.
    pub objective: f64,
}

impl Simplex {
    pub fn new(constraints: &Constraints) -> Simplex {
        const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;
        let candidates = constraints.columns.len();
        let mut simplex = Simplex {
            values: vec![0.0; candidates],
            costs: (0..candidates)
                .map(|at| 1.0 - PERTURBATION * (at as f64 * GOLDEN_RATIO).fract())
                .collect(),
            weights: vec![1.0; candidates],
            is_basic: vec![false; candidates],
            fixed: vec![None; candidates],
            basic: Vec::new(),
            tight: Vec::new(),
            inverse: Vec::new(),
            objective: 0.0,
        };
        for row in &constraints.rows {
            simplex.add_surplus(row);
        }
        simplex
    }

    pub fn shares(&self) -> &[f64] {
        &self.values[..self.fixed.len()]
    }

    pub fn surpluses(&self) -> &[f64] {
        &self.values[self.fixed.len()..]
    }

    pub fn bytes(&self) -> usize {
        size_of::<f64>() * (self.basic.len().pow(2) + 4 * self.values.len())
    }

    pub fn add_cut(&mut self, constraints: &mut Constraints, cut: Row) {
        self.add_surplus(&cut);
        constraints.push(cut);
    }

    fn add_surplus(&mut self, row: &Row) {
        let sum: f64 =
            row.terms.iter().map(|&(candidate, factor)| factor * self.values[candidate as usize]).sum();
        self.values.push(sum - row.least);
        self.costs.push(0.0);
        self.weights.push(1.0 + self.in_tight_rows(row).iter().map(|entry| entry * entry).sum::<f64>());
        self.is_basic.push(true);
    }

    /// Drops the rows from number `first` on that are not tight.
    pub fn drop_loose_rows(&mut self, constraints: &mut Constraints, first: usize) {
        let rows = std::mem::take(&mut constraints.rows);
        constraints.columns.iter_mut().for_each(Vec::clear);
        let candidates = self.fixed.len();
        let mut numbers = Vec::new();
        for (number, row) in rows.into_iter().enumerate() {
            let (from, to) = (candidates + number, candidates + constraints.rows.len());
            numbers.push(constraints.rows.len() as u32);
            if number < first || !self.is_basic[from] {
                self.is_basic[to] = self.is_basic[from];
                for list in [&mut self.values, &mut self.costs, &mut self.weights] {
                    list[to] = list[from];
                }
                constraints.push(row);
            }
        }
        self.is_basic.truncate(candidates + constraints.rows.len());
        for list in [&mut self.values, &mut self.costs, &mut self.weights] {
            list.truncate(self.is_basic.len());
        }
        for row in &mut self.tight {
            *row = numbers[*row as usize];
        }
    }

    pub fn fix(&mut self, constraints: &Constraints, candidate: usize, serves: bool) {
        self.fixed[candidate] = Some(serves);
        if serves && !self.is_basic[candidate] {
            let moves = self.moves_with(constraints, candidate).1;
            add_times(&mut self.values, &moves, 1.0);
            self.objective += self.costs[candidate];
        }
    }

    /// Makes up to `most_pivots` pivots, fewer if the objective passes `enough`. Returns true if more would be of no
    /// use.
    pub fn solve(
        &mut self,
        constraints: &Constraints,
        most_pivots: usize,
        enough: f64,
        meter: &mut Meter,
    ) -> Result<bool, Halt> {
        for _ in 0..most_pivots {
            let Some(leaving) = self.most_violated().filter(|_| self.objective <= enough) else {
                return Ok(true);
            };
            let sparse =
                3 * self.basic.iter().map(|&at| constraints.columns[at as usize].len()).sum::<usize>();
            let dense = 2 * self.basic.len().pow(2) / ENTRIES_PER_WORK;
            meter.spend((dense + sparse + WORK_PER_VARIABLE * self.values.len()) as u64)?;
            if !self.pivot(constraints, leaving) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns a lower bound for the covers that agree with `fixed`, and each candidate's reduced cost. Choosing a free
    /// candidate raises the bound by at least that cost.
    pub fn bound(&self, constraints: &Constraints) -> (f64, Vec<f64>) {
        let candidates = self.fixed.len();
        let mut extras = vec![1.0; candidates];
        let mut bound = 0.0;
        let mut size = candidates as f64;
        for &number in &self.tight {
            // `max` also turns a NaN into 0.
            let price = self.costs[candidates + number as usize].max(0.0);
            let row = &constraints.rows[number as usize];
            bound += price * row.least;
            size += price * row.least * row.terms.len() as f64;
            for &(candidate, factor) in &row.terms {
                extras[candidate as usize] -= price * factor;
            }
        }
        for (extra, fixed) in extras.iter().zip(&self.fixed) {
            bound += fixed.map_or(extra.min(0.0), |serves| if serves { *extra } else { 0.0 });
        }
        (bound - MARGIN * size, extras)
    }

    /// The allowed value of `variable` that is nearest to its current value.
    #[inline]
    fn allowed(&self, variable: usize) -> f64 {
        match self.fixed.get(variable) {
            Some(&Some(serves)) => f64::from(u8::from(serves)),
            _ => self.values[variable].max(0.0),
        }
    }

    fn most_violated(&self) -> Option<usize> {
        let mut most = (0.0, None);
        for variable in self.basic.iter().map(|&at| at as usize).chain(self.fixed.len()..self.values.len()) {
            let excess = (self.values[variable] - self.allowed(variable)).abs();
            if excess > FEASIBLE && excess * excess > most.0 * self.weights[variable] {
                most = (excess * excess / self.weights[variable], Some(variable));
            }
        }
        most.1
    }

    /// How the sum of `row` moves with the surplus of each tight row.
    fn in_tight_rows(&self, row: &Row) -> Vec<f64> {
        let mut sum = vec![0.0; self.tight.len()];
        for (candidate, moves) in self.basic.iter().zip(&self.inverse) {
            if let Ok(at) = row.terms.binary_search_by_key(candidate, |term| term.0) {
                add_times(&mut sum, moves, row.terms[at].1);
            }
        }
        sum
    }

    /// How each variable moves if the basic candidates move by `shifts`.
    fn spread(&self, constraints: &Constraints, shifts: &[f64]) -> Vec<f64> {
        let mut moves = vec![0.0; self.values.len()];
        for (&candidate, &shift) in self.basic.iter().zip(shifts).filter(|pair| *pair.1 != 0.0) {
            self.shift(constraints, candidate as usize, shift, &mut moves);
        }
        moves
    }

    fn shift(&self, constraints: &Constraints, candidate: usize, shift: f64, moves: &mut [f64]) {
        moves[candidate] = shift;
        let surpluses = &mut moves[self.fixed.len()..];
        for &(row, factor) in &constraints.columns[candidate] {
            surpluses[row as usize] += factor * shift;
        }
    }

    /// How the basic candidates move with a variable that is not basic, and how all variables do.
    fn moves_with(&self, constraints: &Constraints, variable: usize) -> (Vec<f64>, Vec<f64>) {
        let own_row = variable.checked_sub(self.fixed.len()).map(|row| [(row as u32, -1.0)]);
        let column = own_row.as_ref().map_or_else(|| &constraints.columns[variable][..], |row| &row[..]);
        let factor_in = |row: &u32| Some(column[column.binary_search_by_key(row, |entry| entry.0).ok()?].1);
        let factors =
            Vec::from_iter(self.tight.iter().enumerate().filter_map(|(at, row)| Some((at, factor_in(row)?))));
        let shift_of =
            |moves: &Vec<f64>| -factors.iter().map(|&(at, factor)| factor * moves[at]).sum::<f64>();
        let shifts: Vec<f64> = self.inverse.iter().map(shift_of).collect();
        let mut moves = self.spread(constraints, &shifts);
        if own_row.is_none() {
            self.shift(constraints, variable, 1.0, &mut moves);
        }
        (shifts, moves)
    }

    /// How a basic variable moves with each variable that is not basic. `near` holds its slopes for the tight rows.
    /// `row` is given if the variable is a row's surplus.
    fn slopes(&self, constraints: &Constraints, near: &[f64], row: Option<&Row>) -> Vec<f64> {
        let mut slopes = vec![0.0; self.values.len()];
        for &(candidate, factor) in row.iter().flat_map(|row| &row.terms) {
            slopes[candidate as usize] = factor;
        }
        for (&number, &slope) in self.tight.iter().zip(near).filter(|pair| *pair.1 != 0.0) {
            slopes[self.fixed.len() + number as usize] = slope;
            for &(candidate, factor) in &constraints.rows[number as usize].terms {
                slopes[candidate as usize] -= slope * factor;
            }
        }
        for &candidate in &self.basic {
            slopes[candidate as usize] = 0.0;
        }
        slopes
    }

    /// Picks the entering variable by Harris's ratio test: of those with nearly the lowest ratio of cost to slope, the
    /// one with the steepest slope.
    fn entering(&self, slopes: &[f64], direction: f64) -> Option<usize> {
        let is_free = |variable: usize| self.fixed.get(variable).is_none_or(Option::is_none);
        let able = Vec::from_iter(
            (0..slopes.len()).filter(|&at| direction * slopes[at] > SMALLEST_PIVOT && is_free(at)),
        );
        let ratio = |at: usize, slack: f64| (self.costs[at] + slack) / slopes[at].abs();
        let limit = able.iter().map(|&at| ratio(at, DUAL_TOLERANCE)).fold(f64::INFINITY, f64::min);
        let cheapest = able.into_iter().filter(|&at| ratio(at, 0.0) <= limit);
        cheapest.max_by(|&one, &other| slopes[one].abs().total_cmp(&slopes[other].abs()))
    }

    /// Brings `leaving` to its nearest allowed value. Returns false if no entering variable can do that.
    fn pivot(&mut self, constraints: &Constraints, leaving: usize) -> bool {
        let candidates = self.fixed.len();
        let row = leaving.checked_sub(candidates).map(|number| &constraints.rows[number]);
        let place = self.basic.iter().position(|&candidate| candidate as usize == leaving);
        let mut near =
            row.map_or_else(|| self.inverse[place.unwrap_or(0)].clone(), |row| self.in_tight_rows(row));
        let slopes = self.slopes(constraints, &near, row);
        let target = self.allowed(leaving);
        let distance = target - self.values[leaving];
        let Some(entering) = self.entering(&slopes, distance.signum()) else { return false };
        let slope = slopes[entering];
        let (shifts, moves) = self.moves_with(constraints, entering);

        let weight = dot(&near, &near) + f64::from(u8::from(row.is_some()));
        let overlaps =
            self.spread(constraints, &Vec::from_iter(self.inverse.iter().map(|moves| dot(moves, &near))));
        for ((own, moved), overlap) in self.weights.iter_mut().zip(&moves).zip(overlaps) {
            let ratio = moved / slope;
            *own = (*own + ratio * (ratio * weight - 2.0 * overlap)).max(FEASIBLE);
        }
        self.weights[entering] = weight / (slope * slope);

        let price = self.costs[entering].max(0.0) / slope;
        add_times(&mut self.costs, &slopes, -price);
        add_times(&mut self.values, &moves, distance / slope);
        self.objective += price * distance;
        (self.costs[entering], self.costs[leaving]) = (0.0, price);
        (self.is_basic[entering], self.is_basic[leaving]) = (true, false);
        self.values[leaving] = target;
        for &number in &self.tight {
            if candidates + number as usize != entering {
                self.values[candidates + number as usize] = 0.0;
            }
        }

        // Each basic candidate now moves with the leaving variable in place of the entering one.
        let loosened = self.tight.iter().position(|&number| candidates + number as usize == entering);
        for entry in &mut near {
            *entry /= -slope;
        }
        if row.is_some() {
            self.tight.push((leaving - candidates) as u32);
            near.push(1.0 / slope);
        }
        for (moves, &shift) in self.inverse.iter_mut().zip(&shifts) {
            moves.resize(near.len(), 0.0);
            if shift != 0.0 {
                add_times(moves, &near, shift);
            }
        }
        match loosened {
            Some(at) => {
                self.tight.swap_remove(at);
                for moves in &mut self.inverse {
                    moves.swap_remove(at);
                }
            }
            None => {
                self.basic.push(entering as u32);
                self.inverse.push(near);
            }
        }
        if let Some(at) = place {
            self.basic.swap_remove(at);
            self.inverse.swap_remove(at);
        }
        true
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn add_times(sums: &mut [f64], terms: &[f64], factor: f64) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}

/// The dot product, summed in the same order on every processor.
#[multiversion(targets("x86_64+avx2"))]
fn dot(one: &[f64], other: &[f64]) -> f64 {
    const LANES: usize = 8;
    let (ones, others) = (one.as_chunks::<LANES>(), other.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (one, other) in ones.0.iter().zip(others.0) {
        for lane in 0..LANES {
            sums[lane] += one[lane] * other[lane];
        }
    }
    sums.iter().sum::<f64>() + ones.1.iter().zip(others.1).map(|(one, other)| one * other).sum::<f64>()
}
