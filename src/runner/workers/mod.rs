//! One rank's worker threads.
//!
//! Each takes batches until the queue is drained. It then falls back into rayon's pool, where it shares
//! the parallel sweeps of the samples still running.

mod executor;

use super::ranks::message::{Batch, Report, SentRecord, Threads};
use crate::job::Plan;
use executor::Executor;
use locus_core::system::{cpus, locked};
use locus_core::{Error, Result, Stop};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, LazyLock, Mutex, PoisonError, mpsc};
use std::time::Duration;

type Loader = Box<dyn FnOnce() -> Result<Executor> + Send>;

pub(super) struct Workers {
    threads: Threads,
    shared: Arc<Common>,
    batches: Option<mpsc::Sender<Batch>>,
}

struct Common {
    /// The first worker loads it, so that a slow disk does not hold up the main thread.
    executor: LazyLock<Result<Executor>, Loader>,
    outbox: Mutex<Report>,
    has_news: Condvar,
    stop: Stop,
}

impl Workers {
    /// A signal to `stop` ends the samples at once. A program that got the same signal then does not count as failed.
    pub fn start(
        threads: Threads,
        stop: &Stop,
        plan: impl FnOnce() -> Result<Arc<Plan>> + Send + 'static,
    ) -> Result<Workers> {
        let shared = Arc::new(Common {
            executor: LazyLock::new(Box::new(|| Executor::new(plan()?))),
            outbox: Mutex::default(),
            has_news: Condvar::new(),
            stop: stop.abandoning(),
        });
        let batches = Some(spawn(threads, shared.clone())?);
        Ok(Workers { threads, shared, batches })
    }

    pub fn assign(&mut self, batch: Batch) -> Result<()> {
        // A silent rank's work can come after the queue was drained, and takes new threads.
        let batches = match self.batches.take() {
            Some(batches) => batches,
            None => spawn(self.threads, self.shared.clone())?,
        };
        // If the workers are gone, they have reported why.
        let _ = self.batches.insert(batches).send(batch);
        Ok(())
    }

    pub fn drain(&mut self) {
        self.batches = None;
    }

    /// Sleeps for `pause`, or until a batch ends or fails. Tells which.
    pub fn wait(&self, pause: Duration) -> bool {
        let outbox = locked(&self.shared.outbox);
        let waited = self.shared.has_news.wait_timeout_while(outbox, pause, |report| !report.is_urgent());
        waited.unwrap_or_else(PoisonError::into_inner).0.is_urgent()
    }

    /// What has happened since the last call.
    pub fn report(&self) -> Report {
        let mut report = std::mem::take(&mut *locked(&self.shared.outbox));
        // Of each series, only the best set is worth sending.
        let mut best = foldhash::HashMap::default();
        for SentRecord { record, .. } in report.records.iter().filter(|sent| sent.server_names.is_some()) {
            let standing = best.entry(record.series).or_insert(record.standing());
            *standing = record.standing().min(*standing);
        }
        for SentRecord { record, server_names, .. } in &mut report.records {
            server_names.take_if(|_| best[&record.series] != record.standing());
        }
        report
    }
}

impl Drop for Workers {
    /// The threads are not waited for: their samples are not wanted any more.
    fn drop(&mut self) {
        self.shared.stop.request();
    }
}

/// The threads end once the sender is dropped and their samples are done.
fn spawn(threads: Threads, shared: Arc<Common>) -> Result<mpsc::Sender<Batch>> {
    let (sender, receiver) = mpsc::channel();
    let batches = Mutex::new(receiver);
    cpus::thread_pool(threads.all)?.spawn_broadcast(move |thread| {
        if thread.index() < threads.drawing {
            shared.work(&batches);
        }
    });
    Ok(sender)
}

impl Common {
    fn work(&self, batches: &Mutex<mpsc::Receiver<Batch>>) {
        let outcome = catch_unwind(AssertUnwindSafe(|| self.run_batches(batches)));
        let panicked = "a thread panicked, which is a bug in locus or in the mechanism";
        if let Err(error) = outcome.unwrap_or_else(|_| Err(Error::Run(panicked.into()))) {
            locked(&self.outbox).failure.get_or_insert(error.to_string());
            self.has_news.notify_one();
        }
    }

    fn run_batches(&self, batches: &Mutex<mpsc::Receiver<Batch>>) -> Result<()> {
        let executor = self.executor.as_ref().map_err(|error| Error::Run(error.to_string()))?;
        let next_batch = || locked(batches).recv().ok();
        while let Some(batch) = next_batch() {
            // The tests' way to make one rank fail; release builds do not have it.
            #[cfg(debug_assertions)]
            assert!(std::env::var_os("LOCUS_TEST_PANIC").is_none(), "LOCUS_TEST_PANIC is set");

            let id = batch.id;
            let deliver_nodes = |nodes| locked(&self.outbox).nodes.push(nodes);
            executor.run(batch, &self.stop, deliver_nodes, |sent| locked(&self.outbox).records.push(sent))?;
            locked(&self.outbox).finished.push(id);
            self.has_news.notify_one();
        }
        Ok(())
    }
}
