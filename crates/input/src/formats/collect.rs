//! What readers gather, with the checks that all formats share.

use super::{NameKind, ReadOptions, values::Values};
use indexmap::IndexSet;
use locus_core::base::error::{Place, Result, fail};
use locus_core::base::wording::excerpt;
use locus_core::graph::{Graph, Names, Node, SIDES};
use locus_core::limits;
use std::iter::repeat_n;
use xxhash_rust::xxh3::xxh3_64;

pub(super) type Texts = IndexSet<Box<str>, foldhash::fast::RandomState>;

/// The attributes that say where a node is drawn.
pub(super) const POINT_KEYS: [&str; 3] = ["x", "y", "pos"];

/// A reader's result.
pub(super) struct Parsed {
    pub nodes: usize,
    pub links: Vec<(Node, Node)>,
    pub names: Names,
    pub remarks: Remarks,
}

/// What a reader ignored or assumed.
#[derive(Default)]
pub(super) struct Remarks {
    pub directed: bool,
    pub two_way: TwoWay,
    /// Whether `--two-sided` is given. `sites` is the size of the first side, once there are two.
    pub wants_sites: bool,
    pub sites: Option<usize>,
    /// The nodes that are places even without a link.
    pub known_places: Vec<Node>,
    pub weighted: bool,
    /// Whether the links are the entries of a square matrix, which has each link twice if it is symmetric.
    pub is_matrix: bool,
    /// Whether a node without links stands as a loop, as in the edge lists of locus.
    pub has_loops_for_lone_nodes: bool,
    pub values: Values,
    /// Where the file draws its nodes: x and y by the node's position. NaN stands for none.
    pub points: Vec<[f64; 2]>,
    pub other: Vec<String>,
}

/// Which links the file declares as undirected. The entries are link numbers at which such runs start and end in turn.
#[derive(Default)]
pub(super) struct TwoWay(Vec<usize>);

impl TwoWay {
    /// Records whether the links from number `first` on are undirected.
    #[inline]
    pub fn set(&mut self, first: usize, is_two_way: bool) {
        if (self.0.len() % 2 == 1) != is_two_way {
            self.0.push(first);
        }
    }

    pub fn holds(&self, link: usize) -> bool {
        self.0.partition_point(|&first| first <= link) % 2 == 1
    }
}

impl Remarks {
    pub fn new(options: &ReadOptions) -> Remarks {
        Remarks { values: Values::new(options), wants_sites: options.wanted.two_sided, ..Remarks::default() }
    }

    pub fn into_notes(mut self, graph: &Graph, options: &ReadOptions) -> Vec<String> {
        if self.directed && !options.wanted.directed && !options.wanted.two_sided {
            let offer = "give --directed to let a server reach only along its arcs";
            self.other.push(format!("directions were ignored: each arc is a link; {offer}"));
        }
        if self.weighted && !options.wants_values() {
            let offer = self.values.note_on_ignored(graph).map(|offer| format!(": {offer}"));
            self.other
                .push(format!("weights and other attributes were ignored{}", offer.unwrap_or_default()));
        }
        self.other
    }
}

#[inline]
pub(super) fn push_link(links: &mut Vec<(Node, Node)>, link: (Node, Node)) -> Result<()> {
    if links.len() as u64 == limits::LINKS {
        fail!(Limit, "past the limit of {} links", limits::LINKS);
    }
    links.push(link);
    Ok(())
}

/// Refuses a header's counts at once if no graph may be that large.
pub(super) fn check_claim(nodes: u64, links: u64) -> Result<()> {
    if nodes > limits::NODES {
        fail!(Limit, "{nodes} nodes are declared, past the limit of {}", limits::NODES);
    }
    if links > limits::LINKS {
        fail!(Limit, "{links} links are declared, past the limit of {}", limits::LINKS);
    }
    Ok(())
}

/// Refuses a declared node count that is far larger than the links can account for.
pub(super) fn check_mentioned(nodes: u64, links: usize) -> Result<()> {
    let most = limits::UNMENTIONED_NODES;
    if nodes > 2 * links as u64 + most {
        fail!(
            Limit,
            "{nodes} nodes are declared for {links} links, past the limit of {most} nodes without one"
        );
    }
    Ok(())
}

