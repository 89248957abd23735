//! The main thread of rank 0: greet, load, draw, write, part.
//!
//! Whatever may wait for a disk runs on another thread, while this one goes on answering the followers.

mod dispatch;
mod queue;
mod workloads;

use super::ranks::message::{Message, mixed_builds};
use super::ranks::participants::{Participants, RankInfo};
use super::{Observer, Outcome, Request, Start};
use super::{disk_check::has_space_for_partial_result, ranks::World, request::Loaded};
use crate::results::{DiskUse, Journal, Ledger, Results, report, write_result};
use crate::{job::Point, slurm::EndTime};
use dispatch::Dispatcher;
use locus_core::{Result, Stop, base::wording::rough_time, fail};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::{Duration, Instant};
use workloads::Workloads;

/// After a stop, the time for writing the result: this much, or half of what Slurm leaves up to the longest.
const WRITING_TIME: Duration = Duration::from_secs(5);
const LONGEST_WRITING_TIME: Duration = Duration::from_secs(60);
/// For a writer that was told to give up, to remove its temporary file.
const TIDYING_TIME: Duration = Duration::from_secs(1);

pub(super) fn lead(world: &mut World, request: &Request, observer: &mut dyn Observer) -> Result<Outcome> {
    let mut root = Root { world, request, observer, hosts: Default::default() };
    let outcome = root.run().and_then(|outcome| {
        outcome.results.as_ref().map_or(Ok(()), |results| report::require_sets(&results.0)).map(|()| outcome)
    });
    root.part(&outcome);
    outcome
}

struct Root<'r> {
    world: &'r mut World,
    request: &'r Request,
    observer: &'r mut dyn Observer,
    /// The host of each rank that has greeted.
    hosts: foldhash::HashMap<usize, String>,
}

