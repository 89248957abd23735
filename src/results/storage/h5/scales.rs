//! Dimension scales, by which netCDF readers such as xarray name the axes of a dataset.

use super::error::Result;
use super::values::{write_attribute, write_number, write_text};
use hdf5::types::{FixedAscii, VarLenArray};
use hdf5::{Dataset, Group, ObjectReference1};

/// The axes that the datasets of a series share.
pub(super) const SHARED: [&str; 2] = ["instance", "sample"];

/// Gives each axis of `dataset` the scale of its name in `group`, and makes those that are new. They take no space.
pub(super) fn attach(group: &Group, dataset: &Dataset, name: &str, axes: &[&str]) -> Result<()> {
    let mut scales = Vec::new();
    for (axis, length) in axes.iter().zip(dataset.shape()) {
        // No observable's name has a space.
        let scale = if SHARED.contains(axis) { axis.to_string() } else { format!("{axis} of {name}") };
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
