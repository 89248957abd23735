//! A failure anywhere ends the whole job with its cause, and loses nothing.

use crate::support::{LOCUS, Sandbox, job};

#[test]
fn a_write_that_fails_is_an_error_and_the_run_resumes() {
    // The first job outgrows the cap in its journal, the second in its result file, the third in its cache.
    for (graph, samples, file) in
        [("er:n=50,c=3", 5000, "job.h5.journal"), ("er:n=20000,c=3", 1, "job.h5"), ("g.gr", 1, ".csr")]
    {
        let sandbox = Sandbox::with_job(&job(graph, samples, &["lc"]));
        sandbox.locus("convert er:n=5000,c=4 g.gr").ok();
        sandbox
            .run("ulimit -f 20; locus run job.toml")
            .fails(&["cannot write", &format!("{file}: File too large")]);
        sandbox.locus("run job.toml").ok();
        assert!(sandbox.samples("job.h5") == sandbox.reference(), "{file}");
    }
}

#[test]
#[ignore = "needs root"]
fn root_a_full_disk_is_an_error_and_the_run_resumes() {
    for room in [0, 16, 120] {
        let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 5000, &["lc"]));
        let script = format!(
            "mkdir disk && mount -t tmpfs -o size=1m none disk && head -c {}k /dev/zero > disk/filler
             locus run job.toml -o disk/job.h5; test $? = 1 && rm disk/filler &&
             locus run job.toml -o disk/job.h5 && cp disk/job.h5 .",
            1024 - room
        );
        sandbox.run(&format!("unshare -m bash -c '{script}'")).ok().says(&["No space left on device"]);
        assert!(sandbox.samples("job.h5") == sandbox.reference(), "{room} KiB of room");
    }
}

#[test]
#[cfg_attr(not(all(feature = "mpi", debug_assertions)), ignore = "needs MPI and a debug build")]
fn a_panic_on_one_rank_ends_an_endless_job() {
    let (sound, panicking) = ("-n 1 locus run job.toml", "-n 1 env LOCUS_TEST_PANIC=1 locus run job.toml");
    for (ranks, culprit) in [([panicking, sound], "rank 0"), ([sound, panicking], "rank 1")] {
        let sandbox = Sandbox::with_job(&job("er:n=5000,c=10", 1000, &["bpd:sweeps=100000"]));
        sandbox.run(&format!("mpirun {}", ranks.join(" : "))).fails(&[culprit, "panicked"]);
    }
}

#[test]
#[cfg_attr(not(debug_assertions), ignore = "needs a debug build")]
fn a_panic_in_the_reductions_of_a_large_search_stores_no_sample() {
    let sandbox = Sandbox::with_job(&job("er:n=60000,c=10", 1, &["search:steps=0"]));
    sandbox.run("LOCUS_TEST_PANIC_IN_SEARCH=1 locus run job.toml").fails(&["panicked"]);
    assert_eq!(sandbox.locus("status job.h5 --done").ok().stdout, "0\n");
}

#[test]
fn a_thread_that_cannot_start_ends_a_run_with_its_cause() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2, &["lc"]));
    let preload = sandbox.preloading("few_threads.c");
    let mut threads = 0;
    loop {
        let ran = sandbox
            .run(&format!("{preload} THREADS={threads} locus run job.toml --threads 2 --ending-file end"));
        if ran.status == Some(0) {
            break;
        }
        ran.fails(&["error: ", "cannot start", "thread"]);
        assert!(sandbox.text("end").starts_with("failed"), "with {threads} threads");
        threads += 1;
    }
    assert!(threads > 5 && sandbox.samples("job.h5") == sandbox.reference());
}

/// The other build is this one, with its name overwritten.
#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs MPI")]
fn ranks_of_different_builds_are_refused() {
    let sandbox = Sandbox::with_job(&job("er:n=50,c=3", 2, &["lc"]));
    let mut program = std::fs::read(LOCUS).unwrap();
    let name =
        Some(env!("LOCUS_COMMIT")).filter(|commit| !commit.is_empty()).unwrap_or(env!("CARGO_PKG_VERSION"));
    for at in memchr::memmem::find_iter(&program, name).collect::<Vec<_>>() {
        program[at] = b'X';
    }
    sandbox.write("other", program);
    for ranks in [["locus", "./other"], ["./other", "locus"]] {
        let [first, second] = ranks.map(|program| format!("-n 1 {program} run job.toml"));
        let ran = sandbox.run(&format!("chmod +x other; mpirun {first} : {second}"));
        assert!(!ran.fails(&["rank 1 runs locus", "the same build"]).stderr.contains("panicked"));
    }
    assert!(!sandbox.has("job.h5.journal"));
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs MPI")]
fn a_graph_that_one_rank_cannot_read_ends_an_endless_job() {
    // Each process finds its own folder at this path, as hosts do without a shared file system.
    let sandbox = Sandbox::with_job(&job("/proc/self/cwd/g.csr", 1000, &["bpd:sweeps=100000"]));
    sandbox.run("locus convert er:n=5000,c=10 g.csr && mkdir elsewhere").ok();
    let run = "mpirun -n 1 locus run job.toml : -n 1 env -C elsewhere locus run job.toml";
    sandbox.run(run).fails(&["rank 1", "g.csr", "every rank must be able to read it"]);
    sandbox.locus("convert er:n=5000,c=9 elsewhere/g.csr").ok();
    sandbox.run(run).fails(&["rank 1", "not the graph that rank 0 read"]);
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs MPI")]
fn a_bad_job_ends_every_rank() {
    Sandbox::with_job("sead = 1").run("mpirun -n 3 locus run job.toml").fails(&["did you mean `seed`"]);
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs MPI")]
fn what_another_launcher_sets_is_an_error_but_a_batch_shell_is_not() {
    let sandbox = Sandbox::with_mixed_job();
    for variable in ["PMI_SIZE", "SLURM_STEP_NUM_TASKS"] {
        sandbox.run(&format!("{variable}=2 locus run job.toml")).fails(&[
            "wrong launcher",
            variable,
            "--mpi=pmix",
        ]);
    }
    assert!(!sandbox.has("job.h5.journal"));
    sandbox.run("SLURM_NTASKS=4 SLURM_PROCID=0 locus run job.toml").ok().says(&["ranks: 1"]);
}
