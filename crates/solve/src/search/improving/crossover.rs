//! The best of two solutions, place by place: the partition crossover of Whitley, Hains and Howe (2009).
//!
//! The candidates in which the two solutions differ fall into groups that share no need. A need that a server of both
//! solutions meets is ignored for this. Each group can be taken from either solution.

use crate::search::cover::Cover;

/// Copies into `own` each group in which `other` has no more servers than `own`. Returns the number of servers saved.
pub fn take_better(cover: &Cover, own: &mut [bool], other: &[bool]) -> usize {
    let mut is_grouped = vec![false; cover.candidates()];
    let mut is_seen = vec![false; cover.needs()];
    let mut taken = Vec::new();
    let mut saved = 0;
    for first in 0..cover.candidates() {
        if own[first] == other[first] || is_grouped[first] {
            continue;
        }
        is_grouped[first] = true;
        let start = taken.len();
        taken.push(first);
        let mut next = start;
        while let Some(&member) = taken.get(next) {
            next += 1;
            for &need in cover.meets.get(member as u32) {
                let options = || cover.options.get(need).iter().map(|&option| option as usize);
                if std::mem::replace(&mut is_seen[need as usize], true)
                    || options().any(|option| own[option] && other[option])
                {
                    continue;
                }
                for option in options().filter(|&option| own[option] != other[option]) {
                    if !std::mem::replace(&mut is_grouped[option], true) {
                        taken.push(option);
                    }
                }
            }
        }
        let dropped = taken[start..].iter().filter(|&&member| own[member]).count();
        match (2 * dropped).checked_sub(taken.len() - start) {
            Some(gain) => saved += gain,
            None => taken.truncate(start),
        }
    }
    for member in taken {
        own[member] = other[member];
    }
    saved
}
