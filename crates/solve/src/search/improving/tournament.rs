//! The lowest of many keys that change often: a binary tree in which each node holds the lower key of its two children.

const ABSENT: u64 = u64::MAX;

pub struct Tournament {
    /// The root is at 1, and the leaves are the second half.
    keys: Vec<u64>,
}

impl Tournament {
    pub fn new(entrants: usize) -> Tournament {
        Tournament { keys: vec![ABSENT; 2 * entrants.max(1)] }
    }

    #[inline]
    pub fn set(&mut self, entrant: u32, mut key: u64) {
        let mut at = self.keys.len() / 2 + entrant as usize;
        while at > 0 && self.keys[at] != key {
            self.keys[at] = key;
            key = key.min(self.keys[at ^ 1]);
            at /= 2;
        }
    }

    #[inline]
    pub fn take_lowest(&mut self) -> Option<u32> {
        let lowest = self.keys[1];
        let leaves = self.keys.len() / 2;
        if lowest == ABSENT {
            return None;
        }
        let mut at = 1;
        while at < leaves {
            at = 2 * at + usize::from(self.keys[2 * at] != lowest);
        }
        let entrant = (at - leaves) as u32;
        self.set(entrant, ABSENT);
        Some(entrant)
    }
}
