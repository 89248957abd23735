//! The one model of how much memory a process needs to draw samples on a graph.

use crate::{solve::Grouping, system::memory::Allowance};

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

impl Footprint {
    pub fn of_singles(shared: u64, each: u64) -> Footprint {
        Footprint { shared, each, group_sizes: Vec::new() }
    }

    /// Adds what the `groupings` of the algorithms take. Groups are the largest of which one fits into `bytes`, or else
    /// the smallest. With several `instances`, each thread prepares its own.
    pub fn with_groups(
        mut self,
        groupings: &[Option<Grouping>],
        instances: u32,
        samples: u64,
        bytes: u64,
    ) -> Footprint {
        let preparing = groupings.iter().flatten().map(|grouping| grouping.preparing.bytes as u64);
        if instances > 1 {
            self.each += preparing.max().unwrap_or(0);
        } else {
            self.shared += preparing.sum::<u64>();
        }
        let bytes_left = bytes.saturating_sub(self.bytes(1));
        let mut group_bytes = 0;
        for grouping in groupings {
            let group = grouping.as_ref().map(|grouping| grouping.fitting(samples, bytes_left));
            self.group_sizes.push(group.map_or(1, |(size, _)| size));
            group_bytes = group.map_or(0, |(_, cost)| cost.bytes as u64).max(group_bytes);
        }
        self.each += group_bytes;
        self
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
