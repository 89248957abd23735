//! The root's loop from the first batch to the last report: deal, record, and deal again.

use super::{queue::Queue, workloads::Workloads};
use crate::job::Plan;
use crate::results::{Journal, Ledger, Record, Run};
use crate::runner::estimate::{CostModel, seconds_to_go};
use crate::runner::ranks::message::{Message, Report, SentRecord};
use crate::runner::{Observer, ranks::World, workers::Workers};
use locus_core::{Error, Result};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The longest that other ranks' messages keep the root from its own workers and from the journal.
const LONGEST_BURST: Duration = Duration::from_millis(2);
/// How often the root looks for silent ranks and idle threads.
const CHECK_RANKS_EVERY: Duration = Duration::from_millis(100);
/// How often the root works out the time to go, which looks at every series.
const ESTIMATE_EVERY: Duration = Duration::from_secs(1);
/// With this much waiting for the disk, dealing pauses rather than fill the memory.
const MOST_BACKLOG_BYTES: usize = 16 << 20;

pub struct Dispatcher<'d> {
    world: &'d mut World,
    workloads: Workloads,
    workers: Workers,
    queue: Queue,
    costs: CostModel,
    ledger: &'d mut Ledger,
    journal: &'d mut Journal,
    run: Run,
    started: Instant,
    is_stopping: bool,
    failure: Option<Error>,
    /// The series of which a sample has failed, and the first failures that the user has yet to hear of.
    failing: foldhash::HashSet<u64>,
    untold: Vec<String>,
}

