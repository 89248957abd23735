//! Walking through a Python graph's links.

use locus_core::graph::Node;
use locus_input::formats::headings;
use pyo3::types::{PyBytes, PyDict, PyString};
use pyo3::{exceptions::PyValueError, prelude::*};

/// Ctrl-C is heard after so many links.
const BLOCK: usize = 1 << 16;

/// The index of `node`. A node that `places` lacks gets the next index. Without `places`, it is its own.
fn place_of(node: &Bound<PyAny>, places: Option<&Bound<PyDict>>) -> PyResult<Node> {
    let Some(places) = places else { return node.extract().or_else(|_| Ok(node.extract::<f64>()? as Node)) };
    if let Some(place) = places.get_item(node)? {
        return place.extract();
    }
    let place = places.len() as Node;
    places.set_item(node, place).map(|()| place)
}

/// The ends of `links`, as `uint32`.
#[pyfunction]
pub(super) fn ends_of_pairs<'py>(
    links: &Bound<'py, PyAny>,
    places: Option<&Bound<'py, PyDict>>,
) -> PyResult<Bound<'py, PyBytes>> {
    let mut ends: Vec<[Node; 2]> = Vec::new();
    for link in links.try_iter()? {
        let link = link?;
        let (one, other): (Bound<PyAny>, Bound<PyAny>) = match link.extract() {
            Ok(pair) => pair,
            Err(_) if link.is_instance_of::<PyString>() || link.len().ok() != Some(2) => {
                let message = format!("a link needs two nodes, but one is {}", link.repr()?);
                return Err(PyValueError::new_err(message));
            }
            Err(_) => link.py().get_type::<pyo3::types::PyTuple>().call1((&link,))?.extract()?,
        };
        ends.push([place_of(&one, places)?, place_of(&other, places)?]);
        if ends.len().is_multiple_of(BLOCK) {
            links.py().check_signals()?;
        }
    }
    Ok(PyBytes::new(links.py(), bytemuck::cast_slice(&ends)))
}

/// The same for `rows`, which has the neighbours of each node of `places` in turn.
/// Unless it `is_directed`, each link is in two rows.
#[pyfunction]
pub(super) fn ends_of_rows<'py>(
    rows: &Bound<'py, PyAny>,
    places: Option<&Bound<'py, PyDict>>,
    is_directed: bool,
) -> PyResult<Bound<'py, PyBytes>> {
    let mut ends: Vec<[Node; 2]> = Vec::new();
    // Most graphs have one object for each node, whose address is found faster than its value.
    let addresses = places.into_iter().flatten().map(|(node, _)| node.as_ptr());
    let by_address = foldhash::HashMap::from_iter(addresses.zip(0..));
    for (node, row) in (0..).zip(rows.try_iter()?) {
        for other in row?.try_iter()? {
            let other = other?;
            let other = by_address
                .get(&other.as_ptr())
                .map_or_else(|| place_of(&other, places), |&place| Ok(place))?;
            ends.extend((is_directed || other >= node).then_some([node, other]));
        }
        rows.py().check_signals()?;
    }
    Ok(PyBytes::new(rows.py(), bytemuck::cast_slice(&ends)))
}

/// The columns that `cells` name as the ends of links, and as their sites and places, and one that names sites.
#[pyfunction]
pub(super) fn named_columns(cells: Vec<String>) -> ([Option<(usize, usize)>; 2], Option<usize>) {
    let of_sites = cells.iter().position(|cell| headings::names_sites(cell));
    ([headings::ends(&cells), headings::sides(&cells)], of_sites)
}
