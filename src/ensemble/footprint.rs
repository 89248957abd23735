//! The one model of how much memory a process needs to draw samples on a graph.

use locus_core::system::memory::Allowance;
use locus_solve::Grouping;

/// In bytes. Mapped graphs are left out, as ranks share them and the system can page them out.
#[derive(Clone)]
pub(crate) struct Footprint {
    /// What the process holds once, however many of its threads draw on the graph.
    pub shared: u64,
    /// What each drawing thread adds.
    pub each: u64,
    /// For each algorithm, the most samples that a thread draws in one call.
    pub group_sizes: Vec<usize>,
}

/// What the samples on a graph take in bytes, apart from groups.
#[derive(Default)]
pub(crate) struct Needs {
    /// An instance that is not mapped, and the peak of making it.
    pub instance: u64,
    pub making: u64,
    /// The arrays of a sample that is drawn by itself. A group's arrays take their place.
    pub single: u64,
    /// The sets on their way to the result.
    pub sets: u64,
}

impl Footprint {
    /// Groups are the largest of which one fits into `bytes`, or else the smallest. With several `instances`, each
    /// thread makes and prepares its own.
    pub fn new(
        needs: Needs,
        groupings: &[Option<Grouping>],
        instances: u32,
        samples: u64,
        bytes: u64,
    ) -> Footprint {
        let preparing = groupings.iter().flatten().map(|grouping| grouping.preparing.bytes as u64);
        let prepared =
            needs.instance + if instances > 1 { preparing.max().unwrap_or(0) } else { preparing.sum() };
        let peak = prepared.max(needs.making);
        let bytes_left = bytes.saturating_sub(peak + needs.sets);
        let mut group_sizes = Vec::new();
        let mut arrays = needs.single;
        for grouping in groupings {
            let group = grouping.as_ref().map(|grouping| grouping.fitting(samples, bytes_left));
            group_sizes.push(group.map_or(1, |(size, _)| size));
            arrays = group.map_or(0, |(_, cost)| cost.bytes as u64).max(arrays);
        }
        let each = arrays.saturating_add(needs.sets);
        if instances > 1 {
            return Footprint { shared: 0, each: each.saturating_add(peak), group_sizes };
        }
        // The one instance is made before any arrays fill.
        Footprint { shared: prepared.max(needs.making.saturating_sub(each)), each, group_sizes }
    }

    /// The memory with so many drawing `threads`.
    pub fn bytes(&self, threads: u64) -> u64 {
        self.shared.saturating_add(self.each.saturating_mul(threads))
    }

    /// How many threads, up to `wanted`, can draw within so many `bytes`.
    pub fn threads_within(&self, bytes: u64, wanted: usize) -> usize {
        Allowance::of(bytes).at_once(self.shared, self.each, wanted)
    }
}
