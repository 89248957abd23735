//! Reading the manifests of the first release, which have labels but no declarations.

use super::{Declaration, Manifest};
use locus_core::Result;
use locus_solve::Algorithm;

/// Declares each algorithm that has no declaration. That release had only the built-in mechanisms, and its `bpd` had
/// only the plain schedule.
pub(super) fn declare_algorithms(manifest: &mut Manifest) -> Result<()> {
    for label in manifest.points.iter().flat_map(|point| &point.algorithms) {
        if !manifest.declarations.contains_key(label) {
            let mut declaration =
                Declaration { begun_by: None, ..Declaration::of(&label.parse::<Algorithm>()?)? };
            if let Some((_, schedule)) = declaration.options.iter_mut().find(|(key, _)| key == "schedule") {
                *schedule = "plain".into();
            }
            manifest.declarations.insert(label.clone(), declaration);
        }
    }
    Ok(())
}
