//! How much of the disk a job with `keep` still needs, so that one that starts can finish.
//!
//! Its sets lie in the journal, and again in the result. A new result is written beside the old one.

use super::h5::Tiling;
use crate::job::{Plan, Point};
use crate::results::{Ledger, NodeTable, samples::series::Series};

/// Generous figures for what is not a value of some node.
const JOURNAL_BYTES_PER_SAMPLE: u64 = 96;
const RESULT_BYTES_PER_SAMPLE: u64 = 20;
const BYTES_PER_OBSERVABLE: u64 = 48;
/// For an observable that is a series, whose length nothing tells beforehand.
const BYTES_PER_SERIES_VALUE: u64 = 4096;
const BYTES_PER_GROUP: u64 = 32 << 10;
/// What HDF5 takes for a text beside its letters: a reference in the array, and an entry in a heap.
const TEXT_REFERENCE_BYTES: u64 = 16;
const TEXT_ENTRY_BYTES: u64 = 32;
/// A run's record in the journal and in the result, for thousands of runs.
const RESERVE_BYTES: u64 = 1 << 20;

/// Each is an upper limit in bytes.
#[derive(Clone, Copy, Default)]
pub struct DiskUse {
    /// What the samples that are left add to the journal and to the scratch file.
    pub drawing: u64,
    /// The result file with all samples, and with those that are finished.
    pub whole_result: u64,
    pub present_result: u64,
    /// For what every run adds, and for the best sets so far. A job that goes on may have used it up.
    pub reserve: u64,
}

impl DiskUse {
    /// None for a job that keeps nothing, which takes little.
    pub fn of(plan: &Plan, ledger: &Ledger) -> Option<DiskUse> {
        if !ledger.manifest.points.iter().any(|point| point.keep.is_any()) {
            return None;
        }
        let manifest_bytes = (ledger.manifest.to_json().len() + ledger.manifest.job_text.len()) as u64;
        let mut disk = DiskUse { reserve: RESERVE_BYTES + manifest_bytes, ..DiskUse::default() };
        disk.add_to_result(BYTES_PER_GROUP + manifest_bytes);
        for (at, point) in ledger.manifest.points.iter().enumerate() {
            let files = &plan.inputs[at].origin.files;
            let letters: Vec<u64> = files.iter().map(|file| file.graph().names().text_bytes()).collect();
            if point.keep.is_any() {
                disk.add_nodes(ledger, at, &letters);
            }
            let most_letters = letters.iter().copied().max().unwrap_or(0);
            for series in ledger.series_at(at) {
                disk.add_series(point, series, most_letters);
                disk.add_kept(ledger, point, series);
            }
        }
        Some(disk)
    }

    /// To finish, beyond what is on the disk now.
    pub fn needed(self) -> u64 {
        self.drawing.saturating_add(self.whole_result)
    }

    fn add_to_result(&mut self, bytes: u64) {
        self.whole_result = self.whole_result.saturating_add(bytes);
        self.present_result = self.present_result.saturating_add(bytes);
    }

    /// `letters` has the bytes of each file's names.
    fn add_nodes(&mut self, ledger: &Ledger, at: usize, letters: &[u64]) {
        let point = &ledger.manifest.points[at];
        let degree_bytes = size_of::<u32>() as u64;
        if NodeTable::is_shared(point) {
            return self.add_to_result(
                BYTES_PER_GROUP + degree_bytes * point.nodes + names_bytes(point.nodes, letters[0]),
            );
        }
        let array = Tiling::of_nodes(point);
        let owns = ledger.manifest.owner(point);
        // A shard stores the nodes only of the instances on which it draws.
        let is_drawn = |instance: u32| (0..point.samples).any(|sample| owns(instance, sample));
        self.add_to_result(
            BYTES_PER_GROUP + array.bytes(degree_bytes, |instance| is_drawn(instance as u32).into()),
        );
        if point.instance_files.is_empty() {
            // A degree takes one byte, and one more for each seven bits beyond the first seven.
            let table_bytes = point.nodes + point.edges / 32 + JOURNAL_BYTES_PER_SAMPLE;
            let lacking = (0..point.instances)
                .filter(|&instance| is_drawn(instance) && !ledger.has_node_table(at, instance))
                .count();
            // They go to the journal and to the scratch file.
            self.drawing = self.drawing.saturating_add(2 * lacking as u64 * table_bytes);
        } else {
            let nodes: u64 = point.instance_files.iter().map(|member| member.nodes).sum();
            let heap = TEXT_ENTRY_BYTES * nodes + letters.iter().sum::<u64>();
            self.add_to_result(array.bytes(TEXT_REFERENCE_BYTES, |_| 1) + heap);
        }
    }

    fn add_series(&mut self, point: &Point, series: &Series, letters: u64) {
        let of_observable = |is_series| if is_series { BYTES_PER_SERIES_VALUE } else { BYTES_PER_OBSERVABLE };
        let observed: u64 =
            series.columns.iter().map(|column| of_observable(column.observable.kind.is_series())).sum();
        self.drawing = self.drawing.saturating_add(series.left() * (JOURNAL_BYTES_PER_SAMPLE + observed));
        let best_set = names_bytes(point.nodes, letters);
        self.add_to_result(BYTES_PER_GROUP + point.cells() * (RESULT_BYTES_PER_SAMPLE + observed) + best_set);
        // Each set that beats all before it goes to the journal and to the scratch file. About ln n of n samples do.
        let best_sets = u64::from(series.planned.max(1).ilog2() + 2).min(series.planned);
        self.reserve = self.reserve.saturating_add(2 * best_sets * (point.nodes + letters));
    }

    fn add_kept(&mut self, ledger: &Ledger, point: &Point, series: &Series) {
        if !point.keep.is_any() {
            return;
        }
        let sets = Tiling::of_sets(point);
        let owns = ledger.manifest.owner(point);
        let planned =
            |instance| (0..point.samples).filter(|&sample| owns(instance as u32, sample)).count() as u64;
        let done = |instance| series.sizes_of(point, instance as u32).count() as u64;
        for instance in 0..point.instances as usize {
            let left = planned(instance) - done(instance);
            self.drawing = self.drawing.saturating_add(left * sets.width_of(instance) as u64);
        }
        if point.keep.frequency {
            self.add_to_result(Tiling::of_nodes(point).bytes(size_of::<u32>() as u64, |_| 1));
        }
        if point.keep.sets {
            self.whole_result = self.whole_result.saturating_add(sets.bytes(1, planned));
            self.present_result = self.present_result.saturating_add(sets.bytes(1, done));
        }
    }
}

/// The names of all nodes of one graph in a result. Without `letters` they are numbers.
fn names_bytes(nodes: u64, letters: u64) -> u64 {
    match letters {
        0 => nodes * size_of::<i64>() as u64,
        _ => nodes * (TEXT_REFERENCE_BYTES + TEXT_ENTRY_BYTES) + letters,
    }
}