pub(super) fn check_count(what: &str, declared: u64, found: u64) -> Result<()> {
    if found != declared {
        let advice = if found < declared {
            "the file is cut short; download or copy it again"
        } else {
            "correct the header"
        };
        fail!(Input, "{declared} {what} were declared and {found} found: {advice}");
    }
    Ok(())
}

/// Whether each link is listed as often in one direction as in the other. It compares sums of 64-bit hashes.
pub(super) fn is_mutual(links: &[(Node, Node)]) -> bool {
    let hash = |a: Node, b: Node| xxh3_64(&(u64::from(a) << Node::BITS | u64::from(b)).to_le_bytes());
    links.iter().fold(0u64, |sum, &(a, b)| sum.wrapping_add(hash(a, b)).wrapping_sub(hash(b, a))) == 0
}

/// The row of each of the `entries` of a compressed sparse matrix. `starts` is SciPy's `indptr`.
pub(super) fn row_of_each_entry(
    starts: &[u32],
    rows: u64,
    entries: usize,
) -> Result<impl Iterator<Item = Node>> {
    let ends_rightly =
        starts.len() as u64 == rows.saturating_add(1) && starts[rows as usize] as usize == entries;
    if !ends_rightly || starts[0] != 0 || !starts.is_sorted() {
        fail!(Input, "`indptr` must rise from 0 to the number of entries, {entries}, in {rows} steps");
    }
    Ok((0..).zip(starts.windows(2)).flat_map(|(row, ends)| repeat_n(row, (ends[1] - ends[0]) as usize)))
}

/// Trims `name`, and checks that it can stand alone on a line of a solution file.
pub(super) fn checked_name(name: &str) -> Result<&str> {
    let name = name.trim();
    if name.is_empty() {
        fail!(Input, "a node's name is empty");
    }
    if name.len() > limits::NAME_BYTES {
        fail!(Limit, "the name `{}` is longer than the limit of {} bytes", excerpt(name), limits::NAME_BYTES);
    }
    if name.contains(|letter: char| letter != '\t' && letter.is_ascii_control()) {
        fail!(
            Input,
            "the name `{}` holds a line break or a control character; is a quote left open?",
            excerpt(name)
        );
    }
    Ok(name)
}

/// Links between nodes that a header numbers from 1, or the entries of a sparse matrix that counts from 0.
#[derive(Default)]
pub(super) struct Numbered {
    /// The number of nodes, or in a two-sided graph the number on the first side.
    pub first: u64,
    /// The number of nodes on the second side, if that side is numbered from 1 too.
    pub second: Option<u64>,
    pub links: Vec<(Node, Node)>,
    pub remarks: Remarks,
    pub counts_from_zero: bool,
}

impl Numbered {
    /// A matrix that is not square is a two-sided graph of rows and columns.
    pub fn of_matrix(rows: u64, columns: u64, options: &ReadOptions) -> Result<Numbered> {
        let mut matrix = Numbered::new(rows, (rows != columns).then_some(columns), 0, options)?;
        matrix.counts_from_zero = true;
        matrix.remarks.is_matrix = rows == columns;
        Ok(matrix)
    }

    #[inline]
    pub fn entry(&mut self, row: Node, column: Node, value: f64) -> Result<()> {
        let (rows, columns) = (self.first, self.second.unwrap_or(self.first));
        if u64::from(row) >= rows || u64::from(column) >= columns {
            fail!(Input, "the entry ({row}, {column}) lies outside a matrix of {rows} by {columns}");
        }
        let is_loop = row == column && self.second.is_none();
        self.remarks.values.add_only(is_loop, value);
        self.remarks.weighted |= value != 1.0 && !(is_loop && value == 0.0);
        push_link(&mut self.links, (row, column))
    }

    pub fn new(
        first: u64,
        second: Option<u64>,
        declared_links: u64,
        options: &ReadOptions,
    ) -> Result<Numbered> {
        check_claim(first.saturating_add(second.unwrap_or(0)), declared_links)?;
        Ok(Numbered { first, second, remarks: Remarks::new(options), ..Numbered::default() })
    }

