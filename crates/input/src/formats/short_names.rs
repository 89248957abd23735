//! The numbers of short names that were met before.
//!
//! The slots of this table hold the names themselves, so a look-up takes one cache miss where `Texts` takes three. And
//! unlike a library's table, it can fetch a slot ahead.

use locus_core::{Result, system::prefetch};
use xxhash_rust::xxh3::xxh3_64;

const FIRST_SLOTS: usize = 64;

/// With its number, it fills half a cache line. The empty name marks a free slot.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct ShortName {
    hash: u32,
    length: u8,
    padded: [u8; 23],
}

impl ShortName {
    #[inline]
    pub fn of(name: &[u8]) -> Option<ShortName> {
        let mut short = ShortName { hash: xxh3_64(name) as u32, length: name.len() as u8, padded: [0; _] };
        short.padded.get_mut(..name.len())?.copy_from_slice(name);
        (short.length > 0).then_some(short)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.padded[..self.length.into()]
    }
}

#[derive(Default)]
pub(super) struct ShortNames {
    /// Their count is a power of two. A name lies in the first free slot from that of its hash on.
    slots: Vec<(ShortName, u32)>,
    taken: usize,
}

impl ShortNames {
    /// The number that `name` got, or else that which `number` now gives it. A long name is None, and is not kept.
    #[inline]
    pub fn get_or(&mut self, name: Option<ShortName>, number: impl FnOnce() -> Result<u32>) -> Result<u32> {
        let Some(name) = name else { return number() };
        if 4 * self.taken >= 3 * self.slots.len() {
            self.grow();
        }
        let at = self.find(&name);
        if self.slots[at].0.length == 0 {
            self.slots[at] = (name, number()?);
            self.taken += 1;
        }
        Ok(self.slots[at].1)
    }

    #[inline]
    pub fn fetch_ahead(&self, name: &ShortName) {
        let at = name.hash as usize & self.slots.len().saturating_sub(1);
        prefetch(&*self.slots, at);
        prefetch(&*self.slots, at + 2);
    }

    #[inline]
    fn find(&self, name: &ShortName) -> usize {
        let last = self.slots.len() - 1;
        let mut at = name.hash as usize & last;
        while self.slots[at].0 != *name && self.slots[at].0.length > 0 {
            at = (at + 1) & last;
        }
        at
    }

    fn grow(&mut self) {
        let larger = vec![Default::default(); FIRST_SLOTS.max(2 * self.slots.len())];
        let old = std::mem::replace(&mut self.slots, larger);
        for slot in old.into_iter().filter(|slot| slot.0.length > 0) {
            let at = self.find(&slot.0);
            self.slots[at] = slot;
        }
    }
}
