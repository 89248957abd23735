//! The values of links, such as weights. They are kept only if the user asks for them.

use super::{Decimal, ReadOptions, UNNAMED, lines::real, names::is_missing};
use locus_core::{Error, Result, base::wording::excerpt, fail, graph::Node};

/// What a value is called if the user does not say.
pub(super) const USUAL_NAMES: [&str; 2] = ["weight", "value"];

/// The names of the values that a reader must find for each link: the weight, then the length. None stands for the
/// format's default weight. Each is left out if it is not wanted.
pub(super) fn wanted_names(options: &ReadOptions) -> Vec<Option<&str>> {
    let length = options.wanted.length.as_deref();
    let weight = options.min_weight.map(|_| options.weight.as_deref());
    weight.into_iter().chain(length.map(Some)).collect()
}

/// The values of all links. A reader adds to it once for each link, in the order of the links.
#[derive(Default)]
pub(super) struct Values {
    wanted: Vec<Column>,
    least_weight: Option<f64>,
    has_lengths: bool,
    decimal: Option<Decimal>,
    /// Named attributes: the defaults of all links, and those of the link being read.
    pub defaults: Vec<(String, String)>,
    pub attributes: Vec<(String, String)>,
    /// Whether the links have any value or attribute.
    pub are_present: bool,
    /// Whether the table is of a kind in which the comma is often the decimal mark.
    pub may_have_decimal_commas: bool,
    /// If a table or a dense matrix has values that differ, what `--weight` calls them.
    pub varied: Option<String>,
    /// Of a dense matrix, beside its diagonal: how many entries are zero, and how many are other numbers.
    zeros: u64,
    others: u64,
    first_other: Option<f64>,
}

/// One wanted value.
#[derive(Default)]
struct Column {
    name: Option<String>,
    /// NaN where a link has none.
    numbers: Vec<f64>,
    /// The first cell with a point and the first with a comma, and whether that mark is surely a decimal one.
    marks: [Option<(String, bool)>; 2],
}

impl Column {
    fn add(&mut self, cell: &[u8], decimal: Option<Decimal>) -> Result<()> {
        for (seen, mark) in self.marks.iter_mut().zip(*b".,").filter(|_| decimal.is_none()) {
            if let Some(at) = cell.iter().position(|&byte| byte == mark) {
                let may_be_thousands =
                    (1..=3).contains(&at) && cell[0] != b'0' && cell.len() == at + ",000".len();
                seen.get_or_insert_with(|| (excerpt(cell), false)).1 |= !may_be_thousands;
            }
        }
        self.numbers.push(number_with(cell, decimal)?);
        Ok(())
    }

    fn check_marks(&self, may_have_decimal_commas: bool) -> Result<()> {
        let doubt = match &self.marks {
            [Some((point, _)), Some((comma, _))] => {
                format!("the values `{comma}` and `{point}` mix commas and points")
            }
            [None, Some((cell, false))] => {
                format!("the comma in the value `{cell}` may mark thousands or decimals")
            }
            [Some((cell, false)), None] if may_have_decimal_commas => {
                format!("the point in the value `{cell}` may mark thousands or decimals")
            }
            _ => return Ok(()),
        };
        fail!(Input, "{doubt}; give --decimal point or --decimal comma")
    }
}

impl Values {
    pub fn new(options: &ReadOptions) -> Values {
        let column = |name: Option<&str>| Column { name: name.map(String::from), ..Column::default() };
        Values {
            wanted: wanted_names(options).into_iter().map(column).collect(),
            least_weight: options.min_weight,
            has_lengths: options.wanted.length.is_some(),
            decimal: options.decimal,
            ..Values::default()
        }
    }

    pub fn are_wanted(&self) -> bool {
        !self.wanted.is_empty()
    }

