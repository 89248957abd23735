//! SciPy's sparse `.npz`: a zip of NumPy arrays named `format`, `shape` and `data`, with `indptr` and `indices`
//! for compressed rows or columns, or `row` and `col` or `coords` for coordinates.

use super::numbered::{Numbered, row_of_each_entry};
use super::{ReadOptions, parsed::Parsed};
use locus_core::base::error::{Error, Place, Result, fail};
use locus_core::{base::wording::excerpt, limits, system::memory};
use std::fs::File;
use std::io::{self, BufReader, Read};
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
    let mut format = Vec::new();
    for_each_item(archive, "format", |item| {
        format.extend(item.bytes.iter().filter(|&&byte| byte != 0));
        format.truncate(LONGEST_ITEM);
        Ok(())
    })?;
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
    let uneven = || Error::Input("the arrays of the matrix differ in length".into());
    let mut places = row_of.iter().zip(&column_of);
    for_each_item(archive, "data", |item| {
        let (&row, &column) = places.next().ok_or_else(uneven)?;
        entries.entry(row, column, item.real())
    })?;
    if places.next().is_some() || row_of.len() != column_of.len() {
        return Err(uneven());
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
    let mut indices = Vec::new();
    for_each_item(archive, name, |item| {
        let Some(index) = item.whole().filter(|&index| index >= 0) else {
            fail!(Input, "a value is negative, or no whole number")
        };
        if index as u64 > limits::NODES {
            fail!(Limit, "{index} is past the limit of {} nodes", limits::NODES);
        }
        indices.push(index as u32);
        Ok(())
    })?;
    Ok(indices)
}

/// One element of an array, with its least significant byte first.
struct Item<'i> {
    /// NumPy's letter for its type.
    kind: u8,
    bytes: &'i [u8],
}

impl Item<'_> {
    fn whole(&self) -> Option<i64> {
        let is_negative = self.kind == b'i' && self.bytes.last().is_some_and(|&top| (top as i8) < 0);
        let mut wide = [if is_negative { u8::MAX } else { 0 }; 8];
        wide.get_mut(..self.bytes.len())?.copy_from_slice(self.bytes);
        b"iub".contains(&self.kind).then(|| i64::from_le_bytes(wide))
    }

    /// The item as a real. A type other than an integer, `float32` or `float64` gives 0 if all its bytes are zero, or
    /// NaN.
    fn real(&self) -> f64 {
        match (self.kind, self.bytes.try_into(), self.bytes.try_into()) {
            (b'f', Ok(single), _) => f32::from_le_bytes(single).into(),
            (b'f', _, Ok(double)) => f64::from_le_bytes(double),
            _ if self.bytes.iter().all(|&byte| byte == 0) => 0.0,
            _ => self.whole().map_or(f64::NAN, |whole| whole as f64),
        }
    }
}

fn for_each_item(archive: &mut Archive, name: &str, visit: impl FnMut(Item) -> Result<()>) -> Result<()> {
    let name = format!("{name}.npy");
    match archive.by_name(&name) {
        Ok(entry) => read_npy(&mut BufReader::new(entry), visit).at(&name),
        Err(error) => fail!(Input, "{name}: {error}; {ADVICE}"),
    }
}

/// Reads a `.npy` file: the magic, a version, the header's length, a header such as `{'descr': '<i4', 'shape': (5,)}`,
/// and the items.
fn read_npy(source: &mut impl Read, mut visit: impl FnMut(Item) -> Result<()>) -> Result<()> {
    let damaged = |cause: io::Error| Error::Input(format!("the array is cut short or damaged ({cause})"));
    let mut start = [0; 8];
    source.read_exact(&mut start).map_err(damaged)?;
    let mut length = [0; 4];
    let length_bytes = if start[NPY_MAGIC.len()] == 1 { 2 } else { 4 };
    source.read_exact(&mut length[..length_bytes]).map_err(damaged)?;
    let length = u64::from(u32::from_le_bytes(length)).min(LONGEST_HEADER);
    let header = io::read_to_string(source.take(length)).map_err(damaged)?;
    let Some(Header { is_big_endian, kind, size, count }) =
        Header::parse(&header).filter(|_| start.starts_with(NPY_MAGIC))
    else {
        fail!(Input, "`{}` is not the header of an array of numbers; {ADVICE}", excerpt(&header));
    };
    if count > limits::NODES + 1 {
        fail!(Limit, "{count} values are declared, past the limit of {}", limits::NODES);
    }
    memory::require(count * size_of::<u32>() as u64, &format!("an array of {count} values"))?;
    let bytes = &mut [0; LONGEST_ITEM][..size];
    for _ in 0..count {
        source.read_exact(bytes).map_err(damaged)?;
        if is_big_endian {
            bytes.reverse();
        }
        visit(Item { kind, bytes })?;
    }
    // Read to the end, because only then does the zip reader verify the checksum.
    match source.read(&mut [0]).map_err(damaged)? {
        0 => Ok(()),
        _ => fail!(Input, "the array is longer than its header says"),
    }
}

struct Header {
    is_big_endian: bool,
    kind: u8,
    /// The bytes in an item.
    size: usize,
    count: u64,
}

impl Header {
    fn parse(text: &str) -> Option<Header> {
        const BYTES_PER_LETTER: usize = 4;
        let after = |key: &str| Some(text.split_once(key)?.1.trim_start());
        let description = after("'descr':")?.strip_prefix('\'')?.split('\'').next()?;
        let &[order, kind, ..] = description.as_bytes() else { return None };
        let width = if kind == b'U' { BYTES_PER_LETTER } else { 1 };
        let size = description.get(2..)?.parse::<usize>().ok()?.checked_mul(width)?;
        let shape = after("'shape':")?.strip_prefix('(')?.split(')').next()?;
        let mut count = 1u64;
        for extent in shape.split(',').map(str::trim).filter(|extent| !extent.is_empty()) {
            count = count.saturating_mul(extent.parse().ok()?);
        }
        let is_big_endian = order == b'>' && !b"SU".contains(&kind);
        let is_by_rows = !after("'fortran_order':").is_some_and(|order| order.starts_with("True"));
        let is_readable = is_by_rows && (1..=LONGEST_ITEM).contains(&size);
        is_readable.then_some(Header { is_big_endian, kind, size, count })
    }
}
