//! How every array of a result file is cut into chunks. It is written and read a tile at a time, so that it need not
//! fit in memory.
//!
//! An array has up to three axes: instances, samples, and a row of values. An array over nodes is as wide as the largest
//! instance. HDF5 stores no chunk that is never written, so the chunks are cut to leave out the padding of smaller
//! instances and the rows of missing samples.

use super::error::Result;
use super::{CHECKSUM, values::check_time, values::require_checksum, values::write_number};
use crate::job::Point;
use bytemuck::{Pod, cast_slice};
use hdf5::{Dataset, DatasetBuilderEmptyShape, Group, H5Type, Hyperslab, SliceOrIndex, dataset::Layout};
use locus_core::Stop;
use ndarray::{ArrayViewD, IxDyn};
use std::ops::Range;

const VALUES_PER_CHUNK: usize = 1 << 16;
/// The most values that are gathered for one write, unless a single row has more.
const VALUES_PER_WRITE: usize = 1 << 24;
/// A larger array is chunked, which lets HDF5 keep a checksum of it.
const MOST_UNCHUNKED: usize = 64;
/// A set of at least this many bytes has chunks of its own.
const WIDE_SET: usize = 1024;
/// A generous figure for a chunk's checksum and its entry in the index.
const BYTES_PER_CHUNK: u64 = 128;

/// Appends the row of an instance and a sample, or nothing if it has none.
pub(super) type AppendRow<'a, T> = &'a mut dyn FnMut(u32, u32, &mut Vec<T>) -> Result<()>;

pub struct Tiling {
    /// The length of each axis, or none if the array lacks that axis.
    axes: [Option<usize>; 3],
    chunk: [usize; 3],
    /// The width of each instance's rows. It is empty if all rows fill the array.
    widths: Vec<usize>,
}

/// Some whole rows of an array, which follow each other.
pub(super) struct Tile {
    pub instances: Range<usize>,
    pub samples: Range<usize>,
}

impl Tiling {
    pub(super) fn of_list(length: usize) -> Tiling {
        Tiling::new([None, None, Some(length)], Vec::new())
    }

    /// A number for each sample, or a row of `width` numbers.
    pub(super) fn of_samples(point: &Point, width: Option<usize>) -> Tiling {
        Tiling::new([Some(point.instances as usize), Some(point.samples as usize), width], Vec::new())
    }

    /// For each instance, a value for each node.
    pub fn of_nodes(point: &Point) -> Tiling {
        let widths = point.instance_files.iter().map(|file| file.nodes as usize).collect();
        Tiling::new([Some(point.instances as usize), None, Some(point.nodes as usize)], widths)
    }

    /// For each sample, a bit for each node.
    pub fn of_sets(point: &Point) -> Tiling {
        let widths = point.instance_files.iter().map(|file| file.nodes.div_ceil(u8::BITS.into()) as usize);
        let axes = [point.instances as usize, point.samples as usize, point.set_bytes()];
        let tiling = Tiling::new(axes.map(Some), widths.collect());
        if tiling.has_narrow_rows() { tiling } else { Tiling { chunk: [1, 1, tiling.chunk[2]], ..tiling } }
    }

    fn new(axes: [Option<usize>; 3], widths: Vec<usize>) -> Tiling {
        let [instances, samples, widest] = axes.map(|length| length.unwrap_or(1).max(1));
        // With chunks as wide as the mean row, the padding is at most as large as the values.
        let width = if widths.is_empty() { widest } else { widths.iter().sum::<usize>().div_ceil(instances) };
        let rows = (VALUES_PER_CHUNK / width).min(VALUES_PER_WRITE / widest).max(1);
        let are_alike = widths.iter().all(|&width| width == widest);
        let most_instances = if are_alike { (rows / samples).max(1) } else { 1 };
        let chunk = [
            even_part(instances, most_instances),
            even_part(samples, rows),
            even_part(width, VALUES_PER_CHUNK),
        ];
        Tiling { axes, chunk, widths }
    }

    /// Whether a chunk of sets holds the rows of several samples.
    pub fn has_narrow_rows(&self) -> bool {
        self.chunk[2] < WIDE_SET
    }

    pub fn width_of(&self, instance: usize) -> usize {
        self.widths.get(instance).copied().unwrap_or(self.lengths()[2])
    }

    /// The most that the array takes in the file, if only `rows_of` each instance are written.
    pub fn bytes(&self, bytes_per_value: u64, rows_of: impl Fn(usize) -> u64) -> u64 {
        let chunk_bytes = self.chunk.iter().product::<usize>() as u64 * bytes_per_value + BYTES_PER_CHUNK;
        let [instances, samples, _] = self.lengths();
        let chunks_of = |some: Range<usize>| {
            let across = self.width_of(some.start).div_ceil(self.chunk[2]) as u64;
            across * some.map(&rows_of).sum::<u64>().min(samples.div_ceil(self.chunk[1]) as u64)
        };
        pieces(instances, self.chunk[0]).map(chunks_of).sum::<u64>().saturating_mul(chunk_bytes)
    }

    pub(super) fn chunked<T: H5Type>(&self, group: &Group) -> DatasetBuilderEmptyShape {
        group.new_dataset::<T>().shape(self.present(self.lengths())).chunk(self.present(self.chunk))
    }

