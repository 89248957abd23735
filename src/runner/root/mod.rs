//! The main thread of rank 0: greet, load, draw, write, part.
//!
//! Whatever may wait for a disk runs on another thread, while this one goes on answering the followers.

mod dispatch;
mod queue;
mod workloads;

use super::disk_check::has_space_for_partial_result;
use super::ranks::World;
use super::ranks::message::{Message, mixed_builds};
use super::ranks::participants::{Participants, RankInfo};
use super::request::Loaded;
use super::{Observer, Outcome, Request, Start};
use crate::job::Point;
use crate::results::{DiskUse, Journal, Ledger, Results, report, write_result};
use crate::slurm::EndTime;
use dispatch::Dispatcher;
use locus_core::base::wording::rough_time;
use locus_core::{Error, Result, Stop};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::{Duration, Instant};
use workloads::Workloads;

/// After a stop, the time for writing the result: this much, or half of what Slurm leaves up to the longest.
const WRITING_TIME: Duration = Duration::from_secs(5);
const LONGEST_WRITING_TIME: Duration = Duration::from_secs(60);
/// For a writer that was told to give up, to remove its temporary file.
const TIDYING_TIME: Duration = Duration::from_secs(1);

pub(super) fn lead(
    world: &mut World,
    request: &Request,
    stop: &Stop,
    observer: &mut dyn Observer,
) -> Result<Outcome> {
    let mut root =
        Root { world, request, stop: stop.clone(), observer, hosts: Default::default(), slurm_end: None };
    let outcome = root.run().and_then(|outcome| {
        outcome.results.as_ref().map_or(Ok(()), |results| report::require_sets(&results.0)).map(|()| outcome)
    });
    root.part(&outcome);
    outcome
}

struct Root<'r> {
    world: &'r mut World,
    request: &'r Request,
    stop: Stop,
    observer: &'r mut dyn Observer,
    /// The host of each rank that has greeted.
    hosts: foldhash::HashMap<usize, String>,
    slurm_end: Option<EndTime>,
}

impl Root<'_> {
    fn run(&mut self) -> Result<Outcome> {
        let participants = self.greet()?;
        self.heed_slurm()?;
        let request = self.request.clone();
        if let Some(done) = self.until_stopped(move || Ok(request.large_and_finished()))?.flatten() {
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
            && !is_stopped(&self.stop, self.world)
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
        self.world.end_of_job = end.stop();
        self.slurm_end = Some(end);
        let note =
            format!("Slurm ends this job in {}; stopping shortly before", rough_time(left.as_secs_f64()));
        self.observer.note(&note);
        Ok(())
    }

    /// Claims the output and reads what is there. It is none if a stop came first. A finished job needs no claim.
    fn load(&mut self) -> Result<Option<(Option<Journal>, Loaded)>> {
        let request = self.request.clone();
        if let Some(checked) = self.until_stopped(move || request.check_before_claim())?.flatten() {
            return Ok(Some((None, checked)));
        }
        let request = self.request.clone();
        let claim = move || -> Result<_> {
            let job = request.checked_job()?;
            let note = request.clear_output(&job)?;
            Ok((job, note, Journal::claim(&request.output)?))
        };
        let Some((job, note, mut journal)) = self.until_stopped(claim)? else { return Ok(None) };
        self.tell(note.as_slice());
        let request = self.request.clone();
        let Some(mut loaded) = self.until_stopped(move || request.load(&job, true))? else { return Ok(None) };
        let graphs = Vec::from_iter(
            loaded.plan.manifest.points.iter().flat_map(Point::files).map(|file| file.0.as_ref()),
        );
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
        let mut workloads = Workloads::new(participants, &plan, &ledger)?;
        self.tell(&workloads.notes);
        let run = participants.new_run();
        self.world.run_in_background(|| stored.begin(&mut journal, &ledger.manifest, &run))??;
        drop(stored);

        let ranks = participants.ranks.len();
        self.observer.started(Start {
            done: ledger.done(),
            planned: ledger.planned(),
            ranks,
            threads: participants.threads(),
        });
        let dispatcher = Dispatcher::start(
            self.world,
            &mut workloads,
            plan.clone(),
            &mut ledger,
            &mut journal,
            run,
            &self.stop,
        )?;
        let drawn = dispatcher.run(&self.stop, self.observer);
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
        let patience = self.world.patience;
        let mut deadline = None;
        let is_overdue = |world: &World| {
            is_stopped(&self.stop, world)
                && Instant::now()
                    > *deadline
                        .get_or_insert_with(|| Instant::now() + grace(patience, self.slurm_end.as_ref()))
        };
        let sync = move || {
            let synced = journal.sync();
            journal.check_claim().map(|()| (journal, synced))
        };
        self.world.run_until(is_overdue, sync)?.unwrap_or_else(|| {
            Err(Error::Unreachable(
                "the disk does not answer; the same command resumes from what it took".into(),
            ))
        })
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
        let mut deadline = None;
        let is_overdue = |world: &World| {
            if !is_stopped(&self.stop, world) {
                return false;
            }
            let deadline = *deadline
                .get_or_insert_with(|| Instant::now() + grace(WRITING_TIME, self.slurm_end.as_ref()));
            if Instant::now() > deadline {
                give_up.request();
            }
            Instant::now() > deadline + TIDYING_TIME
        };
        let heeded = give_up.clone();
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
        self.world.send_to_others(&Message::Exit(ending));
        let known = self.world.lost.clone();
        self.world.gather((1..self.world.size()).collect(), |_, message| matches!(message, Message::Goodbye));
        self.name_lost(&known);
    }

    /// Tells the observer of the lost ranks, but for those `known` to it.
    fn name_lost(&mut self, known: &BTreeSet<usize>) {
        let mut by_host: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for rank in self.world.lost.difference(known) {
            by_host
                .entry(self.hosts.get(rank).map_or("an unknown host", String::as_str))
                .or_default()
                .push(*rank);
        }
        for (host, ranks) in by_host {
            self.observer.lost(host, &ranks);
        }
    }

    fn until_stopped<T: Send + 'static>(
        &mut self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<Option<T>> {
        self.world.run_until(|world| is_stopped(&self.stop, world), work)?.transpose()
    }

    fn tell(&mut self, notes: &[String]) {
        for note in notes {
            self.observer.note(note);
        }
    }
}

fn is_stopped(stop: &Stop, world: &World) -> bool {
    stop.is_due() || world.is_stop_asked()
}

/// How long a stop waits for the disk.
fn grace(without_slurm: Duration, slurm_end: Option<&EndTime>) -> Duration {
    slurm_end.map_or(without_slurm, |end| (end.time_left() / 2).min(LONGEST_WRITING_TIME))
}
