//! Dead, frozen and cut-off hosts. After each fault the samples are those of one thread.

use super::{Cluster, Fault, SAMPLES, on_three_hosts};
use crate::support::job;
use crate::support::process::{signal, wait_until};

/// A test of its own for each case, since each needs a cluster of its own.
macro_rules! cases {
    ($($name:ident: $scenario:ident($($argument:expr),*);)*) => {$(
        #[test]
        #[ignore = "needs root and Slurm"]
        fn $name() {
            on_three_hosts(|cluster| $scenario(&cluster, $($argument),*));
        }
    )*};
}

cases! {
    mpirun_with_a_dead_follower: ends_and_resumes(Fault::Killed, "n2");
    mpirun_with_a_dead_root: ends_and_resumes(Fault::Killed, "n1");
    mpirun_with_a_frozen_root: ends_and_resumes(Fault::Frozen, "n1");
    mpirun_with_a_frozen_follower: finishes_without_it(Fault::Frozen);
    mpirun_with_a_cut_off_follower: finishes_without_it(Fault::CutOff);
    mpirun_with_a_cut_off_root: followers_end();
    mpirun_with_a_follower_that_thaws: wakes_late(Fault::Frozen);
    mpirun_with_a_follower_that_is_reconnected: wakes_late(Fault::CutOff);
    mpirun_stops_despite_a_frozen_follower: stops_at_once();
    mpirun_with_samples_longer_than_the_patience: long_samples_are_no_silence();
    slurm_with_a_dead_follower: is_requeued("srun", Fault::Killed, "n3");
    slurm_with_a_dead_root: is_requeued("srun", Fault::Killed, "n1");
    slurm_with_a_frozen_root: is_requeued("srun", Fault::Frozen, "n1");
    slurm_and_mpirun_with_a_dead_follower: is_requeued("mpirun", Fault::Killed, "n2");
    slurm_with_a_frozen_follower: completes("srun", Fault::Frozen);
    slurm_with_a_cut_off_follower: completes("srun", Fault::CutOff);
    slurm_and_mpirun_with_a_cut_off_follower: completes("mpirun", Fault::CutOff);
    slurm_warns_a_job_with_a_frozen_follower: is_requeued_at_the_warning();
    slurm_with_a_rank_that_dies_in_every_turn: gives_up();
    slurm_with_a_root_that_is_slow_to_start: waits_for_it();
    srun_with_one_task_that_runs_locus: does_not_wait_for_ever();
}

fn ends_and_resumes(cluster: &Cluster, fault: Fault, host: &str) {
    let running = cluster.mpirun();
    cluster.inflict(fault, host);
    assert_ne!(running.finish().status, Some(0));
    assert_eq!(cluster.sandbox.locus("status job.h5 --json").json()["state"], "stopped");
    cluster.mpirun().finish().ok().says(&["resuming"]);
    cluster.assert_samples_are_right();
}

fn finishes_without_it(cluster: &Cluster, fault: Fault) {
    let mut running = cluster.mpirun();
    cluster.inflict(fault, "n3");
    for text in ["rank 2 on n3 has been silent", "no answer from rank 2 on n3", "results are in"] {
        assert!(running.says(text), "{:?}", running.finish());
    }
    wait_until("the healthy ranks to end", || {
        cluster.ranks_on("n1").is_empty() && cluster.ranks_on("n2").is_empty()
    });
    cluster.assert_samples_are_right();
    // mpirun itself waits for a host that it cannot reach, which is why the batch script ends it.
    if matches!(fault, Fault::Frozen) {
        running.finish().ok();
    }
}

fn followers_end(cluster: &Cluster) {
    cluster.sandbox.write("job.toml", job("er:n=20000,c=10", 10_000_000, &["lc"]));
    let mut running = cluster.mpirun();
    cluster.inflict(Fault::CutOff, "n1");
    assert!(running.says("has not heard from rank 0"));
    wait_until("the followers to end", || {
        cluster.ranks_on("n2").is_empty() && cluster.ranks_on("n3").is_empty()
    });
}

fn wakes_late(cluster: &Cluster, fault: Fault) {
    // A search on the clock keeps the run going, however fast the machine is.
    let waiting =
        "[[experiment]]\nname = 'wait'\ngraph = 'rr:n=3000,c=5'\nalgorithms = ['search:seconds=86400']\n";
    let quick = cluster.sandbox.text("job.toml");
    cluster.sandbox.write("job.toml", format!("{quick}{waiting}"));
    let mut running = cluster.mpirun();
    cluster.inflict(fault, "n3");
    assert!(running.says("rank 2 on n3 has been silent"));
    cluster.heal("n3");
    assert!(running.says("rank 2 on n3 answers again"), "{:?}", running.finish());
    wait_until("the quick samples", || cluster.done() == SAMPLES);
    signal(running.id(), libc::SIGUSR1);
    let outcome = running.finish().exits(75).says(&[&format!("drew {SAMPLES} samples")]);
    assert!(!outcome.stderr.contains("no answer"), "{outcome:?}");

    cluster.sandbox.write("job.toml", quick);
    let mut samples = cluster.sandbox.samples("job.h5");
    samples.retain(|name, _| name.starts_with("/e/"));
    assert!(samples == cluster.sandbox.reference());
}

