//! Reading a result file back.

use super::descriptions::FAILURES;
use super::error::{H5Error, Result, invalid};
use super::lists::{checksum_of, read_names};
use super::tiles::{Tile, Tiling};
use super::values::{open_dataset, read_number, read_text, require_checksum};
use super::{
    CPU_SECONDS, FORMAT, FORMAT_VERSION, JOURNAL_BYTES, PEAK_BYTES, SIGNATURE, WARNING, h5_name, kept,
    open_plainly,
};
use crate::job::{Manifest, Point, Shard};
use crate::results::{Failure, Journal, NodeNames, Record, Run, Usage};
use crate::results::{samples::column::MISSING, storage::import::Import};
use hdf5::{Dataset, File, Group};
use locus_core::{Error, base::error::Place, fail, system::memory};
use locus_input::formats;
use locus_solve::{Observable, Value};
use std::{collections::BTreeMap, path::Path, path::PathBuf};

/// An open result file. It is replaced by rename and never changed in place, so it stays as it was opened.
pub struct ResultFile {
    file: File,
    path: PathBuf,
    pub manifest: Manifest,
    pub done: u64,
    /// Those of version 1 have none.
    pub has_checksums: bool,
}

impl ResultFile {
    pub fn open(path: &Path) -> locus_core::Result<ResultFile> {
        Self::open_unplaced(path).in_file(path)
    }

    fn open_unplaced(path: &Path) -> locus_core::Result<ResultFile> {
        let foreign =
            || Error::Input("this is not a locus result file, so it is left alone; name another".into());
        if path.is_file() {
            // A file that may not be read is not a foreign one.
            std::fs::File::open(path)?;
        }
        if !formats::starts_with(path, &SIGNATURE) {
            return Err(foreign());
        }
        let file = open_plainly(path).map_err(damaged)?;
        if read_text(&file, "format").ok().as_deref() != Some(FORMAT) {
            return Err(foreign());
        }
        let version: u32 = read_number(&file, "format_version").map_err(damaged)?;
        if version > FORMAT_VERSION {
            fail!(
                Input,
                "result format version {version} is past the {FORMAT_VERSION} of this release; upgrade locus"
            );
        }
        let manifest =
            Manifest::from_json(read_text(&file, "plan").map_err(damaged)?.as_bytes()).map_err(damaged)?;
        let done = read_number(&file, "samples_done").map_err(damaged)?;
        Ok(ResultFile { file, path: path.into(), manifest, done, has_checksums: version > 1 })
    }

    /// The result at `path`, if it has every sample of its job and nothing beside it is newer. No sample is read.
    pub fn finished(path: &Path) -> Option<ResultFile> {
        let result = ResultFile::open(path).ok().filter(|result| result.done == result.manifest.tasks())?;
        let changed = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
        let journal_bytes = Journal::path_for(path).metadata().map_or(0, |journal| journal.len());
        let mut shards =
            Shard::found_beside(path).into_iter().map(|shard| Journal::path_for(&shard.file_beside(path)));
        let is_newest = [0, read_number(&result.file, JOURNAL_BYTES).ok()?].contains(&journal_bytes)
            && !Journal::is_claimed(path)
            && shards.all(|journal| changed(&journal).is_some_and(|time| Some(time) < changed(path)));
        is_newest.then_some(result)
    }

    pub fn runs(&self) -> locus_core::Result<Vec<Run>> {
        serde_json::from_str(&read_text(&self.file, "runs")?).map_err(|error| Error::Input(error.to_string()))
    }

    /// Adds every run and sample. The importing job does not conflict with this file's.
    pub fn read_into(&self, import: &mut Import) -> locus_core::Result<()> {
        self.read_groups(import).map_err(damaged).in_file(&self.path)
    }

    fn read_groups(&self, import: &mut Import) -> Result<()> {
        for run in self.runs()? {
            import.ledger.add_run(run);
        }
        for point in &self.manifest.points {
            let graph = self.file.group(&h5_name(&point.experiment))?.group(&h5_name(&point.label))?;
            let mut keys = point.algorithms.iter().map(|label| self.manifest.series_key(point, label));
            if point.keep.is_any()
                && import.ledger.scratch_file.is_keeping()
                && let Some(at) = keys.find_map(|key| import.ledger.point_of(key))
            {
                kept::read_nodes(&graph, point, at, &mut import.ledger)?;
            }
            for label in &point.algorithms {
                read_series(self, &graph.group(&h5_name(label))?, point, label, import)?;
            }
        }
        Ok(())
    }
}

