//! Small components that few servers cover: branch and bound on bitsets.
//!
//! With k servers left for u unmet needs, some server must meet at least u / k of them. Some server must also meet the
//! need with the fewest options, which is Knuth's rule in "Dancing links" (2000). The search branches on the shorter of
//! these two lists of candidates. A branch ends when the k highest gains add up to less than u.

use super::bitset::Set;
use crate::search::{Best, Cover, Halt, Lists, Method, Turn, WORK_PER_STEP};
use locus_core::system::parallel;
use multiversion::multiversion;

/// The method runs only if the best set has at most this many servers. With more, the bound from the gains is too weak.
const MOST_SERVERS: usize = 16;
/// The search is split into this many lanes on any number of threads, so that its result does not depend on them.
const LANES: usize = 64;
/// The work of one lane in one round starts at the first value, and doubles up to the second.
const WORK_PER_ROUND: [u64; 2] = [1 << 10, 1 << 19];
/// A list of up to this many candidates of high gain is branched on without looking for the need with the fewest
/// options.
const SHORT_LIST: usize = 8;
const WORK_PER_BRANCH: u64 = 20;
const WORK_PER_GAIN_SORTED: u64 = 8;

struct BitCover {
    meets: Vec<Set>,
    options: Vec<Set>,
}

#[derive(Clone, Copy)]
struct Branch {
    unmet: Set,
    allowed: Set,
    chosen: Set,
    servers_left: usize,
}

/// Looks for a solution with one server fewer than the best. Each turn continues the search of the last.
#[derive(Default)]
pub struct Bitsets {
    lanes: Vec<Vec<Branch>>,
    /// The size that the lanes try to beat.
    size: usize,
    work_per_lane: u64,
}

impl Method for Bitsets {
    fn next_steps(&self, cover: &Cover, best: &Best) -> Option<u64> {
        let fits = cover.candidates().max(cover.needs()) <= Set::CAPACITY && best.size <= MOST_SERVERS;
        fits.then_some(LANES as u64 * self.work_per_lane / WORK_PER_STEP)
    }

    fn advance(&mut self, Turn { cover, best, meter, .. }: &mut Turn) -> Result<(), Halt> {
        let sets = |lists: &Lists| lists.iter().map(|list| Set::of(list.iter().copied())).collect();
        let matrix = BitCover { meets: sets(&cover.meets), options: sets(&cover.options) };
        meter.spend(2 * cover.size() as u64)?;
        if self.size != best.size {
            let [unmet, allowed] = [cover.needs(), cover.candidates()].map(|count| Set::of(0..count as u32));
            self.lanes = vec![Vec::new(); LANES];
            self.lanes[0].push(Branch {
                unmet,
                allowed,
                chosen: Set::default(),
                servers_left: best.size - 1,
            });
            self.size = best.size;
            self.work_per_lane = WORK_PER_ROUND[0];
        }
        let rounds: Vec<(u64, Option<Set>)> =
            parallel::map(&mut self.lanes, |lane| explore(&matrix, lane, self.work_per_lane));
        meter.work += rounds.iter().map(|(work, _)| work).sum::<u64>();
        self.work_per_lane = WORK_PER_ROUND[1].min(2 * self.work_per_lane);
        if let Some(chosen) = rounds.iter().find_map(|(_, found)| *found) {
            // This solution is smaller than the best, so the next turn starts a new search.
            best.offer(cover, (0..cover.candidates()).map(|candidate| chosen.has(candidate)).collect());
        } else if self.lanes.iter().all(Vec::is_empty) {
            best.close();
        }
        self.share_out();
        Ok(())
    }
}

impl Bitsets {
    /// Gives each idle lane the largest branch that waits in another.
    fn share_out(&mut self) {
        for idle in 0..LANES {
            let givers = (0..LANES).filter(|&lane| self.lanes[lane].len() > 1);
            if self.lanes[idle].is_empty()
                && let Some(giver) = givers.max_by_key(|&lane| self.lanes[lane][0].servers_left)
            {
                let branch = self.lanes[giver].remove(0);
                self.lanes[idle].push(branch);
            }
        }
    }
}

/// Works depth first through `lane`. Returns the work done, and a solution if it found one.
#[multiversion(targets(
    "x86_64+avx512f+avx512vl+avx512bw+avx512dq+avx512vpopcntdq+popcnt+bmi1",
    "x86_64+avx2+popcnt+bmi1"
))]
fn explore(matrix: &BitCover, lane: &mut Vec<Branch>, most_work: u64) -> (u64, Option<Set>) {
    let mut work = 0;
    let mut gains = Vec::new();
    while work < most_work
        && let Some(branch) = lane.pop()
    {
        let unmet = branch.unmet.shared(&branch.unmet);
        if unmet == 0 {
            return (work, Some(branch.chosen));
        }
        gains.clear();
        if branch.servers_left > 0 {
            branch
                .allowed
                .for_each(|candidate| gains.push((matrix.meets[candidate].shared(&branch.unmet), candidate)));
        }
        work += WORK_PER_BRANCH + gains.len() as u64;
        work += branch.split(matrix, unmet, &mut gains, lane);
    }
    (work, None)
}

impl Branch {
    /// Pushes the sub-branches onto `lane`, the likeliest last, and returns the work done. `gains` holds the gain and
    /// the number of each allowed candidate.
    #[inline(always)]
    fn split(
        mut self,
        matrix: &BitCover,
        unmet: u32,
        gains: &mut Vec<(u32, usize)>,
        lane: &mut Vec<Branch>,
    ) -> u64 {
        let left = self.servers_left;
        let highest = gains.iter().map(|&(gain, _)| gain).max().unwrap_or(0);
        if highest * (left as u32) < unmet {
            return 0;
        }
        // A candidate with a gain below `least` leaves needs unmet, even if all other servers have the highest gain.
        let least = unmet.saturating_sub(highest * (left as u32 - 1)).max(1);
        gains.retain(|&(gain, _)| gain >= least);
        self.allowed = Set::of(gains.iter().map(|&(_, candidate)| candidate as u32));
        gains.sort_unstable_by(|one, other| other.cmp(one));
        let can_lead =
            |run: &[(u32, usize)]| run.iter().take(left).map(|&(gain, _)| gain).sum::<u32>() >= unmet;
        let leaders = (0..gains.len()).take_while(|&at| can_lead(&gains[at..])).count();
        let mut work = WORK_PER_GAIN_SORTED * gains.len() as u64;

        let mut rarest = (leaders as u32, None);
        if leaders > SHORT_LIST {
            work += u64::from(unmet);
            self.unmet.for_each(|need| {
                let options = matrix.options[need].shared(&self.allowed);
                if options < rarest.0 {
                    rarest = (options, Some(need));
                }
            });
        }
        match rarest.1 {
            Some(need) => gains.retain(|&(_, candidate)| matrix.options[need].has(candidate)),
            None => gains.truncate(leaders),
        }
        let first = lane.len();
        for &(_, candidate) in gains.iter() {
            // Later branches need not try this candidate again.
            self.allowed.toggle(candidate);
            let mut branch = Branch {
                unmet: self.unmet.without(&matrix.meets[candidate]),
                servers_left: left - 1,
                ..self
            };
            branch.chosen.toggle(candidate);
            lane.push(branch);
        }
        lane[first..].reverse();
        work
    }
}
