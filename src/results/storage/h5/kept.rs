//! The datasets that `keep` adds to a result file.

use super::descriptions::{DEGREE, FREQUENCY, Meaning, NAMES, SETS, describe};
use super::error::{Result, invalid};
use super::lists::{read_names, write_array, write_names};
use super::tiles::{AppendRow, Tile, Tiling};
use super::values::{lossy, open_dataset, unicode, write_number};
use super::{COMPRESSION, write::SeriesWriter};
use crate::results::{Ledger, NodeBits, NodeNames, NodeTable};
use crate::{job::Point, results::samples::column::MISSING};
use hdf5::{Dataset, Group, types::VarLenUnicode};
use locus_core::Stop;
use ndarray::s;

/// This pads the rows of smaller instances, and fills those of instances that have no sample yet.
const NO_NODE: i32 = -1;
/// Sets are compressed if their tax is below this. The bits of denser ones are nearly random, and
/// compressing them would take rank 0 about as long as drawing them takes.
const SPARSE: f64 = 0.03;

/// Writes an array over instances and nodes. `row_of` gives an instance's values, or none.
fn write_numbers(
    group: &Group,
    meaning: &Meaning,
    point: &Point,
    give_up: &Stop,
    mut row_of: impl FnMut(u32) -> Result<Vec<u32>>,
) -> Result<()> {
    let array = Tiling::of_nodes(point);
    let dataset = array.chunked::<i32>(group).fill_value(NO_NODE).fletcher32().create(meaning.0)?;
    describe(group, &dataset, meaning)?;
    array.write_checked(&dataset, NO_NODE, give_up, &mut |instance, _, rows| {
        rows.extend(row_of(instance)?.into_iter().map(|value| value as i32));
        Ok(())
    })?;
    write_number(&dataset, "missing_value", NO_NODE)
}

/// An instance's values in an array over instances and nodes.
fn read_row(dataset: &Dataset, point: &Point, instance: usize) -> Result<Vec<u32>> {
    let row = dataset.read_slice_1d::<i32, _>(s![instance, ..point.nodes_of(instance) as usize])?;
    Ok(row.iter().map_while(|&value| value.try_into().ok()).collect())
}

pub(super) fn write_nodes(group: &Group, ledger: &Ledger, at: usize, give_up: &Stop) -> Result<()> {
    let point = &ledger.manifest.points[at];
    if NodeTable::is_shared(point) {
        let NodeTable { names, degrees } = ledger.node_table(at, 0)?;
        write_array(group, &DEGREE, &degrees)?;
        return names.map_or(Ok(()), |names| write_names(group, &NAMES, &names).map(drop));
    }
    let table_of = |instance| {
        let is_begun = ledger.series_at(at).iter().any(|series| series.is_begun(point, instance));
        is_begun.then(|| ledger.node_table(at, instance)).transpose()
    };
    write_numbers(group, &DEGREE, point, give_up, |instance| {
        Ok(table_of(instance)?.map(|table| table.degrees).unwrap_or_default())
    })?;
    if point.instance_files.is_empty() {
        return Ok(());
    }
    let array = Tiling::of_nodes(point);
    let dataset = array.chunked::<VarLenUnicode>(group).create(NAMES.0)?;
    describe(group, &dataset, &NAMES)?;
    let row: AppendRow<_> = &mut |instance, _, rows| {
        let names = table_of(instance)?.and_then(|table| table.names).map(|names| names.names());
        names.iter().flatten().try_for_each(|name| unicode(name).map(|name| rows.push(name)))
    };
    array.write(&dataset, unicode("")?, give_up, row, |_| {})
}

