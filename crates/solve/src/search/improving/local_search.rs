//! Local search with weights on the needs: the row weighting of Gao, Yao, Weise and Li, "An efficient
//! local search heuristic with row weighting for the unicost set covering problem" (2015). Raising one weight at a
//! time follows Luo, Zhang, Su and Lü's solver for PACE 2025: defects then wander far, and lattices crystallise.
//!
//! It keeps one server fewer than the best solution so far. Each step adds the best option of a random unmet need,
//! drops the server whose loss is least, and raises the weight of one unmet need. A server just added may not
//! be dropped, nor one just dropped be added. Whenever all needs are met, that is a new best, and another server goes.

use super::tournament::Tournament;
use crate::search::{Cover, Halt, Meter, selected};
use locus_core::stream::Stream;
use rand::RngExt;

/// A walk ends after this many steps, so that weights and ages fit their bits.
const MOST_STEPS: u32 = 1 << 26;
const NOBODY: u32 = u32::MAX;
const WORK_PER_SWAP: u64 = 30;
const WORK_PER_NEED: u64 = 3;
const WORK_PER_RANKING: u64 = 10;

/// One number that orders by `score`, and then by `step`, which is at most [`MOST_STEPS`].
#[inline]
fn ordering_key(score: u64, step: u32) -> u64 {
    const STEP_BITS: u32 = MOST_STEPS.ilog2() + 1;
    const HIGHEST_SCORE: u64 = 1 << (u64::BITS - STEP_BITS - 1);
    score.min(HIGHEST_SCORE) << STEP_BITS | u64::from(step)
}

#[derive(Clone, Copy, Default)]
struct Need {
    weight: u32,
    providers: u32,
    /// The XOR of the need's providers, which is the provider if there is only one. For an unmet need, its index in
    /// `unmet`.
    witness: u32,
}

#[derive(Clone, Copy, Default)]
struct Candidate {
    /// The weight of the needs that the candidate would newly meet. For a server, the weight of those that only it
    /// meets.
    score: u64,
    moved_at: u32,
    is_server: bool,
    is_changed: bool,
}

pub struct Walk {
    needs: Vec<Need>,
    candidates: Vec<Candidate>,
    unmet: Vec<u32>,
    /// The servers that may be dropped, by loss and then by age.
    droppable: Tournament,
    protected: u32,
    last_dropped: u32,
    /// Candidates that may differ from the saved solution.
    changed: Vec<u32>,
    /// The last solution seen that is no larger than any before it.
    pub saved: Vec<bool>,
    pub saved_size: usize,
    servers: usize,
    step: u32,
    work: u64,
}

impl Walk {
    /// Each need starts with `weight`. The higher that is, the longer the walk stays near good solutions.
    pub fn new(cover: &Cover, solution: Vec<bool>, weight: u32) -> Walk {
        Walk::with_needs(cover, solution, vec![Need { weight, ..Need::default() }; cover.needs()])
    }

    /// Continues from another solution, and keeps the weights and the count of steps.
    pub fn moved_to(self, cover: &Cover, solution: Vec<bool>) -> Walk {
        let needs = self.needs.iter().map(|need| Need { weight: need.weight, ..Need::default() }).collect();
        Walk { step: self.step, ..Walk::with_needs(cover, solution, needs) }
    }

    fn with_needs(cover: &Cover, solution: Vec<bool>, mut needs: Vec<Need>) -> Walk {
        let mut candidates = vec![Candidate::default(); cover.candidates()];
        let servers = Vec::from_iter(selected(&solution));
        for &server in &servers {
            candidates[server as usize].is_server = true;
            for &need in cover.meets.get(server) {
                needs[need as usize].providers += 1;
                needs[need as usize].witness ^= server;
            }
        }
        for need in needs.iter().filter(|need| need.providers == 1) {
            candidates[need.witness as usize].score += u64::from(need.weight);
        }
        let mut walk = Walk {
            needs,
            candidates,
            unmet: Vec::new(),
            droppable: Tournament::new(cover.candidates()),
            protected: NOBODY,
            last_dropped: NOBODY,
            changed: Vec::new(),
            saved_size: servers.len(),
            saved: solution,
            servers: servers.len(),
            step: 0,
            work: 0,
        };
        for server in servers {
            walk.rank(server);
        }
        walk
    }

    /// The present servers, which leave some needs unmet.
    pub fn servers(&self) -> Vec<bool> {
        self.candidates.iter().map(|candidate| candidate.is_server).collect()
    }

    pub fn steps(&self) -> u32 {
        self.step
    }

    pub fn is_worn_out(&self) -> bool {
        self.step == MOST_STEPS
    }

