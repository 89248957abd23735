//! Reading graphs as people have them, and writing graphs and sets.
//!
//! The way is straight. `unwrap` takes bytes out of compression and archives, and `text` decodes them. `detect` picks
//! the reader of a format, or `table` for text that does not say what it is. The reader gives `parsed` links, and
//! `loaded` builds their graph.

mod archive;
pub mod arcs;
mod counts;
mod declared;
mod detect;
mod dimacs;
mod files;
pub(crate) mod finder;
mod gexf;
mod gml;
mod graphml;
pub mod in_memory;
mod interner;
mod konect;
mod lines;
mod loaded;
mod matrix_market;
mod metis;
mod names;
mod node_link;
mod npz;
mod numbered;
mod options;
mod pajek;
mod parsed;
pub mod set;
mod short_names;
mod sides;
mod table;
pub mod text;
mod unsupported;
mod unwrap;
mod values;
pub mod write;
mod xml;

pub use files::{is_csr, open, starts_with};
pub use loaded::Loaded;
pub use options::{Decimal, Format, NameKind, ReadOptions};
pub(crate) use options::{UNNAMED, Wanted};
pub use table::headings;

use archive::Packed;
use locus_core::base::error::{Place, Result, fail};
use locus_core::graph::{Graph, csr_file};
use std::io::{self, Read};
use std::{fs::File, path::Path};
use table::node_list;
use text::Text;
use unwrap::{Content, Unwrapper};

/// Raise this when some file now gives another graph, or is now refused. It is part of the key of cached graphs.
pub const READER_VERSION: u32 = 6;

/// Reads the graph at `path`, or standard input for `-`. A `.csr` file is mapped.
pub fn read(path: &Path, options: &ReadOptions) -> Result<Loaded> {
    options.check()?;
    if path == Path::new("-") {
        return read_from(&mut io::stdin().lock(), "", options).at("standard input");
    }
    if is_csr(path) {
        return with_listed_nodes(mapped(csr_file::open(path)?, options)?, options);
    }
    read_from(&mut open(path)?, &path.file_name().unwrap_or_default().to_string_lossy(), options)
        .in_file(path)
}

/// Reads a graph from a stream. Its file's `name` only settles what the content leaves open.
pub fn read_from(source: &mut dyn Read, name: &str, options: &ReadOptions) -> Result<Loaded> {
    options.check()?;
    let read = &mut |content: Content, name: &str| read_content(content, name, options);
    let (mut loaded, Packed { nodes: packed_list, unread }) =
        Unwrapper { member: options.member.as_deref(), read }.open(source, name, 0)?;
    let (packed_list, unused) = match packed_list {
        Some(list) if options.nodes.is_some() || options.wanted.two_sided => (None, Some(list.path)),
        list => (list, None),
    };
    loaded.notes.extend(archive::note_on_unread(unused.into_iter().chain(unread)));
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

fn with_listed_nodes(mut loaded: Loaded, options: &ReadOptions) -> Result<Loaded> {
    if let Some(path) = &options.nodes {
        add_nodes(&mut loaded, &mut open(path)?, false, options)
            .at(format_args!("the node list {}", path.display()))?;
    }
    Ok(loaded)
}

fn add_nodes(loaded: &mut Loaded, list: &mut File, is_packed: bool, options: &ReadOptions) -> Result<()> {
    let names = loaded.arcs.as_ref().map(|_| loaded.graph.names().clone());
    unwrap::with_text(list, options.encoding.as_deref(), |text| {
        node_list::add(loaded, text, is_packed, options)
    })?;
    loaded.arcs.as_mut().zip(names).map_or(Ok(()), |(arcs, names)| arcs.move_to(&loaded.graph, &names))
}

fn read_content(content: Content, name: &str, options: &ReadOptions) -> Result<Loaded> {
    let stream = match content {
        Content::Arrays(archive) => return Loaded::build(npz::read(archive, options)?, Format::Npz, options),
        Content::Stream(stream) => stream,
    };
    let (start, mut stream) = unwrap::peek(stream, unsupported::TELLING_BYTES)?;
    let expects_csr = options.format.map_or(start.is_empty() && name.ends_with(".csr"), |f| f == Format::Csr);
    if start.starts_with(&csr_file::MAGIC) || expects_csr {
        return mapped(csr_file::map(&files::temporary_copy(&mut stream)?)?, options);
    }
    let name = name.to_lowercase();
    unsupported::refuse(&start, if options.format.is_some() { "" } else { &name })?;
    let mut text = Text::open(&mut stream, options.encoding.as_deref())?;
    unsupported::refuse_impostors(&text.head)?;
    let format = options.format.unwrap_or_else(|| detect::format(&text.head, &name));
    let reader = match format {
        Format::Edges | Format::Adjlist | Format::Sif | Format::Matrix => {
            let (format, parsed) = table::read(&mut text, format, options)?;
            return Loaded::build(parsed, format, options);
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
    Loaded::build(reader(&mut text, options)?, format, options)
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
