//! A calendar queue for one level's clocks. Most nodes leave the level before they ring, so rings are only binned by
//! time. A bin is sorted after the nodes that have left the level are dropped from it.

use crate::refill;
use locus_core::graph::{Node, counts_to_starts};
use std::{cmp::Reverse, collections::BinaryHeap, iter::Peekable};

/// The moment at which a node's clock rings.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ring {
    /// The bits of a time that is not negative, which order as the times do.
    time: u64,
    pub node: Node,
    /// Whether the node is known to have been a candidate by then.
    pub is_sure: bool,
}

impl Ring {
    #[inline]
    pub fn new(time: f64, node: Node, is_sure: bool) -> Ring {
        Ring { time: time.to_bits(), node, is_sure }
    }

    #[inline]
    pub fn time(self) -> f64 {
        f64::from_bits(self.time)
    }
}

#[derive(Default)]
pub(super) struct Calendar {
    unsorted: Vec<Ring>,
    /// The rings with which the level began, bin after bin.
    binned: Vec<Ring>,
    bin_ends: Vec<u32>,
    next_bin: usize,
    restarted: BinaryHeap<Reverse<Ring>>,
}

impl Calendar {
    pub fn extend(&mut self, rings: impl Iterator<Item = Ring>) {
        self.unsorted.extend(rings);
    }

    /// Bins the rings added since the last level.
    pub fn open(&mut self) {
        const RINGS_PER_BIN: usize = 2;
        let (first, last) =
            self.unsorted.iter().fold((u64::MAX, 0), |(a, b), r| (r.time.min(a), r.time.max(b)));
        let first = f64::from_bits(first);
        let last = f64::from_bits(last);
        let bins = self.unsorted.len() / RINGS_PER_BIN + 1;
        let bins_per_time = bins as f64 / (last - first + 1.0);
        let bin_of = |ring: Ring| (((ring.time() - first) * bins_per_time) as u32 as usize).min(bins - 1);

        refill(&mut self.bin_ends, bins, 0);
        for &ring in &self.unsorted {
            self.bin_ends[bin_of(ring)] += 1;
        }
        counts_to_starts(&mut self.bin_ends);
        self.binned.resize(self.unsorted.len(), Ring::default());
        for ring in self.unsorted.drain(..) {
            let end = &mut self.bin_ends[bin_of(ring)];
            self.binned[*end as usize] = ring;
            *end += 1;
        }
        self.next_bin = 0;
    }

    /// Puts the rings of the next few bins in `batch`. Returns false if neither a bin nor a restarted clock is left.
    pub fn next_batch(&mut self, batch: &mut Vec<Ring>) -> bool {
        const AT_LEAST: u32 = 64;
        let start = self.next_bin.checked_sub(1).map_or(0, |bin| self.bin_ends[bin]);
        let mut end = start;
        while end - start < AT_LEAST && self.next_bin < self.bin_ends.len() {
            end = self.bin_ends[self.next_bin];
            self.next_bin += 1;
        }
        batch.clear();
        batch.extend_from_slice(&self.binned[start as usize..end as usize]);
        end > start || !self.restarted.is_empty()
    }

    pub fn restart(&mut self, ring: Ring) {
        self.restarted.push(Reverse(ring));
    }

    /// Takes the earliest ring from the sorted `batch` and the restarted clocks. Returns none if the next batch is
    /// needed.
    #[inline]
    pub fn next_ring(&mut self, batch: &mut Peekable<impl Iterator<Item = Ring>>) -> Option<Ring> {
        let restarted_is_next = match (self.restarted.peek(), batch.peek()) {
            (None, _) => false,
            (Some(Reverse(restarted)), Some(first)) => restarted < first,
            (Some(_), None) => self.next_bin == self.bin_ends.len(),
        };
        if restarted_is_next { self.restarted.pop().map(|Reverse(ring)| ring) } else { batch.next() }
    }
}
