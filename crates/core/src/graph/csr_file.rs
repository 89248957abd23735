//! The `.csr` file: a graph that is mapped rather than read. `docs/storage.md` gives the layout.

use super::{Adjacency, Covering, Graph, Names, Node, array::Array, mark, names::Naming};
use crate::base::error::{Error, Place, Result, fail};
use crate::{limits, system::atomic, system::stamp::Stamp};
use bytemuck::{Pod, Zeroable, bytes_of, cast_slice};
use memmap2::Mmap;
use std::{fs::File, ops::Range, path::Path, sync::Arc};
use xxhash_rust::xxh3::Xxh3Default;

#[cfg(target_endian = "big")]
compile_error!("a .csr file is little-endian and is used in place");

/// The first bytes of every `.csr` file.
pub const MAGIC: [u8; 8] = *b"\x89LOCUSG\n";
/// The format version of a simple graph.
pub const VERSION: u32 = 1;
/// The format version of a covering, which has five more sections.
pub const COVERING_VERSION: u32 = 2;

const ALIGNMENT: usize = 64;
const NUMBERED: u32 = 0;
const LISTED: u32 = 1;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    magic: [u8; 8],
    version: u32,
    naming: u32,
    nodes: u64,
    arcs: u64,
    first_number: u64,
    name_bytes: u64,
    /// XXH3-128 of the whole file with this field zero.
    checksum: [u8; 16],
}

/// Writes `graph` to `path`, replacing any file there by rename.
pub fn write(graph: &Graph, path: &Path) -> Result<()> {
    atomic::write(path, |out| write_to(graph, out))
}

pub fn write_to(graph: &Graph, out: &mut dyn std::io::Write) -> Result<()> {
    let header = Header { checksum: checksum(graph).to_le_bytes(), ..header_of(graph) };
    for piece in pieces(&header, graph) {
        out.write_all(piece)?;
    }
    Ok(())
}

/// A hash of the graph's links and node names. It does not depend on the file that they came from.
pub fn content_hash(graph: &Graph) -> String {
    format!("{:032x}", checksum(graph))
}

/// Maps and checks the file at `path`.
pub fn open(path: &Path) -> Result<Graph> {
    let stamp = Stamp::of(path);
    let graph = File::open(path).map_err(Error::from).and_then(|file| map(&file)).in_file(path)?;
    Ok(Graph { file: stamp, ..graph })
}

pub fn map(file: &File) -> Result<Graph> {
    // SAFETY: the map is read-only, and locus replaces a .csr file only by rename. `Graph::check_file` notices
    // other writers.
    let map = Arc::new(unsafe { Mmap::map(file)? });
    if !map.starts_with(&MAGIC) {
        fail!(Input, "not a .csr file; make one with `locus convert`");
    }
    let Some(header) = map.get(..size_of::<Header>()).map(bytemuck::pod_read_unaligned::<Header>) else {
        return Err(damaged("it is cut short"));
    };
    if ![VERSION, COVERING_VERSION].contains(&header.version) {
        fail!(
            Input,
            ".csr format version {} is not the {VERSION} or {COVERING_VERSION} of this release; upgrade locus",
            header.version
        );
    }
    let [offsets, targets, ends, text, marks, of_covering @ ..] = sections(&header, &map)?;
    let rest = &map[size_of::<Header>()..];
    if hash([bytes_of(&Header { checksum: [0; 16], ..header }), rest]).to_le_bytes() != header.checksum {
        return Err(damaged("its checksum does not match"));
    }
    let naming = match header.naming {
        NUMBERED => Naming::Numbered { first: header.first_number },
        _ => {
            Naming::Listed { ends: Array::Mapped(map.clone(), ends), text: Array::Mapped(map.clone(), text) }
        }
    };
    let words = |bytes| Array::Mapped(map.clone(), bytes);
    let covering = (header.version == COVERING_VERSION)
        .then(|| Box::new(Covering::new(of_covering.map(words), Array::Mapped(map.clone(), marks))));
    let check = if covering.is_some() { check_covering } else { check_rows };
    let graph = Graph {
        offsets: words(offsets),
        targets: words(targets),
        names: Names(naming),
        covering,
        file: None,
    };
    check(graph.adjacency()).and_then(|()| check_names(&graph.names)).map_err(damaged)?;
    Ok(graph)
}