/// The patience is endless here, so only the deadline of a stop can end the run.
fn stops_at_once(cluster: &Cluster) {
    let running = cluster
        .sandbox
        .start("env LOCUS_PATIENCE=100000 mpirun -x LOCUS_PATIENCE -H n1,n2,n3 locus run job.toml");
    cluster.inflict(Fault::Frozen, "n2");
    signal(running.id(), libc::SIGUSR1);
    running.finish().exits(75).says(&["no answer from rank 1 on n2", "samples saved"]);
    assert!(cluster.sandbox.has("job.h5"));
    cluster.mpirun().finish().ok();
    cluster.assert_samples_are_right();
}

fn long_samples_are_no_silence(cluster: &Cluster) {
    let seconds = 2 * std::env::var("LOCUS_PATIENCE").unwrap().parse::<u32>().unwrap();
    cluster.sandbox.write("job.toml", job("rr:n=3000,c=5", 3, &[&format!("search:seconds={seconds}")]));
    let outcome = cluster.mpirun().finish().ok().says(&["drew 3 samples"]);
    assert!(!outcome.stderr.contains("silent") && !outcome.stderr.contains("no answer"), "{outcome:?}");
}

fn is_requeued(cluster: &Cluster, launcher: &str, fault: Fault, host: &str) {
    let id = cluster.submit(launcher);
    cluster.inflict(fault, host);
    finishes_in_the_next_turn(cluster, &id);
    assert!(cluster.log().contains("retry 1 of 3"), "{}", cluster.log());
}

fn is_requeued_at_the_warning(cluster: &Cluster) {
    let id = cluster.submit("srun");
    cluster.inflict(Fault::Frozen, "n3");
    cluster.sandbox.run(&format!("scancel --batch --signal=USR1 {id}")).ok();
    finishes_in_the_next_turn(cluster, &id);
    assert!(cluster.log().contains("no answer from rank 2 on n3"), "{}", cluster.log());
}

fn finishes_in_the_next_turn(cluster: &Cluster, id: &str) {
    assert_eq!(cluster.state_after_turn(id), "PENDING", "{}", cluster.log());
    assert_eq!(cluster.sandbox.locus("status job.h5 --json").json()["state"], "stopped");
    cluster.sandbox.start_requeued_job(id);
    wait_until("the result", || cluster.log().contains("results are in"));
    assert_eq!(cluster.state_after_turn(id), "COMPLETED", "{}", cluster.log());
    cluster.assert_samples_are_right();
}

fn completes(cluster: &Cluster, launcher: &str, fault: Fault) {
    let id = cluster.submit(launcher);
    cluster.inflict(fault, "n3");
    let state = || cluster.sandbox.run(&format!("squeue -h -o %T -j {id}")).stdout;
    wait_until("the script's end", || state() != "RUNNING\n");
    let shown = cluster.sandbox.run(&format!("scontrol show job {id}")).ok().stdout;
    assert!(shown.contains("ExitCode=0:0") && shown.contains("Restarts=0"), "{shown}{}", cluster.log());
    assert!(cluster.log().contains("no answer from rank 2 on n3"), "{}", cluster.log());
    cluster.assert_samples_are_right();
}

fn gives_up(cluster: &Cluster) {
    cluster.sandbox.write("job.toml", job("er:n=20000,c=10", 10_000_000, &["lc"]));
    let submitted = cluster.sandbox.run("LOCUS_RETRIES=1 locus submit job.toml --nodes 3").ok().stdout;
    let id = submitted.split_whitespace().last().unwrap();
    cluster.inflict(Fault::Killed, "n2");
    assert_eq!(cluster.state_after_turn(id), "PENDING", "{}", cluster.log());
    cluster.sandbox.start_requeued_job(id);
    cluster.inflict(Fault::Killed, "n2");
    assert_eq!(cluster.state_after_turn(id), "FAILED", "{}", cluster.log());
    assert!(cluster.log().contains("not requeued"), "{}", cluster.log());
}

fn waits_for_it(cluster: &Cluster) {
    let slowed = cluster.sandbox.preloading("slow_start.c");
    let submitted =
        cluster.sandbox.run(&format!("{slowed} LOCUS_RETRIES=0 locus submit job.toml --nodes 3 -- --wait"));
    assert!(cluster.log().contains("rank 0 is slow to start"));
    submitted.ok();
    cluster.assert_samples_are_right();
}

fn does_not_wait_for_ever(cluster: &Cluster) {
    // The idle tasks outlast locus, since Slurm kills the step if one ends while it relays a message of PMIx.
    let task = r#"
        if ((SLURM_PROCID > 0)); then
            until [[ -e ended-$SLURM_JOB_ID ]]; do sleep 0.1; done
        else
            trap 'touch ended-$SLURM_JOB_ID' EXIT
            locus run job.toml "$@"
        fi
    "#;
    cluster.sandbox.write("task.sh", task);
    let step = |flag| format!("srun -N 3 --mpi=pmix bash task.sh {flag}");
    cluster.sandbox.run(&step("")).fails(&["not all had joined", "--alone"]);
    cluster.sandbox.run(&step("--alone")).ok();
}
