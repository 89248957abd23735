//! Pajek: `*Vertices NODES [FIRST_MODE]` with optional labels, then any of `*Edges`, `*Arcs`,
//! `*Edgeslist`, `*Arcslist` and `*Matrix`. All relations go into one graph.

use super::lines::{expect_whole, for_each_line, lowercase, words};
use super::numbered::{Numbered, position};
use super::{NameKind, ReadOptions, text::Text, values::number_in};
use super::{counts::check_count, names::labels_as_names, parsed::Parsed};
use locus_core::{Result, base::wording::excerpt, fail, graph::Node};

/// The weight of a link that states none.
const USUAL_VALUE: &[u8] = b"1";

#[derive(Clone, Copy, Default, PartialEq)]
enum Section {
    #[default]
    Preamble,
    Vertices,
    Pairs,
    Lists,
    /// A matrix, with the number of values read so far.
    Matrix(u64),
    /// A project file's partitions and vectors.
    Ignored,
}

#[derive(Default)]
struct PajekReader {
    graph: Numbered,
    first_mode: Option<u64>,
    labels: Vec<(Node, String)>,
    section: Section,
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Parsed> {
    let mut reader = PajekReader::default();
    for_each_line(text, |_, line| match line.trim_ascii() {
        [] | [b'%' | b'#', ..] => Ok(()),
        line @ [b'*', ..] => reader.begin_section(line, options),
        line => reader.data(line),
    })?;
    reader.end_section()?;
    if reader.section == Section::Vertices && !reader.labels.is_empty() {
        check_count("vertices", reader.graph.first, reader.labels.len() as u64)?;
    }
    let mut parsed = reader.graph.finish(["", ""])?;
    if options.names != Some(NameKind::Id)
        && let Some(labels) = labels_as_names(parsed.nodes, reader.labels, &mut parsed.notes)
    {
        parsed.names = labels;
    }
    Ok(parsed)
}

impl PajekReader {
    fn begin_section(&mut self, line: &[u8], options: &ReadOptions) -> Result<()> {
        self.end_section()?;
        let mut words = words(&line[1..]);
        let keyword = lowercase(words.next().unwrap_or_default());
        let keyword = keyword.split(':').next().unwrap_or("");
        self.graph.links.direct_next(match keyword {
            "arcs" | "arcslist" => Some(true),
            "edges" | "edgeslist" => Some(false),
            "matrix" if self.first_mode.is_none() => Some(true),
            _ => None,
        });
        self.section = match (keyword, self.section) {
            ("network", Section::Preamble) => Section::Preamble,
            ("vertices", Section::Preamble) => {
                self.graph =
                    Numbered::new(expect_whole(words.next(), "the vertex count")?, None, 0, options)?;
                self.first_mode = words.next().and_then(super::lines::digits).filter(|&first| first > 0);
                self.first_mode.map(|first| position(first, self.graph.first)).transpose()?;
                Section::Vertices
            }
            (_, Section::Preamble) => fail!(Input, "`{}` comes before `*Vertices`", excerpt(line)),
            ("vertices", Section::Ignored) => Section::Ignored,
            ("partition" | "vector" | "permutation" | "cluster" | "hierarchy", _) => Section::Ignored,
            ("network" | "vertices", _) => fail!(Input, "a second network begins; give one to a file"),
            ("edges" | "arcs", _) => Section::Pairs,
            ("edgeslist" | "arcslist", _) => Section::Lists,
            ("matrix", _) => Section::Matrix(0),
            _ => fail!(Input, "unknown Pajek section `{}`", excerpt(line)),
        };
        Ok(())
    }

    /// A matrix's numbers of rows and columns, and the number of the vertex before its first column.
    fn matrix_shape(&self) -> (u64, u64, u64) {
        let all = self.graph.first;
        self.first_mode.map_or((all, all, 0), |first| (first, all - first, first))
    }

    fn end_section(&self) -> Result<()> {
        let (rows, columns, _) = self.matrix_shape();
        match self.section {
            Section::Matrix(found) => check_count("matrix values", rows * columns, found),
            _ => Ok(()),
        }
    }

    fn link(&mut self, first: u64, second: u64, value: &[u8]) -> Result<()> {
        self.graph.links.values.add(|_, _| Some(value))?;
        self.graph.link(first, second)
    }

    fn data(&mut self, line: &[u8]) -> Result<()> {
        let mut words = words(line).peekable();
        match self.section {
            Section::Preamble => fail!(Input, "`{}` comes before `*Vertices`", excerpt(line)),
            Section::Ignored => {}
            Section::Vertices => {
                let number = words.next().unwrap_or_default();
                let vertex = position(expect_whole(Some(number), "a vertex")?, self.graph.first)?;
                let label = match line[number.len()..].trim_ascii_start() {
                    [b'"', quoted @ ..] => quoted.iter().rposition(|&b| b == b'"').map(|last| {
                        let closes = |at: usize| quoted[at] == b'"' && quoted[at + 1].is_ascii_whitespace();
                        &quoted[..(0..last).find(|&at| closes(at)).unwrap_or(last)]
                    }),
                    _ => words.next(),
                };
                self.labels.extend(label.map(|label| (vertex, String::from_utf8_lossy(label).into())));
            }
            Section::Pairs => {
                words.next_if(|relation| relation.ends_with(b":"));
                let first = expect_whole(words.next(), "a link's first vertex")?;
                let second = expect_whole(words.next(), "a link's second vertex")?;
                self.graph.links.values.are_present |= words.peek().is_some();
                // A word such as `c` in `c Blue` opens the link's style.
                let value = words.next().filter(|word| number_in(word).is_ok());
                self.link(first, second, value.unwrap_or(USUAL_VALUE))?;
            }
            Section::Lists => {
                let first = expect_whole(words.next(), "a vertex")?;
                for word in words {
                    self.link(first, expect_whole(Some(word), "a neighbour")?, USUAL_VALUE)?;
                }
            }
            Section::Matrix(mut found) => {
                let (rows, columns, before) = self.matrix_shape();
                for word in words {
                    if found < rows * columns {
                        let (row, column) = (found / columns + 1, before + found % columns + 1);
                        if self.graph.links.values.add_entry(word, row == column)? {
                            self.graph.link(row, column)?;
                        }
                    }
                    found += 1;
                }
                self.section = Section::Matrix(found);
            }
        }
        Ok(())
    }
}
