//! The finished samples of one algorithm on one graph, or on one ensemble of graphs.

use super::{column::Column, kept_sets::Kept};
use crate::job::Point;
use crate::results::{Failure, Record, Standing};
use locus_core::system::scratch_file::{ScratchFile, Span};
use locus_solve::{Algorithm, Observable};
use std::{collections::BTreeMap, ops::Range};

/// The size of a sample that is not finished. It is not 0, as a problem without needs takes no servers.
const UNFINISHED: u32 = u32::MAX;
/// The same for one that failed, and for one that a shard leaves out because the merged result has it.
const FAILED: u32 = u32::MAX - 1;
const ELSEWHERE: u32 = u32::MAX - 2;

/// Arrays run over instances, then samples.
#[derive(Default)]
pub struct Series {
    /// The size of each set, or [`UNFINISHED`].
    servers: Vec<u32>,
    pub seconds: Vec<f32>,
    /// The sums over the finished samples.
    total_seconds: f64,
    pub total_cpu_seconds: f64,
    /// NaN where a sample is missing, or was stored without its CPU time.
    pub cpu_seconds: Vec<f32>,
    /// The highest peak of memory in any rank and run.
    pub peak_bytes: Option<u64>,
    /// The links of each instance.
    pub edges: Vec<u32>,
    pub columns: Vec<Column>,
    pub kept: Kept,
    /// The best sample, and where its `NodeNames` are.
    pub best: Option<(Standing, Span)>,
    /// What its mechanism said of the samples. A reader of the result may not have that mechanism to ask.
    pub warning: Option<String>,
    /// By cell. They count as done.
    pub failures: BTreeMap<usize, Failure>,
    pub done: u64,
    pub planned: u64,
}

impl Series {
    /// This shard is to draw `planned` of the point's samples.
    pub fn new(point: &Point, observables: &[Observable], planned: u64, with_kept: bool) -> Series {
        let cells = point.cells() as usize;
        Series {
            servers: vec![UNFINISHED; cells],
            seconds: vec![0.0; cells],
            cpu_seconds: vec![f32::NAN; cells],
            edges: vec![0; point.instances as usize],
            columns: observables.iter().map(|observable| Column::new(observable, cells)).collect(),
            kept: if with_kept { Kept::new(point) } else { Kept::default() },
            planned,
            ..Series::default()
        }
    }

    /// The first record of a sample stands, though a later one may bring the names of its servers.
    pub fn add(&mut self, point: &Point, record: Record, scratch_file: &mut ScratchFile) {
        let Record { instance, sample, servers, .. } = record;
        let cell = point.cell(instance, sample);
        if self.is_open(cell) {
            self.servers[cell] = if record.failure.is_some() { FAILED } else { servers };
            self.failures.extend(record.failure.as_deref().map(|failure| (cell, failure.clone())));
            self.seconds[cell] = record.seconds;
            self.total_seconds += f64::from(record.seconds);
            self.total_cpu_seconds += record.cpu_seconds();
            self.cpu_seconds[cell] = record.usage.cpu_seconds.unwrap_or(f32::NAN);
            self.peak_bytes = self.peak_bytes.max(record.usage.peak_bytes.map(u64::from));
            self.edges[instance as usize] = record.edges;
            for column in &mut self.columns {
                let value = record.observables.iter().find(|(name, _)| *name == column.observable.name);
                if let Some((_, value)) = value.filter(|(_, value)| column.observable.admits(value)) {
                    column.set(cell, value, scratch_file);
                }
            }
            self.kept.add(point, &record, scratch_file);
            self.done += 1;
        }
        let standing = record.standing();
        if let Some(names) = record.server_names
            && self.servers[cell] == servers
            && self.is_beaten_by(standing)
        {
            self.best = Some((standing, scratch_file.keep(&names)));
        }
    }

    /// Takes a sample that is still to be drawn out of the plan.
    pub fn leave_out(&mut self, cell: usize) {
        self.servers[cell] = ELSEWHERE;
        self.planned -= 1;
    }

    /// Whether a sample is still to be drawn.
    #[inline]
    pub fn is_open(&self, cell: usize) -> bool {
        self.servers[cell] == UNFINISHED
    }

    /// Whether a sample has a set or a failure.
    pub fn has_outcome(&self, cell: usize) -> bool {
        self.size(cell).is_some() || self.servers[cell] == FAILED
    }

    pub fn left(&self) -> u64 {
        self.planned - self.done
    }

    pub fn cells(&self) -> Range<usize> {
        0..self.servers.len()
    }

    /// The number of servers in a finished sample.
    #[inline]
    pub fn size(&self, cell: usize) -> Option<u32> {
        Some(self.servers[cell]).filter(|&size| size < ELSEWHERE)
    }

    /// The number of servers in each finished sample of an instance.
    pub fn sizes_of(&self, point: &Point, instance: u32) -> impl Iterator<Item = u32> {
        (point.cell(instance, 0)..point.cell(instance + 1, 0)).filter_map(|cell| self.size(cell))
    }

    /// Whether a sample of this instance has an outcome.
    pub fn is_begun(&self, point: &Point, instance: u32) -> bool {
        (point.cell(instance, 0)..point.cell(instance + 1, 0)).any(|cell| self.has_outcome(cell))
    }

    /// The share of the nodes that serve in a finished sample.
    pub fn tax(&self, point: &Point, cell: usize) -> Option<f64> {
        Some(f64::from(self.size(cell)?) / point.nodes_of(cell / point.samples as usize) as f64)
    }

    /// The tax of each finished sample of an instance.
    pub fn taxes_of(&self, point: &Point, instance: u32) -> impl Iterator<Item = f64> {
        (0..point.samples).filter_map(move |sample| self.tax(point, point.cell(instance, sample)))
    }

    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.observable.name == name)
    }

    /// What `algorithm` says that a user must know before trusting these samples.
    pub fn warning_by(&self, algorithm: &Algorithm) -> Option<String> {
        let last_values =
            |name: &str| self.cells().filter_map(|cell| self.column(name)?.last(cell)).collect();
        algorithm.mechanism().warning(&last_values)
    }

    /// The mean time of the finished samples.
    pub fn mean_seconds(&self) -> Option<f64> {
        (self.done > 0).then(|| self.total_seconds / self.done as f64)
    }

    pub fn is_beaten_by(&self, standing: Standing) -> bool {
        self.best.is_none_or(|best| standing < best.0)
    }
}
