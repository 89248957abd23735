//! The values of links, such as weights. They are kept only if the user asks for them.

use super::{ReadOptions, arcs::UNNAMED, lines::real, missing};
use locus_core::base::error::{Error, Result, fail};
use locus_core::base::wording::excerpt;
use locus_core::graph::{Graph, Node};

/// What a value is called if the user does not say.
pub(super) const USUAL_NAMES: [&str; 2] = ["weight", "value"];

/// The names of the values that a reader must find for each link: the weight, then the length. None stands for the
/// format's default weight. The weight is left out if only a length is wanted.
pub(super) fn wanted_names(options: &ReadOptions) -> Vec<Option<&str>> {
    let length = options.wanted.length.as_deref();
    let weight = (options.min_weight.is_some() || length.is_none()).then_some(options.weight.as_deref());
    weight.into_iter().chain(length.map(Some)).collect()
}

/// The values of all links. A reader adds to it once for each link, in the order of the links.
#[derive(Default)]
pub(super) struct Values {
    /// Each wanted value's name, and its number for each link. That is NaN where a link has none.
    wanted: Vec<(Option<String>, Vec<f64>)>,
    least_weight: Option<f64>,
    has_lengths: bool,
    /// The name by which `--weight` would select the default weight.
    pub usual_name: Option<String>,
    /// What was seen of the default weights, for the note that they were ignored. Loops are not counted.
    zeros: u64,
    negatives: u64,
    has_fractions: bool,
    /// The use of points and commas in each wanted value.
    spellings: Vec<Spelling>,
}

/// The points and commas seen in numbers, to tell a decimal comma from a comma between thousands.
#[derive(Clone, Default)]
struct Spelling {
    first_with_point: Option<String>,
    first_with_comma: Option<String>,
    has_sure_decimal_comma: bool,
}

impl Spelling {
    fn add(&mut self, cell: &[u8]) {
        match cell.iter().position(|byte| b",.".contains(byte)) {
            Some(at) if cell[at] == b',' => {
                let may_be_thousands =
                    (1..=3).contains(&at) && cell[0] != b'0' && cell.len() == at + ",000".len();
                self.has_sure_decimal_comma |= !may_be_thousands;
                self.first_with_comma.get_or_insert_with(|| excerpt(cell));
            }
            Some(_) => _ = self.first_with_point.get_or_insert_with(|| excerpt(cell)),
            None => {}
        }
    }

    fn check(&self) -> Result<()> {
        const ADVICE: &str = "write decimals with a point, and no mark between thousands";
        match (&self.first_with_comma, &self.first_with_point) {
            (Some(comma), Some(point)) => {
                fail!(Input, "the values `{comma}` and `{point}` mix commas and points; {ADVICE}")
            }
            (Some(comma), None) if !self.has_sure_decimal_comma => {
                fail!(Input, "the comma in the value `{comma}` may mark thousands or decimals; {ADVICE}")
            }
            _ => Ok(()),
        }
    }
}

impl Values {
    pub fn new(options: &ReadOptions) -> Values {
        let names = wanted_names(options).into_iter().filter(|_| options.wants_values());
        let wanted: Vec<_> = names.map(|name| (name.map(String::from), Vec::new())).collect();
        Values {
            spellings: vec![Spelling::default(); wanted.len()],
            wanted,
            least_weight: options.min_weight,
            has_lengths: options.wanted.length.is_some(),
            ..Values::default()
        }
    }

    pub fn are_wanted(&self) -> bool {
        !self.wanted.is_empty()
    }