impl<'d> Dispatcher<'d> {
    /// Starts the workers of every rank.
    pub fn start(
        world: &'d mut World,
        workloads: Workloads,
        plan: &Arc<Plan>,
        ledger: &'d mut Ledger,
        journal: &'d mut Journal,
        run: Run,
    ) -> Result<Dispatcher<'d>> {
        let drawing = workloads.ranks.values().map(|state| state.threads.drawing).sum();
        let (queue, costs) = world.run_in_background(|| {
            let costs = CostModel::of_plan(plan, ledger);
            (Queue::new(plan, ledger, &costs, &workloads.footprints, drawing), costs)
        })?;
        let plan = plan.clone();
        let workers = Workers::start(workloads.ranks[&0].threads, &world.stop, || Ok(plan))?;
        let mut alike: foldhash::HashMap<_, Vec<usize>> = Default::default();
        for (&rank, state) in workloads.ranks.range(1..) {
            alike.entry(state.threads).or_default().push(rank);
        }
        for (threads, ranks) in alike {
            world.send(ranks, &Message::Start { manifest: ledger.manifest.clone(), threads });
        }
        Ok(Dispatcher {
            world,
            workloads,
            workers,
            queue,
            costs,
            ledger,
            journal,
            run,
            started: Instant::now(),
            is_stopping: false,
            failure: None,
            failing: Default::default(),
            untold: Vec::new(),
        })
    }

    /// Returns the first failure, once what every rank has finished is in the ledger.
    pub fn run(mut self, observer: &mut dyn Observer) -> Result<()> {
        self.deal_in_turn();
        let mut surveyed_at = Instant::now();
        let mut estimated_at = Instant::now();
        while !(self.ledger.is_complete() || self.is_stopping || self.world.must_stop()) {
            let pause = self.take_messages();
            self.workers.wait(pause);
            self.take(0, self.workers.report());
            if let Err(error) = self.journal.tend().and_then(|()| self.ledger.scratch_file.check()) {
                self.fail(error);
            }
            if surveyed_at.elapsed() > CHECK_RANKS_EVERY {
                self.check_ranks(observer);
                surveyed_at = Instant::now();
            }
            if estimated_at.elapsed() > ESTIMATE_EVERY {
                self.costs.learn_from(self.ledger);
                let runs = std::slice::from_ref(&self.run);
                if let Some(seconds) = seconds_to_go(&self.costs, self.ledger, runs) {
                    observer.time_to_go(seconds);
                }
                estimated_at = Instant::now();
            }
            self.untold.drain(..).for_each(|note| observer.note(&note));
            observer.progress(self.ledger.done());
        }
        self.halt();
        self.untold.drain(..).for_each(|note| observer.note(&note));
        self.run.seconds = self.started.elapsed().as_secs_f64();
        observer.drew(self.run.samples, self.run.seconds);
        self.ledger.add_run(self.run);
        self.failure.map_or(Ok(()), Err)
    }

    /// Returns how long to pause before looking again.
    fn take_messages(&mut self) -> Duration {
        let started = Instant::now();
        while started.elapsed() < LONGEST_BURST && !self.ledger.is_complete() {
            match self.world.poll() {
                Some((rank, Message::Report(report))) => self.take(rank, report),
                // A greeting that came too late for its rank to take part.
                Some(_) => {}
                None => return self.world.pause(),
            }
        }
        Duration::ZERO
    }

    /// Deals the work of silent ranks again, and takes back those that have woken.
    fn check_ranks(&mut self, observer: &mut dyn Observer) {
        for (&rank, state) in &mut self.workloads.ranks {
            let was_silent = std::mem::replace(&mut state.is_silent, self.world.is_silent(rank));
            let rank = format_args!("rank {rank} on {}", state.host);
            if state.is_silent && !was_silent {
                // Its batches stay on its account, since it goes on with them if it wakes.
                for batch in &state.running {
                    self.queue.take_back(batch, self.ledger);
                }
                let seconds = self.world.patience.as_secs();
                observer.note(&format!("{rank} has been silent for {seconds} s; its work is dealt again"));
            } else if was_silent && !state.is_silent {
                observer.note(&format!("{rank} answers again"));
            }
        }
        // Asked first, as the disk may catch up at any moment.
        let was_dealing = self.is_dealing();
        self.deal_in_turn();
        let is_idle = self.workloads.ranks.values().all(|state| state.is_silent || state.running.is_empty());
        if is_idle && !self.queue.is_empty() && was_dealing {
            self.fail(Error::Unreachable(
                "the samples that are left fit only the memory of silent hosts".into(),
            ));
        }
    }

    /// Gathers what every rank has finished, without waiting long for any.
    fn halt(&mut self) {
        self.is_stopping = true;
        self.take(0, self.workers.report());
        // A launcher may kill soon after its TERM, so the root's samples do not wait for the others.
        self.journal.write();
        let others: Vec<usize> = self.workloads.ranks.range(1..).map(|(&rank, _)| rank).collect();
        self.world.send(others.iter().copied(), &Message::Halt);
        let mut reports = Vec::new();
        self.world.gather(others, |rank, message| {
            let Message::Report(report) = message else { return false };
            let is_last = report.is_last;
            reports.push((rank, report));
            is_last
        });
        for (rank, report) in reports {
            self.take(rank, report);
        }
    }

    fn take(&mut self, rank: usize, report: Report) {
        if let Some(cause) = report.failure {
            let host = self.workloads.ranks.get(&rank).map(|state| format!(" on {}", state.host));
            self.fail(Error::Run(cause).at(format_args!("rank {rank}{}", host.unwrap_or_default())));
        }
        for id in report.finished {
            self.workloads.end(rank, id);
            self.deal(rank);
        }
        for nodes in report.nodes {
            if self.ledger.add_instance_nodes(&nodes) {
                self.journal.append_nodes(&nodes);
            }
        }
        let bytes_at_start = self.workloads.ranks.get(&rank).and_then(|state| state.bytes_at_start);
        let unpack = |SentRecord { mut record, server_names, is_of_child }| {
            let wanted = server_names.filter(|_| self.ledger.would_be_best(&record));
            record.server_names = wanted.map(|names| postcard::from_bytes(&names).expect("it was encoded"));
            let bytes_at_start = if is_of_child { Some(0) } else { bytes_at_start };
            record.usage.peak_bytes =
                record.usage.peak_bytes.zip(bytes_at_start).map(|(peak, start)| peak.saturating_add(start));
            record
        };
        // A rank that was silent for a while may bring samples that others have drawn since.
        let is_new = |record: &Record| !self.ledger.holds(record.series, record.instance, record.sample);
        let new = report.records.into_iter().filter(|sent| is_new(&sent.record));
        let records: Vec<Record> = new.map(unpack).collect();
        self.run.add(&records, self.started.elapsed().as_secs_f64());
        self.journal.append(self.run.seconds, &records, self.ledger);
        for record in records {
            if let Some(failure) = record.failure.as_ref().filter(|_| self.failing.insert(record.series)) {
                self.untold.push(format!("a sample has failed, and the job goes on: {}", failure.message));
            }
            assert!(self.ledger.add(record), "rank {rank} sent a sample that was never planned");
        }
    }

    /// Dealt in turn, a few long samples spread over the ranks, and each gets its rank's threads.
    fn deal_in_turn(&mut self) {
        let mut takers: Vec<usize> = self.workloads.ranks.keys().copied().collect();
        while !takers.is_empty() && !self.queue.is_empty() {
            takers.retain(|&rank| self.deal(rank));
        }
    }

    fn is_dealing(&self) -> bool {
        !self.is_stopping && self.journal.backlog() + self.ledger.scratch_file.backlog() < MOST_BACKLOG_BYTES
    }

    /// Gives `rank` a batch if it can take one, and tells whether it did.
    fn deal(&mut self, rank: usize) -> bool {
        if !self.workloads.has_free_thread(rank) || !self.is_dealing() {
            return false;
        }
        let Some(batch) = self.queue.next_batch(self.ledger, |point| self.workloads.has_memory(rank, point))
        else {
            return false;
        };
        self.workloads.begin(rank, batch.clone());
        if rank != 0 {
            self.world.send([rank], &Message::Batch(batch));
        } else if let Err(error) = self.workers.assign(batch) {
            self.fail(error);
        }
        if self.queue.is_empty() {
            self.workers.drain();
            // A rank with one thread has none to spare.
            let others = self.workloads.ranks.range(1..).filter(|(_, state)| state.threads.all > 1);
            self.world.send(others.map(|(&rank, _)| rank), &Message::Drained);
        }
        true
    }

    fn fail(&mut self, error: Error) {
        self.is_stopping = true;
        self.failure.get_or_insert(error);
    }
}
