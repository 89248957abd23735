//! The needs, or the candidates, of a cover that is being reduced.

use crate::search::cover::Lists;
use smallvec::SmallVec;

/// Most lists of a sparse graph fit in place, which saves an allocation and a cache miss for each.
type List = SmallVec<[u32; 6]>;

/// Each member's sorted list of members of the other side. A removed member is only marked, and
/// stays in the other side's lists until they are next tidied, so that hubs cost no more than leaves.
pub struct Side {
    lists: Vec<List>,
    /// The number of live entries in each list.
    pub sizes: Vec<u32>,
    pub is_live: Vec<bool>,
    /// The members whose lists changed since the rules last looked at them.
    changed: Vec<u32>,
    is_queued: Vec<bool>,
}

impl Side {
    pub fn new(lists: &Lists) -> Side {
        let mut lists: Vec<List> = lists.iter().map(List::from_slice).collect();
        for list in &mut lists {
            list.sort_unstable();
        }
        let sizes = lists.iter().map(|list| list.len() as u32).collect();
        let all = vec![true; lists.len()];
        Side {
            changed: (0..lists.len() as u32).collect(),
            lists,
            sizes,
            is_live: all.clone(),
            is_queued: all,
        }
    }

    pub fn take_changed(&mut self) -> Vec<u32> {
        for &member in &self.changed {
            self.is_queued[member as usize] = false;
        }
        std::mem::take(&mut self.changed)
    }

    pub fn queue(&mut self, member: u32) {
        if !std::mem::replace(&mut self.is_queued[member as usize], true) {
            self.changed.push(member);
        }
    }

    pub fn size(&self, member: u32) -> u32 {
        self.sizes[member as usize]
    }

    /// Drops the dead entries from a member's list, and returns the list.
    pub fn list(&mut self, member: u32, other: &Side) -> &[u32] {
        let list = &mut self.lists[member as usize];
        if list.len() > self.sizes[member as usize] as usize {
            list.retain(|&mut entry| other.is_live[entry as usize]);
        }
        list
    }

    /// A member's list with at most half its entries dead, so that many removals share one tidying.
    fn roughly_tidy_list(&mut self, member: u32, other: &Side) -> &[u32] {
        if self.lists[member as usize].len() > 2 * self.size(member) as usize {
            self.list(member, other);
        }
        &self.lists[member as usize]
    }

    /// The live entries of a member's list. Unlike [`Side::list`], this leaves the list as it is.
    pub fn entries(&self, member: u32, other: &Side) -> impl Iterator<Item = u32> {
        self.lists[member as usize].iter().copied().filter(|&entry| other.is_live[entry as usize])
    }

    pub fn holds(&self, member: u32, entry: u32) -> bool {
        self.lists[member as usize].binary_search(&entry).is_ok()
    }

    pub fn remove(&mut self, member: u32, other: &mut Side) {
        self.is_live[member as usize] = false;
        for entry in std::mem::take(&mut self.lists[member as usize]) {
            if other.is_live[entry as usize] {
                other.sizes[entry as usize] -= 1;
                other.queue(entry);
            }
        }
    }

    /// Adds `entry` to a member's list on this side only. The caller must add the mirror entry on the other side.
    pub fn insert(&mut self, member: u32, entry: u32) {
        if let Err(at) = self.lists[member as usize].binary_search(&entry) {
            self.lists[member as usize].insert(at, entry);
            self.sizes[member as usize] += 1;
            self.queue(member);
        }
    }

    /// The other members whose lists hold every entry of the list of `member`, which must not be empty. Adds its cost
    /// to `work`.
    pub fn supersets<'s>(
        &'s mut self,
        member: u32,
        other: &'s mut Side,
        work: &'s mut u64,
    ) -> impl Iterator<Item = u32> + use<'s> {
        let rarest = self.list(member, other).iter().copied().min_by_key(|&entry| other.size(entry));
        let rivals = rarest.map_or(&[][..], |rarest| other.roughly_tidy_list(rarest, self));
        let side = &*self;
        let list = &self.lists[member as usize];
        *work += list.len() as u64;
        // The scan starts at the end, because the members that were examined earlier, and perhaps removed, are at the
        // front.
        rivals.iter().rev().copied().filter(move |&rival| {
            *work += 1;
            rival != member
                && side.is_live[rival as usize]
                && side.size(rival) >= side.size(member)
                && list.iter().all(|&entry| side.holds(rival, entry))
        })
    }
}
