//! Exact reductions. Each rule keeps the optimum, less the servers that it commits to.

use super::side::Side;
use crate::search::budget::{Halt, Meter};
use crate::search::cover::{Cover, Lists, selected};
use locus_core::Stop;

/// The reductions end when their work reaches `WORK_PER_ENTRY` for each entry of the cover, plus `WORK_ON_ANY_COVER`.
const WORK_PER_ENTRY: u64 = 200;
const WORK_ON_ANY_COVER: u64 = 1_000_000;
/// On a cover with more entries than this, so many needs and candidates are probed first.
const WORTH_PROBING: usize = 50_000;
const PROBES: usize = 1000;
/// If fewer probes than this find a superset, the rules examine only lists of at most `SHORT_LIST` entries.
const PAYING_PROBES: usize = 10;
const SHORT_LIST: u32 = 3;
/// The counting rule skips a candidate with more partners than this, because its time is quadratic in them.
const MOST_PARTNERS: usize = 64;
/// Moving this many entries of a sorted list is one unit of work.
const ENTRIES_MOVED_PER_WORK: u64 = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ReductionRule {
    /// If a need has only one option, that option serves.
    Forced,
    /// A need that has all the options of another is met whenever that one is.
    DominatedNeed,
    /// A candidate whose needs another meets as well is never better than that one.
    DominatedCandidate,
    /// Leaving v out forces its r partners in needs of two options. If those meet fewer than r needs
    /// that v does not, v with one server for each such need is no worse, so v is forced.
    Counting,
    /// v meets just two needs, with the options {v, a} and {v} ∪ B. Some optimum has exactly one of v and a, and it has
    /// a exactly when it has a member of B. So B stands in for a, and both needs are removed.
    Fold,
}

impl ReductionRule {
    pub const ALL: [ReductionRule; 5] =
        [Self::Forced, Self::DominatedNeed, Self::DominatedCandidate, Self::Counting, Self::Fold];
}

enum Step {
    Chosen(u32),
    Replaced { candidate: u32, by: u32 },
    Folded { middle: u32, partner: u32, stand_ins: Vec<u32> },
}

pub struct Reduction {
    /// The reduced cover. Its candidates keep their numbers.
    pub kernel: Cover,
    /// The number of servers that the rules committed: the optimum of the whole, minus that of the kernel.
    pub committed: usize,
    /// For each need, whether it was still left before the first fold.
    pub plain_needs: Vec<bool>,
    pub work: u64,
    trail: Vec<Step>,
}

impl Reduction {
    /// Applies `rules` until none fits. If the stop or the limit on work comes first, the result is still exact.
    pub fn of(cover: &Cover, rules: &[ReductionRule], stop: &Stop) -> Reduction {
        let needs = Side::new(&cover.options);
        let candidates = Side::new(&cover.meets);
        let mut meter = Meter::of_work(WORK_PER_ENTRY * cover.size() as u64 + WORK_ON_ANY_COVER - 1, stop);
        meter.work += cover.size() as u64;
        let mut reducer =
            Reducer { needs, candidates, trail: Vec::new(), rules, meter, longest_list: u32::MAX };
        if cover.size() > WORTH_PROBING && reducer.probe() < PAYING_PROBES {
            reducer.longest_list = SHORT_LIST;
        }
        // A halt needs no handling: it leaves a larger kernel.
        let _ = reducer.exhaust(false);
        let plain_needs = reducer.needs.is_live.clone();
        loop {
            let steps = reducer.trail.len();
            for candidate in 0..cover.candidates() as u32 {
                reducer.candidates.queue(candidate);
            }
            let _ = reducer.exhaust(true);
            if reducer.trail.len() == steps {
                break;
            }
        }
        let Reducer { needs, candidates, trail, meter: Meter { work, .. }, .. } = reducer;
        let mut options = Lists::empty(0);
        for need in selected(&needs.is_live) {
            options.push(needs.entries(need, &candidates));
        }
        let committed = trail.iter().filter(|step| !matches!(step, Step::Replaced { .. })).count();
        Reduction { kernel: Cover::new(cover.candidates(), options), committed, plain_needs, work, trail }
    }

    /// Turns a solution of the kernel into one of the whole.
    pub fn lift(&self, chosen: &mut [bool]) {
        for step in self.trail.iter().rev() {
            match step {
                Step::Chosen(candidate) => chosen[*candidate as usize] = true,
                Step::Replaced { .. } => {}
                Step::Folded { middle, partner, stand_ins } => {
                    let is_wanted = stand_ins.iter().any(|&stand_in| chosen[stand_in as usize]);
                    let server = if is_wanted { partner } else { middle };
                    chosen[*server as usize] = true;
                }
            }
        }
    }

    /// Carries a choice for the whole over to the kernel's candidates. It may leave needs unmet.
    pub fn project(&self, chosen: &mut [bool]) {
        for step in &self.trail {
            match step {
                Step::Chosen(candidate) => chosen[*candidate as usize] = false,
                Step::Replaced { candidate, by } => {
                    chosen[*by as usize] |= std::mem::take(&mut chosen[*candidate as usize])
                }
                Step::Folded { middle, partner, stand_ins } => {
                    chosen[*middle as usize] = false;
                    let had_partner = std::mem::take(&mut chosen[*partner as usize]);
                    chosen[stand_ins[0] as usize] |=
                        had_partner && !stand_ins.iter().any(|&other| chosen[other as usize]);
                }
            }
        }
    }
}

struct Reducer<'r> {
    needs: Side,
    candidates: Side,
    trail: Vec<Step>,
    rules: &'r [ReductionRule],
    meter: Meter<'r>,
    /// Needs and candidates with longer lists are not examined.
    longest_list: u32,
}

