//! Where the ranks of a run are, and how many threads each gets.

use super::launch::Launch;
use crate::{results::Run, runner::Request, version};
use locus_core::system::{cpus, memory, vectors};
use locus_core::{Result, fail, limits};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeSet, HashMap};
use std::time::SystemTime;

/// What a rank says of itself when it joins.
#[derive(Clone, Serialize, Deserialize)]
pub struct RankInfo {
    /// It stays the first field, so that every release can read it.
    build: String,
    pub host: String,
    call: String,
    /// Equal for ranks that may use the same CPUs of a host.
    cpu_list: String,
    cpus: usize,
    cpus_on_host: usize,
    threads_asked: Option<usize>,
    /// The memory that it shares with the other ranks of its host.
    pub bytes_on_host: u64,
    /// A further limit of its own.
    pub bytes_of_process: u64,
    /// What the process takes before it has opened any graph.
    pub bytes_at_start: Option<u64>,
    processor: String,
    instruction_set: String,
}

impl RankInfo {
    pub fn here(request: &Request) -> RankInfo {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let cpu_list = status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:")).unwrap_or("");
        RankInfo {
            build: version::build(),
            host: gethostname::gethostname().to_string_lossy().into(),
            call: request.call(),
            cpu_list: cpu_list.trim().into(),
            cpus: cpus::default_threads(),
            cpus_on_host: cpus::on_host(),
            threads_asked: request.threads,
            bytes_on_host: memory::available_on_host().unwrap_or(u64::MAX),
            bytes_of_process: memory::available_to_process().unwrap_or(u64::MAX),
            bytes_at_start: memory::resident(),
            processor: cpus::model(),
            instruction_set: vectors::instruction_set(),
        }
    }

    fn check_against(&self, root: &RankInfo) -> Result<()> {
        if self.call != root.call {
            fail!(
                Run,
                "ranks work on one job, but were given `{}` and `{}`; for independent tasks add --alone",
                root.call,
                self.call
            );
        }
        self.threads_asked.map_or(Ok(()), cpus::check_threads)
    }
}

/// A rank that takes part.
pub struct Participant {
    pub rank: usize,
    pub info: RankInfo,
    pub threads: usize,
}

/// The ranks that take part, from rank 0 upwards.
pub struct Participants {
    pub ranks: Vec<Participant>,
    pub notes: Vec<String>,
}

impl Participants {
    /// Gives each rank the threads that it asks for, or else an even share of the CPUs that it may use.
    pub fn new(greetings: &[(usize, RankInfo)]) -> Result<Participants> {
        let mut on_host = HashMap::new();
        let mut on_cpus = HashMap::new();
        for (_, info) in greetings {
            info.check_against(&greetings[0].1)?;
            *on_host.entry(&info.host).or_insert(0) += 1;
            *on_cpus.entry((&info.host, &info.cpu_list)).or_insert(0) += 1;
        }
        let mut participants = Participants { ranks: Vec::new(), notes: Vec::new() };
        for (rank, info) in greetings {
            let ranks_here = on_host[&info.host];
            let share =
                (info.cpus / on_cpus[&(&info.host, &info.cpu_list)]).min(info.cpus_on_host / ranks_here);
            let threads = info.threads_asked.unwrap_or(share.clamp(1, limits::THREADS));
            participants.ranks.push(Participant { rank: *rank, info: info.clone(), threads });

            let is_pinned =
                info.cpus == 1 && 2 * ranks_here <= info.cpus_on_host && info.threads_asked != Some(1);
            if is_pinned && participants.notes.is_empty() && Launch::of_this_process().is_some() {
                participants.notes.push(format!(
                    "binding leaves a rank only one of the {} CPUs on {}; give mpirun `--bind-to none` or \
                     `--map-by slot:PE=K`, or srun `--cpus-per-task=K`",
                    info.cpus_on_host, info.host
                ));
            }
        }
        Ok(participants)
    }

    pub fn threads(&self) -> usize {
        self.ranks.iter().map(|participant| participant.threads).sum()
    }

    /// The account of a run that starts now.
    pub fn new_run(&self) -> Run {
        let distinct = |field: fn(&RankInfo) -> &String| {
            let values = self.ranks.iter().map(|participant| field(&participant.info).clone());
            Vec::from_iter(BTreeSet::from_iter(values))
        };
        Run {
            program_version: version::VERSION.into(),
            program_commit: version::commit().map(String::from),
            hosts: distinct(|info| &info.host),
            processors: distinct(|info| &info.processor),
            instruction_sets: distinct(|info| &info.instruction_set),
            ranks: self.ranks.len() as u32,
            threads: self.ranks.iter().map(|participant| participant.threads as u32).max().unwrap_or(1),
            started: humantime::format_rfc3339_micros(SystemTime::now()).to_string(),
            ..Run::default()
        }
    }
}
