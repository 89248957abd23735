//! The site's settings, as `scontrol` shows them.

use super::{PATIENCE, ask};

/// The settings of the cluster or of one partition. There are none if Slurm does not answer.
pub struct Settings(String);

impl Settings {
    pub fn of_cluster() -> Settings {
        Settings(ask("scontrol", &["show", "config"], PATIENCE).unwrap_or_default())
    }

    /// Of the first partition in the list `names`, or of the default one.
    pub(super) fn of_partition(names: Option<&str>) -> Settings {
        let sign = names
            .and_then(|names| names.split(',').next())
            .map_or("Default=YES".into(), |name| format!("PartitionName={name}"));
        let all =
            ask("scontrol", &["--all", "--oneliner", "show", "partition"], PATIENCE).unwrap_or_default();
        Settings(all.lines().find(|line| line.split(' ').any(|word| word == sign)).unwrap_or_default().into())
    }

    pub(super) fn text(&self, name: &str) -> Option<&str> {
        let mut after_name = self.0.split(name).skip(1);
        let value = after_name.find_map(|rest| rest.trim_start_matches(' ').strip_prefix('='))?;
        value.trim_start_matches(' ').split([' ', ',', '\n']).next()
    }

    pub(super) fn number(&self, name: &str) -> Option<u64> {
        self.text(name)?.parse().ok()
    }

    /// The megabytes of the smallest node in this partition.
    pub(super) fn node_memory(&self) -> Option<u64> {
        let partition = format!("--partition={}", self.text("PartitionName")?);
        let sizes = ask("sinfo", &["--noheader", "--exact", "--format=%m", &partition], PATIENCE)?;
        sizes.split_whitespace().filter_map(|size| size.parse().ok()).min()
    }

    /// The most tasks that the cluster allows in an array, and the setting that says so.
    pub fn largest_array(&self) -> Option<(u64, &'static str)> {
        ["MaxArraySize", "max_array_tasks"]
            .into_iter()
            .filter_map(|name| Some((self.number(name)?, name)))
            .min()
    }
}
