//! Stopping early, even inside a sample that would take hours.

use crate::support::process::{Outcome, Running, signal, wait_until};
use crate::support::{Sandbox, job};
use libc::{SIGINT, SIGTERM, SIGUSR1};

/// Four quick samples, and then endless ones.
fn endless(algorithm: &str) -> Sandbox {
    let slow = format!(
        "[[experiment]]\nname = 'slow'\ngraph = 'er:n=5000,c=10'\nsamples = 3\nalgorithms = ['{algorithm}']"
    );
    Sandbox::with_job(&(job("er:n=100,c=4", 4, &["lc"]) + &slow))
}

const SLOW_BPD: &str = "bpd:sweeps=100000";

fn once_the_quick_samples_are_saved(sandbox: &Sandbox, command: &str) -> Running {
    let running = sandbox.start(command);
    wait_until("the quick samples", || sandbox.locus("status job.h5 --done").stdout == "4\n");
    running
}

fn assert_stopped(sandbox: &Sandbox, outcome: Outcome) {
    outcome.exits(75).says(&["4 of 7 samples saved"]);
    assert_partial(sandbox);
}

fn assert_partial(sandbox: &Sandbox) {
    let samples = sandbox.samples("job.h5");
    let slow: Vec<_> =
        samples.iter().filter(|(name, _)| name.starts_with("/slow") && name.ends_with("servers")).collect();
    assert_eq!(slow[0].1, &["-1"; 3]);
    assert!(!sandbox.locus("report job.h5").ok().prints(&["PARTIAL"]).stdout.contains("slow:"));
    let report = sandbox.locus("report job.h5 --json").json();
    assert!(report["complete"] == false && report["results"][1]["n1_mean"].is_null());
}

#[test]
fn on_each_signal() {
    for (which, algorithm) in [(SIGUSR1, SLOW_BPD), (SIGTERM, "search:steps=1e15"), (SIGINT, SLOW_BPD)] {
        let sandbox = endless(algorithm);
        let running = once_the_quick_samples_are_saved(&sandbox, "locus run job.toml");
        // Schedulers repeat themselves.
        (0..2).for_each(|_| signal(running.id(), which));
        assert_stopped(&sandbox, running.finish());
    }
}

/// A run may reach its time before it has drawn anything, so the quick samples are drawn first.
#[test]
fn at_the_time_limit_and_before_the_end_that_slurm_gives() {
    let sandbox = endless(SLOW_BPD);
    let running = once_the_quick_samples_are_saved(&sandbox, "locus run job.toml");
    signal(running.id(), SIGUSR1);
    running.finish().exits(75);
    sandbox.write("squeue", "#!/bin/sh\necho 0:03\n");
    for command in [
        "locus run job.toml --time-limit 0.5s",
        "chmod +x squeue; PATH=.:$PATH SLURM_JOB_ID=1 locus run job.toml",
    ] {
        sandbox.run(command).exits(75);
        assert_partial(&sandbox);
    }

    sandbox.write("quick.toml", job("er:n=100,c=4", 4, &["lc"]));
    let in_ten_days = "SLURM_JOB_END_TIME=$(date -d '10 days' +%s) locus run quick.toml";
    sandbox.run(in_ten_days).ok().says(&["Slurm ends this job in 240"]);
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs MPI")]
fn on_a_signal_to_the_launcher_or_to_any_one_rank() {
    for rank in [None, Some(0), Some(1)] {
        let sandbox = endless(SLOW_BPD);
        let running = once_the_quick_samples_are_saved(&sandbox, "mpirun -n 2 locus run job.toml");
        signal(rank.map_or(running.id(), |rank| running.children()[rank]), SIGUSR1);
        assert_stopped(&sandbox, running.finish());
    }
}

#[test]
fn solve_says_when_it_stopped_early() {
    let solve = |algorithm: &str| {
        Sandbox::new().locus(&format!("solve er:n=5000,c=10 --algo {algorithm} --time-limit 0.2s"))
    };
    solve("lc:tails=100000").exits(75).says(&["stopped before any sample finished"]);
    solve(SLOW_BPD).ok().says(&["bpd hurried"]);
}
