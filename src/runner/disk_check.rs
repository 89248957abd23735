//! Making sure that a job with `keep` can finish on its disk, however often it is stopped.

use crate::results::DiskUse;
use indicatif::HumanBytes;
use locus_core::base::error::{Result, fail};
use locus_core::system::paths;
use std::path::Path;

/// Refuses a job that `needs` more than is free beside its `output`.
pub(crate) fn require(needs: u64, output: &Path) -> Result<()> {
    if let Some(free) = free_beside(output).filter(|&free| free < needs) {
        fail!(
            Limit,
            "what `keep` asks for needs up to {} more on the disk, and {} has {} free; keep less, draw fewer \
             samples or choose another -o",
            HumanBytes(needs),
            paths::folder_of(output).display(),
            HumanBytes(free)
        );
    }
    Ok(())
}

/// A partial result stays until the whole one is written. So it may take only what the job does not need to finish.
pub(super) fn has_space_for_partial_result(disk: DiskUse, output: &Path) -> bool {
    let Some(free) = free_beside(output) else { return true };
    let replaced = output.metadata().map_or(0, |old| old.len());
    let taken = disk.present_result.saturating_sub(replaced);
    disk.present_result <= free && disk.needed().saturating_add(disk.reserve).saturating_add(taken) <= free
}

/// What this user may still write, if the system says. Quotas are not seen.
fn free_beside(output: &Path) -> Option<u64> {
    let found = rustix::fs::statvfs(paths::folder_of(&paths::through_links(output))).ok()?;
    (found.f_blocks > 0).then(|| found.f_bavail.saturating_mul(found.f_frsize))
}