    /// Adds one link's values. `cell_of` finds a value by its index among the [`wanted_names`], or by its name.
    #[inline]
    pub fn add<'c>(&mut self, cell_of: impl Fn(usize, Option<&str>) -> Option<&'c [u8]>) -> Result<()> {
        for (place, column) in self.wanted.iter_mut().enumerate() {
            column.add(cell_of(place, column.name.as_deref()).unwrap_or_default(), self.decimal)?;
        }
        Ok(())
    }

    #[inline]
    pub fn add_numbers(&mut self, number_of: impl Fn(Option<&str>) -> Option<f64>) {
        for column in &mut self.wanted {
            column.numbers.push(number_of(column.name.as_deref()).unwrap_or(f64::NAN));
        }
    }

    /// Adds an entry of a dense matrix if it is a link, and returns whether it is. Among lengths, every entry is one.
    pub fn add_entry(&mut self, cell: &[u8], is_loop: bool) -> Result<bool> {
        let value = if cell == b"0" { 0.0 } else { number_with(cell, self.decimal)? };
        let is_other = value != 0.0 && value.is_finite();
        self.zeros += u64::from(!is_loop && value == 0.0);
        if is_other && !is_loop {
            self.others += 1;
            self.are_present |= value != 1.0;
            if *self.first_other.get_or_insert(value) != value && self.varied.is_none() {
                self.varied = Some(USUAL_NAMES[0].into());
            }
        }
        let is_link = is_other || self.has_lengths;
        if is_link {
            self.add(|_, _| Some(cell))?;
        }
        Ok(is_link)
    }

    /// Whether a link attribute of this name must be kept: it is wanted, or may be the default weight.
    pub fn needs(&self, attribute: &str) -> bool {
        let names = || self.wanted.iter().filter_map(|column| column.name.as_deref());
        names().chain(USUAL_NAMES).any(|name| name.eq_ignore_ascii_case(attribute))
    }

    /// Adds one link's values from its `attributes`, and empties that list. Of two with one name, the later counts.
    pub fn end_link(&mut self) -> Result<()> {
        let all = || self.defaults.iter().chain(&self.attributes);
        self.are_present |= all().next().is_some();
        let in_any_case = |name: &str| all().rfind(|(key, _)| key.eq_ignore_ascii_case(name));
        let find = |name: &str| all().rfind(|(key, _)| key == name).or_else(|| in_any_case(name));
        for column in &mut self.wanted {
            let found = column.name.as_deref().map_or_else(|| USUAL_NAMES.into_iter().find_map(find), find);
            column.add(found.map_or("", |(_, text)| text.trim()).as_bytes(), self.decimal)?;
        }
        self.attributes.clear();
        Ok(())
    }

    /// Fails if no link has a wanted value, or if the values are ambiguous. `links` is the number of links.
    pub fn check(&self, links: usize, options: &ReadOptions) -> Result<()> {
        for column @ Column { name, numbers, .. } in &self.wanted {
            if numbers.len() != links || links > 0 && numbers.iter().all(|number| number.is_nan()) {
                match name.as_deref() {
                    Some(UNNAMED) => return Err(unnamed_length()),
                    Some(name) => fail!(Input, "no link has a value `{}`", excerpt(name)),
                    None => fail!(Input, "no link has a weight; name its column or attribute with --weight"),
                }
            }
            column.check_marks(self.may_have_decimal_commas)?;
        }
        let is_settled = options.wanted.two_sided || options.weight.is_some() || self.least_weight.is_some();
        if self.has_lengths && self.zeros >= self.others.max(1) && !is_settled {
            fail!(
                Input,
                "half or more of the entries of this matrix are zero. Give --min-weight 1e-300 if a zero is no link, \
                 or --weight none if it is a length"
            );
        }
        Ok(())
    }

    /// Whether `link` passes `--min-weight`, and has a route.
    pub fn is_kept(&self, link: usize) -> bool {
        self.least_weight.is_none_or(|least| self.wanted[0].numbers[link] >= least) && !self.lacks_route(link)
    }

    fn lacks_route(&self, link: usize) -> bool {
        self.length(link).is_some_and(|length| length.is_nan() || length == f64::INFINITY)
    }

    /// The length of `link`, if lengths are wanted.
    pub fn length(&self, link: usize) -> Option<f64> {
        self.wanted.last().filter(|_| self.has_lengths).map(|column| column.numbers[link])
    }

    /// Adds up the repeated entries of a sparse matrix, as its formats define them. Returns a note if there are any.
    pub fn add_up_repeats(&mut self, entries: &[(Node, Node)]) -> Option<String> {
        let mut order = Vec::from_iter((0..entries.len()).filter(|_| self.are_wanted()));
        order.sort_by_key(|&at| entries[at]);
        let mut count = 0;
        for repeats in
            order.chunk_by(|&one, &other| entries[one] == entries[other]).filter(|all| all.len() > 1)
        {
            for Column { numbers, .. } in &mut self.wanted {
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

    /// Drops the `links` that are not kept, and then all values. Returns notes on those that the user may not expect.
    pub fn drop_links(&mut self, links: &mut Vec<(Node, Node)>) -> Vec<String> {
        if !self.are_wanted() {
            return Vec::new();
        }
        let all = links.len();
        let no_route = (0..all).filter(|&at| links[at].0 != links[at].1 && self.lacks_route(at)).count();
        let lacks_weight = |weight: &&f64| self.least_weight.is_some() && weight.is_nan();
        let no_weight = self.wanted[0].numbers.iter().filter(lacks_weight).count();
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
}

pub(super) fn unnamed_length() -> Error {
    let advice = "if it is a matrix, give --format matrix";
    Error::Parameter(format!("--radius needs --length, to name the links' lengths; {advice}"))
}

fn number_with(cell: &[u8], decimal: Option<Decimal>) -> Result<f64> {
    let Some(decimal) = decimal else { return number_in(cell) };
    let between_thousands = if decimal == Decimal::Point { b',' } else { b'.' };
    number_in(&Vec::from_iter(cell.iter().copied().filter(|&byte| byte != between_thousands)))
}

/// Parses a link's value. A mark of a missing value gives NaN.
pub(super) fn number_in(cell: &[u8]) -> Result<f64> {
    if let Some(number) = real(cell) {
        return Ok(number);
    }
    let text = String::from_utf8_lossy(cell);
    match text.to_lowercase().as_str() {
        "true" | "yes" => Ok(1.0),
        "false" | "no" => Ok(0.0),
        "inf" | "+inf" | "infinity" => Ok(f64::INFINITY),
        "-inf" | "-infinity" => Ok(f64::NEG_INFINITY),
        lower if lower == "." || is_missing(lower) || is_missing(&text) => Ok(f64::NAN),
        _ => fail!(Input, "a link's value must be a number, not `{}`", excerpt(cell)),
    }
}
