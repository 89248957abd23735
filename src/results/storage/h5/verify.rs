//! Noticing that someone has changed a dataset of samples.

use super::error::Result;
use super::lists::{checksum_of, read_names};
use super::{CPU_SECONDS, tiles::Tiling, values::require_checksum};
use crate::job::Point;
use hdf5::Group;
use locus_solve::Observable;

/// Checks each dataset of a series that becomes part of a sample. The large ones count only `with_kept`.
pub(super) fn series(group: &Group, point: &Point, declared: &[Observable], with_kept: bool) -> Result<()> {
    let each = Tiling::of_samples(point, None);
    each.verify::<i64>(&group.dataset("servers")?)?;
    each.verify::<f32>(&group.dataset("seconds")?)?;
    Tiling::of_list(point.instances as usize).verify::<i64>(&group.dataset("instance_edges")?)?;
    let has_own =
        |name: &str| group.link_exists(name) && declared.iter().all(|observable| observable.name != name);
    if has_own(CPU_SECONDS) {
        each.verify::<f32>(&group.dataset(CPU_SECONDS)?)?;
    }
    for observable in declared.iter().filter(|observable| group.link_exists(&observable.name)) {
        let dataset = group.dataset(&observable.name)?;
        let tiling = Tiling::of_samples(point, dataset.shape().get(2).copied());
        let verify = if observable.kind.is_whole() { Tiling::verify::<i64> } else { Tiling::verify::<f64> };
        verify(&tiling, &dataset)?;
    }
    if with_kept && point.keep.sets {
        Tiling::of_sets(point).verify::<u8>(&group.dataset("sets")?)?;
    } else if with_kept && point.keep.frequency {
        Tiling::of_nodes(point).verify::<i32>(&group.dataset("frequency")?)?;
    }
    for name in ["best", "failures"].into_iter().filter(|name| has_own(name)) {
        let list = group.dataset(name)?;
        require_checksum(&list, checksum_of(&read_names(&list)?))?;
    }
    Ok(())
}
