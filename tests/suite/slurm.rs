//! Against a real Slurm of one host and two CPUs, which `make test-root` starts.

use crate::support::process::wait_until;
use crate::support::{Sandbox, job, project};
use std::fs;

/// Overrides the shipped scripts' sizes.
const TWO_RANKS: &str = "--nodes=1 --ntasks-per-node=2 --cpus-per-task=1 --mem=1G";

fn on_the_test_cluster(sandbox: Sandbox) -> Sandbox {
    assert!(std::env::var_os("LOCUS_TEST_CLUSTER").is_some(), "run this through `make test-root`");
    sandbox
}

/// A copy of `jobs/` with small graphs and few samples.
fn with_reduced_jobs(name: &str) -> Sandbox {
    let sandbox = on_the_test_cluster(Sandbox::new());
    sandbox.run(&format!("cp -r '{}/jobs' .", project().display())).ok();
    let full = sandbox.text(&format!("jobs/{name}.toml"));
    let reduced = full
        .replace("0000,", "00,")
        .replace("0000]", "00]")
        .replace("= 960", "= 30")
        .replace("= 64", "= 3")
        .replace("[100, 316, 1000]", "[10, 20]")
        .replace("\"search\"", "\"search:steps=1000\"")
        .replace("= 32", "= 3");
    sandbox.write(&format!("jobs/{name}.toml"), &reduced);
    sandbox.write("job.toml", reduced);
    sandbox
}

fn logs(sandbox: &Sandbox) -> String {
    sandbox.run("cat *.out *.log; grep error \"$LOCUS_TEST_CLUSTER/slurmd.log\"").stdout
}

fn wait_for_the_end(sandbox: &Sandbox, id: &str) {
    wait_until("the job's end", || sandbox.run(&format!("squeue -h -j {id}")).stdout.is_empty());
}

fn submitted(sandbox: &Sandbox, command: &str) -> String {
    sandbox.run(command).ok().stdout.split_whitespace().last().unwrap().into()
}

#[test]
#[ignore = "needs root and Slurm"]
fn root_the_shipped_scripts_give_the_samples_of_a_local_run() {
    for name in ["fig5", "fig3", "million"] {
        let sandbox = with_reduced_jobs(name);
        let array = "--array=0-1 --cpus-per-task=1 --mem=1G";
        for (script, flags, sign) in
            [(name.into(), TWO_RANKS, "ranks: 2"), (format!("{name}-array"), array, "shard 1/2")]
        {
            wait_for_the_end(
                &sandbox,
                &submitted(&sandbox, &format!("sbatch {flags} jobs/slurm/{script}.sbatch")),
            );
            let output = format!("results/slurm/{script}.h5");
            assert!(sandbox.has(&output) && logs(&sandbox).contains(sign), "{}", logs(&sandbox));
            assert!(sandbox.samples(&output) == sandbox.reference(), "{script}");
        }
    }
}

#[test]
#[ignore = "needs root and Slurm"]
fn root_the_script_for_scaling_runs_each_number_of_ranks_once() {
    let sandbox = with_reduced_jobs("fig5");
    let results = [1, 2].map(|ranks| format!("results/slurm/workers/job-{ranks}-ranks.h5"));
    let submit = || {
        let command = "sbatch --ntasks=2 --mem-per-cpu=500M jobs/slurm/workers.sbatch job.toml";
        wait_for_the_end(&sandbox, &submitted(&sandbox, command));
        assert!(results.iter().all(|result| sandbox.has(result)), "{}", logs(&sandbox));
        for (ranks, result) in (1..).zip(&results) {
            assert!(sandbox.samples(result) == sandbox.reference());
            sandbox
                .locus(&format!("status {result}"))
                .ok()
                .prints(&[&format!("ranks: {ranks}, threads each: 1")]);
        }
    };
    submit();
    let finished = sandbox.read(&results[0]);
    sandbox.remove(&results[1]);
    submit();
    assert!(
        sandbox.read(&results[0]) == finished && sandbox.has(&results[1].replace(".h5", ".old-1.h5.journal"))
    );
}