fn damaged(error: impl Into<H5Error>) -> Error {
    let error = Error::from(error.into());
    if matches!(error.cause(), Error::Limit(_) | Error::Memory(_) | Error::Io(_)) {
        return error;
    }
    Error::Input(format!(
        "the file is damaged ({error}); if it has its journal, move it away and run the job again"
    ))
}

fn read_series(
    file: &ResultFile,
    group: &Group,
    point: &Point,
    label: &str,
    import: &mut Import,
) -> Result<()> {
    let series = file.manifest.series_key(point, label);
    let declared = file.manifest.observables(point, label);
    let has_own =
        |name: &str| group.link_exists(name) && declared.iter().all(|observable| observable.name != name);
    let shape = [point.instances as usize, point.samples as usize];
    let servers = open_dataset(group, "servers", &shape, false)?;
    let seconds = open_dataset(group, "seconds", &shape, false)?;
    let cpu_seconds =
        has_own(CPU_SECONDS).then(|| open_dataset(group, CPU_SECONDS, &shape, false)).transpose()?;
    let peak_bytes = read_number(&seconds, PEAK_BYTES).ok().and_then(std::num::NonZero::<u64>::new);
    let instance_edges = open_dataset(group, "instance_edges", &shape[..1], false)?;
    let edges: Vec<i64> = instance_edges.read_raw()?;
    let mut observed = Vec::new();
    for observable in declared.iter().filter(|observable| group.link_exists(&observable.name)) {
        observed.push(Observed::open(group, observable, &shape)?);
    }
    if let Ok(warning) = read_text(group, WARNING) {
        import.ledger.add_warning(series, warning);
    }
    let mut best = group.link_exists("best").then(|| read_best(group, point)).transpose()?;

    let mut failures: BTreeMap<(u32, u32), Box<Failure>> = BTreeMap::new();
    if has_own(FAILURES.0) {
        for text in read_names(&group.dataset(FAILURES.0)?)?.names() {
            let (instance, sample, failure) = serde_json::from_str(&text).map_err(invalid)?;
            failures.insert((instance, sample), failure);
        }
    }

    let is_keeping = import.ledger.scratch_file.is_keeping();
    let width = point.set_bytes();
    let open_sets = || open_dataset(group, "sets", &[shape[0], shape[1], width], false);
    let sets = (is_keeping && point.keep.sets).then(open_sets).transpose()?;
    // A series is lent if a shard reads it from the merged result.
    let is_lent = file.manifest.shard.count < import.ledger.manifest.shard.count;
    let has_only_sums = is_keeping && point.keep.frequency && !point.keep.sets;
    let is_disjoint = (has_only_sums && !is_lent)
        .then(|| kept::read_frequencies(group, point, &servers, series, &mut import.ledger))
        .transpose()?;

    let widths = observed.iter().filter_map(|stored| stored.depth).chain(sets.as_ref().map(|_| width));
    let widest = widths.max().unwrap_or(1);
    for tile in Tiling::of_samples(point, Some(widest)).tiles() {
        let sizes: Vec<i64> = tile.read(&servers, None)?;
        if sizes.iter().all(|&size| size == MISSING) && failures.is_empty() {
            continue;
        }
        let times: Vec<f32> = tile.read(&seconds, None)?;
        let cpu_times: Vec<f32> =
            cpu_seconds.as_ref().map_or(Ok(Vec::new()), |times| tile.read(times, None))?;
        let packed = sets.as_ref().map(|sets| kept::read_sets(sets, width, &tile, &sizes)).transpose()?;
        let mut values = vec![Vec::new(); sizes.len()];
        for stored in &observed {
            stored.read(&tile, &mut values)?;
        }
        for (at, (instance, sample)) in tile.cells().enumerate() {
            let failure = failures.remove(&(instance, sample));
            let record = Record {
                series,
                instance,
                sample,
                seconds: times[at],
                edges: edges[instance as usize] as u32,
                usage: Usage { cpu_seconds: cpu_times.get(at).copied(), peak_bytes },
                failure,
                ..Record::default()
            };
            if sizes[at] == MISSING {
                if record.failure.is_some() {
                    import.add(record);
                }
                continue;
            }
            if !(0..=point.nodes_of(instance as usize) as i64).contains(&sizes[at]) {
                return Err(invalid(format!("{} holds the impossible size {}", group.name(), sizes[at])));
            }
            // A sum of frequencies cannot be parted among shards, so its samples stay in the merged result.
            if has_only_sums && is_lent {
                import.ledger.leave_out(series, instance, sample);
                continue;
            }
            if is_disjoint.as_ref().is_some_and(|is_disjoint| !is_disjoint[instance as usize])
                && !import.ledger.holds(series, instance, sample)
            {
                import.skip(series, instance, sample);
                continue;
            }
            import.add(Record {
                servers: sizes[at] as u32,
                observables: std::mem::take(&mut values[at]),
                server_names: best.take_if(|best| best.0 == (instance, sample)).map(|best| best.1),
                server_bits: packed.as_ref().map(|sets| sets[at].cut_to(point.nodes_of(instance as usize))),
                ..record
            });
        }
        import.ledger.scratch_file.catch_up()?;
    }
    if !file.has_checksums {
        return Ok(());
    }

    // Someone may have changed a dataset that became part of a sample.
    let each = Tiling::of_samples(point, None);
    each.verify::<i64>(&servers)?;
    each.verify::<f32>(&seconds)?;
    Tiling::of_list(shape[0]).verify::<i64>(&instance_edges)?;
    cpu_seconds.iter().try_for_each(|times| each.verify::<f32>(times))?;
    for Observed { observable, dataset, depth } in &observed {
        let verify = if observable.kind.is_whole() { Tiling::verify::<i64> } else { Tiling::verify::<f64> };
        verify(&Tiling::of_samples(point, *depth), dataset)?;
    }
    if let Some(sets) = &sets {
        Tiling::of_sets(point).verify::<u8>(sets)?;
    } else if has_only_sums {
        Tiling::of_nodes(point).verify::<i32>(&group.dataset("frequency")?)?;
    }
    for name in ["best", FAILURES.0].into_iter().filter(|name| has_own(name)) {
        let list = group.dataset(name)?;
        require_checksum(&list, checksum_of(&read_names(&list)?))?;
    }
    Ok(())
}

