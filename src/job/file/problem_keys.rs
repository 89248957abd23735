//! The keys of a placement problem, in an experiment or in a graph's table. `hops`, `radius` and `refusers` sweep.

use super::sweep;
use super::value::{TomlTable, Value, locate};
use locus_core::{Result, limits};
use locus_input::problem::Placement;
use std::path::PathBuf;

pub(super) const KEYS: &[&str] = &[
    "directed",
    "undirected",
    "hops",
    "radius",
    "length",
    "two_sided",
    "existing",
    "forbidden",
    "needs",
    "refusers",
    "reverse",
    "skip_unreachable",
];

/// Every combination of values in the `tables`. If several tables have a key, the first one counts.
pub(super) fn of(tables: &[&TomlTable], folders: &[PathBuf]) -> Result<Vec<Placement>> {
    let get = |key| tables.iter().find_map(|table| table.get(key));
    let path_of = |name: Value| match name.text() {
        Ok(name) => Ok(locate(&name, folders)),
        Err(_) => Err(name.error("give the path of a file that has one node on each line")),
    };
    let list = |key| get(key).map(path_of).transpose();
    let switch = |key| get(key).map_or(Ok(false), Value::truth);
    let mut placements = vec![Placement {
        directed: switch("directed")?,
        undirected: switch("undirected")?,
        reverse: switch("reverse")?,
        two_sided: switch("two_sided")?,
        skip_unreachable: switch("skip_unreachable")?,
        length: get("length").map(Value::text).transpose()?,
        existing: list("existing")?,
        forbidden: list("forbidden")?,
        needs: list("needs")?,
        ..Placement::default()
    }];
    for swept in ["hops", "radius", "refusers"] {
        let Some(given) = get(swept) else { continue };
        let values = given.items()?;
        if placements.len() * values.len() > limits::SERIES {
            return Err(sweep::too_many(given));
        }
        for placement in std::mem::take(&mut placements) {
            for value in &values {
                let mut placement = placement.clone();
                match swept {
                    "hops" if value.text().is_ok_and(|text| text == "any") => {
                        placement.hops = Some(Placement::ANY_HOPS)
                    }
                    "hops" => placement.hops = Some(value.whole(1, u32::MAX.into())? as u32),
                    "radius" => placement.radius = Some(value.number()?),
                    _ => placement.refusers = Some(value.number()?),
                }
                placements.push(placement);
            }
        }
    }
    Ok(placements)
}
