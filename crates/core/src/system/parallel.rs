//! The parallel steps of a sample. Whichever thread does a part, its CPU time and memory count for that sample.

use super::locked;
use super::memory_account::{MemoryAccount, charge};
use super::stopwatch::{Stopwatch, borrow_cpu_seconds};
use std::{cell::Cell, sync::Arc, sync::Mutex};

type Task<'t> = &'t mut (dyn FnMut() + Send);

thread_local! {
    static IS_ALONE: Cell<bool> = const { Cell::new(false) };
}

/// Does `work`, and if it `is_alone` no other thread helps with its parallel steps.
pub fn alone_if<T>(is_alone: bool, work: impl FnOnce() -> T) -> T {
    let was_alone = IS_ALONE.replace(is_alone);
    let result = work();
    IS_ALONE.set(was_alone);
    result
}

/// How many threads a parallel step may use.
pub fn threads() -> usize {
    if IS_ALONE.get() { 1 } else { rayon::current_num_threads() }
}

/// Does `work` on each of `parts`, on the threads of the current pool. A part should take some microseconds at least.
pub fn for_each<P: Send>(parts: impl IntoIterator<Item = P>, work: impl Fn(P) + Sync) {
    let work = &work;
    let task_of = |mut part: Option<P>| move || work(part.take().expect("a task runs once"));
    let mut tasks = Vec::from_iter(parts.into_iter().map(Some).map(task_of));
    run(&mut Vec::from_iter(tasks.iter_mut().map(|task| task as Task)));
}

/// Like [`for_each`], and returns the results in the order of the `parts`.
pub fn map<P: Send, T: Send>(parts: impl IntoIterator<Item = P>, work: impl Fn(P) -> T + Sync) -> Vec<T> {
    let mut slots = Vec::from_iter(parts.into_iter().map(|part| (Some(part), None)));
    for_each(&mut slots, |(part, result)| *result = part.take().map(&work));
    slots.into_iter().filter_map(|(_, result)| result).collect()
}

/// This function is not generic, so that rayon is compiled only once.
fn run(tasks: &mut [Task]) {
    if tasks.len() <= 1 || IS_ALONE.get() {
        return tasks.iter_mut().for_each(|task| task());
    }
    let stopwatch = Stopwatch::start();
    let client = Client::this_thread();
    run_halves(tasks, &client);
    client.settle();
    stopwatch.end_parallel_step();
}

fn run_halves(tasks: &mut [Task], client: &Client) {
    if let [task] = tasks {
        return client.serve(task);
    }
    let (first, second) = tasks.split_at_mut(tasks.len() / 2);
    rayon::join(|| run_halves(first, client), || run_halves(second, client));
}

/// An array of `length` values, each made from its index. A part has `grain` of them.
pub fn array<T: Send>(length: usize, grain: usize, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut values = Vec::with_capacity(length);
    for_each(values.spare_capacity_mut()[..length].chunks_mut(grain).enumerate(), |(part, places)| {
        for (index, place) in (part * grain..).zip(places) {
            place.write(value(index));
        }
    });
    // SAFETY: the parts have written the first `length` values. A panic in one does not get here.
    unsafe { values.set_len(length) };
    values
}

/// The thread that started a parallel step. What other threads spend on the step is charged to it.
#[derive(Clone)]
pub struct Client {
    account: Option<MemoryAccount>,
    cpu_seconds: Arc<Mutex<f64>>,
}

impl Client {
    pub fn this_thread() -> Client {
        Client { account: MemoryAccount::current(), cpu_seconds: Arc::default() }
    }

    /// Does `work` for the client, on any thread.
    pub fn serve<T>(&self, work: impl FnOnce() -> T) -> T {
        let stopwatch = Stopwatch::start();
        let result = charge(self.account.clone(), work);
        let seconds = stopwatch.read().cpu;
        borrow_cpu_seconds(-seconds);
        *locked(&self.cpu_seconds) += seconds;
        result
    }

    /// Adds the CPU time that was spent for the client to its own. The client's thread must call this.
    pub fn settle(self) {
        borrow_cpu_seconds(*locked(&self.cpu_seconds));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::system::cpus::thread_pool;
    use std::sync::Barrier;

    const PART_SECONDS: f64 = 0.01;

    fn use_the_processor() {
        let stopwatch = Stopwatch::start();
        while stopwatch.read().cpu < PART_SECONDS {}
    }

    #[test]
    fn the_time_of_a_helper_counts_once_and_for_the_thread_that_it_helps() {
        let pool = thread_pool(2).unwrap();
        let both_work = Barrier::new(2);
        let times = pool.install(|| {
            let stopwatch = Stopwatch::start();
            let parts = map(0..2, |_| {
                both_work.wait();
                let stopwatch = Stopwatch::start();
                for_each(0..2, |_| use_the_processor());
                stopwatch.read().cpu
            });
            assert!(parts.iter().all(|&seconds| seconds >= 2.0 * PART_SECONDS), "{parts:?}");
            use_the_processor();
            stopwatch.read()
        });
        let by_system: f64 = pool.broadcast(|_| super::super::stopwatch::ask_the_system()).iter().sum();
        assert!((4.5 * PART_SECONDS..by_system + PART_SECONDS / 2.0).contains(&times.cpu), "{}", times.cpu);
        assert!((PART_SECONDS..times.wall - PART_SECONDS / 2.0).contains(&times.parallel));
    }
}
