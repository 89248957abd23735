//! A result as programs read it.

use super::{Ledger, NodeBits, NodeNames, Statistics, Status, samples::series::Series};
use crate::job::Point;
use locus_core::{Result, graph::Node, system::scratch_file::ScratchFile};
use locus_solve::{Observable, Value};
use std::path::Path;

/// The finished samples of a job.
pub struct Results(pub(crate) Ledger);

impl Results {
    /// Reads the result file `path` and its journal, be their run live, dead or finished. For an array
    /// that is not merged yet, it reads the shards beside `path`.
    pub fn read(path: &Path) -> Result<Results> {
        Status::of(path, ScratchFile::beside(path)).map(|status| Results(status.ledger))
    }

    /// The job's seed.
    pub fn seed(&self) -> u64 {
        self.0.manifest.seed
    }

    /// How many samples are finished.
    pub fn done(&self) -> u64 {
        self.0.done()
    }

    /// How many samples the job, or its shard, asks for.
    pub fn planned(&self) -> u64 {
        self.0.planned()
    }

    /// Each algorithm on each graph, in the job's order.
    pub fn series(&self) -> impl Iterator<Item = SeriesView<'_>> {
        let scratch_file = &self.0.scratch_file;
        self.0.all_series().map(move |(point, algorithm, series)| SeriesView {
            point,
            algorithm,
            series,
            scratch_file,
        })
    }
}

/// The samples of one algorithm on one graph, or on one ensemble of graphs.
#[derive(Clone, Copy)]
pub struct SeriesView<'r> {
    point: &'r Point,
    algorithm: &'r str,
    series: &'r Series,
    scratch_file: &'r ScratchFile,
}

impl<'r> SeriesView<'r> {
    /// The experiment's name.
    pub fn experiment(self) -> &'r str {
        &self.point.experiment
    }

    /// The graph's label.
    pub fn graph_label(self) -> &'r str {
        &self.point.label
    }

    /// The algorithm's label.
    pub fn algorithm(self) -> &'r str {
        self.algorithm
    }

    /// The nodes of each instance; among files of unequal sizes, of the largest.
    pub fn nodes(self) -> u64 {
        self.point.nodes
    }

    /// The instances that the job asks for.
    pub fn instances(self) -> u32 {
        self.point.instances
    }

    /// The samples that the job asks for on each instance.
    pub fn samples(self) -> u32 {
        self.point.samples
    }

    /// The size of a sample's set, if it is finished.
    pub fn servers(self, instance: u32, sample: u32) -> Option<u32> {
        self.series.size(self.cell(instance, sample)?)
    }

    /// `ok` for a sample with a set, or else `timeout`, `memory`, `crash` or `invalid`. It is none until it is finished.
    pub fn outcome(self, instance: u32, sample: u32) -> Option<&'static str> {
        let failure = self.series.failures.get(&self.cell(instance, sample)?);
        Some(failure.map_or("ok", |failure| failure.outcome.name()))
    }

    /// The time that a sample took, if it is finished.
    pub fn seconds(self, instance: u32, sample: u32) -> Option<f64> {
        self.cell(instance, sample).map(|cell| self.series.seconds[cell].into())
    }

    /// The CPU time that a sample took, if it is finished and was stored with one.
    pub fn cpu_seconds(self, instance: u32, sample: u32) -> Option<f64> {
        let seconds = self.series.cpu_seconds[self.cell(instance, sample)?];
        (!seconds.is_nan()).then_some(seconds.into())
    }

    /// The most memory that a rank took for these samples, if that was measured.
    pub fn peak_bytes(self) -> Option<u64> {
        self.series.peak_bytes
    }

    /// The share of the nodes that serve, n1.
    pub fn tax(self) -> Statistics {
        Statistics::of_tax(self.point, self.series)
    }

    /// The smallest set, under the input's names.
    pub fn best(self) -> Result<Option<Vec<String>>> {
        let Some((_, span)) = self.series.best else { return Ok(None) };
        Ok(self.scratch_file.get(span)?.as_ref().map(NodeNames::names))
    }

    /// In how many of an instance's finished samples each node serves, if the job keeps that.
    pub fn frequency(self, instance: u32) -> Option<&'r [u32]> {
        let is_kept = self.point.keep.frequency && instance < self.point.instances;
        is_kept.then(|| self.series.kept.frequency_of(self.point, instance))
    }

    /// A finished sample's servers, by their positions in the graph, if the job keeps the sets.
    pub fn set(self, instance: u32, sample: u32) -> Result<Option<Vec<Node>>> {
        let Some(&span) = self.cell(instance, sample).and_then(|cell| self.series.kept.sets.get(cell)) else {
            return Ok(None);
        };
        Ok(self.scratch_file.get::<NodeBits>(span)?.map(|set| set.servers().collect()))
    }

    /// What the mechanism declared.
    pub fn observables(self) -> impl Iterator<Item = &'r Observable> {
        self.series.columns.iter().map(|column| &column.observable)
    }

    /// A sample's value of the observable `name`, if it has one. A series that holds its last value may
    /// come back continued to the length of the longest.
    pub fn value(self, name: &str, instance: u32, sample: u32) -> Result<Option<Value>> {
        match (self.series.column(name), self.cell(instance, sample)) {
            (Some(column), Some(cell)) => column.get(cell, self.scratch_file),
            _ => Ok(None),
        }
    }

    /// Of the observable `name`; for a series, of its last value.
    pub fn statistics(self, name: &str) -> Option<Statistics> {
        self.series.column(name).map(|column| Statistics::of(self.point, |cell| column.last(cell)))
    }

    fn cell(self, instance: u32, sample: u32) -> Option<usize> {
        self.point.planned_cell(instance, sample).filter(|&cell| self.series.has_outcome(cell))
    }
}