    /// A dataset with checksums, or a compact one if the array is small. A repetitive one is compressed.
    pub(super) fn create<T: H5Type>(
        &self,
        group: &Group,
        name: &str,
        is_repetitive: bool,
    ) -> Result<Dataset> {
        let shape = self.present(self.lengths());
        let builder = match shape.iter().product::<usize>() {
            ..=MOST_UNCHUNKED => group.new_dataset::<T>().shape(shape).layout(Layout::Compact),
            _ if is_repetitive && hdf5::filters::deflate_available() => {
                self.chunked::<T>(group).deflate(super::COMPRESSION).fletcher32()
            }
            _ => self.chunked::<T>(group).fletcher32(),
        };
        Ok(builder.create(name)?)
    }

    pub(super) fn tiles(&self) -> impl Iterator<Item = Tile> {
        let [instances, samples, _] = self.lengths();
        pieces(instances, self.chunk[0]).flat_map(move |instances| {
            pieces(samples, self.chunk[1]).map(move |samples| Tile { instances: instances.clone(), samples })
        })
    }

    /// Writes numbers, and their checksum.
    pub(super) fn write_checked<T: H5Type + Pod>(
        &self,
        dataset: &Dataset,
        missing: T,
        give_up: &Stop,
        append_row: AppendRow<T>,
    ) -> Result<()> {
        let mut checksum = crc32fast::Hasher::new();
        self.write(dataset, missing, give_up, append_row, |values| checksum.update(cast_slice(values)))?;
        write_number(dataset, CHECKSUM, checksum.finalize())
    }

    /// Fails unless the values are those that [`Tiling::write_checked`] wrote.
    pub(super) fn verify<T: H5Type + Pod>(&self, dataset: &Dataset) -> Result<()> {
        let mut checksum = crc32fast::Hasher::new();
        for tile in self.tiles() {
            let width = self.width_of(tile.instances.start);
            let ranges = self.present([tile.instances, tile.samples, 0..width]);
            checksum.update(cast_slice(&read_part::<T>(dataset, ranges)?));
        }
        require_checksum(dataset, checksum.finalize())
    }

    /// A row that is short is filled with `missing`. A tile without any row is shown to `look`, but not written.
    pub(super) fn write<T: H5Type + Clone>(
        &self,
        dataset: &Dataset,
        missing: T,
        give_up: &Stop,
        append_row: AppendRow<T>,
        mut look: impl FnMut(&[T]),
    ) -> Result<()> {
        let mut values = Vec::new();
        for tile in self.tiles() {
            check_time(give_up)?;
            let width = self.width_of(tile.instances.start);
            let mut has_any = false;
            values.clear();
            for (instance, sample) in tile.cells() {
                let start = values.len();
                append_row(instance, sample, &mut values)?;
                has_any |= values.len() > start;
                values.resize(start + width, missing.clone());
            }
            look(&values);
            let ranges = self.present([tile.instances, tile.samples, 0..width]);
            if has_any && values.len() == dataset.size() {
                dataset.write_raw(&values)?;
            } else if has_any {
                let view = ArrayViewD::from_shape(Vec::from_iter(ranges.iter().map(Range::len)), &values);
                dataset.write_slice(view.expect("the rows fill the tile"), slab(ranges))?;
            }
        }
        Ok(())
    }

    fn lengths(&self) -> [usize; 3] {
        self.axes.map(|length| length.unwrap_or(1))
    }

    /// Of a value for each axis, those of the axes that the array has.
    fn present<T>(&self, values: [T; 3]) -> Vec<T> {
        values.into_iter().zip(self.axes).filter_map(|(value, axis)| axis.map(|_| value)).collect()
    }
}

impl Tile {
    /// The instance and the sample of each row.
    pub fn cells(&self) -> impl Iterator<Item = (u32, u32)> {
        self.instances
            .clone()
            .flat_map(|instance| self.samples.clone().map(move |sample| (instance as u32, sample as u32)))
    }

    /// Reads the tile from a dataset that has a number for each sample, or a row of `width` numbers.
    pub fn read<T: H5Type>(&self, dataset: &Dataset, width: Option<usize>) -> Result<Vec<T>> {
        let ranges =
            [self.instances.clone(), self.samples.clone()].into_iter().chain(width.map(|width| 0..width));
        read_part(dataset, ranges.collect())
    }
}

fn read_part<T: H5Type>(dataset: &Dataset, ranges: Vec<Range<usize>>) -> Result<Vec<T>> {
    if ranges.iter().map(Range::len).product::<usize>() == dataset.size() {
        return Ok(dataset.read_raw()?);
    }
    Ok(dataset.read_slice::<T, _, IxDyn>(slab(ranges))?.into_raw_vec_and_offset().0)
}

fn slab(ranges: Vec<Range<usize>>) -> Hyperslab {
    Vec::from_iter(ranges.into_iter().map(SliceOrIndex::from)).into()
}

/// `0..all` in ranges of `each`.
fn pieces(all: usize, each: usize) -> impl Iterator<Item = Range<usize>> {
    (0..all).step_by(each).map(move |first| first..all.min(first + each))
}

/// The size of equal parts of `all` that are at most `most`. HDF5 stores a last chunk whole.
fn even_part(all: usize, most: usize) -> usize {
    all.div_ceil(all.div_ceil(most))
}