    /// Adds one link's values. `cell_of` finds a value by its index among the [`wanted_names`], or by its name.
    #[inline]
    pub fn add<'c>(
        &mut self,
        is_loop: bool,
        cell_of: impl Fn(usize, Option<&str>) -> Option<&'c [u8]>,
    ) -> Result<()> {
        if !self.are_wanted() {
            if let Some(cell) = cell_of(0, None).filter(|_| !is_loop) {
                self.look_at(cell);
            }
            return Ok(());
        }
        for (place, (name, numbers)) in self.wanted.iter_mut().enumerate() {
            let cell = cell_of(place, name.as_deref()).unwrap_or_default();
            numbers.push(number_in(cell)?);
            self.spellings[place].add(cell);
        }
        Ok(())
    }

    /// Adds a link's only value. It is used for every wanted value, whatever name the user gives.
    #[inline]
    pub fn add_only(&mut self, is_loop: bool, value: f64) {
        self.add_numbers(is_loop, |_| Some(value));
    }

    #[inline]
    pub fn add_numbers(&mut self, is_loop: bool, number_of: impl Fn(Option<&str>) -> Option<f64>) {
        for (name, numbers) in &mut self.wanted {
            numbers.push(number_of(name.as_deref()).unwrap_or(f64::NAN));
        }
        if let Some(value) = number_of(None).filter(|_| !is_loop && !self.are_wanted()) {
            self.zeros += u64::from(value == 0.0);
            self.negatives += u64::from(value < 0.0);
            self.has_fractions |= 0.0 < value && value < 1.0;
        }
    }

    /// Whether a link attribute of this name must be kept: it is wanted, or may be the default weight.
    pub fn needs(&self, attribute: &str) -> bool {
        let names = || self.wanted.iter().filter_map(|(name, _)| name.as_deref());
        names().chain(USUAL_NAMES).any(|name| name.eq_ignore_ascii_case(attribute))
    }

    /// Adds one link's values from its named `attributes`. If two have the same name, the later one is used.
    pub fn add_named(&mut self, is_loop: bool, attributes: &[(String, String)]) -> Result<()> {
        let in_any_case = |name: &str| attributes.iter().rfind(|(key, _)| key.eq_ignore_ascii_case(name));
        let find = |name: &str| attributes.iter().rfind(|(key, _)| key == name).or_else(|| in_any_case(name));
        let usual = USUAL_NAMES.into_iter().find_map(find);
        if self.usual_name.is_none() {
            self.usual_name = usual.map(|(key, _)| key.clone());
        }
        self.add(is_loop, |_, name| Some(name.map_or(usual, find)?.1.trim().as_bytes()))
    }

    /// Records whether an ignored weight is zero, negative or a fraction. For speed, most cells are judged by their
    /// first digit and not parsed.
    #[inline]
    fn look_at(&mut self, cell: &[u8]) {
        let is_plainly_positive = match cell {
            [b'1'..=b'9', rest @ ..] => self.has_fractions || !rest.contains(&b'-'),
            [b'0', b'.', b'1'..=b'9', ..] => self.has_fractions,
            _ => false,
        };
        if !is_plainly_positive && let Some(value) = real(cell) {
            self.add_only(false, value);
        }
    }

    /// Fails if no link has a wanted value, or if its commas are ambiguous. `links` is the number of links.
    pub fn check(&self, links: usize) -> Result<()> {
        for (name, numbers) in &self.wanted {
            if numbers.len() != links || links > 0 && numbers.iter().all(|number| number.is_nan()) {
                match name.as_deref() {
                    Some(UNNAMED) => return Err(unnamed_length()),
                    Some(name) => fail!(Input, "no link has a value `{}`", excerpt(name)),
                    None => fail!(Input, "no link has a weight; name its column or attribute with --weight"),
                }
            }
        }
        self.spellings.iter().try_for_each(Spelling::check)
    }

    /// Whether `link` passes `--min-weight`, and has a route.
    pub fn is_kept(&self, link: usize) -> bool {
        self.least_weight.is_none_or(|least| self.wanted[0].1[link] >= least) && !self.lacks_route(link)
    }

    fn lacks_route(&self, link: usize) -> bool {
        self.has_lengths && (self.length(link).is_nan() || self.length(link) == f64::INFINITY)
    }

    /// Adds up the repeated entries of a sparse matrix, as its formats define them. Returns a note if there are any.
    pub fn add_up_repeats(&mut self, entries: &[(Node, Node)]) -> Option<String> {
        let mut order = Vec::from_iter((0..entries.len()).filter(|_| self.are_wanted()));
        order.sort_by_key(|&at| entries[at]);
        let mut count = 0;
        for repeats in
            order.chunk_by(|&one, &other| entries[one] == entries[other]).filter(|all| all.len() > 1)
        {
            for (_, numbers) in &mut self.wanted {
                let sum = repeats.iter().map(|&at| numbers[at]).sum();
                repeats.iter().for_each(|&at| numbers[at] = sum);
            }
            count += 1;
        }
        (count > 0).then(|| {
            format!(
                "{count} entries of the matrix are repeated, and their values were added up as SciPy does"
            )
        })
    }

    /// The length of `link`. Call it only if lengths are wanted.
    pub fn length(&self, link: usize) -> f64 {
        self.wanted[self.wanted.len() - 1].1[link]
    }

    /// Drops the `links` that are not kept, and then all values. Returns notes on those that the user may not expect.
    pub fn drop_links(&mut self, links: &mut Vec<(Node, Node)>) -> Vec<String> {
        if !self.are_wanted() {
            return Vec::new();
        }
        let all = links.len();
        let no_route = (0..all).filter(|&at| links[at].0 != links[at].1 && self.lacks_route(at)).count();
        let no_weight =
            self.wanted[0].1.iter().filter(|weight| self.least_weight.is_some() && weight.is_nan()).count();
        let mut numbers = 0..;
        links.retain(|_| numbers.next().is_some_and(|at| self.is_kept(at)));
        self.wanted.clear();
        let notes = [
            (no_route > 0).then(|| format!("{no_route} links have an empty, NaN or infinite length, which means no route; they were dropped")),
            (no_weight > 0).then(|| format!("{no_weight} links have no value, and were dropped like those below --min-weight")),
            (links.is_empty() && no_route < all).then(|| "--min-weight dropped every link; --weight names another value".into()),
        ];
        notes.into_iter().flatten().collect()
    }

    /// A note that suggests `--min-weight`, if some ignored weights are zero or negative, or every pair is linked.
    pub fn note_on_ignored(&self, graph: &Graph) -> Option<String> {
        let flags = format!("--weight {} --min-weight", self.usual_name.as_deref().unwrap_or(USUAL_NAMES[0]));
        let counts =
            [(self.zeros, "zero"), (self.negatives, "negative")].into_iter().filter(|count| count.0 > 0);
        let counts: Vec<String> =
            counts.map(|(count, what)| format!("{count} stored entries are {what}")).collect();
        let is_complete = has_every_pair(graph);
        if counts.is_empty() {
            return is_complete.then(|| {
                format!("every pair is linked; to keep the links whose value is at least W, give {flags} W")
            });
        }
        let complete = if is_complete { ", so every pair is linked" } else { "" };
        let least = if self.has_fractions { "1e-300" } else { "1" };
        let counts = counts.join(" and ");
        Some(format!(
            "{counts}; they count as links all the same{complete}. To keep only the positive ones, give {flags} {least}"
        ))
    }
}

