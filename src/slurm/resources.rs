//! What the user asks of Slurm, as the flags of `submit` and as the options of `sbatch`.

use super::{HOUR, Launching, MINUTE, parse_time, script::as_text};
use clap::{Args, value_parser};
use locus_core::{Result, base::wording::excerpt, fail};
use std::{env, path::Path, time::Duration};

/// The spellings of the two options that state the tasks.
pub(super) const TASKS: &[&str] = &["--ntasks=", "-n"];
pub(super) const TASKS_PER_NODE: &[&str] = &["--ntasks-per-node=", "--tasks-per-node="];
const MOST_SHARDS: i64 = 1_000_000;
/// Seconds before the wall time at which Slurm warns: a share of the turn up to a bound, or the default.
const WARNING_SHARE: u64 = 10;
const LONGEST_WARNING: u64 = 120;
const DEFAULT_WARNING: u64 = 60;
/// Slurm may send its warning a minute early, so a shorter turn could lose much or all of its time. It gets no warning,
/// and stops by its end time alone.
const SHORTEST_WARNED_TURN: u64 = 10 * MINUTE;

/// What to ask Slurm for.
#[derive(Args)]
#[command(next_help_heading = "Slurm", about = None, long_about = None)]
pub struct Resources {
    /// Cluster nodes (hosts)
    #[arg(long, short = 'N', value_parser = value_parser!(u32).range(1..))]
    nodes: Option<u32>,
    /// MPI ranks in all [default: one a node]
    #[arg(long, short = 'n', alias = "tasks", value_parser = value_parser!(u32).range(1..))]
    ntasks: Option<u32>,
    /// MPI ranks on each node
    #[arg(long, alias = "tasks-per-node", value_parser = value_parser!(u32).range(1..))]
    ntasks_per_node: Option<u32>,
    /// CPUs, and so threads, for each rank
    #[arg(long, short = 'c', alias = "cpus", value_parser = value_parser!(u32).range(1..))]
    cpus_per_task: Option<u32>,
    /// Wall time of one Slurm run, such as 1:30:00, 90 (minutes) or 90m. The job is requeued until it is done
    #[arg(long, short = 't', value_parser = wall_time)]
    time: Option<Duration>,
    /// Partition
    #[arg(long, short = 'p')]
    partition: Option<String>,
    /// Account
    #[arg(long, short = 'A')]
    account: Option<String>,
    /// Memory for each node, such as 8G
    #[arg(long)]
    mem: Option<String>,
    /// Memory for each CPU, such as 2G
    #[arg(long, conflicts_with = "mem")]
    mem_per_cpu: Option<String>,

    /// Job name [default: the job file's]
    #[arg(long, short = 'J')]
    job_name: Option<String>,
    /// Run as an array of this many shards, merged at the end
    #[arg(long, value_name = "SHARDS", value_parser = value_parser!(u32).range(1..=MOST_SHARDS))]
    pub array: Option<u32>,
    /// A line of shell that runs first in each turn, such as 'module load openmpi hdf5'; may be repeated
    #[arg(long, value_name = "LINE")]
    pub setup: Vec<String>,

    #[command(flatten)]
    pub(super) launching: Launching,

    /// A further sbatch option, such as --sbatch=--qos=long; may be repeated
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    sbatch: Vec<String>,
    /// Further sbatch options
    #[arg(last = true, value_name = "SBATCH_OPTION")]
    further: Vec<String>,
}

fn wall_time(text: &str) -> Result<Duration, &'static str> {
    let time = parse_time(text).or_else(|| humantime::parse_duration(text).ok());
    time.filter(|time| !time.is_zero()).ok_or("give a time such as 30 (minutes), 1:30:00, 2-00:00:00 or 90m")
}

/// The options of `sbatch`, each as the words of its `#SBATCH` line.
pub struct Directives(pub(super) Vec<Vec<String>>);