#[test]
#[ignore = "needs root and Slurm"]
fn root_the_script_for_real_networks_runs_those_that_are_present() {
    let sandbox = with_reduced_jobs("fig5-real");
    sandbox.run("mkdir data && locus convert lattice:side=30 data/RoadNet-PA.csr").ok();
    wait_for_the_end(
        &sandbox,
        &submitted(&sandbox, &format!("sbatch {TWO_RANKS} jobs/slurm/fig5-real.sbatch")),
    );
    assert!(logs(&sandbox).contains("YouTube is left out"), "{}", logs(&sandbox));
    assert!(sandbox.samples("results/slurm/fig5-real.h5") == sandbox.reference());
}

#[test]
#[ignore = "needs root and Slurm"]
fn root_a_signalled_job_requeues_itself_and_finishes() {
    let long_enough = job("er:n=100000,c=10", 200, &["lc:rule=strict"]);
    let reference = Sandbox::with_job(&long_enough).reference();
    let script = "jobs/slurm/fig5.sbatch";
    for launcher in ["srun", "mpirun"] {
        let sandbox = with_reduced_jobs("fig5");
        sandbox.write("jobs/fig5.toml", &long_enough);
        let id = submitted(&sandbox, &format!("LOCUS_LAUNCHER={launcher} sbatch {TWO_RANKS} {script}"));
        let done = || sandbox.locus("status --done results/slurm/fig5.h5").stdout.trim().parse().unwrap_or(0);
        wait_until("a first sample", || done() > 0);
        sandbox.run(&format!("scancel --batch --signal=USR1 {id}")).ok();
        wait_until("the requeue", || {
            ["PD\n", ""].contains(&&*sandbox.run(&format!("squeue -h -o %t -j {id}")).stdout)
        });
        let saved = done();
        assert!(saved < 200, "{}", logs(&sandbox));
        sandbox.start_requeued_job(&id);
        wait_for_the_end(&sandbox, &id);
        assert!(logs(&sandbox).contains(&format!("resuming with {saved} of 200")), "{}", logs(&sandbox));
        assert!(sandbox.samples("results/slurm/fig5.h5") == reference, "{launcher}");
    }
}

#[test]
#[ignore = "needs root and Slurm"]
fn root_a_job_that_is_submitted_from_inside_another_is_a_job_of_its_own() {
    let submit = "locus submit job.toml --ntasks 2 --mem 1G";
    let by_hand = format!("{submit} --dry-run > turn.sh && sbatch turn.sh");
    for outer in [
        format!("sbatch --wait --array=1-1 --mem-per-cpu=500 --wrap '{submit}'"),
        format!("sbatch --wait --array=1-1 --mem-per-cpu=500 --wrap '{by_hand}'"),
        format!("salloc --mem-per-cpu=500 {submit}"),
        format!("salloc --mem-per-cpu=500 srun --mpi=pmi2 {submit}"),
    ] {
        let sandbox = on_the_test_cluster(Sandbox::with_job(&job("er:n=500,c=4", 9, &["lc"])));
        sandbox.run(&outer).ok();
        wait_until("the inner job's end", || sandbox.run("squeue -h").ok().stdout.is_empty());
        assert!(sandbox.has("job.h5") && logs(&sandbox).contains("ranks: 2"), "{outer}: {}", logs(&sandbox));
        assert!(sandbox.samples("job.h5") == sandbox.reference());
    }
}

#[test]
#[ignore = "needs root and Slurm"]
fn root_submit_keeps_awkward_names_as_text() {
    const FOLDER: &str = "it's \"a\" $(touch run) `touch run` 100% #1";
    for flags in ["--ntasks 2 --time 5", "--array 2"] {
        let sandbox = on_the_test_cluster(Sandbox::with_job(&job("er:n=500,c=4", 9, &["lc"])));
        sandbox.write(&format!("{FOLDER}/{FOLDER}.toml"), sandbox.read("job.toml"));
        let folder = shlex::try_quote(FOLDER).unwrap();
        wait_for_the_end(
            &sandbox,
            &submitted(&sandbox, &format!("locus submit {folder}/{folder}.toml -o {folder}/out.h5 {flags}")),
        );
        assert_eq!(sandbox.samples(&format!("{FOLDER}/out.h5")), sandbox.reference());
        assert_eq!(sandbox.run("find . -name run").ok().stdout, "");
        let mut beside = fs::read_dir(sandbox.path(FOLDER)).unwrap().map(|entry| entry.unwrap().path());
        assert!(beside.any(|path| path.extension().is_some_and(|ending| ending == "log")));
    }
}

