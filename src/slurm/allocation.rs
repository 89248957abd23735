//! What Slurm will give a job. An option decides first, then an `SBATCH_*` variable, and then the site's default.

use super::resources::{TASKS, TASKS_PER_NODE};
use super::{Directives, Resources, Settings, end_time::margin, parse_time};
use locus_core::system::memory::bytes_in;
use std::{env, time::Duration};

/// Slurm may send its warning up to this much early.
const WARNING_LEAD: Duration = Duration::from_secs(60);

/// In an array, each task gets this.
pub struct Allocation {
    pub ranks: u64,
    /// If only the ranks in all are given, Slurm may fill a node with them.
    pub ranks_per_node: u64,
    pub threads: u64,
    /// The CPUs of a node that the job is charged for.
    pub cpus: u64,
    /// The memory of a node, and what decides it. It is none if Slurm does not say.
    pub memory: Option<(u64, &'static str)>,
    /// The length of a turn, and the part of it that a run surely has before it is stopped.
    pub turn: Option<Duration>,
    pub working_time: Option<Duration>,
    pub longest_turn: Option<Duration>,
}

impl Allocation {
    pub fn of(resources: &Resources, directives: &Directives, cluster: &Settings) -> Allocation {
        let asked = |starts: &[&str], variable| directives.value(starts).or_else(|| env::var(variable).ok());
        let partition = Settings::of_partition(asked(&["--partition=", "-p"], "SBATCH_PARTITION").as_deref());
        let count = |starts: &[&str]| least_count_in(&directives.value(starts)?);
        let nodes = count(&["--nodes=", "-N"]).unwrap_or(1);
        let per_node = count(TASKS_PER_NODE);
        let ranks = count(TASKS).unwrap_or(nodes * per_node.unwrap_or(1));
        let ranks_per_node = per_node.unwrap_or(ranks.div_ceil(nodes)).min(ranks);

        let gives_whole_nodes = cluster.text("SelectType") == Some("select/linear")
            || partition.text("OverSubscribe") == Some("EXCLUSIVE")
            || matches!(partition.text("Exclusive"), Some("NODE" | "TOPO"))
            || asked(&["--exclusive"], "SBATCH_EXCLUSIVE").is_some_and(|kind| !kind.starts_with('='));
        let mean_cpus = || partition.number("TotalCPUs")?.checked_div(partition.number("TotalNodes")?);
        let whole_node = mean_cpus().filter(|_| gives_whole_nodes);
        let threads = count(&["--cpus-per-task=", "-c"])
            .or(whole_node.map(|cpus| cpus / ranks_per_node))
            .unwrap_or(1)
            .max(1);
        let ranks_per_node =
            mean_cpus().map_or(ranks_per_node, |cpus| (cpus / threads).clamp(1, ranks_per_node));
        let cpus = whole_node.unwrap_or(ranks_per_node.saturating_mul(threads));

        let default = |site: &Settings, name| site.number(name).map(|mib| mib.to_string());
        let sizes = [
            (directives.value(&["--mem="]), 1, "--mem"),
            (directives.value(&["--mem-per-cpu="]), cpus, "--mem-per-cpu"),
            (env::var("SBATCH_MEM_PER_NODE").ok(), 1, "SBATCH_MEM_PER_NODE"),
            (env::var("SBATCH_MEM_PER_CPU").ok(), cpus, "SBATCH_MEM_PER_CPU"),
            (default(&partition, "DefMemPerNode"), 1, "the partition's default"),
            (default(&partition, "DefMemPerCPU"), cpus, "the partition's default"),
            (default(cluster, "DefMemPerNode"), 1, "the cluster's default"),
            (default(cluster, "DefMemPerCPU"), cpus, "the cluster's default"),
        ];
        let size = sizes.into_iter().find_map(|(size, times, source)| Some((size?, times, source)));
        let memory =
            size.and_then(|(size, times, source)| Some((bytes_in(&size)?.checked_mul(times)?, source)));
        let memory =
            memory.or_else(|| Some((bytes_in(&partition.node_memory()?.to_string())?, "the whole node")));

        let longest_turn = partition.text("MaxTime").and_then(parse_time);
        let turn = match asked(&["--time=", "-t"], "SBATCH_TIMELIMIT") {
            Some(time) => parse_time(&time),
            None => partition.text("DefaultTime").and_then(parse_time).or(longest_turn),
        };
        let turn = turn.filter(|turn| !turn.is_zero());
        let warned = resources.warning_seconds().map(|seconds| Duration::from_secs(seconds) + WARNING_LEAD);
        let working_time = turn.map(|turn| turn.saturating_sub(warned.unwrap_or(margin(turn))));
        Allocation { ranks, ranks_per_node, threads, cpus, memory, turn, working_time, longest_turn }
    }
}

/// Of a range such as 2-4, only the least is sure.
fn least_count_in(text: &str) -> Option<u64> {
    let least: u32 = text.split('-').next()?.parse().ok()?;
    (least > 0).then_some(least.into())
}
