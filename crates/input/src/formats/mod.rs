//! Reading graphs as people have them, and writing graphs and sets.
//!
//! Bytes pass through `unwrap` (compression, archives), `text` (encodings, line ends) and `detect`
//! to one reader for each format. Text that does not say what it is goes to `table`.

mod archive;
pub mod arcs;
mod collect;
mod detect;
mod dimacs;

mod gexf;
mod gml;
mod graphml;
pub mod in_memory;
mod interner;
mod json;
mod konect;
mod lines;
mod lookalikes;
mod matrix_market;
mod metis;
mod missing;
mod node_link;
mod npz;
mod options;
mod pajek;
pub mod set;
mod table;
pub mod text;
mod unsupported;
mod unwrap;
mod values;
pub mod write;
mod xml;

pub use options::{Format, NameKind, ReadOptions};

use archive::Packed;
use arcs::Arcs;
use collect::Parsed;
use locus_core::base::error::{Error, Place, Result, fail};
use locus_core::base::wording::nearest;
use locus_core::graph::{Dropped, Graph, csr_file};
use std::io::{self, Read};
use std::{fs, fs::File, path::Path};
use table::node_list;
use text::Text;
use unwrap::Content;

/// Raise this when some file now gives another graph, or is now refused. It is part of the key of cached graphs.
pub const READER_VERSION: u32 = 4;

/// A graph, and how its file was read.
#[derive(Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The graph.
    pub graph: Graph,
    /// The format that it was read as.
    pub format: Format,
    /// The loops and duplicates left out.
    pub dropped: Dropped,
    /// What was ignored or assumed, for the user to see.
    pub notes: Vec<String>,
    /// The links with their directions and lengths, if a placement problem needs them.
    #[doc(hidden)]
    pub arcs: Option<Arcs>,
    /// The name and coordinates of each node for which the file gives an x and a y.
    pub points: Vec<(String, [f64; 2])>,
}

impl Loaded {
    fn of(graph: Graph, format: Format) -> Loaded {
        Loaded { graph, format, dropped: Dropped::default(), notes: vec![], arcs: None, points: vec![] }
    }
}

/// Reads the graph at `path`, or standard input for `-`. A `.csr` file is mapped.
pub fn read(path: &Path, options: &ReadOptions) -> Result<Loaded> {
    options.check()?;
    if path == Path::new("-") {
        return read_from(&mut io::stdin().lock(), "", options).at("standard input");
    }
    if is_csr(path) {
        return with_listed_nodes(mapped(csr_file::open(path)?, options)?, options);
    }
    read_from(&mut open(path)?, &file_name(path), options).in_file(path)
}

/// Reads a graph from a stream. Its file's `name` only settles what the content leaves open.
pub fn read_from(source: &mut dyn Read, name: &str, options: &ReadOptions) -> Result<Loaded> {
    options.check()?;
    let read = &mut |content: Content, name: &str| read_content(content, name, options);
    let (mut loaded, Packed { nodes: packed_list, unread }) =
        unwrap::with_content(source, name, options.member.as_deref(), read)?;
    let (packed_list, unused) = match packed_list {
        Some(list) if options.nodes.is_some() || options.wanted.two_sided => (None, Some(list.path)),
        list => (list, None),
    };
    loaded.notes.extend(archive::note_on_unread(unused.into_iter().chain(unread)));
    if packed_list.is_none()
        && options.nodes.is_none()
        && loaded.format == Format::Edges
        && has_gaps(&loaded.graph)
    {
        loaded.notes.push(
            "the node numbers have gaps, so isolated nodes may be missing, and that changes the tax; list all nodes \
             with --nodes, or use a format that keeps them, such as GML or an adjacency list"
                .into(),
        );
    }
    if let Some(mut list) = packed_list {
        match add_nodes(&mut loaded, &mut list.file, true, options) {
            Err(error) if options.member.is_some() => {
                loaded.notes.push(format!("{} was left out: {error}", list.path))
            }
            outcome => {
                outcome.at(format_args!("{} (to leave it out, name the links with --member)", list.path))?
            }
        }
    }
    with_listed_nodes(loaded, options)
}