pub(super) fn unnamed_length() -> Error {
    let advice = "if it is a matrix, give --format matrix";
    Error::Parameter(format!("--radius needs --length, to name the links' lengths; {advice}"))
}

/// Parses a link's value. A mark of a missing value gives NaN.
pub(super) fn number_in(cell: &[u8]) -> Result<f64> {
    if let Some(number) = real(cell) {
        return Ok(number);
    }
    match String::from_utf8_lossy(cell).to_lowercase().as_str() {
        "true" => Ok(1.0),
        "false" => Ok(0.0),
        "inf" | "+inf" | "infinity" => Ok(f64::INFINITY),
        "-inf" | "-infinity" => Ok(f64::NEG_INFINITY),
        "null" | "none" => Ok(f64::NAN),
        _ if missing::is_blank(&String::from_utf8_lossy(cell)) => Ok(f64::NAN),
        _ => fail!(Input, "a link's value must be a number, not `{}`", excerpt(cell)),
    }
}

/// Whether the graph is complete, or complete bipartite. Tiny graphs do not count, as they can be so by chance.
fn has_every_pair(graph: &Graph) -> bool {
    const TELLING_SIDE: usize = 3;
    let nodes = graph.nodes();
    let side = graph.adjacency().degree(0);
    let is_of_a_side = |degree: u32| [side, nodes - side].contains(&(degree as usize));
    let has_two_full_sides = side.min(nodes - side) >= TELLING_SIDE
        && graph.edges() == side * (nodes - side)
        && graph.adjacency().degrees().all(is_of_a_side);
    side >= TELLING_SIDE && graph.edges() == nodes * (nodes - 1) / 2 || has_two_full_sides
}