    #[inline]
    pub fn link(&mut self, a: u64, b: u64) -> Result<()> {
        let link = (position(a, self.first)?, position(b, self.second.unwrap_or(self.first))?);
        push_link(&mut self.links, link)
    }

    /// Adds a link and its value, for a format whose links have at most one value.
    #[inline]
    pub fn link_with(&mut self, a: u64, b: u64, value: Option<&[u8]>) -> Result<()> {
        self.remarks.weighted |= value.is_some();
        self.remarks.values.add(a == b && self.second.is_none(), |_, _| value)?;
        self.link(a, b)
    }

    /// In a two-sided graph, `sides` are the prefixes of the names, as both sides use the same numbers.
    pub fn finish(mut self, sides: [&str; 2]) -> Result<Parsed> {
        let nodes = self.first + self.second.unwrap_or(0);
        check_claim(nodes, 0)?;
        check_mentioned(nodes, self.links.len())?;
        let base = u32::from(!self.counts_from_zero);
        let names = self
            .second
            .map_or(Ok(Names::numbered(base)), |second| self.part_sides(sides, second, base.into()))?;
        Ok(Parsed { nodes: nodes as usize, links: self.links, names, remarks: self.remarks })
    }

    /// Renumbers the links' second ends to follow the first side. Returns names such as `row:1`, counted from `base`.
    fn part_sides(&mut self, sides: [&str; 2], second: u64, base: u64) -> Result<Names> {
        const BYTES_PER_NAME: u64 = 32;
        let nodes = self.first + second;
        locus_core::system::memory::require(BYTES_PER_NAME * nodes, &format!("naming {nodes} nodes"))?;
        for link in &mut self.links {
            link.1 += self.first as Node;
        }
        self.remarks.sites = Some(self.first as usize);
        let [a, b] = if self.remarks.wants_sites { SIDES } else { sides };
        let note =
            format!("both sides are numbered from {base}, so nodes are named {a}:{base}… and {b}:{base}…");
        self.remarks.other.push(note);
        let side = |side, count| (base..base + count).map(move |number| format!("{side}:{number}"));
        Ok(Names::listed(side(a, self.first).chain(side(b, second))))
    }
}

#[inline]
pub(super) fn position(number: u64, nodes: u64) -> Result<Node> {
    if !(1..=nodes).contains(&number) {
        fail!(Input, "node {number} is out of range: nodes are numbered from 1 to {nodes}");
    }
    Ok((number - 1) as Node)
}

/// Links between nodes that are each declared under an id, before or after their links.
#[derive(Default)]
pub(super) struct Declared {
    ids: Texts,
    /// For a node not yet declared, the line that first mentioned it.
    awaited: Vec<Option<u64>>,
    labels: Vec<(Node, String)>,
    /// The values of an attribute called `name`.
    attributes: Vec<(Node, String)>,
    pub links: Vec<(Node, Node)>,
    pub remarks: Remarks,
}

impl Declared {
    pub fn new(options: &ReadOptions) -> Declared {
        Declared { remarks: Remarks::new(options), ..Declared::default() }
    }

    pub fn node(&mut self, id: &str, label: Option<String>) -> Result<Node> {
        let node = self.mention(id, 0)?;
        if self.awaited[node as usize].take().is_none() {
            fail!(Input, "node {} is declared twice", excerpt(id));
        }
        self.labels.extend(label.map(|label| (node, label)));
        Ok(node)
    }

    /// Gives `node` its attribute `name`.
    pub fn name(&mut self, node: Node, name: String) {
        self.attributes.push((node, name));
    }

    /// Records a node's position from its attribute `x` or `y`, or from `pos`, which holds both.
    pub fn locate(&mut self, node: Node, key: &str, text: &str) {
        let words = text.split([',', ' ', '(', ')', '[', ']', '"', '\n']);
        let numbers = words.filter_map(|word| word.parse().ok());
        let Some(axis) = POINT_KEYS.iter().position(|known| known.eq_ignore_ascii_case(key)) else { return };
        let points = &mut self.remarks.points;
        points.resize(points.len().max(node as usize + 1), [f64::NAN; 2]);
        for (coordinate, number) in points[node as usize].iter_mut().skip(axis % 2).zip(numbers) {
            *coordinate = number;
        }
    }