impl Root<'_> {
    fn run(&mut self) -> Result<Outcome> {
        let participants = self.greet()?;
        self.heed_slurm()?;
        if let Some(done) = self.until_stopped(|request| Ok(request.large_and_finished()))?.flatten() {
            self.observer.note(&format!("all {done} samples were already done; `locus report` sums them up"));
            return Ok(Outcome { is_complete: true, results: None });
        }
        let Some((journal, mut loaded)) = self.load()? else {
            self.observer.note("the stop came while the graphs and the stored samples were being read");
            return Ok(Outcome { is_complete: false, results: None });
        };
        if loaded.ledger.is_complete() {
            self.observer.note(&format!("all {} samples were already done", loaded.ledger.done()));
        }
        match journal {
            Some(journal) if !loaded.ledger.is_complete() => self.draw(&participants, journal, loaded),
            Some(journal) if !loaded.stored.is_up_to_date(&loaded.ledger) => {
                loaded.ledger.update_warnings(&loaded.plan);
                self.write(journal, loaded.ledger, None)
            }
            _ => Ok(Outcome { is_complete: true, results: Some(Results(loaded.ledger)) }),
        }
    }

    /// Waits for each rank's greeting, unless it is silent.
    fn greet(&mut self) -> Result<Participants> {
        let mut greetings = BTreeMap::from([(0, RankInfo::here(self.request))]);
        let is_awaited = |world: &World, greetings: &BTreeMap<_, _>, rank| {
            !greetings.contains_key(&rank) && !world.is_silent(rank)
        };
        while (1..self.world.size()).any(|rank| is_awaited(self.world, &greetings, rank))
            && !self.world.must_stop()
        {
            std::thread::sleep(self.world.pause());
            while let Some((rank, message)) = self.world.poll() {
                match message {
                    Message::Hello(info) => drop(greetings.insert(rank, info)),
                    Message::Foreign(build) => return Err(mixed_builds(rank, build)),
                    _ => {}
                }
            }
        }
        self.hosts = greetings.iter().map(|(&rank, info)| (rank, info.host.clone())).collect();
        let participants = Participants::new(&Vec::from_iter(greetings))?;
        self.tell(&participants.notes);
        Ok(participants)
    }

    fn heed_slurm(&mut self) -> Result<()> {
        let Some(end) = self.world.run_in_background(EndTime::watch)?? else { return Ok(()) };
        let left = end.time_left();
        self.world.slurm_end = Some(end);
        let note =
            format!("Slurm ends this job in {}; stopping shortly before", rough_time(left.as_secs_f64()));
        self.observer.note(&note);
        Ok(())
    }

    /// Claims the output and reads what is there. It is none if a stop came first. A finished job needs no claim.
    fn load(&mut self) -> Result<Option<(Option<Journal>, Loaded)>> {
        if let Some(checked) = self.until_stopped(Request::check_before_claim)?.flatten() {
            return Ok(Some((None, checked)));
        }
        let claim = |request: &Request| {
            let job = request.checked_job()?;
            let note = request.clear_output(&job)?;
            Ok((job, note, Journal::claim(&request.output)?))
        };
        let Some((job, note, mut journal)) = self.until_stopped(claim)? else { return Ok(None) };
        self.tell(note.as_slice());
        let load = move |request: &Request| request.load(&job, true);
        let Some(mut loaded) = self.until_stopped(load)? else { return Ok(None) };
        let files = loaded.plan.manifest.points.iter().flat_map(Point::files);
        let graphs = Vec::from_iter(files.map(|file| file.0.as_ref()));
        self.world.run_in_background(|| journal.restrict(&graphs))?;
        if loaded.stored.is_cut_by(&loaded.ledger.manifest) {
            let (stored, ledger, notes) = (loaded.stored, &loaded.ledger, &mut loaded.plan.notes);
            loaded.stored =
                self.world.run_in_background(|| stored.restate(&mut journal, ledger, notes))??;
        }
        self.tell(&loaded.plan.notes);
        Ok(Some((Some(journal), loaded)))
    }

    fn draw(&mut self, participants: &Participants, mut journal: Journal, loaded: Loaded) -> Result<Outcome> {
        let Loaded { plan, stored, mut ledger, .. } = loaded;
        let plan = Arc::new(plan);
        let workloads = Workloads::new(participants, &plan, &ledger)?;
        self.tell(&workloads.notes);
        let run = participants.new_run();
        let begin = || journal.begin(stored.journal.as_ref(), &ledger.manifest, Some(&run));
        self.world.run_in_background(begin)??;
        drop(stored);

        let (ranks, threads) = (participants.ranks.len(), participants.threads());
        self.observer.started(Start { done: ledger.done(), planned: ledger.planned(), ranks, threads });
        let dispatcher = Dispatcher::start(self.world, workloads, &plan, &mut ledger, &mut journal, run)?;
        let drawn = dispatcher.run(self.observer);
        self.name_lost(&BTreeSet::new());
        self.world.run_in_background(|| ledger.update_warnings(&plan))?;
        let partial = if ledger.is_complete() {
            None
        } else {
            self.world.run_in_background(|| DiskUse::of(&plan, &ledger))?
        };
        // After a failure, what was finished is still worth a result file; the first cause is reported.
        drawn.and(self.write(journal, ledger, partial))
    }

    /// Returns the journal, and whether it could be synced. After a stop, a hung disk is given up.
    fn sync(&mut self, mut journal: Journal) -> Result<(Journal, Result<()>)> {
        let mut overdue = overdue(self.world.patience);
        let sync = move || {
            let synced = journal.sync();
            journal.check_claim().map(|()| (journal, synced))
        };
        let Some(synced) = self.world.run_until(|world| !overdue(world).is_zero(), sync)? else {
            fail!(Unreachable, "the disk does not answer; the same command resumes from what it took");
        };
        synced
    }

    /// The result file of a large job may take longer than a stop can wait. A `partial` one may not fit the disk.
    fn write(&mut self, journal: Journal, ledger: Ledger, partial: Option<DiskUse>) -> Result<Outcome> {
        let (claim, synced) = self.sync(journal)?;
        let output = self.request.output.clone();
        if let Some(disk) = partial
            && !self.world.run_in_background(|| has_space_for_partial_result(disk, &output))?
        {
            return synced.map(|()| self.leave_journal("the disk has no space to spare for a partial"));
        }

        let give_up = Stop::default();
        let mut overdue = overdue(WRITING_TIME);
        let heeded = give_up.clone();
        let give_up = &give_up;
        let is_overdue = move |world: &World| {
            let time = overdue(world);
            if !time.is_zero() {
                give_up.request();
            }
            time > TIDYING_TIME
        };
        let written = self.world.run_until(is_overdue, move || {
            write_result(&ledger, &claim, &output, &heeded).map(|note| (ledger, note))
        })?;
        synced?;
        match written {
            Some(Ok((ledger, note))) => {
                self.tell(note.as_slice());
                Ok(Outcome { is_complete: ledger.is_complete(), results: Some(Results(ledger)) })
            }
            Some(Err(error)) if !give_up.is_due() => Err(error),
            _ => Ok(self.leave_journal("the stop left no time to write")),
        }
    }

    /// Ends without a new result file. `reason` is followed by that file's name.
    fn leave_journal(&mut self, reason: &str) -> Outcome {
        self.observer.note(&format!(
            "{reason} {0}. Every sample is safe in its journal, which `locus report` reads; \
             `locus merge --partial {0} -o {0}` writes the file",
            self.request.output.display()
        ));
        Outcome { is_complete: false, results: None }
    }

    /// Tells the observer and then the followers, and names those that do not answer.
    fn part(&mut self, outcome: &Result<Outcome>) {
        let mut tell = || match outcome {
            Ok(outcome) => self.observer.ended(outcome),
            Err(error) => self.observer.failed(error),
        };
        // The run may have failed just because no thread can start.
        if self.world.run_in_background(&mut tell).is_err() {
            tell();
        }
        let ending = outcome.as_ref().map(|outcome| outcome.is_complete).map_err(ToString::to_string);
        self.world.send(1..self.world.size(), &Message::Exit(ending));
        let known = self.world.lost.clone();
        self.world.gather((1..self.world.size()).collect(), |_, message| matches!(message, Message::Goodbye));
        self.name_lost(&known);
    }

    /// Tells the observer of the lost ranks, but for those `known` to it.
    fn name_lost(&mut self, known: &BTreeSet<usize>) {
        let mut by_host: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for rank in self.world.lost.difference(known) {
            let host = self.hosts.get(rank).map_or("an unknown host", String::as_str);
            by_host.entry(host).or_default().push(*rank);
        }
        for (host, ranks) in by_host {
            self.observer.lost(host, &ranks);
        }
    }

    fn until_stopped<T: Send + 'static>(
        &mut self,
        work: impl FnOnce(&Request) -> Result<T> + Send + 'static,
    ) -> Result<Option<T>> {
        let request = self.request.clone();
        self.world.run_until(World::must_stop, move || work(&request))?.transpose()
    }

    fn tell(&mut self, notes: &[String]) {
        for note in notes {
            self.observer.note(note);
        }
    }
}

/// The closure tells by how much a stop has waited too long for the disk. The wait begins when it first sees the stop.
fn overdue(without_slurm: Duration) -> impl FnMut(&World) -> Duration {
    let with_slurm = |end: &EndTime| (end.time_left() / 2).min(LONGEST_WRITING_TIME);
    let grace = move |world: &World| world.slurm_end.as_ref().map_or(without_slurm, with_slurm);
    let mut deadline = None;
    move |world| match world.must_stop() {
        true => deadline.get_or_insert_with(|| Instant::now() + grace(world)).elapsed(),
        false => Duration::ZERO,
    }
}
