//! SciPy's sparse `.npz`: a zip of NumPy arrays named `format`, `shape` and `data`, with `indptr` and `indices`
//! for compressed rows or columns, or `row` and `col` or `coords` for coordinates.

use super::numbered::{Numbered, row_of_each_entry};
use super::{ReadOptions, parsed::Parsed};
use locus_core::base::error::{Error, Place, Result, fail};
use locus_core::{base::wording::excerpt, limits, system::memory};
use std::fs::File;
use std::io::{self, Read};
use zip::ZipArchive;

const ADVICE: &str = "write the graph with `scipy.sparse.save_npz(path, (matrix != 0).tocsr())`";
const NPY_MAGIC: &[u8] = b"\x93NUMPY";
const LONGEST_HEADER: u64 = 1 << 16;
const LONGEST_ITEM: usize = 32;

type Archive = ZipArchive<File>;

pub(super) fn read(archive: &mut Archive, options: &ReadOptions) -> Result<Parsed> {
    if archive.index_for_name("format.npy").is_none() {
        fail!(
            Input,
            "this .npz holds plain arrays, not a sparse matrix; {ADVICE}. Write links, or a matrix of distances, with `np.savetxt`"
        );
    }
    let mut format = Array::named(archive, "format")?.bytes;
    format.retain(|&byte| byte != 0);
    let [rows, columns] = indices(archive, "shape")?[..] else {
        fail!(Input, "this array is not a matrix; {ADVICE}")
    };
    let mut entries = Numbered::of_matrix(rows.into(), columns.into(), options)?;
    let (row_of, column_of) = match &format[..] {
        b"coo" if archive.index_for_name("coords.npy").is_some() => {
            let mut rows = indices(archive, "coords")?;
            let columns = rows.split_off(rows.len() / 2);
            (rows, columns)
        }
        b"coo" => (indices(archive, "row")?, indices(archive, "col")?),
        b"csr" => decompressed(archive, rows)?,
        b"csc" => decompressed(archive, columns).map(|(major, minor)| (minor, major))?,
        other => fail!(Input, "the sparse format `{}` is not read; {ADVICE}", excerpt(other)),
    };
    let data = Array::named(archive, "data")?;
    if [column_of.len(), data.items().len()] != [row_of.len(); 2] {
        fail!(Input, "the arrays of the matrix differ in length");
    }
    for ((row, column), item) in row_of.into_iter().zip(column_of).zip(data.items()) {
        entries.entry(row, column, data.real(item))?;
    }
    entries.finish(["row", "column"])
}

/// Expands `indptr`. Returns each entry's index on the compressed axis, of length `lines`, and on the other axis.
fn decompressed(archive: &mut Archive, lines: u32) -> Result<(Vec<u32>, Vec<u32>)> {
    let starts = indices(archive, "indptr")?;
    let minor = indices(archive, "indices")?;
    Ok((row_of_each_entry(&starts, lines.into(), minor.len())?.collect(), minor))
}

fn indices(archive: &mut Archive, name: &str) -> Result<Vec<u32>> {
    let array = Array::named(archive, name)?;
    let index = |item| match array.whole(item).map(u64::try_from) {
        Some(Ok(index @ ..=limits::NODES)) => Ok(index as u32),
        Some(Ok(index)) => fail!(Limit, "{name}: {index} is past the limit of {} nodes", limits::NODES),
        _ => fail!(Input, "{name}: a value is negative, or no whole number"),
    };
    array.items().map(index).collect()
}

/// The items of an array, each with its least significant byte first.
struct Array {
    /// NumPy's letter for their type, and the bytes in each.
    kind: u8,
    size: usize,
    bytes: Vec<u8>,
}

impl Array {
    fn named(archive: &mut Archive, name: &str) -> Result<Array> {
        let name = format!("{name}.npy");
        match archive.by_name(&name) {
            Ok(mut entry) => Array::read(&mut entry).at(&name),
            Err(error) => fail!(Input, "{name}: {error}; {ADVICE}"),
        }
    }

