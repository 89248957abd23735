//! Finding what a user has added to a result file, before a new result replaces it.

use super::error::Result;
use super::values::{check_time, read_number, read_text};
use super::{WARNING, descriptions, open_plainly};
use crate::job::reserved_names::{FOR_ATTRIBUTES, is_reserved};
use hdf5::{Dataset, File, Group, Location};
use locus_core::Stop;
use std::path::Path;

/// The releases that described no dataset. In their files, each description is the user's.
const UNDESCRIBED: [&str; 2] = ["0.1.", "0.2."];

/// The path of the first dataset, group or attribute that the result at `old` has and `new` lacks.
pub(super) fn first_lacking(old: &Path, new: &File, give_up: &Stop) -> Result<Option<String>> {
    let old = open_plainly(old)?;
    let version = read_text(&old, "program_version")?;
    let is_undescribed = UNDESCRIBED.iter().any(|release| version.starts_with(release));
    let lacking_attribute = |was: &Location, is: &Location| -> Result<Option<String>> {
        let present = is.attr_names()?;
        let is_lacking = |name: &String| match present.contains(name) {
            true => is_undescribed && descriptions::ATTRIBUTES.contains(&name.as_str()),
            // A figure such as the skewness is left out when it is not known.
            false => name != WARNING && !(name.starts_with("n1_") && is_reserved(name, FOR_ATTRIBUTES)),
        };
        Ok(was
            .attr_names()?
            .into_iter()
            .find(is_lacking)
            .map(|name| format!("the attribute {name} of {}", was.name())))
    };
    let mut groups = vec![(old.as_group()?, new.as_group()?)];
    while let Some((was, is)) = groups.pop() {
        check_time(give_up)?;
        if let Some(found) = lacking_attribute(&was, &is)? {
            return Ok(Some(found));
        }
        for name in was.member_names()? {
            let found = if !is.link_exists(&name) {
                if was.group(&name).is_ok_and(|group| is_blank(&group).unwrap_or(false)) {
                    continue;
                }
                Some(format!("{}/{name}", was.name().trim_end_matches('/')))
            } else if let Ok(dataset) = was.dataset(&name) {
                lacking_attribute(&dataset, &*is.dataset(&name)?)?
            } else {
                groups.push((was.group(&name)?, is.group(&name)?));
                None
            };
            if found.is_some() {
                return Ok(found);
            }
        }
    }
    Ok(None)
}

/// Whether `group` is a series without samples, or holds only such, and has no group or dataset of the user's.
fn is_blank(group: &Group) -> Result<bool> {
    let is_own = |dataset: &Dataset| {
        [descriptions::ATTRIBUTES[2], "CLASS"].iter().any(|name| dataset.attr(name).is_ok())
    };
    let has_samples = read_number(group, "samples_done").is_ok_and(|done: u64| done > 0);
    Ok(!has_samples
        && group.attr("name").is_ok()
        && group.datasets()?.iter().all(is_own)
        && group.groups()?.iter().all(|inner| is_blank(inner).unwrap_or(false)))
}