/// Tells `ledger` of the nodes at a stored `point`, which is its `at`-th.
pub(super) fn read_nodes(group: &Group, point: &Point, at: usize, ledger: &mut Ledger) -> Result<()> {
    let nodes = point.nodes as usize;
    if NodeTable::is_shared(point) {
        let read = || -> Result<NodeTable> {
            let names = Some(read_names(&open_dataset(group, "names", &[nodes], false)?)?);
            Ok(NodeTable { names, degrees: open_dataset(group, "degree", &[nodes], false)?.read_raw()? })
        };
        return Ok(ledger.add_node_table(at, 0, || Ok(read()?))?);
    }
    let shape = [point.instances as usize, nodes];
    let all_degrees = open_dataset(group, "degree", &shape, false)?;
    let all_names = (!point.instance_files.is_empty())
        .then(|| open_dataset(group, "names", &shape, false))
        .transpose()?;
    for instance in 0..shape[0] {
        let degrees = read_row(&all_degrees, point, instance)?;
        if !degrees.is_empty() {
            let texts = all_names
                .as_ref()
                .map(|all| all.read_slice_1d::<VarLenUnicode, _>(s![instance, ..degrees.len()]));
            let names = texts.transpose()?.map(|texts| NodeNames::Texts(texts.iter().map(lossy).collect()));
            ledger.add_node_table(at, instance as u32, || Ok(NodeTable { names, degrees }))?;
        }
    }
    Ok(())
}

pub(super) fn write_series(writer: &SeriesWriter) -> Result<()> {
    let SeriesWriter { group, point, series, scratch_file, give_up } = writer;
    if point.keep.frequency {
        write_numbers(group, &FREQUENCY, point, give_up, |instance| {
            Ok(series.kept.frequency_of(point, instance).into())
        })?;
    }
    if !point.keep.sets {
        return Ok(());
    }
    let array = Tiling::of_sets(point);
    let mut builder = array.chunked::<u8>(group).fill_value(0u8);
    let is_sparse = series.cells().filter_map(|cell| series.tax(point, cell)).all(|tax| tax < SPARSE);
    // Narrow rows share their chunks with the empty rows of missing samples.
    if (is_sparse || array.has_narrow_rows()) && hdf5::filters::deflate_available() {
        builder = builder.deflate(COMPRESSION);
    }
    let dataset = builder.fletcher32().create(SETS.0)?;
    describe(group, &dataset, &SETS)?;
    array.write_checked(&dataset, 0u8, give_up, &mut |instance, sample, rows| {
        let cell = point.cell(instance, sample);
        if series.size(cell).is_some()
            && let Some(NodeBits(set)) = scratch_file.get(series.kept.sets[cell])?
        {
            rows.extend(set);
        }
        Ok(())
    })
}

/// The set of each cell of `tile`, whose samples have these `sizes`. A set takes `width` bytes.
pub(super) fn read_sets(
    dataset: &Dataset,
    width: usize,
    tile: &Tile,
    sizes: &[i64],
) -> Result<Vec<NodeBits>> {
    let bytes: Vec<u8> = tile.read(dataset, Some(width))?;
    let sets: Vec<NodeBits> = bytes.chunks(width).map(|row| NodeBits(row.into())).collect();
    if sets.iter().zip(sizes).any(|(set, &size)| i64::from(set.count()) != size.max(0)) {
        return Err(invalid(format!("{} does not agree with the sizes of the sets", dataset.name())));
    }
    Ok(sets)
}

/// Adds the frequencies of a series whose sets are not stored, for each instance that brings only new samples.
/// Returns for each instance whether it was added. A sum cannot be added if the ledger has some of its samples.
pub(super) fn read_frequencies(
    group: &Group,
    point: &Point,
    servers: &Dataset,
    series: u64,
    ledger: &mut Ledger,
) -> Result<Vec<bool>> {
    let frequency =
        open_dataset(group, "frequency", &[point.instances as usize, point.nodes as usize], false)?;
    let mut is_disjoint = Vec::new();
    for instance in 0..point.instances {
        let sizes = servers.read_slice_1d::<i64, _>(s![instance as usize, ..])?;
        let mut finished = (0..).zip(&sizes).filter(|&(_, &size)| size != MISSING);
        is_disjoint.push(!finished.any(|(sample, _)| ledger.holds(series, instance, sample)));
        if is_disjoint[instance as usize] && sizes.iter().any(|&size| size != MISSING) {
            ledger.add_frequencies(series, instance, &read_row(&frequency, point, instance as usize)?);
        }
    }
    Ok(is_disjoint)
}
