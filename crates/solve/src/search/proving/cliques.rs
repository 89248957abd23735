//! Small components in which every need has two options. They are vertex covers, whose linear relaxation says little.
//!
//! The candidates left out form an independent set, which has at most one member in each clique. This is the branch and
//! bound of Tomita and Seki, "An efficient branch-and-bound algorithm for finding a maximum clique" (2003).

use super::bitset::Set;
use crate::search::{Best, Cover, Halt, Meter, Method, Turn};

const FIRST_STEPS: u64 = 10_000;
const WORK_PER_MEMBER: u64 = 4;

/// Each turn starts again, with twice the steps of the last.
#[derive(Default)]
pub struct Cliques {
    last_steps: u64,
}

impl Method for Cliques {
    fn next_steps(&self, cover: &Cover, _: &Best) -> Option<u64> {
        let fits =
            cover.candidates() <= Set::CAPACITY && cover.options.iter().all(|options| options.len() == 2);
        fits.then_some(FIRST_STEPS.max(2 * self.last_steps))
    }

    fn advance(&mut self, Turn { cover, best, meter, .. }: &mut Turn) -> Result<(), Halt> {
        self.last_steps = self.next_steps(cover, best).unwrap_or(0);
        meter.shorten(self.last_steps);
        // Candidates with few partners get the first places, and are branched on last.
        let mut by_place: Vec<u32> = (0..cover.candidates() as u32).collect();
        by_place.sort_by_key(|&candidate| cover.meets.get(candidate).len());
        let mut places = vec![0; by_place.len()];
        for (place, &candidate) in by_place.iter().enumerate() {
            places[candidate as usize] = place;
        }
        let mut partners = vec![Set::default(); places.len()];
        for pair in cover.options.iter() {
            let [one, other] = [pair[0], pair[1]].map(|option| places[option as usize]);
            if !partners[one].has(other) {
                partners[one].toggle(other);
                partners[other].toggle(one);
            }
        }
        let mut search = Independent { partners, largest: None, to_beat: places.len() - best.size, meter };
        let outcome = search.grow(Set::default(), 0, Set::of(0..places.len() as u32));
        if let Some(left_out) = search.largest {
            best.offer(cover, places.iter().map(|&place| !left_out.has(place)).collect());
        }
        outcome?;
        best.close();
        Ok(())
    }
}

struct Independent<'m, 's> {
    partners: Vec<Set>,
    largest: Option<Set>,
    to_beat: usize,
    meter: &'m mut Meter<'s>,
}

impl Independent<'_, '_> {
    /// Tries each way to extend the independent set `members`, which has `size` members, with candidates from `free`.
    fn grow(&mut self, members: Set, size: usize, mut free: Set) -> Result<(), Halt> {
        if size > self.to_beat {
            (self.largest, self.to_beat) = (Some(members), size);
        }
        self.meter.spend(WORK_PER_MEMBER * u64::from(1 + free.shared(&free)))?;
        for (next, cliques) in self.in_cliques(free).into_iter().rev() {
            if size + cliques <= self.to_beat {
                break;
            }
            let mut more = members;
            more.toggle(next);
            free.toggle(next);
            self.grow(more, size + 1, free.without(&self.partners[next]))?;
        }
        Ok(())
    }

    /// Covers `left` with cliques greedily. Returns its members in order, each with the number of cliques used so far.
    fn in_cliques(&self, mut left: Set) -> Vec<(usize, usize)> {
        let mut listed = Vec::new();
        let mut cliques = 0;
        while left.lowest().is_some() {
            cliques += 1;
            let mut fitting = left;
            while let Some(member) = fitting.lowest() {
                listed.push((member, cliques));
                left.toggle(member);
                fitting = fitting.within(&self.partners[member]);
            }
        }
        listed
    }
}