    pub fn link(&mut self, source: &str, target: &str, line: u64) -> Result<()> {
        let link = (self.mention(source, line)?, self.mention(target, line)?);
        push_link(&mut self.links, link)
    }

    /// Records whether the next link is directed. None means that the file does not say.
    pub fn direct_next(&mut self, is_directed: Option<bool>) {
        self.remarks.directed |= is_directed == Some(true);
        self.remarks.two_way.set(self.links.len(), is_directed == Some(false));
    }

    /// Records the `attributes` of the link that was added last, and empties the list.
    pub fn describe_link(&mut self, attributes: &mut Vec<(String, String)>) -> Result<()> {
        self.remarks.weighted |= !attributes.is_empty();
        let is_loop = self.links.last().is_some_and(|(a, b)| a == b);
        self.remarks.values.add_named(is_loop, &std::mem::take(attributes))
    }

    pub fn mention(&mut self, id: &str, line: u64) -> Result<Node> {
        let id = checked_name(id)?;
        let index = self.ids.get_index_of(id).unwrap_or_else(|| {
            self.awaited.push(Some(line));
            self.ids.insert_full(id.into()).0
        });
        check_claim(self.ids.len() as u64, 0)?;
        Ok(index as Node)
    }

    pub fn finish(mut self, wanted: Option<NameKind>) -> Result<Parsed> {
        if let Some((id, line)) =
            self.ids.iter().zip(&self.awaited).find_map(|(id, line)| Some((id, (*line)?)))
        {
            let message = format!("a link ends at node {}, which is never declared", excerpt(&**id));
            return Err(locus_core::Error::Input(message)).on_line(line);
        }
        let nodes = self.ids.len();
        let by_attribute = labels_as_names(nodes, self.attributes, &mut Remarks::default());
        let by_label = match wanted {
            Some(NameKind::Id | NameKind::Name) => None,
            _ => labels_as_names(nodes, self.labels, &mut self.remarks),
        };
        let usual = by_label.unwrap_or_else(|| compact_names(&self.ids));
        let names = match (wanted, by_attribute) {
            (Some(NameKind::Name), Some(names)) => names,
            (Some(NameKind::Name), None) => {
                fail!(Input, "--names name needs a distinct `name` attribute on every node")
            }
            (None, Some(names)) if (0..nodes as Node).any(|node| names.get(node) != usual.get(node)) => {
                let [now, offered] = [&usual, &names].map(|names| excerpt(&*names.get(0)));
                self.remarks.other.push(format!(
                    "nodes have names such as `{now}`; give --names name for their `name` attribute, such as `{offered}`"
                ));
                usual
            }
            _ => usual,
        };
        Ok(Parsed { nodes, links: self.links, names, remarks: self.remarks })
    }
}

/// The labels as names, if every node has a valid and distinct label.
pub(super) fn labels_as_names(
    nodes: usize,
    mut labels: Vec<(Node, String)>,
    remarks: &mut Remarks,
) -> Option<Names> {
    if labels.is_empty() {
        return None;
    }
    labels.sort_by_key(|label| label.0);
    labels.dedup_by_key(|label| label.0);
    let names: Texts = labels.iter().filter_map(|label| checked_name(&label.1).ok()).map(Box::from).collect();
    if names.len() != nodes {
        remarks.other.push("some labels are missing or repeated, so nodes are named by their ids".into());
        return None;
    }
    Some(compact_names(&names))
}

/// Stores names that are consecutive numbers as a range. That saves memory, and gives the same hash in every format.
pub(super) fn compact_names(names: &Texts) -> Names {
    let mut spelt = itoa::Buffer::new();
    let counts_from =
        |first: &u32| (u64::from(*first)..).zip(names).all(|(number, name)| spelt.format(number) == &**name);
    match names.first().and_then(|name| name.parse().ok()).filter(counts_from) {
        Some(first) => Names::numbered(first),
        None => Names::listed(names),
    }
}
