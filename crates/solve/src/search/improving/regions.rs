//! Improving a large component region by region: the large neighbourhood search of Shaw (1998).
//!
//! Local search accepts a gain only when *all* its needs are met at once, which on a large sparse graph
//! it seldom sees. A region is small enough for that, and fits the cache. A narrow one is solved exactly.

use super::{local_search::Walk, region_cutter::Cutter, region_cutter::Region};
use crate::search::proving::decomposition::tables::Limits;
use crate::search::proving::decomposition::{order, tables};
use crate::search::{Best, Cover, Halt, Meter, Method, Turn, count};
use locus_core::{stream::Stream, system::parallel};
use rand::{RngExt, SeedableRng};

/// Pairs of a region's number of candidates and the steps for each candidate. Turns take these in rotation, as one
/// shape often improves what another cannot. Many short walks on small regions beat few long ones.
const SHAPES: [(usize, u64); 6] = [(400, 5), (800, 10), (250, 6), (1600, 10), (500, 15), (4000, 8)];
const FIRST_WEIGHT: u32 = 30;
/// Steps for each candidate of the component, in one turn.
const TURN: u64 = 20;
const WORK_PER_ENTRY_CUT: u64 = 20;

/// Improves regions of `size` candidates around random centres, each in at most `steps`, until the turn is over.
/// Returns how many times `solve` succeeded, and failed.
fn improve_regions(
    turn: &mut Turn,
    size: usize,
    steps: u64,
    solve: impl Fn(&mut Region, &mut Stream, &mut Meter) -> bool + Sync,
) -> (usize, usize) {
    let Turn { cover, best, stream, meter, width, .. } = turn;
    meter.shorten(TURN * cover.candidates() as u64);
    let width = (*width).min(cover.candidates() / size).max(1);
    let mut cutter = Cutter::new(cover);
    let mut outcomes = (0, 0);
    while best.gap() > 0 && meter.steps_left() > 0 && !meter.stop.is_due() {
        let cut = |_| {
            let centre = stream.random_range(0..cover.candidates() as u32);
            (
                cutter.cut(cover, &best.chosen, centre, size),
                Stream::from_rng(stream),
                Meter::new(steps, meter.stop),
            )
        };
        let mut regions: Vec<(Region, Stream, Meter)> = (0..width).map(cut).collect();
        let successes = parallel::map(&mut regions, |(region, stream, meter)| solve(region, stream, meter));
        let solved = count(&successes);
        outcomes = (outcomes.0 + solved, outcomes.1 + width - solved);
        for (region, _, spent) in &regions {
            best.size -= region.paste(cover, &mut best.chosen);
            meter.work += spent.work + WORK_PER_ENTRY_CUT * (region.cover.size() + size) as u64;
        }
    }
    outcomes
}

#[derive(Default)]
pub struct RegionWalks {
    turns: usize,
}

impl Method for RegionWalks {
    fn next_steps(&self, _: &Cover, _: &Best) -> Option<u64> {
        Some(1)
    }

    fn advance(&mut self, turn: &mut Turn) -> Result<(), Halt> {
        let (size, steps_each) = SHAPES[self.turns % SHAPES.len()];
        let size = size.min(turn.cover.candidates());
        self.turns += 1;
        improve_regions(turn, size, size as u64 * steps_each, |region, stream, meter| {
            let mut walk = Walk::new(&region.cover, std::mem::take(&mut region.chosen), FIRST_WEIGHT);
            let has_ended = walk.run(&region.cover, 0, stream, meter).is_ok();
            region.chosen = walk.saved;
            has_ended
        });
        Ok(())
    }
}

/// Solves regions exactly by the dynamic programme. The regions grow while most are solved, and shrink while most are
/// not.
pub struct ExactRegions {
    size: usize,
}

impl Default for ExactRegions {
    fn default() -> Self {
        ExactRegions { size: Self::FIRST }
    }
}

impl ExactRegions {
    const FIRST: usize = 400;
    /// Smaller regions than this are better left to walks.
    const SMALLEST: usize = 100;
    const STEPS_PER_CANDIDATE: u64 = 150;
    const WIDTH: usize = 36;
    const PAIRS: usize = 200_000;
}

impl Method for ExactRegions {
    fn next_steps(&self, cover: &Cover, _: &Best) -> Option<u64> {
        let is_worthwhile = self.size >= Self::SMALLEST && cover.candidates() >= Self::FIRST;
        is_worthwhile.then_some(self.size as u64 * Self::STEPS_PER_CANDIDATE)
    }

    fn advance(&mut self, turn: &mut Turn) -> Result<(), Halt> {
        let size = self.size.min(turn.cover.candidates() / 2);
        let bytes = turn.bytes / turn.width;
        let (solved, failed) =
            improve_regions(turn, size, size as u64 * Self::STEPS_PER_CANDIDATE, |region, stream, meter| {
                // The limit admits an optimum of the same size, because changing to it may allow a gain later.
                let limits = Limits { pairs: Self::PAIRS, bytes, servers: count(&region.chosen) + 1 };
                let order = order::by_least_fill(&region.cover, Self::WIDTH, stream, meter)
                    .ok()
                    .filter(|order| order.is_narrow());
                let pieces = order.and_then(|order| {
                    tables::join_along(&region.cover, &order.variables, limits, meter).ok()?
                });
                let Some(pieces) = pieces.filter(|pieces| pieces.tables.is_empty()) else { return false };
                region.chosen = pieces.sets.chosen(pieces.settled);
                true
            });
        if failed > solved {
            self.size = size / 2;
        } else if 4 * failed < solved {
            self.size = size * 3 / 2;
        }
        Ok(())
    }
}