fn damaged(why: &str) -> Error {
    Error::Input(format!("the .csr file is damaged: {why}; make it again with `locus convert`"))
}

fn header_of(graph: &Graph) -> Header {
    let first_number = graph.names.first_number();
    Header {
        magic: MAGIC,
        version: if graph.covering.is_some() { COVERING_VERSION } else { VERSION },
        naming: if first_number.is_some() { NUMBERED } else { LISTED },
        nodes: graph.nodes() as u64,
        arcs: graph.targets.len() as u64,
        first_number: first_number.unwrap_or(0),
        name_bytes: graph.names.text_bytes(),
        checksum: [0; 16],
    }
}

/// The file's bytes in order, each section padded with zeros.
fn pieces<'a>(header: &'a Header, graph: &'a Graph) -> impl Iterator<Item = &'a [u8]> {
    let (ends, text): (&[u8], &[u8]) = match &graph.names.0 {
        Naming::Numbered { .. } => (&[], &[]),
        Naming::Listed { ends, text } => (cast_slice(ends), text),
    };
    let covering = graph.covering.iter().flat_map(|covering| -> [&[u8]; 5] {
        let Covering { marks, offsets, targets, served_offsets, served_targets, .. } = &**covering;
        [
            marks,
            cast_slice(offsets),
            cast_slice(targets),
            cast_slice(served_offsets),
            cast_slice(served_targets),
        ]
    });
    let padding = |length: usize| &[0u8; ALIGNMENT][..length.next_multiple_of(ALIGNMENT) - length];
    [bytes_of(header), cast_slice(&graph.offsets), cast_slice(&graph.targets), ends, text]
        .into_iter()
        .chain(covering)
        .flat_map(move |section| [section, padding(section.len())])
}

fn checksum(graph: &Graph) -> u128 {
    hash(pieces(&header_of(graph), graph))
}

fn hash<'a>(pieces: impl IntoIterator<Item = &'a [u8]>) -> u128 {
    let mut hasher = Xxh3Default::new();
    for piece in pieces {
        hasher.update(piece);
    }
    hasher.digest128()
}

fn sections(header: &Header, file: &[u8]) -> Result<[Range<usize>; 9]> {
    let possible = (1..=limits::NODES).contains(&header.nodes)
        && header.arcs <= 2 * limits::LINKS
        && header.naming <= LISTED
        && header.first_number <= u32::MAX.into()
        && header.name_bytes <= header.nodes * 4 * limits::NAME_BYTES as u64;
    if !possible {
        return Err(damaged("its header is impossible"));
    }
    let name_ends = if header.naming == LISTED { header.nodes } else { 0 };
    let mut end = size_of::<Header>();
    let (offsets, targets) = (4 * (header.nodes + 1), 4 * header.arcs);
    let mut sizes = [offsets, targets, 8 * name_ends, header.name_bytes, 0, 0, 0, 0, 0];
    if header.version == COVERING_VERSION {
        sizes[4..8].copy_from_slice(&[header.nodes, offsets, targets, offsets]);
    }
    let mut place = |bytes: u64| {
        let section = end..end + bytes as usize;
        end = section.end.next_multiple_of(ALIGNMENT);
        section
    };
    let mut sections = sizes.map(&mut place);
    // The last section ends where the offsets before it say.
    if let Some(last_offset) = file.get(sections[7].clone()).and_then(<[u8]>::last_chunk) {
        sections[8] = place(4 * u64::from(u32::from_le_bytes(*last_offset)));
    }
    let file_bytes = file.len();
    if end != file_bytes {
        let how = if file_bytes < end { "cut short" } else { "too long" };
        return Err(damaged(&format!("it is {how}, with {file_bytes} bytes where its header gives {end}")));
    }
    Ok(sections)
}

