//! Every finished sample of a job. Large values wait in a scratch file, and all else is in memory.

use super::{column::Column, kept_sets::Kept, series::Series};
use crate::job::{Manifest, Plan, Point, Task};
use crate::results::{Record, Run};
use locus_core::system::scratch_file::{ScratchFile, Span};
use locus_core::{Result, system::memory};

pub struct Ledger {
    pub manifest: Manifest,
    pub runs: Vec<Run>,
    pub scratch_file: ScratchFile,
    /// Where each `NodeTable` is, by point and instance.
    pub node_tables: foldhash::HashMap<(usize, u32), Span>,
    /// For each point, for each algorithm.
    series: Vec<Vec<Series>>,
    places: foldhash::HashMap<u64, (usize, usize)>,
    done: u64,
    planned: u64,
}

impl Ledger {
    /// The memory that a ledger of `manifest` takes, with what it keeps of the sets or without.
    pub fn bytes_for(manifest: &Manifest, with_kept: bool) -> u64 {
        const PER_SAMPLE: u64 = (size_of::<u32>() + 2 * size_of::<f32>()) as u64;
        const PER_INSTANCE: u64 = size_of::<u32>() as u64;
        /// This includes the series' share of the manifest and the plan.
        const PER_SERIES: u64 = 1500;
        let mut bytes: u64 = 0;
        for point in &manifest.points {
            for label in &point.algorithms {
                let observed: u64 =
                    manifest.observables(point, label).iter().map(Column::bytes_per_cell).sum();
                bytes += PER_SERIES
                    + PER_INSTANCE * u64::from(point.instances)
                    + (PER_SAMPLE + observed) * point.cells();
                bytes = bytes.saturating_add(if with_kept { Kept::bytes_for(point) } else { 0 });
            }
        }
        bytes
    }

    pub fn new(manifest: Manifest, scratch_file: ScratchFile) -> Result<Ledger> {
        let with_kept = scratch_file.is_keeping();
        let has_counts = manifest.points.iter().any(|point| point.keep.frequency);
        let counts = if has_counts { " and their frequencies" } else { "" };
        let purpose = format!("recording {} samples{counts}", manifest.tasks());
        memory::require(Ledger::bytes_for(&manifest, with_kept), &purpose)?;
        let mut series = Vec::new();
        let mut places = foldhash::HashMap::default();
        for (at, point) in manifest.points.iter().enumerate() {
            let planned = manifest.owned_cells(point);
            let mut of_point = Vec::new();
            for label in &point.algorithms {
                places.insert(manifest.series_key(point, label), (at, of_point.len()));
                let observables = manifest.observables(point, label);
                of_point.push(Series::new(point, &observables, planned, with_kept));
            }
            series.push(of_point);
        }
        let planned = series.iter().flatten().map(|series| series.planned).sum();
        Ok(Ledger {
            manifest,
            runs: Vec::new(),
            scratch_file,
            node_tables: Default::default(),
            series,
            places,
            done: 0,
            planned,
        })
    }

    /// Takes the record in, or returns false if the job has no such sample.
    pub fn add(&mut self, record: Record) -> bool {
        let Record { instance, sample, servers, .. } = record;
        let Some((at, algorithm, cell)) = self.find(record.series, instance, sample) else { return false };
        let point = &self.manifest.points[at];
        let is_ours = self.manifest.shard.count == 1 || self.manifest.owner(point)(instance, sample);
        if !is_ours || u64::from(servers) > point.nodes_of(instance as usize) {
            return false;
        }
        let series = &mut self.series[at][algorithm];
        self.done += u64::from(series.is_open(cell));
        series.add(point, record, &mut self.scratch_file);
        true
    }

    /// The point, the algorithm and the cell of a sample, if the job has one such. `series` is the key of its series.
    #[inline]
    fn find(&self, series: u64, instance: u32, sample: u32) -> Option<(usize, usize, usize)> {
        let &(at, algorithm) = self.places.get(&series)?;
        Some((at, algorithm, self.manifest.points[at].planned_cell(instance, sample)?))
    }

    /// Notes where the journal has the set of a sample, before that sample is added.
    pub fn locate_set(&mut self, record: &Record, span: Span) {
        if let Some((at, algorithm, cell)) = self.find(record.series, record.instance, record.sample)
            && let Some(place) = self.series[at][algorithm].kept.sets.get_mut(cell)
            && place.is_empty()
        {
            *place = span;
        }
    }

