//! A neighbourhood of a large component, cut out as a problem of its own.

use crate::search::cover::{Cover, Lists, picked};

const OUTSIDE: u32 = u32::MAX;

pub struct Region {
    /// The needs that no server outside meets, with their options inside.
    pub cover: Cover,
    /// Each candidate's number in the component.
    pub members: Vec<u32>,
    pub chosen: Vec<bool>,
}

/// Cuts out regions. Its marks are all clear between cuts, so that a cut takes time only for its own size.
pub struct Cutter {
    place: Vec<u32>,
    is_seen: Vec<bool>,
}

impl Cutter {
    pub fn new(whole: &Cover) -> Cutter {
        Cutter { place: vec![OUTSIDE; whole.candidates()], is_seen: vec![false; whole.needs()] }
    }

    /// Cuts out the region of up to `size` candidates nearest to `centre`.
    pub fn cut(&mut self, whole: &Cover, chosen: &[bool], centre: u32, size: usize) -> Region {
        let mut members = vec![centre];
        let mut needs = Vec::new();
        let mut next = 0;
        self.place[centre as usize] = 0;
        while let Some(&member) = members.get(next) {
            next += 1;
            for &need in whole.meets.get(member) {
                if std::mem::replace(&mut self.is_seen[need as usize], true) {
                    continue;
                }
                needs.push(need);
                for &option in whole.options.get(need) {
                    if members.len() < size && self.place[option as usize] == OUTSIDE {
                        self.place[option as usize] = members.len() as u32;
                        members.push(option);
                    }
                }
            }
        }
        let mut options = Lists::empty(0);
        for need in needs {
            self.is_seen[need as usize] = false;
            let all = whole.options.get(need);
            let place = |option: &u32| self.place[*option as usize];
            if !all.iter().any(|option| chosen[*option as usize] && place(option) == OUTSIDE) {
                options.push(all.iter().map(place).filter(|&place| place != OUTSIDE));
            }
        }
        for &member in &members {
            self.place[member as usize] = OUTSIDE;
        }
        Region { cover: Cover::new(members.len(), options), chosen: picked(chosen, &members), members }
    }
}

impl Region {
    /// Puts the region's solution into the component's and returns the servers saved. It changes
    /// nothing if another region, pasted since the cut, makes that worse or leaves a need unmet.
    pub fn paste(&self, whole: &Cover, chosen: &mut [bool]) -> usize {
        let differs = |&(&member, &is_chosen): &(&u32, &bool)| chosen[member as usize] != is_chosen;
        let changes: Vec<u32> =
            self.members.iter().zip(&self.chosen).filter(differs).map(|change| *change.0).collect();
        let flip = |chosen: &mut [bool]| {
            for &member in &changes {
                chosen[member as usize] ^= true;
            }
        };
        flip(chosen);
        let dropped = || changes.iter().filter(|&&member| !chosen[member as usize]);
        let is_met = |&need: &u32| whole.options.get(need).iter().any(|&option| chosen[option as usize]);
        let is_solution = dropped().all(|&member| whole.meets.get(member).iter().all(is_met));
        let saved = (2 * dropped().count()).checked_sub(changes.len()).filter(|_| is_solution);
        if saved.is_none() {
            flip(chosen);
        }
        saved.unwrap_or(0)
    }
}
