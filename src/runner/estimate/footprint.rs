//! The memory that the samples of a point take in a rank.

use crate::job::Plan;

/// The program itself, with its libraries and its buffers for HDF5.
pub(crate) const PROGRAM_BYTES: u64 = 24 << 20;
/// A set on its way to the result. On a sparse graph most nodes serve.
const BYTES_PER_SERVER: u64 = 20;

/// Mapped graphs are left out, as ranks share them and the system can page them out.
#[derive(Clone)]
pub(crate) struct Footprint {
    /// Once in a rank, however many of its threads work at the point.
    pub shared: u64,
    /// For each batch that is running.
    pub each: u64,
    /// For each algorithm, the most samples that a batch draws in one call.
    pub group_sizes: Vec<usize>,
}

impl Footprint {
    /// With the largest groups of which one fits `bytes`, or else the smallest.
    pub fn within(plan: &Plan, at: usize, bytes: u64) -> Footprint {
        let point = &plan.manifest.points[at];
        let mut footprint = Footprint::of_singles(plan, at);
        let groupings = plan.groupings(at);
        let preparing = groupings.iter().flatten().map(|grouping| grouping.preparing.bytes as u64);
        if point.instances > 1 {
            footprint.each += preparing.max().unwrap_or(0);
        } else {
            footprint.shared += preparing.sum::<u64>();
        }
        let bytes_left = bytes.saturating_sub(footprint.bytes(1));
        let mut group_bytes = 0;
        for grouping in &groupings {
            let group = grouping.as_ref().map(|grouping| grouping.fitting(point.samples.into(), bytes_left));
            footprint.group_sizes.push(group.map_or(1, |(size, _)| size));
            group_bytes = group.map_or(0, |(_, cost)| cost.bytes as u64).max(group_bytes);
        }
        footprint.each += group_bytes;
        footprint
    }

    fn of_singles(plan: &Plan, at: usize) -> Footprint {
        let point = &plan.manifest.points[at];
        // A thread holds the arrays of one algorithm at a time, unless the graph is small.
        let arrays = plan.costs(at).map(|cost| cost.bytes as u64).max().unwrap_or(0);
        let servers = point.nodes * point.nodes / (point.nodes + point.edges);
        let workspace = arrays.saturating_add(BYTES_PER_SERVER * servers);
        let (shared, each) = match plan.inputs[at].origin.making() {
            None => (0, workspace),
            Some(making) if point.instances > 1 => (0, workspace.saturating_add(making.bytes as u64)),
            // The one instance is generated before any workspace fills.
            Some(making) => {
                (point.graph_bytes().max((making.bytes as u64).saturating_sub(workspace)), workspace)
            }
        };
        Footprint { shared, each, group_sizes: Vec::new() }
    }

    pub fn bytes(&self, batches: u64) -> u64 {
        self.shared.saturating_add(self.each.saturating_mul(batches))
    }
}
