//! Result files, read with the HDF5 library alone.

use hdf5::types::{TypeDescriptor, VarLenUnicode};
use hdf5::{File, Group};
use std::{collections::BTreeMap, path::Path};

/// Each dataset that must not depend on how a job ran, by its path, with its values as text.
pub type Samples = BTreeMap<String, Vec<String>>;

pub fn open(path: &Path) -> File {
    // In memory, so that no other test's child inherits the descriptor and its lock.
    File::with_options().with_fapl(|access| access.core_filebacked(false)).open(path).unwrap()
}

pub fn samples(path: &Path) -> Samples {
    let mut samples = Samples::new();
    gather(&open(path), "", &mut samples);
    assert!(samples.keys().any(|name| name.ends_with("/servers")), "{} has no samples", path.display());
    samples
}

fn gather(group: &Group, path: &str, samples: &mut Samples) {
    for name in group.member_names().unwrap().iter().filter(|name| {
        !["seconds", "cpu_seconds", "instance_nodes", "outcome", "failures"].contains(&name.as_str())
    }) {
        let path = format!("{path}/{name}");
        let Ok(dataset) = group.dataset(name) else {
            gather(&group.group(name).unwrap(), &path, samples);
            continue;
        };
        if dataset.attr("CLASS").is_ok() {
            continue;
        }
        let values = match dataset.dtype().unwrap().to_descriptor().unwrap() {
            TypeDescriptor::VarLenUnicode => {
                dataset.read_raw::<VarLenUnicode>().unwrap().iter().map(|v| v.to_string()).collect()
            }
            _ => dataset.read_raw::<f64>().unwrap().iter().map(f64::to_string).collect(),
        };
        samples.insert(path, values);
    }
}

/// Changes a copy, which then takes the file's place. A child that started meanwhile may hold the lock of an open file.
pub fn edit(path: &Path, change: impl FnOnce(&File)) {
    let copy = path.with_extension("edited");
    std::fs::copy(path, &copy).and_then(|_| std::fs::remove_file(path)).unwrap();
    change(&File::open_rw(&copy).unwrap());
    std::fs::copy(&copy, path).and_then(|_| std::fs::remove_file(&copy)).unwrap();
}