    /// Reads a `.npy` file: the magic, a version, the header's length, a header such as `{'descr': '<i4', 'shape': (5,)}`,
    /// and the items.
    fn read(source: &mut impl Read) -> Result<Array> {
        let damaged = |cause: io::Error| Error::Input(format!("the array is cut short or damaged ({cause})"));
        let mut start = [0; 8];
        source.read_exact(&mut start).map_err(damaged)?;
        let mut length = [0; 4];
        let length_bytes = if start[NPY_MAGIC.len()] == 1 { 2 } else { 4 };
        source.read_exact(&mut length[..length_bytes]).map_err(damaged)?;
        let length = u64::from(u32::from_le_bytes(length)).min(LONGEST_HEADER);
        let header = io::read_to_string(source.take(length)).map_err(damaged)?;
        let Some(([order, kind], size, count)) =
            parse_header(&header).filter(|_| start.starts_with(NPY_MAGIC))
        else {
            fail!(Input, "`{}` is not the header of an array of numbers; {ADVICE}", excerpt(&header));
        };
        if count > limits::NODES + 1 {
            fail!(Limit, "{count} values are declared, past the limit of {}", limits::NODES);
        }
        let length = count * size as u64;
        memory::require(2 * length, &format!("an array of {count} values"))?;
        let mut bytes = Vec::new();
        // Only at its end does the zip reader verify the checksum.
        if source.take(length + 1).read_to_end(&mut bytes).map_err(damaged)? as u64 != length {
            fail!(Input, "the array is cut short, or longer than its header says");
        }
        if order == b'>' && !b"SU".contains(&kind) {
            bytes.chunks_exact_mut(size).for_each(<[u8]>::reverse);
        }
        Ok(Array { kind, size, bytes })
    }

    fn items(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.bytes.chunks_exact(self.size)
    }

    fn whole(&self, item: &[u8]) -> Option<i64> {
        let is_negative = self.kind == b'i' && item.last().is_some_and(|&top| (top as i8) < 0);
        let mut wide = [if is_negative { u8::MAX } else { 0 }; 8];
        wide.get_mut(..item.len())?.copy_from_slice(item);
        b"iub".contains(&self.kind).then(|| i64::from_le_bytes(wide))
    }

    /// A type other than an integer, `float32` or `float64` gives 0 if all its bytes are zero, or NaN.
    fn real(&self, item: &[u8]) -> f64 {
        match (self.kind, item.try_into(), item.try_into()) {
            (b'f', Ok(single), _) => f32::from_le_bytes(single).into(),
            (b'f', _, Ok(double)) => f64::from_le_bytes(double),
            _ if item.iter().all(|&byte| byte == 0) => 0.0,
            _ => self.whole(item).map_or(f64::NAN, |whole| whole as f64),
        }
    }
}

/// NumPy's letters for the byte order and the type, the bytes in an item, and the number of items.
fn parse_header(text: &str) -> Option<([u8; 2], usize, u64)> {
    const BYTES_PER_LETTER: usize = 4;
    let after = |key: &str| Some(text.split_once(key)?.1.trim_start());
    let description = after("'descr':")?.strip_prefix('\'')?.split('\'').next()?;
    let letters @ [_, kind] = *description.as_bytes().first_chunk()?;
    let width = if kind == b'U' { BYTES_PER_LETTER } else { 1 };
    let size = description.get(2..)?.parse::<usize>().ok()?.checked_mul(width)?;
    let shape = after("'shape':")?.strip_prefix('(')?.split(')').next()?;
    let mut extents = shape.split(',').map(str::trim).filter(|extent| !extent.is_empty());
    let count = extents.try_fold(1u64, |count, extent| Some(count.saturating_mul(extent.parse().ok()?)))?;
    let is_by_rows = !after("'fortran_order':").is_some_and(|order| order.starts_with("True"));
    (is_by_rows && (1..=LONGEST_ITEM).contains(&size)).then_some((letters, size, count))
}
