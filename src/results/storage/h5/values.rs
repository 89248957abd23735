//! Writing and reading single attributes, and opening datasets.

use super::error::{Result, invalid};
use hdf5::types::{TypeDescriptor, VarLenUnicode};
use hdf5::{Dataset, Dataspace, Datatype, Group, H5Type, Location, h5check};
use hdf5_sys::h5a::{H5Aclose, H5Acreate2, H5Awrite};
use hdf5_sys::{h5p::H5P_DEFAULT, h5t::H5T_STR_NULLTERM, h5t::H5Tset_strpad};
use locus_core::{Error, Stop, system::locked};
use std::collections::{BTreeMap, btree_map::Entry};
use std::{any::TypeId, ffi::CString, io, sync::Mutex};

pub(super) fn check_time(give_up: &Stop) -> Result<()> {
    if give_up.is_due() {
        return Err(Error::Run("there was no time left".into()).into());
    }
    Ok(())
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
            let datatype = Datatype::from_type::<T>()?;
            if let TypeDescriptor::FixedAscii(_) = T::type_descriptor() {
                // HDF5 knows a dimension scale only by a C string.
                // SAFETY: the handle is that of an open string type.
                hdf5::sync::sync(|| h5check(unsafe { H5Tset_strpad(datatype.id(), H5T_STR_NULLTERM) }))?;
            }
            new.insert((datatype, Dataspace::try_new(Vec::from_iter(length))?))
        }
    };
    let name = CString::new(name).map_err(|error| Error::Io(io::Error::other(error)))?;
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
    text.parse().map_err(|error| invalid(format!("HDF5 cannot hold this text: {error}")))
}

/// Opens a dataset and checks its `shape`. The dataset of a series has one more dimension.
pub(super) fn open_dataset(group: &Group, name: &str, shape: &[usize], is_series: bool) -> Result<Dataset> {
    let dataset = group.dataset(name)?;
    let found = dataset.shape();
    if !found.starts_with(shape) || found.len() != shape.len() + usize::from(is_series) {
        return Err(invalid(format!("{} has the shape {found:?}, not {shape:?}", dataset.name())));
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

pub(super) fn require_checksum(dataset: &Dataset, found: u32) -> Result<()> {
    if read_number(dataset, super::CHECKSUM).ok() != Some(found) {
        return Err(invalid(format!("{} was changed after locus wrote it", dataset.name())));
    }
    Ok(())
}
