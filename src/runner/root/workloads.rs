//! What each rank is running, and how much more its threads and its host's memory can take.

use crate::runner::ranks::message::{Batch, Threads};
use crate::runner::{estimate::PROGRAM_BYTES, ranks::participants::Participants};
use crate::{ensemble::Footprint, job::Plan, results::Ledger};
use indicatif::HumanBytes;
use locus_core::{Result, fail, system::memory::Allowance};
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Workloads {
    /// For each point.
    pub footprints: Vec<Footprint>,
    hosts: foldhash::HashMap<String, Allowance>,
    /// The state of each rank that has greeted the root.
    pub ranks: BTreeMap<usize, RankState>,
    pub notes: Vec<String>,
}

pub struct RankState {
    pub host: String,
    pub threads: Threads,
    pub running: Vec<Batch>,
    pub is_silent: bool,
    pub bytes_at_start: Option<u64>,
    allowance: Allowance,
}

impl Workloads {
    /// Fails if some sample fits on no host.
    pub fn new(participants: &Participants, plan: &Plan, ledger: &Ledger) -> Result<Workloads> {
        let mut workloads = Workloads::default();
        for participant in &participants.ranks {
            let info = &participant.info;
            let overhead = PROGRAM_BYTES
                + if participant.rank == 0 { Ledger::bytes_for(&ledger.manifest, true) } else { 0 };
            let host = workloads.hosts.entry(info.host.clone()).or_insert(Allowance::of(info.bytes_on_host));
            host.bytes = host.bytes.saturating_sub(overhead);
            let state = RankState {
                host: info.host.clone(),
                threads: Threads { all: participant.threads, drawing: participant.threads },
                running: Vec::new(),
                is_silent: false,
                bytes_at_start: info.bytes_at_start,
                allowance: Allowance::of(info.bytes_of_process.saturating_sub(overhead)),
            };
            workloads.ranks.insert(participant.rank, state);
        }
        // Groups are no larger than the smallest host can draw.
        let allowances = workloads
            .ranks
            .values()
            .map(|state| state.allowance.bytes.min(workloads.hosts[&state.host].bytes));
        let least = allowances.min().unwrap_or(0);
        workloads.footprints =
            (0..plan.inputs.len()).map(|at| plan.footprint(at, Allowance::of(least).safe_bytes())).collect();
        let mut unfinished: Vec<usize> =
            (0..plan.inputs.len()).filter(|&at| ledger.left_at(at) > 0).collect();
        unfinished.sort_by_key(|&at| workloads.footprints[at].bytes(1));
        if let (Some(&smallest), Some(&largest)) = (unfinished.first(), unfinished.last()) {
            workloads.fit_threads(smallest, largest, ledger)?;
        }
        Ok(workloads)
    }

    /// Whether a batch at `point` would fit beside what `rank` and its host are running.
    pub fn has_memory(&self, rank: usize, point: usize) -> bool {
        let state = &self.ranks[&rank];
        let more = self.bytes_of_one_more(state, point);
        state.allowance.admits(more) && self.hosts[&state.host].admits(more)
    }

    pub fn has_free_thread(&self, rank: usize) -> bool {
        self.ranks
            .get(&rank)
            .is_some_and(|state| !state.is_silent && state.running.len() < state.threads.drawing)
    }

    pub fn begin(&mut self, rank: usize, batch: Batch) {
        let more = self.bytes_of_one_more(&self.ranks[&rank], batch.point);
        let (state, host) = self.accounts(rank);
        state.allowance.used += more;
        host.used += more;
        state.running.push(batch);
    }

    pub fn end(&mut self, rank: usize, id: u64) {
        let running = &mut self.accounts(rank).0.running;
        let at = running.iter().position(|batch| batch.id == id).expect("a rank ends only what it was dealt");
        let point = running.swap_remove(at).point;
        let freed = self.bytes_of_one_more(&self.ranks[&rank], point);
        let (state, host) = self.accounts(rank);
        state.allowance.used -= freed;
        host.used -= freed;
    }

    fn accounts(&mut self, rank: usize) -> (&mut RankState, &mut Allowance) {
        let state = self.ranks.get_mut(&rank).expect("only a known rank is dealt work");
        let host = self.hosts.get_mut(&state.host).expect("every rank has a host");
        (state, host)
    }

    fn bytes_of_one_more(&self, state: &RankState, point: usize) -> u64 {
        let footprint = &self.footprints[point];
        let is_loaded = state.running.iter().any(|batch| batch.point == point);
        if is_loaded { footprint.each } else { footprint.bytes(1) }
    }

    /// Lets each rank draw as many samples at once as fit of the smallest point, and notes the first host
    /// that the largest one overfills.
    fn fit_threads(&mut self, smallest: usize, largest: usize, ledger: &Ledger) -> Result<()> {
        let label = &ledger.manifest.points[largest].label;
        let needed = HumanBytes(self.footprints[largest].bytes(1));
        let mut most_bytes = 0;
        let mut left_to_host = self.hosts.clone();
        for state in self.ranks.values_mut() {
            let of_host = self.hosts[&state.host].bytes;
            let bytes = state.allowance.bytes.min(of_host);
            most_bytes = most_bytes.max(bytes);
            state.threads.drawing = self.footprints[smallest].threads_within(bytes, state.threads.all).max(1);

            let wanted = state.threads.all.min(ledger.left_at(largest) as usize);
            let left = &mut left_to_host.get_mut(&state.host).expect("every rank has a host").bytes;
            if self.notes.is_empty()
                && self.footprints[largest].threads_within(bytes.min(*left), wanted) < wanted
            {
                self.notes.push(format!(
                    "a sample of {label} takes about {needed}, and {} has {}, so fewer run there at once than \
                     it has threads",
                    state.host,
                    HumanBytes(bytes)
                ));
            }
            *left = left.saturating_sub(self.footprints[largest].bytes(wanted as u64));
        }
        if needed.0 > most_bytes {
            fail!(
                Memory,
                "one sample of {label} needs about {needed}, past the memory limit of every host, which is at \
                 most {}; ask for more memory or a smaller size",
                HumanBytes(most_bytes)
            );
        }
        Ok(())
    }
}
