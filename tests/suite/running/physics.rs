//! Ladders, dynamics and loads are the same on any layout, and after a kill.

use crate::support::{Sandbox, process::wait_until};

const JOB: &str = r#"[[experiment]]
name = "e"
graph = { model = "sf", n = 150, c = 5, refusers = [0, 0.3] }
samples = 20
algorithms = ["lc:tails=80", "greedy:tails=80,depth=5", "lc:record=true", "greedy:record=true"]
keep = ["load"]

[[experiment]]
name = "paper"
graph = "er:n=150,c=5"
instances = 3
algorithms = ["br:record=true", "lc:updates=rounds,record=true"]
"#;

#[test]
fn threads_shards_and_instruction_sets_change_nothing() {
    let sandbox = Sandbox::with_job(JOB);
    sandbox.run("LOCUS_VECTORS=off locus run job.toml --shard 0/2 --threads 3 -o a.h5").ok();
    sandbox.run("LOCUS_VECTORS=avx2 locus run job.toml --shard 1/2 -o b.h5").ok();
    sandbox.locus("merge a.h5 b.h5 -o merged.h5").ok();
    assert_eq!(sandbox.samples("merged.h5"), sandbox.reference());
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs MPI")]
fn ranks_finish_what_a_killed_run_began() {
    let sandbox = Sandbox::with_job(&JOB.replace("tails=80\"", "tails=600\""));
    let running = sandbox.start("locus run job.toml --threads 1");
    wait_until("a sample is in the journal", || {
        sandbox.has("job.h5.journal")
            && sandbox.locus("status job.h5 --json").json()["done"].as_u64() > Some(0)
    });
    crate::support::process::signal(running.id(), libc::SIGKILL);
    running.finish();
    assert!(!sandbox.has("job.h5"), "the run ended before the kill");
    sandbox.run("mpirun -n 3 locus run job.toml").ok();
    assert_eq!(sandbox.samples("job.h5"), sandbox.reference());
}

#[test]
fn beliefs_give_no_tax_below_a_proved_bound_and_print_their_points_after_ctrl_c() {
    let sandbox = Sandbox::new();
    sandbox.write("star.txt", String::from_iter((1..200).map(|leaf| format!("0 {leaf}\n"))));
    for range in ["0:2:0.5", "0:4:0.5", "0:12:0.5"] {
        let found = sandbox.locus(&format!("beliefs star.txt --x {range} --json")).json();
        assert!(found["minimum"].as_f64().unwrap() >= 1.0 / 200.0, "{range}");
    }
    // Without damping the messages swing for ever at the second value.
    let running = sandbox
        .start("locus beliefs er:n=300,c=30 --x 0,20 --damping 0 --sweeps 99999999999 --threads 1 --json");
    let ticks = || {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", running.id())).unwrap();
        stat.split(' ').nth(13).unwrap().parse::<u64>().unwrap()
    };
    crate::support::process::wait_until("work far past the first value", || ticks() > 30);
    crate::support::process::signal(running.id(), libc::SIGINT);
    let stopped = running.finish().exits(75).says(&["stopped after 1 of 2"]);
    assert_eq!(serde_json::from_str::<serde_json::Value>(&stopped.stdout).unwrap()["points"][0]["x"], 0.0);
}