/// The dataset of one observable.
struct Observed<'o> {
    observable: &'o Observable,
    dataset: Dataset,
    depth: Option<usize>,
}

impl<'o> Observed<'o> {
    fn open(group: &Group, observable: &'o Observable, shape: &[usize]) -> Result<Observed<'o>> {
        let dataset = open_dataset(group, &observable.name, shape, observable.kind.is_series())?;
        let depth = dataset.shape().get(shape.len()).copied();
        let row_bytes = (depth.unwrap_or(1) as u64).saturating_mul(size_of::<f64>() as u64);
        memory::require(row_bytes, &observable.name)?;
        Ok(Observed { observable, dataset, depth })
    }

    /// Adds each cell's value, if it has one, to that cell's list.
    fn read(&self, tile: &Tile, lists: &mut [Vec<(String, Value)>]) -> Result<()> {
        let width = self.depth.unwrap_or(1).max(1);
        let is_series = self.observable.kind.is_series();
        let whole = |row: &[i64]| {
            let counts = Vec::from_iter(row.iter().map_while(|&count| u64::try_from(count).ok()));
            let first = *counts.first()?;
            Some(if is_series { Value::Counts(counts) } else { Value::Count(first) })
        };
        let real = |row: &[f64]| {
            let last = row.iter().rposition(|real| !real.is_nan())?;
            Some(if is_series { Value::Reals(row[..=last].into()) } else { Value::Real(row[0]) })
        };
        let values: Vec<Option<Value>> = match self.observable.kind.is_whole() {
            true => tile.read(&self.dataset, self.depth)?.chunks(width).map(whole).collect(),
            false => tile.read(&self.dataset, self.depth)?.chunks(width).map(real).collect(),
        };
        for (list, value) in lists.iter_mut().zip(values) {
            list.extend(value.map(|value| (self.observable.name.clone(), value)));
        }
        Ok(())
    }
}

fn read_best(group: &Group, point: &Point) -> Result<((u32, u32), NodeNames)> {
    let dataset = group.dataset("best")?;
    if dataset.size() as u64 > point.nodes {
        return Err(invalid(format!("{} is larger than its graph", dataset.name())));
    }
    Ok(((read_number(&dataset, "instance")?, read_number(&dataset, "sample")?), read_names(&dataset)?))
}
