//! Writing and reading single attributes and datasets.

use super::Tiling;
use crate::base::error::{Error, Result, fail};
use crate::{Stop, results::NodeNames};
use hdf5::types::{TypeDescriptor, VarLenUnicode};
use hdf5::{Dataset, Group, H5Type, Location};

pub(super) fn write_names(group: &Group, name: &str, members: &NodeNames) -> Result<Dataset> {
    match members {
        NodeNames::Steps(steps) => write_array(group, name, &NodeNames::numbers(steps)),
        NodeNames::Texts(names) => {
            let names: Vec<VarLenUnicode> = names.iter().map(|name| unicode(name)).collect::<Result<_>>()?;
            Ok(group.new_dataset_builder().with_data(&names).create(name)?)
        }
    }
}

pub(super) fn check_time(give_up: &Stop) -> Result<()> {
    if give_up.is_due() {
        fail!(Run, "there was no time left");
    }
    Ok(())
}

pub(super) fn write_array<T: H5Type>(group: &Group, name: &str, values: &[T]) -> Result<Dataset> {
    let dataset = Tiling::of_list(values.len()).create::<T>(group, name)?;
    dataset.write_raw(values)?;
    Ok(dataset)
}

pub(super) fn write_number<T: H5Type>(place: &Location, name: &str, value: T) -> Result<()> {
    Ok(place.new_attr::<T>().create(name)?.write_scalar(&value)?)
}

pub(super) fn write_text(place: &Location, name: &str, value: &str) -> Result<()> {
    write_number(place, name, unicode(value)?)
}

pub(super) fn unicode(text: &str) -> Result<VarLenUnicode> {
    text.parse().map_err(|error| Error::Input(format!("HDF5 cannot hold this text: {error}")))
}

pub(super) fn read_names(dataset: &Dataset) -> Result<NodeNames> {
    Ok(match dataset.dtype()?.to_descriptor()? {
        TypeDescriptor::Integer(_) => NodeNames::from_numbers(dataset.read_raw::<i64>()?),
        _ => NodeNames::Texts(dataset.read_raw::<VarLenUnicode>()?.iter().map(lossy).collect()),
    })
}

/// Opens a dataset and checks its `shape`. The dataset of a series has one more dimension.
pub(super) fn open_dataset(group: &Group, name: &str, shape: &[usize], is_series: bool) -> Result<Dataset> {
    let dataset = group.dataset(name)?;
    let found = dataset.shape();
    if !found.starts_with(shape) || found.len() != shape.len() + usize::from(is_series) {
        fail!(Input, "{} has the shape {found:?}, not {shape:?}", dataset.name());
    }
    Ok(dataset)
}

pub(super) fn read_number<T: H5Type>(place: &Location, name: &str) -> Result<T> {
    Ok(place.attr(name)?.read_scalar()?)
}

pub(super) fn read_text(place: &Location, name: &str) -> Result<String> {
    read_number(place, name).map(|text| lossy(&text))
}

pub(super) fn lossy(text: &VarLenUnicode) -> String {
    String::from_utf8_lossy(text.as_bytes()).into()
}