/// Whether the names are numbers from 0 or 1 on, and some are left out. If most are, the numbers are mere names.
fn has_gaps(graph: &Graph) -> bool {
    let number =
        |node| graph.names().get(node).parse::<usize>().ok().filter(|&number| number < 2 * graph.nodes());
    if let Some(first) = graph.names().first_number() {
        return (2..=graph.nodes() as u64).contains(&first);
    }
    let (mut lowest, mut highest) = (1, 0);
    for node in graph.adjacency().all_nodes() {
        let Some(number) = number(node) else { return false };
        (lowest, highest) = (lowest.min(number), highest.max(number));
    }
    highest + 1 - lowest > graph.nodes()
}

fn with_listed_nodes(mut loaded: Loaded, options: &ReadOptions) -> Result<Loaded> {
    if let Some(path) = &options.nodes {
        add_nodes(&mut loaded, &mut open(path)?, false, options)
            .at(format_args!("the node list {}", path.display()))?;
    }
    Ok(loaded)
}

fn add_nodes(loaded: &mut Loaded, list: &mut File, is_packed: bool, options: &ReadOptions) -> Result<()> {
    let names = loaded.arcs.as_ref().map(|_| loaded.graph.names().clone());
    unwrap::with_content(list, "", None, &mut |content, _| {
        node_list::add(loaded, content.text()?, is_packed, options)
    })?;
    loaded.arcs.as_mut().zip(names).map_or(Ok(()), |(arcs, names)| arcs.move_to(&loaded.graph, &names))
}

fn read_content(content: Content, name: &str, options: &ReadOptions) -> Result<Loaded> {
    let stream = match content {
        Content::Arrays(archive) => return built(npz::read(archive, options)?, Format::Npz, options),
        Content::Stream(stream) => stream,
    };
    let (start, mut stream) = unwrap::peek(stream, unsupported::TELLING_BYTES)?;
    let expects_csr = options.format.map_or(start.is_empty() && name.ends_with(".csr"), |f| f == Format::Csr);
    if start.starts_with(&csr_file::MAGIC) || expects_csr {
        let mut copy = tempfile::tempfile()?;
        io::copy(&mut stream, &mut copy)?;
        return mapped(csr_file::map(&copy)?, options);
    }
    unsupported::refuse_binary(&start)?;
    let mut text = Text::open(&mut stream, options.encoding.as_deref())?;
    let (format, mut parsed) = read_text(&mut text, &name.to_lowercase(), options)?;
    parsed.remarks.other.extend(text.note());
    built(parsed, format, options)
}

fn read_text(text: &mut Text, name: &str, options: &ReadOptions) -> Result<(Format, Parsed)> {
    unsupported::refuse_impostors(&text.head)?;
    let format = options.format.unwrap_or_else(|| detect::format(&text.head, name));
    let reader = match format {
        Format::Edges | Format::Adjlist | Format::Sif | Format::Matrix => {
            unsupported::refuse_text(&text.head, name, options.format.is_some())?;
            return table::read(text, format, options);
        }
        Format::Csr | Format::Npz => {
            fail!(Input, "this is text, not the binary format {format}; leave out --format")
        }
        Format::Konect => konect::read,
        Format::Mtx => matrix_market::read,
        Format::Metis => metis::read,
        Format::Dimacs | Format::Pace => dimacs::read,
        Format::Pajek => pajek::read,
        Format::Gml => gml::read,
        Format::Graphml => graphml::read,
        Format::Gexf => gexf::read,
        Format::Json => node_link::read,
    };
    Ok((format, reader(text, options)?))
}