    /// Walks until the meter halts it, [`MOST_STEPS`] are taken, or the saved solution meets `bound`.
    pub fn run(
        &mut self,
        cover: &Cover,
        bound: usize,
        stream: &mut Stream,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        loop {
            while self.unmet.is_empty() {
                self.save();
                if self.servers <= bound.max(1) {
                    return Ok(());
                }
                self.protect(NOBODY);
                self.drop_cheapest(cover);
            }
            // One more server would meet the last need, giving another solution of the best size. Saving it lets
            // regions vary.
            if let [need] = self.unmet[..] {
                self.save();
                let extra = cover.options.get(need)[0];
                self.saved[extra as usize] = true;
                self.saved_size += 1;
                self.note_change(extra);
            }
            if self.is_worn_out() {
                return Ok(());
            }
            meter.spend(WORK_PER_SWAP)?;
            self.swap(cover, stream);
            meter.work += std::mem::take(&mut self.work);
        }
    }

    #[inline]
    fn swap(&mut self, cover: &Cover, stream: &mut Stream) {
        self.step += 1;
        let added = self.best_option(cover, self.random_unmet(stream));
        self.add(cover, added);
        self.drop_cheapest(cover);
        self.work +=
            WORK_PER_NEED * (cover.meets.get(added).len() + cover.meets.get(self.last_dropped).len()) as u64;
        if !self.unmet.is_empty() {
            self.raise_weight(cover, self.random_unmet(stream));
        }
    }

    #[inline]
    fn random_unmet(&self, stream: &mut Stream) -> u32 {
        self.unmet[stream.random_range(0..self.unmet.len() as u32) as usize]
    }

    #[inline]
    fn rank(&mut self, server: u32) {
        let Candidate { score, moved_at, .. } = self.candidates[server as usize];
        self.work += WORK_PER_RANKING;
        if server != self.protected {
            self.droppable.set(server, ordering_key(score, moved_at));
        }
    }

    #[inline]
    fn protect(&mut self, server: u32) {
        let released = std::mem::replace(&mut self.protected, server);
        if released != NOBODY {
            self.rank(released);
        }
    }

    #[inline]
    fn best_option(&self, cover: &Cover, need: u32) -> u32 {
        let tabu = self.last_dropped;
        let merit = |option: u32| {
            let Candidate { score, moved_at, .. } = self.candidates[option as usize];
            if option == tabu { 0 } else { ordering_key(score, MOST_STEPS - moved_at) }
        };
        cover.options.get(need).iter().copied().max_by_key(|&option| merit(option)).unwrap_or(tabu)
    }

    #[inline]
    fn drop_cheapest(&mut self, cover: &Cover) {
        let server = self.droppable.take_lowest().expect("a server is not protected");
        self.last_dropped = server;
        self.servers -= 1;
        self.mark_moved(server, false);
        for &index in cover.meets.get(server) {
            let need = &mut self.needs[index as usize];
            need.providers -= 1;
            need.witness ^= server;
            let Need { weight, providers, witness } = *need;
            if providers == 0 {
                need.witness = self.unmet.len() as u32;
                self.unmet.push(index);
                self.shift_options(cover, index, weight.into());
            } else if providers == 1 {
                self.candidates[witness as usize].score += u64::from(weight);
                self.rank(witness);
            }
        }
    }

    #[inline]
    fn add(&mut self, cover: &Cover, server: u32) {
        self.servers += 1;
        let gain = self.candidates[server as usize].score;
        for &index in cover.meets.get(server) {
            let need = &mut self.needs[index as usize];
            let Need { weight, providers, witness } = *need;
            need.providers += 1;
            need.witness = if providers == 0 { server } else { witness ^ server };
            if providers == 0 {
                self.unmet.swap_remove(witness as usize);
                if let Some(&moved) = self.unmet.get(witness as usize) {
                    self.needs[moved as usize].witness = witness;
                }
                self.shift_options(cover, index, -i64::from(weight));
            } else if providers == 1 {
                self.candidates[witness as usize].score -= u64::from(weight);
                self.rank(witness);
            }
        }
        self.mark_moved(server, true);
        self.candidates[server as usize].score = gain;
        self.protect(server);
    }

    #[inline]
    fn raise_weight(&mut self, cover: &Cover, need: u32) {
        self.needs[need as usize].weight += 1;
        self.shift_options(cover, need, 1);
    }

    #[inline]
    fn shift_options(&mut self, cover: &Cover, need: u32, change: i64) {
        self.work += cover.options.get(need).len() as u64;
        for &option in cover.options.get(need) {
            let score = &mut self.candidates[option as usize].score;
            *score = score.wrapping_add_signed(change);
        }
    }

    #[inline]
    fn mark_moved(&mut self, index: u32, is_server: bool) {
        let candidate = &mut self.candidates[index as usize];
        *candidate = Candidate { score: 0, moved_at: self.step, is_server, ..*candidate };
        self.note_change(index);
    }

    #[inline]
    fn note_change(&mut self, candidate: u32) {
        if !std::mem::replace(&mut self.candidates[candidate as usize].is_changed, true) {
            self.changed.push(candidate);
        }
    }

    fn save(&mut self) {
        self.saved_size = self.servers;
        for index in self.changed.drain(..) {
            let candidate = &mut self.candidates[index as usize];
            self.saved[index as usize] = candidate.is_server;
            candidate.is_changed = false;
        }
    }
}
