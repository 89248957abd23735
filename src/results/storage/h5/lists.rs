//! Datasets with one axis: lists of numbers, and of the names of nodes.

use super::descriptions::{Meaning, describe};
use super::error::Result;
use super::tiles::Tiling;
use super::values::{lossy, unicode};
use crate::results::NodeNames;
use hdf5::types::{TypeDescriptor, VarLenUnicode};
use hdf5::{Dataset, Group, H5Type};

pub(super) fn write_array<T: H5Type>(group: &Group, meaning: &Meaning, values: &[T]) -> Result<Dataset> {
    let dataset = Tiling::of_list(values.len()).create::<T>(group, meaning.0, false)?;
    dataset.write_raw(values)?;
    describe(&dataset, meaning, 1).map(|()| dataset)
}

pub(super) fn write_names(group: &Group, meaning: &Meaning, members: &NodeNames) -> Result<Dataset> {
    match members {
        NodeNames::Steps(steps) => write_array(group, meaning, &NodeNames::numbers(steps)),
        NodeNames::Texts(names) => {
            let names: Vec<VarLenUnicode> = names.iter().map(|name| unicode(name)).collect::<Result<_>>()?;
            let dataset = group.new_dataset_builder().with_data(&names).create(meaning.0)?;
            describe(&dataset, meaning, 1).map(|()| dataset)
        }
    }
}

pub(super) fn read_names(dataset: &Dataset) -> Result<NodeNames> {
    Ok(match dataset.dtype()?.to_descriptor()? {
        TypeDescriptor::Integer(_) => NodeNames::from_numbers(dataset.read_raw::<i64>()?),
        _ => NodeNames::Texts(dataset.read_raw::<VarLenUnicode>()?.iter().map(lossy).collect()),
    })
}