fn built(mut parsed: Parsed, format: Format, options: &ReadOptions) -> Result<Loaded> {
    if options.wants_values() && !parsed.remarks.values.are_wanted() {
        fail!(Input, "these links have no values; they were read as {format}");
    }
    let points = (0..).zip(&parsed.remarks.points).filter(|(_, point)| point.iter().all(|at| at.is_finite()));
    let points = points.map(|(node, &point)| (parsed.names.get(node).into(), point)).collect();
    parsed.remarks.values.check(parsed.links.len())?;
    if matches!(format, Format::Mtx | Format::Npz) {
        parsed.remarks.other.extend(parsed.remarks.values.add_up_repeats(&parsed.links));
    }
    if options.wanted.two_sided && parsed.remarks.sites.is_none() {
        parsed = arcs::part_sides(parsed, format)?;
    }
    let arcs = options.wanted.is_any().then(|| Arcs::of(&mut parsed, options)).transpose()?;
    let Parsed { nodes, mut links, names, mut remarks } = parsed;
    remarks.other.extend(remarks.values.drop_links(&mut links));
    if remarks.is_matrix {
        remarks.directed = !collect::is_mutual(&links);
        links.retain(|(row, column)| remarks.directed || row <= column);
    } else if remarks.directed && collect::is_mutual(&links) {
        // Every arc has its way back, so a note on directions would change nothing.
        remarks.directed = false;
    }
    let (graph, mut dropped) = Graph::build(nodes, links, names)?;
    if remarks.has_loops_for_lone_nodes {
        let lone_nodes = graph.adjacency().degrees().filter(|&degree| degree == 0).count();
        dropped.loops = dropped.loops.saturating_sub(lone_nodes as _);
    }
    let mut notes = remarks.into_notes(&graph, options);
    if dropped != Dropped::default() && arcs.is_none() {
        notes.push(format!(
            "dropped {} loops and {} duplicate or reversed links",
            dropped.loops, dropped.duplicates
        ));
    }
    Ok(Loaded { graph, format, dropped, notes, arcs, points })
}

fn file_name(path: &Path) -> std::borrow::Cow<'_, str> {
    path.file_name().unwrap_or_default().to_string_lossy()
}

fn mapped(graph: Graph, options: &ReadOptions) -> Result<Loaded> {
    if options.wants_values() || options.wanted.is_any() {
        fail!(
            Input,
            "a .csr file holds no values, directions or sides; read the file that it was converted from"
        );
    }
    if options.nodes.is_some() {
        graph.require_plain("--nodes")?;
    }
    Ok(Loaded::of(graph, Format::Csr))
}

/// Whether `path` is a `.csr` file that can be mapped where it lies.
pub fn is_csr(path: &Path) -> bool {
    starts_with(path, &csr_file::MAGIC)
}

pub fn starts_with(path: &Path, magic: &[u8; 8]) -> bool {
    let mut start = [0; 8];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == *magic
}

/// Opens an input file. If it is missing, the error suggests a similar name in the same folder.
pub fn open(path: &Path) -> Result<File> {
    const MOST_COMPARED: usize = 10_000;
    if path.is_dir() {
        fail!(Input, "{} is a folder; name a file in it", path.display());
    }
    File::open(path).map_err(|error| {
        if error.kind() != io::ErrorKind::NotFound {
            return Error::from(error).at(path.display());
        }
        let wanted = file_name(path);
        let entries = fs::read_dir(locus_core::system::paths::folder_of(path))
            .into_iter()
            .flatten()
            .flatten()
            .take(MOST_COMPARED);
        let names: Vec<String> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
        let longer = || names.iter().map(String::as_str).filter(|name| name.starts_with(&*wanted)).min();
        let advice = match nearest(&wanted, names.iter().map(String::as_str)).or_else(longer) {
            Some(name) => format!("did you mean {name}?"),
            None => "check the path".into(),
        };
        Error::NotFound(format!("{}: no such file; {advice}", path.display()))
    })
}
