//! Cutting planes: rows that every cover satisfies, and that the relaxation's optimum violates.
//!
//! Add up some rows whose right sides have an odd sum, halve the result, and round everything up. That cuts the optimum
//! off if the rows' surpluses and the shares of the candidates with odd factors come to less than 1. Elimination
//! modulo 2 finds such rows: Koster, Zymolka and Kutschka, "Algorithms to separate {0, 1/2}-Chvátal-Gomory cuts" (2009).

use super::simplex::{Constraints, Row, Simplex};
use crate::node_set::NodeSet;
use crate::search::budget::{Halt, Meter};

const LEAST_SHARE: f64 = 1e-6;
/// A sum of rows gives a cut only if its surpluses and the shares of its odd factors add up to less than this.
const MOST_LOSS: f64 = 0.9;
/// A cut whose right side is above this is dropped, because such cuts are dense and weak.
const LARGEST_SIDE: f64 = 200.0;
const ROWS_PER_WORK: usize = 8;

/// A sum of rows, modulo 2. Its sets hold the places of the rows and of the columns.
#[derive(Clone)]
struct Sum {
    rows: NodeSet,
    odd_factors: NodeSet,
    is_side_odd: bool,
}

/// Up to `most` cuts, the deepest first.
pub fn find(
    constraints: &Constraints,
    simplex: &Simplex,
    most: usize,
    meter: &mut Meter,
) -> Result<Vec<Row>, Halt> {
    let (shares, surpluses) = (simplex.shares(), simplex.surpluses());
    let mut columns = Vec::from_iter((0..shares.len()).filter(|&at| shares[at] > LEAST_SHARE));
    columns.sort_by(|&one, &other| shares[other].total_cmp(&shares[one]));
    let mut rows = Vec::from_iter((0..surpluses.len()).filter(|&at| surpluses[at] < MOST_LOSS));
    let order = |&row: &usize| ((surpluses[row] / LEAST_SHARE) as u64, constraints.rows[row].terms.len());
    rows.sort_by_key(order);
    let mut places = vec![None; shares.len()];
    for (place, &candidate) in columns.iter().enumerate() {
        places[candidate] = Some(place);
    }
    let sum_of = |(at, &row): (usize, &usize)| {
        let Row { terms, least } = &constraints.rows[row];
        let odd = terms.iter().filter(|term| term.1 % 2.0 == 1.0).filter_map(|term| places[term.0 as usize]);
        Sum {
            rows: NodeSet::of(rows.len(), [at]),
            odd_factors: NodeSet::of(columns.len(), odd),
            is_side_odd: least % 2.0 == 1.0,
        }
    };
    let mut sums: Vec<Sum> = rows.iter().enumerate().map(sum_of).collect();
    let cuts_off = |sum: &Sum| {
        let of_rows = sum.rows.iter().map(|at| surpluses[rows[at]]);
        let mut losses = of_rows.chain(sum.odd_factors.iter().map(|at| shares[columns[at]]));
        losses.try_fold(0.0, |total, loss| Some(total + loss).filter(|&total| total < MOST_LOSS)).is_some()
    };

    let mut found = Vec::new();
    let mut is_pivot = vec![false; sums.len()];
    for column in 0..columns.len() {
        let holders =
            Vec::from_iter((0..sums.len()).filter(|&at| sums[at].odd_factors.contains(column as u32)));
        meter.spend((sums.len() + holders.len() * rows.len() / ROWS_PER_WORK) as u64)?;
        let merit = |&&at: &&usize| (order(&rows[at]).0, sums[at].rows.iter().count());
        let Some(&pivot) = holders.iter().filter(|&&at| !is_pivot[at]).min_by_key(merit) else { continue };
        is_pivot[pivot] = true;
        let added = sums[pivot].clone();
        for &at in holders.iter().filter(|&&at| at != pivot) {
            let sum = &mut sums[at];
            sum.rows.toggle_all(&added.rows);
            sum.odd_factors.toggle_all(&added.odd_factors);
            sum.is_side_odd ^= added.is_side_odd;
            if sum.is_side_odd && cuts_off(sum) {
                let summed = || sum.rows.iter().map(|at| &constraints.rows[rows[at]]);
                meter.work += (3 * shares.len() + summed().map(|row| row.terms.len()).sum::<usize>()) as u64;
                found.push(halved(summed(), shares.len()));
            }
        }
    }
    let depth = |cut: &Row| {
        let sum: f64 = cut.terms.iter().map(|&(candidate, factor)| factor * shares[candidate as usize]).sum();
        (cut.least - sum) / cut.terms.iter().map(|term| term.1 * term.1).sum::<f64>().sqrt()
    };
    let mut cuts = Vec::from_iter(
        found.into_iter().filter(|cut| cut.least <= LARGEST_SIDE).map(|cut| (depth(&cut), cut)),
    );
    cuts.sort_by(|one, other| other.0.total_cmp(&one.0));
    cuts.dedup();
    Ok(cuts.into_iter().take(most).map(|cut| cut.1).collect())
}

/// Adds up the `rows`, halves the sum and rounds up. All numbers are small and whole, so this is exact.
fn halved<'r>(rows: impl Iterator<Item = &'r Row>, candidates: usize) -> Row {
    let mut factors = vec![0.0; candidates];
    let mut least = 0.0;
    for row in rows {
        least += row.least;
        for &(candidate, factor) in &row.terms {
            factors[candidate as usize] += factor;
        }
    }
    let half = |sum: f64| (sum / 2.0).ceil();
    let terms = (0..)
        .zip(factors)
        .filter(|term| term.1 > 0.0)
        .map(|(candidate, sum)| (candidate, half(sum).min(half(least))));
    Row { terms: terms.collect(), least: half(least) }
}