fn check_ranges(graph: Adjacency) -> Result<(), &'static str> {
    let Adjacency { offsets, targets, .. } = graph;
    if offsets[0] != 0 || !offsets.is_sorted() || offsets[graph.nodes()] as usize != targets.len() {
        return Err("its offsets are out of order");
    }
    if targets.iter().fold(0, |highest, &target| target.max(highest)) as usize >= graph.nodes() {
        return Err("a neighbour is out of range");
    }
    Ok(())
}

/// Checks that the rows form a simple graph. The checksum shows only that the bytes are as they were written.
pub(super) fn check_rows(graph: Adjacency) -> Result<(), &'static str> {
    check_ranges(graph)?;
    // Each link's hash is added at one end and subtracted at the other, so the sum is 0 if both ends list every link.
    let mut balance = 0u64;
    let mut ordered = true;
    for node in graph.all_nodes() {
        let mut lowest_allowed = 0;
        for &other in graph.neighbours(node) {
            ordered &= (other >= lowest_allowed) & (other != node);
            lowest_allowed = other + 1;
            let link = mix(u64::from(node.min(other)) << Node::BITS | u64::from(node.max(other)));
            balance = balance.wrapping_add(if node < other { link } else { link.wrapping_neg() });
        }
    }
    match (ordered, balance) {
        (false, _) => Err("a row is unsorted or holds a loop"),
        (true, 0) => Ok(()),
        (true, _) => Err("a link is stored in one direction only"),
    }
}

/// Checks that a covering's two views hold the same pairs, and agree with the marks.
fn check_covering(graph: Adjacency) -> Result<(), &'static str> {
    let reversed = graph.reversed();
    check_ranges(graph).and(check_ranges(reversed))?;
    let pair = |server: Node, need: Node| mix(u64::from(server) << Node::BITS | u64::from(need));
    let mut balance = 0u64;
    for node in graph.all_nodes() {
        let (needs, servers) = (graph.neighbours(node), reversed.neighbours(node));
        let is_sound =
            |row: &[Node]| row.is_sorted_by(|a, b| a < b) && !(graph.has_own() && row.contains(&node));
        if !is_sound(needs) || !is_sound(servers) {
            return Err("a row is unsorted or holds a loop");
        }
        let choice = graph.mark(node) & mark::NO_CHOICE;
        if choice == mark::NO_CHOICE
            || choice != 0 && !needs.is_empty()
            || graph.is_need(node) == (reversed.reach(node) == 0)
        {
            return Err("a row does not fit its node's mark");
        }
        balance = needs.iter().fold(balance, |sum, &need| sum.wrapping_add(pair(node, need)));
        balance = servers.iter().fold(balance, |sum, &server| sum.wrapping_sub(pair(server, node)));
    }
    if let Some(served) = graph.covering.map(Covering::served_rows) {
        check_ranges(served)?;
        if served.targets.iter().any(|&need| graph.mark(need) & mark::SERVED == 0) {
            return Err("a row does not fit its node's mark");
        }
    }
    if balance == 0 { Ok(()) } else { Err("its two views differ") }
}

#[inline]
fn mix(value: u64) -> u64 {
    const DIGITS_OF_PI: u64 = 0x243f_6a88_85a3_08d3;
    const GOLDEN_RATIO: u128 = 0x9e37_79b9_7f4a_7c15;
    let product = u128::from(value ^ DIGITS_OF_PI) * GOLDEN_RATIO;
    (product >> u64::BITS) as u64 ^ product as u64
}

fn check_names(names: &Names) -> Result<(), &'static str> {
    let Naming::Listed { ends, text } = &names.0 else { return Ok(()) };
    let text = std::str::from_utf8(text).map_err(|_| "its names are not UTF-8")?;
    let whole = ends.is_sorted()
        && ends.last() == Some(&(text.len() as u64))
        && ends.iter().all(|&end| text.is_char_boundary(end as usize));
    if whole { Ok(()) } else { Err("its names are out of order") }
}