impl Reducer<'_> {
    /// Counts the lists, among some that are spread over the cover, which lie within another list. Random graphs have few.
    fn probe(&mut self) -> usize {
        let Reducer { needs, candidates, meter, .. } = self;
        let mut probe_side = |side: &mut Side, other: &mut Side| {
            let members = (0..side.sizes.len() as u32).step_by(side.sizes.len().div_ceil(PROBES));
            members.filter(|&member| side.supersets(member, other, &mut meter.work).next().is_some()).count()
        };
        probe_side(needs, candidates) + probe_side(candidates, needs)
    }

    fn exhaust(&mut self, may_fold: bool) -> Result<(), Halt> {
        // The work goes in rounds, so that a hub is examined once for all the changes around it.
        let mut is_changing = true;
        while is_changing {
            let needs = self.needs.take_changed();
            for &need in &needs {
                self.meter.spend(1)?;
                self.examine_need(need);
            }
            let candidates = self.candidates.take_changed();
            for &candidate in &candidates {
                self.meter.spend(1)?;
                self.examine_candidate(candidate, may_fold);
            }
            is_changing = !(needs.is_empty() && candidates.is_empty());
        }
        Ok(())
    }

    fn uses(&self, rule: ReductionRule) -> bool {
        self.rules.contains(&rule)
    }

    fn examine_need(&mut self, need: u32) {
        if !self.needs.is_live[need as usize] || self.needs.size(need) > self.longest_list {
            return;
        }
        if self.needs.size(need) == 1 && self.uses(ReductionRule::Forced) {
            let only = self.needs.list(need, &self.candidates)[0];
            self.choose(only);
        } else if self.uses(ReductionRule::DominatedNeed) {
            let implied: Vec<u32> =
                self.needs.supersets(need, &mut self.candidates, &mut self.meter.work).collect();
            for implied in implied {
                self.needs.remove(implied, &mut self.candidates);
            }
        }
    }

    fn examine_candidate(&mut self, candidate: u32, may_fold: bool) {
        if !self.candidates.is_live[candidate as usize]
            || !(1..=self.longest_list).contains(&self.candidates.size(candidate))
        {
            return;
        }
        let may_replace = self.uses(ReductionRule::DominatedCandidate);
        let better = self.candidates.supersets(candidate, &mut self.needs, &mut self.meter.work).next();
        if let Some(by) = better.filter(|_| may_replace) {
            self.trail.push(Step::Replaced { candidate, by });
            self.candidates.remove(candidate, &mut self.needs);
        } else if self.uses(ReductionRule::Counting) && self.outcounts_partners(candidate) {
            self.choose(candidate);
        } else if may_fold && self.uses(ReductionRule::Fold) && self.candidates.size(candidate) == 2 {
            let needs = self.candidates.list(candidate, &self.needs);
            let one = needs[0];
            let other = needs[1];
            if !self.fold(candidate, one, other) {
                self.fold(candidate, other, one);
            }
        }
    }

    fn choose(&mut self, candidate: u32) {
        self.trail.push(Step::Chosen(candidate));
        for need in self.candidates.list(candidate, &self.needs).to_vec() {
            self.needs.remove(need, &mut self.candidates);
        }
        self.candidates.remove(candidate, &mut self.needs);
    }

    /// The other option of a need that has two.
    fn partner(&self, candidate: u32, need: u32) -> Option<u32> {
        (self.needs.size(need) == 2)
            .then(|| self.needs.entries(need, &self.candidates).find(|&other| other != candidate))?
    }

    fn outcounts_partners(&mut self, candidate: u32) -> bool {
        let needs = self.candidates.entries(candidate, &self.needs);
        let mut partners: Vec<u32> = needs.filter_map(|need| self.partner(candidate, need)).collect();
        partners.sort_unstable();
        partners.dedup();
        if !(1..=MOST_PARTNERS).contains(&partners.len()) {
            return false;
        }
        let mut beyond = Vec::new();
        for &partner in &partners {
            for need in self.candidates.entries(partner, &self.needs) {
                self.meter.work += 1;
                if !self.candidates.holds(candidate, need) && !beyond.contains(&need) {
                    beyond.push(need);
                    if beyond.len() == partners.len() {
                        return false;
                    }
                }
            }
        }
        true
    }

    fn fold(&mut self, middle: u32, pair: u32, other: u32) -> bool {
        /// The most entries that one fold may add, so that the kernel does not grow dense.
        const MOST_GROWTH: u64 = 12;
        let Some(partner) = self.partner(middle, pair) else { return false };
        let partner_needs = u64::from(self.candidates.size(partner));
        let options = u64::from(self.needs.size(other));
        if options < 2
            || (partner_needs - 1).max(1) * (options - 2) > MOST_GROWTH
            || self.needs.holds(other, partner)
        {
            return false;
        }
        self.meter.work += options;
        let stand_ins: Vec<u32> =
            self.needs.entries(other, &self.candidates).filter(|&option| option != middle).collect();
        for need in [pair, other] {
            self.needs.remove(need, &mut self.candidates);
        }
        for need in self.candidates.list(partner, &self.needs).to_vec() {
            for &stand_in in &stand_ins {
                self.meter.work += 1 + u64::from(self.candidates.size(stand_in)) / ENTRIES_MOVED_PER_WORK;
                self.needs.insert(need, stand_in);
                self.candidates.insert(stand_in, need);
            }
        }
        for candidate in [middle, partner] {
            self.candidates.remove(candidate, &mut self.needs);
        }
        self.trail.push(Step::Folded { middle, partner, stand_ins });
        true
    }
}