#[test]
#[ignore = "needs root and Slurm"]
fn root_a_run_learns_its_end_time_and_refuses_srun_without_pmix() {
    let sandbox = on_the_test_cluster(Sandbox::with_mixed_job());
    sandbox.run("srun -n 2 --mpi=none locus run job.toml").fails(&["wrong launcher", "--mpi=pmix"]);
    sandbox
        .run("srun -n 1 -c 2 --time=10 locus run job.toml")
        .ok()
        .says(&["Slurm ends this job in", "threads in all: 2"]);
}

fn state_of(sandbox: &Sandbox, id: &str) -> String {
    sandbox.run(&format!("squeue -h -t all -o %T -j {id}")).stdout.trim().into()
}

/// Submits a job that takes some seconds, and waits until it has drawn a sample.
fn under_way(flags: &str) -> (Sandbox, String) {
    let sandbox = on_the_test_cluster(Sandbox::with_job(&job("er:n=100000,c=10", 200, &["lc:rule=strict"])));
    let id = submitted(&sandbox, &format!("locus submit job.toml -c 2 {flags}"));
    wait_until("a first sample", || {
        sandbox.locus("status --done job.h5").stdout.trim().parse().unwrap_or(0) > 0
    });
    (sandbox, id)
}

#[test]
#[ignore = "needs root and Slurm"]
fn root_a_job_that_is_preempted_with_a_grace_time_completes_in_its_next_turn() {
    let (sandbox, id) = under_way("-p spare");
    sandbox.run("sbatch --wait -c 2 --wrap true").ok();
    wait_until("the requeue", || state_of(&sandbox, &id) == "PENDING");
    sandbox.start_requeued_job(&id);
    wait_until("the result", || sandbox.locus("status job.h5").stdout.contains("finished"));
    wait_until("the turn's end", || !["RUNNING", "COMPLETING"].contains(&&*state_of(&sandbox, &id)));
    assert_eq!(state_of(&sandbox, &id), "COMPLETED", "{}", logs(&sandbox));
}

#[test]
#[ignore = "needs root and Slurm"]
fn root_scancel_leaves_no_file_of_the_turn() {
    let (sandbox, id) = under_way("");
    sandbox.run(&format!("scancel {id}")).ok();
    wait_for_the_end(&sandbox, &id);
    assert_eq!(
        (state_of(&sandbox, &id), sandbox.run("ls *.ending").stdout),
        ("CANCELLED".into(), String::new())
    );
}

/// `LOCUS_TRIALS` repeats it.
#[test]
#[ignore = "needs root and Slurm"]
fn root_scancel_and_suspend_store_no_false_sample() {
    let program = "[programs]\nmine = ['sh', 'mine.sh']\n";
    let first = "trap 'echo 30; seq 30; exit' TERM; touch begun; sleep 999 & wait";
    for _ in 0..std::env::var("LOCUS_TRIALS").map_or(1, |trials| trials.parse().unwrap()) {
        let sandbox =
            on_the_test_cluster(Sandbox::with_job(&(job("er:n=30,c=3", 1, &["mine:seconds=999"]) + program)));
        sandbox.write("mine.sh", format!("echo $PPID > id; {first}"));
        let id = submitted(&sandbox, "locus submit job.toml --allow-programs");
        wait_until("the program", || sandbox.has("begun"));
        sandbox.run(&format!("rm begun; scontrol suspend {id}")).ok();
        wait_until("the suspension", || {
            sandbox.run("grep -q stopped /proc/$(cat id)/status").status == Some(0)
        });
        sandbox.run(&format!("scontrol resume {id}")).ok();
        wait_until("the program to start again", || sandbox.has("begun"));
        sandbox.run(&format!("scancel {id}")).ok();
        wait_for_the_end(&sandbox, &id);
        assert_eq!(sandbox.locus("status --done job.h5").stdout, "0\n", "{}", logs(&sandbox));
    }
}