impl Resources {
    pub(super) fn warning_seconds(&self) -> Option<u64> {
        let Some(turn) = self.time.map(|turn| turn.as_secs()) else { return Some(DEFAULT_WARNING) };
        (turn >= SHORTEST_WARNED_TURN).then_some(LONGEST_WARNING.min(turn / WARNING_SHARE))
    }

    pub fn directives(&self, job: &Path, output: &Path) -> Result<Directives> {
        let further = self.further_directives()?;
        let count = |count: Option<u32>| count.map(|count| count.to_string());
        let seconds = self.time.map(|time| time.as_secs().max(1));
        // Slurm drops each backslash from the log's path, and the job then dies without a word.
        let mut log = as_text(output)?.replace('%', "%%");
        if log.contains('\\') {
            if as_text(&env::current_dir()?)?.contains('\\') {
                fail!(
                    Parameter,
                    "Slurm cannot write a log into a folder whose path has a backslash; submit from another folder"
                );
            }
            log = "locus".into();
        }
        let log = format!("{log}.{}.log", if self.array.is_some() { "%A_%a" } else { "%j" });
        let name = job.file_stem().unwrap_or_default().to_string_lossy().into();
        let unless_set = |variable, default| env::var_os(variable).is_none().then_some(default);
        // Without a count of tasks, a site that gives whole nodes fills them with tasks.
        let has_tasks = self.ntasks.is_some()
            || [TASKS, TASKS_PER_NODE].iter().any(|starts| further.value(starts).is_some());
        let options = [
            ("job-name", self.job_name.clone().or(unless_set("SBATCH_JOB_NAME", name))),
            ("nodes", count(self.nodes)),
            ("ntasks", count(self.ntasks)),
            ("ntasks-per-node", count(self.ntasks_per_node.or((!has_tasks).then_some(1)))),
            ("cpus-per-task", count(self.cpus_per_task)),
            ("time", seconds.map(|s| format!("{}:{:02}:{:02}", s / HOUR, s % HOUR / MINUTE, s % MINUTE))),
            ("partition", self.partition.clone()),
            ("account", self.account.clone()),
            ("mem", self.mem.clone()),
            ("mem-per-cpu", self.mem_per_cpu.clone()),
            ("array", self.array.map(|shards| format!("0-{}", shards - 1))),
            ("output", unless_set("SBATCH_OUTPUT", log)),
            ("open-mode", Some("append".into())),
            ("signal", self.warning_seconds().map(|seconds| format!("B:USR1@{seconds}"))),
        ];
        let given =
            options.into_iter().filter_map(|(name, value)| Some(vec![format!("--{name}={}", value?)]));
        Ok(Directives(given.chain([vec!["--requeue".into()]]).chain(further.0).collect()))
    }

    fn further_directives(&self) -> Result<Directives> {
        let mut directives: Vec<Vec<String>> = Vec::new();
        // `--qos long` comes as two words, and stays on one line.
        for word in self.sbatch.iter().chain(&self.further) {
            match directives.last_mut() {
                _ if (word.starts_with("--arr") || word.starts_with("-a")) && self.array.is_none() => fail!(
                    Parameter,
                    "give locus itself `--array SHARDS`, so that it can number and merge the shards"
                ),
                _ if word.starts_with('-') => directives.push(vec![word.clone()]),
                Some(option) if option.len() == 1 => option.push(word.clone()),
                _ => fail!(Parameter, "`{}` is no sbatch option; those start with a dash", excerpt(word)),
            }
        }
        Ok(Directives(directives))
    }
}

impl Directives {
    /// The options for the command line of `sbatch`, where they beat the `SBATCH_*` variables. Each is one word, so that
    /// no value can be taken for the script's name.
    pub fn arguments(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|words| words.join(if words[0].starts_with("--") { "=" } else { "" }))
    }

    /// The value of an option. `starts` are its spellings, such as `--nodes=` and `-N`.
    pub(super) fn value(&self, starts: &[&str]) -> Option<String> {
        let value_in =
            |option: String| starts.iter().find_map(|start| option.strip_prefix(start)).map(String::from);
        self.arguments().filter_map(value_in).last()
    }
}
