//! Small components, solved exactly: reduce, split, bound, and branch on one candidate. This is the branch and reduce of
//! van Rooij and Bodlaender, "Exact algorithms for dominating set" (2011), with the linear relaxation as its bound.

use super::relaxation::Relaxation;
use crate::search::reducing::rules::{Reduction, ReductionRule};
use crate::search::{Best, Cover, Halt, Meter, Method, Turn, count};

/// The most candidates that it is tried on.
const SMALL: usize = 500;
const FIRST_STEPS_PER_ENTRY: u64 = 10;

/// Each turn starts again, with twice the steps of the last.
#[derive(Default)]
pub struct BranchAndReduce {
    last_steps: u64,
}

impl Method for BranchAndReduce {
    fn next_steps(&self, cover: &Cover, _: &Best) -> Option<u64> {
        (cover.candidates() <= SMALL)
            .then_some((2 * self.last_steps).max(FIRST_STEPS_PER_ENTRY * cover.size() as u64))
    }

    fn advance(&mut self, Turn { cover, best, meter, .. }: &mut Turn) -> Result<(), Halt> {
        self.last_steps = self.next_steps(cover, best).unwrap_or(0);
        meter.shorten(self.last_steps);
        if let Some(better) = optimum_below(cover, best.size, meter)? {
            best.offer(cover, better);
        }
        best.close();
        Ok(())
    }
}

/// An optimal solution if that has fewer than `limit` members; otherwise none.
fn optimum_below(cover: &Cover, limit: usize, meter: &mut Meter) -> Result<Option<Vec<bool>>, Halt> {
    const BOUND_STEPS: u64 = 60;
    /// A unit of the reductions' work against one of the bound's.
    const REDUCING: u64 = 10;
    let reduction = Reduction::of(cover, &ReductionRule::ALL, meter.stop);
    meter.spend(REDUCING * reduction.work)?;
    let mut parts = Vec::new();
    let mut lowest = reduction.committed;
    for (part, members) in reduction.kernel.components() {
        let mut relaxation = Relaxation::new(&part);
        relaxation.improve(&part, BOUND_STEPS, limit.saturating_sub(lowest), meter)?;
        lowest += relaxation.bound();
        parts.push((part, members, relaxation));
    }
    if lowest >= limit {
        return Ok(None);
    }
    parts.sort_by_key(|part| part.0.size());
    let mut chosen = vec![false; cover.candidates()];
    for (part, members, relaxation) in parts {
        let others = lowest - relaxation.bound();
        let Some(solution) = branch(&part, &relaxation, limit - others, meter)? else { return Ok(None) };
        lowest = others + count(&solution);
        for (&member, is_chosen) in members.iter().zip(solution) {
            chosen[member as usize] = is_chosen;
        }
    }
    reduction.lift(&mut chosen);
    Ok(Some(chosen))
}

fn branch(
    part: &Cover,
    relaxation: &Relaxation,
    limit: usize,
    meter: &mut Meter,
) -> Result<Option<Vec<bool>>, Halt> {
    const DOUBT_OF_ANY: f64 = 0.1;
    // The candidate that the relaxation is least sure of, among those that meet most.
    let doubt = |(needs, share): (&[u32], &f64)| needs.len() as f64 * (DOUBT_OF_ANY + share.min(1.0 - share));
    let doubts = (0..).zip(part.meets.iter().zip(&relaxation.shares).map(doubt));
    let pivot: u32 = doubts.max_by(|one, other| one.1.total_cmp(&other.1)).map_or(0, |most| most.0);

    let mut with = optimum_below(&part.decided(pivot, true), limit - 1, meter)?;
    if let Some(chosen) = &mut with {
        chosen[pivot as usize] = true;
    }
    let limit = with.as_deref().map_or(limit, count);
    if limit <= relaxation.bound() || part.is_only_option(pivot) {
        return Ok(with);
    }
    Ok(optimum_below(&part.decided(pivot, false), limit, meter)?.or(with))
}
