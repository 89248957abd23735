//! What the other columns of a table say about each link: its values, its direction, or that it is none.

use super::headings::{WEIGHTS, is_among};
use super::preview::{Columns, cells, widest};
use super::{header::Table, records::Record};
use crate::formats::values::{USUAL_NAMES, number_in, unnamed_length, wanted_names};
use crate::formats::{UNNAMED, lines::real, parsed::Links};
use foldhash::HashSet;
use locus_core::{Result, base::wording::excerpt, fail};

/// Where each link has one of its values.
enum Place {
    Column(usize),
    /// A key in the attributes that NetworkX writes after a link, as in `{'weight': 3}`.
    Attribute(String),
}

/// A column that may say "no link": one of weights, or one that has had only 0 and 1, or yes and no.
#[derive(Default)]
struct Switch {
    column: usize,
    is_weight: bool,
    has_other: bool,
    has_yes: bool,
    first_no: Option<(u64, String)>,
}

pub(super) struct Attributes {
    /// In the order of [`wanted_names`].
    places: Vec<Place>,
    switches: Vec<Switch>,
    /// The column `oneway`, or Gephi's `Type`, if directions may count.
    direction: Option<usize>,
}

impl Attributes {
    /// `has_dictionaries` says that NetworkX's attributes follow the links.
    pub fn of(table: &Table, ends: Columns, has_dictionaries: bool, links: &mut Links) -> Result<Attributes> {
        let (data, options) = (table.data(), table.options);
        let shift = usize::from(table.has_short_header() && ends.0.min(ends.1) > 0);
        let heading =
            |column: usize| table.headings.get(column.wrapping_sub(shift)).map_or("", String::as_str);
        let others = Vec::from_iter((0..widest(data)).filter(|&column| column != ends.0 && column != ends.1));
        if let Some((units, below)) =
            data.split_first().filter(|_| !table.headings.is_empty() && !options.takes_any_name())
            && others.iter().any(|&column| {
                units.heads_numbers(below, column) && number_in(units.cell(column).as_bytes()).is_err()
            })
        {
            fail!(
                Input,
                "line {}: `{}` has a word above numbers, like a row of units; remove it, or give --names text if it is a link",
                units.line,
                units.shown()
            );
        }
        let is_direction = |column: usize| {
            is_among(heading(column), "oneway directed")
                || is_among(heading(column), "type")
                    && cells(data, column).all(|cell| is_among(cell, "directed undirected"))
        };
        // The `key` of a multigraph and a row's number tell links apart, and say nothing about them.
        let is_value = |column: &usize| {
            let is_row_number = *column == 0 && table.headings.first().is_some_and(String::is_empty);
            !(is_direction(*column) || is_among(heading(*column), "key id") || is_row_number)
        };
        let values = Vec::from_iter(others.iter().copied().filter(is_value));
        let numeric = Vec::from_iter(values.iter().copied().filter(|&column| {
            cells(data, column).next().is_some()
                && cells(data, column).all(|cell| number_in(cell.as_bytes()).is_ok())
        }));
        let place = |name: Option<&str>| match name {
            Some(UNNAMED) => Err(unnamed_length()),
            _ if has_dictionaries => Ok(Place::Attribute(name.unwrap_or(USUAL_NAMES[0]).into())),
            Some(name) if [ends.0, ends.1].contains(&table.column(name)?) => {
                fail!(Parameter, "`{}` is an end of the links, and no value", excerpt(name))
            }
            Some(name) => table.column(name).map(Place::Column),
            None => match (USUAL_NAMES.iter().find_map(|name| table.column(name).ok()), &numeric[..]) {
                (Some(column), _) | (None, &[column]) => Ok(Place::Column(column)),
                (None, []) => fail!(Input, "no link has a weight; name its column with --weight"),
                _ => {
                    let flags = Vec::from_iter(
                        numeric.iter().map(|&column| format!("--weight {}", table.name_of(column))),
                    );
                    fail!(Input, "several columns could be the weight; give {}", flags.join(" or "))
                }
            },
        };
        let places: Vec<Place> = wanted_names(options).into_iter().map(place).collect::<Result<_>>()?;

        links.values.are_present = has_dictionaries || !values.is_empty();
        links.values.may_have_decimal_commas = table.may_have_decimal_commas();
        // The first row may be counts.
        let varies = |&&column: &&usize| HashSet::from_iter(cells(data, column).skip(1)).len() > 1;
        links.values.varied = numeric.iter().find(varies).map(|&column| table.name_of(column));
        let is_open = |&column: &usize| {
            options.weight.is_none()
                && options.min_weight.is_none()
                && !places.iter().any(|place| matches!(*place, Place::Column(used) if used == column))
        };
        let switch =
            |column| Switch { column, is_weight: is_among(heading(column), WEIGHTS), ..Switch::default() };
        let switches = values.into_iter().filter(is_open).map(switch).collect();
        let may_count =
            options.wanted.directed || options.wanted.length.is_some() && !options.wanted.undirected;
        let direction =
            others.into_iter().find(|&column| may_count && !options.wanted.two_sided && is_direction(column));
        Ok(Attributes { places, switches, direction })
    }

    /// Adds the attributes of the link in `record` to `links`. Returns whether it leads from its second end to its first.
    #[inline]
    pub fn add(&mut self, record: &Record, links: &mut Links) -> Result<bool> {
        links.values.add(|place, _| match &self.places[place] {
            Place::Column(column) => Some(record.field(*column)),
            Place::Attribute(key) => record.attribute(key),
        })?;
        for switch in self.switches.iter_mut().filter(|switch| switch.is_weight || !switch.has_other) {
            switch.look_at(record);
        }
        let Some(cell) = self.direction.map(|column| record.field(column)) else { return Ok(false) };
        let way = match &cell.to_ascii_lowercase()[..] {
            b"directed" => 1.0,
            b"undirected" | b"" => 0.0,
            _ => number_in(cell).unwrap_or(f64::NAN),
        };
        // OpenStreetMap writes -1 for a street that leads against its nodes.
        if ![-1.0, 0.0, 1.0].contains(&way) {
            fail!(
                Input,
                "`{}` does not say whether this link is one-way; write yes or no, or give --undirected",
                excerpt(cell)
            );
        }
        links.direct_next(Some(way != 0.0));
        Ok(way < 0.0)
    }

    /// Refuses a column that seems to say that some rows are no links.
    pub fn finish(self, table: &Table) -> Result<()> {
        for Switch { column, is_weight, has_other, has_yes, first_no } in self.switches {
            if let Some((line, cell)) = first_no.filter(|_| is_weight || has_yes && !has_other) {
                let (name, least) = (table.name_of(column), if has_other { "1e-300" } else { "1" });
                fail!(
                    Input,
                    "line {line}: the `{cell}` in column {name} may mean that there is no link. Give --weight {name} \
                     --min-weight {least} if it does, or --weight none if every row is a link"
                );
            }
        }
        Ok(())
    }
}

impl Switch {
    #[inline]
    fn look_at(&mut self, record: &Record) {
        let cell = record.field(self.column);
        // For speed, most weights are judged by their first digits.
        let value = match cell {
            b"1" => Some(1.0),
            [b'1'..=b'9', ..] | [b'0', b'.', b'1'..=b'9', ..] if self.has_other => return,
            _ => real(cell).or_else(|| number_in(cell).ok()),
        };
        match value {
            Some(0.0) => _ = self.first_no.get_or_insert_with(|| (record.line, excerpt(cell))),
            Some(1.0) => self.has_yes = true,
            _ => self.has_other |= !value.is_some_and(f64::is_nan),
        }
    }
}