    /// Whether a record of this sample has been added. `series` is the key of its series.
    pub fn holds(&self, series: u64, instance: u32, sample: u32) -> bool {
        let found = self.find(series, instance, sample);
        found.is_some_and(|(at, algorithm, cell)| !self.series[at][algorithm].is_open(cell))
    }

    /// Whether the sample of `record` has been added with another size.
    pub fn contradicts(&self, record: &Record) -> bool {
        let found = self.find(record.series, record.instance, record.sample);
        let size = found.and_then(|(at, algorithm, cell)| self.series[at][algorithm].size(cell));
        size.is_some_and(|size| size != record.servers)
    }

    /// Takes a sample that is still to be drawn out of this shard's plan.
    pub fn leave_out(&mut self, series: u64, instance: u32, sample: u32) {
        if let Some((at, algorithm, cell)) = self.find(series, instance, sample)
            && self.series[at][algorithm].is_open(cell)
            && self.manifest.owner(&self.manifest.points[at])(instance, sample)
        {
            self.series[at][algorithm].leave_out(cell);
            self.planned -= 1;
        }
    }

    /// The point of the series with this key.
    pub fn point_of(&self, series: u64) -> Option<usize> {
        self.places.get(&series).map(|place| place.0)
    }

    /// Adds the `counts` of samples that came without their sets.
    pub fn add_frequencies(&mut self, series: u64, instance: u32, counts: &[u32]) {
        let Some(&(at, algorithm)) = self.places.get(&series) else { return };
        let sums = self.series[at][algorithm].kept.frequency_mut(&self.manifest.points[at], instance);
        for (sum, count) in sums.iter_mut().zip(counts) {
            *sum = sum.saturating_add(*count);
        }
    }

    /// Asks each mechanism of `plan` for its warning on the samples so far.
    pub fn update_warnings(&mut self, plan: &Plan) {
        for (all_series, inputs) in self.series.iter_mut().zip(&plan.inputs) {
            for (series, algorithm) in all_series.iter_mut().zip(&inputs.algorithms) {
                series.warning = series.warning_by(algorithm);
            }
        }
    }

    /// Takes in the stored warning of the series with this key.
    pub fn add_warning(&mut self, series: u64, warning: String) {
        if let Some(&(at, algorithm)) = self.places.get(&series) {
            self.series[at][algorithm].warning = Some(warning);
        }
    }

    /// Whether this sample's set is worth keeping.
    pub fn would_be_best(&self, record: &Record) -> bool {
        self.places
            .get(&record.series)
            .is_some_and(|&(at, algorithm)| self.series[at][algorithm].is_beaten_by(record.standing()))
    }

    /// Adds a run, or updates it from a later account.
    pub fn add_run(&mut self, run: Run) {
        let place = self
            .runs
            .binary_search_by(|known| (&known.started, &known.hosts).cmp(&(&run.started, &run.hosts)));
        match place {
            Ok(at) if self.runs[at].seconds < run.seconds => self.runs[at] = run,
            Ok(_) => {}
            Err(at) => self.runs.insert(at, run),
        }
    }

    /// Whether the task at a point is finished.
    pub fn has(&self, point: usize, task: Task) -> bool {
        !self.series[point][task.algorithm]
            .is_open(self.manifest.points[point].cell(task.instance, task.sample))
    }

    /// The tasks at a point that are not finished.
    pub fn left_at(&self, point: usize) -> u64 {
        self.series[point].iter().map(Series::left).sum()
    }

    pub fn series_at(&self, point: usize) -> &[Series] {
        &self.series[point]
    }

    pub fn all_series(&self) -> impl Iterator<Item = (&Point, &str, &Series)> {
        self.manifest.points.iter().zip(&self.series).flat_map(|(point, series)| {
            point.algorithms.iter().zip(series).map(move |(label, series)| (point, label.as_str(), series))
        })
    }

    pub fn done(&self) -> u64 {
        self.done
    }

    pub fn planned(&self) -> u64 {
        self.planned
    }

    pub fn is_complete(&self) -> bool {
        self.done == self.planned
    }
}
