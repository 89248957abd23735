//! Datasets with one axis: lists of numbers, and of the names of nodes.

use super::descriptions::{Meaning, describe};
use super::{CHECKSUM, values::lossy, values::unicode, values::write_number};
use super::{error::Result, tiles::Tiling};
use crate::results::NodeNames;
use bytemuck::{Pod, cast_slice};
use hdf5::types::{TypeDescriptor, VarLenUnicode};
use hdf5::{Dataset, Group, H5Type};

pub(super) fn write_array<T: H5Type + Pod>(
    group: &Group,
    meaning: &Meaning,
    values: &[T],
) -> Result<Dataset> {
    let dataset = Tiling::of_list(values.len()).create::<T>(group, meaning.0, false)?;
    dataset.write_raw(values)?;
    write_number(&dataset, CHECKSUM, crc32fast::hash(cast_slice(values)))?;
    describe(group, &dataset, meaning).map(|()| dataset)
}

pub(super) fn write_names(group: &Group, meaning: &Meaning, members: &NodeNames) -> Result<Dataset> {
    match members {
        NodeNames::Steps(steps) => write_array(group, meaning, &NodeNames::numbers(steps)),
        NodeNames::Texts(names) => {
            let names: Vec<VarLenUnicode> = names.iter().map(|name| unicode(name)).collect::<Result<_>>()?;
            let dataset = group.new_dataset_builder().with_data(&names).create(meaning.0)?;
            write_number(&dataset, CHECKSUM, checksum_of(members))?;
            describe(group, &dataset, meaning).map(|()| dataset)
        }
    }
}

pub(super) fn read_names(dataset: &Dataset) -> Result<NodeNames> {
    Ok(match dataset.dtype()?.to_descriptor()? {
        TypeDescriptor::Integer(_) => NodeNames::from_numbers(dataset.read_raw::<i64>()?),
        _ => NodeNames::Texts(dataset.read_raw::<VarLenUnicode>()?.iter().map(lossy).collect()),
    })
}

pub(super) fn checksum_of(members: &NodeNames) -> u32 {
    match members {
        NodeNames::Steps(steps) => crc32fast::hash(cast_slice(&NodeNames::numbers(steps))),
        NodeNames::Texts(names) => crc32fast::hash(names.join("\0").as_bytes()),
    }
}
