//! What each dataset says of itself, so that a result can be read without the manual.

use super::error::Result;
use super::values::{unicode, write_attribute, write_number, write_text};
use hdf5::types::{FixedAscii, VarLenArray};
use hdf5::{Dataset, Group, ObjectReference1};
use locus_solve::Observable;

/// A dataset's name, its description, its units, and the labels of its axes.
pub(super) struct Meaning<'m>(pub &'m str, &'m str, &'m str, &'m [&'m str]);

/// The axes that the datasets of a series share.
pub(super) const SAMPLES: &[&str] = &["instance", "sample"];
const NODES: &[&str] = &["instance", "node"];

pub(super) const SERVERS: Meaning = Meaning(
    "servers",
    "The size of each set, or -1. The tax is this over instance_nodes",
    "servers",
    SAMPLES,
);
pub(super) const OUTCOME: Meaning =
    Meaning("outcome", "How each sample ended, as flag_meanings lists from 0, or -1", "", SAMPLES);
pub(super) const FAILURES: Meaning =
    Meaning("failures", "JSON: the instance, the sample and the details of each failure", "", &["failure"]);
pub(super) const SECONDS: Meaning = Meaning("seconds", "The wall time of each sample", "s", SAMPLES);
pub(super) const CPU_TIME: Meaning = Meaning(super::CPU_SECONDS, "The CPU time of each sample", "s", SAMPLES);
pub(super) const INSTANCE_NODES: Meaning =
    Meaning("instance_nodes", "The nodes of each graph", "nodes", &["instance"]);
pub(super) const INSTANCE_EDGES: Meaning =
    Meaning("instance_edges", "The links of each graph, or -1", "links", &["instance"]);
pub(super) const BIN_EDGES: Meaning =
    Meaning("edges", "The taxes at which bins meet", "servers per node", &["bin edge"]);
pub(super) const BIN_COUNTS: Meaning = Meaning("counts", "The samples in each bin", "samples", &["bin"]);
pub(super) const DENSITY: Meaning = Meaning("density", "The probability density of the tax", "", &["bin"]);
pub(super) const BEST: Meaning = Meaning("best", "The smallest set, by the nodes' names", "", &["server"]);
pub(super) const NAMES: Meaning = Meaning("names", "The name of each node", "", NODES);
pub(super) const DEGREE: Meaning = Meaning("degree", "The degree of each node, or -1", "links", NODES);
pub(super) const FREQUENCY: Meaning =
    Meaning("frequency", "In how many finished samples each node serves, or -1", "samples", NODES);
pub(super) const SETS: Meaning = Meaning(
    "sets",
    "A bit for each node, set if it serves: numpy.unpackbits(bitorder='little')",
    "",
    &["instance", "sample", "eight nodes"],
);

/// The attributes that [`describe`] writes. h5py and `h5dump` show the last as the labels of the axes.
pub(super) const ATTRIBUTES: [&str; 3] = ["description", "units", "DIMENSION_LABELS"];

/// A dataset that all instances share lacks their axis.
pub(super) fn describe(group: &Group, dataset: &Dataset, meaning: &Meaning) -> Result<()> {
    let Meaning(name, description, units, axes) = meaning;
    let axes = &axes[axes.len() - dataset.ndim()..];
    // Programs take the other members of a graph's group for algorithms, so it gets no scales.
    if ![NAMES.0, DEGREE.0].contains(name) || group.link_exists(SERVERS.0) {
        attach_scales(group, dataset, name, axes)?;
    }
    for (name, text) in ATTRIBUTES.iter().zip([description, units]).filter(|(_, text)| !text.is_empty()) {
        write_text(dataset, name, text)?;
    }
    let labels: Vec<_> = axes.iter().map(|axis| unicode(axis)).collect::<Result<_>>()?;
    write_attribute(dataset, ATTRIBUTES[2], &labels, Some(labels.len()))
}

/// The axis of a list is named after a constant such as `time_step`. A constant called `description` or `units` stays.
pub(super) fn describe_observable(group: &Group, dataset: &Dataset, observable: &Observable) -> Result<()> {
    let Observable { name, description, units, attributes, kind, .. } = observable;
    let step = attributes.iter().find_map(|(name, _)| name.strip_suffix("_step"));
    let axes = ["instance", "sample", step.unwrap_or("entry")];
    let axes = &axes[..SAMPLES.len() + usize::from(kind.is_series())];
    let description =
        if description.is_empty() { "What the algorithm reports for each sample" } else { description };
    let [description, units] = [(ATTRIBUTES[0], description), (ATTRIBUTES[1], units)]
        .map(|(key, text)| if attributes.iter().any(|constant| constant.0 == key) { "" } else { text });
    describe(group, dataset, &Meaning(name, description, units, axes))
}

/// Gives each axis of `dataset` the scale of its name in `group`, and makes those that are new. They take no space.
/// By these dimension scales, netCDF readers such as xarray name the axes.
fn attach_scales(group: &Group, dataset: &Dataset, name: &str, axes: &[&str]) -> Result<()> {
    let mut scales = Vec::new();
    for (axis, length) in axes.iter().zip(dataset.shape()) {
        // No observable's name has a space.
        let is_shared = SAMPLES.contains(axis) || BIN_COUNTS.3.contains(axis);
        let scale = if is_shared { axis.to_string() } else { format!("{axis} of {name}") };
        if !group.link_exists(&scale) {
            let new = group.new_dataset::<i8>().shape(length).no_chunk().create(&*scale)?;
            write_text(&new, "description", &format!("The axis {scale}. It has no values"))?;
            let sign = format!("This is a netCDF dimension but not a netCDF variable.{length:10}");
            write_number(&new, "CLASS", FixedAscii::<16>::from_ascii("DIMENSION_SCALE").expect("it fits"))?;
            write_number(&new, "NAME", FixedAscii::<64>::from_ascii(&sign).expect("it fits"))?;
        }
        scales.push(VarLenArray::from_slice(&[group.reference::<ObjectReference1>(&scale)?]));
    }
    write_attribute(dataset, "DIMENSION_LIST", &scales, Some(scales.len()))
}
