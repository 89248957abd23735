//! Writing and reading single attributes and datasets.

use super::Tiling;
use super::descriptions::{Meaning, describe};
use crate::base::error::{Error, Result, fail};
use crate::{Stop, results::NodeNames, system::locked};
use hdf5::types::{TypeDescriptor, VarLenUnicode};
use hdf5::{Dataset, Dataspace, Datatype, Group, H5Type, Location, h5check};
use hdf5_sys::h5a::{H5Aclose, H5Acreate2, H5Awrite};
use hdf5_sys::h5p::H5P_DEFAULT;
use std::collections::{BTreeMap, btree_map::Entry};
use std::{any::TypeId, ffi::CString, io, sync::Mutex};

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

pub(super) fn check_time(give_up: &Stop) -> Result<()> {
    if give_up.is_due() {
        fail!(Run, "there was no time left");
    }
    Ok(())
}

pub(super) fn write_array<T: H5Type>(group: &Group, meaning: &Meaning, values: &[T]) -> Result<Dataset> {
    let dataset = Tiling::of_list(values.len()).create::<T>(group, meaning.0, false)?;
    dataset.write_raw(values)?;
    describe(&dataset, meaning, 1).map(|()| dataset)
}

pub(super) fn write_number<T: H5Type>(place: &Location, name: &str, value: T) -> Result<()> {
    write_attribute(place, name, &[value], None)
}

/// Without a `length`, the one value is a scalar. A result has very many attributes, and the crate's own call would
/// take most of its time to make the same type and shape again.
pub(super) fn write_attribute<T: H5Type>(
    place: &Location,
    name: &str,
    values: &[T],
    length: Option<usize>,
) -> Result<()> {
    type Forms = BTreeMap<(TypeId, Option<usize>), (Datatype, Dataspace)>;
    static FORMS: Mutex<Forms> = Mutex::new(Forms::new());
    assert_eq!(values.len(), length.unwrap_or(1));
    let mut forms = locked(&FORMS);
    let (datatype, shape) = match forms.entry((TypeId::of::<T>(), length)) {
        Entry::Occupied(known) => known.into_mut(),
        Entry::Vacant(new) => {
            new.insert((Datatype::from_type::<T>()?, Dataspace::try_new(Vec::from_iter(length))?))
        }
    };
    let name = CString::new(name).map_err(io::Error::other)?;
    // SAFETY: the handles are open, and `values` has the type and the shape that they describe.
    hdf5::sync::sync(|| unsafe {
        let attribute = h5check(H5Acreate2(
            place.id(),
            name.as_ptr(),
            datatype.id(),
            shape.id(),
            H5P_DEFAULT,
            H5P_DEFAULT,
        ))?;
        let written = h5check(H5Awrite(attribute, datatype.id(), values.as_ptr().cast()));
        h5check(H5Aclose(attribute)).and(written)
    })?;
    Ok(())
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
